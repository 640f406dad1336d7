"""What every paper's planner does before and after its own method."""

from abc import ABC, abstractmethod
from typing import ClassVar

from planners.driver import Driver
from planners.later_keys import no_later_keys
from planners.paper_parts import open_roads
from planners.paper_parts.refusals import Check, first_refusal
from planners.protocol import Solution
from scenarios.model.scenario import Scenario
from sim.plan import Plan


class PaperPlanner(ABC):
    """A method sees a scenario of its own problem, with at least one customer."""

    default_seconds: ClassVar[float | None] = None
    """The time limit when the user sets no limit. With None, the method decides."""

    @property
    @abstractmethod
    def checks(self) -> tuple[Check, ...]:
        """What a scenario of version 1 must pass to lie within the paper's problem."""

    @abstractmethod
    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        """The paper's algorithm, on the times of ``open_roads.driving_times``."""

    def refusal(self, scenario: Scenario) -> str | None:
        return first_refusal(scenario, no_later_keys, *self.checks)

    def solve(self, scenario: Scenario, driver: Driver) -> Solution:
        if not len(scenario.sites.customers):
            return Solution(Plan(), 0.0, lower_bound=0.0, optimal=True)
        if self.default_seconds:
            driver.default_to(seconds=self.default_seconds)
        open_roads.require_a_way_to_everyone(scenario)
        return open_roads.confirmed(scenario, self.method(scenario, driver))
