"""Several plans for one scenario, stressed on the same days."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from scenarios.model.scenario import Scenario
from sim.estimates import Interval
from sim.ranking import WHY, Ground, Standing, Verdict, rank
from sim.statistics import Statistics
from truckwing.formatting import counted, money, signed, span, table
from truckwing.results.output import Output, save_rows
from truckwing.results.plan_result import Result
from truckwing.results.study_columns import (
    notes_on,
    paper_columns,
    service_columns,
    shown_columns,
    stress_columns,
)

FAULTS: dict[Ground | None, str] = {
    "safety": ", too risky",
    "parcels": ", leaves more parcels",
    "on_time": ", late too often",
}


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
    cost_difference: float | None = None
    cost_interval: Interval | None = None

    def row(self) -> dict[str, Any]:
        low, high = self.interval or (None, None)
        cost_low, cost_high = self.cost_interval or (None, None)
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
            **paper_columns(self.result),
            **service_columns(self.statistics),
            "cost_difference": self.cost_difference,
            "cost_difference_low": cost_low,
            "cost_difference_high": cost_high,
        }


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Output):
    """Plans side by side, in the order given."""

    scenario: Scenario
    runs: int
    description: str
    entries: tuple[Entry, ...]

    @cached_property
    def _standings(self) -> list[Standing]:
        return [entry.statistics.standing() for entry in self.entries if entry.statistics]

    @cached_property
    def _verdict(self) -> Verdict:
        return rank(self._standings)

    @property
    def decided_by(self) -> Ground:
        return self._verdict.decided_by

    @cached_property
    def beaten_by(self) -> dict[str, Ground | None]:
        """What each plan that was stressed lost on: safety, parcels, on_time or aim."""
        names = (entry.name for entry in self.entries if entry.statistics)
        return dict(zip(names, self._verdict.beaten_by, strict=True))

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [each.row() | {"beaten_by": self.beaten_by.get(each.name)} for each in self.entries]

    @property
    def best(self) -> Entry:
        """The entry with the best mean aim, of those that are safe and deliver as much as any."""
        return [entry for entry in self.entries if entry.statistics][self._verdict.best]

    @property
    def reason(self) -> str:
        return reason_for(self._standings, self.scenario)

    def against_best(self, entry: Entry) -> tuple[float, Interval, Callable[[float], str]] | None:
        """The difference in the aim, its interval, and how to write them."""
        if entry is self.best:
            return None
        if self.scenario.objective.minimize == "cost":
            return entry.cost_interval and (
                entry.cost_difference or 0,
                entry.cost_interval,
                _signed_money,
            )
        return entry.interval and (entry.difference or 0, entry.interval, signed)

    def summary(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "runs": self.runs,
            "perturbations": self.description,
            "best": self.best.name,
            "decided_by": self.decided_by,
            "entries": self.rows,
        } | self.recipe.summary()

    def _save_data(self, folder: Path) -> list[Path]:
        paths: list[Path] = []
        for entry in self.entries:
            if entry.result and entry.result.planner:
                stem = "plan-" + re.sub(r"[\W_]+", "-", entry.name.lower())[:60]
                names = (f"{stem}-{n}.json" if n > 1 else f"{stem}.json" for n in count(1))
                free = next(folder / name for name in names if folder / name not in paths)
                paths.append(entry.result.save_plan(free))
        return [*paths, save_rows(folder / "compare.csv", self.rows)]

    def __str__(self) -> str:
        header, *rows = self.cells()
        return "\n".join(
            [
                f"{self.scenario.name}: each plan on the same {counted(self.runs, 'day')}",
                f"  Perturbations: {self.description}\n",
                table([header, *rows]),
                *(f"  {entry.name}: {entry.error}" for entry in self.entries if entry.error),
                f"\n  Best: {self.best.name}. {self.reason}",
                *(f"  {note}" for note in notes_on(self.rows)),
            ]
        )

    def cells(self) -> list[tuple[str, ...]]:
        """The header, and a row for each plan that was stressed."""
        entries = [entry for entry in self.entries if entry.statistics]
        columns = shown_columns([entry.row() for entry in entries])
        lines = [
            ("plan", *(title for title, _ in columns.values()), "against the best (95% interval)")
        ]
        for entry in entries:
            row, against = entry.row(), "best"
            if difference := self.against_best(entry):
                amount, interval, write = difference
                fault = FAULTS.get(self.beaten_by[entry.name], "")
                against = f"{write(amount)} ({span(interval, write)}){fault}"
            lines.append(
                (entry.name, *(write(row[key]) for key, (_, write) in columns.items()), against)
            )
        return lines


def reason_for(standings: Sequence[Standing], scenario: Scenario) -> str:
    """A sentence that says which part of the ranking decided."""
    verdict, aim = rank(standings), scenario.objective.minimize
    ground, best = verdict.decided_by, standings[verdict.best]
    if ground == "aim" and aim == "makespan":
        penalties, makespan, _ = best.aim
        if any(each.aim[0] > penalties and each.aim[1] < makespan for each in standings):
            return "Decided by the penalties: a plan that is quicker pays more for those left out."
    name = {"aim": f"the {aim}", "on_time": "punctuality"}.get(ground, ground)
    why = WHY[ground].replace("quicker or cheaper", "cheaper" if aim == "cost" else "quicker")
    return f"Decided by {name}: {why}."


def _signed_money(amount: float) -> str:
    return ("+" if amount > 0 else "") + money(amount)


def fault_of(result: Result | str) -> str | None:
    if isinstance(result, str):
        return result
    return None if result.feasible else f"infeasible: {result.violations[0].message}"
