"""A log in memory: its rows, with times in seconds after the start."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from scenarios.model.units import format_duration
from sim.events import Point
from sim.observed.logs.day_clock import DayClock

Milestone = Literal[
    "arrive", "depart", "deliver", "absent", "launch", "recover", "break",
    "fail", "repair", "delay", "grounding", "position",
]  # fmt: skip
Basis = Literal["row", "fixes", "usual"]
"""What a time rests on: a row of a file, the fixes round it, or only the usual durations."""

ATTEMPTS = ("deliver", "absent")
WORK = ("arrive", "depart", *ATTEMPTS, "launch", "recover", "break")
"""The events that make up stops and flights. Each has a site."""


class Entry(NamedTuple):
    """One row of a log."""

    time: float
    vehicle: str
    event: Milestone
    site: str
    row: int = 0
    file: str = ""
    """Empty where the log has only one."""
    xy: Point | None = None
    """In the plane of ``Sites.xy``."""
    battery: float | None = None
    until: float | None = None
    basis: Basis = "row"

    def __str__(self) -> str:
        origin = f"{self.file} row {self.row}".strip() if self.basis == "row" else "the fixes"
        what = f"{self.vehicle} {self.event}".strip() + (f" at {self.site}" if self.site else "")
        return f"{origin} ({what}, {format_duration(self.time)})"


def by_time(entries: Iterable[Entry]) -> list[Entry]:
    """Rows in an order that does not depend on the one in which they came."""
    return sorted(entries, key=lambda entry: entry[:6])


@dataclass(frozen=True)
class Log:
    """What was seen of a day, in any order."""

    entries: tuple[Entry, ...]
    source: str = "the log"
    clock: DayClock = field(default_factory=DayClock)
    doubts: tuple[str, ...] = ()
    """Where it could have been read another way."""

    @property
    def end(self) -> float:
        return max((entry.time for entry in self.entries), default=0.0)

    @property
    def resolution(self) -> float:
        """The seconds to which the times of its events are rounded: 60, 1 or none."""
        times = {entry.time for entry in self.entries if entry.event != "position"}
        return next((step for step in (60.0, 1.0) if times and not any(t % step for t in times)), 0)

    def until(self, now: float) -> "Log":
        return replace(self, entries=tuple(entry for entry in self.entries if entry.time <= now))
