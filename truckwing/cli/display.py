"""What a command shows: progress and warnings on stderr, its answer on stdout."""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from scenarios.errors import InputError
from truckwing.formatting import printable
from truckwing.progress import COMPILING, Progress


def say(text: str) -> None:
    """Print a line on stderr. No result is worth less because nobody could be told of it."""
    with suppress(OSError):
        _print(printable(text), sys.stderr)


def answer(summary: dict[str, Any], text: str, as_json: bool) -> None:
    try:
        _print(json.dumps(summary, allow_nan=False) if as_json else printable(text), sys.stdout)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"the standard output cannot be written: {error.strerror}") from None


def _print(line: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    try:
        print(line, file=stream, flush=True)
    except OSError:
        # Python would try again on its way out, and replace our exit code by its own.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each different warning once, without the line of code that raised it."""
    shown = set()

    def show(message: object, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line for each piece of work."""
    from rich.console import Console
    from rich.progress import Progress as Bars

    console = Console(stderr=True)
    announced = set()
    bars = Bars(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    )
    bar = bars.add_task("", visible=False)

    def show(work: str, share: float) -> None:
        if work not in announced:
            announced.add(work)
            if work == COMPILING:
                say("Compiling the search. This happens once, and takes up to a minute.")
            elif not console.is_terminal:
                say(f"{work} ...")
        bars.update(bar, description=work, completed=100 * share, visible=True)

    with bars, _printing_to_stderr():
        yield show


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """What a user's planner prints, here or in a worker, must not get into the answer."""
    with ExitStack() as undo:
        undo.enter_context(redirect_stdout(sys.stderr))
        with suppress(OSError):  # Either stream may be closed.
            answers = os.dup(1)
            undo.callback(os.close, answers)
            os.dup2(2, 1)
            undo.callback(os.dup2, answers, 1)
        yield
