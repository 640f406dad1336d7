"""Which plan? Planners and plan files, tried on the same days."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeGuard, cast, overload

from planners.protocol import NoPlanError
from planners.registry import (
    PLANNERS,
    PlannerLike,
    is_planner,
    make_planner,
    parameters_of,
    planner_name,
    refusals,
)
from scenarios.errors import InputError, suggestion
from scenarios.model.scenario import Scenario
from sim import estimates
from sim.policy import AnyPolicy
from sim.ranking import rank
from sim.statistics import Statistics
from truckwing.arguments import FilePath, PlanLike, ScenarioLike, as_plan, with_risk
from truckwing.planning import Planning, try_plan
from truckwing.progress import Progress, silent
from truckwing.results.benchmark import Benchmark
from truckwing.results.comparison import Comparison, Entry, fault_of
from truckwing.results.plan_result import Result
from truckwing.studies.seeded_trials import Scenarios, named_scenarios, run_trials
from truckwing.studies.stress import DEFAULT_RUNS, Days, describe_days, run_tests
from truckwing.studies.worker_pool import Pool

Rival = PlanLike | PlannerLike
Rivals = Iterable[Rival] | Mapping[str, Rival]


@overload
def compare(
    scenario: Scenarios, plans: Rivals = (), *, seeds: int, **options: Any
) -> Benchmark: ...
@overload
def compare(
    scenario: ScenarioLike, plans: Rivals = (), *, seeds: None = None, **options: Any
) -> Comparison: ...
def compare(  # type: ignore[misc]
    scenario: Scenarios,
    plans: Rivals = (),
    *,
    runs: int = DEFAULT_RUNS,
    policy: AnyPolicy = "blind",
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    seeds: int | None = None,
    folder: FilePath | None = None,
    risk: float | None = None,
    progress: Progress = silent,
) -> Comparison | Benchmark:
    """Stress plans on common random numbers, and pair each with the best.

    Each of ``plans`` is a planner, a plan file, a plan or a result; a mapping names them.
    With none, every planner that fits takes part. Limits are for each planner, and a parameter
    goes to each planner that has it.

    With ``seeds``, or several scenarios, each planner plans each scenario so many times, for a
    ``Benchmark``. Only scenarios with perturbations of their own are then stressed, unless
    ``runs`` is 0. With a ``folder``, trials are stored as they finish, and are not made again.
    """
    scenarios = {name: with_risk(each, risk) for name, each in named_scenarios(scenario).items()}
    pool = Pool(workers, scheduler, progress)
    limits = Planning(
        time_limit=time_limit, iterations=iterations, seed=seed, workers=workers, policy=policy
    )
    named = _named(plans) or _fitting(scenarios.values())
    planners = {name: cast(PlannerLike, each) for name, each in named.items() if _is_planner(each)}
    plannings = _plannings(list(planners.values()), params or {}, limits)
    if seeds is not None or len(scenarios) > 1:
        for name in named.keys() - planners.keys():
            hint = suggestion(name, PLANNERS)
            raise InputError(f"{name}: is no planner, and only planners have seeds{hint}")
        return run_trials(
            scenarios,
            dict(zip(planners, plannings, strict=True)),
            1 if seeds is None else seeds,
            Days(runs, policy, seed) if runs else None,
            pool,
            Path(folder) if folder else None,
        )
    (scenario,), days = scenarios.values(), Days(runs, policy, seed)
    for planning in plannings:
        planning.planner_for(scenario)
    results: dict[str, Result | str] = {
        name: _replayed(scenario, each) for name, each in named.items() if name not in planners
    }
    # Here, planners take turns, so that each has the whole machine for its time.
    planning_pool = pool if scheduler else replace(pool, workers=1)
    task = partial(try_plan, scenario, progress=silent if scheduler else progress)
    planned = list(planning_pool.map("Planning", task, plannings, len(plannings)))
    results |= dict(zip(planners, planned, strict=True))
    if all(map(fault_of, results.values())):
        raise NoPlanError("; ".join(f"{name}: {fault_of(each)}" for name, each in results.items()))
    compared = compare_results(scenario, {name: results[name] for name in named}, days, pool)
    return replace(compared, recipe=limits.recipe)


def _named(plans: Rivals) -> dict[str, Rival]:
    if isinstance(plans, Mapping):
        return dict(plans)
    named: dict[str, Rival] = {}
    for number, each in enumerate([plans] if _is_one(plans) else plans, start=1):
        name = str(each) if isinstance(each, str | PathLike) else "plan"
        name = planner_name(each) if callable(each) else name
        named[f"{name} {number}" if name in named or name == "plan" else name] = each
    return named


def _is_one(plans: object) -> TypeGuard[Rival]:
    return isinstance(plans, str) or callable(plans)


def _fitting(scenarios: Iterable[Scenario]) -> dict[str, Rival]:
    refused = list(map(refusals, scenarios))
    return {name: name for name in PLANNERS if not any(each[name] for each in refused)}


def _is_planner(given: Rival) -> bool:
    is_file = isinstance(given, str) and given not in PLANNERS and Path(given).is_file()
    return is_planner(given) and not is_file


def _replayed(scenario: Scenario, given: Any) -> Result:
    if isinstance(given, str) and not Path(given).exists():
        raise InputError(f"{given}: is no plan file and no planner{suggestion(given, PLANNERS)}")
    return Result.of(scenario, as_plan(given, scenario))


def _plannings(
    planners: list[PlannerLike], params: Mapping[str, Any], limits: Planning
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
        make_planner(planning.planner, planning.params)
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
    verdict = rank([each.standing() for each in stressed.values()])
    best = list(stressed.values())[verdict.best]
    paired = tuple(_paired(entry, best) for entry in entries)
    return Comparison(scenario, days.runs, describe_days(scenario), paired)


def _paired(entry: Entry, best: Statistics) -> Entry:
    if entry.statistics is None:
        return entry
    differences = entry.statistics.makespans - best.makespans
    dearer = entry.statistics.costs - best.costs
    return replace(
        entry,
        difference=estimates.mean(differences),
        interval=estimates.mean_interval(differences),
        wins=float((differences < 0).mean()),
        cost_difference=estimates.mean(dearer),
        cost_interval=estimates.mean_interval(dearer),
    )
