"""A scenario as arrays over *nodes*: 0 is the start, then the customers, and last the end."""

import math
from typing import NamedTuple

import numpy as np

from planners.kernel import lean_kernel
from planners.paper_parts.open_roads import driving_times, longest_day, quickest_from
from planners.paper_parts.refusals import fleets_of
from scenarios.arrays import Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

START = 0
BATTERY_SLACK = 1 + 1e-8
"""Allows for rounding when a flight uses all of its battery; the engine allows ten times more."""


class Tandem(NamedTuple):
    """Times in seconds. They are infinite for whatever a drone may not do."""

    sites: Ints
    """The site of each node."""
    drive: Floats
    fly: Floats
    """Legs, with their take-off and landing."""
    truck_service: Floats
    drone_service: Floats
    endurance: float
    launch_time: float
    recovery_time: float
    trucks: int
    drones: int
    """On each truck."""
    end: int
    """The last node."""
    longest_day: float
    """A drive or a plan that takes longer is over a closed leg."""


def carried_fleet(scenario: Scenario) -> Fleet | None:
    """The fleet of carried drones, even if its count is zero."""
    declared = [fleet for fleet in scenario.fleets.values() if fleet.carrier]
    return next(iter(fleets_of(scenario.carried_drones) + declared), None)


def tandem_of(scenario: Scenario) -> Tandem:
    """The arrays of a scenario that passes ``checks.TANDEM``."""
    truck, drone = scenario.ground_vehicles[0], carried_fleet(scenario)
    assert drone is not None
    assert drone.speed is not None
    sites = np.array([truck.depot, *scenario.sites.customers, truck.end], np.int64)
    pairs = np.ix_(sites, sites)
    drones = len(scenario.carried_drones) // len(scenario.ground_vehicles)
    fly = scenario.air.distances[pairs] / drone.speed
    fly += drone.takeoff_time + drone.landing_time
    by_drone = scenario.may_serve(drone) & (drones > 0)
    return Tandem(
        sites=sites,
        drive=np.ascontiguousarray(driving_times(scenario, truck.fleet)[pairs], np.float64),
        fly=np.ascontiguousarray(fly, np.float64),
        truck_service=scenario.service_times(truck.fleet)[sites],
        drone_service=np.where(by_drone, scenario.service_times(drone), np.inf)[sites],
        endurance=math.inf if drone.endurance is None else float(drone.endurance),
        launch_time=float(drone.launch_time),
        recovery_time=float(drone.recovery_time),
        trucks=len(scenario.ground_vehicles),
        drones=drones,
        end=len(sites) - 1,
        longest_day=longest_day(scenario),
    )


def arcs_of(tandem: Tandem) -> list[tuple[int, int]]:
    """Every pair of nodes but those that enter the start or leave the end."""
    return [(i, j) for i in range(tandem.end) for j in range(1, tandem.end + 1) if i != j]


def shortest_legs_in(times: Floats) -> Floats:
    """For each customer, the least time from another node but the end."""
    legs = times[:-1].copy()
    np.fill_diagonal(legs, np.inf)
    least: Floats = legs.min(axis=0)[1:-1]
    return least


def quickest_drives(tandem: Tandem) -> tuple[Floats, Floats]:
    """The least driving from the start to each node, and from each node to the end.

    A table of road times need not obey the triangle inequality, so the direct leg will not do.
    """
    return quickest_from(tandem.drive, START), quickest_from(tandem.drive.T, tandem.end)


@lean_kernel
def flight_time(tandem: Tandem, launch: int, customer: int, landing: int) -> float:
    """Both legs and the service of a flight to one customer."""
    legs = tandem.fly[launch, customer] + tandem.fly[customer, landing]
    return float(legs + tandem.drone_service[customer])
