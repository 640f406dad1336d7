"""Changes to the shape of a route, after which a move repairs what they have undone."""

from planners.auto.carried.schedule.editing import add_stop, order_stop, remove_flight
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BREAK,
    DELIVER,
    DROP,
    FINISH,
    LAUNCH,
    NONE,
    RECOVER,
    Problem,
    Records,
    State,
)
from planners.auto.carried.schedule.links import (
    NODES_PER_PLACING,
    blank,
    is_loop,
    lift_break,
    link,
    next_stop,
    touch,
    unlink,
)
from planners.auto.carried.schedule.measuring import measure_drive, measure_stops
from planners.compiling import subroutine
from planners.kernel import below, uniform

NEAR = 8
"""How many of a customer's neighbours a reshaping chooses from."""
LONGEST_STRETCH = 60
LOOK_AHEAD = 24
CROSS_CHANCE = 0.3


@subroutine
def stop_of(nodes: Records, customer: int) -> int:
    """The stop that delivers to a customer or launches its flight; NONE if it is waiting."""
    node = nodes[customer]
    if node.kind == DROP:
        return int(nodes[node.stop].stop)
    return int(node.stop) if node.kind == DELIVER else NONE


@subroutine
def neighbour(problem: Problem, state: State, customer: int) -> int:
    width = min(NEAR, problem.neighbours.shape[1])
    return int(problem.neighbours[customer, below(state.random, width)]) if width else customer


@subroutine
def add_waypoint(problem: Problem, state: State, seed: int) -> None:
    """Add a stop that delivers nothing, for a reload, a shortcut, a break or drones to use."""
    nodes, random = state.nodes, state.random
    stop = stop_of(nodes, neighbour(problem, state, seed))
    if stop == NONE or uniform(random) < 0.2:
        route = state.routes[below(random, len(state.routes))]
        stop = route.first if uniform(random) < 0.5 else route.last
    route = state.routes[nodes[stop].route]
    if route.parked or state.work[0].free < NODES_PER_PLACING:
        return
    site, pads = route.depot, problem.pads.shape[1]
    if pads > 0 and uniform(random) < (0.6 if route.reloads or problem.terms.revisit else 1.0):
        site = problem.pads[seed, int(pads * uniform(random) ** 2)]
    elif problem.terms.revisit and uniform(random) < 0.8:
        site = seed if uniform(random) < 0.3 else neighbour(problem, state, seed)
    elif not route.reloads:
        return
    if stop == route.first or (stop != route.last and uniform(random) < 0.5):
        stop = next_stop(nodes, stop)
    stop = add_stop(problem, state, site, nodes[stop].prev, seed)
    if route.rest_break != NONE and not nodes[route.rest_break].pinned and uniform(random) < 0.2:
        lift_break(state, nodes[stop].route)
        link(state, route.rest_break, stop)


@subroutine
def transplant(problem: Problem, state: State, seed: int, cling: bool) -> bool:
    """Bring a stretch of stops, with the flights inside it, next to a neighbour's stop.

    Reversing the stretch between the two is the 2-opt move; otherwise this is Or-opt. The flights
    that this parts from an end are placed anew, unless they are to ``cling`` to their stops.
    """
    nodes, random = state.nodes, state.random
    if uniform(random) < CROSS_CHANCE and _cross(problem, state, seed, cling):
        return True
    near, target = stop_of(nodes, seed), stop_of(nodes, neighbour(problem, state, seed))
    if uniform(random) < 0.05:
        other = state.routes[below(random, len(state.routes))]
        target = other.first if uniform(random) < 0.5 else other.last
    if NONE in (near, target) or near == target:
        return False
    source, home = state.routes[nodes[near].route], state.routes[nodes[target].route]
    one_route = nodes[near].route == nodes[target].route
    if source.parked or source.fleet != home.fleet or (problem.terms.resumed and not one_route):
        return False
    ahead = uniform(random) < 0.5
    if one_route and uniform(random) < (0.3 if cling else 0.6):
        if nodes[near].end < nodes[target].end:
            near, target = target, near
        first, end = target, near
        if ahead:
            first, end = next_stop(nodes, target), next_stop(nodes, near)
        before, reverse = end, True
    else:
        stops = 1 + int(8 * uniform(random) ** 3)
        first, end = _stretch(state, near, stops, uniform(random) < 0.5)
        before = next_stop(nodes, target) if ahead else target
        reverse = ahead != (first == near)
    if before == home.first or before == home.finish:
        return False
    if not _can_move(problem, nodes, first, end, before):
        return False
    _carry(problem, state, first, end, before, reverse, cling)
    return True


@subroutine
def _cross(problem: Problem, state: State, seed: int, cling: bool) -> bool:
    """Have two vehicles trade the parts of their routes on one side of two neighbouring stops.

    This is the 2-opt* move (Potvin and Rousseau 1995), in either direction.
    """
    nodes = state.nodes
    near, target = stop_of(nodes, seed), stop_of(nodes, neighbour(problem, state, seed))
    if near == NONE or target == NONE or nodes[near].route == nodes[target].route:
        return False
    own, other = state.routes[nodes[near].route], state.routes[nodes[target].route]
    if own.parked or own.fleet != other.fleet or problem.terms.resumed:
        return False
    if near == own.last or target in (other.first, other.last):
        return False
    reverse = uniform(state.random) < 0.5
    given, taken, end = next_stop(nodes, near), target, other.last
    if reverse:
        taken, end = next_stop(nodes, other.first), next_stop(nodes, target)
    if not _can_move(problem, nodes, taken, end, own.last):
        return False
    if given != own.last and not _can_move(problem, nodes, given, own.last, end):
        return False
    _carry(problem, state, taken, end, given, reverse, cling)
    if given != own.last:
        _carry(problem, state, given, own.last, end, reverse, cling)
    return True


@subroutine
def _carry(
    problem: Problem, state: State, first: int, end: int, before: int, reverse: bool, cling: bool
) -> None:
    """Put the stops from ``first`` up to ``end`` before another."""
    _mark(state, first, end)
    if not cling:
        _cut_loose(state, first, end)
    if before != end and not cling:
        _clear_the_air(state, before)
    _move_stretch(problem, state, first, end, before, reverse)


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
def _mark(state: State, first: int, end: int) -> None:
    """Stamp the nodes of a stretch with a pass of their own, and lift any break out of it."""
    work = state.work[0]
    work.passes += 1
    at = first
    while at != end:
        node = touch(state, at)
        node.timed, at = work.passes, node.next
        if node.kind == BREAK:
            lift_break(state, node.route)


@subroutine
def _cut_loose(state: State, first: int, end: int) -> None:
    """Remove the flights that leave or enter the marked stretch."""
    nodes, at = state.nodes, first
    while at != end:
        node = nodes[at]
        if node.kind in (LAUNCH, RECOVER) and nodes[node.partner].timed != state.work[0].passes:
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
        is_aloft = node.kind == RECOVER and node.leaves <= sets_off and not is_loop(nodes, node)
        if is_aloft and not node.pinned:
            remove_flight(state, nodes[at].next, True)
        else:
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
        node = nodes[stretch[place]]
        if node.kind == LAUNCH and nodes[node.partner].timed == state.work[0].passes:
            _reverse_flight(problem, state, stretch[place])
    for place in range(count if reverse else 0):
        if nodes[stretch[place]].kind == ARRIVE:
            order_stop(problem, state, stretch[place])
    measure_drive(problem, state, end)
    measure_stops(problem, state, nodes[anchor].next, before)


@subroutine
def _reverse_flight(problem: Problem, state: State, start: int) -> None:
    launch = state.nodes[start]
    recover = state.nodes[launch.partner]
    launch.kind, recover.kind = RECOVER, LAUNCH
    launch.duration, recover.duration = problem.fleets[launch.fleet].recovery, launch.duration
    blank(launch)
    customer = launch.drop
    while customer != NONE:
        recover.drop = customer
        drop = touch(state, customer)
        customer = drop.next
        drop.prev, drop.next = drop.next, drop.prev
