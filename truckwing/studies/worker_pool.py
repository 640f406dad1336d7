"""Doing many like pieces of work: here, in local processes, or on a Dask cluster."""

import os
import pickle
import signal
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

from scenarios.errors import InputError
from truckwing.arguments import MOST_WORKERS, check_range
from truckwing.progress import Progress, silent

Item = TypeVar("Item")
Value = TypeVar("Value")

WORTH_PROCESSES = 1.5
"""Seconds of work below which starting processes costs more than it saves."""
CONNECT_SECONDS = 15
WORKER_SECONDS = 60

# Set once in each worker process, so that a scenario is not sent again with every item.
_task_of_this_worker: list[Callable[[Any], Any]] = []


class _Workers(NamedTuple):
    submit: Callable[[Any], Any]
    first_done: Callable[[list[Any]], Iterable[Any]]
    backlog: int
    """How many items to keep submitted."""


@dataclass(frozen=True)
class Pool:
    """Where work is done. Tasks, items and results are pickled; no disk is shared."""

    workers: int | None = None
    """Local processes. By default one a core, unless the work is short."""
    scheduler: str | None = None
    progress: Progress = silent

    def __post_init__(self) -> None:
        check_range("workers", self.workers, 1, MOST_WORKERS)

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
            with _cluster(self.scheduler, task) as workers:
                yield from _distribute(workers, items)
            return
        processes = min(self.workers or os.cpu_count() or 1, count)
        began = time.perf_counter()
        for number, item in items:
            pace = (time.perf_counter() - began) / max(number, 1)
            short = self.workers is None and pace * (count - number) < WORTH_PROCESSES
            if processes > 1 and not short:
                with _processes(processes, task) as workers:
                    yield from _distribute(workers, chain([(number, item)], items))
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
            yield numbers.pop(future), future.result()


@contextmanager
def _processes(count: int, task: Callable[[Any], Any]) -> Iterator[_Workers]:
    # Unlike multiprocessing, loky needs no __main__ guard in the user's script.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    executor = ProcessPoolExecutor(count, initializer=_adopt, initargs=(task,), env=one_thread)
    try:
        yield _Workers(
            lambda item: executor.submit(_do_adopted, item),
            lambda futures: wait(futures, return_when=FIRST_COMPLETED).done,
            backlog=2 * count,
        )
    except BrokenProcessPool as error:
        raise InputError("a worker process died, perhaps for lack of memory; use fewer") from error
    finally:
        executor.shutdown(kill_workers=True)


def _adopt(task: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    _task_of_this_worker.append(task)


def _do_adopted(item: Any) -> Any:
    return _task_of_this_worker[0](item)


@contextmanager
def _cluster(address: str, task: Callable[[Any], Any]) -> Iterator[_Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address!r}: cannot connect: {error}") from None

    def first_done(futures: list[Any]) -> Any:
        with client.as_current():
            return distributed.wait(futures, return_when="FIRST_COMPLETED").done

    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"scheduler {address!r}: no worker in {WORKER_SECONDS} s") from None
        # Scattered data dies with its worker; a task is kept by the scheduler and run again.
        shared = client.submit(bytes, pickle.dumps(task), key=f"truckwing-{uuid.uuid4().hex}")
        try:
            yield _Workers(
                lambda item: client.submit(_do_pickled, shared, pickle.dumps(item), pure=False),
                first_done,
                backlog=4 * sum(client.nthreads().values()) or 4,
            )
        except distributed.KilledWorker as error:
            raise InputError(f"scheduler {address!r}: workers keep dying: {error}") from None


@lru_cache(maxsize=1)
def _unpickled(task: bytes) -> Any:
    return pickle.loads(task)


def _do_pickled(task: bytes, item: bytes) -> Any:
    return _unpickled(task)(pickle.loads(item))
