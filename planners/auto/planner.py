"""Choosing a search by the scenario's structure."""

from dataclasses import dataclass, replace
from typing import ClassVar

from planners.auto.limits import default_seconds
from planners.driver import Driver
from planners.protocol import Solution
from scenarios.model import Scenario

PROVEN_WITHIN = 1e-8


@dataclass(frozen=True)
class Auto:
    """Takes every scenario, and never returns a plan slower than its own for the ground alone."""

    summary: ClassVar[str] = "The default: ruin and recreate under annealing, for every scenario"

    def refusal(self, scenario: Scenario) -> str | None:
        return None

    def solve(self, scenario: Scenario, driver: Driver) -> Solution:
        from planners.auto import carried, depot, single_drone
        from planners.auto.bounds import lower_bound
        from planners.auto.unservable import check_servable

        check_servable(scenario)
        driver.default_to(seconds=default_seconds(scenario))
        bound = lower_bound(scenario)
        if depot.fits(scenario):
            solution = depot.solve(scenario, driver)
        elif single_drone.fits(scenario):
            solution = single_drone.solve(scenario, driver)
        else:
            solution = carried.solve(scenario, driver)
        proven = bound is not None and solution.predicted_makespan <= bound * (1 + PROVEN_WITHIN)
        return replace(solution, lower_bound=bound, optimal=proven)
