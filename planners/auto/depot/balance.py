"""Evening out the work within a team, by trading whole trips."""

from planners.auto.depot.day import Day, hand_over, last_trip, wide
from planners.kernel import inner_kernel

TRIPS_LOOKED_AT = 10


@inner_kernel
def balance_teams(day: Day) -> None:
    """Let each vehicle whose work has changed trade with the team mate least like it."""
    for vehicle in range(len(day.vehicles)):
        traits, head = day.vehicles[vehicle], day.nodes[last_trip(day, vehicle)]
        if not traits.repeats or not head.changed:
            continue
        partner, gap = vehicle, 0.0
        for mate in range(traits.first_in_team, traits.first_in_team + traits.team_size):
            difference = head.busy - day.nodes[last_trip(day, mate)].busy
            if abs(difference) > abs(gap):
                partner, gap = mate, difference
        if partner != vehicle:
            _trade(day, vehicle, partner, gap)


@inner_kernel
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
        hand_over(day, given, partner)
    if taken != other_head:
        hand_over(day, taken, vehicle)
