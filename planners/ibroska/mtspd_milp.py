"""The thesis's two MILPs as a planner."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from planners.driver import Driver
from planners.ibroska import distance_model, scope
from planners.ibroska.bounds import lower_bound
from planners.ibroska.makespan_model import minimize_makespan
from planners.paper_parts import refusals
from planners.protocol import Solution
from planners.tandem import exact
from planners.tandem.problem import tandem_of
from scenarios.model.scenario import Scenario

MOST_CUSTOMERS = 50
MOST_CUSTOMERS_BY_DISTANCE = 150


@dataclass(frozen=True)
class MtspdMilp:
    """Solves the model of section 3.2.1, or on request that of section 3.1."""

    summary: ClassVar[str] = (
        "MILP (İbroşka 2021): several trucks, with drones that may change truck; exact"
    )

    objective: Literal["makespan", "distance"] = "makespan"
    """With "distance", one truck waits at each stop for its drone."""

    def __post_init__(self) -> None:
        if self.objective not in ("makespan", "distance"):
            raise ValueError(f"objective must be 'makespan' or 'distance', not {self.objective!r}")

    def refusal(self, scenario: Scenario) -> str | None:
        if self.objective == "distance":
            size = refusals.at_most_customers(MOST_CUSTOMERS_BY_DISTANCE)
            return distance_model.refusal(scenario, size)
        return scope.refusal(scenario, refusals.at_most_customers(MOST_CUSTOMERS))

    def solve(self, scenario: Scenario, driver: Driver) -> Solution:
        if not len(scenario.sites.customers):
            return exact.NOTHING_TO_DO
        driver.default_to(seconds=exact.DEFAULT_SECONDS)
        tandem = tandem_of(scenario)
        if self.objective == "distance":
            return distance_model.minimize_distance(scenario, tandem, driver)
        outcome = minimize_makespan(scenario, tandem, driver)
        return exact.conclude(outcome, lower_bound(tandem), driver, scope.freedom(scenario))
