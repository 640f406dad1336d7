"""The four shakes of section 3.2.3.5."""

import numpy as np

from planners.ibroska import moves
from planners.ibroska.descent import RANDOM_TRIES, Descent
from planners.ibroska.evaluation import evaluate
from planners.kernel import below, lean_kernel
from planners.tandem.problem import START, Tandem
from planners.tandem.routing import (
    FLIGHTS,
    STOPS,
    Routing,
    copy_routing,
    insert_stop,
    remove_flight,
)

SHAKES = 4
RANDOM_SWAP, RANDOM_ONE_MOVE, RANDOM_VISITOR_SWAP, RANDOM_DRONE_REMOVE = range(SHAKES)


@lean_kernel
def shake(tandem: Tandem, incumbent: Routing, descent: Descent, kind: int) -> None:
    """Start the descent from a random, feasible neighbour; failing that, from the incumbent."""
    evaluate(tandem, incumbent, descent.timing)
    moves.list_places(tandem, incumbent, descent.timing, descent.places)
    for _ in range(RANDOM_TRIES):
        copy_routing(incumbent, descent.current)
        moved = _random_move(tandem, descent, kind)
        if moved and evaluate(tandem, descent.current, descent.timing) < np.inf:
            return
    copy_routing(incumbent, descent.current)


@lean_kernel
def _random_move(tandem: Tandem, descent: Descent, kind: int) -> bool:
    routing, random = descent.current, descent.random
    stops, count = descent.places.items[moves.EVERY_STOP], descent.places.counts[moves.EVERY_STOP]
    position, other = stops[below(random, count)], stops[below(random, count)]
    behind = below(random, routing.counts[STOPS])
    if kind == RANDOM_SWAP:
        moves.swap_stops(routing, position, other)
        return bool(position != other)
    if routing.stops[behind] == tandem.end:
        return False
    if kind == RANDOM_ONE_MOVE:
        alone = routing.stops[position - 1] == START and routing.stops[position + 1] == tandem.end
        low, high = min(position, behind), max(position, behind)
        if moves.within_one_route(tandem, routing, low, high) and not descent.shake_within_route:
            return False
        moves.move_stop(routing, position, behind)
        return not alone and behind not in (position - 1, position)
    if not routing.counts[FLIGHTS]:
        return False
    flight = below(random, routing.counts[FLIGHTS])
    if kind == RANDOM_VISITOR_SWAP:
        moves.swap_visitors(routing, position, flight)
    else:
        insert_stop(routing, behind + 1, remove_flight(routing, flight))
    return True
