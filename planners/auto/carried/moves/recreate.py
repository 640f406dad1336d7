"""The second half of a move: put the waiting customers back, and judge the result."""

import math

from planners.auto.carried.moves.flight_offers import offer_flights
from planners.auto.carried.moves.offers import (
    RELOAD_AFTER,
    RELOAD_BEFORE,
    offer_joining,
    offer_stops,
)
from planners.auto.carried.moves.ruin import remove_idle_stop
from planners.auto.carried.schedule.billing import exact_cost
from planners.auto.carried.schedule.editing import (
    add_delivery,
    add_flight,
    add_stop,
    remove_flight,
    set_aside,
)
from planners.auto.carried.schedule.layout import (
    BY_GROUND,
    BY_NEW_FLIGHT,
    CLOSED,
    DROP,
    NONE,
    ROUNDING,
    Problem,
    State,
)
from planners.auto.carried.schedule.links import NODES_PER_PLACING, touch
from planners.auto.carried.schedule.measuring import measure_flight
from planners.auto.carried.schedule.pricing import cost_of_move
from planners.auto.carried.schedule.timing import retime
from planners.compiling import subroutine
from planners.kernel import shuffle, uniform


@subroutine
def recreate(problem: Problem, state: State, most: float) -> bool:
    """True if the plan is sound, forfeits no more, and costs at most ``most`` more.

    A plan that forfeits less may cost anything.
    """
    work, trifle = state.work[0], ROUNDING * problem.terms.must_serve
    grounded = _order_pieces(problem, state)
    prunes_first = problem.terms.waypoints and uniform(state.random) < 0.3
    piece = 0
    while work.stake >= -trifle and retime(problem, state):
        placed = piece == work.pieces
        if (
            problem.terms.waypoints
            and (placed or prunes_first)
            and remove_idle_stop(problem, state)
        ):
            continue
        prunes_first = False
        if work.stake > trifle:
            if placed:
                return exact_cost(problem, state) < math.inf
        else:
            cost = cost_of_move(problem, state)
            # Placing customers only adds to the cost, unless it repairs a closed leg.
            if not cost <= most and (placed or not CLOSED / 2 < cost < math.inf):
                return False
            if placed:
                # Most moves that change nothing have only rebuilt the plan that they took apart.
                is_same = abs(cost) <= ROUNDING * work.reference
                if is_same and uniform(state.random) > problem.habits.drift:
                    return False
                return exact_cost(problem, state) <= most
        _place(problem, state, state.pieces[piece], piece < grounded)
        piece += 1
    return False


@subroutine
def _order_pieces(problem: Problem, state: State) -> int:
    """Shuffle the pieces, and return how many at the front are to get a stop if they can.

    A flight is nearly always cheaper at first, but flights need stops to leave from.
    """
    pieces, habits = state.pieces, problem.habits
    shuffle(state.random, pieces, state.work[0].pieces)
    grounded, zeal = 0, 2 * uniform(state.random)
    for place in range(state.work[0].pieces):
        customer = pieces[place]
        chance = habits.drone_grounds if state.kept[customer].kind == DROP else habits.ground_stays
        if state.nodes[customer].next == NONE and uniform(state.random) < zeal * chance:
            pieces[place], pieces[grounded] = pieces[grounded], customer
            grounded += 1
    return grounded


@subroutine
def _place(problem: Problem, state: State, first: int, grounded: bool) -> None:
    """Take the best offer for a piece, or leave it out. A chain is then broken up, for later."""
    offer, work, site = state.offer[0], state.work[0], problem.sites[first]
    alone, has_nodes = state.nodes[first].next == NONE, work.free >= NODES_PER_PLACING
    offer.kind, offer.cost = NONE, math.inf
    if alone and site.forfeit == 0 and not work.daring:
        offer.cost = site.penalty * work.appetite
    if alone and has_nodes:
        offer_stops(problem, state, first)
        grounded, work.founding = grounded or work.founding, False
    if has_nodes and (not grounded or offer.kind == NONE):
        for fleet in range(len(problem.fleets)):
            if problem.fleets[fleet].carrier != NONE and problem.allowed[fleet, first]:
                if alone and problem.fleets[fleet].capacity > state.nodes[first].parcels:
                    offer_joining(problem, state, first, fleet)
                offer_flights(problem, state, first, fleet)
    if offer.kind != NONE:
        _accept(problem, state, first)
    elif alone:
        state.nodes[first].cost = site.penalty
        work.stake -= site.forfeit
    else:
        set_aside(state, first, False)


@subroutine
def _accept(problem: Problem, state: State, first: int) -> None:
    nodes, offer = state.nodes, state.offer[0]
    after = offer.after
    state.windows[nodes[after].window].stale = True
    if offer.kind == BY_GROUND:
        depot = state.routes[nodes[after].route].depot
        if offer.reload == RELOAD_BEFORE:
            after = add_stop(problem, state, depot, after, first)
        add_delivery(problem, state, first, add_stop(problem, state, first, after, first))
        if offer.reload == RELOAD_AFTER:
            add_stop(problem, state, depot, first, first)
    elif offer.kind == BY_NEW_FLIGHT:
        add_flight(problem, state, first, offer)
    else:
        _join(problem, state, first, after, offer.until)


@subroutine
def _join(problem: Problem, state: State, customer: int, start: int, previous: int) -> None:
    """Add a customer to a flight. The longer flight may then look for better ends."""
    node, launch = touch(state, customer), state.nodes[start]
    node.prev = previous
    if previous == NONE:
        node.next, launch.drop = launch.drop, customer
    else:
        node.next = state.nodes[previous].next
        touch(state, previous).next = customer
    if node.next != NONE:
        touch(state, node.next).prev = customer
    measure_flight(problem, state, start)
    movable = state.nodes[launch.partner].window == launch.window
    if movable and state.work[0].pieces < len(problem.customers) and uniform(state.random) < 0.2:
        remove_flight(state, start, True)
