"""Planning for the real day: the engine's part in the choice, and the figures from fresh days."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from planners.protocol import Planner
from scenarios.errors import warn
from scenarios.model.perturbations import MILD, Perturbations
from scenarios.model.scenario import Scenario
from sim.plan import Plan
from sim.policy import AnyPolicy, Policy, checked_policy
from sim.statistics import Statistics
from sim.stress import StressTest
from truckwing.results.expectation import Expectation
from truckwing.results.plan_result import Result
from truckwing.results.robustness import Candidate, Robustness

if TYPE_CHECKING:
    from planners.driver import Driver
    from planners.risk.choosing import Choice
    from planners.risk.trials import Trial

OWN_PLANNERS = ("auto", "ground-only")
FRESH_DAYS = 400
"""With no empty battery, so many prove a risk of 1%."""
DELIVERIES_A_SECOND = 10_000
"""Of the default time limit: large days get fewer runs."""
ITERATIONS_A_DAY = 5
"""So does a short search."""
CHOOSING_SHARE, GROUND_SHARE = 0.25, 0.3
"""Of the fresh days."""
CHOOSING_SEED = 1_000_003
"""Added to the seed: the days of the choice would flatter the winner, so none is ever reported."""
CHOSEN_BY = 0.88
"""The share of a time limit by which the choice is made."""
FEWEST_DAYS = 10


def perturbations_of(scenario: Scenario) -> Perturbations:
    own = scenario.settings.perturbations
    return MILD if own is None else own


def plans_for_risk(scenario: Scenario, planner: object, *, robust: bool) -> bool:
    """Our own planners do so unasked; any other only with ``robust``."""
    if scenario.objective.risk == 1 or not perturbations_of(scenario).sources():
        return False
    return robust or (planner in OWN_PLANNERS and scenario.settings.perturbations is not None)


def choose_plan(
    scenario: Scenario, planner: Planner, policy: AnyPolicy, driver: "Driver"
) -> "Choice":
    from planners.auto.planner import Auto
    from planners.ground_only import GroundOnly
    from planners.risk.choosing import choose

    table, is_timed = perturbations_of(scenario), driver.time_limit is not None

    def judge(plans: list[Plan]) -> list[Statistics]:
        seed = driver.seed + CHOOSING_SEED
        tests = [StressTest(scenario, each, table, _quick(policy), seed) for each in plans]
        return _play(
            [(test, _days(scenario, driver.iterations, CHOOSING_SHARE)) for test in tests],
            lambda: driver.interrupted or (is_timed and _share_spent(driver) > CHOSEN_BY),
        )

    return choose(
        scenario,
        table,
        lambda day, part, start: (
            planner.solve(day, part, start=start)
            if isinstance(planner, Auto)
            else planner.solve(day, part)
        ),
        judge,
        driver,
        reads_outlook=isinstance(planner, Auto | GroundOnly),
        reserve=_reserve_of(policy),
    )


def under_what_is_known(result: Result) -> Result:
    """A plan is not feasible if what is certain to happen breaks it, unless any risk will do."""
    scenario, table = result.scenario, result.scenario.settings.perturbations
    if table is None or not (table.scripted().sources() and result.feasible):
        return result
    day = StressTest(scenario, result.plan, table.scripted()).run(0)
    if day.feasible:
        return result
    if scenario.objective.risk < 1:
        return replace(result, replay=day, nominal=False)
    warn(
        f"the plan is for the calm day; with the scripted perturbations {day.violations[0].message}"
    )
    return result


def robustness_of(scenario: Scenario, choice: "Choice") -> Robustness | None:
    """Its risk and mean are those of the choice, until fresh days take their place."""
    if not choice.statistics:
        return None
    candidates = tuple(
        _candidate(scenario, trial, statistics, trial is choice.chosen)
        for trial, statistics in zip(choice.finalists, choice.statistics, strict=True)
    )
    chosen, rehearsed = candidates[choice.verdict.best], choice.chosen.rehearsal.risk
    return Robustness(
        scenario.objective.risk,
        candidates,
        chosen.risk,
        chosen.mean,
        met=rehearsed <= scenario.objective.risk,
        decided_by=choice.verdict.decided_by,
        runs=choice.statistics[0].runs,
        rehearsed_risk=rehearsed,
    )


def with_fresh_days(
    result: Result, policy: AnyPolicy, seed: int, time_limit: float | None
) -> Result:
    """The result with what to expect of it, from as many days as are left time for."""
    scenario, iterations = result.scenario, result.recipe.iterations
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit)
    deadline -= result.seconds or 0.0
    test = StressTest(scenario, result.plan, perturbations_of(scenario), _quick(policy), seed)
    tests = [(test, _days(scenario, iterations, 1.0))]
    if result.ground and result.plan.flights:
        tests.append(
            (replace(test, plan=result.ground.plan), _days(scenario, iterations, GROUND_SHARE))
        )
    try:
        own, *ground = _play(tests, lambda: time.perf_counter() > deadline)
    except KeyboardInterrupt:
        return replace(result, interrupted=True)
    return with_expectation(result, own, ground[0] if ground else None)


def with_expectation(result: Result, fresh: Statistics, ground: Statistics | None) -> Result:
    robust = result.robust and replace(
        result.robust,
        risk=fresh.empty_battery,
        mean=fresh.makespan["mean"],
        met=result.robust.met and not fresh.standing().is_unsafe,
    )
    return replace(result, robust=robust, expected=Expectation(result.scenario, fresh, ground))


def _reserve_of(policy: AnyPolicy) -> float | None:
    """A user's dispatcher is taken to guard as much as ours."""
    known = checked_policy(policy)
    if not isinstance(known, Policy):
        return Policy().reserve
    return known.reserve if known.is_careful else None


def _quick(policy: AnyPolicy) -> AnyPolicy:
    """Re-planning on every day tried would take far longer than the plan itself."""
    if isinstance(policy, Policy) and policy.name == "replan":
        return replace(policy, name="careful")
    return "careful" if policy == "replan" else policy


def _days(scenario: Scenario, iterations: int | None, share: float) -> int:
    from planners.auto.limits import default_seconds  # brings numba

    if not perturbations_of(scenario).is_random:
        return 1
    affordable = DELIVERIES_A_SECOND * default_seconds(scenario) / max(len(scenario.sites), 1)
    if iterations is not None:
        affordable = min(affordable, iterations / ITERATIONS_A_DAY)
    return max(FEWEST_DAYS, round(share * min(FRESH_DAYS, affordable)))


def _share_spent(driver: "Driver") -> float:
    return driver.elapsed / driver.time_limit if driver.time_limit else 1.0


def _play(tests: list[tuple[StressTest, int]], is_over: Callable[[], bool]) -> list[Statistics]:
    """Each test for its number of runs, all in step, so that an early end leaves the same days."""
    streams = [test.tallies(runs, FEWEST_DAYS) for test, runs in tests]
    tallies = [[next(stream)] for stream in streams]
    for _ in range(math.ceil(max(runs for _, runs in tests) / FEWEST_DAYS) - 1):
        if is_over():
            break
        for kept, stream in zip(tallies, streams, strict=True):
            kept.extend(islice(stream, 1))
    return [test.statistics_of(kept) for (test, _), kept in zip(tests, tallies, strict=True)]


def _candidate(scenario: Scenario, trial: "Trial", found: Statistics, chosen: bool) -> Candidate:
    table = perturbations_of(scenario)
    left = [event.battery_end for event in trial.paper.events if event.battery_end is not None]
    slower = math.prod(f.expected for f in (table.road_time, table.road_time_per_day) if f)
    return Candidate(
        reserve=min(left, default=0.0) if trial.plan.flights else 1.0,
        buffer=slower - 1,
        makespan=trial.paper.makespan,
        mean=found.makespan["mean"],
        risk=found.empty_battery,
        chosen=chosen,
        lost=found.lost,
        on_time=found.on_time,
        mean_cost=found.cost["mean"],
    )
