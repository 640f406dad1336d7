"""Roads without a network: distances in the plane, or a given table of times."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scenarios.arrays import Floats
from scenarios.geometry.distances import Distances, StraightLines
from scenarios.model.fleet import Fleet
from scenarios.model.pickling import Lean
from scenarios.model.sites import Sites

_SPEEDS_KEPT = 8


class DirectRoads(Lean):
    """Legs that take their distance over the fleet's speed, or the time in a table."""

    credit = None

    def __init__(
        self, xy: Floats, distances: Distances | None, times: Floats | None = None
    ) -> None:
        self.given_times = times
        self._xy = xy
        self._distances = distances

    @cached_property
    def _times_by_speed(self) -> dict[float | None, Floats]:
        return {}

    def times(self, fleet: Fleet) -> Floats:
        if self.given_times is not None:
            return self.given_times
        times = self._times_by_speed.get(fleet.speed)
        if times is None:
            assert self._distances is not None
            assert fleet.speed is not None
            metres = self._distances.matrix
            times = metres if fleet.speed == 1 else metres / fleet.speed
            if len(self._times_by_speed) == _SPEEDS_KEPT:  # A sweep may try any number.
                self._times_by_speed.clear()
            self._times_by_speed[fleet.speed] = times
        return times

    def distances(self, fleet: Fleet) -> Floats | None:
        return None if self._distances is None else self._distances.matrix

    def path(self, fleet: Fleet, origin: int, destination: int) -> Floats:
        return self._xy[[origin, destination]]

    def distance(self, fleet: Fleet, origin: int, destination: int) -> float | None:
        if self._distances is None:
            return None
        return float(self._distances.matrix[origin, destination])

    def streets(self) -> Sequence[Floats]:
        return ()


class ManhattanRoads(DirectRoads):
    """Legs that go east or west, and then north or south."""

    def __init__(self, sites: Sites) -> None:
        super().__init__(sites.xy, StraightLines(sites, manhattan=True))

    def path(self, fleet: Fleet, origin: int, destination: int) -> Floats:
        start, end = ends = super().path(fleet, origin, destination)
        return ends if (start == end).any() else np.array([start, (end[0], start[1]), end])
