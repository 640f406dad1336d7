"""The union variable neighbourhood descent (U-VND) of section 3.2.3.6.

A neighbourhood is every way to pick one entry from each of three lists. Its moves are numbered,
so that a descent can be left and taken up again, however large the scenario.
"""

from typing import NamedTuple

import numpy as np

from planners.ibroska import moves
from planners.ibroska.evaluation import Timing, evaluate, new_timing
from planners.ibroska.moves import Places, list_places, new_places
from planners.kernel import RandomState, below, lean_kernel
from planners.paper_parts.two_opt import BETTER, reverse
from planners.tandem.problem import Tandem
from planners.tandem.routing import FLIGHTS, LANDING, LAUNCH, Routing, copy_routing, duplicate
from scenarios.arrays import Floats, Ints

(
    SWAP_MOVE,
    VISITOR_SWAP,
    SWAP,
    ONE_MOVE,
    TWO_OPT,
    NEW_LAUNCH,
    NEW_LANDING,
    RANDOM_DRONE_ADD,
    DRONE_ADD,
) = range(9)

LISTS = (
    (moves.MOVABLE, moves.OTHER_ROUTES, moves.SINGLE),
    (moves.WORST_ROUTE, moves.EVERY_FLIGHT, moves.SINGLE),
    (moves.WORST_ROUTE, moves.OTHER_ROUTES, moves.SINGLE),
    (moves.MOVABLE, moves.OTHER_ROUTES, moves.SINGLE),
    (moves.EVERY_STOP, moves.EVERY_STOP, moves.SINGLE),
    (moves.EVERY_FLIGHT, moves.FREE_LAUNCHES, moves.SINGLE),
    (moves.EVERY_FLIGHT, moves.FREE_LANDINGS, moves.SINGLE),
    (moves.FREE_FOR_DRONE, moves.FREE_LAUNCHES, moves.FREE_LANDINGS),
    (moves.FREE_FOR_DRONE, moves.FREE_LAUNCHES, moves.FREE_LANDINGS),
)
"""What each of the nine neighbourhoods picks from."""

_NEW_ENDS = (NEW_LAUNCH, NEW_LANDING, NEW_LAUNCH, NEW_LANDING)
ORDER = (
    *(SWAP_MOVE, VISITOR_SWAP, SWAP, ONE_MOVE, TWO_OPT),
    *_NEW_ENDS,
    *(RANDOM_DRONE_ADD, DRONE_ADD),
    *_NEW_ENDS,
)
"""Table 2."""

RANDOM_TRIES = 50
"""How often a random move is drawn again when it cannot be made or leaves a circular wait."""

# The entries of Descent.cursor and Descent.values.
STEP, MOVE, FEW_FLIGHTS = range(3)
MAKESPAN, TRUCK_TIME, LEAST_BAD = range(3)


class Descent(NamedTuple):
    current: Routing
    """What the moves start from."""
    trial: Routing
    found: Routing
    """The best of the neighbourhood under search."""
    values: Floats
    """What a move must beat, and the best makespan of the moves that did not."""
    cursor: Ints
    timing: Timing
    places: Places
    random: RandomState
    always_move: bool
    shake_within_route: bool
    """``Gvns`` describes these two."""


def new_descent(
    tandem: Tandem,
    start: Routing,
    random: RandomState,
    *,
    always_move: bool = True,
    shake_within_route: bool = False,
) -> Descent:
    return Descent(
        current=duplicate(start),
        trial=duplicate(start),
        found=duplicate(start),
        values=np.zeros(3),
        cursor=np.zeros(3, np.int64),
        timing=new_timing(tandem),
        places=new_places(tandem),
        random=random,
        always_move=always_move,
        shake_within_route=shake_within_route,
    )


@lean_kernel
def descend(tandem: Tandem, descent: Descent, most_moves: int) -> bool:
    """Go on through Table 2, trying so many moves at most. True, and rewound, at its end."""
    cursor = descent.cursor
    while cursor[STEP] < len(ORDER):
        neighbourhood = ORDER[cursor[STEP]]
        if cursor[MOVE] == 0:
            _open(tandem, descent)
        size = _size(descent, neighbourhood)
        while cursor[MOVE] < size:
            move = cursor[MOVE]
            cursor[MOVE] = size if _try_move(tandem, descent, neighbourhood, move) else move + 1
            most_moves -= 1
            if not most_moves:
                return False
        copy_routing(descent.found, descent.current)
        cursor[STEP], cursor[MOVE] = cursor[STEP] + 1, 0
    cursor[STEP] = 0
    return True


@lean_kernel
def _open(tandem: Tandem, descent: Descent) -> None:
    """Get ready for the next neighbourhood."""
    current = descent.current
    copy_routing(current, descent.found)
    descent.values[MAKESPAN] = evaluate(tandem, current, descent.timing)
    descent.values[TRUCK_TIME] = _truck_time(descent.timing)
    descent.values[LEAST_BAD] = np.inf if descent.always_move else 0.0
    list_places(tandem, current, descent.timing, descent.places)
    if ORDER[descent.cursor[STEP]] == RANDOM_DRONE_ADD:
        # At most half of formula 3.37. It settles which of the two ways adds a drone this time.
        descent.cursor[FEW_FLIGHTS] = 2 * current.counts[FLIGHTS] <= (tandem.end + 1) // 3


@lean_kernel
def _size(descent: Descent, neighbourhood: int) -> int:
    size = 1
    for kind in LISTS[neighbourhood]:
        size *= descent.places.counts[kind]
    if neighbourhood == RANDOM_DRONE_ADD:
        return RANDOM_TRIES if size and descent.cursor[FEW_FLIGHTS] else 0
    return 0 if neighbourhood == DRONE_ADD and descent.cursor[FEW_FLIGHTS] else size


@lean_kernel
def _try_move(tandem: Tandem, descent: Descent, neighbourhood: int, move: int) -> bool:
    """Make a move on a copy, and keep it if it is accepted. True if that ends the neighbourhood."""
    lists, items, counts = LISTS[neighbourhood], descent.places.items, descent.places.counts
    seconds, thirds = counts[lists[1]], counts[lists[2]]
    if neighbourhood == RANDOM_DRONE_ADD:
        move = below(descent.random, counts[lists[0]] * seconds * thirds)
    first, second = (
        items[lists[0], move // thirds // seconds],
        items[lists[1], move // thirds % seconds],
    )
    if neighbourhood == TWO_OPT and not moves.within_one_route(
        tandem, descent.current, first, second
    ):
        return False
    copy_routing(descent.current, descent.trial)
    if not _apply(
        tandem, descent.trial, neighbourhood, first, second, items[lists[2], move % thirds]
    ):
        return False
    makespan = evaluate(tandem, descent.trial, descent.timing)
    if not _accepts(descent, neighbourhood, makespan):
        if neighbourhood != TWO_OPT and makespan < descent.values[LEAST_BAD]:
            descent.values[LEAST_BAD] = makespan
            copy_routing(descent.trial, descent.found)
        return False
    descent.values[LEAST_BAD] = 0.0
    copy_routing(descent.trial, descent.found)
    descent.values[MAKESPAN], descent.values[TRUCK_TIME] = makespan, _truck_time(descent.timing)
    if neighbourhood == TWO_OPT:
        copy_routing(descent.trial, descent.current)
    return neighbourhood not in (TWO_OPT, DRONE_ADD)


@lean_kernel
def _apply(
    tandem: Tandem, routing: Routing, neighbourhood: int, first: int, second: int, third: int
) -> bool:
    """False if these picks are no move."""
    if neighbourhood == SWAP_MOVE:
        if routing.stops[first + 1] == tandem.end:
            return False
        moves.swap_stops(routing, first, second)
        moves.move_stop(routing, first + 1, second)
    elif neighbourhood == VISITOR_SWAP:
        moves.swap_visitors(routing, first, second)
    elif neighbourhood == SWAP:
        moves.swap_stops(routing, first, second)
    elif neighbourhood == ONE_MOVE:
        moves.move_stop(routing, first, second)
    elif neighbourhood == TWO_OPT:
        reverse(routing.stops, first, second)
    elif neighbourhood == NEW_LAUNCH:
        routing.flights[first, LAUNCH] = second
    elif neighbourhood == NEW_LANDING:
        routing.flights[first, LANDING] = second
    else:
        return moves.add_drone(routing, first, second, third)
    return True


@lean_kernel
def _accepts(descent: Descent, neighbourhood: int, makespan: float) -> bool:
    """A random flight need only be feasible, and 2-opt shortens any route, not just the worst."""
    if neighbourhood == RANDOM_DRONE_ADD:
        return makespan < np.inf
    if makespan < descent.values[MAKESPAN] * BETTER:
        return True
    if neighbourhood != TWO_OPT or makespan > descent.values[MAKESPAN]:
        return False
    return bool(_truck_time(descent.timing) < descent.values[TRUCK_TIME] * BETTER)


@lean_kernel
def _truck_time(timing: Timing) -> float:
    total = 0.0
    for finish in timing.clock:
        total += finish
    return total
