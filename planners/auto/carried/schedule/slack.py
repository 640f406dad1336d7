"""What lies ahead of each timed node: the work, the loads, and how much delay it can bear."""

import math

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    FINISH,
    LAUNCH,
    NONE,
    RECOVER,
    Problem,
    Record,
    Records,
    State,
    Terms,
)
from planners.auto.carried.schedule.links import is_loop
from planners.compiling import subroutine


@subroutine
def time_backward(problem: Problem, state: State) -> None:
    nodes, work = state.nodes, state.work[0]
    for place in range(work.timed - 1, -1, -1):
        node = nodes[state.timed[place]]
        after = nodes[node.next]
        node.rest, node.leeway = after.duration + after.rest, math.inf
        node.load_ahead = after.parcels + after.load_ahead
        node.cargo_ahead = after.weight + after.cargo_ahead
        if after.kind == FINISH or (after.kind == ARRIVE and problem.sites[after.site].is_depot):
            node.load_ahead, node.cargo_ahead = 0, 0.0
        if problem.terms.timed:
            node.floor, node.due, node.tardy = after.floor, after.due - after.duration, after.tardy
        if node.kind == LAUNCH:
            _look_along_flights(problem.terms, state, node)
        elif node.feeds != NONE:
            launch = nodes[node.feeds]
            swap = problem.fleets[node.fleet].swap + launch.duration
            node.rest = max(node.rest, swap + launch.rest)
            node.due = min(node.due, launch.due - swap)
        if problem.terms.timed:
            _mind_window(nodes, node)
    for place in range(work.timed):
        node = nodes[state.timed[place]]
        if node.kind == RECOVER and nodes[node.partner].allowance < math.inf:
            _limit_leeway(nodes, node, state.windows[node.window].head)


@subroutine
def _mind_window(nodes: Records, node: Record) -> None:
    """From here on a node's ``floor``, ``due`` and ``tardy`` count its own window too."""
    node.floor = max(node.floor, node.earliest + node.duration + node.rest)
    if node.kind == DELIVER:
        node.due = min(node.due, max(node.latest, node.start) + node.duration)
        node.tardy += 1.0 if node.start > node.latest else 0.0
        if node.start > nodes[node.prev].end:
            node.tardy = 0.0


@subroutine
def landing_need(terms: Terms, nodes: Records, recover: Record) -> float:
    """The longest path from a drone's arrival to the finish of the route that it lands on."""
    if recover.route == NONE:
        return 0.0 if terms.wait_for_drones else -math.inf
    if terms.fixed_order and not is_loop(nodes, recover):
        while nodes[recover.prev].kind == RECOVER:
            recover = nodes[recover.prev]
    return float(recover.duration + recover.rest)


@subroutine
def _look_along_flights(terms: Terms, state: State, node: Record) -> None:
    """Count the paths along the flights that leave as this launch ends.

    A delay that reaches another vehicle's finish counts as a delay to this one's.
    """
    nodes, launch = state.nodes, node
    if terms.fixed_order and nodes[launch.next].kind == LAUNCH:
        return
    while launch.kind == LAUNCH:
        recover = nodes[launch.partner]
        need = landing_need(terms, nodes, recover)
        if recover.route != NONE:
            node.due = min(node.due, recover.due - recover.duration - launch.flight)
        if recover.route != NONE and recover.route != launch.route:
            need += state.windows[launch.window].finish
            if recover.window == NONE:
                need -= state.kept[state.routes[recover.route].finish].end
            else:
                need -= state.windows[recover.window].finish
            need = min(need, state.windows[launch.window].finish - launch.leaves - launch.flight)
        elif terms.timed:
            node.floor = max(node.floor, launch.lands_from + need)
        node.rest = max(node.rest, launch.flight + need)
        node.due = min(node.due, max(launch.latest, launch.leaves))
        if not terms.fixed_order:
            break
        launch = nodes[launch.prev]


@subroutine
def _limit_leeway(nodes: Records, recover: Record, head: int) -> None:
    leeway = nodes[recover.partner].allowance - (recover.start - recover.leaves) - recover.margin
    node = recover
    while True:
        at = node.prev
        leeway += node.start - nodes[at].end
        node = nodes[at]
        node.leeway = min(node.leeway, max(leeway, 0.0))
        if at in (head, recover.partner):
            return
