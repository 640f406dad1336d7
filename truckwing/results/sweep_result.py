"""The result of a sweep: one tidy row for each point of a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.model.scenario import Scenario
from truckwing.formatting import counted, duration, percent, table
from truckwing.results.output import Output, save_rows
from truckwing.results.stress_result import ENDS_EARLY

if TYPE_CHECKING:
    import pandas as pd

PRINTED = {
    "makespan": ("makespan", duration),
    "served_by_drone": ("by drone", percent),
    "mean": ("mean", duration),
    "p95": ("p95", duration),
    "as_planned": ("as planned", percent),
}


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

    def frame(self) -> "pd.DataFrame":
        """The rows as a pandas frame."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    def summary(self) -> dict[str, Any]:
        about = {"scenario": self.scenario.name, "keys": list(self.keys), "resumed": self.resumed}
        return about | {"points": self.rows}

    def _save_data(self, folder: Path) -> list[Path]:
        return [save_rows(folder / "sweep.csv", self.rows)]

    def __str__(self) -> str:
        shown = {column: style for column, style in PRINTED.items() if column in self.rows[0]}
        note = ""
        if any(row.get("undelivered") for row in self.rows):
            shown["undelivered"], note = ("parcels left over", percent), f"\n  Note: {ENDS_EARLY}."
        header = (*self.keys, *(heading for heading, _ in shown.values()), "")
        rows = [
            (
                *(str(row[key]) for key in self.keys),
                *(write(row[column]) for column, (_, write) in shown.items()),
                " ".join((row["error"] or "").split()),
            )
            for row in self.rows
        ]
        resumed = f", {self.resumed} of them from an earlier sweep" if self.resumed else ""
        title = f"{self.scenario.name}: {counted(len(rows), 'point')}{resumed}"
        return f"{title}\n{table([header, *rows])}{note}"
