"""The command line."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from truckwing import __version__
from truckwing.cli import day, files, studies, twin
from truckwing.cli.common import Command, taking_any_shared, without_tracebacks
from truckwing.cli.display import plain_warnings

COMMANDS: dict[str, Command] = {
    "run": day.run,
    "plan": day.plan,
    "replay": day.replay,
    "stress": day.stress,
    "twin": twin.twin,
    "calibrate": twin.calibrate,
    "compare": studies.compare,
    "sweep": studies.sweep,
    "init": files.init,
    "check": files.check,
    "import": files.import_instance,
    "generate": files.generate,
    "planners": files.planners,
    "examples": files.examples,
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name, _command in COMMANDS.items():
    app.command(_name)(without_tracebacks(taking_any_shared(_command)))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"truckwing {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan, verify and stress-test deliveries by trucks and drones. Try: truckwing run helsinki"""


def main() -> None:
    # Sweeping the libraries' objects as they load, and again on exit, is a fifth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # ids may be in any script
    with plain_warnings():
        app(prog_name="truckwing")
