"""The one owner of time limits, iteration limits, progress, threads and Ctrl-C."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

import numpy as np

from planners.clock import SearchClock
from planners.protocol import Improvement
from sim.plan import Plan

SLICE_SECONDS = 0.04
COUNTED_SLICES = 200
COUNTED_SLICE_MOST = 20_000
COUNTED_STREAMS = 2
MOST_DEFAULT_THREADS = 8
FEWEST_PLANS_KEPT, MOST_PLANS_KEPT = 12, 120
STOPS_AND_FLIGHTS_KEPT = 6000

Item = TypeVar("Item")
Value = TypeVar("Value")
Snapshot = Callable[[], Plan]
"""Builds a plan later from a copy of a search's arrays: most improvements are never built."""


class Search(Protocol):
    """One stream of a search, which keeps its state between slices."""

    @property
    def best_makespan(self) -> float:
        """Of the best feasible plan so far; infinite while there is none."""

    def advance(self, iterations: int, progress: float) -> bool:
        """Search on, with ``progress`` from 0 to 1 through the run. False once it has ended."""

    def snapshot(self) -> Snapshot:
        """The best plan so far."""


@dataclass(frozen=True)
class Status:
    """What a progress display is told."""

    progress: float
    best_makespan: float
    compiling: bool = False


def _usable_cores() -> int:
    """A batch system may grant only some of a machine's cores."""
    granted = getattr(os, "sched_getaffinity", None)
    return len(granted(0)) if granted else os.cpu_count() or 1


class Driver:
    """Runs searches in short slices. Use it as a context manager around ``Planner.solve``.

    With ``iterations`` and no time limit, nothing depends on the clock or on ``workers``: the
    seed decides the plan. With both limits, the first one reached ends the search.
    """

    def __init__(
        self,
        *,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        on_status: Callable[[Status], None] | None = None,
        now: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.time_limit = time_limit
        self.iterations = iterations
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.workers = workers or min(_usable_cores(), MOST_DEFAULT_THREADS)
        self.interrupted = False
        self.iterations_done = 0
        self._on_status = on_status
        self._clock = SearchClock(now)
        self._improvements: list[tuple[int, float, float, Snapshot]] = []
        self._threads: ThreadPoolExecutor | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.enter_context(self._clock.watching_numba(lambda: self.report(compiling=True)))
        self._cleanup.enter_context(self._catching_interrupt())
        self._threads = self._cleanup.enter_context(ThreadPoolExecutor(self.workers))
        return self

    def __exit__(self, *_: object) -> None:
        self._threads = None
        self._cleanup.close()

    def default_to(self, *, seconds: float) -> None:
        """Take the planner's own time limit if the user gave no limit at all."""
        if self.time_limit is None and self.iterations is None:
            self.time_limit = seconds

    @property
    def streams(self) -> int:
        """How many searches to run side by side."""
        return self.workers if self.iterations is None else COUNTED_STREAMS

    @property
    def elapsed(self) -> float:
        return self._clock.elapsed()

    @property
    def seconds_left(self) -> float:
        """Infinite with no time limit; zero after Ctrl-C."""
        if self.interrupted:
            return 0.0
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.elapsed)

    @property
    def progress(self) -> float:
        """The share of the nearer limit that is spent."""
        if self.seconds_left == 0 or self.iterations == 0:
            return 1.0
        timed = self.elapsed / self.time_limit if self.time_limit else 0.0
        counted = self.iterations_done / self.iterations if self.iterations else 0.0
        return min(1.0, max(timed, counted))

    @property
    def best_makespan(self) -> float:
        """The best that was recorded; infinite while there is none."""
        return self._improvements[-1][2] if self._improvements else math.inf

    def best_plan(self) -> Plan:
        return self._improvements[-1][3]()

    def run(
        self,
        searches: Sequence[Search],
        *,
        share: float = 1.0,
        between_slices: Callable[[float], None] | None = None,
        record: bool = True,
    ) -> None:
        """Advance the searches side by side, for a share of what is left of the limits.

        ``between_slices`` gets this run's progress while all searches rest, so it may copy one
        into another. Pass ``record=False`` when their plans are not plans of the whole scenario.
        """
        began, done = self.elapsed, 0
        seconds = self.seconds_left * share
        budget = math.inf
        if self.iterations is not None:
            budget = math.ceil(max(0, self.iterations - self.iterations_done) * share)
        size = 1.0
        active = list(searches)
        if record:
            self._record_best(searches)
        while active and done < budget and not self.interrupted:
            slice_began = self.elapsed
            if slice_began - began >= seconds:
                break
            if self.time_limit is None and self.iterations is not None:
                size = min(math.ceil(budget / COUNTED_SLICES), COUNTED_SLICE_MOST)
            count = int(min(size, budget - done))
            # An iteration limit alone sets the pace, so a time limit not reached changes nothing.
            progress = (slice_began - began) / seconds if budget == math.inf else done / budget
            active = self._advance(active, count, progress)
            done += count
            self.iterations_done += count
            if record:
                self._record_best(searches)
            if between_slices:
                between_slices(progress)
            self.report()
            size = self._next_size(size, self.elapsed - slice_began, seconds)

    def map(self, work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        """Do the work on the driver's threads, and give the results in order."""
        listed = list(items)
        if self._threads is None or self.workers == 1 or len(listed) == 1:
            return [work(item) for item in listed]
        return list(self._threads.map(work, listed))

    def record(self, makespan: float, snapshot: Snapshot) -> None:
        """Note a feasible plan, if it is the best so far."""
        if makespan < self.best_makespan:
            self._improvements.append((self.iterations_done, self.elapsed, makespan, snapshot))

    def history(self) -> tuple[Improvement, ...]:
        """Every recorded improvement. Of many large plans, only a spread with both ends is kept."""
        if not self._improvements:
            return ()
        best = self.best_plan()
        size = 1 + len(best.flights) + sum(len(route.stops) for route in best.routes)
        count = min(max(STOPS_AND_FLIGHTS_KEPT // size, FEWEST_PLANS_KEPT), MOST_PLANS_KEPT)
        kept = set(np.linspace(0, len(self._improvements) - 1, count).round().tolist())
        return tuple(
            Improvement(iteration, seconds, makespan, snapshot() if number in kept else None)
            for number, (iteration, seconds, makespan, snapshot) in enumerate(self._improvements)
        )

    def report(self, *, compiling: bool = False) -> None:
        if self._on_status:
            self._on_status(Status(self.progress, self.best_makespan, compiling))

    def _advance(self, searches: list[Search], count: int, progress: float) -> list[Search]:
        going = self.map(lambda search: search.advance(count, progress), searches)
        return [search for search, goes_on in zip(searches, going, strict=True) if goes_on]

    def _record_best(self, searches: Sequence[Search]) -> None:
        best = min(searches, key=lambda search: search.best_makespan)
        if best.best_makespan < self.best_makespan:
            self.record(best.best_makespan, best.snapshot())

    @staticmethod
    def _next_size(size: float, took: float, run_seconds: float) -> float:
        # A short run still needs enough slices for a smooth cooling schedule.
        wanted = min(SLICE_SECONDS, run_seconds / 50)
        return max(1.0, size * min(4.0, wanted / max(took, 1e-6)))

    @contextmanager
    def _catching_interrupt(self) -> Iterator[None]:
        """Ctrl-C ends the search with its best plan; a second one is not caught.

        So does SIGTERM, in a program that handles it at all.
        """
        in_main_thread = threading.current_thread() is threading.main_thread()
        requests = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
        previous = {
            each: handler for each in requests if callable(handler := signal.getsignal(each))
        }

        def interrupt(*_: object) -> None:
            self.interrupted = True
            if signal.SIGINT in previous:
                signal.signal(signal.SIGINT, previous[signal.SIGINT])

        for request in previous:
            signal.signal(request, interrupt)
        try:
            yield
        finally:
            for request, handler in previous.items():
                signal.signal(request, handler)
