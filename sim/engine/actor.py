"""What the processes of ground vehicles and drones have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from typing import NamedTuple, Protocol

import simpy

from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda
from sim.conditions.day_conditions import Conditions
from sim.courses import Course
from sim.dispatch.dispatcher import News
from sim.engine.journal import Journal
from sim.events import ABSENT, Contingency, ContingencyKind

Process = Generator[simpy.Event, object, None]
Steps = Iterable[simpy.Event]


class Radio(Protocol):
    """What a vehicle asks and tells whoever runs the day. Any call may change its orders."""

    def clear_launch(self, course: Course) -> float:
        """When the launch may begin; never, if the flight has been struck from the orders."""

    def landing_level(self, course: Course) -> float | None:
        """The battery at which a hovering drone sets down; None if it is to hover on."""

    def whereabouts(self, vehicle: str) -> tuple[int, str]:
        """The site that a ground vehicle is nearest to, and its place in words."""

    def report_delivery(self, vehicle: str, site: str) -> None:
        """One begins."""

    def report(self, news: News) -> None: ...


class Surroundings(NamedTuple):
    """All that a vehicle has of its day, besides its orders."""

    env: simpy.Environment
    conditions: Conditions
    journal: Journal
    radio: Radio


class Actor(ABC):
    """A vehicle with its SimPy process.

    One that cannot go on sleeps on an event, which whoever changes its situation triggers. It then
    looks afresh at what to do, so a failure or a new plan needs no path of its own.
    """

    __slots__ = (
        *("_env", "_conditions", "_journal", "_radio", "_agenda", "_ids", "_alarm", "_rings_at"),
        *("vehicle", "name", "site", "since", "due", "still_until"),
    )

    def __init__(self, around: Surroundings, agenda: Agenda, vehicle: Vehicle) -> None:
        self._env, self._conditions, self._journal, self._radio = around
        self._agenda, self._ids = agenda, agenda.scenario.sites.ids
        self.vehicle = vehicle
        self.name = vehicle.name
        self.site = vehicle.depot
        """Where it is. In mid-leg, a ground vehicle is counted at the end, a drone at the start."""
        self.since = 0.0
        """When it last did something that a log would show."""
        self.due = 0.0
        """When the action in hand is expected to end."""
        self.still_until = 0.0
        """It does not drive, or is not launched, before then."""
        self._alarm: simpy.Event | None = None
        self._rings_at = math.inf
        self._env.process(self._day())

    @abstractmethod
    def _day(self) -> Process: ...

    @property
    def site_id(self) -> str:
        return self._ids[self.site]

    def wake(self) -> None:
        if self._alarm is not None:
            self._alarm.succeed()
            self._alarm = None

    def dismiss(self) -> None:
        """Let go of the sleeping process, so that it is freed without the garbage collector."""
        if self._alarm is not None:
            self._alarm.callbacks.clear()

    def _note(
        self, kind: ContingencyKind, message: str, flight: str | None = None, site: str = ""
    ) -> None:
        taken = Contingency(kind, self.name, site or self.site_id, self._env.now, flight, message)
        self._journal.contingencies.append(taken)

    def _find_absent(self) -> None:
        self._journal.given_up[self.site_id] = ABSENT
        self._note("absent", f"{self.name} finds nobody at {self.site_id}")

    def _sleep(self, until: float = math.inf) -> simpy.Event:
        """Until woken, or ``until`` at the latest. A clock set for earlier is left to ring."""
        alarm = self._alarm = simpy.Event(self._env)
        if until < self._rings_at:
            self._rings_at = until
            self._timeout_until(until).callbacks.append(self._ring)
        return alarm

    def _ring(self, _: simpy.Event) -> None:
        self._rings_at = math.inf
        self.wake()

    def _timeout_until(self, time: float) -> simpy.Event:
        seconds = time - self._env.now
        return simpy.Timeout(self._env, seconds if seconds > 0 else 0.0)
