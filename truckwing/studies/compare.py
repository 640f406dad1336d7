"""Which plan? Planners and plan files, tried on the same days."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from planners.protocol import NoPlanError
from planners.registry import PLANNERS, parameters_of, refusals
from scenarios.errors import InputError, suggestion
from scenarios.model.scenario import Scenario
from sim import estimates
from sim.policy import Policy
from sim.statistics import Statistics
from truckwing.arguments import PlanLike, ScenarioLike, as_plan, as_scenario
from truckwing.planning import Planning, try_plan
from truckwing.progress import Progress, silent
from truckwing.results.comparison import Comparison, Entry, best_entry, fault_of
from truckwing.results.plan_result import Result
from truckwing.studies.stress import DEFAULT_RUNS, Days, describe_days, run_tests
from truckwing.studies.worker_pool import Pool


def compare(
    scenario: ScenarioLike,
    plans: Iterable[PlanLike] | Mapping[str, PlanLike] = (),
    *,
    runs: int = DEFAULT_RUNS,
    policy: str | Policy = "blind",
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Stress plans on common random numbers, and pair each with the best.

    Each of ``plans`` is a planner's name, a plan file, a plan or a result; a mapping names them.
    With none, every planner that fits takes part. Limits are for each planner, and a parameter
    goes to each planner that has it.
    """
    scenario = as_scenario(scenario)
    days, pool = Days(runs, policy, seed), Pool(workers, scheduler, progress)
    named = _named(plans) or {name: name for name, no in refusals(scenario).items() if not no}
    planners = {name: str(each) for name, each in named.items() if _is_planner(each)}
    results: dict[str, Result | str] = {
        name: _replayed(scenario, each) for name, each in named.items() if name not in planners
    }
    limits = Planning(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers)
    plannings = _plannings(scenario, list(planners.values()), params or {}, limits)
    # Here, planners take turns, so that each has the whole machine for its time.
    planning_pool = pool if scheduler else replace(pool, workers=1)
    task = partial(try_plan, scenario, progress=silent if scheduler else progress)
    planned = list(planning_pool.map("Planning", task, plannings, len(plannings)))
    results |= dict(zip(planners, planned, strict=True))
    if all(map(fault_of, results.values())):
        raise NoPlanError("; ".join(f"{name}: {fault_of(each)}" for name, each in results.items()))
    return compare_results(scenario, {name: results[name] for name in named}, days, pool)


def _named(plans: Iterable[PlanLike] | Mapping[str, PlanLike]) -> dict[str, PlanLike]:
    if isinstance(plans, Mapping):
        return dict(plans)
    named: dict[str, PlanLike] = {}
    for number, each in enumerate([plans] if isinstance(plans, str) else plans, start=1):
        name = str(each) if isinstance(each, str | PathLike) else "plan"
        named[f"{name} {number}" if name in named or name == "plan" else name] = each
    return named


def _is_planner(plan: PlanLike) -> bool:
    return isinstance(plan, str) and plan in PLANNERS


def _replayed(scenario: Scenario, given: PlanLike) -> Result:
    if isinstance(given, str) and not Path(given).exists():
        raise InputError(f"{given}: is no plan file and no planner{suggestion(given, PLANNERS)}")
    return Result.of(scenario, as_plan(given, scenario))


def _plannings(
    scenario: Scenario, planners: list[str], params: Mapping[str, Any], limits: Planning
) -> list[Planning]:
    plannings = [
        replace(limits, planner=name, params={k: v for k, v in params.items() if k in known})
        for name in planners
        for known in [parameters_of(name)]
    ]
    for key in params:
        if not any(key in planning.params for planning in plannings):
            raise InputError(f"none of the planners to compare has a parameter {key!r}")
    for planning in plannings:
        planning.planner_for(scenario)
    return plannings


def compare_results(
    scenario: Scenario, results: Mapping[str, Result | str], days: Days, pool: Pool
) -> Comparison:
    """Stress every feasible plan; there must be one. Text stands for a plan that was not found."""
    plans = {name: r.plan for name, r in results.items() if isinstance(r, Result) and r.feasible}
    tests = [days.test(scenario, plan) for plan in plans.values()]
    stressed = dict(zip(plans, run_tests(tests, days.runs, pool), strict=True))
    entries = [
        Entry(name, error=result)
        if isinstance(result, str)
        else Entry(name, result, stressed.get(name), fault_of(result))
        for name, result in results.items()
    ]
    best = stressed[best_entry(entries).name]
    paired = tuple(_paired(entry, best) for entry in entries)
    return Comparison(scenario, days.runs, describe_days(scenario), paired)


def _paired(entry: Entry, best: Statistics) -> Entry:
    if entry.statistics is None:
        return entry
    differences = entry.statistics.makespans - best.makespans
    return replace(
        entry,
        difference=estimates.mean(differences),
        interval=estimates.mean_interval(differences),
        wins=float((differences < 0).mean()),
    )
