"""Watching a log as it grows."""

import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, warn
from scenarios.files.locations import Origin
from scenarios.model.scenario import Scenario
from sim.observed import Log, read_log
from sim.observed.present.replan_stamp import former_sites
from sim.plan import Plan
from sim.policy import AnyPolicy
from truckwing.arguments import PlanLike, ScenarioLike, check_range, load
from truckwing.progress import Progress, silent
from truckwing.results.twin_result import TwinResult
from truckwing.twins.forecasting import Twin
from truckwing.twins.twin_arguments import (
    WALL_CLOCK,
    Logs,
    Moment,
    locate_all,
    plan_under_way,
    seconds_at,
)

CLOCK_REFRESH = 30.0
"""By the wall clock, a silent log is news too, and is looked at again after so many seconds."""


def follow(
    scenario: ScenarioLike,
    plan: PlanLike,
    log: Logs,
    *,
    at: Moment | None = None,
    every: float = 1.0,
    set: Mapping[str, Any] | Iterable[str] = (),
    replan: bool = False,
    runs: int | None = None,
    policy: AnyPolicy = "blind",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> Iterator[TwinResult]:
    """Give a new ``twin`` result whenever the log has new rows, until the day is over.

    The files are looked at ``every`` so many seconds. Now is the time of the last row, or ``at``
    if that is later. A line counts once it has its line end. A mistake in the log is a warning,
    and the watch goes on. A new plan is the one that later rows are read against. A scenario
    that is given by its file, with ``set`` as for ``load``, is read again when its sites change.
    """
    check_range("every", every, 0.01)
    twin = Twin.of(replan, runs, policy, time_limit, iterations, seed, workers, progress)
    watch = _Watch(scenario, set, log)
    current, shown = plan_under_way(plan, watch.scenario), None
    while True:
        if rows := watch.news(current, tick=at == WALL_CLOCK):
            now = max(rows.end, seconds_at(at, rows))
            if shown != (shown := (watch.scenario, rows.entries, now)):
                try:
                    result = twin.at(watch.scenario, current, rows, now)
                except InputError as error:
                    warn(f"{error}\nWaiting for this to be mended.")
                    continue
                current = result.plan
                yield result
                if result.finished or (result.replanning and result.replanning.interrupted):
                    return
        time.sleep(every)


class _Watch:
    """A log and its scenario, each read again when its file changes."""

    def __init__(
        self, scenario: ScenarioLike, changes: Mapping[str, Any] | Iterable[str], log: Logs
    ) -> None:
        self._source = scenario
        self._changes = changes if isinstance(changes, Mapping | str) else list(changes)
        self.scenario = self._load()
        self.paths = locate_all(log, self.scenario)
        self._sites = self._sites_stamp()
        self._seen: object = None

    def news(self, plan: Plan, *, tick: bool) -> Log | None:
        """The log, if anything has changed since the last call and all can be read."""
        sites = self._sites_stamp()
        stamp = tuple(map(_stamp, self.paths)), sites, tick and time.monotonic() // CLOCK_REFRESH
        if stamp == self._seen:
            return None
        self._seen = stamp
        try:
            if sites != self._sites:
                self.scenario, self._sites = self._load(), sites
            gone = former_sites(self.scenario, plan)
            return read_log(self.paths, self.scenario, other_sites=gone, growing=True)
        except InputError as error:
            warn(f"{error}\nWaiting for this to be mended.")
            return None

    def _load(self) -> Scenario:
        source = self._source
        return source if isinstance(source, Scenario) else load(source, set=self._changes)

    def _sites_stamp(self) -> tuple[int, int] | None:
        if isinstance(self._source, Scenario):
            return None
        return _stamp(Origin("", "", self.scenario.path).locate(self.scenario.settings.sites.file))


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
