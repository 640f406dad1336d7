"""What a flight costs in time and battery, under either battery model.

An ``endurance`` is treated as a battery that drains by one unit a second, service included.
"""

from typing import NamedTuple

import numpy as np

from planners.kernel import lean_kernel
from scenarios.arrays import Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

FULL_BATTERY = 1 + 1e-8
"""The share of a battery that a plan may use: all of it, well inside the engine's tolerance."""

# The rows of FlightModel.power.
PAYLOAD, TAKEOFF, CRUISE, LANDING, HOVER = range(5)

# The columns of FlightModel.drone.
PACE, TAKEOFF_TIME, LANDING_TIME, SERVICE_DRAIN = range(4)


class FlightModel(NamedTuple):
    """Every drone fleet, numbered as in ``scenario.settings.fleet``."""

    distances: Floats
    weight: Floats
    service: Floats
    """By fleet and site."""
    drone: Floats
    power: Floats
    """By fleet, row and payload: the share of a battery that a second takes."""


def flight_model(scenario: Scenario) -> FlightModel:
    fleets = scenario.settings.fleet
    points = max((len(fleet.power.payload) for fleet in fleets if fleet.power), default=1)
    drone, power = np.zeros((len(fleets), 4)), np.zeros((len(fleets), 5, points))
    for number, fleet in enumerate(fleets):
        if not fleet.is_drone or not fleet.speed:
            continue
        rate = 0.0 if fleet.endurance is None else 1 / max(fleet.endurance, 1e-300)
        drone[number] = 1 / fleet.speed, fleet.takeoff_time, fleet.landing_time, rate
        power[number, TAKEOFF:] = rate
        if (table := fleet.power) and fleet.battery:
            rows = [table.payload, table.takeoff, table.cruise, table.landing, table.hover]
            power[number] = np.pad(rows, ((0, 0), (0, points - len(table.payload))), mode="edge")
            power[number, TAKEOFF:] /= fleet.battery
    service = np.array([scenario.service_times(fleet) for fleet in fleets])
    return FlightModel(scenario.air.distances, scenario.sites.weight, service, drone, power)


def round_trips(scenario: Scenario, fleet: Fleet, depot: int) -> Floats:
    """Seconds in the air and at the door for a flight from the depot to each site and back.

    Infinite where the fleet may not serve the site or the battery does not last. Launch,
    recovery and swap are not included.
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
        if used <= FULL_BATTERY:
            seconds[customer] = duration


@lean_kernel
def fly(model: FlightModel, fleet: int, path: Ints, count: int) -> tuple[float, float]:
    """Seconds and share of the battery from leaving ``path[0]`` to reaching ``path[count - 1]``.

    The drone delivers at every site between. The share is infinite or NaN if there is no way.
    """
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
