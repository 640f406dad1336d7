"""Evening out the work within a team, by trading whole trips."""

from planners.auto.depot.kernels.day import Day, last_trip, wide
from planners.auto.depot.kernels.rings import first_trip, hand_over
from planners.compiling import subroutine

TRIPS_LOOKED_AT = 10


@subroutine
def balance_teams(day: Day) -> None:
    """Let each vehicle whose work has changed trade with the team mate least like it."""
    for vehicle in range(len(day.vehicles)):
        traits, totals = day.vehicles[vehicle], day.totals[vehicle]
        if not traits.repeats or traits.timed or not totals.touched:
            continue
        team, partner, gap = day.teams[traits.team], vehicle, 0.0
        for mate in range(team.first, team.first + team.size):
            difference = totals.busy - day.totals[mate].busy
            if abs(difference) > abs(gap):
                partner, gap = mate, difference
        if partner != vehicle:
            _trade(day, vehicle, partner, gap)


@subroutine
def _trade(day: Day, vehicle: int, partner: int, gap: float) -> None:
    """Move or swap the trips that close the gap best. A ring's head stands for no trip."""
    nodes, own_head, other_head = day.nodes, last_trip(day, vehicle), last_trip(day, partner)
    given, taken, left = own_head, other_head, abs(gap) * (1 - 1e-9)
    own = own_head
    for _ in range(TRIPS_LOOKED_AT):
        after_giving = gap if own == own_head else gap - 2 * nodes[own].time
        other = other_head
        for _ in range(TRIPS_LOOKED_AT):
            after = after_giving if other == other_head else after_giving + 2 * nodes[other].time
            if abs(after) < left:
                given, taken, left = own, other, abs(after)
            other = wide(nodes[other].later)
            if other == other_head:
                break
        own = wide(nodes[own].later)
        if own == own_head:
            break
    if given != own_head:
        hand_over(day, given, first_trip(day, partner))
    if taken != other_head:
        hand_over(day, taken, first_trip(day, vehicle))
