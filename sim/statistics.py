"""What many runs of one plan add up to."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario
from sim import estimates
from sim.accounts import Accounts, Parcels
from sim.estimates import Interval
from sim.events import Replay
from sim.plan import Plan
from sim.ranking import Estimate, Standing, aim_of, on_time_target

ROW = np.dtype(
    [
        ("makespan", np.float64),
        ("as_planned", np.bool_),
        ("contingencies", np.int32),
        ("empty_batteries", np.int32),
        ("undelivered", np.int32),
        ("held", np.bool_),
        ("lost_parcels", np.int32),
        ("late", np.int32),
        ("overtime", np.float32),
        ("cost", np.float64),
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
    late: Counter[str] = field(default_factory=Counter)
    overtime: Counter[str] = field(default_factory=Counter)
    totals: Counter[str] = field(default_factory=Counter)
    """Of deliveries, and of parcels by what became of them."""

    def count(self, run: Replay, accounts: Accounts) -> tuple[float, ...]:
        """Add a run to the sums, and return its row."""
        self.empty.update(run.empty_batteries)
        self.contingencies.update({taken.kind for taken in run.contingencies})
        self._add_waits(rendezvous_waits(run))
        counts = len(run.contingencies), len(run.empty_batteries), len(run.undelivered)
        overtime = accounts.overtime
        self.late.update(accounts.late.keys())
        self.overtime.update(overtime.keys())
        self.totals.update(accounts.parcels._asdict(), deliveries=accounts.deliveries)
        service = run.held, accounts.parcels.lost, len(accounts.late), sum(overtime.values())
        return run.makespan, run.as_planned, *counts, *service, accounts.cost

    def extend(self, later: "Tally") -> None:
        self.rows += later.rows
        self.arrivals += later.arrivals
        self.empty += later.empty
        self.contingencies += later.contingencies
        self.late += later.late
        self.overtime += later.overtime
        self.totals += later.totals
        self._add_waits(later.waits)

    def _add_waits(self, waits: dict[str, float]) -> None:
        for flight, seconds in waits.items():
            self.waits[flight] = self.waits.get(flight, 0.0) + seconds


class Statistics:
    """The figures of a stress test. Times are seconds, and intervals are at 95%."""

    def __init__(self, tally: Tally, scenario: Scenario, plan: Plan) -> None:
        self._objective, self._on_time_target = scenario.objective, on_time_target(scenario)
        self._penalties = _penalties(scenario, plan)
        self.rows = np.concatenate(tally.rows)
        """One row a run, in the order of their numbers."""
        self.runs = runs = len(self.rows)
        self.makespan, self.intervals = _figures(self.makespans)
        self.cost, self.cost_intervals = _figures(self.costs)
        self.as_planned = self._share("as_planned", "as_planned")
        self.empty_battery = self._share("empty_battery", "empty_batteries")
        self.undelivered = self._share("undelivered", "undelivered")
        """The share of runs that leave a parcel undelivered."""
        self.flight_risk = {flight.id: tally.empty[flight.id] / runs for flight in plan.flights}
        self.contingencies = {kind: n / runs for kind, n in sorted(tally.contingencies.items())}
        self.waits = {flight: seconds / runs for flight, seconds in tally.waits.items()}
        self.windows = _windows(np.array(tally.arrivals), scenario.sites.ids)
        self.held = self._share("held", "held")
        """The share of runs that go as planned, but for what would befall any plan."""
        self.lost = self._share("lost", "lost_parcels")
        """The share of runs that leave a parcel over, absent customers apart."""
        self.overtime = self._share("overtime", "overtime")
        self.late_risk = {site: count / runs for site, count in tally.late.most_common()}
        self.overtime_risk = {name: count / runs for name, count in tally.overtime.most_common()}
        self.parcels = {fate: tally.totals[fate] / runs for fate in Parcels._fields}
        """Those of an average day, by what becomes of them."""
        parcels, deliveries = sum(self.parcels.values()), tally.totals["deliveries"] / runs
        self.delivered_share = self.parcels["delivered"] / parcels if parcels else 1.0
        # Delays run through a day, so it is days that are independent, not deliveries.
        punctual = 1 - self.rows["late"] / (deliveries or 1.0)
        self.on_time = estimates.mean(punctual)
        low, high = estimates.mean_interval(punctual)
        self.intervals["on_time"] = max(low, 0.0), min(high, 1.0)

    @property
    def makespans(self) -> Floats:
        return np.asarray(self.rows["makespan"], np.float64)

    @property
    def costs(self) -> Floats:
        return np.asarray(self.rows["cost"], np.float64)

    @property
    def by_cost(self) -> bool:
        return self._objective.minimize == "cost"

    @property
    def aims(self) -> Floats:
        """Each run's cost or makespan, whichever the scenario minimizes."""
        return self.costs if self.by_cost else self.makespans

    def standing(self, risk: float | None = None) -> Standing:
        """What ``sim.ranking`` goes by. The risk target is the scenario's, unless one is given."""
        lost = self.rows["lost_parcels"].astype(np.float64)
        return Standing(
            aim=aim_of(self._objective, self._penalties, self.makespan["mean"], self.cost["mean"]),
            risk=Estimate(self.empty_battery, *self.intervals["empty_battery"]),
            lost=Estimate(estimates.mean(lost), *estimates.mean_interval(lost)),
            on_time=Estimate(self.on_time, *self.intervals["on_time"]),
            risk_target=self._objective.risk if risk is None else risk,
            on_time_target=self._on_time_target,
            lost_by_day=lost,
        )

    def summary(self) -> dict[str, Any]:
        return {
            "runs": self.runs,
            "makespan": self.makespan,
            "as_planned": self.as_planned,
            "empty_battery": self.empty_battery,
            "undelivered": self.undelivered,
            "held": self.held,
            "lost": self.lost,
            "delivered_share": self.delivered_share,
            "parcels": self.parcels,
            "cost": self.cost,
            "cost_intervals": {name: list(each) for name, each in self.cost_intervals.items()},
            "on_time": self.on_time,
            "late_risk": self.late_risk,
            "overtime": self.overtime,
            "overtime_risk": self.overtime_risk,
            "intervals": {name: list(interval) for name, interval in self.intervals.items()},
            "contingencies": self.contingencies,
            "flight_risk": self.flight_risk,
            "windows": {customer: window._asdict() for customer, window in self.windows.items()},
        }

    def _share(self, name: str, column: str) -> float:
        hits = int(np.count_nonzero(self.rows[column]))
        self.intervals[name] = estimates.share_interval(hits, self.runs)
        return hits / self.runs


def _penalties(scenario: Scenario, plan: Plan) -> float:
    """Of the optional customers that the plan leaves out."""
    sites = scenario.sites
    served = {site for flight in plan.flights for site in flight.serves}
    for route in plan.routes:
        served.update(s.at for s in route.stops if any(a.type == "deliver" for a in s.actions))
    optional = np.flatnonzero(np.isfinite(sites.penalty) & sites.is_customer)
    return float(sum(sites.penalty[site] for site in optional if sites.ids[site] not in served))


def _figures(sample: Floats) -> tuple[dict[str, float], dict[str, Interval]]:
    ordered = np.sort(sample)
    worst = estimates.tail_terms(sample, WORST_SHARE)
    figures = {"mean": estimates.mean(sample), "sd": estimates.deviation(sample)}
    intervals = {
        "mean": estimates.mean_interval(sample),
        "sd": estimates.deviation_interval(sample),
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
