"""The commands for one plan: run, plan, replay and stress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import truckwing
from truckwing.cli.display import progress_display, say
from truckwing.cli.shared_options import (
    PlanArgument,
    PolicyName,
    Runs,
    ScenarioArgument,
    Scheduler,
    Shared,
    apart_from_inputs,
    conclude,
    quantity,
    with_shared,
    writable,
)

if TYPE_CHECKING:
    from truckwing.results.plan_result import Result

Horizon = Annotated[
    str, typer.Option(metavar="TIME", help="Report the share of customers served by then.")
]
Geojson = Annotated[bool, typer.Option("--geojson", help="Also write day.geojson, with times.")]
Gif = Annotated[bool, typer.Option("--gif", help="Also write day.gif, an animation.")]


@with_shared
def run(
    shared: Shared,
    scenario: ScenarioArgument,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Days to stress-test; 1000 if there are perturbations."),
    ] = None,
    policy: PolicyName = "blind",
    robust: Annotated[
        bool, typer.Option("--robust", help="Plan for bad days in any case, and say what it gains.")
    ] = False,
    horizon: Horizon = "4 h",
    geojson: Geojson = False,
    gif: Gif = False,
) -> None:
    """Plan a day, replay it and draw it."""
    loaded = shared.load(scenario)
    folder = shared.folder(loaded)

    def keep(partial: "Result") -> list[Path]:
        also = _export(partial, folder, shared, geojson=geojson, gif=gif)
        return [*partial.save(folder, plots=not shared.no_plots, formats=shared.formats), *also]

    with _keeping_partial_plan(shared, keep), progress_display() as progress:
        result = truckwing.run(
            loaded,
            planner=shared.planner,
            **shared.limits,
            runs=runs,
            policy=policy,
            robust=robust,
            horizon=_seconds(horizon),
            progress=progress,
        )
    result.save_plan(folder / "plan.json")  # before anything slow that Ctrl-C could cut short
    exports = _export(result, folder, shared, geojson=geojson, gif=gif)
    shared.finish(result, folder, feasible=result.feasible, also=exports)


@with_shared
def plan(shared: Shared, scenario: ScenarioArgument) -> None:
    """Plan a day and verify the plan. --out names the plan file."""
    loaded = shared.load(scenario)
    if shared.out and shared.out.suffix and not shared.out.is_dir():
        path = apart_from_inputs(writable(shared.out.parent) / shared.out.name, loaded)
    else:
        path = shared.folder(loaded) / "plan.json"
    keeping = _keeping_partial_plan(shared, lambda partial: [partial.save_plan(path)])
    with keeping, progress_display() as progress:
        result = truckwing.plan(loaded, planner=shared.planner, **shared.limits, progress=progress)
    conclude(result, [result.save_plan(path)], shared.as_json, feasible=result.feasible)


@with_shared
def replay(
    shared: Shared,
    scenario: ScenarioArgument,
    plan: PlanArgument,
    run: Annotated[
        int | None, typer.Option(metavar="K", help="Play run K of the stress test with this seed.")
    ] = None,
    policy: PolicyName = "blind",
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the run as a log.")
    ] = None,
    horizon: Horizon = "4 h",
    geojson: Geojson = False,
    gif: Gif = False,
) -> None:
    """Verify and time any plan, edited by hand or not."""
    loaded = shared.load(scenario)
    folder = shared.folder(loaded)
    log = log and apart_from_inputs(log, loaded, plan)
    with progress_display() as progress:
        result = truckwing.replay(
            loaded,
            plan,
            run=run,
            seed=shared.seed,
            policy=policy,
            baseline=not shared.no_plots,
            horizon=_seconds(horizon),
            progress=progress,
        )
    exports = [result.save_log(log)] if log else []
    exports += _export(result, folder, shared, geojson=geojson, gif=gif)
    shared.finish(result, folder, feasible=result.feasible, also=exports)


@with_shared
def stress(
    shared: Shared,
    scenario: ScenarioArgument,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan file; without one, it plans.")
    ] = None,
    runs: Runs = 1000,
    policy: PolicyName = "blind",
    scheduler: Scheduler = None,
) -> None:
    """Replay a plan on many disturbed days."""
    from truckwing.planning import Planning, with_baseline
    from truckwing.studies.stress import Days

    loaded = shared.load(scenario)
    folder = shared.folder(loaded)
    Days(runs, policy, shared.seed)  # refused now, not after the planning
    with progress_display() as progress:
        planning = Planning("auto" if plan else shared.planner, **shared.limits, policy=policy)
        if plan:
            nominal = truckwing.Result.of(loaded, truckwing.load_plan(plan, loaded))
        else:
            nominal = planning.solve(loaded, progress)
            nominal.save_plan(folder / "plan.json")
        if nominal.interrupted:
            raise KeyboardInterrupt
        if not shared.no_plots:
            nominal = with_baseline(nominal, planning, progress)
        result = truckwing.stress(
            loaded,
            nominal,
            runs=runs,
            policy=policy,
            seed=shared.seed,
            workers=shared.workers,
            scheduler=scheduler,
            progress=progress,
        )
    shared.finish(result, folder, feasible=result.feasible)


@contextmanager
def _keeping_partial_plan(shared: Shared, save: Callable[["Result"], list[Path]]) -> Iterator[None]:
    """If a customer who must be served cannot be, give the plan for the others and exit with 1."""
    from truckwing.planning import PartialPlanError

    try:
        yield
    except PartialPlanError as error:
        say(message := f"No plan serves everyone: {error}")
        conclude(error.result, save(error.result), shared.as_json, feasible=False, error=message)


def _seconds(horizon: str) -> float:
    return quantity("--horizon", horizon, "time") or 0.0


def _export(
    result: "Result", folder: Path, shared: Shared, *, geojson: bool, gif: bool
) -> list[Path]:
    if shared.no_plots and (folder / "summary.json").is_file():
        (folder / "day.gif").unlink(missing_ok=True)  # an earlier run's
    writers = {folder / "day.geojson": truckwing.write_geojson} if geojson else {}
    writers |= {folder / "day.gif": truckwing.write_gif} if gif else {}
    for path, write in writers.items():
        write(result, path)
    return list(writers)
