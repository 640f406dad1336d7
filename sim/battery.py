"""A drone's battery, and how fast it drains."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.model.fleet import Fleet

TOLERANCE = 1e-7


class Drain(NamedTuple):
    """Shares of a full battery: for one takeoff and landing, and per second of the rest."""

    vertical: float
    cruise: float
    service: float
    hover: float


@dataclass(slots=True)
class Battery:
    """Levels are shares of a new battery."""

    is_limited: bool
    health: float
    """The level when it is full."""
    level: float
    is_fresh: bool

    @property
    def used(self) -> float:
        return 1 - self.level / self.health if self.level > 0 else 1.0

    def covers(self, need: float) -> float | None:
        """The share of a need that it lasts for; None if that is all of it."""
        if self.level - need >= -TOLERANCE:
            return None
        return self.level / need if self.level > 0 else 0.0


def has_battery_limit(fleet: Fleet) -> bool:
    return fleet.endurance is not None or fleet.battery is not None


def drain_of(fleet: Fleet, payload: float) -> Drain:
    """The drain with so many kilograms aboard. Power is level beyond the ends of its table."""
    if fleet.power is None or fleet.battery is None:
        rate = 0.0 if fleet.endurance is None else 1 / max(fleet.endurance, 1e-12)
        return Drain((fleet.takeoff_time + fleet.landing_time) * rate, rate, rate, rate)
    power = fleet.power
    takeoff, cruise, landing, hover = (
        float(np.interp(payload, power.payload, watts)) / fleet.battery
        for watts in (power.takeoff, power.cruise, power.landing, power.hover)
    )
    return Drain(fleet.takeoff_time * takeoff + fleet.landing_time * landing, cruise, 0.0, hover)
