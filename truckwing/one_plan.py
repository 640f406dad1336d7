"""The whole job for one scenario: plan it, replay a plan, stress-test it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planners.registry import PlannerLike
from sim.policy import AnyPolicy
from truckwing.arguments import (
    SCENARIO_RISK,
    PlanLike,
    ScenarioLike,
    as_plan,
    as_scenario,
    check_range,
    whole_number,
    with_risk,
)
from truckwing.planning import Planning, try_plan, with_baseline
from truckwing.progress import Progress, silent
from truckwing.results.measures import DEFAULT_HORIZON
from truckwing.results.plan_result import Result
from truckwing.results.recipe import Recipe
from truckwing.results.robustness import Robustness
from truckwing.results.stress_result import StressResult
from truckwing.robust_planning import with_expectation, with_fresh_days
from truckwing.studies.stress import DEFAULT_RUNS, SENSITIVITY_RUNS, Days, run_tests, stress_result
from truckwing.studies.worker_pool import Pool


def run(
    scenario: ScenarioLike,
    *,
    planner: PlannerLike = "auto",
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    runs: int | None = None,
    policy: AnyPolicy = "blind",
    robust: bool = False,
    risk: float | None = SCENARIO_RISK,
    horizon: float = DEFAULT_HORIZON,
    progress: Progress = silent,
) -> Result:
    """Plan and verify, then set the plan against ground vehicles alone.

    It is also stress-tested if ``runs`` is given or the scenario has perturbations; ``runs=0``
    leaves that out. ``risk`` is as for ``plan``. ``robust`` plans for the real day also with a
    paper's planner or with no perturbations, and says what that gains. Ctrl-C returns the best
    plan so far.
    """
    scenario = with_risk(as_scenario(scenario), risk)
    check_range("horizon", horizon, 0)
    days, pool = Days(runs or DEFAULT_RUNS, policy, seed), Pool(workers, progress=progress)
    limits = time_limit, iterations, seed, workers
    planning = Planning(planner, params or {}, *limits, policy, robust)
    result = replace(planning.solve(scenario, progress), horizon=float(horizon))
    wanted = robust or (scenario.settings.perturbations is not None if runs is None else runs > 0)
    try:
        result = with_baseline(result, planning, progress)
        if result.interrupted or not result.feasible:
            return result
        if wanted:
            result = _stressed(result, days, pool)
        elif result.robust:
            result = with_fresh_days(result, policy, days.seed, time_limit)
        if robust:
            result = _against_plain_plan(result, planning, days, pool)
    except KeyboardInterrupt:
        result = replace(result, interrupted=True)
    return result


def _stressed(result: Result, days: Days, pool: Pool) -> Result:
    result = replace(result, stress=(stress := stress_result(result, days, pool)))
    ground = None
    if result.ground and result.plan.flights:
        test = days.test(result.scenario, result.ground.plan)
        (ground,) = run_tests([test], min(days.runs, 2 * SENSITIVITY_RUNS), pool)
    return with_expectation(result, stress.statistics, ground)


def _against_plain_plan(result: Result, planning: Planning, days: Days, pool: Pool) -> Result:
    assert result.stress
    scenario, plain = result.scenario, result.stress.statistics
    own = plain.empty_battery, plain.makespan["mean"]
    robust = result.robust or Robustness(scenario.objective.risk, (), *own)
    if result.robust:
        calm = try_plan(with_risk(scenario, 1), planning, pool.progress)
        if isinstance(calm, Result):
            (plain,) = run_tests([days.test(scenario, calm.plan)], days.runs, pool)
    robust = replace(robust, plain_risk=plain.empty_battery, plain_mean=plain.makespan["mean"])
    return replace(result, robust=robust)


def replay(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    run: int | None = None,
    seed: int = 0,
    policy: AnyPolicy = "blind",
    baseline: bool = False,
    horizon: float = DEFAULT_HORIZON,
    progress: Progress = silent,
) -> Result:
    """Verify and time a plan, with the scenario's scripted perturbations but no random ones.

    With ``run``, it is that run of the stress test with this ``seed`` and ``policy``. With
    ``baseline``, ground vehicles alone are planned too, for the saving.
    """
    scenario = as_scenario(scenario)
    plan = as_plan(plan, scenario)
    check_range("horizon", horizon, 0)
    days = Days(1, policy, seed)
    test = days.test(scenario, plan)
    if run is None:
        own = scenario.settings.perturbations
        test = replace(test, perturbations=own and own.scripted())
    nominal = not (test.perturbations and test.perturbations.sources())
    day = test.run(whole_number("run", run or 0, 0))
    recipe = Recipe(days.seed)
    result = Result(scenario, plan, day, horizon=float(horizon), nominal=nominal, recipe=recipe)
    return with_baseline(result, Planning(seed=seed), progress) if baseline and nominal else result


def stress(
    scenario: ScenarioLike,
    plan: PlanLike | None = None,
    *,
    runs: int = DEFAULT_RUNS,
    policy: AnyPolicy = "blind",
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> StressResult:
    """Replay a plan on many disturbed days. With no plan, ``auto`` makes one.

    A scenario without perturbations gets mild ones. Run K is the same whatever ``runs`` and
    ``workers`` are. ``scheduler`` is the address of a Dask scheduler.
    """
    scenario = as_scenario(scenario)
    days, pool = Days(runs, policy, seed), Pool(workers, scheduler, progress)
    if plan is None:
        plan = Planning(seed=seed, workers=workers, policy=policy).solve(scenario, progress)
    if not (isinstance(plan, Result) and plan.scenario is scenario and plan.nominal):
        plan = Result.of(scenario, as_plan(plan, scenario))
    if not (plan.feasible and (plan.ground or plan.expected)):
        return stress_result(plan, days, pool)
    # What is expected of the plan, its saving included, must come from these days and this policy.
    tested = _stressed(replace(plan, expected=None), days, pool)
    assert tested.stress
    return replace(tested.stress, nominal=replace(tested, stress=None))
