"""Batteries: how fast they drain, and the spares that take their place."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import simpy

from scenarios.model.fleet import Fleet

if TYPE_CHECKING:
    from sim.agenda import Leg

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


def used_so_far(legs: Sequence["Leg"], served: int, arrived: bool, seconds: float) -> float:
    """The battery that a flight has used in so many seconds; any beyond the usual are cruise."""
    used = 0.0
    for number, leg in enumerate(legs[: served + arrived]):
        service = (leg.service or 0.0) if number < served else 0.0
        used += leg.drain.vertical + leg.drain.cruise * leg.cruise + leg.drain.service * service
        seconds -= leg.vertical + leg.cruise + service
    return max(0.0, used + legs[0].drain.cruise * seconds)


class Spares:
    """The spare batteries of one fleet on one vehicle or at one depot: first come, first served."""

    def __init__(
        self, env: simpy.Environment, fleet: Fleet, handed_in: Sequence[tuple[float, float]]
    ) -> None:
        """``handed_in`` holds the earlier exchanges in order: their times and the shares used."""
        assert fleet.spare_batteries is not None
        self._env = env
        self._fleet = fleet
        count = fleet.spare_batteries
        charged = [0.0] * min(count, len(handed_in)) + sorted(
            time + self._charge_time(used) for time, used in handed_in
        )
        self.handed_out = [max(a, b) for (a, _), b in zip(handed_in, charged, strict=False)]
        """When each of those exchanges got, or gets, its charged battery."""
        self._charged = simpy.Container(env, init=max(count - len(handed_in), 0))
        for time in charged[len(handed_in) :]:
            self._charge(time)

    def exchange(self, used: float) -> simpy.Event:
        """Put a used battery on the charger. The event occurs when a charged one is taken."""
        self._charge(self._charge_time(used))
        return self._charged.get(1)

    def _charge_time(self, used: float) -> float:
        return self._fleet.charge_time * (used if self._fleet.partial_charge else 1.0)

    def _charge(self, seconds: float) -> None:
        self._env.timeout(seconds).callbacks.append(lambda _: self._shelve())

    def _shelve(self) -> None:
        self._charged.put(1)
