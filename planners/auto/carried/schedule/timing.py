"""The earliest times of the nodes in the windows. Linear in their length."""

import math

from planners.auto.carried.schedule.hangars import await_swap, open_hangars
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BREAK,
    DELIVER,
    LAUNCH,
    NONE,
    RECOVER,
    ROUNDING,
    Problem,
    Record,
    Records,
    State,
)
from planners.auto.carried.schedule.links import is_loop
from planners.auto.carried.schedule.margins import allow_for_chance, clear_of_groundings
from planners.auto.carried.schedule.measuring import is_past
from planners.auto.carried.schedule.pricing import fine_for, fine_for_drops, sum_up_routes
from planners.auto.carried.schedule.slack import landing_need, time_backward
from planners.compiling import subroutine
from planners.flight import HOVER

BROKEN, HELD, SOUND, BLOCKED = range(4)
"""How timing ends: a rule is broken, a launch was held back and it must be redone, all is well, or
a drone is awaited that has yet to leave."""
MOST_PASSES = 6


@subroutine
def retime(problem: Problem, state: State) -> bool:
    """Time the stale windows. If they break a rule, give False and name a ``culprit``."""
    outcome = HELD
    for attempt in range(MOST_PASSES):
        outcome = _time_forward(problem, state, attempt == 0)
        if outcome != HELD:
            break
    if outcome != SOUND:
        return False
    time_backward(problem, state)
    sum_up_routes(problem, state)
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
            window.cursor, window.start_by = window.head, math.inf
            window.finish = window.length = 0.0
            open_hangars(problem, state, number)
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
def _advance(problem: Problem, state: State, number: int, afresh: bool) -> int:
    nodes, work, window = state.nodes, state.work[0], state.windows[number]
    outcome = SOUND
    while window.cursor != window.tail:
        at = window.cursor
        if at != window.head:
            step = _time_node(problem, state, number, at, afresh)
            if step == BLOCKED:
                return outcome
            if step == BROKEN:
                work.culprit = at
                return BROKEN
            outcome = min(outcome, step)
        nodes[at].feeds = NONE
        state.timed[work.timed] = at
        work.timed += 1
        window.cursor = nodes[at].next
    tail = nodes[window.tail]
    last = nodes[tail.prev]
    window.finish = max(window.finish, last.end + tail.duration + tail.rest, tail.floor)
    window.length = max(window.length, last.lead + tail.duration + tail.rest)
    window.start_by = min(window.start_by, last.start_by, tail.due - tail.duration - last.lead)
    if is_past(last.end + tail.duration, tail.due) and problem.terms.late_price == math.inf:
        work.culprit = tail.prev
        return BROKEN
    return outcome


@subroutine
def _time_node(problem: Problem, state: State, number: int, at: int, afresh: bool) -> int:
    """Until its last lines, a node's ``lead`` is that of its start."""
    nodes, node = state.nodes, state.nodes[at]
    before, route = nodes[node.prev], state.routes[node.route]
    earliest = problem.terms.now - (0.0 if node.kind == ARRIVE else node.duration)
    node.start, node.stocked = max(before.end, earliest), before.stocked
    node.lead, node.start_by = before.lead, before.start_by
    node.load, node.cargo = before.load + node.parcels, before.cargo + node.weight
    if node.load > route.capacity or node.cargo > route.payload:
        return BROKEN
    outcome = SOUND
    if node.kind == ARRIVE:
        if problem.sites[node.site].is_depot:
            node.load, node.cargo, node.stocked = 0, 0.0, True
    elif node.kind == RECOVER:
        if not _await_drones(problem, state, node):
            return BLOCKED
        state.hangars[number, node.fleet].aboard += 1
        outcome = _spare_battery(problem, state, node)
    elif node.kind == BREAK:
        # Every move that is kept places the break anew, so an estimate need not wait for it.
        node.start = max(node.start, route.break_from if state.work[0].exact else 0.0)
    elif not (node.stocked or _has_parcels(problem, nodes, at)):
        return BROKEN
    elif node.kind == LAUNCH:
        node.hold = node.earliest if afresh else node.hold
        node.start = max(node.start, node.hold)
        if node.allowance < 0 or not await_swap(
            problem, state, state.hangars[number, node.fleet], at
        ):
            return BROKEN
        cleared = clear_of_groundings(problem, node.start)
        if cleared > node.start:
            node.start = node.hold = cleared
    elif problem.terms.timed:
        node.start = max(node.start, node.earliest)
        node.start_by = min(node.start_by, max(node.latest, node.start) - node.lead)
        node.fine = fine_for(problem, state, at, node.start, nodes[nodes[node.stop].prev].site)
        outcome = SOUND if node.fine < math.inf else BROKEN
    node.end = node.start + node.duration
    node.lead += node.duration
    if node.kind == LAUNCH and not _send_off(problem, state, state.windows[number], at):
        return BROKEN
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
def _send_off(problem: Problem, state: State, window: Record, at: int) -> bool:
    """Let the drone leave or, in the fixed order, all of the stop's with the last of them.

    False if one of them is too late for a customer.
    """
    nodes, terms, last = state.nodes, problem.terms, state.nodes[at]
    if terms.fixed_order and nodes[last.next].kind == LAUNCH:
        return True
    while nodes[at].kind == LAUNCH:
        launch = nodes[at]
        launch.leaves, launch.leaves_lead, launch.timed = last.end, last.lead, state.work[0].passes
        if terms.timed:
            last.start_by = min(last.start_by, max(launch.latest, last.end) - last.lead)
            launch.fine = fine_for_drops(problem, state, launch, last.end)
            if launch.fine == math.inf:
                return False
        recover = nodes[launch.partner]
        if recover.route == NONE or (
            recover.route == launch.route and recover.window != launch.window
        ):
            need = landing_need(terms, nodes, recover)
            window.finish = max(window.finish, arrival_of(launch, last.end) + need)
            window.length = max(window.length, last.lead + launch.flight + need)
        if not terms.fixed_order:
            break
        at = launch.prev
    return True


@subroutine
def arrival_of(launch: Record, leaves: float) -> float:
    return float(max(leaves + launch.flight, launch.lands_from))


@subroutine
def _is_live(launch: Record, recover: Record) -> bool:
    """Whether a recovery goes by its launch's new time rather than by the kept one."""
    if launch.window == NONE:
        return False
    return bool(launch.window == recover.window or launch.route != recover.route)


@subroutine
def _await_drones(problem: Problem, state: State, node: Record) -> bool:
    """Delay a recovery until the drones that it waits for have come. False if one has not left."""
    nodes = state.nodes
    together = problem.terms.fixed_order and nodes[node.prev].kind != RECOVER
    together = together and not is_loop(nodes, node)
    recover = node
    while True:
        launch = source = nodes[recover.partner]
        if not _is_live(launch, recover):
            source = state.kept[recover.partner]
        elif launch.timed != state.work[0].passes:
            return False
        recover.leaves = source.leaves
        node.start = max(node.start, arrival_of(launch, source.leaves))
        if launch.route == node.route:
            node.lead = max(node.lead, source.leaves_lead + launch.flight)
        recover = nodes[recover.next]
        if not together or recover.kind != RECOVER:
            return True


@subroutine
def heavy_wait(launch: Record, leaves: float) -> float:
    """What waiting for windows with parcels aboard adds, in seconds of an empty drone's hover."""
    return float(launch.heaviness * max(0.0, launch.lands_from - leaves - launch.flight))


@subroutine
def _spare_battery(problem: Problem, state: State, recover: Record) -> int:
    """If the drone hovers too long, hold its launch back, provided that a wait can absorb it."""
    nodes, fleet = state.nodes, problem.fleets[recover.fleet]
    launch = nodes[recover.partner]
    aloft = recover.start - recover.leaves
    recover.fine = fleet.per_second * (aloft - launch.flight)
    aloft += heavy_wait(launch, recover.leaves)
    if fleet.partial_charge:
        hover = problem.air.power[recover.fleet, HOVER, 0] * problem.terms.wait_in_air
        recover.used = min(1.0, launch.used + (aloft - launch.flight) * hover)
    excess, recover.margin = aloft - launch.allowance, 0.0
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
