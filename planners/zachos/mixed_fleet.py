"""The MD-mfcmTSP heuristic, with or without its local search: sections 4.1 and 4.2."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from planners.driver import Driver, Snapshot
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.parameters import require_within
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.zachos.construction import cluster, initialize, offload
from planners.zachos.local_search import search_round
from planners.zachos.problem import CHECKS, Problem, read_problem, round_times, vehicles_of
from planners.zachos.routes import Routes, empty_routes, plan_of, share_trips, teams, visits
from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario

LONGEST_MOVE_MOST = 100


@dataclass(frozen=True)
class MixedFleet(PaperPlanner):
    """Give each depot its nearest customers, then move work from its trucks to its other fleets."""

    summary: ClassVar[str] = "Heuristic of Zachos (2024): depots with trucks, motorbikes and drones"

    local_search: bool = True
    longest_move: int = 2
    """The most successive customers that a move takes."""

    def __post_init__(self) -> None:
        require_within(self, 1, LONGEST_MOVE_MOST, "longest_move")

    @property
    def checks(self) -> tuple[Check, ...]:
        return CHECKS

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        problem = read_problem(scenario)
        search = Descent(scenario, problem, first_routes(scenario, problem), self.longest_move)
        search.offload()
        driver.record(search.best_makespan, search.snapshot())
        if self.local_search:
            driver.run([search])
        return Solution(driver.best_plan(), driver.best_makespan, driver.history())


def first_routes(scenario: Scenario, problem: Problem) -> Routes:
    """Clustering and initialization."""
    routes = empty_routes(problem)
    depot_of = cluster(problem, depot_distances(scenario))
    for depot in np.unique(problem.depot).tolist():
        initialize(problem, routes, depot, depot_of == depot)
    return routes


def depot_distances(scenario: Scenario) -> Floats:
    """How far each site is from each vehicle's depot: the trucks' time there and back."""
    vehicles = vehicles_of(scenario)
    return np.minimum(round_times(scenario, vehicles, vehicles[0].fleet), np.finfo(float).max)


class Descent:
    """Improves routes in place. An iteration is a round of the local search."""

    def __init__(
        self, scenario: Scenario, problem: Problem, routes: Routes, longest_move: int
    ) -> None:
        self.routes = routes
        self._scenario = scenario
        self._problem = problem
        self._longest_move = longest_move
        self._teams = teams(problem)

    @property
    def best_makespan(self) -> float:
        return self.routes.makespan

    def snapshot(self) -> Snapshot:
        return partial(plan_of, self._scenario, visits(self.routes))

    def offload(self) -> None:
        offload(self._problem, self.routes)
        self._share_trips()

    def advance(self, iterations: int, progress: float) -> bool:
        return all(self.improve() for _ in range(iterations))

    def improve(self) -> bool:
        """False at a local optimum."""
        return search_round(self._problem, self.routes, self._longest_move) | self._share_trips()

    def _share_trips(self) -> bool:
        return sum(share_trips(self._problem, self.routes, team) for team in self._teams) > 0
