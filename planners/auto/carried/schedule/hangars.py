"""Which drone and which battery a launch takes, and when they are ready."""

import math

from planners.auto.carried.schedule.layout import (
    FINISH,
    LAUNCH,
    NONE,
    RECOVER,
    Problem,
    Record,
    Records,
    State,
)
from planners.compiling import subroutine


@subroutine
def open_hangars(problem: Problem, state: State, number: int) -> None:
    """Stock a window's hangars. In mid-route, the drones aboard are taken to be ready."""
    window = state.windows[number]
    route = state.routes[window.route]
    for fleet in range(len(problem.fleets)):
        state.hangars[number, fleet] = problem.outset[window.route, fleet]
        hangar = state.hangars[number, fleet]
        hangar.drone = hangar.battery = route.history
        if window.head != route.first:
            hangar.aboard = hangar.unflown = state.stock[window.head, fleet].aboard
            hangar.drone = hangar.battery = window.head


@subroutine
def await_swap(problem: Problem, state: State, hangar: Record, at: int) -> bool:
    """Delay a launch's ``start`` and ``lead`` until a drone is ready. False if none is aboard."""
    nodes, launch = state.nodes, state.nodes[at]
    fleet, flown = problem.fleets[launch.fleet], hangar.aboard - hangar.unflown
    hangar.aboard -= 1
    if hangar.aboard < 0:
        return False
    launch.fresh = flown == 0
    if flown > 0 and fleet.swap + fleet.charge > 0:
        drone = _next_recovery(nodes, hangar.drone, launch.fleet)
        back = nodes[drone]
        is_ready = back.end + fleet.swap <= launch.start and fleet.charge == 0
        is_ready &= not problem.terms.timed or back.lead + fleet.swap <= launch.lead
        is_sure = is_ready and not problem.air.wary
        launch.fresh = hangar.unflown > 0 and not (launch.reuses or is_sure)
        if not launch.fresh:
            hangar.drone, back.feeds = drone, at
            _await(launch, back, fleet.swap)
            if hangar.spares > 0:
                hangar.spares -= 1
            else:
                battery = nodes[_take_battery(problem, state, hangar, at)]
                _await(launch, battery, _charge_time(fleet, battery) + fleet.swap)
    hangar.unflown -= int(launch.fresh)
    return True


@subroutine
def _await(launch: Record, recover: Record, seconds: float) -> None:
    launch.start = max(launch.start, recover.end + seconds)
    launch.lead = max(launch.lead, recover.lead + seconds)


@subroutine
def _charge_time(fleet: Record, recover: Record) -> float:
    return float(fleet.charge * (recover.used if fleet.partial_charge else 1.0))


@subroutine
def _take_battery(problem: Problem, state: State, hangar: Record, at: int) -> int:
    """The recovery whose battery is the first to be full, of those that are on the charger.

    A drone hands its battery in only if it flies again.
    """
    nodes, number, passes = state.nodes, state.nodes[at].fleet, state.work[0].passes
    fleet = problem.fleets[number]
    if not fleet.partial_charge:
        hangar.battery = _next_recovery(nodes, hangar.battery, number)
        return int(hangar.battery)
    last, wanted, ahead = hangar.drone, -hangar.unflown, nodes[at].next
    for _ in range(hangar.aboard - hangar.unflown):
        while wanted < 1 and nodes[ahead].kind != FINISH:
            wanted += int(nodes[ahead].kind == LAUNCH and nodes[ahead].fleet == number)
            ahead = nodes[ahead].next
        if wanted > 0:
            last, wanted = _next_recovery(nodes, last, number), wanted - 1
    first, full, battery = NONE, math.inf, hangar.battery
    while battery != last:
        battery = _next_recovery(nodes, battery, number)
        node = nodes[battery]
        if node.timed == passes:
            hangar.battery = battery if first == NONE else hangar.battery
        elif first == NONE or node.end + _charge_time(fleet, node) < full:
            first, full = battery, node.end + _charge_time(fleet, node)
    nodes[first].timed = passes
    return first


@subroutine
def _next_recovery(nodes: Records, at: int, fleet: int) -> int:
    at = nodes[at].next
    while nodes[at].kind != RECOVER or nodes[at].fleet != fleet:
        at = nodes[at].next
    return int(at)
