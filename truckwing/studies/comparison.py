"""Several plans for one scenario, stressed on the same days."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.model.scenario import Scenario
from sim import estimates
from sim.estimates import Interval
from sim.statistics import Statistics
from truckwing.outputs import Output, save_pictures, save_summary, save_table
from truckwing.results import Result
from truckwing.studies.pool import Pool
from truckwing.studies.stress import Days, describe_days, run_tests
from truckwing.studies.stress_result import ENDS_EARLY
from truckwing.text import counted, duration, percent, signed, span, table

SHARES = ("as_planned", "empty_battery", "undelivered")


@dataclass(frozen=True)
class Entry:
    """One plan in a comparison, or the reason that there is no feasible one."""

    name: str
    result: Result | None = None
    statistics: Statistics | None = None
    error: str | None = None
    difference: float | None = None
    """Its mean makespan less the best entry's."""
    interval: Interval | None = None
    """Of that difference, at 95%, from the days in pairs."""
    wins: float | None = None
    """The share of days on which it is quicker than the best entry."""

    def row(self) -> dict[str, Any]:
        low, high = self.interval or (None, None)
        return {
            "name": self.name,
            "feasible": bool(self.result and self.result.feasible),
            "makespan": self.result.makespan if self.result else None,
            **stress_columns(self.statistics),
            "difference": self.difference,
            "difference_low": low,
            "difference_high": high,
            "wins": self.wins,
            "error": self.error,
        }


def stress_columns(statistics: Statistics | None) -> dict[str, float | None]:
    """The main figures of a stress test, for a row of a table."""
    names = ("mean", "mean_low", "mean_high", "p95")
    if statistics is None:
        return dict.fromkeys((*names, *SHARES))
    times = statistics.makespan["mean"], *statistics.intervals["mean"], statistics.makespan["p95"]
    return dict(zip(names, times, strict=True)) | {
        name: getattr(statistics, name) for name in SHARES
    }


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Output):
    """Plans side by side, in the order given."""

    scenario: Scenario
    runs: int
    description: str
    entries: tuple[Entry, ...]

    @property
    def best(self) -> Entry:
        """The entry with the lowest mean makespan, of those that deliver as much as any."""
        return _best(self.entries)

    def summary(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "runs": self.runs,
            "perturbations": self.description,
            "best": self.best.name,
            "entries": [entry.row() for entry in self.entries],
        }

    def save(
        self, folder: str | PathLike[str], *, plots: bool = True, formats: Sequence[str] = ("png",)
    ) -> list[Path]:
        folder = Path(folder)
        paths = [
            entry.result.save_plan(folder / f"plan-{re.sub(r'[^a-z0-9]+', '-', entry.name)}.json")
            for entry in self.entries
            if entry.result and entry.result.planner
        ]
        rows = [entry.row() for entry in self.entries]
        values = [list(row.values()) for row in rows]
        paths += [
            save_table(folder / "compare.csv", list(rows[0]), values),
            save_summary(self, folder),
        ]
        pictures = {"compare": "plot_comparison"}
        return paths + (save_pictures(self, folder, pictures, formats) if plots else [])

    def __str__(self) -> str:
        left_over = any(entry.row()["undelivered"] for entry in self.entries)
        header = (
            "plan",
            "on paper",
            "mean",
            "p95",
            "as planned",
            *(["parcels left over"] if left_over else []),
            "against the best (95% interval)",
        )
        rows = [self._cells(entry, left_over) for entry in self.entries if entry.statistics]
        return "\n".join(
            [
                f"{self.scenario.name}: each plan on the same {counted(self.runs, 'day')}",
                f"  Perturbations: {self.description}\n",
                table([header, *rows]),
                *(f"  {entry.name}: {entry.error}" for entry in self.entries if entry.error),
                *([f"  Note: {ENDS_EARLY}."] if left_over else []),
            ]
        )

    def _cells(self, entry: Entry, left_over: bool) -> tuple[str, ...]:
        row = entry.row()
        against = "best"
        if entry.interval and entry is not self.best:
            against = f"{signed(row['difference'])} ({span(entry.interval, signed)})"
        times = (duration(row[column]) for column in ("makespan", "mean", "p95"))
        shares = ("as_planned", "undelivered") if left_over else ("as_planned",)
        return entry.name, *times, *(percent(row[column]) for column in shares), against


def compare_results(
    scenario: Scenario, results: Mapping[str, Result | str], days: Days, pool: Pool
) -> Comparison:
    """Stress every feasible plan; there must be one. Text stands for a plan that was not found."""
    plans = {name: r.plan for name, r in results.items() if isinstance(r, Result) and r.feasible}
    tests = [days.test(scenario, plan) for plan in plans.values()]
    stressed = dict(zip(plans, run_tests(tests, days.runs, pool), strict=True))
    entries = [
        Entry(name, error=result)
        if isinstance(result, str)
        else Entry(name, result, stressed.get(name), fault_of(result))
        for name, result in results.items()
    ]
    best = stressed[_best(entries).name]
    paired = tuple(_paired(entry, best) for entry in entries)
    return Comparison(scenario, days.runs, describe_days(scenario), paired)


def fault_of(result: Result | str) -> str | None:
    if isinstance(result, str):
        return result
    return None if result.feasible else f"infeasible: {result.violations[0].message}"


def _best(entries: Sequence[Entry]) -> Entry:
    """Giving up on parcels shortens a day, so a plan that clearly does more of it cannot win."""
    stressed = [(entry, entry.statistics) for entry in entries if entry.statistics]
    fewest = min((each.rows["undelivered"] for _, each in stressed), key=lambda left: left.sum())

    def rank(statistics: Statistics) -> tuple[bool, float]:
        more = statistics.rows["undelivered"].astype(float) - fewest
        return estimates.mean_interval(more)[0] > 0, statistics.makespan["mean"]

    return min(stressed, key=lambda pair: rank(pair[1]))[0]


def _paired(entry: Entry, best: Statistics) -> Entry:
    if entry.statistics is None:
        return entry
    differences = entry.statistics.makespans - best.makespans
    return replace(
        entry,
        difference=estimates.mean(differences),
        interval=estimates.mean_interval(differences),
        wins=float((differences < 0).mean()),
    )
