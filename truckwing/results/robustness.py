"""How a plan was chosen for the real day."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sim.ranking import WHY, Ground
from truckwing.formatting import counted, duration, money, percent, signed, table


class Candidate(NamedTuple):
    """A finalist, and its figures on the days that the choice was made on."""

    reserve: float
    """The least share of a battery that it leaves on paper; 1 if no drone flies."""
    buffer: float
    """The share by which it expects driving to be slower than on paper."""
    makespan: float
    mean: float
    risk: float
    """The share of days with an empty battery."""
    chosen: bool
    lost: float = 0.0
    """The share of days with a parcel left over, absent customers apart."""
    on_time: float = 1.0
    mean_cost: float = 0.0


@dataclass(frozen=True)
class Robustness:
    """The figures outside ``candidates`` are from fresh runs."""

    target: float
    candidates: tuple[Candidate, ...]
    risk: float
    mean: float
    plain_risk: float | None = None
    """Of a plan for the calm day, which is made only when ``robust`` is asked for."""
    plain_mean: float | None = None
    met: bool = True
    """Whether the rehearsal puts the risk under the target, and the fresh runs do not refute it."""
    decided_by: Ground = "aim"
    runs: int = 0
    """How many days the choice was made on."""
    rehearsed_risk: float = 0.0
    """The planner's own estimate, from thousands of days."""

    def summary(self) -> dict[str, Any]:
        return vars(self) | {"candidates": [candidate._asdict() for candidate in self.candidates]}

    @property
    def is_telling(self) -> bool:
        """Whether the choice was asked about, or was not plain."""
        return self.plain_mean is not None or self.decided_by != "aim" or not self.met

    @property
    def headline(self) -> str:
        target = f"the target, an empty battery on at most {self.target * 100:g}% of days"
        return f"{target}, is {'met' if self.met else 'NOT met: this is the safest plan found'}"

    @property
    def notes(self) -> list[str]:
        rehearsed = percent(self.rehearsed_risk)
        notes = [f"In the planner's rehearsal, a battery runs empty on {rehearsed} of days."]
        if len(self.candidates) > 1:
            notes.append(f"Chosen on {counted(self.runs, 'other day')}: {WHY[self.decided_by]}.")
        if self.plain_mean is not None:
            notes.append(
                "On fresh days, against a plan with no margins: mean makespan "
                f"{signed(self.mean - self.plain_mean)}; an empty battery on "
                f"{percent(self.risk)} of days, against {percent(self.plain_risk)}."
            )
        return notes

    def cells(self) -> list[tuple[str, ...]]:
        """The header, and a row for each candidate."""
        rows = self.candidates
        columns = {
            "battery left": ["no drones" if c.reserve == 1 else f"{c.reserve:.0%}" for c in rows],
            "on paper": [duration(each.makespan) for each in rows],
            "mean": [duration(each.mean) for each in rows],
            "mean cost": [money(each.mean_cost) for each in rows],
            "empty battery": [percent(each.risk) for each in rows],
            "parcels left over": [percent(each.lost) for each in rows],
            "on time": [percent(each.on_time) for each in rows],
            "": ["chosen" if each.chosen else "" for each in rows],
        }
        if not any(each.mean_cost for each in rows):
            del columns["mean cost"]
        if all(each.on_time == 1 for each in rows):
            del columns["on time"]
        return [tuple(columns), *zip(*columns.values(), strict=True)]

    def __str__(self) -> str:
        notes = (f"  {note}" for note in self.notes)
        return "\n".join([f"Robust plan: {self.headline}", table(self.cells()), *notes])
