"""What congestion, closures and wind are expected to do to the legs of a day."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from planners.risk.sampled_days import SampledDays, pace_in_wind
from scenarios.air.airways import Air
from scenarios.arrays import Floats
from scenarios.geometry.distances import GivenDistances
from scenarios.model.fleet import Fleet
from scenarios.model.incidents import Closure, Wind
from scenarios.model.perturbation_checks import streets_hit
from scenarios.model.scenario import Scenario
from scenarios.roads.protocol import RoadNetwork

MOMENTS = 48
WORST_JAM_DEVIATIONS = 3.0
"""The worst jam is taken to lie so far out, so that the usual caution just covers it."""
HEADINGS = 360
WIND_DIRECTIONS = 8
"""In a full circle. A wind between two of them is hardly worse than either."""
WORST_SLOWDOWN = 3.0
"""On a day with a stronger headwind the flight is hardly made, so it counts for no more."""


def traffic_over(days: SampledDays, span: tuple[float, float]) -> tuple[float, float]:
    """The mean factor of congestion on road times, and its coefficient of variation."""
    if not days.jams:
        return 1.0, 0.0
    moments = np.linspace(*span, 2 * MOMENTS + 1)[1::2]
    factors = np.array([days.traffic_at(moment) for moment in moments])
    # It is speeds that average over time.
    mean = float((1 / (1 / factors).mean(axis=0)).mean())
    worst = float(np.quantile(factors, 0.998))
    return mean, max(0.0, worst / mean - 1) / WORST_JAM_DEVIATIONS


class ExpectedRoads:
    """A scenario's roads with the expected times; in all else they are the same."""

    def __init__(
        self,
        scenario: Scenario,
        factor: float,
        closures: Sequence[Closure],
        span: tuple[float, float],
    ) -> None:
        self._scenario, self._factor, self._span = scenario, factor, span
        self._closures = [closure for closure in closures if not closure.is_random]
        self._times: dict[str, Floats] = {}

    def times(self, fleet: Fleet) -> Floats:
        if fleet.name not in self._times:
            times = open_roads = self._scenario.roads.times(fleet)
            for closure in self._closures:
                times = times + self._delays(closure, fleet, open_roads)
            self._times[fleet.name] = times if self._factor == 1 else times * self._factor
        return self._times[fleet.name]

    def _delays(self, closure: Closure, fleet: Fleet, open_roads: Floats) -> Floats:
        """A leg that meets the closure goes round it, or waits for half of it on average."""
        roads, (first, last) = self._scenario.roads, self._span
        assert isinstance(roads, RoadNetwork)
        assert not isinstance(closure.at, tuple)
        assert not isinstance(closure.duration, tuple)
        start = self._scenario.settings.seconds_at(closure.at, 0.0)
        start, end = max(start, first), start + closure.duration
        if (overlap := min(end, last) - start) <= 0:
            return np.zeros(1)
        closed = roads.times_avoiding(fleet, streets_hit(self._scenario, closure) or frozenset())
        added = np.subtract(
            closed, open_roads, where=closed > open_roads, out=np.zeros_like(closed)
        )
        return np.minimum(added, end - start - overlap / 2) * (overlap / (last - first))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._scenario.roads, name)


def expected_air(scenario: Scenario, days: SampledDays, factor: float, floor: float) -> Air:
    """The metres of still air that take as long as each leg is expected to.

    Where drones differ in speed, the one that the wind hinders most counts.
    """
    speeds = {
        vehicle.fleet.speed for vehicle in scenario.vehicles.values() if vehicle.fleet.is_drone
    }
    if not speeds or (days.wind is None and factor == 1):
        return scenario.air
    metres, xy = scenario.air.distances * factor, scenario.sites.xy
    if days.wind is not None:
        angles = np.linspace(-np.pi, np.pi, HEADINGS + 1)
        slowdowns = [
            max(floor, *(_mean_slowdown(days.wind, angle, speed or 1.0) for speed in speeds))
            for angle in angles
        ]
        for row, (x, y) in zip(metres, xy, strict=True):
            row *= np.interp(np.arctan2(xy[:, 1] - y, xy[:, 0] - x), angles, slowdowns)
    air = Air(xy, GivenDistances(metres))
    air.open = scenario.air.open
    return air


def _mean_slowdown(wind: tuple[Floats, Floats], angle: float, speed: float) -> float:
    slowdowns = speed * pace_in_wind(wind, (math.cos(angle), math.sin(angle)), speed)
    return float(np.minimum(slowdowns, max(WORST_SLOWDOWN, slowdowns.min())).mean())


def worst_winds(wind: Wind | None, chance: float) -> Floats:
    """The winds that are exceeded with this chance, and the calm of the day on paper."""
    if wind is None or wind.probability <= chance:
        return np.zeros((0, 2))
    low, high = wind.speed if isinstance(wind.speed, tuple) else (wind.speed,) * 2
    speed = high - (high - low) * chance / wind.probability
    first, last = wind.direction if isinstance(wind.direction, tuple) else (wind.direction,) * 2
    steps = math.ceil(min(last - first, 360) / 360 * WIND_DIRECTIONS)
    bearings = np.radians(np.linspace(first, min(last, first + 360), steps + 1))[:WIND_DIRECTIONS]
    return np.vstack([-speed * np.column_stack([np.sin(bearings), np.cos(bearings)]), [0, 0]])
