"""What the processes of ground vehicles and drones have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

import simpy

from scenarios.model import Vehicle

if TYPE_CHECKING:
    from sim.engine.run import Run

Steps = Generator[simpy.Event, object, None]
REDRAWS = 30


def draw_at_least(least: float, draw: Callable[..., float], *arguments: object) -> float:
    """The duration of an activity that is known to last so long, as on a day under way.

    Where no draw is long enough, the activity is overdue and ends at once.
    """
    seconds = draw(*arguments)
    if seconds >= least:
        return seconds
    redrawn = (draw(*arguments) for _ in range(REDRAWS))
    return next((seconds for seconds in redrawn if seconds >= least), least)


class Actor(ABC):
    """A vehicle with its SimPy process.

    One that cannot go on sleeps on an event, which whoever changes its situation triggers. It then
    looks afresh at what to do, so a failure or a new plan needs no path of its own.
    """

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

    def _sleep(self, until: float = math.inf) -> simpy.Event:
        alarm = self._alarm = simpy.Event(self.env)
        if until < math.inf:

            def ring(_: simpy.Event) -> None:
                if self._alarm is alarm:
                    self.wake()

            self._timeout_until(until).callbacks.append(ring)
        return alarm

    def _timeout_until(self, time: float) -> simpy.Event:
        return self.env.timeout(max(0.0, time - self.env.now))
