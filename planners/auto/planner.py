"""Choosing a search by the scenario's structure."""

from dataclasses import dataclass, replace
from typing import ClassVar

from planners.auto.limits import default_seconds
from planners.driver import Driver
from planners.protocol import NoPlanError, Solution
from scenarios.model.scenario import Scenario
from sim.state import DayState

PROVEN_WITHIN = 1e-8
REPLANNING_SHARE = 0.4
"""Of the default time limit: somebody is waiting, and the start is a good one."""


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
        ground = _counted_baseline(scenario, driver)
        if depot.fits(scenario):
            solution = depot.solve(scenario, driver)
        elif single_drone.fits(scenario):
            solution = single_drone.solve(scenario, driver)
        else:
            solution = carried.solve(scenario, driver)
        if ground and ground.predicted_makespan < solution.predicted_makespan:
            solution = replace(ground, history=solution.history)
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
    try:
        return depot.solve(scenario, driver, drones=False)
    except NoPlanError:
        return None
    finally:
        driver.iterations += driver.iterations_done


def replan(scenario: Scenario, state: DayState, driver: Driver) -> Solution:
    """A plan for the whole day that keeps the state's past and its flights in the air.

    It is the state's own plan unless a better one is found. Raises NoPlanError if the vehicles
    that still work cannot serve some customer.
    """
    from planners.auto import carried

    driver.default_to(seconds=REPLANNING_SHARE * default_seconds(scenario))
    return carried.resume(scenario, state, driver)
