"""Each vehicle's route, as trips from its depot, and the few ways in which a route is changed.

A *gap* is the leg that leaves a position of a route. A vehicle that can reload always ends with
an empty trip, which takes no time, so that starting a trip is an insertion like any other.
"""

from typing import NamedTuple

import numpy as np

from planners.kernel import inner_kernel, lean_kernel
from planners.paper_parts.lpt import longest_first
from planners.plan_builder import PlanBuilder
from planners.zachos.problem import TOLERANCE, UNLIMITED, Problem, vehicles_of
from scenarios.arrays import Floats, Ints
from scenarios.model.scenario import Scenario
from sim.plan import Plan


class Routes(NamedTuple):
    """A row for each vehicle, with its depot at both ends and between trips."""

    stops: Ints
    size: Ints
    load: Ints
    """The parcels of the trip that each gap lies in."""
    finish: Floats
    """For a vehicle that stays at home, minus its turnaround."""
    held: Ints
    """Customers on their way from one route to another."""

    @property
    def makespan(self) -> float:
        return float(self.finish.max(initial=0.0))


def empty_routes(problem: Problem) -> Routes:
    sites = problem.allowed.shape[1]
    stops = np.zeros((problem.vehicles, 2 * sites + 2), np.int64)
    stops[:, :2] = problem.depot[:, None]
    size, held = np.full(problem.vehicles, 2), np.zeros(sites, np.int64)
    return Routes(stops, size, np.zeros_like(stops), -problem.turnaround, held)


def visits(routes: Routes) -> list[Ints]:
    """A copy of each route, less its two ends and its empty trip."""
    rows = [row[1 : size - 1] for row, size in zip(routes.stops, routes.size, strict=True)]
    return [
        (row[:-1] if len(row) and row[-1] == depot else row).copy()
        for row, depot in zip(rows, routes.stops[:, 0], strict=True)
    ]


def plan_of(scenario: Scenario, visited: list[Ints]) -> Plan:
    builder = PlanBuilder(scenario)
    for vehicle, sites in zip(vehicles_of(scenario), visited, strict=True):
        if vehicle.fleet.is_drone:
            builder.add_round_trips(vehicle, sites[sites != vehicle.depot].tolist())
        else:
            builder.add_tour(vehicle, sites.tolist())
    return builder.plan()


def teams(problem: Problem) -> list[Ints]:
    """Each set of several vehicles of one fleet and depot, if they can make several trips."""
    members: dict[tuple[int, int], list[int]] = {}
    for vehicle in np.flatnonzero(problem.capacity < UNLIMITED).tolist():
        members.setdefault((problem.fleet[vehicle], problem.depot[vehicle]), []).append(vehicle)
    return [np.array(team) for team in members.values() if len(team) > 1]


def share_trips(problem: Problem, routes: Routes, team: Ints) -> bool:
    """Section 3.1: share the team's trips anew by LPT, if it then finishes sooner."""
    depot, times = problem.depot[team[0]], problem.times[problem.fleet[team[0]]]
    stops = np.concatenate([routes.stops[vehicle, : routes.size[vehicle]] for vehicle in team])
    at_depot = np.flatnonzero(stops == depot)
    trips = np.split(stops[1:], at_depot[1:-1])  # Each ends with the depot.
    durations = np.add.reduceat(times[stops[:-1], stops[1:]], at_depot[:-1])
    shares = longest_first(durations.tolist(), len(team))
    finish = max(durations[share].sum() for share in shares) - problem.turnaround[team[0]]
    if finish >= earlier_than(routes.finish[team].max()):
        return False
    for vehicle, share in zip(team.tolist(), shares, strict=True):
        route = np.concatenate([[depot], *(trips[trip] for trip in share if len(trips[trip]) > 1)])
        routes.stops[vehicle, : len(route)], routes.size[vehicle] = route, len(route)
        tidy(problem, routes, vehicle)
    return True


@inner_kernel
def earlier_than(finish: float) -> float:
    """The time that an improvement on ``finish`` must be below."""
    return finish - TOLERANCE * (1.0 + abs(finish))


@inner_kernel
def take(routes: Routes, vehicle: int, start: int, count: int) -> None:
    """Move successive customers from a route to ``held``. The route then needs ``tidy``."""
    stops = routes.stops[vehicle]
    for step in range(count):
        routes.held[step] = stops[start + step]
    routes.size[vehicle] -= count
    for position in range(start, routes.size[vehicle]):
        stops[position] = stops[position + count]


@lean_kernel
def put(problem: Problem, routes: Routes, vehicle: int, gap: int, count: int) -> None:
    """Insert the held customers in a gap."""
    stops = routes.stops[vehicle]
    for position in range(routes.size[vehicle] - 1, gap, -1):
        stops[position + count] = stops[position]
    for step in range(count):
        stops[gap + 1 + step] = routes.held[step]
    routes.size[vehicle] += count
    tidy(problem, routes, vehicle)


@lean_kernel
def add_trip(problem: Problem, routes: Routes, vehicle: int, count: int) -> None:
    """Make the held customers a new trip, or the end of the only trip if it cannot reload."""
    put(problem, routes, vehicle, routes.size[vehicle] - 2, count)


@lean_kernel
def tidy(problem: Problem, routes: Routes, vehicle: int) -> None:
    """Drop empty trips but the last, and count loads and finish anew. Linear in the route."""
    stops, depot, fleet = routes.stops[vehicle], problem.depot[vehicle], problem.fleet[vehicle]
    size, trip_start, load, time = 1, 0, 0, 0.0
    for position in range(1, routes.size[vehicle]):
        site = stops[position]
        if site == stops[size - 1]:
            continue
        time += problem.times[fleet, stops[size - 1], site]
        stops[size] = site
        if site == depot:
            for gap in range(trip_start, size):
                routes.load[vehicle, gap] = load
            trip_start, load = size, 0
        else:
            load += problem.parcels[fleet, site]
        size += 1
    if size == 1 or problem.capacity[vehicle] < UNLIMITED:
        stops[size], routes.load[vehicle, size - 1] = depot, 0
        size += 1
    routes.size[vehicle], routes.finish[vehicle] = size, time - problem.turnaround[vehicle]


@inner_kernel
def stretch_time(times: Floats, stops: Ints, start: int, count: int) -> float:
    """The time of the legs between ``count`` successive stops."""
    time = 0.0
    for position in range(start, start + count - 1):
        time += times[stops[position], stops[position + 1]]
    return time


@inner_kernel
def detour(times: Floats, before: int, first: int, last: int, after: int) -> float:
    """What it adds to a leg to go by a stretch, not counting the stretch itself."""
    return float(times[before, first] + times[last, after] - times[before, after])


@inner_kernel
def removal_saving(times: Floats, stops: Ints, start: int, count: int) -> float:
    end = start + count
    around = detour(times, stops[start - 1], stops[start], stops[end - 1], stops[end])
    return around + stretch_time(times, stops, start, count)
