"""A day as a log shows it: each ground vehicle's stops and each drone's flights."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

from scenarios.arrays import Floats
from sim.observed.logs.log_entries import Entry
from sim.observed.past.logged_incidents import Incidents
from sim.plan import Flight


@dataclass(eq=False)
class Mark:
    """When something happened. With no entry, its row is missing and the time is an estimate."""

    time: float = math.nan
    entry: Entry | None = None
    earliest: float = 0.0
    """What another vehicle's rows say of an estimate."""

    @classmethod
    def of(cls, entry: Entry) -> "Mark":
        return cls(entry.time, entry)

    @property
    def logged(self) -> bool:
        return self.entry is not None

    @property
    def measured(self) -> bool:
        """Whether the time owes nothing to the usual durations."""
        return self.entry is not None and self.entry.basis != "usual"


@dataclass(eq=False)
class SeenAction:
    type: Literal["deliver", "launch", "recover", "break"]
    done: Mark
    flight: "SeenFlight | None" = None


@dataclass(eq=False)
class SeenStop:
    """A vehicle's time at one site."""

    site: str
    arrived: Mark = field(default_factory=Mark)
    actions: list[SeenAction] = field(default_factory=list)
    left: Mark | None = None
    planned: int | None = None
    """Which stop of the planned route this is."""

    @property
    def marks(self) -> list[Mark]:
        done = [action.done for action in self.actions]
        return [self.arrived, *done, *([self.left] if self.left else [])]

    @property
    def delivers(self) -> bool:
        return any(action.type == "deliver" for action in self.actions)

    def note(self, entry: Entry, flight: "SeenFlight | None" = None) -> None:
        """Take in a row. Of repeated rows, the first arrival and the last departure count."""
        if entry.event == "arrive":
            if not any(mark.logged for mark in self.marks):
                self.arrived = Mark.of(entry)
        elif entry.event == "depart":
            self.left = Mark.of(entry)
        elif entry.event in ("deliver", "launch", "recover", "break"):
            self.actions.append(SeenAction(entry.event, Mark.of(entry), flight))


@dataclass(eq=False)
class SeenFlight:
    """A flight that has left. Its ends are empty until they are known."""

    drone: str
    id: str = ""
    origin: str = ""
    destination: str = ""
    launched: Mark = field(default_factory=Mark)
    stops: list[SeenStop] = field(default_factory=list)
    """The customers that it has reached."""
    reached: Mark | None = None
    """Its arrival at the destination."""
    ended: Mark | None = None
    planned: Flight | None = None
    launcher: str | None = None
    recoverer: str | None = None
    fell: bool = False
    """Whether the drone failed on it, and was repaired."""

    @property
    def marks(self) -> list[Mark]:
        on_the_way = [mark for stop in self.stops for mark in stop.marks]
        return [self.launched, *on_the_way, *filter(None, (self.reached, self.ended))]

    @property
    def entries(self) -> list[Entry]:
        return [mark.entry for mark in self.marks if mark.entry]

    @property
    def landed_alone(self) -> bool:
        return bool(self.ended and self.launcher and not self.recoverer)

    @property
    def served(self) -> list[str]:
        return [stop.site for stop in self.stops if stop.delivers]


@dataclass
class SeenDay:
    """All that a log tells up to ``now``, with what its missing rows must have said."""

    now: float
    rows: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    """Each vehicle's own rows up to any failure, by time."""
    routes: dict[str, list[SeenStop]] = field(default_factory=dict)
    flights: dict[str, list[SeenFlight]] = field(default_factory=dict)
    incidents: Incidents = field(default_factory=Incidents)
    fetched: dict[str, Entry] = field(default_factory=dict)
    """The row in which each drone that has failed was picked up."""
    servers: dict[str, str] = field(default_factory=dict)
    """The vehicle that served each customer, or tried to."""
    absent: set[str] = field(default_factory=set)
    fixes: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    detours: dict[tuple[str, float], Floats] = field(default_factory=dict)
    """The path of each drive by way of a drone, by its vehicle and start."""
    batteries: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    """The rows that report each drone's battery, by time."""
    assumed: list[str] = field(default_factory=list)
    """The deliveries, launches and recoveries that have no row, in words."""

    @property
    def failures(self) -> dict[str, Entry]:
        return self.incidents.failures

    def has_rested(self, vehicle: str) -> bool:
        at_stops = (action.type for stop in self.routes[vehicle] for action in stop.actions)
        elsewhere = (each.activity for each in self.incidents.standstills[vehicle])
        return "break" in (*at_stops, *elsewhere)

    def in_the_air(self, drone: str) -> SeenFlight | None:
        flights = self.flights[drone]
        return flights[-1] if flights and flights[-1].ended is None else None

    def assume_delivery(self, vehicle: str, stop: SeenStop, position: int = 0) -> None:
        stop.actions.insert(position, SeenAction("deliver", Mark()))
        self.servers[stop.site] = vehicle
        self.assumed.append(f"{vehicle} delivered at {stop.site}")
