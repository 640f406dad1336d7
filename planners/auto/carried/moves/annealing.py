"""A whole move, and the way into the compiled search."""

import math

from planners.auto.carried.compiling import by_reference, subroutine
from planners.auto.carried.moves.flight_offers import offer_flights
from planners.auto.carried.moves.nudges import exchange, shift_end
from planners.auto.carried.moves.offers import (
    RELOAD_AFTER,
    RELOAD_BEFORE,
    offer_joining,
    offer_stops,
)
from planners.auto.carried.moves.reshape import add_waypoint, neighbour, transplant
from planners.auto.carried.moves.ruin import remove_idle_stop, ruin
from planners.auto.carried.schedule.editing import (
    add_delivery,
    add_flight,
    add_stop,
    measure_drive,
    measure_flight,
    remove,
    remove_flight,
    set_aside,
    touch,
)
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BY_GROUND,
    BY_NEW_FLIGHT,
    DELIVER,
    DROP,
    LAUNCH,
    NONE,
    ROUNDING,
    WAITING,
    Best,
    Problem,
    State,
)
from planners.auto.carried.schedule.scope import (
    include,
    is_idle,
    keep,
    open_routes,
    open_windows,
    save_if_best,
    undo,
)
from planners.auto.carried.schedule.timing import cost_of_move, retime
from planners.kernel import below, lean_kernel, shuffle, uniform

SPAN = 20
"""The most nodes that a flight may pass over for its ends to be kept in one window."""
NEIGHBOURS_IN_SCOPE = 4
WANDER_FROM = 300
"""With more customers than this, seeds stay near each other, and so their data in the cache."""


@lean_kernel
def anneal(problem: Problem, state: State, best: Best, moves: int, temperature: float) -> None:
    """Try some moves. A plan that is new to the search is first measured, and mended if need be."""
    _anneal(by_reference(problem), by_reference(state), by_reference(best), moves, temperature)


@subroutine
def _anneal(problem: Problem, state: State, best: Best, moves: int, temperature: float) -> None:
    work = state.work[0]
    if work.touched > 0:
        _settle(problem, state)
        keep(problem, state, best)
        save_if_best(state, best)
    for _ in range(moves if len(problem.customers) else 0):
        most = -temperature * math.log(1.0 - uniform(state.random))
        if _disturb(problem, state) and _repair(problem, state, most):
            keep(problem, state, best)
            save_if_best(state, best)
        else:
            undo(state)


@subroutine
def _settle(problem: Problem, state: State) -> None:
    """Time a whole plan, taking out whatever breaks a rule."""
    nodes, work = state.nodes, state.work[0]
    for number in range(len(nodes)):
        node = nodes[number]
        if node.kind == ARRIVE and number != state.routes[node.route].first:
            measure_drive(problem, state, number)
        elif node.kind == LAUNCH and node.route != NONE:
            measure_flight(problem, state, number)
    if work.emptied:
        for customer in problem.customers:
            remove(problem, state, customer, False)
    open_routes(state)
    while not retime(problem, state):
        _remove_culprit(problem, state)
        open_routes(state)
    work.missing = 0
    for customer in problem.customers:
        work.missing += nodes[customer].kind == WAITING


@subroutine
def _remove_culprit(problem: Problem, state: State) -> None:
    """Remove the node that broke a rule or, if it is pinned, the last before it that is not."""
    nodes = state.nodes
    at = state.work[0].culprit
    culprit = nodes[at]
    first = state.routes[culprit.route].first
    while at != first:
        if remove(problem, state, at, False):
            return
        at = nodes[at].prev
    # No plan can help it, so the search must not mind it.
    if culprit.kind == DELIVER:
        culprit.parcels, problem.sites[culprit.site].holder = 0, culprit.route
    else:
        nodes[culprit.partner].allowance = math.inf


@subroutine
def _choose_seed(problem: Problem, state: State) -> int:
    work, random, customers = state.work[0], state.random, problem.customers
    place = below(random, len(customers))
    if work.missing > 0 and uniform(random) < 0.7:
        while state.nodes[customers[place]].kind != WAITING:
            place = (place + 1) % len(customers)
    elif len(customers) > WANDER_FROM and work.seed != NONE and uniform(random) < 0.97:
        return int(problem.neighbours[work.seed, below(random, problem.neighbours.shape[1])])
    work.seed = customers[place]
    return int(work.seed)


@subroutine
def _disturb(problem: Problem, state: State) -> bool:
    """Change the plan near a random customer, and open the windows round the changes."""
    work, random, habits = state.work[0], state.random, problem.habits
    seed = _choose_seed(problem, state)
    work.span, work.faulty = SPAN, False
    if work.missing == 0 and uniform(random) < habits.nudge:
        if not _nudge(problem, state, seed) or work.faulty:
            return False
        for place in range(work.touched):
            include(state, state.touched[place], habits.nudge_padding)
    else:
        work.blink = habits.blink * uniform(random) * uniform(random) * 4
        work.thrift = habits.thrift * uniform(random)
        work.bold = uniform(random) < habits.bold
        reshaped = uniform(random) < habits.transplant and transplant(problem, state, seed, False)
        if not reshaped or uniform(random) < 0.3:
            ruin(problem, state, seed)
        if problem.terms.waypoints and uniform(random) < (0.4 if work.missing > 0 else 0.15):
            add_waypoint(problem, state, seed)
        _choose_scope(problem, state)
    # What is touched from here on must lie in the windows.
    work.span = 0
    open_windows(state)
    return bool(work.windows > 0)


@subroutine
def _nudge(problem: Problem, state: State, seed: int) -> bool:
    draw, habits = uniform(state.random), problem.habits
    if draw < habits.exchange:
        return exchange(problem, state, seed, neighbour(problem, state, seed))
    if draw < habits.exchange + habits.shift:
        return shift_end(problem, state, seed)
    return transplant(problem, state, seed, True)


@subroutine
def _choose_scope(problem: Problem, state: State) -> None:
    """Take in the changes, the waiting customers' neighbours and now and then any other route."""
    work, random = state.work[0], state.random
    padding = problem.habits.padding * (4 if uniform(random) < 0.1 else 1)
    for place in range(work.touched):
        include(state, state.touched[place], padding)
    for piece in range(work.pieces):
        for rank in range(min(NEIGHBOURS_IN_SCOPE, problem.neighbours.shape[1])):
            include(state, problem.neighbours[state.pieces[piece], rank], 1)
    for _ in range(min(len(state.routes), 2)):
        number = below(random, len(state.routes))
        route = state.routes[number]
        if work.missing > 0:
            holder = problem.sites[work.seed].holder
            route = route if holder == NONE else state.routes[holder]
            include(state, route.first, len(state.nodes))
        elif route.parked or is_idle(state, number) or uniform(random) < 0.05:
            include(state, route.first if uniform(random) < 0.5 else route.last, padding)


@subroutine
def _repair(problem: Problem, state: State, most: float) -> bool:
    """Put the waiting customers back. True if the plan is sound and costs at most ``most`` more.

    A plan that serves more customers may cost anything.
    """
    work = state.work[0]
    grounded = _order_pieces(problem, state)
    prunes_first = problem.terms.waypoints and uniform(state.random) < 0.3
    piece, exact = 0, False
    while retime(problem, state):
        placed = piece == work.pieces
        prunes = problem.terms.waypoints and not exact and (placed or prunes_first)
        if prunes and remove_idle_stop(problem, state):
            continue
        prunes_first = False
        gained = _customers_gained(state) if placed or work.missing > 0 else 0
        if placed and gained < 0:
            return False
        if work.missing == 0 or (placed and gained == 0):
            cost = cost_of_move(problem, state)
            if placed and not exact:
                airtime = _added_airtime(problem, state)
                most -= airtime
                # Most moves that change nothing have only rebuilt the plan that they took apart.
                is_same = abs(cost) + abs(airtime) <= ROUNDING * work.reference
                if is_same and uniform(state.random) > problem.habits.drift:
                    return False
            if cost > most:
                return False
        if exact:
            work.missing -= gained
            return True
        if placed:
            exact = True
            open_routes(state)
            continue
        if not _place(problem, state, state.pieces[piece], piece < grounded) and work.missing == 0:
            return False
        piece += 1
    return False


@subroutine
def _added_airtime(problem: Problem, state: State) -> float:
    """A small price on flying, which tells apart plans that finish at the same time."""
    added = 0.0
    for place in range(state.work[0].touched):
        node, kept = state.nodes[state.touched[place]], state.kept[state.touched[place]]
        if node.kind == LAUNCH:
            added += node.flight * problem.fleets[node.fleet].scarcity
        if kept.kind == LAUNCH:
            added -= kept.flight * problem.fleets[kept.fleet].scarcity
    return added * problem.habits.airtime


@subroutine
def _customers_gained(state: State) -> int:
    gained = 0
    for place in range(state.work[0].touched if state.work[0].missing > 0 else 0):
        number = state.touched[place]
        gained += int(state.kept[number].kind == WAITING) - int(state.nodes[number].kind == WAITING)
    return gained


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
def _place(problem: Problem, state: State, first: int, grounded: bool) -> bool:
    """Take the best offer for a piece. A chain that gets none is broken up, for later."""
    offer, alone = state.offer[0], state.nodes[first].next == NONE
    offer.cost = math.inf
    if alone:
        offer_stops(problem, state, first)
    if not grounded or offer.cost == math.inf:
        for fleet in range(len(problem.fleets)):
            if problem.fleets[fleet].carrier != NONE and problem.allowed[fleet, first]:
                if alone and problem.fleets[fleet].capacity > problem.sites[first].parcels:
                    offer_joining(problem, state, first, fleet)
                offer_flights(problem, state, first, fleet)
    if offer.cost < math.inf:
        _accept(problem, state, first)
    elif not alone:
        set_aside(state, first, False)
    return bool(offer.cost < math.inf or not alone)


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
