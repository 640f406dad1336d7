"""The cheapest place in the windows for a waiting customer: at a new stop, or in a flight.

An offer is priced in O(1) from the times before its place and the longest path after it. It may
still break a rule, which the timing that follows finds out.
"""

from planners.auto.carried.compiling import subroutine
from planners.auto.carried.schedule.editing import trace, try_flight
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BY_GROUND,
    BY_JOINING,
    LAUNCH,
    NONE,
    Problem,
    Record,
    State,
)
from planners.auto.carried.schedule.scope import is_idle
from planners.auto.carried.schedule.timing import finish_of, landing_need, price
from planners.flight import PACE
from planners.kernel import uniform

NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)


@subroutine
def cost_of_delay(problem: Problem, state: State, window: Record, finish: float) -> float:
    """What it costs if a path through the window comes to end at ``finish``."""
    before = finish_of(state, window.route)
    after = before + max(0.0, finish - window.finish)
    if is_idle(state, window.route):
        before = 0.0
    return price(problem, state, after) - price(problem, state, before) if after > before else 0.0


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
def offer_stops(problem: Problem, state: State, customer: int) -> None:
    """Offer a new stop between any two, with a reload if the vehicle needs one."""
    nodes, site = state.nodes, problem.sites[customer]
    for number in range(state.work[0].windows):
        window = state.windows[number]
        route = state.routes[window.route]
        if route.parked or not problem.allowed[route.fleet, customer]:
            continue
        if site.holder != NONE and site.holder != window.route:
            continue
        at = window.head
        while at != window.tail:
            if nodes[nodes[at].next].kind == ARRIVE:
                _offer_stop(problem, state, customer, at)
            at = nodes[at].next


@subroutine
def _offer_stop(problem: Problem, state: State, customer: int, at: int) -> None:
    node, work, site = state.nodes[at], state.work[0], problem.sites[customer]
    after, route = state.nodes[node.next], state.routes[node.route]
    fleet, roads = problem.fleets[route.fleet], problem.roads
    road, depot = fleet.road, route.depot
    there, onward = roads[road, node.site, customer], roads[road, customer, after.site]
    room = route.capacity - site.parcels
    has_parcels = has_for(node, site.holder)
    fits = has_parcels and node.load + node.load_ahead <= room
    for reload in range(NO_RELOAD if fits else RELOAD_BEFORE, 1 if fits else RELOAD_AFTER + 1):
        added = there + onward
        if reload == RELOAD_BEFORE:
            if node.load_ahead > room:
                continue
            added = roads[road, node.site, depot] + fleet.reload + roads[road, depot, customer]
            added += onward
        elif reload == RELOAD_AFTER:
            if node.load > room or not has_parcels:
                continue
            added = roads[road, customer, depot] + fleet.reload + roads[road, depot, after.site]
            added += there
        added += problem.air.service[route.fleet, customer] - roads[road, node.site, after.site]
        if added > node.leeway and not work.bold:
            continue
        finish = node.end + added + after.duration + after.rest
        cost = cost_of_delay(problem, state, state.windows[node.window], finish)
        if outbids(state, cost + 0.2 * work.thrift * added):
            offer = state.offer[0]
            offer.kind, offer.after, offer.reload = BY_GROUND, at, reload


@subroutine
def offer_joining(problem: Problem, state: State, customer: int, fleet: int) -> None:
    """Offer a place in each of the fleet's flights that has room."""
    nodes, site = state.nodes, problem.sites[customer]
    room = problem.fleets[fleet].capacity - site.parcels
    for number in range(state.work[0].windows):
        window = state.windows[number]
        carried = state.routes[window.route].capacity - site.parcels
        at = window.head
        while at != window.tail:
            node = nodes[at]
            if (
                node.kind == LAUNCH
                and node.fleet == fleet
                and not node.pinned
                and node.parcels <= room
                and node.load + node.load_ahead <= carried
                and has_for(node, site.holder)
            ):
                _offer_drop(problem, state, customer, at)
            at = node.next


@subroutine
def _offer_drop(problem: Problem, state: State, customer: int, at: int) -> None:
    nodes, path, distances = state.nodes, state.scratch, problem.air.distances
    launch = nodes[at]
    recover = nodes[launch.partner]
    count = trace(state, launch.site, launch.drop, recover.site)
    place, least = 0, 1e300
    for leg in range(count - 1):
        detour = distances[path[leg], customer] + distances[customer, path[leg + 1]]
        detour -= distances[path[leg], path[leg + 1]]
        if detour < least:
            place, least = leg, detour
    thrift = state.work[0].thrift
    if 0.2 * thrift * least * problem.air.drone[launch.fleet, PACE] >= state.offer[0].cost:
        return
    for leg in range(count, place + 1, -1):
        path[leg] = path[leg - 1]
    path[place + 1] = customer
    payload = 0.0
    for leg in range(1, count):
        payload += problem.air.weight[path[leg]]
    if payload > problem.fleets[launch.fleet].payload:
        return
    seconds, allowance = try_flight(problem, state, launch.fleet, count + 1)
    aloft = seconds if recover.route == NONE else max(seconds, recover.start - launch.leaves)
    if aloft > allowance:
        return
    window = state.windows[launch.window]
    finish = launch.leaves + seconds + landing_need(problem.terms, nodes, recover)
    if recover.route != NONE and recover.route != launch.route:
        if recover.window == NONE:
            return
        window = state.windows[recover.window]
    cost = cost_of_delay(problem, state, window, finish)
    if outbids(state, cost + 0.2 * thrift * (seconds - launch.flight)):
        offer = state.offer[0]
        offer.kind, offer.after = BY_JOINING, at
        offer.until = path[place] if place > 0 else NONE
