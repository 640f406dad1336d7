"""Who serves whom, and the two steps that turn a split into that: LPT and re-optimization."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.driver import Driver
from planners.kernel import random_state
from planners.paper_parts.lpt import longest_first
from planners.plan_builder import PlanBuilder
from planners.saleu.problem import DEPOT, TOLERANCE, Problem, site_numbers
from planners.tour import improve_path, kick_tour, new_tour, store_path
from scenarios.arrays import Floats, Ints
from scenarios.model.scenario import Scenario
from sim.plan import Plan

KICKS_PER_SLICE = 500


class Schedule(NamedTuple):
    """A row for each vehicle: the depot, its customers, and the depot again."""

    stops: Ints
    size: Ints
    """How many customers each vehicle has."""
    finish: Floats

    @property
    def longest(self) -> float:
        return float(self.finish.max())

    def customers_of(self, vehicle: int) -> Ints:
        return self.stops[vehicle, 1 : self.size[vehicle] + 1]


def new_schedule(problem: Problem, tours: Sequence[Ints], flights: Sequence[Ints]) -> Schedule:
    """The schedule with these customers for the first trucks and the first drones."""
    vehicles = problem.trucks + problem.drones
    stops = np.full((vehicles, problem.customers + 2), DEPOT, np.int64)
    size, finish = np.zeros(vehicles, np.int64), np.zeros(vehicles)
    for vehicle, served in [*enumerate(tours), *enumerate(flights, problem.trucks)]:
        row, count = stops[vehicle], len(served)
        row[1 : count + 1], size[vehicle] = served, count
        if vehicle < problem.trucks:
            finish[vehicle] = problem.times[row[: count + 1], row[1 : count + 2]].sum()
        else:
            finish[vehicle] = problem.trips[served].sum()
    return Schedule(stops, size, finish)


def left_out(problem: Problem, tours: Sequence[Ints]) -> Ints:
    """The customers that are on none of the tours."""
    missing = np.ones(problem.customers + 1, np.bool_)
    missing[DEPOT] = False
    for tour in tours:
        missing[tour] = False
    return np.flatnonzero(missing)


def assign_drones(problem: Problem, tours: Sequence[Ints]) -> Schedule:
    """Share the customers that the tours leave out among the drones, by LPT."""
    flown = left_out(problem, tours)
    shares = longest_first(problem.trips[flown].tolist(), problem.drones)
    return new_schedule(problem, tours, [flown[share] for share in shares])


def is_better(score: tuple[float, float], other: tuple[float, float]) -> bool:
    """Compare two pairs of a makespan and a figure that breaks ties."""
    for own, rival in zip(score, other, strict=True):
        if not math.isclose(own, rival, rel_tol=TOLERANCE):
            return own < rival
    return False


def makespan_of(problem: Problem, schedule: Schedule) -> float:
    return max(0.0, schedule.longest - problem.head_start)


def plan_of(scenario: Scenario, schedule: Schedule) -> Plan:
    sites, builder = np.array(site_numbers(scenario)), PlanBuilder(scenario)
    for number, vehicle in enumerate(scenario.ground_vehicles + scenario.depot_drones):
        add = builder.add_round_trips if vehicle.fleet.is_drone else builder.add_tour
        add(vehicle, sites[schedule.customers_of(number)].tolist())
    return builder.plan()


class Reoptimizer:
    """Shortens a truck's tour. It stands in for the thesis's calls to LKH."""

    def __init__(self, problem: Problem, kicks_per_customer: float, driver: Driver) -> None:
        self._times = problem.times
        self._kicks_per_customer = kicks_per_customer
        self._driver = driver
        self._work = new_tour(problem.customers)
        self._random = random_state(driver.rng)

    def __call__(self, tour: Ints) -> Ints:
        path = np.concatenate(([DEPOT], tour, [DEPOT]))
        improve_path(self._work, self._times, path, len(path), 0, self._random)
        kicks = round(self._kicks_per_customer * len(tour))
        while kicks > 0 and self._driver.seconds_left:
            kick_tour(self._work, self._times, min(kicks, KICKS_PER_SLICE), self._random)
            kicks -= KICKS_PER_SLICE
        store_path(self._work, path)
        return path[1:-1]
