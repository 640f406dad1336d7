"""How many drones? A scenario planned at every point of a grid of settings."""

import math
import traceback
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

from planners.registry import PlannerLike, make_planner
from scenarios.errors import InputError
from scenarios.model.scenario import Scenario
from scenarios.reading.loader import vary
from sim.plan_file import plan_text
from sim.policy import AnyPolicy
from truckwing.arguments import (
    FilePath,
    ScenarioLike,
    as_scenario,
    check_range,
    plain,
    setting_text,
    with_risk,
)
from truckwing.planning import Planning, try_plan
from truckwing.progress import Progress, silent
from truckwing.results.comparison import fault_of
from truckwing.results.study_columns import paper_columns, service_columns, stress_columns
from truckwing.results.sweep_result import Sweep
from truckwing.studies.stress import Days
from truckwing.studies.study_journal import Journal
from truckwing.studies.worker_pool import Pool

MOST_POINTS = 100_000
MEASURES = ("served_by_drone", "served_within_horizon", "truck_wait_share", "lowest_battery")

_FAULT = "traceback"

Figures = dict[str, Any]


def sweep(
    scenario: ScenarioLike,
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    runs: int = 0,
    policy: AnyPolicy = "blind",
    planner: PlannerLike = "auto",
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    folder: FilePath | None = None,
    risk: float | None = None,
    progress: Progress = silent,
) -> Sweep:
    """Plan every combination of ``{key: values}``, and with ``runs`` stress-test each plan.

    The grid defaults to the scenario's ``[sweep]``. Limits are for each point. With a ``folder``,
    points are stored under it as they finish, and a later sweep does only those that are missing
    or whose inputs have changed. A point that fails gets an ``error``, and the rest go on.
    """
    base = with_risk(as_scenario(scenario), risk)
    values = _checked_grid(base, grid)
    planning = Planning(
        planner, params or {}, time_limit, iterations, seed, workers=1, policy=policy
    )
    make_planner(planner, params)
    days = Days(runs, policy, seed) if runs else None
    journal = Journal(Path(folder) / "points" if folder else None, (planning, days))
    points = [dict(zip(values, point, strict=True)) for point in product(*values.values())]

    figures: dict[int, Figures] = {}
    names: dict[int, str] = {}
    refused = []
    for number, point in enumerate(points):
        progress("Reading the points", number / len(points))
        try:
            name = journal.name_of(_at(base, point))
        except InputError as error:
            refused.append(error)
            figures[number] = _failure(days, str(error))
            continue
        if known := journal.recall(name, list(_failure(days, ""))):
            figures[number] = known
        else:
            names[number] = name
    if len(refused) == len(points):
        raise refused[0]
    resumed = len(figures) - len(refused)

    pool = Pool(workers, scheduler, progress)
    open_points = list(names)
    scenarios: Iterator[Scenario] = (_at(base, points[number]) for number in open_points)
    task = partial(_study_point, planning, days)
    faults: list[str] = []
    for order, (found, plan) in pool.as_completed("Sweeping", task, scenarios, len(names)):
        number = open_points[order]
        faults += [found.pop(_FAULT)] if _FAULT in found else []
        figures[number] = journal.keep(names[number], found, plan) if plan else found
    if len(faults) == len(points):
        raise RuntimeError(f"every point of the sweep failed:\n{faults[0]}")
    rows = [point | figures[number] for number, point in enumerate(points)]
    return Sweep(base, values, rows, resumed, recipe=planning.recipe)


def _checked_grid(base: Scenario, grid: Mapping[str, Iterable[Any]] | None) -> dict[str, list[Any]]:
    values = {
        key: list(map(plain, [each] if isinstance(each, str | Real) else each))
        for key, each in (grid or base.settings.sweep).items()
    }
    if not values:
        raise InputError(
            f"{base.path or base.name}: there is nothing to sweep; "
            "give values, as in --set fleet.drone.count=1,2,3"
        )
    points = math.prod(map(len, values.values()))
    check_range("points in the sweep", points, 1, MOST_POINTS)
    return values


def _at(base: Scenario, point: Mapping[str, Any]) -> Scenario:
    return vary(base, [f"{key}={setting_text(value)}" for key, value in point.items()])


def _failure(days: Days | None, error: str) -> Figures:
    stressed = stress_columns(None) if days else {}
    figures = {"feasible": False, "makespan": None, **dict.fromkeys(MEASURES), **stressed}
    figures |= {"plan": None, "error": error, **paper_columns(None)}
    return figures | (service_columns(None) if days else {})


def _study_point(
    planning: Planning, days: Days | None, scenario: Scenario
) -> tuple[Figures, str | None]:
    """A point's figures, and the text of its plan if it has one."""
    try:
        result = try_plan(scenario, planning)
        if isinstance(result, str):
            return _failure(days, result), None
        figures = _failure(days, "") | {"feasible": result.feasible, "makespan": result.makespan}
        figures |= {name: getattr(result.measures, name) for name in MEASURES}
        figures |= paper_columns(result)
        if days:
            statistics = days.test(scenario, result.plan).statistics(days.runs)
            figures |= stress_columns(statistics) | service_columns(statistics)
        return figures | {"error": fault_of(result)}, plan_text(result.plan)
    except InputError as error:
        return _failure(days, str(error)), None
    except Exception as error:  # one point's fault must not cost the others
        return _failure(days, f"{type(error).__name__}: {error}") | {
            _FAULT: traceback.format_exc()
        }, None
