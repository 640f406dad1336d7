"""The changes that shakes and neighbourhoods make, and the lists of places that they choose from.

Flights stay with their nodes when those move. No move empties a route.
"""

from typing import NamedTuple

import numpy as np

from planners.ibroska.evaluation import NONE, Timing
from planners.kernel import lean_kernel
from planners.tandem.problem import START, Tandem
from planners.tandem.routing import (
    CUSTOMER,
    FLIGHTS,
    LANDING,
    LAUNCH,
    STOPS,
    Routing,
    add_flight,
    insert_stop,
    remove_stop,
)
from scenarios.arrays import Ints

# The lists. The first five hold positions of customers' stops.
(
    EVERY_STOP,
    WORST_ROUTE,
    OTHER_ROUTES,
    MOVABLE,  # in the worst route, unless it is the only one there
    FREE_FOR_DRONE,  # movable, with no launch or landing, and open to drones
    EVERY_FLIGHT,
    FREE_LAUNCHES,  # nodes with no launch or landing, the start included
    FREE_LANDINGS,  # the same with the end
    SINGLE,  # one entry, for a move that has nothing more to choose
) = range(9)


class Places(NamedTuple):
    items: Ints
    """A row for each list."""
    counts: Ints


def new_places(tandem: Tandem) -> Places:
    return Places(np.zeros((SINGLE + 1, tandem.end + 1), np.int64), np.ones(SINGLE + 1, np.int64))


@lean_kernel
def list_places(tandem: Tandem, routing: Routing, timing: Timing, places: Places) -> None:
    """Fill the lists for a routing that ``timing`` has just evaluated. Linear."""
    worst = 0
    for route in range(tandem.trucks):
        if timing.clock[route] > timing.clock[worst]:
            worst = route
    first, last = timing.reached[worst - 1] + 1 if worst else 0, timing.reached[worst]
    for position in range(SINGLE):
        places.counts[position] = 0
    for depot, kind in ((START, FREE_LAUNCHES), (tandem.end, FREE_LANDINGS)):
        if timing.flight_at[depot] == NONE:
            _append(places, kind, depot)
    for flight in range(routing.counts[FLIGHTS]):
        _append(places, EVERY_FLIGHT, flight)
    for position in range(routing.counts[STOPS]):
        node = routing.stops[position]
        if node in (START, tandem.end):
            continue
        in_worst, free = first < position < last, timing.flight_at[node] == NONE
        movable = in_worst and last - first > 2
        for kind, item, belongs in (
            (EVERY_STOP, position, True),
            (WORST_ROUTE, position, in_worst),
            (OTHER_ROUTES, position, not in_worst),
            (MOVABLE, position, movable),
            (FREE_FOR_DRONE, position, movable and free and tandem.drone_service[node] < np.inf),
            (FREE_LAUNCHES, node, free),
            (FREE_LANDINGS, node, free),
        ):
            if belongs:
                _append(places, kind, item)


@lean_kernel
def _append(places: Places, kind: int, item: int) -> None:
    places.items[kind, places.counts[kind]] = item
    places.counts[kind] += 1


@lean_kernel
def swap_stops(routing: Routing, one: int, other: int) -> None:
    routing.stops[one], routing.stops[other] = routing.stops[other], routing.stops[one]


@lean_kernel
def move_stop(routing: Routing, position: int, behind: int) -> None:
    """Move a stop to just after the one that is now at position ``behind``."""
    insert_stop(routing, behind + (behind < position), remove_stop(routing, position))


@lean_kernel
def swap_visitors(routing: Routing, position: int, flight: int) -> None:
    """A stop and a flight trade customers. A launch or landing at that stop stays with the stop."""
    driven, flown = routing.stops[position], routing.flights[flight, CUSTOMER]
    routing.stops[position], routing.flights[flight, CUSTOMER] = flown, driven
    for other in range(routing.counts[FLIGHTS]):
        for column in (LAUNCH, LANDING):
            if routing.flights[other, column] == driven:
                routing.flights[other, column] = flown


@lean_kernel
def add_drone(routing: Routing, position: int, launch: int, landing: int) -> bool:
    """Hand a stop to a new flight. False, with nothing done, unless the three nodes differ."""
    if launch == landing or routing.stops[position] in (launch, landing):
        return False
    add_flight(routing, launch, remove_stop(routing, position), landing)
    return True


@lean_kernel
def within_one_route(tandem: Tandem, routing: Routing, first: int, last: int) -> bool:
    position = first
    while position < last and routing.stops[position] != tandem.end:
        position += 1
    return first < last == position
