"""The first half of a move: take some neighbouring customers out."""

from planners.auto.carried.moves.reshape import stop_of
from planners.auto.carried.schedule.editing import remove, set_aside
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    DROP,
    LAUNCH,
    NONE,
    ROUNDING,
    WAITING,
    Problem,
    Records,
    State,
)
from planners.auto.carried.schedule.links import touch
from planners.auto.carried.schedule.measuring import drive
from planners.auto.carried.schedule.scope import drones_gained
from planners.compiling import subroutine
from planners.kernel import below, uniform

MOST_CLEARED = 60


@subroutine
def ruin(problem: Problem, state: State, seed: int) -> None:
    """Remove the seed and its neighbours, one by one or each with a string of its route."""
    nodes, work, random, habits = state.nodes, state.work[0], state.random, problem.habits
    if uniform(random) < habits.clearance and stop_of(nodes, seed) != NONE:
        number = nodes[stop_of(nodes, seed)].route
        may_dismiss = (
            state.routes[number].hire > 0 and work.lenience < 1 and nodes[seed].kind == DROP
        )
        if may_dismiss and uniform(random) < 0.8:
            _dismiss_drone(problem, state, number, nodes[nodes[seed].stop].fleet)
        else:
            _clear_route(problem, state, number)
        return
    most = problem.neighbours.shape[1] + 1 if work.appetite > 3 else habits.most_removed
    wanted = work.removed + 1 + int(uniform(random) * most)
    strings, whole = uniform(random) < habits.strings, uniform(random) < 0.5
    skipping = 0.0 if uniform(random) < 0.5 else 0.4
    for rank in range(-1, problem.neighbours.shape[1]):
        customer = seed if rank < 0 else problem.neighbours[seed, rank]
        if work.removed >= wanted:
            break
        if rank >= 0 and uniform(random) < skipping:
            continue
        if nodes[customer].kind == WAITING:
            if not nodes[customer].touched:
                set_aside(state, customer, False)
                work.stake += problem.sites[customer].forfeit
        elif strings:
            _remove_string(problem, state, customer, wanted - work.removed, whole)
        else:
            remove(problem, state, customer, whole)


@subroutine
def _clear_route(problem: Problem, state: State, number: int) -> None:
    """Remove all that a vehicle does, which may save its fixed cost."""
    nodes, route = state.nodes, state.routes[number]
    at = route.first
    while nodes[at].next != route.finish and state.work[0].removed < MOST_CLEARED:
        after = nodes[at].next
        if not remove(problem, state, after, False):
            at = after
        elif nodes[at].route == NONE:
            at = route.first


@subroutine
def _dismiss_drone(problem: Problem, state: State, number: int, fleet: int) -> None:
    """Remove the flights that a vehicle could not launch with one drone less."""
    nodes, route, work = state.nodes, state.routes[number], state.work[0]
    aboard = problem.outset[number, fleet].aboard - state.stock[route.finish, fleet].unflown - 1
    work.dismissing, work.frugal, work.appetite = number, True, 1.0
    at = route.first
    while nodes[at].next != route.finish:
        after = nodes[at].next
        node = nodes[after]
        if node.kind == LAUNCH and node.fleet == fleet:
            touch(state, after).reuses = True
            if aboard < 1 and remove(problem, state, after, False):
                continue
        aboard += drones_gained(node.kind, node.fleet == fleet)
        at = after


@subroutine
def _remove_string(problem: Problem, state: State, customer: int, most: int, whole: bool) -> None:
    """Remove a customer and the actions that come next to it on its route."""
    nodes, work = state.nodes, state.work[0]
    wanted = work.removed + 1 + below(state.random, most)
    at = customer if nodes[customer].kind == DELIVER else nodes[customer].stop
    forward = uniform(state.random) < 0.5
    route = state.routes[nodes[at].route]
    # The list of timed nodes is not in use yet.
    string, count = state.timed, 0
    while count < 2 * most and at != route.first and at != route.finish:
        string[count] = at
        count += 1
        at = nodes[at].next if forward else nodes[at].prev
    remove(problem, state, customer, whole)
    for place in range(count):
        if work.removed >= wanted:
            break
        node = nodes[string[place]]
        if node.kind != ARRIVE or not _must_reload(problem, state, string[place]):
            remove(problem, state, string[place], whole)


@subroutine
def _must_reload(problem: Problem, state: State, stop: int) -> bool:
    """Whether a stop is at a depot, and the vehicle cannot do without it."""
    node = state.nodes[stop]
    if not problem.sites[node.site].is_depot or node.pinned:
        return False
    before, route = state.nodes[node.prev], state.routes[node.route]
    is_full = before.load + node.load_ahead > route.capacity
    return bool(is_full or before.cargo + node.cargo_ahead > route.payload)


@subroutine
def _is_shortcut(problem: Problem, nodes: Records, fleet: int, stop: int) -> bool:
    """Whether the way by a stop with no action is quicker or cheaper than the direct leg."""
    node = nodes[stop]
    after = nodes[node.next]
    seconds, cost = drive(problem, problem.fleets[fleet], nodes[node.prev].site, after.site)
    is_quicker = node.duration + after.duration < seconds * (1 - ROUNDING)
    return bool(is_quicker or node.cost + after.cost < cost * (1 - ROUNDING))


@subroutine
def remove_idle_stop(problem: Problem, state: State) -> bool:
    """Remove the first stop in the timed windows that serves no purpose, if there is one."""
    nodes = state.nodes
    for number in range(state.work[0].windows):
        window = state.windows[number]
        fleet = state.routes[window.route].fleet
        at = nodes[window.head].next
        while at != window.tail:
            node = nodes[at]
            if node.kind == ARRIVE and not node.pinned and nodes[node.next].kind == ARRIVE:
                fetches = node.stocked and not nodes[node.prev].stocked and node.load_ahead > 0
                if not (
                    fetches
                    or _must_reload(problem, state, at)
                    or _is_shortcut(problem, nodes, fleet, at)
                ):
                    window.stale = True
                    return remove(problem, state, at, False)
            at = node.next
    return False
