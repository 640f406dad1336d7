"""Roads without a network: distances in the plane, or a given table of times."""

from collections.abc import Sequence

import numpy as np

from scenarios.arrays import Floats
from scenarios.settings import Fleet
from scenarios.sites import Sites


def plane_distances(xy: Floats, *, manhattan: bool = False) -> Floats:
    """All distances between points, a row at a time so that no second matrix is needed."""
    distances = np.empty((len(xy), len(xy)))
    for row, (x, y) in enumerate(xy):
        east, north = np.abs(xy[:, 0] - x), np.abs(xy[:, 1] - y)
        distances[row] = east + north if manhattan else np.sqrt(east * east + north * north)
    return distances


class DirectRoads:
    """Legs that take their distance over the fleet's speed, or the time in a table."""

    def __init__(self, sites: Sites, distances: Floats | None, times: Floats | None = None) -> None:
        self._xy = sites.xy
        self._distances = distances
        self._given_times = times
        self._times_by_speed: dict[float, Floats] = {}

    def times(self, fleet: Fleet) -> Floats:
        if self._given_times is not None:
            return self._given_times
        assert self._distances is not None
        assert fleet.speed is not None
        if fleet.speed not in self._times_by_speed:
            self._times_by_speed[fleet.speed] = self._distances / fleet.speed
        return self._times_by_speed[fleet.speed]

    def path(self, fleet: Fleet, origin: int, destination: int) -> Floats:
        return self._xy[[origin, destination]]

    def distance(self, fleet: Fleet, origin: int, destination: int) -> float | None:
        return None if self._distances is None else float(self._distances[origin, destination])

    def streets(self) -> Sequence[Floats]:
        return ()
