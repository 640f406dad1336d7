"""Changes to routes and flights, each of which can be undone. All but a flight's take O(1)."""

import math

from planners.auto.carried.compiling import subroutine
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    DROP,
    FINISH,
    FREE,
    LAUNCH,
    NODES_PER_SITE,
    NONE,
    RECOVER,
    WAITING,
    Problem,
    Record,
    Records,
    State,
)
from planners.flight import FULL_BATTERY, HOVER, RESERVE, fly_as_expected, worst_use


@subroutine
def touch(state: State, number: int) -> Record:
    """The node, noted as one that the move changes."""
    node = state.nodes[number]
    if not node.touched:
        node.touched = True
        work = state.work[0]
        state.touched[work.touched] = number
        work.touched += 1
    return node


@subroutine
def next_stop(nodes: Records, number: int) -> int:
    """The first ``ARRIVE`` after a node, or else the ``FINISH``."""
    number = nodes[number].next
    while nodes[number].kind != ARRIVE and nodes[number].kind != FINISH:
        number = nodes[number].next
    return int(number)


@subroutine
def allocate(state: State, sites: int, near: int) -> int:
    """A free node. The hunt starts at a customer's own share, so it is short."""
    nodes = state.nodes
    number = sites + NODES_PER_SITE * near
    while nodes[number].kind != FREE:
        number = number + 1 if number + 1 < len(nodes) else sites
    node = touch(state, number)
    node.parcels = node.flights = node.reach = 0
    node.route = node.window = NONE
    node.hold = 0.0
    return number


@subroutine
def link(state: State, number: int, after: int) -> None:
    node, before = touch(state, number), touch(state, after)
    node.prev, node.next = after, before.next
    node.route, node.window = before.route, before.window
    node.stop = number if node.kind == ARRIVE else before.stop
    node.site = node.site if node.kind == ARRIVE else before.site
    node.end = before.end
    touch(state, before.next).prev = number
    before.next = number


@subroutine
def unlink(state: State, number: int) -> None:
    node = touch(state, number)
    touch(state, node.prev).next = node.next
    touch(state, node.next).prev = node.prev
    node.route = node.window = NONE


@subroutine
def measure_drive(problem: Problem, state: State, stop: int) -> None:
    """Set the time from the stop before, which includes a reload."""
    node = touch(state, stop)
    route = state.routes[node.route]
    fleet = problem.fleets[route.fleet]
    node.duration = problem.roads[fleet.road, state.nodes[node.prev].site, node.site]
    if stop != route.last:
        node.duration += fleet.reload if problem.sites[node.site].is_depot else 0.0
        node.duration += route.restock if state.nodes[node.prev].stop == route.first else 0.0


@subroutine
def add_stop(problem: Problem, state: State, site: int, after: int, near: int) -> int:
    """Add a stop with no action after a node that ends another."""
    stop = allocate(state, len(problem.sites), near)
    node = state.nodes[stop]
    node.kind, node.site, node.tally = ARRIVE, site, stop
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
def count_flight(state: State, end: int, change: int) -> None:
    """Add to the tally of the stop at one end of a flight."""
    nodes = state.nodes
    touch(state, nodes[nodes[end].stop].tally).flights += change


@subroutine
def trace(state: State, origin: int, first: int, destination: int) -> int:
    """Put the sites of a flight into ``scratch``, and return how many they are."""
    state.scratch[0] = origin
    count = 1
    while first != NONE:
        state.scratch[count] = first
        count += 1
        first = state.nodes[first].next
    state.scratch[count] = destination
    return count + 1


@subroutine
def try_flight(problem: Problem, state: State, fleet: int, count: int) -> tuple[float, float]:
    """The seconds of the traced flight, and its allowance: negative if the battery fails."""
    air = problem.air
    seconds, used = fly_as_expected(air, fleet, state.scratch, count)
    spare = FULL_BATTERY - air.drone[fleet, RESERVE] - used
    if not spare >= 0 or seconds == math.inf:
        return seconds, -1.0
    if air.wary and not worst_use(air, fleet, state.scratch, count) <= FULL_BATTERY:
        return seconds, -1.0
    hover = air.power[fleet, HOVER, 0]
    if hover <= 0 or not problem.terms.wait_in_air:
        return seconds, math.inf
    return seconds, float(seconds + spare / hover)


@subroutine
def measure_flight(problem: Problem, state: State, number: int) -> None:
    """Bring a launch up to date with its ends and its customers."""
    launch = touch(state, number)
    count = trace(state, launch.site, launch.drop, touch(state, launch.partner).site)
    launch.flight, launch.allowance = try_flight(problem, state, launch.fleet, count)
    launch.parcels, payload = 0, 0.0
    for place in range(1, count - 1):
        drop = touch(state, state.scratch[place])
        drop.kind, drop.stop = DROP, number
        launch.parcels += drop.parcels
        payload += problem.air.weight[state.scratch[place]]
    fleet = problem.fleets[launch.fleet]
    is_light = launch.parcels <= fleet.capacity and payload <= fleet.payload
    if not (is_light and _has_lawful_ends(problem, state, launch)):
        launch.allowance = -1.0
    state.work[0].faulty |= launch.allowance < 0
    _touch_span(state, number, state.work[0].span)


@subroutine
def _has_lawful_ends(problem: Problem, state: State, launch: Record) -> bool:
    terms, route, recover = problem.terms, state.routes[launch.route], state.nodes[launch.partner]
    if route.parked:
        return True
    if recover.route == NONE and recover.stop != route.last:
        return False
    if recover.route not in (NONE, launch.route) and not terms.change_vehicle:
        return False
    from_depot, to_depot = problem.sites[launch.site].is_depot, problem.sites[recover.site].is_depot
    if terms.fixed_order and from_depot and to_depot:
        return False
    return bool(terms.return_to_launch or launch.stop != recover.stop)


@subroutine
def _touch_span(state: State, start: int, most: int) -> None:
    """Touch the stops that a short flight passes over, so that its ends share a window."""
    nodes, end = state.nodes, state.nodes[start].partner
    at = start
    for _ in range(most if nodes[end].route == nodes[start].route else 0):
        at = nodes[at].next
        if at == end or nodes[at].kind == FINISH:
            break
    while at == end and start != end:
        if nodes[start].kind == ARRIVE:
            touch(state, start)
        start = nodes[start].next


@subroutine
def measure_stops(problem: Problem, state: State, first: int, end: int) -> None:
    """Measure the drives and flights of the stops from ``first`` up to ``end``."""
    nodes, at = state.nodes, first
    while at != end:
        node = nodes[at]
        if node.kind == ARRIVE:
            measure_drive(problem, state, at)
        elif node.kind != DELIVER:
            measure_flight(problem, state, at if node.kind == LAUNCH else node.partner)
        at = node.next
    measure_drive(problem, state, end)


@subroutine
def is_loop(nodes: Records, end: Record) -> bool:
    """Whether a flight comes back to the stop that launched it."""
    return bool(nodes[end.partner].stop == end.stop)


@subroutine
def order_stop(problem: Problem, state: State, stop: int) -> None:
    """Sort a stop's actions into the fixed order, if that is the rule."""
    nodes = state.nodes
    at = nodes[stop].next
    while problem.terms.fixed_order and nodes[at].stop == stop:
        after, following = nodes[at].prev, nodes[at].next
        while after != stop and _phase(nodes, after) > _phase(nodes, at):
            after = nodes[after].prev
        if after != nodes[at].prev:
            unlink(state, at)
            link(state, at, after)
        at = following


@subroutine
def _phase(nodes: Records, action: int) -> int:
    node = nodes[action]
    if node.kind == RECOVER:
        return 3 if is_loop(nodes, node) else 0
    return 1 if node.kind == DELIVER else 2


@subroutine
def add_flight(problem: Problem, state: State, first: int, offer: Record) -> None:
    """Fly a chain of customers between the two nodes of an offer, or to a lone landing."""
    nodes = state.nodes
    start = allocate(state, len(problem.sites), first)
    launch = nodes[start]
    launch.kind = LAUNCH
    end = allocate(state, len(problem.sites), first)
    recover = nodes[end]
    recover.kind = RECOVER
    fleet = problem.fleets[offer.fleet]
    launch.fleet = recover.fleet = offer.fleet
    launch.duration, recover.duration = fleet.launch, fleet.recovery
    launch.partner, recover.partner, launch.drop = end, start, first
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
        node.kind = WAITING
        customer = node.next
        if not whole:
            node.prev = node.next = NONE


@subroutine
def remove_flight(state: State, end: int, whole: bool) -> None:
    """Remove the flight that a launch or recovery belongs to."""
    nodes = state.nodes
    start = end if nodes[end].kind == LAUNCH else nodes[end].partner
    set_aside(state, nodes[start].drop, whole)
    _touch_span(state, start, state.work[0].span)
    for number in (start, nodes[start].partner):
        count_flight(state, number, -1)
        if nodes[number].route != NONE:
            unlink(state, number)
        touch(state, number).kind = FREE


@subroutine
def remove_delivery(state: State, customer: int) -> None:
    unlink(state, customer)
    node = state.nodes[customer]
    node.prev = node.next = NONE
    set_aside(state, customer, False)


@subroutine
def remove_stop(problem: Problem, state: State, stop: int, whole: bool) -> None:
    """Remove a stop with all its actions."""
    nodes = state.nodes
    while nodes[nodes[stop].next].kind != ARRIVE:
        action = nodes[stop].next
        if nodes[action].kind == DELIVER:
            remove_delivery(state, action)
        else:
            remove_flight(state, action, whole)
    unlink(state, stop)
    nodes[stop].kind = FREE
    measure_drive(problem, state, nodes[stop].next)


@subroutine
def remove(problem: Problem, state: State, number: int, whole: bool) -> bool:
    """Remove a node with what depends on it, unless it is pinned or gone.

    With ``whole``, the customers of a flight wait as one piece.
    """
    nodes = state.nodes
    node = nodes[number]
    if node.pinned or node.kind in (FREE, WAITING, FINISH):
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
