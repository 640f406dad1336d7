"""Adding and removing stops and flights. All but a flight's changes take O(1)."""

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BREAK,
    DELIVER,
    DROP,
    FINISH,
    FREE,
    LAUNCH,
    NONE,
    RECOVER,
    WAITING,
    Problem,
    Record,
    Records,
    State,
)
from planners.auto.carried.schedule.links import (
    allocate,
    is_loop,
    lift_break,
    link,
    release,
    touch,
    unlink,
)
from planners.auto.carried.schedule.measuring import measure_drive, measure_flight, touch_span
from planners.compiling import subroutine


@subroutine
def add_stop(problem: Problem, state: State, site: int, after: int, near: int) -> int:
    """Add a stop with no action after a node that ends another."""
    stop = allocate(state, ARRIVE, len(problem.sites), near)
    node = state.nodes[stop]
    node.site, node.tally, node.tally_back = site, stop, stop
    link(state, stop, after)
    measure_drive(problem, state, stop)
    measure_drive(problem, state, node.next)
    return stop


@subroutine
def add_delivery(problem: Problem, state: State, customer: int, after: int) -> None:
    node = touch(state, customer)
    node.kind = DELIVER
    link(state, customer, after)
    node.duration = problem.air.service[state.routes[node.route].fleet, customer]


@subroutine
def tally_of(nodes: Records, end: int) -> int:
    """The node that counts a launch or a recovery towards ``flights_per_stop``."""
    stop = nodes[nodes[end].stop]
    return int(stop.tally if nodes[end].kind == LAUNCH else stop.tally_back)


@subroutine
def count_flight(state: State, end: int, change: int) -> None:
    touch(state, tally_of(state.nodes, end)).flights += change


@subroutine
def order_stop(problem: Problem, state: State, stop: int) -> None:
    """Sort a stop's actions into the order that the rules ask for, if any. Its break is lifted."""
    nodes, terms = state.nodes, problem.terms
    if not (terms.fixed_order or terms.deliver_last):
        return
    rest_break = state.routes[nodes[stop].route].rest_break
    if rest_break != NONE and nodes[rest_break].stop == stop:
        lift_break(state, nodes[stop].route)
    at = nodes[stop].next
    while nodes[at].stop == stop:
        after, following = nodes[at].prev, nodes[at].next
        phase = _phase(nodes, at, terms.fixed_order)
        while after != stop and _phase(nodes, after, terms.fixed_order) > phase:
            after = nodes[after].prev
        if after != nodes[at].prev:
            unlink(state, at)
            link(state, at, after)
        at = following


@subroutine
def _phase(nodes: Records, action: int, fixed_order: bool) -> int:
    node = nodes[action]
    if node.kind == DELIVER:
        return 1
    if not fixed_order or node.kind == BREAK:
        return 0
    if node.kind == RECOVER:
        return 3 if is_loop(nodes, node) else 0
    return 2


@subroutine
def add_flight(problem: Problem, state: State, first: int, offer: Record) -> None:
    """Fly a chain of customers between the two nodes of an offer, or to a lone landing."""
    nodes = state.nodes
    start = allocate(state, LAUNCH, len(problem.sites), first)
    end = allocate(state, RECOVER, len(problem.sites), first)
    launch, recover, fleet = nodes[start], nodes[end], problem.fleets[offer.fleet]
    launch.fleet = recover.fleet = offer.fleet
    launch.duration, recover.duration = fleet.launch, fleet.recovery
    launch.partner, recover.partner, launch.drop = end, start, first
    launch.reuses = recover.reuses = state.work[0].frugal and fleet.fixed > 0
    link(state, start, offer.after)
    if offer.until == NONE:
        recover.stop = state.routes[launch.route].last
        recover.site = nodes[recover.stop].site
    else:
        link(state, end, start if offer.until == offer.after else offer.until)
    count_flight(state, start, 1)
    count_flight(state, end, 1)
    measure_flight(problem, state, start)


@subroutine
def set_aside(state: State, first: int, whole: bool) -> None:
    """Have a chain of customers wait for a new place, as one piece or one by one."""
    work = state.work[0]
    customer = first
    while customer != NONE:
        node = touch(state, customer)
        if customer == first or not whole:
            state.pieces[work.pieces] = customer
            work.pieces += 1
        work.removed += 1
        node.kind, node.cost, node.fine = WAITING, 0.0, 0.0
        customer = node.next
        if not whole:
            node.prev = node.next = NONE


@subroutine
def remove_flight(state: State, end: int, whole: bool) -> None:
    """Remove the flight that a launch or recovery belongs to."""
    nodes = state.nodes
    start = end if nodes[end].kind == LAUNCH else nodes[end].partner
    set_aside(state, nodes[start].drop, whole)
    touch_span(state, start, state.work[0].span)
    for number in (start, nodes[start].partner):
        count_flight(state, number, -1)
        if nodes[number].route != NONE:
            unlink(state, number)
        release(state, number)


@subroutine
def remove_stop(problem: Problem, state: State, stop: int, whole: bool) -> None:
    """Remove a stop with all its actions. A break moves to the stop before."""
    nodes, number = state.nodes, state.nodes[stop].route
    while nodes[nodes[stop].next].kind != ARRIVE:
        action = nodes[stop].next
        if nodes[action].kind == BREAK:
            unlink(state, action)
            link(state, action, nodes[stop].prev)
        elif nodes[action].kind == DELIVER:
            unlink(state, action)
            nodes[action].prev = nodes[action].next = NONE
            set_aside(state, action, False)
        else:
            remove_flight(state, action, whole)
    unlink(state, stop)
    release(state, stop)
    after, route = nodes[stop].next, state.routes[number]
    if after == route.last and nodes[nodes[after].prev].stop == route.first:
        lift_break(state, number)
    measure_drive(problem, state, after)


@subroutine
def remove(problem: Problem, state: State, number: int, whole: bool) -> bool:
    """Remove a node with what depends on it, unless it is pinned, gone or a break.

    With ``whole``, the customers of a flight wait as one piece.
    """
    nodes = state.nodes
    node = nodes[number]
    if node.pinned or node.kind in (FREE, WAITING, BREAK, FINISH):
        return False
    if node.kind == ARRIVE or node.kind == DELIVER:
        if nodes[node.stop].pinned:
            return False
        remove_stop(problem, state, node.stop, whole)
    elif node.kind != DROP:
        remove_flight(state, number, whole)
    elif node.prev == NONE and node.next == NONE:
        remove_flight(state, node.stop, whole)
    else:
        _remove_drop(problem, state, number)
    return True


@subroutine
def _remove_drop(problem: Problem, state: State, customer: int) -> None:
    node = touch(state, customer)
    if node.prev == NONE:
        touch(state, node.stop).drop = node.next
    else:
        touch(state, node.prev).next = node.next
    if node.next != NONE:
        touch(state, node.next).prev = node.prev
    node.prev = node.next = NONE
    set_aside(state, customer, False)
    measure_flight(problem, state, node.stop)
