"""The commands for real days: twin and calibrate."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import truckwing
from scenarios.errors import InputError
from truckwing.cli.display import progress_display, say
from truckwing.cli.file_commands import Settings
from truckwing.cli.shared_options import (
    AsJson,
    PlanArgument,
    PolicyName,
    ScenarioArgument,
    Shared,
    apart_from_inputs,
    conclude,
    quantity,
    with_shared,
)


@with_shared
def twin(
    shared: Shared,
    scenario: ScenarioArgument,
    plan: PlanArgument,
    log: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="Tables of events or fixes, and GPX files."),
    ],
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="As 1200, 20min, 08:20 or now; by default, the last row's time."
        ),
    ] = None,
    replan: Annotated[
        bool, typer.Option("--replan", help="Plan the rest of the day anew, if that helps.")
    ] = False,
    follow: Annotated[
        bool, typer.Option("--follow", help="Refresh as the log grows, until the day is over.")
    ] = False,
    every: Annotated[
        str, typer.Option(metavar="TIME", help="How often --follow looks at the log.")
    ] = "1 s",
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs of the rest of the day; by default, by its length."),
    ] = None,
    policy: PolicyName = "blind",
) -> None:
    """Forecast the end of a day under way from its log, and re-plan the rest."""
    if replan and (shared.planner != "auto" or shared.param):
        raise InputError("--planner and --param do not apply: only auto re-plans a day under way")
    loaded = shared.load(scenario)
    folder = shared.folder(loaded, *log)
    apart_from_inputs(folder / "inferred.csv", loaded, *log)
    options: dict[str, Any] = {"at": at, "replan": replan, "runs": runs, "policy": policy}
    options |= {name: limit for name, limit in shared.limits.items() if name != "params"}
    if not follow:
        with progress_display() as progress:
            result = truckwing.twin(loaded, plan, log, **options, progress=progress)
        shared.finish(result, folder, feasible=result.feasible)
        return
    options |= {"every": quantity("--every", every, "time"), "set": shared.settings or ()}
    say(f"Following {', '.join(map(str, log))}. Ctrl-C stops.")
    with suppress(KeyboardInterrupt):
        for result in truckwing.follow(scenario, plan, log, **options):
            shared.finish(result, folder)


def calibrate(
    scenario: ScenarioArgument,
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="Events, fixes or GPX files of past days."),
    ],
    plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The days' plan; it helps with missing rows."),
    ] = None,
    settings: Settings = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A .toml file, or a folder for perturbations.toml."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit the time factors to the logs of past days, and write a perturbations table."""
    from truckwing.results.output import default_folder

    if plan is None and len(logs) > 1 and logs[0].suffix.lower() == ".json":
        plan, *logs = logs  # in the order that twin takes them
    loaded = truckwing.load(scenario, set=settings or ())
    if out:
        apart_from_inputs(out, loaded, *logs, *filter(None, [plan]))
    with progress_display() as progress:
        result = truckwing.calibrate(loaded, logs, plan=plan, progress=progress)
    if out and out.suffix and not out.is_dir():
        paths = [result.save_table(out)]
    else:
        paths = result.save(out or default_folder(loaded.name))
    conclude(result, paths, as_json, feasible=True)
