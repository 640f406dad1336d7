"""How fast a battery drains."""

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
