"""The thesis's two MILPs as a planner."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from planners.driver import Driver
from planners.ibroska import distance_model, scope
from planners.ibroska.makespan_model import minimize_makespan
from planners.paper_parts import refusals
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.tandem import exact
from planners.tandem.problem import tandem_of
from scenarios.model.scenario import Scenario

MOST_CUSTOMERS = 50
MOST_CUSTOMERS_BY_DISTANCE = 150


@dataclass(frozen=True)
class MtspdMilp(PaperPlanner):
    """Solves the model of section 3.2.1, or on request that of section 3.1."""

    summary: ClassVar[str] = (
        "MILP (İbroşka 2021): several trucks, with drones that may change truck; exact"
    )
    default_seconds: ClassVar[float] = exact.DEFAULT_SECONDS

    objective: Literal["makespan", "distance"] = "makespan"
    """With "distance", one truck waits at each stop for its drone."""

    def __post_init__(self) -> None:
        if self.objective not in ("makespan", "distance"):
            raise ValueError(f"objective must be 'makespan' or 'distance', not {self.objective!r}")

    @property
    def checks(self) -> tuple[Check, ...]:
        if self.objective == "distance":
            return *distance_model.CHECKS, refusals.at_most_customers(MOST_CUSTOMERS_BY_DISTANCE)
        return *scope.CHECKS, refusals.at_most_customers(MOST_CUSTOMERS)

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        tandem = tandem_of(scenario)
        if self.objective == "distance":
            return distance_model.minimize_distance(scenario, tandem, driver)
        outcome = minimize_makespan(scenario, tandem, driver)
        return exact.conclude(outcome, driver, scope.freedom(scenario))
