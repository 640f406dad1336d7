"""Choosing a search by the scenario's structure."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from planners.auto.limits import default_seconds
from planners.driver import Driver
from planners.protocol import Solution
from scenarios.model.scenario import Scenario
from sim.plan import Plan
from sim.state import DayState

PROVEN_WITHIN = 1e-8
REPLANNING_SHARE = 0.4
"""Of the default time limit: somebody is waiting, and the start is a good one."""


@dataclass(frozen=True)
class Auto:
    """Takes every scenario, and never returns a plan worse than its own for the ground alone."""

    summary: ClassVar[str] = "The default: ruin and recreate under annealing, for every scenario"

    def refusal(self, scenario: Scenario) -> str | None:
        return None

    def solve(self, scenario: Scenario, driver: Driver, start: Plan | None = None) -> Solution:
        """With a ``start``, go on from that plan, less whatever in it breaks a rule."""
        from planners.auto.bounds import lower_bound
        from planners.auto.ranking import rank_of_solution
        from planners.auto.unservable import explained

        driver.default_to(seconds=default_seconds(scenario))
        bound = lower_bound(scenario)
        ground = None if start else _counted_baseline(scenario, driver)
        solution = _search(scenario, driver, start, bound)
        if ground and rank_of_solution(scenario, ground) < rank_of_solution(scenario, solution):
            solution = replace(ground, history=solution.history)
        return _judged(scenario, explained(scenario, solution), bound)


def _search(
    scenario: Scenario, driver: Driver, start: Plan | None, bound: float | None
) -> Solution:
    from planners.auto import carried, depot, single_drone
    from planners.outlook import outlook_of

    if depot.fits(scenario):
        enough = (bound or 0.0) * (1 + PROVEN_WITHIN / 2)
        return depot.plan_without_carried(scenario, driver, start=start, bound=enough).solution(
            driver
        )
    if start is None and outlook_of(scenario).is_calm and single_drone.fits(scenario):
        return single_drone.solve(scenario, driver)
    return carried.solve(scenario, driver, start)


def _judged(scenario: Scenario, solution: Solution, bound: float | None) -> Solution:
    """With its lower bound, and called optimal if it meets that."""
    from planners.auto.bounds import lower_bound

    sites = scenario.sites
    if any(sites.penalty[sites.index[site]] for site in solution.left_out):
        # Serving one more of them would be better, however long it took.
        return replace(solution, lower_bound=lower_bound(scenario, np.isinf(sites.penalty)))
    proven = bound is not None and solution.predicted_makespan <= bound * (1 + PROVEN_WITHIN)
    return replace(solution, lower_bound=bound, optimal=proven)


def _counted_baseline(scenario: Scenario, driver: Driver) -> Solution | None:
    """Under an iteration limit alone, the very plan of ``ground-only``, at no cost to the limit.

    Under a time limit that plan differs from run to run, and the searches start from one like it.
    """
    from planners.auto import depot

    has_both = 0 < len(scenario.ground_vehicles) < len(scenario.vehicles)
    if driver.iterations is None or driver.time_limit is not None or not has_both:
        return None
    done = driver.iterations_done
    solution = depot.plan_without_carried(scenario, driver, drones=False).solution(driver)
    driver.iterations += driver.iterations_done - done
    return solution


def replan(
    scenario: Scenario, state: DayState, driver: Driver, *, change_price: float | None = None
) -> Solution:
    """A plan for the whole day that keeps the state's past and its flights in the air.

    It is the state's own plan unless a better one is found. Raises NoPlanError if the vehicles
    that still work cannot serve some customer. ``change_price`` is what it costs, in the aim's
    unit, to give a customer another driver or a much later time; None is the usual price.
    """
    from planners.auto import carried

    driver.default_to(seconds=REPLANNING_SHARE * default_seconds(scenario))
    return carried.resume(scenario, state, driver, change_price=change_price)
