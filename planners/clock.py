"""A stopwatch that leaves out the time spent compiling."""

from collections.abc import Callable
from typing import Any

from numba.core import event


class SearchClock(event.Listener):  # type: ignore[misc]
    """Seconds since it was made, so that a first run searches as long as any other."""

    def __init__(self, now: Callable[[], float], on_compile: Callable[[], None]) -> None:
        self._now = now
        self._on_compile = on_compile
        self._origin = now()
        self._paused_at = self._origin
        self._depth = 0

    def elapsed(self) -> float:
        return (self._paused_at if self._depth else self._now()) - self._origin

    # Numba compiles under one lock, so these calls nest and never interleave.
    def on_start(self, _: Any) -> None:
        if not self._depth:
            self._paused_at = self._now()
            self._on_compile()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            self._origin += self._now() - self._paused_at
        self._depth -= 1
