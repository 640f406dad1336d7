"""The iterated greedy search with annealed acceptance (Algorithm 1)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from planners.driver import Driver, Snapshot
from planners.gonzalez import scope
from planners.gonzalez.coding import snapshot_of
from planners.gonzalez.local_search import (
    BEST_MAKESPAN,
    OBJECTIVE,
    copy_coding,
    new_workspace,
    reinsert,
    reverse_stretch,
    search_types,
)
from planners.gonzalez.start import initial_solution
from planners.kernel import random_state
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.parameters import require_positive, require_within
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.tandem.problem import Tandem, tandem_of
from scenarios.model.scenario import Scenario

CUSTOMERS_BETWEEN_CHECKS = 128
RESTART_COOLING = 0.01
"""Formula (30) is so hot that nearly any change is accepted until the paper's search stops."""


@dataclass(frozen=True)
class IteratedGreedy(PaperPlanner):
    """Reverses a stretch, searches locally, and accepts the result as annealing does."""

    summary: ClassVar[str] = (
        "Iterated greedy (González-R et al. 2020): one truck, one drone with several drops a flight"
    )
    default_seconds: ClassVar[float] = 30.0

    omega: float = 1.0
    """The scale of the first temperature."""
    beta: float = 0.995
    """The cooling factor of each iteration."""
    penalty: float | None = None
    """Per second of missing battery. By default the drone's speed over the truck's."""
    patience: int = 50
    """It stops after this many iterations with no better plan; 0 for never."""
    restarts: int = 0
    """How often it goes on from the best plan after a stop, each time colder; the paper, never."""

    def __post_init__(self) -> None:
        require_within(self, 0, math.inf, "omega", "patience", "restarts")
        require_within(self, 0, 1, "beta")
        if self.penalty is not None:
            require_positive(self, "penalty")

    @property
    def checks(self) -> tuple[Check, ...]:
        return scope.CHECKS

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        search = _Search(self, scenario, driver)
        driver.run([search])
        makespan = driver.best_makespan
        details = {"makespan_before_restarts": next(iter(search.makespans_at_stops), makespan)}
        return Solution(driver.best_plan(), makespan, driver.history(), details=details)


class _Search:
    def __init__(self, settings: IteratedGreedy, scenario: Scenario, driver: Driver) -> None:
        self._settings, self._scenario, self._driver = settings, scenario, driver
        self._tandem = tandem = tandem_of(scenario)
        driving, flying = _sums_over_arcs(tandem)
        penalty = settings.penalty or (driving / flying if driving and flying else 1.0)
        self._temperature = settings.omega * (driving + flying) / (tandem.end + 1)
        self._current = initial_solution(tandem, driver)
        self._work = new_workspace(tandem, self._current, float(penalty), random_state(driver.rng))
        self._objective = self.best_makespan
        self._fruitless = 0
        self.makespans_at_stops: list[float] = []

    @property
    def best_makespan(self) -> float:
        return float(self._work.values[BEST_MAKESPAN])

    def snapshot(self) -> Snapshot:
        return snapshot_of(self._scenario, self._tandem, self._work.best)

    def advance(self, iterations: int, progress: float) -> bool:
        for _ in range(iterations):
            best_before = self.best_makespan
            copy_coding(self._current, self._work.trial)
            reverse_stretch(self._tandem, self._work)
            search_types(self._tandem, self._work)
            self._combined_local_search()
            self._accept_or_reject()
            self._temperature *= self._settings.beta
            self._fruitless = 0 if self.best_makespan < best_before else self._fruitless + 1
            if 0 < self._settings.patience <= self._fruitless and not self._restart():
                return False
            if not self._driver.seconds_left:
                return False
        return True

    def _restart(self) -> bool:
        """Go back to the best plan, colder. False if no restart is left."""
        self.makespans_at_stops.append(self.best_makespan)
        copy_coding(self._work.best, self._current)
        self._objective, self._fruitless = self.best_makespan, 0
        self._temperature *= RESTART_COOLING
        return len(self.makespans_at_stops) <= self._settings.restarts

    def _combined_local_search(self) -> None:
        improved = True
        while improved:
            improved = False
            customers = 1 + self._driver.rng.permutation(self._tandem.end - 1)
            for first in range(0, len(customers), CUSTOMERS_BETWEEN_CHECKS):
                if not self._driver.seconds_left:
                    return
                some = customers[first : first + CUSTOMERS_BETWEEN_CHECKS]
                improved |= reinsert(self._tandem, self._work, some)

    def _accept_or_reject(self) -> None:
        objective = float(self._work.values[OBJECTIVE])
        # The same test as a uniform draw below exp(-worsening / T), but safe at T = 0.
        if objective - self._objective < self._temperature * self._driver.rng.exponential():
            copy_coding(self._work.trial, self._current)
            self._objective = objective


def _sums_over_arcs(tandem: Tandem) -> tuple[float, float]:
    """The truck's and the drone's times, summed over the arcs that both can take."""
    arcs = np.isfinite(tandem.fly) & (tandem.drive < tandem.longest_day)
    np.fill_diagonal(arcs, False)
    arcs[:, 0] = arcs[-1, :] = False
    return float(tandem.drive.sum(where=arcs)), float(tandem.fly.sum(where=arcs))
