"""What the processes of ground vehicles and drones have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

import simpy

from scenarios.model.scenario import Vehicle

if TYPE_CHECKING:
    from sim.engine.run import Run

Steps = Generator[simpy.Event, object, None]
REDRAWS = 30


def redraw(least: float, draw: Callable[..., float], *arguments: object) -> float:
    """The duration of an activity that is known to last so long, as on a day under way.

    Where no draw is long enough, the activity is overdue and ends at once.
    """
    redrawn = (draw(*arguments) for _ in range(REDRAWS))
    return next((seconds for seconds in redrawn if seconds >= least), least)


class Actor(ABC):
    """A vehicle with its SimPy process.

    One that cannot go on sleeps on an event, which whoever changes its situation triggers. It then
    looks afresh at what to do, so a failure or a new plan needs no path of its own.
    """

    # Past 30 attributes, CPython 3.11 looks them up slowly unless they have slots.
    __slots__ = ("_alarm", "_rings_at", "env", "name", "run", "since", "site", "until", "vehicle")

    def __init__(self, run: "Run", vehicle: Vehicle, site: int, since: float) -> None:
        self.run = run
        self.env = run.env
        self.vehicle = vehicle
        self.name = vehicle.name
        self.site = site
        """Where it is, or where its leg ends."""
        self.since = since
        """When it last did something that a log would show."""
        self.until = 0.0
        """When the action in hand ends."""
        self._alarm: simpy.Event | None = None
        self._rings_at = math.inf
        run.env.process(self._day())

    @abstractmethod
    def _day(self) -> Steps: ...

    @property
    def site_id(self) -> str:
        return self.run.ids[self.site]

    def wake(self) -> None:
        if self._alarm is not None:
            self._alarm.succeed()
            self._alarm = None

    def dismiss(self) -> None:
        """Let go of the sleeping process, so that it is freed without the garbage collector."""
        if self._alarm is not None:
            self._alarm.callbacks.clear()

    def _sleep(self, until: float = math.inf) -> simpy.Event:
        """Until woken, or ``until`` at the latest. A clock set for earlier is left to ring."""
        alarm = self._alarm = simpy.Event(self.env)
        if until < self._rings_at:
            self._rings_at = until
            self._timeout_until(until).callbacks.append(self._ring)
        return alarm

    def _ring(self, _: simpy.Event) -> None:
        self._rings_at = math.inf
        self.wake()

    def _timeout_until(self, time: float) -> simpy.Event:
        seconds = time - self.env.now
        return simpy.Timeout(self.env, seconds if seconds > 0 else 0.0)
