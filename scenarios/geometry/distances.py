"""Distances between all sites, worked out when they are first needed."""

from functools import cached_property
from typing import Protocol

import numpy as np

from scenarios.arrays import Floats
from scenarios.geometry.geography import great_circles
from scenarios.model.pickling import Lean
from scenarios.model.sites import Sites


class Distances(Protocol):
    @property
    def matrix(self) -> Floats:
        """Metres from each site to each other."""


class GivenDistances:
    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix


class StraightLines(Lean):
    """Lines in the plane or great circles; or, with ``manhattan``, east-west plus north-south."""

    def __init__(self, sites: Sites, *, manhattan: bool = False) -> None:
        self._sites = sites
        self._manhattan = manhattan

    @cached_property
    def matrix(self) -> Floats:
        if self._sites.latlon is None or self._manhattan:
            return plane_distances(self._sites.xy, manhattan=self._manhattan)
        return globe_distances(self._sites.latlon)


def plane_distances(xy: Floats, *, manhattan: bool = False) -> Floats:
    """All distances between points, a row at a time so that no second matrix is needed."""
    distances = np.empty((len(xy), len(xy)))
    xs, ys = xy[:, 0].copy(), xy[:, 1].copy()
    for row, (x, y) in enumerate(xy):
        east, north = np.abs(xs - x), np.abs(ys - y)
        distances[row] = east + north if manhattan else np.sqrt(east * east + north * north)
    return distances


def globe_distances(latlon: Floats) -> Floats:
    """All great circles between points, the same to the last bit in both directions."""
    distances = np.empty((len(latlon), len(latlon)))
    for row, point in enumerate(latlon):
        distances[row, row:] = distances[row:, row] = great_circles(point, latlon[row:])
    return distances


def lay_out(costs: Floats) -> Floats:
    """Points whose distances are like the costs, by classical scaling from a few landmarks."""
    landmarks = np.unique(np.linspace(0, len(costs) - 1, 200).astype(int))
    squares = ((costs[:, landmarks] + costs[landmarks].T) / 2) ** 2
    squares[~np.isfinite(squares)] = squares[np.isfinite(squares)].max(initial=0)
    centred = squares - squares[landmarks].mean(axis=0)
    among = centred[landmarks]
    values, vectors = np.linalg.eigh(-(among - among.mean(axis=1, keepdims=True)) / 2)
    xy = np.zeros((len(costs), 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-9 * abs(values[-1]):
            xy[:, axis] = -centred @ vector / (2 * np.sqrt(value))
    return xy
