"""The exact price of whole routes: when each vehicle starts, and all that it then costs.

The totals go on the route's ``FINISH``. Its ``end``, ``lead`` and ``start_by`` are those of the
earliest times. ``leaves`` and ``start`` are when the vehicle does start and finish, the second 0
if it is idle. ``cost`` and ``fine`` are its bill, but for the seconds of ``overtime``. ``margin``
is the part of the cost that hires its drones.
"""

import math

from planners.auto.carried.schedule.breaks import retime_with_breaks
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BREAK,
    CLOSED,
    DELIVER,
    FINISH,
    LAUNCH,
    NONE,
    RECOVER,
    WAITING,
    Problem,
    Record,
    State,
)
from planners.auto.carried.schedule.measuring import is_past
from planners.auto.carried.schedule.pricing import (
    fine_for,
    fine_for_drops,
    is_idle,
    owes_break,
    price_of_excess,
    price_of_finish,
)
from planners.auto.carried.schedule.scope import open_routes
from planners.auto.carried.schedule.timing import arrival_of, heavy_wait
from planners.compiling import subroutine


@subroutine
def exact_cost(problem: Problem, state: State) -> float:
    """What the move adds, with its routes timed whole; infinite if a ``culprit`` breaks a rule."""
    nodes, kept, work = state.nodes, state.kept, state.work[0]
    open_routes(state)
    work.exact = True
    is_sound = retime_with_breaks(problem, state)
    work.exact = False
    if not is_sound:
        return math.inf
    cost = 0.0
    for number in range(work.windows):
        window = state.windows[number]
        finish = state.routes[window.route].finish
        if not _close_books(problem, state, window):
            return math.inf
        cost += _price(problem, state, nodes[finish]) - _price(problem, state, kept[finish])
    for place in range(work.touched):
        node, was = nodes[state.touched[place]], kept[state.touched[place]]
        cost += (node.cost if node.kind == WAITING else 0.0) - (
            was.cost if was.kind == WAITING else 0.0
        )
    return cost


@subroutine
def _price(problem: Problem, state: State, finish: Record) -> float:
    price = finish.cost + finish.fine - state.work[0].lenience * finish.margin
    price += price_of_excess(problem.terms.overtime_price, finish.overtime, 0.0)
    return float(price + price_of_finish(problem, state, finish.start))


@subroutine
def _close_books(problem: Problem, state: State, window: Record) -> bool:
    route = state.routes[window.route]
    finish = state.nodes[route.finish]
    finish.end, finish.lead, finish.start_by = window.finish, window.length, window.start_by
    finish.leaves = route.earliest
    finish.start = finish.cost = finish.fine = finish.margin = finish.overtime = 0.0
    if is_idle(state.nodes, route):
        return True
    state.work[0].culprit = finish.prev
    if problem.terms.timed:
        finish.leaves = _choose_start(problem, state, route)
    finish.start = max(finish.end, finish.leaves + finish.lead)
    finish.cost, finish.fine = _bill(problem, state, route, finish.leaves)
    finish.cost += problem.fleets[route.fleet].fixed + route.hourly * (finish.start - finish.leaves)
    finish.overtime = _overtime(state, route, finish.leaves, finish.start)
    if route.hire > 0:
        finish.margin = _hire_drones(problem, state, route)
        finish.cost += finish.margin
    if finish.overtime > 0 and problem.terms.overtime_price == math.inf:
        return False
    return bool(
        finish.cost < CLOSED and finish.fine < math.inf and finish.start <= problem.terms.finish_by
    )


@subroutine
def _overtime(state: State, route: Record, start: float, finish: float) -> float:
    """The seconds past the end of the shift, and past the time for the break."""
    seconds = price_of_excess(1.0, finish, min(route.latest, start + route.longest))
    if route.rest_break == NONE or start >= route.break_by:
        return seconds
    rest = state.nodes[route.rest_break]
    begins = finish if rest.route == NONE else max(rest.start, start + rest.lead - rest.duration)
    return seconds + price_of_excess(1.0, begins, route.break_by)


@subroutine
def _bill(problem: Problem, state: State, route: Record, start: float) -> tuple[float, float]:
    """The costs and the fines of a route's nodes, if the vehicle starts at this time."""
    nodes, terms = state.nodes, problem.terms
    cost = fine = 0.0
    at = nodes[route.first].next
    while at != route.finish:
        node = nodes[at]
        begins = max(node.start, start + node.lead - node.duration)
        if node.kind == ARRIVE:
            # A day under way cannot undo a leg between two stops that are fixed.
            is_fixed = terms.resumed and node.pinned and nodes[nodes[node.prev].stop].pinned
            if node.cost >= CLOSED and not is_fixed:
                state.work[0].culprit = at
                return CLOSED, fine
            cost += node.cost if node.cost < CLOSED else 0.0
        elif node.kind == LAUNCH:
            leaves = max(node.leaves, start + node.leaves_lead)
            cost += node.cost
            if problem.fleets[node.fleet].per_second > 0:
                waited = _down_at(state, node, leaves, start) - leaves - node.flight
                cost += problem.fleets[node.fleet].per_second * waited
            fine += fine_for_drops(problem, state, node, leaves) if terms.timed else 0.0
        elif node.kind == DELIVER and terms.timed:
            fine += fine_for(problem, state, at, begins, nodes[nodes[node.stop].prev].site)
        at = node.next
    return cost, fine


@subroutine
def _down_at(state: State, launch: Record, leaves: float, start: float) -> float:
    """When a flight's recovery starts, or it lands alone."""
    recover = state.nodes[launch.partner]
    if recover.route == NONE:
        return arrival_of(launch, leaves)
    if recover.route != launch.route:
        return float(recover.start)
    return float(max(recover.start, start + recover.lead - recover.duration))


@subroutine
def _hire_drones(problem: Problem, state: State, route: Record) -> float:
    """The fixed costs of the drones that fly for the first time from this vehicle."""
    cost, node = 0.0, state.nodes[route.first]
    while node.kind != FINISH:
        cost += problem.fleets[node.fleet].fixed if node.kind == LAUNCH and node.fresh else 0.0
        node = state.nodes[node.next]
    return cost


@subroutine
def _choose_start(problem: Problem, state: State, route: Record) -> float:
    """The vehicle skips the waits that delay nobody, and more only where that gains something.

    Each second of a later start saves an hourly cost, and costs one of lateness for every soft
    window that it has used up.
    """
    finish, price = state.nodes[route.finish], problem.terms.late_price
    free, limit, deadlines = _survey(problem, state, route)
    needless = finish.end - finish.lead
    wanted = max(finish.end - route.longest, min(free, needless))
    if owes_break(state.nodes, route) and is_past(finish.end, route.break_by):
        wanted = max(wanted, route.break_by)
    worthwhile = min(needless, limit)
    if price > 0:
        rank = (
            1 if price == math.inf else max(1, math.ceil(min(route.hourly / price, deadlines + 1)))
        )
        worthwhile = min(worthwhile, _deadline(state, deadlines, rank))
        limit = min(limit, _deadline(state, deadlines, 1)) if price == math.inf else limit
    start = max(route.earliest, min(wanted, limit))
    if worthwhile <= start:
        return float(start)
    if route.hourly > 0:
        return float(worthwhile)
    saving = _bill(problem, state, route, start)[0] - _bill(problem, state, route, worthwhile)[0]
    return float(worthwhile if saving > 1e-12 * state.work[0].reference else start)


@subroutine
def _survey(problem: Problem, state: State, route: Record) -> tuple[float, float, int]:
    """The latest start that delays no delivery with a deadline, and the latest that is possible.

    The starts at which those deliveries become later than they may go into ``times``; the third
    result is their number.
    """
    nodes, count = state.nodes, 0
    free, limit = math.inf, nodes[route.first].start_by
    at = route.first
    while at != route.finish:
        node = nodes[at]
        lead = node.lead - node.duration
        customer = at if node.kind == DELIVER else node.drop if node.kind == LAUNCH else NONE
        while customer != NONE:
            time, served = node.start, nodes[customer]
            if node.kind == LAUNCH:
                time, lead = (
                    max(node.leaves + served.lead, served.floor),
                    node.leaves_lead + served.lead,
                )
            deadline = min(served.latest, problem.sites[customer].promised)
            if deadline < math.inf:
                free = min(free, time - lead)
                state.times[count, 0] = max(deadline, time) - lead
                count += 1
            customer = served.next if node.kind == LAUNCH else NONE
        if node.kind == BREAK:
            limit = min(limit, max(route.break_by, node.start) - lead)
        elif node.kind in (LAUNCH, RECOVER):
            limit = min(limit, _flight_limit(problem, state, node))
        at = node.next
    return free, limit, count


@subroutine
def _flight_limit(problem: Problem, state: State, end: Record) -> float:
    """The latest start with which a drone neither hovers too long nor holds up another vehicle."""
    other = state.nodes[end.partner]
    lead = end.lead - end.duration
    if end.kind == LAUNCH:
        is_bound = other.route not in (NONE, end.route)
        for grounding in range(len(problem.groundings)):
            is_bound |= problem.groundings[grounding, 0] > end.start
        return float(min(end.start - lead, end.leaves - end.leaves_lead)) if is_bound else math.inf
    if other.route != end.route:
        return float(end.start - lead)
    allowance = other.allowance - end.margin - heavy_wait(other, other.leaves)
    return math.inf if lead - other.leaves_lead <= allowance else other.leaves + allowance - lead


@subroutine
def _deadline(state: State, count: int, rank: int) -> float:
    """The ``rank``-th lowest of the first ``count`` in ``times``, which it sorts that far."""
    times = state.times
    if rank > count:
        return math.inf
    for place in range(rank):
        for other in range(place + 1, count):
            if times[other, 0] < times[place, 0]:
                times[place, 0], times[other, 0] = times[other, 0], times[place, 0]
    return float(times[rank - 1, 0])
