"""Running the streams under the driver."""

import math

from planners.auto import depot
from planners.auto.carried.layout import Habits
from planners.auto.carried.loading import Loaded
from planners.auto.carried.outset import Outset, start_of_day
from planners.auto.carried.problem import build_problem
from planners.auto.carried.stream import Stream
from planners.auto.cycles import explore_then_refine
from planners.auto.unservable import no_plan_error
from planners.driver import Driver
from planners.protocol import Solution
from scenarios.model import Scenario

GROUND_SHARE = 0.04
HABITS = [Habits()]


def solve(scenario: Scenario, driver: Driver) -> Solution:
    """Start from a plan without the carried drones, so that no plan is worse than that."""
    start = depot.plan_without_carried(scenario, driver, share=GROUND_SHARE)
    best = improve(start_of_day(scenario, start.plan()), driver)
    if driver.best_makespan == math.inf:
        raise no_plan_error(scenario, best.left_out)
    return Solution(driver.best_plan(), driver.best_makespan, driver.history())


def improve(outset: Outset, driver: Driver) -> Stream:
    """Search from the outset for what is left of the limits, and return the best stream."""
    problem = build_problem(outset, HABITS[0])
    loaded = Loaded(outset, problem)
    streams = [Stream(loaded, problem, driver.rng) for _ in range(driver.streams)]
    return explore_then_refine(driver, streams)
