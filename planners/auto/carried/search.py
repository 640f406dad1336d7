"""Running the streams under the driver, from the start of a day or from the middle of one."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from planners.auto import depot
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
from scenarios.model.scenario import Scenario
from sim.engine import replay
from sim.plan import Plan
from sim.state import DayState

GROUND_SHARE = 0.03
GROUND_SECONDS_PER_CUSTOMER = 0.0005
TRIAL_SHARE = 0.03
LEAST_GAIN = 0.02
"""Carried drones that gain less in the trial leave half of the time to the depot search."""
TIDY_SHARE = 0.02
EXPLORING = 0.8


def solve(scenario: Scenario, driver: Driver, start: Plan | None = None) -> Solution:
    """Improve a plan without the carried drones, so that no plan is worse than that.

    Or go on from ``start``, less whatever in it breaks a rule, at heats that keep its outline.
    """
    if start is None:
        return _solve_afresh(scenario, driver)
    streams = _streams(start_of_day(scenario, start), driver)
    for stream in streams:
        stream.refine(stream)
    best = _improve(streams, driver)
    if best.best_makespan == math.inf:
        raise no_plan_error(scenario, best.left_out)
    return Solution(best.snapshot()(), best.best_makespan, driver.history())


def _solve_afresh(scenario: Scenario, driver: Driver) -> Solution:
    wanted = GROUND_SECONDS_PER_CUSTOMER * len(scenario.sites.customers)
    share = min(max(GROUND_SHARE, wanted / max(driver.seconds_left, wanted, 1e-9)), 0.5)
    start = depot.plan_without_carried(scenario, driver, share=share)
    streams = _streams(start_of_day(scenario, start.plan()), driver)
    if not start.left_out:
        driver.run(streams, share=TRIAL_SHARE)
        gain = 1 - min(stream.best_makespan for stream in streams) / max(start.makespan, 1e-9)
        if gain < LEAST_GAIN and driver.progress < 1:
            again = depot.plan_without_carried(scenario, driver, share=0.5)
            if again.makespan < start.makespan:
                streams = _streams(start_of_day(scenario, again.plan()), driver)
        for stream in streams:
            stream.explore()
    best = _improve(streams, driver)
    if driver.best_makespan == math.inf:
        raise no_plan_error(scenario, best.left_out)
    # The tidied plan is no quicker, so the driver has not kept it.
    is_best = best.best_makespan <= driver.best_makespan * (1 + 1e-9)
    plan = best.snapshot()() if is_best else driver.best_plan()
    makespan = driver.best_makespan
    if any(drone.fleet.spare_batteries is not None for drone in scenario.depot_drones):
        # The search only estimates how a depot's drones queue for its spares.
        makespan = replay(scenario, plan).makespan
        if start.makespan < makespan and not start.left_out:
            plan, makespan = start.plan(), start.makespan
    return Solution(plan, makespan, driver.history())


def resume(scenario: Scenario, state: DayState, driver: Driver) -> Solution:
    """The best of the state's plan and the search's, as the engine finds them from that state."""
    outset = rest_of_day(scenario, state)
    best = _improve(_streams(outset, driver), driver)
    if best.best_makespan == math.inf:
        raise NoPlanError(_why_stranded(outset, best.left_out))
    history = driver.history()
    latest_first = [best.snapshot()(), *(step.plan for step in reversed(history) if step.plan)]
    verdicts = [_verdict(scenario, state, [state.plan]), _verdict(scenario, state, latest_first)]
    _, makespan, plan = min(verdicts, key=lambda verdict: verdict[:2])
    return Solution(plan, makespan, history)


def _streams(outset: Outset, driver: Driver) -> list[Stream]:
    problem = build_problem(outset)
    loaded = Loaded(outset, problem)
    return driver.map(partial(Stream, loaded, problem), driver.rng.spawn(driver.streams))


def _improve(streams: list[Stream], driver: Driver) -> Stream:
    """Search for what is left of the limits, and return the best stream."""
    best = explore_then_refine(driver, streams, exploring=EXPLORING, share=1 - TIDY_SHARE)
    if best.best_makespan < math.inf and driver.progress < 1:
        best.tidy()
        driver.run([best])
    return best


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
                f"no way was found for {holder} to deliver the parcels of {site!r} that it holds"
            )
        else:
            lines.append(f"no vehicle that still works can serve customer {site!r}")
    if len(lines) > MOST_NAMED:
        lines[MOST_NAMED:] = [f"nor {len(lines) - MOST_NAMED} more customers"]
    return "\n".join(lines)
