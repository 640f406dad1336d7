"""Where each driver's break goes. Every move that is kept places it anew."""

import math

from planners.auto.carried.schedule.layout import LAUNCH, NONE, RECOVER, Problem, Record, State
from planners.auto.carried.schedule.links import lift_break, link
from planners.auto.carried.schedule.measuring import is_past
from planners.auto.carried.schedule.pricing import (
    owes_break,
    price_of_excess,
    price_of_shift,
    price_without_break,
)
from planners.auto.carried.schedule.timing import retime
from planners.compiling import subroutine

NICETY = 1e-10
"""Of a second's worth: what tells apart places that cost the same."""
ROUNDS = 3
"""One vehicle's break can make another, which waits for its drone, need one."""


@subroutine
def retime_with_breaks(problem: Problem, state: State) -> bool:
    """Time windows that are whole routes, each with its break at the best place if it needs one."""
    windows, count = state.windows, state.work[0].windows
    for number in range(count if problem.terms.breaks else 0):
        lift_break(state, windows[number].route)
    for _ in range(ROUNDS):
        if not retime(problem, state):
            return False
        is_done = True
        for number in range(count if problem.terms.breaks else 0):
            route = state.routes[windows[number].route]
            if owes_break(state.nodes, route) and is_past(route.ends, route.break_by):
                after = _best_place(problem, state, route)
                if after != NONE:
                    link(state, route.rest_break, after)
                    windows[number].stale, is_done = True, False
        if is_done:
            return True
    return retime(problem, state)


@subroutine
def _best_place(problem: Problem, state: State, route: Record) -> int:
    """The node after which the break costs least; NONE if starting late is better, or none fits.

    Of equal places it takes one that needs no wait, away from the depot, with no drone out.
    """
    nodes, terms = state.nodes, problem.terms
    best, at, hovering = NONE, route.first, 0.0
    least = price_without_break(problem, state, route, route.ends, route.length, route.start_by)
    while at != route.finish:
        node = nodes[at]
        start = max(node.end, route.break_from)
        if is_past(start, route.break_by) and (best != NONE or not terms.resumed):
            break
        if node.kind in (LAUNCH, RECOVER) and nodes[node.partner].route == node.route:
            hourly = problem.fleets[node.fleet].per_second + NICETY * terms.second
            hovering += hourly if node.kind == LAUNCH else -hourly
        if _may_follow(problem, state, node):
            cost = _price_after(problem, state, route, node, start)
            cost += hovering * (start - node.end + nodes[route.rest_break].duration)
            cost += NICETY * terms.second * (start - node.end + (node.stop == route.first) * start)
            if cost < least:
                best, least = at, cost
        at = node.next
    return best


@subroutine
def _may_follow(problem: Problem, state: State, node: Record) -> bool:
    """In the fixed order, drones leave together and are recovered together."""
    after = state.nodes[node.next]
    is_between = node.kind == after.kind and node.kind in (LAUNCH, RECOVER)
    return not (after.pinned_action or (problem.terms.fixed_order and is_between))


@subroutine
def _price_after(
    problem: Problem, state: State, route: Record, node: Record, start: float
) -> float:
    after, terms, duration = (
        state.nodes[node.next],
        problem.terms,
        state.nodes[route.rest_break].duration,
    )
    end, lead, due = start + duration, node.lead + duration, after.due - after.duration
    if end - node.end > node.leeway:
        return math.inf
    need = after.duration + after.rest
    start_by = min(route.start_by, route.break_by - node.lead, due - lead)
    finish, length = max(route.ends, end + need), max(route.length, lead + need)
    price = price_of_shift(problem, state, route, finish, length, start_by)
    price += price_of_excess(terms.late_price, end, due) * max(1.0, after.tardy)
    price += price_of_excess(terms.overtime_price, start, route.break_by)
    return price
