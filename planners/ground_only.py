"""The baseline: the best day without drones."""

from dataclasses import dataclass
from typing import ClassVar

from planners.auto.limits import default_seconds
from planners.driver import Driver
from planners.protocol import Solution
from scenarios.model.scenario import Scenario


@dataclass(frozen=True)
class GroundOnly:
    """The search that ``auto`` uses for depot fleets, on the ground vehicles alone."""

    summary: ClassVar[str] = (
        "The baseline: ruin and recreate for the ground vehicles, with no drone"
    )

    def refusal(self, scenario: Scenario) -> str | None:
        if scenario.ground_vehicles or not len(scenario.sites.customers):
            return None
        return "it needs a ground vehicle, and the scenario has none"

    def solve(self, scenario: Scenario, driver: Driver) -> Solution:
        from planners.auto import depot
        from planners.auto.unservable import explained

        driver.default_to(seconds=default_seconds(scenario))
        best = depot.plan_without_carried(scenario, driver, drones=False)
        return explained(scenario, best.solution(driver), drones=False)
