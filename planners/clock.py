"""A stopwatch that leaves out the time spent compiling, or loading compiled code."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class SearchClock:
    """Seconds since it was made, so that a first run searches as long as any other."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._origin = self._paused_at = now()
        self._pauses = 0
        self._lock = threading.Lock()

    def elapsed(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else self._now()) - self._origin

    @contextmanager
    def watching_numba(self, on_compile: Callable[[], None]) -> Iterator[None]:
        """Stand still while any thread holds, or waits for, numba's compiler."""
        with (
            event.install_listener("numba:compiler_lock", _Listener(self._pause, self._resume)),
            event.install_listener("numba:compile", _Listener(on_compile, lambda: None)),
        ):
            yield

    def _pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = self._now()
            self._pauses += 1

    def _resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._origin += self._now() - self._paused_at
            # Another thread may have been compiling already when the watch began.
            self._pauses = max(0, self._pauses - 1)


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, started: Callable[[], None], ended: Callable[[], None]) -> None:
        self._started, self._ended = started, ended

    def on_start(self, _: Any) -> None:
        self._started()

    def on_end(self, _: Any) -> None:
        self._ended()
