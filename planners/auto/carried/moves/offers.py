"""The cheapest place in the windows for a waiting customer: at a new stop, or in a flight.

An offer is priced in O(1) from the times before its place and the longest path after it. It may
still break a rule, which the timing that follows finds out.
"""

import math

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BY_GROUND,
    BY_JOINING,
    CLOSED,
    LAUNCH,
    NONE,
    Problem,
    Record,
    State,
)
from planners.auto.carried.schedule.measuring import (
    drive,
    fit_windows,
    price_flight,
    trace,
    try_flight,
)
from planners.auto.carried.schedule.pricing import (
    is_idle,
    price_of_excess,
    price_of_finish,
    price_of_handover,
    price_of_route,
)
from planners.auto.carried.schedule.slack import landing_need
from planners.compiling import subroutine
from planners.flight import PACE
from planners.kernel import uniform

NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)
DETOUR_THRIFT = 0.2
"""The share of the move's thrift that a longer drive or flight pays."""


@subroutine
def cost_of_delay(
    problem: Problem, state: State, window: Record, finish: float, length: float, start_by: float
) -> float:
    """What it costs if a path through the window comes to end at ``finish``, and is so long."""
    route = state.routes[window.route]
    later, longer = max(0.0, finish - window.finish), max(0.0, length - window.length)
    idle = route.price == 0 and is_idle(state.nodes, route)
    if not (idle or problem.terms.timed):
        if later == 0:
            return 0.0
        if route.ends + later <= min(route.latest, problem.terms.finish_by):
            price = price_of_finish(problem, state, route.ends + later)
            return float(price + problem.fleets[route.fleet].fixed - route.price)
    finish, length, start_by = (
        route.ends + later,
        route.length + longer,
        min(route.start_by, start_by),
    )
    cost = price_of_route(problem, state, route, route.owes_break, finish, length, start_by)
    if idle:
        cost += state.nodes[route.last].cost if state.nodes[route.last].cost < CLOSED else 0.0
        cost -= problem.fleets[route.fleet].fixed if state.work[0].appetite > 1 else 0.0
    return float(cost - route.price)


@subroutine
def outbids(state: State, cost: float) -> bool:
    """Whether a cost is the lowest so far. Now and then the search blinks, and misses one."""
    offer = state.offer[0]
    if not cost < offer.cost or uniform(state.random) < state.work[0].blink:
        return False
    offer.cost = cost
    return True


@subroutine
def has_for(node: Record, holder: int) -> bool:
    """Whether a vehicle has, after this node, parcels that are with ``holder``."""
    return bool(node.stocked if holder == NONE else holder == node.route)


@subroutine
def has_room(route: Record, node: Record, parcels: int, weight: float) -> bool:
    """Whether the round that this node is part of can take more."""
    if node.load + node.load_ahead + parcels > route.capacity:
        return False
    return bool(node.cargo + node.cargo_ahead + weight <= route.payload)


@subroutine
def offer_stops(problem: Problem, state: State, customer: int) -> None:
    """Offer a new stop between any two, with a reload if the vehicle needs one."""
    nodes, site, own = state.nodes, problem.sites[customer], state.nodes[customer]
    for number in range(state.work[0].windows):
        window = state.windows[number]
        route = state.routes[window.route]
        if route.parked or not problem.allowed[route.fleet, customer]:
            continue
        if site.holder != NONE and site.holder != window.route:
            continue
        if state.work[0].founding and not is_idle(nodes, route):
            continue
        at, fleet = window.head, problem.fleets[route.fleet]
        while at != window.tail:
            node = nodes[at]
            if nodes[node.next].kind == ARRIVE:
                there, there_cost = drive(problem, fleet, node.site, customer)
                onward, onward_cost = drive(problem, fleet, customer, nodes[node.next].site)
                cost = there_cost + onward_cost
                fits = has_for(node, site.holder) and has_room(route, node, own.parcels, own.weight)
                if fits and cost - nodes[node.next].cost < state.offer[0].cost:
                    _bid_stop(problem, state, customer, at, NO_RELOAD, there, onward, cost)
                if route.reloads and (cost >= CLOSED or not fits):
                    _offer_reloads(problem, state, customer, at)
            at = nodes[at].next


@subroutine
def _offer_reloads(problem: Problem, state: State, customer: int, at: int) -> None:
    node, own = state.nodes[at], state.nodes[customer]
    after, route = state.nodes[node.next], state.routes[node.route]
    fleet, depot = problem.fleets[route.fleet], route.depot
    there, there_cost = drive(problem, fleet, node.site, customer)
    onward, onward_cost = drive(problem, fleet, customer, after.site)
    has_parcels = has_for(node, problem.sites[customer].holder)
    room, payload = route.capacity - own.parcels, route.payload - own.weight
    if node.load_ahead <= room and node.cargo_ahead <= payload:
        back, back_cost = drive(problem, fleet, node.site, depot)
        out, out_cost = drive(problem, fleet, depot, customer)
        seconds, cost = back + fleet.reload + out, back_cost + out_cost + onward_cost
        _bid_stop(problem, state, customer, at, RELOAD_BEFORE, seconds, onward, cost)
    if has_parcels and node.load <= room and node.cargo <= payload:
        back, back_cost = drive(problem, fleet, customer, depot)
        out, out_cost = drive(problem, fleet, depot, after.site)
        seconds, cost = back + fleet.reload + out, there_cost + back_cost + out_cost
        _bid_stop(problem, state, customer, at, RELOAD_AFTER, there, seconds, cost)


@subroutine
def _bid_stop(
    problem: Problem,
    state: State,
    customer: int,
    at: int,
    reload: int,
    there: float,
    onward: float,
    cost: float,
) -> None:
    """Offer a stop that is reached and left in so many seconds, by legs of this cost."""
    node, own, work, terms = state.nodes[at], state.nodes[customer], state.work[0], problem.terms
    after, route = state.nodes[node.next], state.routes[node.route]
    if cost >= CLOSED and not work.daring:
        return
    direct, direct_cost = drive(problem, problem.fleets[route.fleet], node.site, after.site)
    onward += problem.air.service[route.fleet, customer] - direct
    if direct_cost < CLOSED or not is_idle(state.nodes, route):
        cost -= direct_cost
    cost += DETOUR_THRIFT * work.thrift * (there + onward)
    need, window = after.duration + after.rest, state.windows[node.window]
    later = max(0.0, node.end + there + onward + need - window.finish)
    if not cost + route.slope * later < state.offer[0].cost:
        return
    start, lead, start_by = node.end + there, node.lead + there + onward, math.inf
    if terms.timed:
        start, due = max(start, own.earliest), after.due - after.duration
        cost += price_of_excess(terms.late_price, start, own.latest)
        cost += price_of_excess(terms.late_price, start + onward, due) * max(1.0, after.tardy)
        cost += price_of_handover(problem, customer, node.route)
        start_by = min(max(own.latest, start) - node.lead - there, due - lead)
    if cost == math.inf or (start + onward - node.end > node.leeway and not work.bold):
        return
    cost += cost_of_delay(problem, state, window, start + onward + need, lead + need, start_by)
    if outbids(state, cost):
        offer = state.offer[0]
        offer.kind, offer.after, offer.reload = BY_GROUND, at, reload


@subroutine
def offer_joining(problem: Problem, state: State, customer: int, fleet: int) -> None:
    """Offer a place in each of the fleet's flights that has room."""
    nodes, own = state.nodes, state.nodes[customer]
    room = problem.fleets[fleet].capacity - own.parcels
    payload = problem.fleets[fleet].payload - own.weight
    for number in range(state.work[0].windows):
        window = state.windows[number]
        at = window.head
        while at != window.tail:
            node = nodes[at]
            if (
                node.kind == LAUNCH
                and node.fleet == fleet
                and not node.pinned
                and node.parcels <= room
                and node.weight <= payload
                and has_room(state.routes[window.route], node, own.parcels, own.weight)
                and has_for(node, problem.sites[customer].holder)
            ):
                _offer_drops(problem, state, customer, at)
            at = node.next


@subroutine
def _offer_drops(problem: Problem, state: State, customer: int, at: int) -> None:
    """Offer the place in a flight with the least detour or, where windows count, every place."""
    path, distances, launch = state.scratch, problem.air.distances, state.nodes[at]
    count = trace(state, launch.site, launch.drop, state.nodes[launch.partner].site)
    nearest, least = 0, 1e300
    for leg in range(count - 1):
        detour = distances[path[leg], customer] + distances[customer, path[leg + 1]]
        detour -= distances[path[leg], path[leg + 1]]
        if detour < least:
            nearest, least = leg, detour
    per_metre = DETOUR_THRIFT * state.work[0].thrift * problem.air.drone[launch.fleet, PACE]
    if least * (per_metre + problem.fleets[launch.fleet].per_metre) >= state.offer[0].cost:
        return
    path[count] = customer
    for place in range(count - 1, 0, -1):
        path[place], path[place + 1] = path[place + 1], path[place]
        if place == nearest + 1 or problem.terms.timed:
            cost = _cost_of_joining(problem, state, launch, count + 1)
            if outbids(state, cost + price_of_handover(problem, customer, launch.route)):
                offer = state.offer[0]
                offer.kind, offer.after = BY_JOINING, at
                offer.until = path[place - 1] if place > 1 else NONE


@subroutine
def _cost_of_joining(problem: Problem, state: State, launch: Record, count: int) -> float:
    """What it adds if the launch flies the traced way."""
    terms, recover = problem.terms, state.nodes[launch.partner]
    seconds, allowance, _ = try_flight(problem, state, launch.fleet, count)
    aloft = seconds if recover.route == NONE else max(seconds, recover.start - launch.leaves)
    if aloft > allowance:
        return math.inf
    cost = price_flight(problem, state, launch.fleet, count, seconds) - launch.cost
    cost += DETOUR_THRIFT * state.work[0].thrift * (seconds - launch.flight)
    arrives, lead, start_by = launch.leaves + seconds, launch.leaves_lead + seconds, math.inf
    if terms.timed:
        lands_from, leave_by = fit_windows(problem, state, launch.fleet, count)
        arrives, start_by = max(arrives, lands_from), leave_by - launch.leaves_lead
        cost += price_of_excess(terms.late_price, launch.leaves, leave_by)
        if recover.route != NONE:
            cost += price_of_excess(terms.late_price, arrives, recover.due - recover.duration)
    window, need = state.windows[launch.window], landing_need(terms, state.nodes, recover)
    if recover.route != NONE and recover.route != launch.route:
        if recover.window == NONE:
            return math.inf
        window, lead, start_by = state.windows[recover.window], 0.0, math.inf
    return float(
        cost + cost_of_delay(problem, state, window, arrives + need, lead + need, start_by)
    )
