"""What a drive or a flight takes and costs, whenever it happens."""

import math

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    CLOSED,
    DROP,
    FINISH,
    LAUNCH,
    NONE,
    RECOVER,
    ROUNDING,
    Problem,
    Record,
    State,
)
from planners.auto.carried.schedule.links import touch
from planners.compiling import subroutine
from planners.flight import (
    FULL_BATTERY,
    HOVER,
    LANDING_TIME,
    PACE,
    RESERVE,
    TAKEOFF_TIME,
    drain,
    fly_as_expected,
    worst_use,
)


@subroutine
def drive(problem: Problem, fleet: Record, origin: int, destination: int) -> tuple[float, float]:
    """The seconds and the cost of a leg on the road."""
    seconds = problem.roads[fleet.road, origin, destination]
    if seconds == math.inf:
        return 0.0, CLOSED
    if fleet.length == NONE:
        return seconds, fleet.per_metre * fleet.speed * seconds
    return seconds, fleet.per_metre * problem.metres[fleet.length, origin, destination]


@subroutine
def measure_drive(problem: Problem, state: State, stop: int) -> None:
    """Set the time and the cost from the stop before. The time includes a reload."""
    node = touch(state, stop)
    route = state.routes[node.route]
    fleet = problem.fleets[route.fleet]
    node.duration, node.cost = drive(problem, fleet, state.nodes[node.prev].site, node.site)
    if stop != route.last:
        node.duration += fleet.reload if problem.sites[node.site].is_depot else 0.0
        node.duration += route.restock if state.nodes[node.prev].stop == route.first else 0.0


@subroutine
def trace(state: State, origin: int, first: int, destination: int) -> int:
    """Put the sites of a flight into ``scratch``, and return how many they are."""
    state.scratch[0] = origin
    count = 1
    while first != NONE:
        state.scratch[count] = first
        count += 1
        first = state.nodes[first].next
    state.scratch[count] = destination
    return count + 1


@subroutine
def try_flight(
    problem: Problem, state: State, fleet: int, count: int
) -> tuple[float, float, float]:
    """The traced flight's seconds, allowance and share of the battery.

    The allowance is negative if the battery does not last.
    """
    air = problem.air
    seconds, used = fly_as_expected(air, fleet, state.scratch, count)
    spare = FULL_BATTERY - air.drone[fleet, RESERVE] - used
    if not spare >= 0 or seconds == math.inf:
        return seconds, -1.0, used
    if air.wary and not worst_use(air, fleet, state.scratch, count) <= FULL_BATTERY:
        return seconds, -1.0, used
    hover = air.power[fleet, HOVER, 0]
    if hover <= 0 or not problem.terms.wait_in_air:
        return seconds, math.inf, used
    return seconds, float(seconds + spare / hover), used


@subroutine
def price_flight(problem: Problem, state: State, number: int, count: int, seconds: float) -> float:
    """What the traced flight costs if it never waits."""
    fleet, path = problem.fleets[number], state.scratch
    cost = fleet.per_flight + (fleet.per_second + fleet.airtime) * seconds
    for leg in range(1, count if fleet.per_metre > 0 else 0):
        cost += fleet.per_metre * problem.air.distances[path[leg - 1], path[leg]]
    return float(cost)


@subroutine
def fit_windows(problem: Problem, state: State, fleet: int, count: int) -> tuple[float, float]:
    """The traced flight's earliest arrival, and the latest leaving that makes nobody later.

    The second is minus infinity if hard windows rule the flight out. Each drop's ``lead`` and
    ``floor`` are left in ``times``.
    """
    air, path = problem.air, state.scratch
    vertical = air.drone[fleet, TAKEOFF_TIME] + air.drone[fleet, LANDING_TIME]
    lead, floor, leave_by = 0.0, -math.inf, math.inf
    for place in range(1, count):
        leg = vertical + air.distances[path[place - 1], path[place]] * air.drone[fleet, PACE]
        lead, floor = lead + leg, floor + leg
        if place == count - 1:
            break
        customer = state.nodes[path[place]]
        floor = max(floor, customer.earliest)
        state.times[place, 0], state.times[place, 1] = lead, floor
        leave_by = min(leave_by, max(customer.latest, floor) - lead)
        if is_past(floor, customer.latest) and problem.terms.late_price == math.inf:
            leave_by = -math.inf
        service = air.service[fleet, path[place]]
        lead, floor = lead + service, floor + service
    return floor, leave_by


@subroutine
def is_past(time: float, limit: float) -> bool:
    """Whether a time is over its limit by more than a rounding."""
    return time - limit > ROUNDING * (time + 1.0)


@subroutine
def measure_flight(problem: Problem, state: State, number: int) -> None:
    """Bring a launch up to date with its ends and its customers."""
    launch = touch(state, number)
    count = trace(state, launch.site, launch.drop, touch(state, launch.partner).site)
    launch.flight, launch.allowance, launch.used = try_flight(problem, state, launch.fleet, count)
    launch.parcels, launch.weight, is_allowed = 0, 0.0, True
    for place in range(1, count - 1):
        drop = touch(state, state.scratch[place])
        drop.kind, drop.stop, drop.cost, drop.fine = DROP, number, 0.0, 0.0
        launch.parcels += drop.parcels
        launch.weight += drop.weight
        is_allowed &= problem.allowed[launch.fleet, state.scratch[place]]
    fleet = problem.fleets[launch.fleet]
    is_light = launch.parcels <= fleet.capacity and launch.weight <= fleet.payload
    if not (is_allowed and is_light and _has_lawful_ends(problem, state, launch)):
        launch.allowance = -1.0
    if launch.allowance >= 0:
        launch.cost = price_flight(problem, state, launch.fleet, count, launch.flight)
        if problem.terms.timed:
            _measure_windows(problem, state, launch, count)
    state.work[0].faulty |= launch.allowance < 0
    touch_span(state, number, state.work[0].span)


@subroutine
def _measure_windows(problem: Problem, state: State, launch: Record, count: int) -> None:
    """Set a launch's window, so that the battery lasts through any wait at a customer.

    A depot drone holds nobody up, and so leaves late enough not to wait at all.
    """
    power, fleet = problem.air.power, launch.fleet
    launch.lands_from, launch.latest = fit_windows(problem, state, fleet, count)
    payload, launch.heaviness = launch.weight, 0.0
    for place in range(1, count - 1):
        drop = state.nodes[state.scratch[place]]
        drop.lead, drop.floor = state.times[place, 0], state.times[place, 1]
        if drop.earliest > 0 and launch.allowance < math.inf:
            ratio = drain(power, fleet, HOVER, payload) / power[fleet, HOVER, 0]
            launch.heaviness = max(launch.heaviness, ratio - 1)
        payload -= drop.weight
    punctual = launch.lands_from - launch.flight
    leaves = punctual - (launch.allowance - launch.flight) / (1 + launch.heaviness)
    if state.routes[launch.route].parked or (problem.air.wary and launch.allowance < math.inf):
        leaves = max(leaves, min(punctual, launch.latest))
    launch.earliest = max(0.0, leaves - launch.duration)


@subroutine
def _has_lawful_ends(problem: Problem, state: State, launch: Record) -> bool:
    terms, route, recover = problem.terms, state.routes[launch.route], state.nodes[launch.partner]
    if route.parked:
        return True
    if recover.route == NONE and recover.stop != route.last:
        return False
    if recover.route not in (NONE, launch.route) and not terms.change_vehicle:
        return False
    origin, destination = problem.sites[launch.site], problem.sites[recover.site]
    if not (origin.may_launch and (destination.may_launch or recover.route == NONE)):
        return False
    if origin.is_depot and destination.is_depot and not terms.depot_to_depot:
        return False
    return bool(terms.return_to_launch or launch.stop != recover.stop)


@subroutine
def touch_span(state: State, start: int, most: int) -> None:
    """Touch the stops that a short flight passes over, so that its ends share a window."""
    nodes, end = state.nodes, state.nodes[start].partner
    at = start
    for _ in range(most if nodes[end].route == nodes[start].route else 0):
        at = nodes[at].next
        if at == end or nodes[at].kind == FINISH:
            break
    while at == end and start != end:
        if nodes[start].kind == ARRIVE:
            touch(state, start)
        start = nodes[start].next


@subroutine
def measure_stops(problem: Problem, state: State, first: int, end: int) -> None:
    """Measure the drives and flights of the stops from ``first`` up to ``end``."""
    nodes, at = state.nodes, first
    while at != end:
        node = nodes[at]
        if node.kind == ARRIVE:
            measure_drive(problem, state, at)
        elif node.kind in (LAUNCH, RECOVER):
            measure_flight(problem, state, at if node.kind == LAUNCH else node.partner)
        at = node.next
    measure_drive(problem, state, end)
