"""The day that planners count on. A disturbed day overrides what it changes."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet
from sim.agenda import Leg

Handling = Literal["launch", "recover", "swap", "reload"]


class Span(NamedTuple):
    """A stretch of the day. It may never end."""

    start: float
    end: float


class Diversion(NamedTuple):
    """How to get past a closure: by another path, or with none, by leaving later."""

    leave_at: float
    seconds: float
    path: Floats | None


class Conditions:
    """Everything takes as long as the scenario says, and nothing goes wrong.

    A method that takes a site uses it to tell which of the day's random factors applies.
    """

    is_calm = True
    is_windy = False
    fetch_time = 0.0

    def road_time(self, origin: int, to: int, seconds: float) -> float:
        """What a leg takes with no congestion."""
        return seconds

    def in_traffic(self, start: float, seconds: float) -> float:
        """How long so many seconds of free driving take from ``start``."""
        return seconds

    def driven(self, start: float, seconds: float) -> float:
        """The inverse of ``in_traffic``."""
        return seconds

    def diversion(self, fleet: Fleet, origin: int, to: int, now: float) -> Diversion | None:
        """None where the usual way is open."""
        return None

    def cruise_time(self, leg: Leg, speed: float) -> float:
        """A leg's level flight in the day's wind; infinite if the drone makes no headway."""
        return leg.cruise

    def flight_time(self, leg: Leg, seconds: float) -> float:
        return seconds

    def service_time(self, site: int, seconds: float) -> float:
        return seconds

    def handling_time(self, kind: Handling, site: int, seconds: float) -> float:
        return seconds

    def battery_health(self, drone: str) -> float:
        """The share of a new battery that this drone's hold."""
        return 1.0

    def grounded_until(self, now: float) -> float:
        """The first time from ``now`` at which a launch may begin."""
        return now

    def fails_at(self, drone: str) -> float:
        return math.inf

    def fails_after(self, drone: str) -> float:
        """After how many flights a drone fails: 2.5 is halfway through its third."""
        return math.inf

    def breakdowns(self, vehicle: str) -> Sequence[Span]:
        return ()

    def is_absent(self, site: int) -> bool:
        return False


CALM = Conditions()
