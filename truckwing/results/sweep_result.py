"""The result of a sweep: one tidy row for each point of a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.model.scenario import Scenario
from sim.ranking import Ground, Standing, rank
from truckwing.formatting import counted, table
from truckwing.results.comparison import FAULTS, reason_for
from truckwing.results.output import Output, save_rows
from truckwing.results.study_columns import notes_on, shown_columns, standing_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Output):
    """A scenario planned at every point of a grid of settings."""

    scenario: Scenario
    grid: Mapping[str, Sequence[Any]]
    rows: list[dict[str, Any]]
    """Each point's settings and figures; a point that failed has an ``error`` instead."""
    resumed: int = 0
    """How many points were taken from an earlier sweep."""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.grid)

    @cached_property
    def _standings(self) -> list[Standing]:
        return [standing_of(row, self.scenario) for row in self.rows if row["feasible"]]

    @cached_property
    def _ranking(self) -> tuple[dict[int, Ground | None], Ground | None]:
        feasible = [number for number, row in enumerate(self.rows) if row["feasible"]]
        if not feasible:
            return {}, None
        verdict = rank(self._standings)
        return dict(zip(feasible, verdict.beaten_by, strict=True)), verdict.decided_by

    @property
    def beaten_by(self) -> dict[int, Ground | None]:
        """What each feasible point lost on, by the number of its row."""
        return self._ranking[0]

    @property
    def best(self) -> dict[str, Any] | None:
        """The row with the best aim, of those that are safe and deliver as much as any."""
        return next((self.rows[n] for n, lost_on in self.beaten_by.items() if not lost_on), None)

    @property
    def decided_by(self) -> Ground | None:
        return self._ranking[1]

    @property
    def reason(self) -> str:
        if self.decided_by is None:
            return ""
        stressed = "mean" in self.rows[0]
        caveat = "" if stressed else " This is on paper: --runs would test the plans on bad days."
        return reason_for(self._standings, self.scenario) + self.idle_note + caveat

    @property
    def idle_note(self) -> str:
        """A warning not to buy drones that the best plan leaves at home."""
        best, fleets = self.best, self.scenario.fleets.values()
        swept = {f"fleet.{fleet.name}.count" for fleet in fleets if fleet.is_drone} & {*self.keys}
        if not best or (flown := best.get("drones_flown")) is None:
            return ""
        on_offer = sum(best[key] for key in swept if isinstance(best[key], int))
        return f" The best plan flies only {counted(flown, 'drone')}." if flown < on_offer else ""

    def frame(self) -> "pd.DataFrame":
        """The rows as a pandas frame."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    def summary(self) -> dict[str, Any]:
        about: dict[str, Any] = {
            "scenario": self.scenario.name,
            "keys": list(self.keys),
            "resumed": self.resumed,
        }
        best = self.best and {key: self.best[key] for key in self.keys}
        about |= {"best": best, "decided_by": self.decided_by, "points": self.rows}
        return about | self.recipe.summary()

    def _save_data(self, folder: Path) -> list[Path]:
        return [save_rows(folder / "sweep.csv", self.rows)]

    def __str__(self) -> str:
        resumed = f", {self.resumed} of them from an earlier sweep" if self.resumed else ""
        title = f"{self.scenario.name}: {counted(len(self.rows), 'point')}{resumed}"
        notes = [f"  {note}" for note in (self.reason, *notes_on(self.rows)) if note]
        return "\n".join([title, table(self.cells()), *notes])

    def cells(self) -> list[tuple[str, ...]]:
        """The header, and a row for each point."""
        columns, beaten_by = shown_columns(self.rows), self.beaten_by
        lines = [(*self.keys, *(title for title, _ in columns.values()), "")]
        for number, row in enumerate(self.rows):
            remark = "best" if row is self.best else FAULTS.get(beaten_by.get(number), "")
            lines.append(
                (
                    *(str(row[key]) for key in self.keys),
                    *(write(row[key]) for key, (_, write) in columns.items()),
                    " ".join((row["error"] or remark.removeprefix(",")).split()),
                )
            )
        return lines
