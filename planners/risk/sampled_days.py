"""Thousands of disturbed days at once. Every array here has an entry for each day."""

import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.model.factors import Factor
from scenarios.model.incidents import Amount, Breakdown, When, Window
from scenarios.model.perturbation_checks import vehicles_hit
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario

POOL = 2**17
"""Factors drawn for each source. A leg or an action takes a slice of them, which costs nothing."""
NEVER = 1e15
"""Stands for an infinite time, and can be subtracted from itself."""


class Spell(NamedTuple):
    """A time in which things take ``factor`` times as long. It is empty on days without it."""

    start: Floats
    end: Floats
    factor: Floats


class SampledDays:
    """A factor belongs to its key, so that plans with the same leg or delivery meet the same."""

    def __init__(
        self, scenario: Scenario, table: Perturbations, count: int, rng: np.random.Generator
    ) -> None:
        self.count = count = count if table.is_random else 1
        self.table = table
        self._scenario, self._rng = scenario, rng
        sources = ("road_time", "flight_time", "service_time", "handling_time")
        self._per_day = {s: self._draw(getattr(table, f"{s}_per_day"), count) for s in sources}
        self._pools = {
            source: self._draw(getattr(table, source), POOL + count)
            if getattr(table, source)
            else np.ones(1)
            for source in (*sources, "battery_health")
        }
        self.wind = self._draw_wind()
        """Metres a second towards the east and the north, or None."""
        self.jams = [self._spell(jam, self._amount(jam.factor)) for jam in table.congestion]
        self.groundings = [self._spell(each, np.ones(count)) for each in table.grounding]
        self._stalls = {
            (number, vehicle.name): self._rng.random((3, count))
            for number, breakdown in enumerate(table.breakdown)
            for vehicle in vehicles_hit(scenario, breakdown)
        }

    def factor(self, source: str, key: object) -> Floats:
        first = zlib.crc32(repr(key).encode()) % POOL
        pool = self._pools[source]
        own = pool[first : first + self.count] if len(pool) > 1 else pool
        return own * self._per_day[source] if source in self._per_day else own

    def stalls(self, vehicle: str, finish: float) -> list[Spell]:
        """When a vehicle that is due home at ``finish`` stands broken down."""
        return [
            self._stall(breakdown, finish, *self._stalls[number, vehicle])
            for number, breakdown in enumerate(self.table.breakdown)
            # The drones of a vehicle that is lost for good are stranded, and do not hover.
            if (number, vehicle) in self._stalls and breakdown.duration is not None
        ]

    def traffic_at(self, time: Floats | float) -> Floats:
        factor = np.ones(self.count)
        for jam in self.jams:
            factor = np.where((jam.start <= time) & (time < jam.end), factor * jam.factor, factor)
        return factor

    def _stall(
        self, breakdown: Breakdown, finish: float, chance: Floats, when: Floats, how_long: Floats
    ) -> Spell:
        start = self._moment((0.0, finish) if breakdown.at is None else breakdown.at, when)
        length = _within(breakdown.duration or 0.0, how_long) * (chance < breakdown.probability)
        return Spell(start, start + length, np.full(self.count, NEVER))

    def _draw(self, factor: Factor | None, count: int) -> Floats:
        return np.ones(count) if factor is None else factor.draw(self._rng, count)

    def _amount(self, amount: Amount) -> Floats:
        return _within(amount, self._rng.random(self.count))

    def _moment(self, at: When, shares: Floats) -> Floats:
        first, last = at if isinstance(at, tuple) else (at, at)
        seconds_at = self._scenario.settings.seconds_at
        return _within((seconds_at(first, 0.0), seconds_at(last, 0.0)), shares)

    def _spell(self, window: Window, factor: Floats) -> Spell:
        start = self._moment(window.at, self._rng.random(self.count))
        length = self._amount(NEVER if window.duration is None else window.duration)
        happens = self._rng.random(self.count) < window.probability
        return Spell(start, start + length * happens, factor)

    def _draw_wind(self) -> tuple[Floats, Floats] | None:
        if not (wind := self.table.wind) or not wind.probability:
            return None
        speed = self._amount(wind.speed) * (self._rng.random(self.count) < wind.probability)
        bearing = np.radians(self._amount(wind.direction))
        return -speed * np.sin(bearing), -speed * np.cos(bearing)


def _within(amount: Amount, shares: Floats) -> Floats:
    low, high = amount if isinstance(amount, tuple) else (amount, amount)
    return low + shares * (high - low)


def pace_in_wind(wind: tuple[Floats, Floats], heading: Sequence[float], airspeed: float) -> Floats:
    """Seconds a metre along a heading, given as metres east and north; ``NEVER`` if no headway."""
    length = math.hypot(*heading) or 1.0
    tail = (wind[0] * heading[0] + wind[1] * heading[1]) / length
    squared = airspeed**2 - (wind[0] ** 2 + wind[1] ** 2 - tail**2)
    ground_speed = np.where(squared < 0, 0.0, tail + np.sqrt(np.maximum(squared, 0)))
    return np.asarray(1 / np.maximum(ground_speed, 1 / NEVER))


def arrival(start: Floats, free_seconds: Floats, spells: Sequence[Spell]) -> Floats:
    """When a drive ends that is slowed by the spells, also in mid-leg."""
    now, left = start, free_seconds
    for _ in range(2 * len(spells) + 1):
        factor, change = np.ones_like(now), np.full_like(now, np.inf)
        for spell in spells:
            factor = np.where(
                (spell.start <= now) & (now < spell.end), factor * spell.factor, factor
            )
            for edge in spell.start, spell.end:
                change = np.where(edge > now, np.minimum(change, edge), change)
        until = np.minimum(now + left * factor, change)
        left = np.where(until < change, 0.0, np.maximum(left - (until - now) / factor, 0.0))
        now = until
        if not left.any():
            break
    return now
