"""What the engine emits: flat records, from which every figure and picture is derived."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Activity = Literal[
    "drive",
    "fly",
    "deliver",
    "launch",
    "recover",
    "reload",
    "swap",
    "wait",
    "hover",
    "repair",
    "fail",
]


class Event(NamedTuple):
    """One activity of one vehicle. A drone that rides on a vehicle has no event.

    A launch or a recovery gives two events, the drone's and its carrier's, each naming the
    other as ``partner``. A ground vehicle's wait names the drone and flight that it waits for.
    """

    vehicle: str
    activity: Activity
    start: float
    end: float
    site: str
    """Where it happens, or where a leg begins."""
    to: str | None = None
    """Where a leg ends."""
    flight: str | None = None
    partner: str | None = None
    battery_start: float | None = None
    """The share of a full battery that is left; None where there is no limit."""
    battery_end: float | None = None
    note: str | None = None


class Violation(NamedTuple):
    """A broken rule, with a sentence that says how."""

    rule: str
    vehicle: str | None
    site: str | None
    time: float | None
    message: str


@dataclass(frozen=True)
class Replay:
    """One run of a plan through the engine."""

    events: list[Event]
    violations: list[Violation]
    makespan: float

    @property
    def feasible(self) -> bool:
        return not self.violations
