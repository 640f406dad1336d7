"""The PDSMTSP as arrays. Site 0 is the depot, and the customers follow from 1."""

from typing import NamedTuple

import numpy as np

from planners.flight import round_trips
from planners.paper_parts import refusals
from planners.paper_parts.open_roads import driving_times
from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario

DEPOT = 0
TOLERANCE = 1e-10
"""Two times that differ by less than this share count as equal."""

CHECKS = (
    refusals.no_carried_drones,
    refusals.one_depot,
    refusals.one_ground_fleet,
    refusals.at_most_one_drone_fleet,
    refusals.routes_end_at_home,
    refusals.no_ground_capacity,
    refusals.unlimited_spares,
    refusals.one_customer_a_flight,
    refusals.ground_may_serve_all,
)


class Problem(NamedTuple):
    """Vehicles are numbered trucks first, then drones."""

    times: Floats
    """A truck's legs, each with the service at its end."""
    trips: Floats
    """A drone's round trip to each customer; infinite where it may not serve, 0 for the depot."""
    trucks: int
    drones: int
    head_start: float = 0.0
    """No swap follows a drone's last flight, yet every trip includes one. So a truck's first leg
    includes one too, and every vehicle's time is too long by this much."""

    @property
    def customers(self) -> int:
        return len(self.trips) - 1

    @property
    def default_seconds(self) -> float:
        """How long a heuristic searches when it is given no limit."""
        return min(30.0, 0.5 + self.customers / 10)


def site_numbers(scenario: Scenario) -> list[int]:
    """The scenario's number for each site of the problem."""
    return [scenario.ground_vehicles[0].depot, *scenario.sites.customers.tolist()]


def read_problem(scenario: Scenario) -> Problem:
    """The problem of a scenario that passes ``CHECKS``."""
    sites = site_numbers(scenario)
    trucks, drones = scenario.ground_vehicles, scenario.depot_drones
    times = driving_times(scenario, trucks[0].fleet)[np.ix_(sites, sites)]
    times += scenario.service_times(trucks[0].fleet)[sites]
    trips, swap = np.full(len(sites), np.inf), 0.0
    if drones:
        fleet = drones[0].fleet
        swap = fleet.swap_time
        trips = round_trips(scenario, fleet, sites[DEPOT])[sites]
        trips += fleet.launch_time + fleet.recovery_time + swap
    trips[DEPOT] = 0.0
    times[DEPOT] += swap
    np.fill_diagonal(times, 0.0)
    return Problem(times, trips, len(trucks), len(drones), swap)
