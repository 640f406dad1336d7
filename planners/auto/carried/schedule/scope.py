"""The part of the plan that a move works on, and keeping or undoing what it did.

A stop with a ``reach`` is in scope. Each run of such stops is a window, from its ``head`` to the
``tail`` that follows it. Outside the windows the kept times stand: a head begins when it did, and
a tail has as much left to do as it had. So a window's finish is a good estimate at a cost that does
not grow with the route, and it is exact when the windows are whole routes.
"""

from planners.auto.carried.compiling import subroutine
from planners.auto.carried.schedule.editing import next_stop, touch
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DROP,
    FINISH,
    LAUNCH,
    NONE,
    PLENTY,
    RECOVER,
    Best,
    Problem,
    State,
)

SAME_TIME = 1e-12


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
    work.touched = work.windows = work.pieces = work.removed = 0


@subroutine
def keep(problem: Problem, state: State, best: Best) -> None:
    """Keep the move, whose windows must be whole routes and timed."""
    nodes, work = state.nodes, state.work[0]
    for number in range(work.windows):
        window = state.windows[number]
        finish = nodes[window.tail]
        finish.end = window.finish
        finish.start = 0.0 if is_idle(state, window.route) else window.finish
        for fleet in range(len(problem.fleets)):
            if problem.fleets[fleet].carrier == state.routes[window.route].fleet:
                _take_stock(problem, state, window.route, fleet)
    for place in range(work.touched):
        number = state.touched[place]
        node = nodes[number]
        node.touched, node.reach, node.window = False, 0, NONE
        state.kept[number] = node
        if not best.is_unsaved[number]:
            best.is_unsaved[number] = True
            best.unsaved[work.unsaved] = number
            work.unsaved += 1
    work.touched = work.windows = work.pieces = work.removed = 0


@subroutine
def is_idle(state: State, number: int) -> bool:
    """Whether a vehicle may be left out of the plan."""
    route = state.routes[number]
    if not route.optional or state.nodes[route.last].next != route.finish:
        return False
    return bool(route.parked or state.nodes[route.first].next == route.last)


@subroutine
def _take_stock(problem: Problem, state: State, number: int, fleet: int) -> None:
    """Note at each stop how many drones are aboard, and the fewest from there on."""
    nodes, route = state.nodes, state.routes[number]
    aboard = problem.outset[number, fleet].aboard
    at = route.first
    while at != route.finish:
        node = nodes[at]
        if node.kind == ARRIVE:
            state.stock[at, fleet].aboard = aboard
        aboard += drones_gained(node.kind, node.fleet == fleet)
        at = node.next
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
def save_if_best(state: State, best: Best) -> None:
    """Save the kept plan if it serves everyone and is the quickest so far, or a tidier one."""
    work = state.work[0]
    makespan = 0.0
    for route in state.routes:
        makespan = max(makespan, state.kept[route.finish].start)
    if work.missing > 0 or makespan < work.best:
        work.reference = max(makespan, 1e-6)
    is_tidier = work.tidying and makespan <= work.best * (1 + SAME_TIME)
    if work.missing > 0 or not (makespan < work.best * (1 - SAME_TIME) or is_tidier):
        return
    work.best = min(work.best, makespan)
    for place in range(work.unsaved):
        number = best.unsaved[place]
        best.nodes[number] = state.kept[number]
        best.is_unsaved[number] = False
    work.unsaved = 0
