"""What the two heuristics share: a best schedule that one iteration after another may improve."""

from abc import ABC, abstractmethod
from functools import partial

from planners.driver import Driver, Snapshot
from planners.kernel import random_state
from planners.protocol import Solution
from planners.saleu.labels import LabelPool
from planners.saleu.problem import read_problem
from planners.saleu.schedule import Reoptimizer, Schedule, makespan_of, plan_of
from scenarios.model.scenario import Scenario


class SplitSearch(ABC):
    """A search that splits one giant tour in each iteration."""

    best: Schedule

    def __init__(self, scenario: Scenario, kicks_per_customer: float, driver: Driver) -> None:
        self.scenario = scenario
        self.driver = driver
        self.problem = read_problem(scenario)
        self.random = random_state(driver.rng)
        self.labels = LabelPool(lambda: driver.seconds_left > 0)
        self.reoptimize = Reoptimizer(self.problem, kicks_per_customer, driver)
        self.splits = 0

    @abstractmethod
    def iterate(self) -> bool:
        """One pass of the main loop. False once the search has ended."""

    @property
    def best_makespan(self) -> float:
        return makespan_of(self.problem, self.best)

    def snapshot(self) -> Snapshot:
        return partial(plan_of, self.scenario, self.best)

    def advance(self, iterations: int, progress: float) -> bool:
        for _ in range(iterations):
            self.splits += 1
            if not self.iterate() or not self.driver.seconds_left:
                return False
        return True

    def run(self) -> Solution:
        self.driver.default_to(seconds=self.problem.default_seconds)
        self.driver.run([self])
        history, details = self.driver.history(), {"splits": self.splits}
        return Solution(self.snapshot()(), self.best_makespan, history, details=details)
