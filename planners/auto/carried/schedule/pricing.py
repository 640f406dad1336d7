"""What a move costs, as far as its windows tell. ``billing`` has the last word."""

import math

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    NONE,
    Problem,
    Record,
    Records,
    State,
)
from planners.auto.carried.schedule.measuring import is_past
from planners.compiling import subroutine

REORDERING = 0.05
"""The share of the change price for a customer who is only reached from another site."""


@subroutine
def is_idle(nodes: Records, route: Record) -> bool:
    """Whether a vehicle may be left out of the plan."""
    if not route.optional or nodes[route.last].next != route.finish:
        return False
    return bool(route.parked or nodes[route.first].next == route.last)


@subroutine
def owes_break(nodes: Records, route: Record) -> bool:
    return bool(route.rest_break != NONE and nodes[route.rest_break].route == NONE)


@subroutine
def price_of_excess(price: float, time: float, limit: float) -> float:
    return price * (time - limit) if is_past(time, limit) else 0.0


@subroutine
def price_of_handover(problem: Problem, customer: int, route: int) -> float:
    """What it costs in a re-plan if this route serves the customer."""
    driver = problem.sites[customer].driver
    return 0.0 if driver in (NONE, route) else problem.terms.change_price


@subroutine
def fine_for(problem: Problem, state: State, customer: int, time: float, came_from: int) -> float:
    """For lateness, and for changing what was planned; infinite if a hard window is missed."""
    nodes, terms, site = state.nodes, problem.terms, problem.sites[customer]
    node = nodes[customer]
    fine = price_of_excess(terms.late_price, time, node.latest)
    if site.driver != NONE:
        route = node.route if node.kind == DELIVER else nodes[node.stop].route
        if route != site.driver or time > site.promised:
            fine += terms.change_price
        if came_from != site.came_from:
            fine += terms.change_price * REORDERING
    return fine


@subroutine
def fine_for_drops(problem: Problem, state: State, launch: Record, leaves: float) -> float:
    fine, customer, came_from = 0.0, launch.drop, launch.site
    while customer != NONE:
        drop = state.nodes[customer]
        # A drone's origin is told from the same site as a vehicle's last stop by its sign.
        time = max(leaves + drop.lead, drop.floor)
        fine += fine_for(problem, state, customer, time, -2 - came_from)
        customer, came_from = drop.next, customer
    return fine


@subroutine
def price_of_finish(problem: Problem, state: State, finish: float) -> float:
    """For the makespan every route counts, but those that finish near it count most."""
    if problem.terms.by_cost:
        return 0.0
    if len(state.routes) == 1:
        return finish
    habits, reference = problem.habits, state.work[0].reference
    share = max(0.0, finish - problem.terms.opening) / reference
    steep = (1 - habits.mean_weight) * share**8 / 8
    excess = habits.excess_weight * max(0.0, share - habits.excess_from)
    return float(reference * (habits.mean_weight * share + steep + excess))


@subroutine
def _slope_of_finish(problem: Problem, state: State, finish: float) -> float:
    if problem.terms.by_cost or len(state.routes) == 1:
        return 0.0 if problem.terms.by_cost else 1.0
    habits = problem.habits
    share = max(0.0, finish - problem.terms.opening) / state.work[0].reference
    excess = habits.excess_weight if share >= habits.excess_from else 0.0
    return float(habits.mean_weight + (1 - habits.mean_weight) * share**7 + excess)


@subroutine
def _price_of_overtime(problem: Problem, route: Record, start: float, finish: float) -> float:
    if finish > problem.terms.finish_by:
        return math.inf
    limit = min(route.latest, start + route.longest)
    return price_of_excess(problem.terms.overtime_price, finish, limit)


@subroutine
def price_of_shift(
    problem: Problem, state: State, route: Record, finish: float, length: float, start_by: float
) -> float:
    """What a vehicle costs that starts as late as shortens its day, and whatever it does."""
    start = route.earliest
    if problem.terms.timed:
        start = max(start, min(start_by, finish - length))
    # Soft windows give way to a limit on the duration.
    latest_start = start if problem.terms.late_price == math.inf else max(start, finish - length)
    price = _price_of_overtime(problem, route, latest_start, finish)
    price += problem.fleets[route.fleet].fixed + route.hourly * (finish - start)
    return float(price + price_of_finish(problem, state, finish))


@subroutine
def price_without_break(
    problem: Problem, state: State, route: Record, finish: float, length: float, start_by: float
) -> float:
    """The price if the vehicle ends before its break is due, or else starts only then."""
    if not is_past(finish, route.break_by):
        return price_of_shift(problem, state, route, finish, length, start_by)
    if start_by < route.break_by:
        return math.inf
    finish = max(finish, route.break_by + length)
    return price_of_shift(problem, state, route, finish, length, start_by)


@subroutine
def price_of_route(
    problem: Problem,
    state: State,
    route: Record,
    owes: bool,
    finish: float,
    length: float,
    start_by: float,
) -> float:
    """A break that the route ``owes`` is hoped to fall into a wait."""
    if not (owes and is_past(finish, route.break_by)):
        return price_of_shift(problem, state, route, finish, length, start_by)
    late_start = price_without_break(problem, state, route, finish, length, start_by)
    length += state.nodes[route.rest_break].duration
    finish = max(finish, route.earliest + length)
    return min(late_start, price_of_shift(problem, state, route, finish, length, start_by))


@subroutine
def sum_up_routes(problem: Problem, state: State) -> None:
    """Price each route that has a window, from what its windows have added."""
    windows, count = state.windows, state.work[0].windows
    for number in range(count):
        route = state.routes[windows[number].route]
        kept = state.kept[route.finish]
        route.ends, route.length, route.start_by = kept.end, kept.lead, math.inf
        route.price, windows[number].stale = math.nan, False
    for number in range(count):
        window = windows[number]
        route = state.routes[window.route]
        route.ends += window.finish - state.kept[route.finish].end
        route.length += window.length - state.kept[route.finish].lead
        route.start_by = min(route.start_by, window.start_by)
    for number in range(count):
        route = state.routes[windows[number].route]
        if math.isnan(route.price):
            route.owes_break = owes_break(state.nodes, route)
            route.slope = 0.0 if route.owes_break else _slope_of_finish(problem, state, route.ends)
            route.price = _price_of(
                problem, state, state.nodes, route, route.ends, route.length, route.start_by
            )


@subroutine
def _price_of(
    problem: Problem,
    state: State,
    nodes: Records,
    route: Record,
    finish: float,
    length: float,
    start_by: float,
) -> float:
    if is_idle(nodes, route):
        return 0.0
    return price_of_route(problem, state, route, owes_break(nodes, route), finish, length, start_by)


@subroutine
def is_too_dear(problem: Problem, state: State, most: float) -> bool:
    """Whether a change is known, before it is timed, to cost more than ``most``."""
    if problem.terms.timed or not problem.terms.by_cost:
        return False
    cost = 0.0
    for place in range(state.work[0].touched):
        node = state.nodes[state.touched[place]]
        cost += node.cost - state.kept[state.touched[place]].cost
        if node.kind == ARRIVE:
            route = state.routes[node.route]
            if state.kept[route.finish].overtime > 0 or (
                node.pinned and is_idle(state.nodes, route)
            ):
                return False
    return bool(cost > most)


@subroutine
def cost_of_move(problem: Problem, state: State) -> float:
    """An estimate, in time linear in the nodes that the move has touched.

    Every closed leg makes it ``CLOSED`` or more. It is hopeful about the fixed cost of drones.
    """
    nodes, kept, work, cost = state.nodes, state.kept, state.work[0], 0.0
    for place in range(work.touched):
        number = state.touched[place]
        node, was = nodes[number], kept[number]
        cost += (node.cost - was.cost) + (node.fine - was.fine)
    for number in range(work.windows):
        earlier = 0
        while state.windows[earlier].route != state.windows[number].route:
            earlier += 1
        if earlier == number:
            cost += _added_price(problem, state, state.routes[state.windows[number].route])
    return cost


@subroutine
def _added_price(problem: Problem, state: State, route: Record) -> float:
    """An idle vehicle does not drive its one leg, which the nodes' costs have counted."""
    nodes, kept = state.nodes, state.kept
    was = kept[route.finish]
    added = route.price - _price_of(problem, state, kept, route, was.end, was.lead, was.start_by)
    leg = nodes[route.last].cost * is_idle(nodes, route) - kept[route.last].cost * is_idle(
        kept, route
    )
    if was.route == state.work[0].dismissing:
        added -= route.hire * (1 - state.work[0].lenience)
    return float(added - leg)
