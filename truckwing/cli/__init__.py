"""The command line."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from truckwing.cli import file_commands, plan_commands, study_commands, twin_commands
from truckwing.cli.display import plain_warnings
from truckwing.cli.endings import Commands, treat_sigterm_as_ctrl_c
from truckwing.cli.shared_options import Command, taking_any_shared
from truckwing.version import __version__

COMMANDS: dict[str, Command] = {
    "run": plan_commands.run,
    "plan": plan_commands.plan,
    "replay": plan_commands.replay,
    "stress": plan_commands.stress,
    "twin": twin_commands.twin,
    "calibrate": twin_commands.calibrate,
    "compare": study_commands.compare,
    "sweep": study_commands.sweep,
    "init": file_commands.init,
    "check": file_commands.check,
    "import": file_commands.import_instance,
    "generate": file_commands.generate,
    "planners": file_commands.planners,
    "examples": file_commands.examples,
}

app = typer.Typer(
    cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for _name, _command in COMMANDS.items():
    app.command(_name)(taking_any_shared(_command))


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
    treat_sigterm_as_ctrl_c()
    with plain_warnings():
        app(prog_name="truckwing")
