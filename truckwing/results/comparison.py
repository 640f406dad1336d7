"""Several plans for one scenario, stressed on the same days."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.model.scenario import Scenario
from sim import estimates
from sim.estimates import Interval
from sim.statistics import Statistics
from truckwing.formatting import counted, duration, percent, signed, span, table
from truckwing.results.output import Output, save_rows
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import ENDS_EARLY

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
        return best_entry(self.entries)

    def summary(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "runs": self.runs,
            "perturbations": self.description,
            "best": self.best.name,
            "entries": [entry.row() for entry in self.entries],
        }

    def _save_data(self, folder: Path) -> list[Path]:
        paths = [
            entry.result.save_plan(folder / f"plan-{re.sub(r'[^a-z0-9]+', '-', entry.name)}.json")
            for entry in self.entries
            if entry.result and entry.result.planner
        ]
        return [*paths, save_rows(folder / "compare.csv", [entry.row() for entry in self.entries])]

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


def fault_of(result: Result | str) -> str | None:
    if isinstance(result, str):
        return result
    return None if result.feasible else f"infeasible: {result.violations[0].message}"


def best_entry(entries: Sequence[Entry]) -> Entry:
    """Giving up on parcels shortens a day, so a plan that clearly does more of it cannot win."""
    stressed = [(entry, entry.statistics) for entry in entries if entry.statistics]
    fewest = min((each.rows["undelivered"] for _, each in stressed), key=lambda left: left.sum())

    def rank(statistics: Statistics) -> tuple[bool, float]:
        more = statistics.rows["undelivered"].astype(float) - fewest
        return estimates.mean_interval(more)[0] > 0, statistics.makespan["mean"]

    return min(stressed, key=lambda pair: rank(pair[1]))[0]
