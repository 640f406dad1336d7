"""The hybrid metaheuristic for several trucks and depot drones: sections 5.2 and 5.3."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from planners.driver import Driver
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.parameters import require_within
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.saleu import giant_tour
from planners.saleu.labels import MOST_LABELS
from planners.saleu.local_search import improve
from planners.saleu.multicriteria_split import split
from planners.saleu.problem import CHECKS
from planners.saleu.schedule import Schedule, assign_drones, is_better, left_out
from planners.saleu.search import SplitSearch
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario


@dataclass(frozen=True)
class Hybrid(PaperPlanner):
    """An iterated local search over giant tours, which a split turns into schedules."""

    summary: ClassVar[str] = "Hybrid metaheuristic of Mbiadou Saleu (2021): trucks, depot drones"

    variant: Literal["HM", "HMb", "MS"] = "HM"
    """How the next giant tour is built."""
    labels: Literal["full", "limited", "none"] = "full"
    """The thesis marks "limited" with (LL), and "none", upper bounds only, with (UB)."""
    label_limit: int = 60
    """The labels kept at a node for each number of trucks, when they are limited."""
    choices: int = 3
    """How many nearest customers MS draws among."""
    bounds: bool = True
    """Whether rules R1 and R2 prune labels."""
    kicks: float = 0.5
    """The tour optimizer's effort, for each customer of a tour."""

    def __post_init__(self) -> None:
        require_within(self, 1, MOST_LABELS, "label_limit")
        require_within(self, 1, 1000, "choices")
        require_within(self, 0, math.inf, "kicks")

    @property
    def checks(self) -> tuple[Check, ...]:
        return CHECKS

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        return HybridSearch(self, scenario, driver).run()


class HybridSearch(SplitSearch):
    """Algorithms 6 and 9."""

    def __init__(self, settings: Hybrid, scenario: Scenario, driver: Driver) -> None:
        super().__init__(scenario, settings.kicks, driver)
        self._settings = settings
        limits = {"full": MOST_LABELS, "limited": settings.label_limit, "none": 0}
        self._most_labels = limits[settings.labels]
        self._tours_kept = self.problem.trucks
        choices = settings.choices if settings.variant == "MS" else 1
        self._giant_tour = giant_tour.nearest_neighbour_tour(self.problem, choices, self.random)
        self.best = assign_drones(self.problem, [self._giant_tour])

    def iterate(self) -> bool:
        tours = [self.reoptimize(tour) for tour in self._split()]
        schedule = assign_drones(self.problem, tours)
        improve(self.problem, schedule, self.labels.may_go_on)
        if is_better(_score(schedule), _score(self.best)):
            self.best, self._tours_kept = schedule, self.problem.trucks
        else:
            self._tours_kept = max(0, self._tours_kept - 1)
        self._giant_tour = self._next_giant_tour()
        return True

    def _split(self) -> list[Ints]:
        return split(
            self.problem,
            self._giant_tour,
            self.best.longest,
            self.labels,
            most_labels=self._most_labels,
            bounds=self._settings.bounds,
        )

    def _next_giant_tour(self) -> Ints:
        problem, rng = self.problem, self.driver.rng
        if self._settings.variant == "MS":
            return giant_tour.nearest_neighbour_tour(problem, self._settings.choices, self.random)
        if self._settings.variant == "HMb":
            kept, others = self._join_tours(self._tours_kept)
            return giant_tour.best_insertion(problem, kept, rng.permutation(others))
        driven, flown = self._join_tours(problem.trucks)
        joined = giant_tour.random_insertion(driven, flown, rng)
        return giant_tour.two_opt(problem, joined, self.labels.may_go_on)

    def _join_tours(self, count: int) -> tuple[Ints, Ints]:
        """The best schedule's first tours in a random order, and all other customers."""
        tours = [self.best.customers_of(truck) for truck in self.driver.rng.permutation(count)]
        return np.concatenate([np.zeros(0, np.int64), *tours]), left_out(self.problem, tours)


def _score(schedule: Schedule) -> tuple[float, float]:
    return schedule.longest, float(schedule.finish.sum())
