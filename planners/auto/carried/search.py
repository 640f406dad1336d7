"""Running the streams under the driver, from the start of a day or from the middle of one."""

import math
from collections.abc import Iterable
from contextlib import suppress

from planners.auto import depot
from planners.auto.carried.layout import Habits
from planners.auto.carried.loading import Loaded
from planners.auto.carried.outset import Outset, start_of_day
from planners.auto.carried.problem import build_problem
from planners.auto.carried.stream import Stream
from planners.auto.carried.under_way import rest_of_day
from planners.auto.cycles import explore_then_refine
from planners.auto.unservable import MOST_NAMED, no_plan_error
from planners.driver import Driver
from planners.protocol import NoPlanError, Solution
from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.engine import replay
from sim.plan import Plan
from sim.state import DayState

GROUND_SHARE = 0.04
HABITS = [Habits()]


def solve(scenario: Scenario, driver: Driver) -> Solution:
    """Start from a plan without the carried drones, so that no plan is worse than that."""
    start = depot.plan_without_carried(scenario, driver, share=GROUND_SHARE)
    best = _improve(start_of_day(scenario, start.plan()), driver)
    if driver.best_makespan == math.inf:
        raise no_plan_error(scenario, best.left_out)
    return Solution(driver.best_plan(), driver.best_makespan, driver.history())


def resume(scenario: Scenario, state: DayState, driver: Driver) -> Solution:
    """The best of the state's plan and the search's, as the engine finds them from that state."""
    outset = rest_of_day(scenario, state)
    if not outset.lanes:
        left_out = list(outset.customers)
        driver.record(math.inf if left_out else state.now, lambda: outset.fixed)
    else:
        left_out = _improve(outset, driver).left_out
    if driver.best_makespan == math.inf:
        raise NoPlanError(_why_stranded(outset, left_out))
    history = driver.history()
    latest_first = [step.plan for step in reversed(history) if step.plan]
    verdicts = [_verdict(scenario, state, [state.plan]), _verdict(scenario, state, latest_first)]
    _, makespan, plan = min(verdicts, key=lambda verdict: verdict[:2])
    return Solution(plan, makespan, history)


def _improve(outset: Outset, driver: Driver) -> Stream:
    """Search from the outset for what is left of the limits, and return the best stream."""
    problem = build_problem(outset, HABITS[0])
    loaded = Loaded(outset, problem)
    streams = [Stream(loaded, problem, driver.rng) for _ in range(driver.streams)]
    return explore_then_refine(driver, streams)


def _verdict(scenario: Scenario, state: DayState, plans: list[Plan]) -> tuple[float, float, Plan]:
    """Violations, makespan and plan of the first plan that is feasible, or else of the least bad.

    The search only estimates what a state leaves open, such as the charge of the spares.
    """
    best = math.inf, math.inf, plans[0]
    for plan in plans:
        # The old plan may name an order that is gone.
        with suppress(InputError):
            day = replay(scenario, plan, state)
            best = min(best, (len(day.violations), day.makespan, plan), key=lambda each: each[:2])
        if not best[0]:
            break
    return best


def _why_stranded(outset: Outset, customers: Iterable[int]) -> str:
    ids, lines = outset.scenario.sites.ids, []
    for site in (ids[customer] for customer in customers):
        if holder := outset.holder.get(site):
            lines.append(
                f"{holder} holds the parcels of {site!r}, and no way was found for it or its drones to deliver them"
            )
        else:
            lines.append(f"no vehicle that still works can serve customer {site!r}")
    if len(lines) > MOST_NAMED:
        lines[MOST_NAMED:] = [f"nor {len(lines) - MOST_NAMED} more customers"]
    return "\n".join(lines)
