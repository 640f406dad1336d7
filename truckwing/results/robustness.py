"""How a robust plan was chosen."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from truckwing.formatting import duration, percent, signed, table

DEFAULT_RISK = 0.01


class Candidate(NamedTuple):
    """A plan made with these margins, and its figures on the days that the choice was made on."""

    reserve: float
    buffer: float
    makespan: float
    mean: float
    risk: float
    """The share of days with an empty battery."""
    chosen: bool

    def cells(self) -> tuple[str, ...]:
        """The fields as text, for a row of a table."""
        return (
            "no drones" if self.reserve == 1 else f"{self.reserve:.0%}",
            f"{self.buffer:.0%}",
            duration(self.makespan),
            duration(self.mean),
            percent(self.risk),
            "chosen" if self.chosen else "",
        )


@dataclass(frozen=True)
class Robustness:
    """How a robust plan was chosen. The figures outside ``candidates`` are from fresh runs."""

    target: float
    candidates: tuple[Candidate, ...]
    risk: float
    mean: float
    plain_risk: float
    """Of the plan with the smallest margins: as a rule, none."""
    plain_mean: float

    @property
    def met(self) -> bool:
        return self.risk < self.target

    def summary(self) -> dict[str, Any]:
        candidates = [candidate._asdict() for candidate in self.candidates]
        return vars(self) | {"met": self.met, "candidates": candidates}

    def __str__(self) -> str:
        header = ("reserve", "buffer", "on paper", "mean", "empty battery", "")
        rows = [candidate.cells() for candidate in self.candidates]
        return (
            f"Robust plan: the target, an empty battery on under {self.target * 100:g}% of days, "
            f"is {'met' if self.met else 'NOT met'}\n{table([header, *rows])}\n"
            f"  On fresh days, against a plan with no margins: mean makespan "
            f"{signed(self.mean - self.plain_mean)}; "
            f"an empty battery on {percent(self.risk)} of days, not {percent(self.plain_risk)}."
        )
