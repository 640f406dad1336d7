"""The whole job for one scenario: plan it, replay a plan, stress-test it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sim.policy import Policy
from truckwing.arguments import PlanLike, ScenarioLike, as_plan, as_scenario, check_range
from truckwing.planning import Planning, with_baseline
from truckwing.progress import Progress, silent
from truckwing.results.measures import DEFAULT_HORIZON
from truckwing.results.plan_result import Result
from truckwing.results.robustness import DEFAULT_RISK
from truckwing.results.stress_result import StressResult
from truckwing.studies.robust import robust_plan
from truckwing.studies.stress import DEFAULT_RUNS, Days, stress_result
from truckwing.studies.worker_pool import Pool


def run(
    scenario: ScenarioLike,
    *,
    planner: str = "auto",
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    runs: int | None = None,
    policy: str | Policy = "blind",
    robust: bool = False,
    risk: float = DEFAULT_RISK,
    horizon: float = DEFAULT_HORIZON,
    progress: Progress = silent,
) -> Result:
    """Plan and verify, then set the plan against ground vehicles alone.

    It is also stress-tested if ``runs`` is given or the scenario has perturbations; ``runs=0``
    leaves that out. With ``robust``, it is the quickest of several plans to have an empty battery
    on less than the share ``risk`` of days. Ctrl-C returns the best plan so far.
    """
    scenario = as_scenario(scenario)
    check_range("risk", risk, 0, 1)
    check_range("horizon", horizon, 0)
    planning = Planning(planner, params or {}, time_limit, iterations, seed, workers)
    days, pool = Days(runs or DEFAULT_RUNS, policy, seed), Pool(workers, progress=progress)
    if robust:
        result = robust_plan(scenario, planning, days, pool, risk)
    else:
        result = planning.solve(scenario, progress)
    result = replace(result, horizon=horizon)
    wanted = scenario.settings.perturbations is not None if runs is None else runs > 0
    try:
        result = with_baseline(result, planning, progress)
        if wanted and result.feasible and not (robust or result.interrupted):
            result = replace(result, stress=stress_result(result, days, pool))
    except KeyboardInterrupt:
        result = replace(result, interrupted=True)
    return result


def replay(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    run: int | None = None,
    seed: int = 0,
    policy: str | Policy = "blind",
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
    check_range("run", run, 0)
    check_range("horizon", horizon, 0)
    test = Days(1, policy, seed).test(scenario, plan)
    if run is None:
        own = scenario.settings.perturbations
        test = replace(test, perturbations=own and own.scripted())
    nominal = not (test.perturbations and test.perturbations.sources())
    result = Result(scenario, plan, test.run(run or 0), horizon=horizon, nominal=nominal)
    return with_baseline(result, Planning(seed=seed), progress) if baseline and nominal else result


def stress(
    scenario: ScenarioLike,
    plan: PlanLike | None = None,
    *,
    runs: int = DEFAULT_RUNS,
    policy: str | Policy = "blind",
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
        plan = Planning(seed=seed, workers=workers).solve(scenario, progress)
    if not (isinstance(plan, Result) and plan.scenario is scenario and plan.nominal):
        plan = Result.of(scenario, as_plan(plan, scenario))
    return stress_result(plan, days, pool)
