"""The exact method for trucks and depot drones: section 3.4."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from planners import milp
from planners.driver import Driver
from planners.paper_parts.open_roads import longest_day
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.saleu.hybrid import Hybrid, HybridSearch
from planners.saleu.problem import CHECKS, DEPOT, Problem, site_numbers
from planners.saleu.schedule import Schedule, makespan_of, plan_of
from planners.saleu.search import SplitSearch
from planners.saleu.two_step import TwoStep, TwoStepSearch
from scenarios.model.scenario import Scenario

MOST_ARC_VARIABLES = 400_000
WARM_START_SPLITS = 50
WARM_START_SHARE = 0.25
LEAST_SHORTCUT = 1e-7


@dataclass(frozen=True)
class BranchAndCut(PaperPlanner):
    """Solve the MILP in SCIP, adding subtour constraints as they are violated."""

    summary: ClassVar[str] = "Branch-and-cut of Mbiadou Saleu (2021), exact: trucks, depot drones"
    default_seconds: ClassVar[float] = 60.0

    fractional_cuts: bool = True
    """Whether subtours are separated at fractional points too."""
    warm_start: bool = True
    """Whether SCIP starts from a short run of the thesis's heuristic."""

    @property
    def checks(self) -> tuple[Check, ...]:
        return *CHECKS, _model_fits, _no_shortcuts

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        problem, start = self._first_schedule(scenario, driver)

        def record(schedule: Schedule) -> None:
            driver.record(makespan_of(problem, schedule), partial(plan_of, scenario, schedule))

        record(start)

        from planners.saleu.formulation import Formulation
        from planners.saleu.subtour_handler import SubtourHandler

        formulation = Formulation(problem, min(start.longest, longest_day(scenario)))
        if not formulation.build(lambda: driver.seconds_left > 0):
            return _solution(driver, milp.UNSOLVED)
        subtours = SubtourHandler(formulation, fractional=self.fractional_cuts)
        if self.warm_start:
            milp.warm_start(formulation.model, formulation.values_of(start))
        outcome = milp.minimize(
            formulation.model,
            driver,
            on_solution=lambda values: record(formulation.schedule_of(values)),
        )
        if outcome.values:
            record(formulation.schedule_of(outcome.values))
        return _solution(driver, outcome, subtours.integer_cuts, subtours.fractional_cuts)

    def _first_schedule(self, scenario: Scenario, driver: Driver) -> tuple[Problem, Schedule]:
        """The warm start; without one, a nearest-neighbour tour to fall back on."""
        search: SplitSearch
        if len(scenario.ground_vehicles) == 1:
            search = TwoStepSearch(TwoStep(), scenario, driver)
        else:
            search = HybridSearch(Hybrid(labels="limited"), scenario, driver)
        seconds_for_scip = driver.seconds_left * (1 - WARM_START_SHARE)
        while self.warm_start and search.splits < WARM_START_SPLITS and search.advance(1, 0.0):
            if driver.seconds_left < seconds_for_scip:
                break
        return search.problem, search.best


def _solution(
    driver: Driver, outcome: milp.Outcome, integer_cuts: int = 0, fractional_cuts: int = 0
) -> Solution:
    makespan = driver.best_makespan
    cuts = {"integer_cuts": integer_cuts, "fractional_cuts": fractional_cuts}
    return Solution(
        driver.best_plan(),
        makespan,
        driver.history(),
        lower_bound=outcome.bound_below(makespan),
        optimal=outcome.proves(makespan),
        details=outcome.details(makespan) | cuts,
    )


def _model_fits(scenario: Scenario) -> str | None:
    customers, trucks = len(scenario.sites.customers), len(scenario.ground_vehicles)
    count = customers * (customers + 1) * (trucks + (trucks > 1))
    if count <= MOST_ARC_VARIABLES:
        return None
    return (
        f"its model holds at most {MOST_ARC_VARIABLES:,} arc variables, "
        f"and {customers:,} customers with {trucks} truck(s) need {count:,}"
    )


def _no_shortcuts(scenario: Scenario) -> str | None:
    """A proof would not hold if a stop that the model lacks could save time."""
    fleet, sites = scenario.ground_vehicles[0].fleet, site_numbers(scenario)
    if scenario.rules.revisit:
        key, stops = "rules.revisit", len(sites)
    elif fleet.may_reload:
        key, stops = (
            f"the {'capacity' if fleet.parcel_limit else 'max_payload'} of {fleet.name!r}",
            1,
        )
    else:
        return None
    times = scenario.roads.times(fleet)[np.ix_(sites, sites)]
    for via in range(stops):
        halt = fleet.reload_time if via == DEPOT else 0.0
        if (times[:, [via]] + halt + times[via] < times * (1 - LEAST_SHORTCUT)).any():
            name = scenario.sites.ids[sites[via]]
            return f"its trucks stop only to deliver, and {key} allows a shortcut through {name!r}"
    return None
