"""The search for one ground vehicle that never reloads: the tour optimizer, with restarts."""

import math

import numpy as np

from planners.auto.depot.problem import carries_all, has_windows, returns_to_depot
from planners.auto.depot.result import DepotPlan
from planners.auto.ways import ways_of
from planners.driver import Snapshot
from planners.kernel import random_state
from planners.plan_builder import PlanBuilder
from planners.tour import (
    improve_path,
    kick_tour,
    nearest_neighbour_order,
    new_tour,
    path_time,
    store_path,
)
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario, Vehicle

ITERATIONS_PER_KICK = 4
"""So that an iteration takes about as long as one of ruin and recreate."""
FRUITLESS_KICKS = 20
"""For each stop, before a restart."""
FRUITLESS_RESTARTS = 10


def is_plain_tour(scenario: Scenario, vehicle: Vehicle) -> bool:
    """Whether the vehicle's best day alone is the quickest tour over direct legs, at no cost."""
    fleet, sites = vehicle.fleet, scenario.sites
    hours = vehicle.earliest, vehicle.latest, vehicle.rest_break, fleet.max_duration
    if (
        fleet.is_drone
        or scenario.objective.minimize != "makespan"
        or hours != (0, math.inf, None, None)
        or any((fleet.fixed_cost, fleet.cost_per_km, fleet.cost_per_hour))
        or has_windows(scenario)
        or not sites.penalty[sites.customers].all()
        or not carries_all(scenario, vehicle)
    ):
        return False
    ways = ways_of(scenario, fleet, measured=False)
    is_direct = ways.via is None and not returns_to_depot(scenario, vehicle, ways)
    return is_direct and bool(ways.legs.max() < math.inf)


class LoneRoute:
    """One stream. It ends early once many restarts in a row have found nothing better."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, rng: np.random.Generator) -> None:
        customers = np.flatnonzero(scenario.may_serve(vehicle.fleet))
        self._scenario, self._vehicle = scenario, vehicle
        self._times = scenario.roads.times(vehicle.fleet)
        self._service = float(scenario.service_times(vehicle.fleet)[customers].sum())
        self._tour, self._random, self._rng = new_tour(len(customers)), random_state(rng), rng
        self._restarts = self._fruitless = 0
        self.best_makespan = math.inf
        path = np.array([vehicle.depot, *customers, vehicle.end])
        nearest_neighbour_order(self._times, path, len(path))
        self._start_from(path)

    def advance(self, iterations: int, progress: float) -> bool:
        kicks = math.ceil(iterations / ITERATIONS_PER_KICK)
        self._fruitless += kicks
        if kick_tour(self._tour, self._times, kicks, self._random) > 1e-9 * self.best_makespan:
            self._fruitless = 0
            store_path(self._tour, self._path)
            self._note_best()
        elif self._fruitless >= FRUITLESS_KICKS * len(self._path):
            self._restarts += 1
            self._rng.shuffle(self._path[1:-1])
            self._start_from(self._path)
        return self._restarts <= FRUITLESS_RESTARTS

    def refine(self, leader: "LoneRoute") -> None:
        self._start_from(leader._best.copy())

    def result(self) -> DepotPlan:
        return self._read(self._best, self.best_makespan)

    def snapshot(self) -> Snapshot:
        best = self._best, self.best_makespan
        return lambda: self._read(*best).plan()

    def _read(self, path: Ints, makespan: float) -> DepotPlan:
        builder = PlanBuilder(self._scenario)
        builder.add_tour(self._vehicle, path[1:-1].tolist())
        return DepotPlan(self._scenario, builder.plan(), makespan, 0.0)

    def _start_from(self, path: Ints) -> None:
        self._path, self._fruitless = path, 0
        improve_path(self._tour, self._times, path, len(path), 0, self._random)
        self._note_best()

    def _note_best(self) -> None:
        path = self._path
        makespan = path_time(self._times, path, len(path)) + self._service if len(path) > 2 else 0.0
        if makespan < self.best_makespan * (1 - 1e-10):
            self._best, self.best_makespan, self._restarts = path.copy(), makespan, 0
