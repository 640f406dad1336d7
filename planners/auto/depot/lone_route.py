"""The search for one ground vehicle that never reloads: the tour optimizer, with restarts."""

import math

import numpy as np

from planners.auto.depot.result import DepotPlan
from planners.driver import Snapshot
from planners.kernel import random_state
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
        trips = {self._vehicle.name: [self._best[1:-1].tolist()]}
        return DepotPlan(self._scenario, trips, self.best_makespan)

    def snapshot(self) -> Snapshot:
        return self.result().plan

    def _start_from(self, path: Ints) -> None:
        self._path, self._fruitless = path, 0
        improve_path(self._tour, self._times, path, len(path), 0, self._random)
        self._note_best()

    def _note_best(self) -> None:
        path = self._path
        makespan = path_time(self._times, path, len(path)) + self._service if len(path) > 2 else 0.0
        if makespan < self.best_makespan * (1 - 1e-10):
            self._best, self.best_makespan, self._restarts = path.copy(), makespan, 0
