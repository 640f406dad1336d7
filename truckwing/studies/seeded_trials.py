"""Which planner? Each one, with several seeds, on each of several scenarios."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from planners.own.function_planner import TimedSolution
from planners.registry import make_planner
from scenarios.errors import InputError
from scenarios.model.scenario import Scenario
from sim import estimates
from sim.plan_file import plan_text
from sim.ranking import on_time_target
from truckwing.arguments import ScenarioLike, as_scenario, whole_number
from truckwing.planning import Planning, try_plan
from truckwing.results.benchmark import Benchmark, Trial
from truckwing.results.comparison import fault_of
from truckwing.results.plan_result import Result
from truckwing.studies.stress import Days
from truckwing.studies.study_journal import Journal
from truckwing.studies.worker_pool import Pool

MOST_TRIALS = 100_000
FIGURES = list(Trial._fields[3:])
Scenarios = ScenarioLike | Iterable[ScenarioLike] | Mapping[str, ScenarioLike]

_warm: set[str] = set()


def named_scenarios(given: Scenarios) -> dict[str, Scenario]:
    """Those that share a name are numbered."""
    if isinstance(given, Mapping):
        named = {str(name): as_scenario(each) for name, each in given.items()}
    else:
        listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        loaded = list(map(as_scenario, listed))
        counts = Counter(each.name for each in loaded)
        named = {
            f"{each.name} {number}" if counts[each.name] > 1 else each.name: each
            for number, each in enumerate(loaded, start=1)
        }
    if not named:
        raise InputError("there is no scenario to compare the planners on")
    return named


def run_trials(
    scenarios: dict[str, Scenario],
    plannings: Mapping[str, Planning],
    seeds: int,
    days: Days | None,
    pool: Pool,
    folder: Path | None,
) -> Benchmark:
    """Plan on one thread each, from the plannings' seed up. What the folder has is not redone."""
    seeds = whole_number("seeds", seeds, 1, MOST_TRIALS // (len(scenarios) * len(plannings)) or 1)
    if not any(scenario.settings.perturbations for scenario in scenarios.values()):
        days = None
    methods = {name: repr(replace(each, seed=0, workers=1)) for name, each in plannings.items()}
    trials: list[Trial] = []
    open_trials = []
    for (label, scenario), (name, first) in product(scenarios.items(), plannings.items()):
        refusal = make_planner(first.planner, first.params).refusal(scenario)
        own_days = days if scenario.settings.perturbations else None
        journal = Journal(folder and folder / "trials", (methods[name], own_days))
        stem = journal.name_of(scenario)
        for seed in range(first.seed, first.seed + seeds):
            known = journal.recall(f"{stem}-{seed}", FIGURES)
            figures = known or {"error": refusal and f"it cannot plan this scenario: {refusal}"}
            if not (known or refusal):
                work = scenario, replace(first, seed=seed, workers=1), own_days
                open_trials.append((len(trials), partial(journal.keep, f"{stem}-{seed}"), work))
            trials.append(Trial(label, name, seed, **figures))
    resumed = sum(trial.plan is not None for trial in trials)
    items = [work for *_, work in open_trials]
    for order, (figures, plan) in pool.as_completed("Planning", _try, items, len(items)):
        number, keep, _ = open_trials[order]
        trials[number] = trials[number]._replace(**(keep(figures, plan) if plan else figures))
    recipe = next(iter(plannings.values())).recipe
    return Benchmark(scenarios, tuple(trials), days.runs if days else 0, resumed, recipe=recipe)


def _try(work: tuple[Scenario, Planning, Days | None]) -> tuple[dict[str, Any], str | None]:
    """A trial's figures, and the text of its plan if it has one."""
    scenario, planning, days = work
    try:
        _warm_up(scenario, planning)
        result = try_plan(scenario, planning)
    except InputError as error:
        result = str(error)
    figures: dict[str, Any] = dict.fromkeys(FIGURES) | {"error": fault_of(result), "progress": []}
    if isinstance(result, str):
        return figures, None
    figures["seconds"] = _seconds(result)
    if result.feasible:
        figures |= _judged(result, days)
    return figures, plan_text(result.plan)


def _warm_up(scenario: Scenario, planning: Planning) -> None:
    """Let a bundled planner load its libraries, so that no process's first trial pays for that."""
    if isinstance(planning.planner, str) and planning.planner not in _warm:
        _warm.add(planning.planner)
        try_plan(scenario, replace(planning, time_limit=0, iterations=None))


def _seconds(result: Result) -> float | None:
    return result.solution.seconds if isinstance(result.solution, TimedSolution) else result.seconds


def _judged(result: Result, days: Days | None) -> dict[str, Any]:
    history = result.solution.history if result.solution else ()
    progress = [[step.seconds, step.makespan] for step in history]
    figures: dict[str, Any] = dict.fromkeys(("value", "on_paper"), result.aim)
    figures["progress"] = [*progress, [_seconds(result), result.aim]]
    figures["left_out"] = len(result.left_out)
    figures["penalties"] = result.accounts.costs.penalties
    if days:
        statistics = days.test(result.scenario, result.plan).statistics(days.runs)
        figures |= {"value": estimates.mean(statistics.aims), "lost": statistics.lost}
        figures["empty_battery"] = statistics.empty_battery
        figures["on_time"] = statistics.on_time if on_time_target(result.scenario) else None
    return figures
