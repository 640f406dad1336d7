"""Changes to the shape of a route, after which a move repairs what they have undone."""

from planners.auto.carried.compiling import subroutine
from planners.auto.carried.editing import (
    add_delivery,
    add_stop,
    link,
    measure_drive,
    measure_flight,
    next_stop,
    remove,
    remove_delivery,
    remove_flight,
    touch,
    unlink,
)
from planners.auto.carried.layout import (
    ARRIVE,
    DELIVER,
    DROP,
    FINISH,
    LAUNCH,
    NONE,
    PLENTY,
    RECOVER,
    Problem,
    Records,
    State,
)
from planners.auto.carried.timing import is_loop
from planners.kernel import below, uniform

NEAR = 8
"""How many of a customer's neighbours a reshaping chooses from."""
LONGEST_STRETCH = 60
LOOK_AHEAD = 24


@subroutine
def _stop_of(nodes: Records, customer: int) -> int:
    """The stop that delivers to a customer or launches its flight; NONE if it is waiting."""
    node = nodes[customer]
    if node.kind == DROP:
        return int(nodes[node.stop].stop)
    return int(node.stop) if node.kind == DELIVER else NONE


@subroutine
def _neighbour(problem: Problem, state: State, customer: int) -> int:
    width = min(NEAR, problem.neighbours.shape[1])
    return int(problem.neighbours[customer, below(state.random, width)]) if width else customer


@subroutine
def trade(problem: Problem, state: State, seed: int) -> bool:
    """Move a stop, with its launches and recoveries, from its customer to a neighbour."""
    nodes = state.nodes
    other = _neighbour(problem, state, seed)
    if nodes[seed].kind != DELIVER:
        seed, other = other, seed
    if nodes[seed].kind != DELIVER or nodes[other].kind != DROP or nodes[other].pinned:
        return False
    stop, route = nodes[seed].stop, nodes[seed].route
    if nodes[stop].pinned or not problem.allowed[state.routes[route].fleet, other]:
        return False
    if problem.sites[other].holder != problem.sites[seed].holder:
        return False
    remove(problem, state, other, False)
    state.work[0].pieces -= 1
    after = nodes[seed].prev
    remove_delivery(state, seed)
    at = stop
    while at == stop or nodes[at].kind != ARRIVE:
        touch(state, at).site = other
        at = nodes[at].next
    add_delivery(problem, state, other, after)
    _measure_stops(problem, state, stop, at)
    return True


@subroutine
def _measure_stops(problem: Problem, state: State, first: int, end: int) -> None:
    """Measure the drives and flights of the stops from ``first`` up to ``end``."""
    at = first
    while at != end:
        node = state.nodes[at]
        if node.kind == ARRIVE:
            measure_drive(problem, state, at)
        elif node.kind != DELIVER:
            measure_flight(problem, state, at if node.kind == LAUNCH else node.partner)
        at = node.next
    measure_drive(problem, state, end)


@subroutine
def add_waypoint(problem: Problem, state: State, seed: int) -> None:
    """Add a stop that delivers nothing, for a reload or for drones to use."""
    nodes, random = state.nodes, state.random
    stop = _stop_of(nodes, _neighbour(problem, state, seed))
    if stop == NONE or uniform(random) < 0.2:
        route = state.routes[below(random, len(state.routes))]
        stop = route.first if uniform(random) < 0.5 else route.last
    route = state.routes[nodes[stop].route]
    if route.parked:
        return
    site = route.depot
    if problem.terms.revisit and uniform(random) < 0.8:
        site = seed if uniform(random) < 0.3 else _neighbour(problem, state, seed)
    elif problem.fleets[route.fleet].capacity == PLENTY:
        if not (problem.terms.revisit or problem.terms.resumed):
            return
    if stop == route.first or (stop != route.last and uniform(random) < 0.5):
        stop = next_stop(nodes, stop)
    add_stop(problem, state, site, nodes[stop].prev, seed)


@subroutine
def transplant(problem: Problem, state: State, seed: int) -> bool:
    """Bring a stretch of stops, with the flights inside it, next to a neighbour's stop.

    Reversing the stretch between the two is the 2-opt move; otherwise this is Or-opt.
    """
    nodes, random = state.nodes, state.random
    near, target = _stop_of(nodes, seed), _stop_of(nodes, _neighbour(problem, state, seed))
    if near == NONE or target == NONE or near == target:
        return False
    source, home = state.routes[nodes[near].route], state.routes[nodes[target].route]
    one_route = nodes[near].route == nodes[target].route
    if source.parked or source.fleet != home.fleet or (problem.terms.resumed and not one_route):
        return False
    ahead = uniform(random) < 0.5
    if one_route and uniform(random) < 0.6:
        if nodes[near].end < nodes[target].end:
            near, target = target, near
        first, end = target, near
        if ahead:
            first, end = next_stop(nodes, target), next_stop(nodes, near)
        before, reverse = end, True
    else:
        first, end = _stretch(state, near, 1 + below(random, 8), uniform(random) < 0.5)
        before = next_stop(nodes, target) if ahead else target
        reverse = ahead != (first == near)
    if before == home.first or before == home.finish:
        return False
    if not _can_move(problem, nodes, first, end, before):
        return False
    _cut_loose(problem, state, first, end, reverse)
    if before != end:
        _clear_the_air(state, before)
    _move_stretch(problem, state, first, end, before, reverse)
    return True


@subroutine
def _stretch(state: State, near: int, stops: int, onward: bool) -> tuple[int, int]:
    """The first of some stops on one side of ``near``, which is one of them, and the one after."""
    nodes = state.nodes
    first, end = near, next_stop(nodes, near)
    for _ in range(stops - 1):
        if nodes[first].pinned or nodes[end].kind == FINISH:
            break
        if onward and not nodes[end].pinned:
            end = next_stop(nodes, end)
        elif not onward and not nodes[nodes[nodes[first].prev].stop].pinned:
            first = nodes[nodes[first].prev].stop
    return first, end


@subroutine
def _can_move(problem: Problem, nodes: Records, first: int, end: int, before: int) -> bool:
    stop = first
    for _ in range(LONGEST_STRETCH):
        node = nodes[stop]
        if stop == end:
            return first != end
        if node.pinned or node.kind == FINISH or stop == before:
            return False
        if problem.sites[node.site].is_depot and node.route != nodes[before].route:
            return False
        stop = next_stop(nodes, stop)
    return False


@subroutine
def _cut_loose(problem: Problem, state: State, first: int, end: int, reverse: bool) -> None:
    """Remove the flights that leave or enter a stretch, and those that cannot be reversed."""
    nodes, work = state.nodes, state.work[0]
    work.passes += 1
    at = first
    while at != end:
        touch(state, at).timed = work.passes
        at = nodes[at].next
    at = first
    while at != end:
        node = nodes[at]
        if node.kind == LAUNCH or node.kind == RECOVER:
            out_of_order = reverse and problem.terms.fixed_order and is_loop(nodes, node)
            if nodes[node.partner].timed != work.passes or out_of_order:
                stop = node.stop
                remove_flight(state, at, True)
                at = stop
        at = nodes[at].next


@subroutine
def _clear_the_air(state: State, stop: int) -> None:
    """Remove the flights that are in the air as the vehicle drives to a stop."""
    nodes = state.nodes
    sets_off = nodes[stop].start
    at = stop
    for _ in range(LOOK_AHEAD):
        node = nodes[nodes[at].next]
        if node.kind == FINISH:
            break
        if node.kind == RECOVER and node.leaves <= sets_off and not node.pinned:
            if nodes[node.partner].stop != node.stop:
                remove_flight(state, nodes[at].next, True)
                continue
        at = nodes[at].next


@subroutine
def _move_stretch(
    problem: Problem, state: State, first: int, end: int, before: int, reverse: bool
) -> None:
    nodes, stretch, count = state.nodes, state.timed, 0
    at = first
    while at != end:
        stretch[count] = at
        count += 1
        at = nodes[at].next
    for place in range(count):
        unlink(state, stretch[place])
    anchor = after = nodes[before].prev
    for place in range(count):
        at = stretch[place]
        if reverse and nodes[at].kind == ARRIVE:
            after = anchor
        link(state, at, after)
        if not reverse or nodes[at].kind == ARRIVE:
            after = at
    # Backwards, so that a recovery which has become a launch is not turned again.
    for place in range(count - 1 if reverse else -1, -1, -1):
        if nodes[stretch[place]].kind == LAUNCH:
            _reverse_flight(state, stretch[place])
    measure_drive(problem, state, end)
    _measure_stops(problem, state, nodes[anchor].next, before)


@subroutine
def _reverse_flight(state: State, start: int) -> None:
    launch = state.nodes[start]
    recover = state.nodes[launch.partner]
    launch.kind, recover.kind = RECOVER, LAUNCH
    launch.duration, recover.duration = recover.duration, launch.duration
    launch.parcels = 0
    customer = launch.drop
    while customer != NONE:
        recover.drop = customer
        drop = touch(state, customer)
        customer = drop.next
        drop.prev, drop.next = drop.next, drop.prev
