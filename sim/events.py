"""What the engine emits: flat records, from which every figure and picture is derived."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

from scenarios.arrays import Floats

ABSENT = "the customer is absent"
FAILS, EMPTY, STRANDED = "fails", "runs out of battery", "is stranded"
"""Why a drone is out for the day: the note of its ``fail`` event."""
Point = tuple[float, float]
"""In the plane of ``Sites.xy``."""

Activity = Literal[
    "drive",
    "fly",
    "deliver",
    "launch",
    "recover",
    "reload",
    "break",
    "swap",
    "wait",
    "hover",
    "repair",
    "fail",
    "fetch",
]

ContingencyKind = Literal[
    "hold",
    "cancel",
    "reserve_landing",
    "empty_battery",
    "drone_failure",
    "stranded",
    "breakdown",
    "closure",
    "absent",
    "handover",
    "fetch",
    "replan",
]
_BEFALL_ANY_PLAN = ("absent", "closure", "breakdown")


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
    progress_start: float | None = None
    """The share of the leg that lies behind, where a breakdown or forced landing cuts it."""
    progress_end: float | None = None


event_of: Callable[[tuple[object, ...]], Event] = partial(tuple.__new__, Event)
"""An event from all its fields. It takes half the time of ``Event``, which a run does notice."""


class Violation(NamedTuple):
    """A broken rule, with a sentence that says how."""

    rule: str
    vehicle: str | None
    site: str | None
    time: float | None
    message: str


class Contingency(NamedTuple):
    """A moment at which a run left its plan."""

    kind: ContingencyKind
    vehicle: str | None
    site: str | None
    time: float
    flight: str | None
    message: str


@dataclass(frozen=True)
class Replay:
    """One run of a plan through the engine. Events are in the order of their start."""

    events: list[Event]
    violations: list[Violation]
    makespan: float
    last_landing: float | None = None
    """When the last drone that lands alone does so, whether or not the makespan counts it."""
    contingencies: Sequence[Contingency] = ()
    empty_batteries: Sequence[str] = ()
    """The flights whose battery ran empty."""
    undelivered: Mapping[str, str] = field(default_factory=dict)
    """Each customer that was to get its parcels and did not, with the reason."""
    detours: Mapping[tuple[str, float], Floats] = field(default_factory=dict, compare=False)
    """The path of each drive that leaves the usual way, by its vehicle and start."""
    skipped: Sequence[str] = ()
    """The customers with a penalty that the plan leaves out."""
    past: Sequence[Event] = field(default=(), compare=False)
    """The activities before the state from which the run began, as far as that knows them."""
    groundings: Sequence[tuple[float, float]] = ()
    """From when to when no launch could begin."""
    downed: Mapping[str, Point] = field(default_factory=dict)
    """Where each drone lay that came down in flight."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def as_planned(self) -> bool:
        """Whether the run needed no contingency and served everyone."""
        return not (self.contingencies or self.empty_batteries or self.undelivered)

    @property
    def absent(self) -> list[str]:
        return [site for site, reason in self.undelivered.items() if reason == ABSENT]

    @property
    def held(self) -> bool:
        """Whether it went as planned, but for what would befall any plan."""
        return not (
            self.empty_batteries
            or len(self.undelivered) > len(self.absent)
            or any(each.kind not in _BEFALL_ANY_PLAN for each in self.contingencies)
        )
