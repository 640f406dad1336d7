"""How a command ends: one message, an exit code that means what it says, and an error object."""

import errno
import os
import signal
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperGroup

import truckwing
from scenarios.errors import InputError
from truckwing.cli.display import answer, say

INFEASIBLE, BAD_INPUT, OUR_FAULT, INTERRUPTED, NO_READER = 1, 2, 70, 130, 141
TRACEBACK_VARIABLE = "TRUCKWING_TRACEBACK"

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


class Commands(TyperGroup):
    """Whatever goes wrong below this, in parsing or in a command, ends as the manual says."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["as_json"] = "--json" in args
        with _ending_well(ctx.meta["as_json"]):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _ending_well(ctx.meta["as_json"]):
            return super().invoke(ctx)


def treat_sigterm_as_ctrl_c() -> None:
    last = -float("inf")

    def interrupt(*_: object) -> None:
        nonlocal last
        # A supervisor may signal both the process and its group. That is one request.
        if time.monotonic() - last > 1:
            last = time.monotonic()
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)


@contextmanager
def _ending_well(as_json: bool) -> Iterator[None]:
    try:
        yield
    except typer.Exit:
        raise
    except BrokenPipeError:
        raise typer.Exit(NO_READER) from None
    except SystemExit as error:
        if not isinstance(error.__context__, BrokenPipeError):
            raise
        raise typer.Exit(NO_READER) from None  # Rich, which prints the help, would exit with 1.
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get(TRACEBACK_VARIABLE) and _is_our_fault(error):
            say(traceback.format_exc())
        code, message = _verdict(error)
        if as_json:
            known = _no_plan(error) if code == INFEASIBLE else {}
            with suppress(InputError, OSError):
                answer(known | {"error": message}, "", as_json=True)
        if _is_about_usage(error):
            raise  # Typer shows it with the usage.
        say(message)
        raise typer.Exit(code) from None


def _verdict(error: BaseException) -> tuple[int, str]:
    if _is_our_fault(error):
        place = traceback.extract_tb(error.__traceback__)[-1]
        summary = f"{type(error).__name__}: {error}".splitlines()[0][:200]
        return OUR_FAULT, (
            f"Error: a fault in Truckwing {truckwing.__version__}, not in your input: {summary} "
            f"({Path(place.filename).name}, line {place.lineno}). "
            f"Set {TRACEBACK_VARIABLE}=1 to see the traceback."
        )
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "Interrupted."
    if isinstance(error, MemoryError):
        return BAD_INPUT, "Error: there is not enough memory for this input"
    if isinstance(error, OSError):
        return BAD_INPUT, f"Error: {_machine_trouble(error)}"
    if _is_about_usage(error):
        return BAD_INPUT, f"Error: {error.format_message()}"  # type: ignore[attr-defined]
    if isinstance(error, InputError):
        return BAD_INPUT, f"Error: {error}"
    return INFEASIBLE, f"No plan: {error}"


def _is_our_fault(error: BaseException) -> bool:
    foreseen = KeyboardInterrupt | MemoryError | OSError | InputError
    if isinstance(error, foreseen) or _is_about_usage(error):
        return False
    return not isinstance(error, truckwing.NoPlanError)


def _is_about_usage(error: BaseException) -> bool:
    """Click's UsageError, whose home differs between releases of Typer."""
    return hasattr(error, "format_message") and getattr(error, "exit_code", None) == BAD_INPUT


def _machine_trouble(error: OSError) -> str:
    cause = error.strerror or str(error)
    if error.filename:
        return f"{error.filename}: {cause}"
    try:
        Path.cwd()
    except FileNotFoundError:
        return "the working folder no longer exists"
    if error.errno in _NO_ROOM:  # Our outputs name themselves, and our caches never fail.
        with suppress(OSError):
            return (
                f"the temporary folder {tempfile.gettempdir()} cannot be written: {cause}; "
                "TMPDIR can name another"
            )
    return cause


def _no_plan(error: BaseException) -> dict[str, Any]:
    planner = getattr(error, "__notes__", [None])[-1]
    unknown = dict.fromkeys(("makespan", "predicted_makespan", "lower_bound"))
    return {"feasible": False, "violations": [], "planner": planner, **unknown}
