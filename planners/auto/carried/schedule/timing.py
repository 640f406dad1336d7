"""The times of the nodes in the windows, and what the windows cost. Linear in their length."""

import math

from planners.auto.carried.compiling import subroutine
from planners.auto.carried.schedule.editing import is_loop
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    FINISH,
    LAUNCH,
    NONE,
    RECOVER,
    ROUNDING,
    Problem,
    Record,
    Records,
    State,
    Terms,
)
from planners.auto.carried.schedule.margins import allow_for_chance, clear_of_groundings
from planners.auto.carried.schedule.scope import is_idle

BROKEN, HELD, SOUND = range(3)
"""How a pass ends: a rule is broken, a launch was held back and it must be redone, or neither."""
MOST_PASSES = 6
TIDY_WEIGHT = 0.3
TIDY_BARRIER = 1e4


@subroutine
def retime(problem: Problem, state: State) -> bool:
    """Time the stale windows. If they break a rule, give False and name a ``culprit``."""
    work = state.work[0]
    outcome = HELD
    for attempt in range(MOST_PASSES):
        outcome = _time_forward(problem, state, attempt == 0)
        if outcome != HELD:
            break
    if outcome != SOUND:
        return False
    _time_backward(problem, state)
    for number in range(work.windows):
        state.windows[number].stale = False
        state.routes[state.windows[number].route].shift = 0.0
    for number in range(work.windows):
        window = state.windows[number]
        route = state.routes[window.route]
        route.shift += window.finish - state.kept[route.finish].end
    return True


@subroutine
def _time_forward(problem: Problem, state: State, afresh: bool) -> int:
    """Advance the windows in turn, each until it waits for a drone that has yet to leave."""
    work = state.work[0]
    work.passes += 1
    work.timed = 0
    for number in range(work.windows):
        window = state.windows[number]
        window.stale |= problem.terms.change_vehicle
        if window.stale:
            _begin(problem, state, number)
    outcome = SOUND
    while True:
        before, blocked = work.timed, NONE
        for number in range(work.windows):
            window = state.windows[number]
            if window.stale and window.cursor != window.tail:
                outcome = min(outcome, _advance(problem, state, number, afresh))
                if outcome == BROKEN:
                    return BROKEN
                if window.cursor != window.tail:
                    blocked = window.cursor
        if blocked == NONE:
            return outcome
        if work.timed == before:
            work.culprit = blocked
            return BROKEN


@subroutine
def _begin(problem: Problem, state: State, number: int) -> None:
    window = state.windows[number]
    route = state.routes[window.route]
    window.cursor, window.finish = window.head, 0.0
    for fleet in range(len(problem.fleets)):
        state.hangars[number, fleet] = problem.outset[window.route, fleet]
        hangar = state.hangars[number, fleet]
        hangar.drone = hangar.battery = route.history
        if window.head != route.first:
            hangar.aboard = hangar.unflown = state.stock[window.head, fleet].aboard
            hangar.drone = hangar.battery = window.head


@subroutine
def _advance(problem: Problem, state: State, number: int, afresh: bool) -> int:
    nodes, work, window = state.nodes, state.work[0], state.windows[number]
    capacity = state.routes[window.route].capacity
    outcome = SOUND
    while window.cursor != window.tail:
        at = window.cursor
        node = nodes[at]
        if at != window.head:
            before = nodes[node.prev]
            earliest = problem.terms.now - (0.0 if node.kind == ARRIVE else node.duration)
            node.start, node.stocked = max(before.end, earliest), before.stocked
            node.load = before.load + node.parcels
            sound = node.load <= capacity
            if node.kind == ARRIVE:
                if problem.sites[node.site].is_depot:
                    node.load, node.stocked = 0, True
            elif node.kind == RECOVER:
                if not _await_drones(problem.terms, state, node):
                    return outcome
                state.hangars[number, node.fleet].aboard += 1
                outcome = min(outcome, _spare_battery(problem, state, node))
            else:
                sound &= node.stocked or _has_parcels(problem, nodes, at)
                if node.kind == LAUNCH:
                    node.hold = 0.0 if afresh else node.hold
                    sound &= _await_swap(problem, nodes, state.hangars[number, node.fleet], at)
                    cleared = clear_of_groundings(problem, node.start)
                    if cleared > node.start:
                        node.start = node.hold = cleared
            node.end = node.start + node.duration
            if not sound or outcome == BROKEN:
                work.culprit = at
                return BROKEN
            if node.kind == LAUNCH:
                _send_off(problem.terms, nodes, window, at, work.passes)
        node.feeds = NONE
        state.timed[work.timed] = at
        work.timed += 1
        window.cursor = node.next
    tail = nodes[window.tail]
    window.finish = max(window.finish, nodes[tail.prev].end + tail.duration + tail.rest)
    return outcome


@subroutine
def _has_parcels(problem: Problem, nodes: Records, at: int) -> bool:
    """Whether a vehicle that has not been to a depot holds what this action needs."""
    if nodes[at].kind == DELIVER:
        return bool(problem.sites[at].holder != NONE)
    customer = nodes[at].drop
    while customer != NONE and problem.sites[customer].holder != NONE:
        customer = nodes[customer].next
    return bool(customer == NONE)


@subroutine
def _await_swap(problem: Problem, nodes: Records, hangar: Record, at: int) -> bool:
    """Delay a launch until a drone is ready. False if none is aboard, or it cannot fly that far."""
    launch = nodes[at]
    launch.start = max(launch.start, launch.hold)
    hangar.aboard -= 1
    if hangar.aboard < 0 or launch.allowance < 0:
        return False
    if hangar.unflown > 0:
        hangar.unflown -= 1
        return True
    fleet = problem.fleets[launch.fleet]
    if fleet.swap + fleet.charge == 0:
        return True
    hangar.drone = _next_recovery(nodes, hangar.drone, launch.fleet)
    nodes[hangar.drone].feeds = at
    swap_from = nodes[hangar.drone].end
    if hangar.spares > 0:
        hangar.spares -= 1
    else:
        hangar.battery = _next_recovery(nodes, hangar.battery, launch.fleet)
        swap_from = max(swap_from, nodes[hangar.battery].end + fleet.charge)
    launch.start = max(launch.start, swap_from + fleet.swap)
    return True


@subroutine
def _next_recovery(nodes: Records, at: int, fleet: int) -> int:
    at = nodes[at].next
    while nodes[at].kind != RECOVER or nodes[at].fleet != fleet:
        at = nodes[at].next
    return int(at)


@subroutine
def _send_off(terms: Terms, nodes: Records, window: Record, at: int, passes: int) -> None:
    """Let the drone leave or, in the fixed order, all of the stop's with the last of them."""
    leaves = nodes[at].end
    if terms.fixed_order and nodes[nodes[at].next].kind == LAUNCH:
        return
    while nodes[at].kind == LAUNCH:
        launch = nodes[at]
        launch.leaves, launch.timed = leaves, passes
        recover = nodes[launch.partner]
        if recover.route == NONE or (
            recover.route == launch.route and recover.window != launch.window
        ):
            need = landing_need(terms, nodes, recover)
            window.finish = max(window.finish, leaves + launch.flight + need)
        if not terms.fixed_order:
            break
        at = launch.prev


@subroutine
def landing_need(terms: Terms, nodes: Records, recover: Record) -> float:
    """The longest path from a drone's arrival to the finish of the route that it lands on."""
    if recover.route == NONE:
        return 0.0 if terms.wait_for_drones else -math.inf
    if terms.fixed_order and not is_loop(nodes, recover):
        recover = nodes[nodes[recover.stop].next]
    return float(recover.duration + recover.rest)


@subroutine
def _is_live(launch: Record, recover: Record) -> bool:
    """Whether a recovery goes by its launch's new time rather than by the kept one."""
    if launch.window == NONE:
        return False
    return bool(launch.window == recover.window or launch.route != recover.route)


@subroutine
def _await_drones(terms: Terms, state: State, node: Record) -> bool:
    """Delay a recovery until the drones that it waits for have come. False if one has not left."""
    nodes = state.nodes
    together = terms.fixed_order and node.prev == node.stop
    recover = node
    while True:
        launch = nodes[recover.partner]
        if not _is_live(launch, recover):
            recover.leaves = state.kept[recover.partner].leaves
        elif launch.timed == state.work[0].passes:
            recover.leaves = launch.leaves
        else:
            return False
        node.start = max(node.start, recover.leaves + launch.flight)
        recover = nodes[recover.next]
        if not together or recover.kind != RECOVER:
            return True


@subroutine
def _spare_battery(problem: Problem, state: State, recover: Record) -> int:
    """If the drone hovers too long, hold its launch back, provided that a wait can absorb it."""
    nodes = state.nodes
    launch = nodes[recover.partner]
    excess = recover.start - recover.leaves - launch.allowance
    recover.margin = 0.0
    if problem.air.wary:
        excess += allow_for_chance(problem, state, recover)
    if excess <= ROUNDING * launch.allowance:
        return SOUND
    if not _is_live(launch, recover) or launch.allowance < 0:
        return BROKEN
    if launch.route == recover.route:
        busy, at = recover.margin, launch.next
        while at != launch.partner:
            if nodes[at].end > recover.leaves:
                busy += nodes[at].duration
            at = nodes[at].next
        if busy > launch.allowance:
            return BROKEN
    launch.hold = launch.start + excess
    state.work[0].culprit = recover.partner
    return HELD


@subroutine
def _time_backward(problem: Problem, state: State) -> None:
    nodes, work = state.nodes, state.work[0]
    for place in range(work.timed - 1, -1, -1):
        node = nodes[state.timed[place]]
        after = nodes[node.next]
        node.rest, node.leeway = after.duration + after.rest, math.inf
        node.load_ahead = after.parcels + after.load_ahead
        if after.kind == FINISH or (after.kind == ARRIVE and problem.sites[after.site].is_depot):
            node.load_ahead = 0
        if node.kind == LAUNCH:
            node.rest = max(node.rest, _rest_by_air(problem.terms, state, node))
        elif node.feeds != NONE:
            launch = nodes[node.feeds]
            swap = problem.fleets[node.fleet].swap
            node.rest = max(node.rest, swap + launch.duration + launch.rest)
    for place in range(work.timed):
        node = nodes[state.timed[place]]
        if node.kind == RECOVER and nodes[node.partner].allowance < math.inf:
            _limit_leeway(nodes, node, state.windows[node.window].head)


@subroutine
def _rest_by_air(terms: Terms, state: State, launch: Record) -> float:
    """The longest path along the flights that leave as this launch ends.

    A delay that reaches another vehicle's finish counts as a delay to this one's.
    """
    nodes = state.nodes
    rest = 0.0
    if terms.fixed_order and nodes[launch.next].kind == LAUNCH:
        return rest
    while launch.kind == LAUNCH:
        recover = nodes[launch.partner]
        need = landing_need(terms, nodes, recover)
        if recover.route != NONE and recover.route != launch.route:
            need += state.windows[launch.window].finish
            if recover.window == NONE:
                need -= state.kept[state.routes[recover.route].finish].end
            else:
                need -= state.windows[recover.window].finish
            need = min(need, state.windows[launch.window].finish - launch.leaves - launch.flight)
        rest = max(rest, launch.flight + need)
        if not terms.fixed_order:
            break
        launch = nodes[launch.prev]
    return rest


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


@subroutine
def price(problem: Problem, state: State, finish: float) -> float:
    """What a route's finish costs. Every route counts, but those near the makespan count most."""
    habits, reference = problem.habits, state.work[0].reference
    if state.work[0].tidying:
        return float(TIDY_WEIGHT * finish + TIDY_BARRIER * max(0.0, finish - reference))
    if len(state.routes) == 1:
        return finish
    share = finish / reference
    steep = (1 - habits.mean_weight) * share**8 / 8
    excess = habits.excess_weight * max(0.0, share - habits.excess_from)
    return float(reference * (habits.mean_weight * share + steep + excess))


@subroutine
def finish_of(state: State, number: int) -> float:
    """When a route with a window finishes, if it is driven at all."""
    route = state.routes[number]
    return float(state.kept[route.finish].end + route.shift)


@subroutine
def cost_of_move(problem: Problem, state: State) -> float:
    """What the move has added to the price of the plan."""
    cost = 0.0
    for number in range(state.work[0].windows):
        route = state.windows[number].route
        earlier = 0
        while state.windows[earlier].route != route:
            earlier += 1
        if earlier == number:
            cost -= price(problem, state, state.kept[state.routes[route].finish].start)
            if not is_idle(state, route):
                cost += price(problem, state, finish_of(state, route))
    return cost
