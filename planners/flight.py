"""What a flight costs in time and battery, under either battery model.

An ``endurance`` is treated as a battery that drains by one unit a second, service included.
"""

import math
from typing import NamedTuple

import numpy as np

from planners import outlook
from planners.kernel import inner_kernel, lean_kernel
from scenarios.arrays import Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

FULL_BATTERY = 1 + 1e-8
"""The share of a battery that a plan may use: all of it, well inside the engine's tolerance."""

# The rows of FlightModel.power.
PAYLOAD, TAKEOFF, CRUISE, LANDING, HOVER = range(5)

# The columns of FlightModel.drone. The outlook's are the same for every fleet.
PACE, TAKEOFF_TIME, LANDING_TIME, SERVICE_DRAIN, RESERVE, WEAR, FLIGHT_SPREAD = range(7)

# The columns of FlightModel.sites, and those and the rows of FlightModel.spreads.
CAUTION, EAST, NORTH = range(3)
EACH, PER_DAY = range(2)
LEGS, DOORS = range(2)

overrun = inner_kernel(outlook.overrun)


class FlightModel(NamedTuple):
    """Every drone fleet, numbered as in ``scenario.settings.fleet``."""

    distances: Floats
    weight: Floats
    service: Floats
    """By fleet and site."""
    drone: Floats
    power: Floats
    """By fleet, row and payload: the share of a battery that a second takes."""
    wary: bool
    """Whether flights keep margins. What follows is the outlook that sets them."""
    sites: Floats
    spreads: Floats
    winds: Floats
    still_air: Floats


def flight_model(scenario: Scenario) -> FlightModel:
    fleets = scenario.settings.fleet
    points = max((len(fleet.power.payload) for fleet in fleets if fleet.power), default=1)
    drone, power = np.zeros((len(fleets), 7)), np.zeros((len(fleets), 5, points))
    expected = outlook.outlook_of(scenario)
    drone[:, RESERVE] = [fleet.reserve for fleet in fleets]
    drone[:, WEAR], drone[:, FLIGHT_SPREAD] = expected.wear, math.hypot(*expected.flight)
    for number, fleet in enumerate(fleets):
        if not fleet.is_drone or not fleet.speed:
            continue
        rate = 0.0 if fleet.endurance is None else 1 / max(fleet.endurance, 1e-300)
        drone[number, :RESERVE] = 1 / fleet.speed, fleet.takeoff_time, fleet.landing_time, rate
        power[number, TAKEOFF:] = rate
        if (table := fleet.power) and fleet.battery:
            rows = [table.payload, table.takeoff, table.cruise, table.landing, table.hover]
            power[number] = np.pad(rows, ((0, 0), (0, points - len(table.payload))), mode="edge")
            power[number, TAKEOFF:] /= fleet.battery
    service = np.array([scenario.service_times(fleet) for fleet in fleets])
    return FlightModel(
        plain(scenario.air.distances),
        plain(scenario.sites.weight),
        service,
        drone,
        power,
        wary=not expected.is_calm,
        sites=plain(np.column_stack([expected.caution, scenario.sites.xy])),
        spreads=np.array([expected.flight, expected.service], float),
        winds=plain(expected.winds).reshape(-1, 2),
        still_air=plain(expected.still_air),
    )


def plain(values: Floats) -> Floats:
    """A read-only or strided array is another type to numba, and would compile a search again."""
    return np.require(values, np.float64, ["C", "W"])


def round_trips(scenario: Scenario, fleet: Fleet, depot: int) -> Floats:
    """Seconds in the air and at the door for a flight from the depot to each site and back.

    Infinite where the fleet may not serve the site or the battery, less its reserve, does not last.
    Launch, recovery and swap are not included.
    """
    seconds = np.full(len(scenario.sites), np.inf)
    model, number = flight_model(scenario), scenario.settings.fleet.index(fleet)
    customers = np.flatnonzero(scenario.may_serve(fleet))
    _time_round_trips(model, number, customers, np.array([depot] * 3), seconds)
    return seconds


@lean_kernel
def _time_round_trips(
    model: FlightModel, fleet: int, customers: Ints, path: Ints, seconds: Floats
) -> None:
    for customer in customers:
        path[1] = customer
        duration, used = fly(model, fleet, path, len(path))
        if used <= FULL_BATTERY - model.drone[fleet, RESERVE]:
            seconds[customer] = duration


@lean_kernel
def fly(model: FlightModel, fleet: int, path: Ints, count: int) -> tuple[float, float]:
    """Seconds and share of the battery from leaving ``path[0]`` to reaching ``path[count - 1]``.

    The drone delivers at every site between. The share is infinite or NaN if there is no way.
    Under an outlook it includes the margin that the flight needs beyond the fleet's reserve.
    """
    seconds, used = fly_as_expected(model, fleet, path, count)
    if model.wary:
        used = max(used, worst_use(model, fleet, path, count) - model.drone[fleet, RESERVE])
    return seconds, used


@inner_kernel
def fly_as_expected(model: FlightModel, fleet: int, path: Ints, count: int) -> tuple[float, float]:
    """As ``fly``, with no margin."""
    drone = model.drone
    seconds = used = payload = 0.0
    for leg in range(count - 1, 0, -1):
        cruising = model.distances[path[leg - 1], path[leg]] * drone[fleet, PACE]
        seconds += drone[fleet, TAKEOFF_TIME] + cruising + drone[fleet, LANDING_TIME]
        used += drone[fleet, TAKEOFF_TIME] * drain(model.power, fleet, TAKEOFF, payload)
        used += cruising * drain(model.power, fleet, CRUISE, payload)
        used += drone[fleet, LANDING_TIME] * drain(model.power, fleet, LANDING, payload)
        if leg > 1:
            service = model.service[fleet, path[leg - 1]]
            seconds += service
            used += service * drone[fleet, SERVICE_DRAIN]
            payload += model.weight[path[leg - 1]]
    return seconds, used


@lean_kernel
def worst_use(model: FlightModel, fleet: int, path: Ints, count: int) -> float:
    """The share of a battery that a flight takes in the worst wind, with its delays and wear."""
    drone, caution, worst = model.drone[fleet], 0.0, 0.0
    for place in range(1, count - 1):
        caution = max(caution, model.sites[path[place], CAUTION])
    for wind in range(-1, len(model.winds)):
        legs = legs_squared = doors = doors_squared = payload = 0.0
        for leg in range(count - 1, 0, -1):
            origin = path[leg - 1]
            used = drone[TAKEOFF_TIME] * drain(model.power, fleet, TAKEOFF, payload)
            used += drone[LANDING_TIME] * drain(model.power, fleet, LANDING, payload)
            cruising = _cruise(model, 1 / drone[PACE], origin, path[leg], wind)
            if cruising == math.inf:
                return math.inf
            used += cruising * drain(model.power, fleet, CRUISE, payload)
            legs, legs_squared = legs + used, legs_squared + used**2
            if leg > 1:
                used = model.service[fleet, origin] * drone[SERVICE_DRAIN]
                doors, doors_squared = doors + used, doors_squared + used**2
                payload += model.weight[origin]
        variance = _variance(model.spreads[LEGS], legs, legs_squared)
        variance += _variance(model.spreads[DOORS], doors, doors_squared)
        wear = drone[WEAR] if legs > 0 else 0.0
        margin = math.hypot(overrun(legs + doors, variance, caution), wear)
        worst = max(worst, legs + doors + margin)
    return worst


@inner_kernel
def _variance(spread: Floats, total: float, squares: float) -> float:
    return float(spread[EACH] ** 2 * squares + (spread[PER_DAY] * total) ** 2)


@inner_kernel
def _cruise(model: FlightModel, speed: float, origin: int, destination: int, wind: int) -> float:
    """Seconds of a leg in one of the worst winds or, for -1, in the expected one."""
    if wind < 0:
        return float(model.distances[origin, destination] / speed)
    east = model.sites[destination, EAST] - model.sites[origin, EAST]
    north = model.sites[destination, NORTH] - model.sites[origin, NORTH]
    length = math.sqrt(east**2 + north**2)
    if length > 0:
        tail = (model.winds[wind, 0] * east + model.winds[wind, 1] * north) / length
        cross = (model.winds[wind, 0] * north - model.winds[wind, 1] * east) / length
        speed = tail + math.sqrt(speed**2 - cross**2) if abs(cross) <= speed else 0.0
    return float(model.still_air[origin, destination] / speed) if speed > 0 else math.inf


@lean_kernel
def drain(power: Floats, fleet: int, phase: int, payload: float) -> float:
    """The share of a battery that a second in this phase takes; level beyond the table's ends."""
    if payload <= power[fleet, PAYLOAD, 0]:
        return float(power[fleet, phase, 0])
    for point in range(1, power.shape[2]):
        lighter, heavier = power[fleet, PAYLOAD, point - 1], power[fleet, PAYLOAD, point]
        if payload <= heavier:
            low, high = power[fleet, phase, point - 1], power[fleet, phase, point]
            return float(low + (high - low) * (payload - lighter) / (heavier - lighter))
    return float(power[fleet, phase, -1])
