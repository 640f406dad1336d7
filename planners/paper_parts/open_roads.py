"""Closed legs, for methods that were written for a road between every two sites.

A method sees such a leg as open but longer than any day, so it can start from any order of the
customers and work its way out. What it ends with is checked here.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from planners.closed_legs import longest_open
from planners.paper_parts.refusals import drone_fleets, fleets_of
from planners.protocol import NoPlanError, Solution
from scenarios.arrays import Bools, Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario


def longest_day(scenario: Scenario) -> float:
    """No plan on open roads that never idles takes longer. Infinite if no leg is closed."""
    roads = {
        fleet.name: scenario.roads.times(fleet) for fleet in fleets_of(scenario.ground_vehicles)
    }
    if all(np.isfinite(times).all() for times in roads.values()):
        return math.inf
    each = 0.0
    for fleet in fleets_of(scenario.vehicles.values()):
        if fleet.is_drone and fleet.speed:
            leg = longest_open(scenario.air.distances) / fleet.speed
        else:
            leg = longest_open(roads[fleet.name])
        leg += fleet.takeoff_time + fleet.landing_time
        handling = fleet.launch_time + fleet.recovery_time + fleet.swap_time + fleet.reload_time
        each += 2 * leg + handling + scenario.service_times(fleet).max()
    return 1 + each * len(scenario.sites)


def driving_times(scenario: Scenario, fleet: Fleet) -> Floats:
    """The fleet's times, with each closed leg at twice the longest day."""
    times, longest = scenario.roads.times(fleet), longest_day(scenario)
    return times if longest == math.inf else np.where(np.isfinite(times), times, 2 * longest)


def quickest_from(times: Floats, source: int) -> Floats:
    """The least time to each site, by way of any others.

    SciPy's Dijkstra would first need a sparse copy of this full table, at thrice its size.
    """
    least = np.full(len(times), np.inf)
    least[source] = 0.0
    settled = np.zeros(len(times))
    for _ in range(len(times)):
        site = int(np.argmin(least + settled))
        settled[site] = np.inf
        np.minimum(least, least[site] + times[site], out=least)
    return least


def there_and_back(times: Floats, depot: int, end: int) -> Floats:
    """From a depot to each site and on to an end: direct, or by other sites if that is closed."""
    direct: Floats = times[depot] + times[:, end]
    if np.isfinite(direct).all():
        return direct
    around = quickest_from(times, depot) + quickest_from(times.T, end)
    return np.where(np.isfinite(direct), direct, around)


def require_a_way_to_everyone(scenario: Scenario) -> None:
    """Raise NoPlanError for a customer who is left to ground vehicles that cannot get there."""
    cut_off = scenario.sites.is_customer.copy()
    for_ground: Bools = np.zeros_like(cut_off)
    for fleet in drone_fleets(scenario):
        cut_off &= ~scenario.may_serve(fleet)
    for fleet in fleets_of(scenario.ground_vehicles):
        times, served = scenario.roads.times(fleet), scenario.may_serve(fleet)
        for_ground |= served
        for ends in {(vehicle.depot, vehicle.end) for vehicle in scenario.vehicles_of(fleet)}:
            cut_off &= ~(served & np.isfinite(there_and_back(times, *ends)))
    for customer in np.flatnonzero(cut_off & for_ground):
        raise NoPlanError(f"no road leads to {scenario.sites.ids[customer]!r} and back")


def confirmed(scenario: Scenario, solution: Solution) -> Solution:
    """The solution, less the steps of its history that took a closed leg. Raises NoPlanError if
    its own plan takes one."""
    longest, index = longest_day(scenario), scenario.sites.index
    if longest == math.inf:
        return solution
    for route in solution.plan.routes:
        times = scenario.roads.times(scenario.vehicles[route.vehicle].fleet)
        for origin, to in pairwise(stop.at for stop in route.stops):
            if not math.isfinite(times[index[origin], index[to]]):
                proven = (solution.lower_bound or 0.0) >= longest
                verdict = "there is no plan" if proven else "this planner found no plan"
                raise NoPlanError(
                    f"{verdict} on open roads: no road leads from {origin!r} to {to!r}, "
                    "which the nearest thing to one needs"
                )
    history = tuple(step for step in solution.history if step.makespan < longest)
    return replace(solution, history=history)
