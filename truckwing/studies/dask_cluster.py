"""Workers on a Dask cluster, which may be of another release, die, or fall silent."""

import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import Any, TypeVar

import cloudpickle

from planners.own.user_code import portable
from scenarios.errors import InputError
from truckwing.version import __version__

Value = TypeVar("Value")

SCHEDULER_SECONDS = 15
FIRST_WORKER_SECONDS = 60
NEXT_WORKER_SECONDS = 30
POLL_SECONDS = 1


class Cluster:
    """One task, done for many items."""

    def __init__(self, client: Any, task: Callable[[Any], Any]) -> None:
        self._client = client
        self._do = _task_runner(__version__)
        self._staffed_at = time.monotonic()
        while not (threads := self._threads(patience=FIRST_WORKER_SECONDS)):
            time.sleep(POLL_SECONDS / 10)
        self.backlog = 4 * threads
        _within(FIRST_WORKER_SECONDS, partial(client.run, self._do))
        # Scattered data dies with its worker; a task is kept by the scheduler and run again.
        key = f"truckwing-{uuid.uuid4().hex}"
        self._task = client.submit(bytes, portable(task), key=key)

    def submit(self, item: Any) -> Any:
        if self._client.status != "running":
            raise ConnectionError
        return self._client.submit(self._do, self._task, cloudpickle.dumps(item), pure=False)

    def first_done(self, futures: list[Any]) -> list[Any]:
        from distributed import wait

        self._staffed_at = time.monotonic()
        while not (done := [future for future in futures if future.done()]):
            try:
                with self._client.as_current():
                    wait(futures, timeout=POLL_SECONDS, return_when="FIRST_COMPLETED")
            except TimeoutError:
                self._threads(patience=NEXT_WORKER_SECONDS)
        return sorted(done, key=lambda future: future.status != "finished")

    def result(self, future: Any) -> Any:
        """A result is lost with the worker that holds it, and must then be waited for again."""
        self._staffed_at = time.monotonic()
        fetched = _in_background(future.result)
        while True:
            with suppress(TimeoutError):
                fetched.exception(POLL_SECONDS)
            if fetched.done():
                return fetched.result()
            self._threads(patience=NEXT_WORKER_SECONDS)

    def _threads(self, *, patience: float) -> int:
        """Of all workers. Raises if there have been none for so many seconds."""
        if self._client.status != "running":
            raise ConnectionError
        threads: int = sum(_within(SCHEDULER_SECONDS, self._client.nthreads).values())
        if threads:
            self._staffed_at = time.monotonic()
        elif time.monotonic() - self._staffed_at > patience:
            raise _UnusableError(f"it has had no worker for {patience:g} s")
        return threads


class _UnusableError(Exception):
    pass


@contextmanager
def connected(address: str, task: Callable[[Any], Any]) -> Iterator[Cluster]:
    """Raises InputError for whatever ends the cluster's work."""
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    with _quiet():
        try:
            client = distributed.Client(address, timeout=SCHEDULER_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"scheduler {address!r}: cannot connect: {error}") from None
        try:
            yield Cluster(client, task)
        except distributed.KilledWorker as error:
            raise InputError(f"scheduler {address!r}: workers keep dying: {error}") from None
        except (_UnusableError, ImportError) as error:
            raise InputError(f"scheduler {address!r}: {error}") from None
        except (OSError, CancelledError):
            raise InputError(f"scheduler {address!r}: it has gone, or does not answer") from None
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=2)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each thing that fails with a cluster. We say it once."""
    names = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _in_background(call: Callable[[], Value]) -> Future[Value]:
    """Dask's calls wait for ever on a machine that has frozen, so the thread may never end."""
    outcome = Future[Value]()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


def _within(seconds: float, call: Callable[[], Value]) -> Value:
    return _in_background(call).result(seconds)


def _task_runner(release: str) -> Callable[..., Any]:
    """A local function travels as code, so it also runs on a worker that lacks this module."""

    def do(task: bytes = b"", item: bytes = b"", dask_worker: Any = None) -> Any:
        from importlib import import_module

        try:
            found = import_module("truckwing").__version__
        except ImportError:
            found = None
        if found != release:
            worker = dask_worker or import_module("distributed").get_worker()
            name = worker.address if worker.name == worker.address else repr(worker.name)
            where = "" if name == worker.address else f" at {worker.address}"
            has = f"Truckwing {found}" if found else "no Truckwing"
            raise ImportError(f"worker {name}{where} has {has}, and needs {release}, as here")
        here = import_module("truckwing.studies.dask_cluster")
        return here.unpickled(task)(here.cloudpickle.loads(item)) if task else None

    return do


@lru_cache(maxsize=1)
def unpickled(task: bytes) -> Any:
    return cloudpickle.loads(task)
