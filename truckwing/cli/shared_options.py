"""The options that commands share.

Nothing heavy is imported at the top of a command's module, so that ``--help`` is quick.
"""

import inspect
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import truckwing
from scenarios.errors import InputError, warn
from scenarios.files.locations import Origin
from truckwing.cli.display import answer
from truckwing.cli.endings import INFEASIBLE

if TYPE_CHECKING:
    from scenarios.model.scenario import Scenario
    from truckwing.results.output import Output

RESULT_TABLES = ("events.csv", "runs.csv", "windows.csv", "compare.csv", "sweep.csv", "trials.csv")

Command = Callable[..., None]
ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of an example.")
]
PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file.")]
Runs = Annotated[int, typer.Option(metavar="N", help="How many disturbed days to play.")]
PolicyName = Annotated[
    str, typer.Option(metavar="NAME", help="How the fleet reacts: blind, careful or replan.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]


def _shared(*names: str, metavar: str | None = None, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="Shared options")


@dataclass(frozen=True)
class Shared:
    """The options of every command that plans or replays."""

    planner: Annotated[
        str, _shared(metavar="NAME", help="See `truckwing planners`, or module:function.")
    ] = "auto"
    param: Annotated[
        list[str] | None, _shared(metavar="NAME=VALUE", help="Set a parameter of the planner.")
    ] = None
    time_limit: Annotated[
        float | None, _shared(metavar="SECONDS", help="The time for each plan.")
    ] = None
    iterations: Annotated[
        int | None, _shared(metavar="N", help="Search this many steps: the seed decides the plan.")
    ] = None
    seed: Annotated[int, _shared(metavar="N", help="The seed of all randomness.")] = 0
    workers: Annotated[
        int | None, _shared(metavar="N", help="Threads or processes; by default one a core.")
    ] = None
    risk: Annotated[
        float | None,
        _shared(metavar="SHARE", help="Of days with an empty battery; 1 plans for the calm day."),
    ] = None
    settings: Annotated[
        list[str] | None,
        _shared("--set", metavar="KEY=VALUE", help="Change a key, as in fleet.drone.count=3."),
    ] = None
    out: Annotated[
        Path | None, _shared(metavar="PATH", help="By default outputs/<scenario name>/.")
    ] = None
    no_plots: Annotated[bool, _shared("--no-plots", help="Write no pictures and no report.")] = (
        False
    )
    plot_format: Annotated[
        list[str] | None, _shared(metavar="FORMAT", help="Also write the plots as svg or pdf.")
    ] = None
    as_json: Annotated[bool, _shared("--json", help="Print one JSON object, in SI units.")] = False

    def load(self, scenario: str) -> "Scenario":
        from truckwing.arguments import with_risk  # Heavy: it brings the model.

        return with_risk(truckwing.load(scenario, set=self.settings or ()), self.risk)

    @property
    def limits(self) -> dict[str, Any]:
        """The arguments of ``truckwing.plan``, less the planner's name."""
        names = ("time_limit", "iterations", "seed", "workers")
        params = dict(split_pair("--param", pair) for pair in self.param or ())
        return {"params": params} | {name: getattr(self, name) for name in names}

    @property
    def formats(self) -> list[str]:
        asked = [
            name.strip().lower() for text in self.plot_format or () for name in text.split(",")
        ]
        return list(dict.fromkeys(["png", *asked]))

    def folder(self, scenario: "Scenario", *inputs: Path) -> Path:
        """Where the outputs go. It is tried now, so that no long search ends in a refusal."""
        from truckwing.results.output import check_formats, default_folder

        check_formats(self.formats)
        folder = writable(self.out or default_folder(scenario.name))
        for name in RESULT_TABLES:
            apart_from_inputs(folder / name, scenario, *inputs)
        return folder

    def finish(
        self, output: "Output", folder: Path, *, feasible: bool = True, also: Iterable[Path] = ()
    ) -> None:
        """Save the outputs, print the answer, and exit with 1 if the plan is infeasible."""
        paths = [*output.save(folder, plots=not self.no_plots, formats=self.formats), *also]
        conclude(output, paths, self.as_json, feasible=feasible)


def conclude(
    output: "Output", paths: list[Path], as_json: bool, *, feasible: bool, **more: str
) -> None:
    folders = dict.fromkeys(path.parent for path in paths)
    written = "".join(
        f"\nWritten to {folder}: {', '.join(path.name for path in paths if path.parent == folder)}"
        for folder in folders
    )
    answer(output.summary() | more, f"{output}\n{written}", as_json)
    if not feasible:
        raise typer.Exit(INFEASIBLE)


def writable(folder: Path) -> Path:
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    return folder


def apart_from_inputs(output: Path, scenario: "Scenario", *inputs: Path) -> Path:
    """Refuse an output that would replace the scenario, one of its files or another input."""
    if scenario.path:
        keys, origin = scenario.settings, Origin("", "", scenario.path)
        names = keys.sites.file, keys.roads.file, keys.air.matrix, keys.air.no_fly
        inputs += (scenario.path, *(origin.locate(name) for name in names if name))
    if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
        raise InputError(f"{output}: is an input, and would be written over; write elsewhere")
    return output


def split_pair(option: str, text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"{option} {text!r}: expected name=value")
    return name.strip(), value.strip()


def quantity(option: str, text: str | None, dimension: str) -> float | None:
    """An option's value in SI units."""
    from scenarios.model.units import parse_quantity

    try:
        return None if text is None else parse_quantity(text, dimension)
    except ValueError as error:
        raise InputError(f"{option} {text!r}: {error}") from None


def with_shared(command: Command) -> Command:
    """Give a command whose first parameter is a ``Shared`` each of its fields as an option."""
    own = list(inspect.signature(command).parameters.values())[1:]
    shared = inspect.signature(Shared).parameters.values()

    @wraps(command)
    def wrapper(**options: Any) -> None:
        chosen = Shared(**{each.name: options.pop(each.name) for each in fields(Shared)})
        try:
            command(chosen, **options)
        except truckwing.NoPlanError as error:
            error.add_note(chosen.planner)  # For the error object.
            raise
        except SystemExit as error:  # Its code would pass for one of ours.
            raise InputError(
                f"your planner's code called sys.exit({error.code!r}); a planner returns a plan "
                'or raises NoPlanError, and a script\'s own work goes under __name__ == "__main__"'
            ) from None

    return _with_parameters(wrapper, [*own, *shared])


def taking_any_shared(command: Command) -> Command:
    """Let a script pass the same options to every command: those of no use here get a warning."""
    own = inspect.signature(command).parameters
    texts = ("planner", "time_limit", "iterations", "seed", "workers", "out")
    kinds: dict[str, Any] = dict.fromkeys(texts, str | None) | {"no_plots": bool}
    flags = {name: "--" + name.replace("_", "-") for name in kinds if name not in own}

    @wraps(command)
    def wrapper(**options: Any) -> None:
        if unused := [flag for name, flag in flags.items() if options.pop(name)]:
            warn(f"this command has no use for {', '.join(unused)}")
        command(**options)

    hidden = (
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kinds[name], typer.Option(flag, hidden=True)],
        )
        for name, flag in flags.items()
    )
    return _with_parameters(wrapper, [*own.values(), *hidden])


def _with_parameters(command: Command, parameters: list[inspect.Parameter]) -> Command:
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return command
