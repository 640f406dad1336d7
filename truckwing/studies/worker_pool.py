"""Doing many like pieces of work: here, in local processes, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Protocol, TypeVar

from scenarios.errors import InputError, warn
from truckwing.arguments import MOST_WORKERS, whole_number
from truckwing.progress import Progress, silent
from truckwing.studies import dask_cluster

Item = TypeVar("Item")
Value = TypeVar("Value")

WORTH_PROCESSES = 1.5
"""Seconds of work below which starting processes costs more than it saves."""

# Set once in each worker process, so that a scenario is not sent again with every item.
_task_of_this_worker: list[Callable[[Any], Any]] = []


class _Workers(Protocol):
    backlog: int
    """How many items to keep submitted."""

    def submit(self, item: Any) -> Any: ...

    def first_done(self, futures: list[Any]) -> Iterable[Any]: ...

    def result(self, future: Any) -> Any: ...


@dataclass(frozen=True)
class Pool:
    """Where work is done. Tasks, items and results are pickled; no disk is shared."""

    workers: int | None = None
    """Local processes. By default one a core, unless the work is short."""
    scheduler: str | None = None
    progress: Progress = silent

    def __post_init__(self) -> None:
        if self.workers is not None:
            workers = whole_number("workers", self.workers, 1, MOST_WORKERS)
            object.__setattr__(self, "workers", workers)

    def map(
        self, work: str, task: Callable[[Item], Value], items: Iterable[Item], count: int
    ) -> Iterator[Value]:
        """The task's result for each of ``count`` items, in their order."""
        early, due = {}, 0
        for number, value in self.as_completed(work, task, items, count):
            early[number] = value
            while due in early:
                yield early.pop(due)
                due += 1

    def as_completed(
        self, work: str, task: Callable[[Item], Value], items: Iterable[Item], count: int
    ) -> Iterator[tuple[int, Value]]:
        """Each item's number and result, as soon as it is there."""
        self.progress(work, 0)
        for done, pair in enumerate(self._results(task, enumerate(items), count), start=1):
            yield pair
            self.progress(work, done / count)

    def _results(
        self, task: Callable[[Item], Value], items: Iterator[tuple[int, Item]], count: int
    ) -> Iterator[tuple[int, Value]]:
        if self.scheduler:
            with dask_cluster.connected(self.scheduler, task) as workers:
                yield from _distribute(workers, items)
            return
        from loky import cpu_count  # It knows a container's share of the machine.

        processes = min(self.workers or cpu_count(), count)
        began = time.perf_counter()
        for number, item in items:
            pace = (time.perf_counter() - began) / max(number, 1)
            short = self.workers is None and pace * (count - number) < WORTH_PROCESSES
            if processes > 1 and not short:
                try:
                    local = _Processes(processes, task)
                except (OSError, NotImplementedError) as error:  # A sandbox with no semaphores.
                    warn(f"worker processes cannot be started, so one does all the work: {error}")
                    processes = 1
                else:
                    yield from local.work_through(chain([(number, item)], items))
                    return
            yield number, task(item)


def _distribute(workers: _Workers, items: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    numbers: dict[Any, int] = {}
    while True:
        for number, item in islice(items, workers.backlog - len(numbers)):
            numbers[workers.submit(item)] = number
        if not numbers:
            return
        for future in workers.first_done(list(numbers)):
            yield numbers.pop(future), workers.result(future)


class _Processes:
    """Unlike multiprocessing, loky needs no __main__ guard in the user's script."""

    def __init__(self, count: int, task: Callable[[Any], Any]) -> None:
        from loky import ProcessPoolExecutor

        self.backlog = 2 * count
        one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        self._executor = ProcessPoolExecutor(
            count, initializer=_adopt, initargs=(task, os.getpid()), env=one_thread
        )

    def work_through(self, items: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
        try:
            yield from _distribute(self, items)
        except BrokenExecutor as error:
            message = "a worker process died, perhaps for lack of memory; use fewer"
            raise InputError(message) from error
        finally:
            self._executor.shutdown(kill_workers=True)

    def submit(self, item: Any) -> Any:
        return self._executor.submit(_do_adopted, item)

    def first_done(self, futures: list[Any]) -> Iterable[Any]:
        return wait(futures, return_when=FIRST_COMPLETED).done

    def result(self, future: Any) -> Any:
        value, given = future.result()
        for message, category in given:
            warnings.warn(message, category, stacklevel=1)
        return value


def _adopt(task: Callable[[Any], Any], parent: int) -> None:
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, signal.SIG_IGN)  # These are the parent's to handle.
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _task_of_this_worker.append(task)


def _end_with(parent: int) -> None:
    """A parent that is killed outright has no chance to end its workers."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def _do_adopted(item: Any) -> tuple[Any, list[tuple[str, type[Warning]]]]:
    """The result, and the warnings, which the parent shows once for all workers."""
    with warnings.catch_warnings(record=True) as given:
        value = _task_of_this_worker[0](item)
    return value, [(str(each.message), each.category) for each in given]
