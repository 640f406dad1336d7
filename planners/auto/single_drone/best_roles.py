"""The best roles for a given order of sites, where each flight serves one customer.

This is the dynamic programme of Agatz, Bouman and Schmidt (2018), less the stages that cannot win.
"""

from typing import NamedTuple

import numpy as np

from planners.auto.single_drone.problem import SECONDS, Problem
from planners.auto.single_drone.sequence import BARE_MEETING, DRONE, MEETING, TRUCK, Sequence
from planners.kernel import inner_kernel
from scenarios.arrays import Floats, Ints

REACH = 5
"""The most places between a drone's customer and its launch, or its recovery."""


class Table(NamedTuple):
    """By place in the order."""

    driven: Floats
    """The truck's time to here, if it took every site."""
    least: Floats
    """The earliest meeting here."""
    launch: Ints
    """Where the stage to that meeting began."""
    flown: Ints
    """The place that its drone served, or 0 if it rode along."""


def new_table(places: int) -> Table:
    return Table(*np.zeros((2, places)), *np.zeros((2, places), np.int64))


@inner_kernel
def least_time(
    problem: Problem, order: Ints, table: Table, start: int, end: int, final: int
) -> float:
    """From a meeting at ``start`` to one at ``end``. About linear.

    Once the truck is the slower of the two, a longer stage is no better than riding on, so only
    the few stages in which the truck waits, and the next ones, are tried.
    """
    limits, roads, air = problem.limits[0], problem.roads, problem.air
    driven, least, wide = table.driven, table.least, np.uint64  # Unsigned indexes are not tested.
    pace, handling = limits.pace, limits.launch_time + limits.recovery_time + limits.flight_price
    driven[start] = least[start] = 0.0
    for place in range(start + 1, end + 1):
        here, before = wide(place), wide(place - 1)
        driven[here] = driven[before] + roads[wide(order[before]), wide(order[here])]
        least[here] = np.inf
    for place in range(start + 1, end + 1):
        here, before, after = wide(place), wide(place - 1), wide(place + 1)
        riding = least[before] + driven[here] - driven[before]
        if riding <= least[here]:
            least[here], table.launch[here], table.flown[here] = riding, place - 1, 0
        site = wide(order[here])
        if place == end or problem.drops[site, SECONDS] == np.inf:
            continue
        skipping = roads[wide(order[before]), wide(order[after])] - driven[after] + driven[before]
        farthest, launch = min(end, place + REACH), place
        while launch > max(start, place - REACH) and farthest > place:
            launch -= 1
            outward = air[wide(order[wide(launch)]), site] * pace
            outward += problem.drops[site, SECONDS] + limits.hop
            ready, shortened = least[wide(launch)] + handling, skipping - driven[wide(launch)]
            for landing in range(place + 1, farthest + 1):
                there = wide(landing)
                driving = shortened + driven[there]
                flying = outward + air[site, wide(order[there])] * pace
                longer = max(driving, flying)
                met = ready + longer - limits.relief * abs(driving - flying)
                airborne = longer if limits.hovers else flying
                if landing == final and limits.lands_alone:
                    met, airborne = met - limits.recovery_time, flying
                if met < least[there] and airborne <= limits.endurance:
                    least[there], table.launch[there], table.flown[there] = met, launch, place
                if flying <= driving and flying <= limits.endurance:
                    farthest = landing - 1
                    break
    return float(least[end])


@inner_kernel
def assign_roles(table: Table, day: Sequence, seconds: Floats, start: int, end: int) -> None:
    """Give the places after ``start`` the roles and stage times that ``least_time`` just found."""
    meeting = end
    while meeting > start:
        launch = table.launch[meeting]
        for place in range(launch + 1, meeting):
            day.role[place], seconds[place] = DRONE if place == table.flown[meeting] else TRUCK, 0.0
        if day.role[meeting] != BARE_MEETING:
            day.role[meeting] = MEETING
        seconds[meeting] = table.least[meeting] - table.least[launch]
        meeting = launch
