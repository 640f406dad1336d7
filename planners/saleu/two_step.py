"""The iterative two-step heuristic for one truck and depot drones: section 4.2."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from planners.driver import Driver
from planners.paper_parts import refusals
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.parameters import require_within
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.saleu.bicriteria_split import split
from planners.saleu.giant_tour import best_insertion, nearest_neighbour_tour
from planners.saleu.problem import CHECKS
from planners.saleu.schedule import Schedule, assign_drones, is_better
from planners.saleu.search import SplitSearch
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario


@dataclass(frozen=True)
class TwoStep(PaperPlanner):
    """Split a giant tour between truck and drones, improve both parts, and join them again."""

    summary: ClassVar[str] = "Two-step heuristic of Mbiadou Saleu (2021): one truck, depot drones"

    multi_start: bool = True
    choices: int = 3
    """How many nearest customers a randomized start draws among."""
    bounds: bool = True
    """Whether rules R1 to R3 prune labels."""
    kicks: float = 1.0
    """The tour optimizer's effort, for each customer of the tour."""

    def __post_init__(self) -> None:
        require_within(self, 1, 1000, "choices")
        require_within(self, 0, math.inf, "kicks")

    @property
    def checks(self) -> tuple[Check, ...]:
        return *CHECKS, refusals.one_ground_vehicle

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        return TwoStepSearch(self, scenario, driver).run()


class TwoStepSearch(SplitSearch):
    """Algorithm 4. Each start has a best schedule of its own, the *incumbent*."""

    _giant_tour: Ints
    _incumbent: Schedule

    def __init__(self, settings: TwoStep, scenario: Scenario, driver: Driver) -> None:
        super().__init__(scenario, settings.kicks, driver)
        self._settings = settings
        self._start_afresh()
        self.best = self._incumbent

    def iterate(self) -> bool:
        problem, bounds = self.problem, self._settings.bounds
        tour = split(problem, self._giant_tour, self._incumbent.longest, self.labels, bounds=bounds)
        tour = self.reoptimize(tour)
        schedule = assign_drones(problem, [tour])
        if is_better(_score(schedule), _score(self.best)):
            self.best = schedule
        if is_better(_score(schedule), _score(self._incumbent)):
            self._incumbent = schedule
            flown = schedule.stops[1:][np.nonzero(schedule.stops[1:])]
            self._giant_tour = best_insertion(problem, tour, flown)
            return True
        if self._settings.multi_start:
            self._start_afresh()
        return self._settings.multi_start

    def _start_afresh(self) -> None:
        choices = self._settings.choices if self._settings.multi_start else 1
        self._giant_tour = nearest_neighbour_tour(self.problem, choices, self.random)
        self._incumbent = assign_drones(self.problem, [self._giant_tour])


def _score(schedule: Schedule) -> tuple[float, float]:
    """The makespan; then the finish of the truck or of the drones, whichever is earlier."""
    return schedule.longest, min(schedule.finish[0], schedule.finish[1:].max(initial=0.0))
