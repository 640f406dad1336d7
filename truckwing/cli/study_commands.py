"""The commands for many plans: compare and sweep."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import truckwing
from scenarios.errors import InputError
from truckwing.cli.display import progress_display, say
from truckwing.cli.shared_options import (
    PolicyName,
    Runs,
    ScenarioArgument,
    Scheduler,
    Shared,
    split_pair,
    with_shared,
)

MANY_SCENARIOS = Path("outputs/compare")


@with_shared
def compare(
    shared: Shared,
    scenario: ScenarioArgument,
    plans: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO|PLANNER|PLAN]...",
            help="By default, every planner that fits. Further scenarios may stand among them.",
        ),
    ] = None,
    runs: Runs = 1000,
    policy: PolicyName = "blind",
    scheduler: Scheduler = None,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Run each planner N times, and write tables for a paper."),
    ] = None,
) -> None:
    """Stress several planners' plans, or plan files, on the same days."""
    more = [word for word in plans or () if _is_scenario(word)]
    loaded = list(map(shared.load, [scenario, *more]))
    if more and not shared.out:
        shared = replace(shared, out=MANY_SCENARIOS)
    (folder,) = {shared.folder(each) for each in loaded}
    named = [] if shared.planner == "auto" else shared.planner.split(",")
    resuming = _resumable(folder, "trials") if seeds or more else nullcontext()
    with resuming, progress_display() as progress:
        result = truckwing.compare(
            loaded,
            [*(word for word in plans or () if word not in more), *named],
            runs=runs,
            policy=policy,
            **shared.limits,
            scheduler=scheduler,
            seeds=cast(int, seeds),
            folder=folder,
            progress=progress,
        )
    failed = isinstance(result, truckwing.Benchmark) and not any(r["feasible"] for r in result.rows)
    shared.finish(result, folder, feasible=not failed)


def _is_scenario(word: str) -> bool:
    from planners.registry import PLANNERS
    from scenarios.bundled_examples import SCENARIO_FILE

    if word.lower().endswith(".toml") or word in (each.name for each in truckwing.examples()):
        return True
    return word not in PLANNERS and Path(word, SCENARIO_FILE).is_file()


@contextmanager
def _resumable(folder: Path, parts: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, InputError) as error:
        if isinstance(error, InputError) and not any((folder / parts).glob("*.json")):
            raise
        say(f"The finished {parts} are kept in {folder}; the same command carries on from there.")
        raise


@with_shared
def sweep(
    shared: Shared,
    scenario: ScenarioArgument,
    runs: Annotated[int, typer.Option(metavar="N", help="Stress-test each point's plan.")] = 0,
    policy: PolicyName = "blind",
    scheduler: Scheduler = None,
) -> None:
    """Plan a day for every combination of --set values.

    List them between commas, as in --set fleet.drone.count=0,1,2, or as a range, 0..2.
    """
    settings = dict(split_pair("--set", text) for text in shared.settings or ())
    grid = {key: values for key, text in settings.items() if len(values := grid_values(text)) > 1}
    loaded = truckwing.load(scenario, set={k: v for k, v in settings.items() if k not in grid})
    if not grid:
        own = {
            key: list(each) for key, each in loaded.settings.sweep.items() if key not in settings
        }
        grid = own or {key: grid_values(text) for key, text in settings.items()}
    folder = shared.folder(loaded)
    with _resumable(folder, "points"), progress_display() as progress:
        result = truckwing.sweep(
            loaded,
            grid,
            runs=runs,
            policy=policy,
            planner=shared.planner,
            risk=shared.risk,
            **shared.limits,
            scheduler=scheduler,
            folder=folder,
            progress=progress,
        )
    shared.finish(result, folder, feasible=any(row["feasible"] for row in result.rows))


def grid_values(text: str) -> list[Any]:
    """The values between commas that stand outside brackets and quotes; ``1..3`` is a range."""
    from scenarios.reading.overrides import parse_value

    parts, depth = [""], 0
    for piece in re.findall(r'"[^"]*"|\'[^\']*\'|.', text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            parts.append("")
        else:
            parts[-1] += piece
    values: list[Any] = []
    for part in filter(None, map(str.strip, parts)):
        if span := re.fullmatch(r"(\d{1,5})\.\.(\d{1,5})", part):
            values += range(int(span[1]), int(span[2]) + 1)
        else:
            # JSON has no infinity, so "inf" stays text until it is set.
            values.append(part if "inf" in part or "nan" in part else parse_value(part))
    return values
