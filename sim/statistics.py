"""What many runs of one plan add up to."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.arrays import Floats
from sim import estimates
from sim.estimates import Interval
from sim.events import Replay

ROW = np.dtype(
    [
        ("makespan", np.float64),
        ("as_planned", np.bool_),
        ("contingencies", np.int32),
        ("empty_batteries", np.int32),
        ("undelivered", np.int32),
    ]
)
QUANTILES = {"p50": 0.5, "p90": 0.9, "p95": 0.95, "p99": 0.99}
WORST_SHARE = 0.05


class Window(NamedTuple):
    """When a customer's delivery begins: on nine days in ten, between ``p05`` and ``p95``."""

    p05: float
    p50: float
    p95: float


def rendezvous_waits(run: Replay) -> dict[str, float]:
    """The seconds that a ground vehicle waits for each flight's drone."""
    waits: dict[str, float] = defaultdict(float)
    carriers = {event.vehicle for event in run.events if event.activity == "drive"}
    for event in run.events:
        if event.activity == "wait" and event.flight and event.vehicle in carriers:
            waits[event.flight] += event.end - event.start
    return waits


@dataclass
class Tally:
    """Consecutive runs, boiled down to a row each and some sums. Their events are not kept."""

    rows: list[NDArray[np.void]] = field(default_factory=list)
    arrivals: list[NDArray[np.float32]] = field(default_factory=list)
    """For the first runs only: when each site's delivery began, or NaN."""
    empty: Counter[str] = field(default_factory=Counter)
    contingencies: Counter[str] = field(default_factory=Counter)
    waits: dict[str, float] = field(default_factory=dict)

    def count(self, run: Replay) -> tuple[float, bool, int, int, int]:
        """Add a run to the sums, and return its row."""
        self.empty.update(run.empty_batteries)
        self.contingencies.update({taken.kind for taken in run.contingencies})
        self._add_waits(rendezvous_waits(run))
        counts = len(run.contingencies), len(run.empty_batteries), len(run.undelivered)
        return run.makespan, run.as_planned, *counts

    def extend(self, later: "Tally") -> None:
        self.rows += later.rows
        self.arrivals += later.arrivals
        self.empty += later.empty
        self.contingencies += later.contingencies
        self._add_waits(later.waits)

    def _add_waits(self, waits: dict[str, float]) -> None:
        for flight, seconds in waits.items():
            self.waits[flight] = self.waits.get(flight, 0.0) + seconds


class Statistics:
    """The figures of a stress test. Times are seconds, and intervals are at 95%."""

    def __init__(self, tally: Tally, site_ids: tuple[str, ...], flight_ids: list[str]) -> None:
        self.rows = np.concatenate(tally.rows)
        """One row a run, in the order of their numbers."""
        self.runs = runs = len(self.rows)
        self.makespan, self.intervals = _makespan_figures(self.makespans)
        self.as_planned = self._share("as_planned", "as_planned")
        self.empty_battery = self._share("empty_battery", "empty_batteries")
        self.undelivered = self._share("undelivered", "undelivered")
        """The share of runs that leave a parcel undelivered."""
        self.flight_risk = {flight: tally.empty[flight] / runs for flight in flight_ids}
        self.contingencies = {kind: n / runs for kind, n in sorted(tally.contingencies.items())}
        self.waits = {flight: seconds / runs for flight, seconds in tally.waits.items()}
        self.windows = _windows(np.array(tally.arrivals), site_ids)

    @property
    def makespans(self) -> Floats:
        return np.asarray(self.rows["makespan"], np.float64)

    def summary(self) -> dict[str, Any]:
        return {
            "runs": self.runs,
            "makespan": self.makespan,
            "as_planned": self.as_planned,
            "empty_battery": self.empty_battery,
            "undelivered": self.undelivered,
            "intervals": {name: list(interval) for name, interval in self.intervals.items()},
            "contingencies": self.contingencies,
            "flight_risk": self.flight_risk,
            "windows": {customer: window._asdict() for customer, window in self.windows.items()},
        }

    def _share(self, name: str, column: str) -> float:
        hits = int(np.count_nonzero(self.rows[column]))
        self.intervals[name] = estimates.share_interval(hits, self.runs)
        return hits / self.runs


def _makespan_figures(makespans: Floats) -> tuple[dict[str, float], dict[str, Interval]]:
    ordered = np.sort(makespans)
    worst = estimates.tail_terms(makespans, WORST_SHARE)
    figures = {"mean": estimates.mean(makespans), "sd": estimates.deviation(makespans)}
    intervals = {
        "mean": estimates.mean_interval(makespans),
        "sd": estimates.deviation_interval(makespans),
    }
    for name, level in QUANTILES.items():
        figures[name] = float(np.quantile(ordered, level))
        intervals[name] = estimates.quantile_interval(ordered, level)
    figures["worst5"], intervals["worst5"] = estimates.mean(worst), estimates.mean_interval(worst)
    return figures | {"min": float(ordered[0]), "max": float(ordered[-1])}, intervals


def _windows(arrivals: NDArray[np.float32], site_ids: tuple[str, ...]) -> dict[str, Window]:
    windows = {}
    for site, column in zip(site_ids, arrivals.T, strict=False):
        if len(times := column[~np.isnan(column)]):
            windows[site] = Window(*np.quantile(times, (0.05, 0.5, 0.95)).tolist())
    return windows
