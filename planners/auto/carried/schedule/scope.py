"""The part of the plan that a move works on, and keeping or undoing what it did.

A stop with a ``reach`` is in scope. Each run of such stops is a window, from its ``head`` to the
``tail`` that follows it. Outside the windows the kept times stand: a head begins when it did, and
a tail has as much left to do as it had. So a window's finish is a good estimate at a cost that does
not grow with the route, and it is exact when the windows are whole routes.
"""

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DROP,
    FINISH,
    LAUNCH,
    NONE,
    PLENTY,
    RECOVER,
    ROUNDING,
    WAITING,
    Best,
    Problem,
    State,
)
from planners.auto.carried.schedule.links import next_stop, touch
from planners.compiling import subroutine

SAME_VALUE = 1e-12


@subroutine
def include(state: State, number: int, padding: int) -> None:
    """Bring into scope the stop of a node, or of a drop's launch, with some on either side."""
    nodes = state.nodes
    if nodes[number].kind == DROP:
        number = nodes[number].stop
    if nodes[number].kind < ARRIVE or nodes[number].route == NONE:
        return
    centre = nodes[nodes[number].prev if nodes[number].kind == FINISH else number].stop
    if nodes[centre].reach > padding:
        return
    touch(state, centre).reach = padding + 1
    first = state.routes[nodes[centre].route].first
    stop = centre
    for reach in range(padding, 0, -1):
        if stop == first:
            break
        stop = nodes[nodes[stop].prev].stop
        if nodes[stop].reach >= reach:
            break
        touch(state, stop).reach = reach
    stop = centre
    for reach in range(padding, 0, -1):
        stop = next_stop(nodes, stop)
        if nodes[stop].kind == FINISH or nodes[stop].reach >= reach:
            break
        touch(state, stop).reach = reach


@subroutine
def bridge_gaps(state: State, most: int) -> None:
    """Bring into scope the stops between two runs of them, if they are at most so many.

    A window does not see the room that the move has made in another.
    """
    nodes = state.nodes
    for place in range(state.work[0].touched if most > 0 else 0):
        stop = state.touched[place]
        if nodes[stop].kind != ARRIVE or nodes[stop].reach == 0:
            continue
        first = end = next_stop(nodes, stop)
        for _ in range(most):
            if nodes[end].kind == FINISH or nodes[end].reach > 0:
                break
            end = next_stop(nodes, end)
        while nodes[end].kind == ARRIVE and nodes[end].reach > 0 and first != end:
            touch(state, first).reach = 1
            first = next_stop(nodes, first)


@subroutine
def open_windows(state: State) -> None:
    """Make a window of each run of stops in scope."""
    nodes, work = state.nodes, state.work[0]
    work.windows = 0
    for place in range(work.touched):
        head = state.touched[place]
        node = nodes[head]
        if node.kind != ARRIVE or node.reach == 0:
            continue
        if head != state.routes[node.route].first and nodes[nodes[node.prev].stop].reach > 0:
            continue
        tail = head
        while nodes[tail].kind != FINISH and nodes[nodes[tail].stop].reach > 0:
            touch(state, tail).window = work.windows
            tail = nodes[tail].next
        window = state.windows[work.windows]
        window.route, window.head, window.tail, window.stale = node.route, head, tail, True
        work.windows += 1


@subroutine
def open_routes(state: State) -> None:
    """Make a window of each whole route that was touched, or trades drones with one that was."""
    nodes, work = state.nodes, state.work[0]
    for number in range(work.windows):
        nodes[state.windows[number].head].window = NONE
    for route in state.routes:
        nodes[route.finish].window = NONE
    work.windows = place = 0
    while place < work.touched:
        node = nodes[state.touched[place]]
        place += 1
        if node.kind < ARRIVE or node.route == NONE:
            continue
        route = state.routes[node.route]
        if nodes[route.finish].window != NONE:
            continue
        touch(state, route.finish).window = work.windows
        number = route.first
        while number != route.finish:
            member = touch(state, number)
            member.window = work.windows
            if member.kind == LAUNCH or member.kind == RECOVER:
                touch(state, member.partner)
            number = member.next
        window = state.windows[work.windows]
        window.route, window.head, window.tail = node.route, route.first, route.finish
        window.stale = True
        work.windows += 1


@subroutine
def undo(state: State) -> None:
    work = state.work[0]
    for place in range(work.touched):
        number = state.touched[place]
        state.nodes[number] = state.kept[number]
    work.free = work.kept_free
    work.touched = work.windows = work.pieces = work.removed = 0


@subroutine
def keep(problem: Problem, state: State, best: Best) -> None:
    """Keep the move, whose windows must be whole routes, timed and billed."""
    nodes, work = state.nodes, state.work[0]
    for number in range(work.windows):
        window = state.windows[number]
        for fleet in range(len(problem.fleets)):
            if problem.fleets[fleet].carrier == state.routes[window.route].fleet:
                _take_stock(problem, state, window.route, fleet)
    for place in range(work.touched):
        number = state.touched[place]
        node = nodes[number]
        waits = int(node.kind == WAITING) - int(state.kept[number].kind == WAITING)
        if waits:
            count_waiting(problem, state, number, waits)
        node.touched, node.reach, node.window = False, 0, NONE
        state.kept[number] = node
        if not best.is_unsaved[number]:
            best.is_unsaved[number] = True
            best.unsaved[work.unsaved] = number
            work.unsaved += 1
    work.kept_free = work.free
    work.touched = work.windows = work.pieces = work.removed = 0


@subroutine
def count_waiting(problem: Problem, state: State, customer: int, change: int) -> None:
    work, site = state.work[0], problem.sites[customer]
    work.missing += change * (site.forfeit == problem.terms.must_serve)
    work.forfeit += change * site.forfeit
    work.penalties += change * site.penalty


@subroutine
def _take_stock(problem: Problem, state: State, number: int, fleet: int) -> None:
    """Note at each stop how many drones are aboard, and the fewest from there on.

    The finish notes how many never fly.
    """
    nodes, route = state.nodes, state.routes[number]
    aboard, unflown = problem.outset[number, fleet].aboard, problem.outset[number, fleet].unflown
    at = route.first
    while at != route.finish:
        node = nodes[at]
        if node.kind == ARRIVE:
            state.stock[at, fleet].aboard = aboard
        aboard += drones_gained(node.kind, node.fleet == fleet)
        unflown -= int(node.kind == LAUNCH and node.fleet == fleet and node.fresh)
        at = node.next
    state.stock[at, fleet].unflown = unflown
    fewest = state.stock[at, fleet].fewest = PLENTY
    while at != route.first:
        at = nodes[at].prev
        node = nodes[at]
        fewest = min(fewest, aboard)
        aboard -= drones_gained(node.kind, node.fleet == fleet)
        if node.kind == ARRIVE:
            state.stock[at, fleet].fewest = fewest


@subroutine
def drones_gained(kind: int, of_the_fleet: bool) -> int:
    return int(kind == RECOVER) - int(kind == LAUNCH) if of_the_fleet else 0


@subroutine
def save_if_best(problem: Problem, state: State, best: Best) -> None:
    """Save the kept plan if it forfeits less than the best, or as much and is better at the aim."""
    work, by_cost = state.work[0], problem.terms.by_cost
    makespan = cost = fines = 0.0
    for route in state.routes:
        finish = state.kept[route.finish]
        if finish.overtime > 0:
            if not problem.terms.resumed:
                return
            fines += finish.overtime * problem.terms.overtime_price
        makespan, cost, fines = max(makespan, finish.start), cost + finish.cost, fines + finish.fine
    value = fines + work.penalties + (cost if by_cost else makespan)
    gained, trifle = work.best_forfeit - work.forfeit, ROUNDING * problem.terms.must_serve
    if gained < -trifle or (gained <= trifle and not value < work.best * (1 - SAME_VALUE)):
        return
    work.best, work.best_forfeit, work.best_missing = value, work.forfeit, work.missing
    if not by_cost:
        work.reference = max(makespan - problem.terms.opening, 1e-6)
    for place in range(work.unsaved):
        number = best.unsaved[place]
        best.nodes[number] = state.kept[number]
        best.is_unsaved[number] = False
    work.unsaved = 0
