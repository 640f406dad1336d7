"""Small changes that leave no customer waiting, and so cost one timing of a short window."""

from planners.auto.carried.moves.reshape import neighbour, stop_of
from planners.auto.carried.schedule.editing import count_flight, order_stop, tally_of
from planners.auto.carried.schedule.layout import (
    ARRIVE,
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
from planners.auto.carried.schedule.links import link, next_stop, touch, unlink
from planners.auto.carried.schedule.measuring import measure_flight, measure_stops
from planners.compiling import subroutine
from planners.kernel import below, uniform

MOST_STEPS = 3


@subroutine
def exchange(problem: Problem, state: State, one: int, other: int) -> bool:
    """Have two customers take each other's place. A stop keeps its launches and recoveries."""
    nodes = state.nodes
    if one == other or problem.sites[one].holder != problem.sites[other].holder:
        return False
    if not (_may_replace(problem, state, one, other) and _may_replace(problem, state, other, one)):
        return False
    first, second = touch(state, one), touch(state, other)
    first.kind, second.kind = second.kind, first.kind
    first.route, second.route = second.route, first.route
    first.stop, second.stop = second.stop, first.stop
    first.prev, second.prev = second.prev, first.prev
    first.next, second.next = second.next, first.next
    _settle_in(problem, state, one, other)
    _settle_in(problem, state, other, one)
    for customer in (one, other):
        at = nodes[customer].stop
        while nodes[customer].kind == DELIVER and nodes[at].stop == nodes[customer].stop:
            touch(state, at).site = customer
            at = nodes[at].next
    for customer in (one, other):
        stop = nodes[customer].stop
        if nodes[customer].kind == DROP:
            measure_flight(problem, state, stop)
        else:
            measure_stops(problem, state, stop, next_stop(nodes, stop))
    return True


@subroutine
def _may_replace(problem: Problem, state: State, customer: int, newcomer: int) -> bool:
    node = state.nodes[customer]
    if node.kind not in (DROP, DELIVER) or state.nodes[node.stop].pinned:
        return False
    fleet = state.nodes[node.stop].fleet if node.kind == DROP else state.routes[node.route].fleet
    return bool(problem.allowed[fleet, newcomer])


@subroutine
def _settle_in(problem: Problem, state: State, customer: int, former: int) -> None:
    """Have the nodes round a place point to the customer that has taken it."""
    node = state.nodes[customer]
    node.prev = former if node.prev == customer else node.prev
    node.next = former if node.next == customer else node.next
    if node.prev == NONE:
        touch(state, node.stop).drop = customer
    elif node.prev != former:
        touch(state, node.prev).next = customer
    if node.next not in (NONE, former):
        touch(state, node.next).prev = customer
    if node.kind == DELIVER:
        node.duration = problem.air.service[state.routes[node.route].fleet, customer]


@subroutine
def change_pad(problem: Problem, state: State, seed: int) -> bool:
    """Move the stop at one end of a customer's flight to another pad, if it delivers nothing."""
    nodes, end = state.nodes, _end_near(state, seed)
    if end == NONE or nodes[seed].kind != DROP:
        return False
    stop = at = nodes[end].stop
    site = nodes[stop].site
    delivers = nodes[site].kind == DELIVER and nodes[site].stop == stop
    if nodes[stop].pinned or delivers or problem.sites[site].is_depot:
        return False
    pad = problem.pads[site, below(state.random, problem.pads.shape[1])]
    while nodes[at].stop == stop:
        touch(state, at).site = pad
        at = nodes[at].next
    measure_stops(problem, state, stop, at)
    return True


@subroutine
def shift_end(problem: Problem, state: State, seed: int) -> bool:
    """Move a launch or recovery to another place, or have it change places with another."""
    nodes, random = state.nodes, state.random
    end = _end_near(state, seed)
    if end == NONE or not _is_movable(state, end):
        return False
    stop = _another_stop(problem, state, end, seed)
    if (
        stop == NONE
        or state.routes[nodes[stop].route].fleet != state.routes[nodes[end].route].fleet
    ):
        return False
    terms = problem.terms
    if nodes[stop].route != nodes[end].route and (terms.resumed or not terms.change_vehicle):
        return False
    after = _node_of(nodes, stop, uniform(random))
    tally = nodes[stop].tally if nodes[end].kind == LAUNCH else nodes[stop].tally_back
    is_full = nodes[tally].flights >= terms.flights_per_stop and tally != tally_of(nodes, end)
    other = _end_at(nodes, stop, uniform(random)) if is_full or uniform(random) < 0.4 else NONE
    if other != NONE:
        if other == end or not _is_movable(state, other):
            return False
        after = nodes[other].prev
    elif is_full or nodes[nodes[after].next].pinned_action:
        return False
    if after == end:
        return False
    vacated = nodes[end].prev
    _move_end(state, end, after)
    if other != NONE and other != vacated:
        _move_end(state, other, vacated)
    for number in (end, other):
        if number != NONE:
            if nodes[tally_of(nodes, number)].flights > terms.flights_per_stop:
                return False
            partner = nodes[number].partner
            measure_flight(problem, state, number if nodes[number].kind == LAUNCH else partner)
            order_stop(problem, state, nodes[number].stop)
            order_stop(problem, state, nodes[partner].stop)
    return True


@subroutine
def _end_near(state: State, customer: int) -> int:
    """An end of a customer's flight, or one at its stop; NONE if there is none."""
    nodes, node = state.nodes, state.nodes[customer]
    if node.kind == DROP:
        return int(node.stop if uniform(state.random) < 0.5 else nodes[node.stop].partner)
    return _end_at(nodes, node.stop, uniform(state.random)) if node.kind == DELIVER else NONE


@subroutine
def _is_movable(state: State, end: int) -> bool:
    node = state.nodes[end]
    return bool(node.route != NONE and not node.pinned and not state.routes[node.route].parked)


@subroutine
def _another_stop(problem: Problem, state: State, end: int, seed: int) -> int:
    """A stop a few steps along the route, or one near the seed, or one at a depot."""
    nodes, random = state.nodes, state.random
    draw = uniform(random)
    if draw < 0.05:
        route = state.routes[below(random, len(state.routes))]
        return int(route.first if nodes[end].kind == LAUNCH else route.last)
    if draw < 0.45:
        near = neighbour(problem, state, seed)
        if nodes[near].kind == DROP and nodes[end].kind == RECOVER:
            return int(nodes[nodes[nodes[near].stop].partner].stop)
        return stop_of(nodes, near)
    stop, route = nodes[end].stop, state.routes[nodes[end].route]
    onward = uniform(random) < 0.5
    for _ in range(below(random, MOST_STEPS + 1)):
        if stop != (route.last if onward else route.first):
            stop = next_stop(nodes, stop) if onward else nodes[nodes[stop].prev].stop
    return int(stop)


@subroutine
def _node_of(nodes: Records, stop: int, share: float) -> int:
    """The node that lies a share of the way through a stop."""
    count, at = 1, nodes[stop].next
    while nodes[at].kind != ARRIVE and nodes[at].kind != FINISH:
        count, at = count + 1, nodes[at].next
    for _ in range(int(share * count)):
        stop = nodes[stop].next
    return stop


@subroutine
def _end_at(nodes: Records, stop: int, share: float) -> int:
    """A launch or recovery of a stop, the first from a share of the way through it; else NONE."""
    start = at = _node_of(nodes, stop, share)
    while nodes[at].kind != LAUNCH and nodes[at].kind != RECOVER:
        at = nodes[at].next
        at = at if nodes[at].stop == stop else stop
        if at == start:
            return NONE
    return at


@subroutine
def _move_end(state: State, end: int, after: int) -> None:
    count_flight(state, end, -1)
    unlink(state, end)
    link(state, end, after)
    count_flight(state, end, 1)
