"""Which points can be seen from which, past a set of polygons."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from scenarios.arrays import Bools, Floats

_GRAZE = 1e-7
"""How deep a line may cut into the zones, as a share of their extent. It absorbs rounding."""


def outlines(polygons: Sequence[Any]) -> list[Floats]:
    """Every ring without its repeated last point, turned so that the inside is on its left."""
    tidy = [orient(shapely.remove_repeated_points(polygon)) for polygon in polygons]
    rings = [ring for polygon in tidy for ring in (polygon.exterior, *polygon.interiors)]
    return [shapely.get_coordinates(ring)[:-1] for ring in rings]


class Sight:
    """Lines of sight. A line may run along a polygon's edge, and touch its corner."""

    def __init__(self, polygons: Sequence[Any]) -> None:
        before, points, after = _with_neighbours(outlines(polygons))
        self._graze = _GRAZE * float(np.ptp(points, axis=0).max())
        self._solid = shapely.multipolygons(polygons).buffer(-self._graze, join_style="mitre")
        _, self._starts, self._ends = _with_neighbours(outlines(shapely.get_parts(self._solid)))
        jutting = _cross(points - before, after - points) > 0
        self.corners: Floats = points[jutting]
        """Those that jut out, which are the only places where a shortest way bends."""
        sides = np.stack([before - points, after - points])[:, jutting]
        self._sides = sides / np.linalg.norm(sides, axis=-1, keepdims=True)

    def outside(self, points: Floats) -> Bools:
        return np.asarray(~shapely.intersects_xy(self._solid, points[:, 0], points[:, 1]))

    def visible(self, origin: Floats, targets: Floats) -> Bools:
        """Which targets an origin outside the polygons sees.

        Targets are sorted by bearing, so each edge is tried only against those in its shadow.
        """
        starts, ends, targets = self._starts - origin, self._ends - origin, targets - origin
        facing = _cross(ends, starts) > 0
        starts, ends = starts[facing], ends[facing]
        bearings = _bearings(targets)
        order = np.argsort(bearings)
        first = np.searchsorted(bearings[order], _bearings(ends))
        last = np.searchsorted(bearings[order], _bearings(starts), side="right")
        crosses_west = (ends[:, 1] >= 0) & (starts[:, 1] < 0)
        counts = np.maximum(last - first + len(targets) * crosses_west, 0)
        edge = np.repeat(np.arange(len(starts)), counts)
        steps = np.arange(len(edge)) + (first + counts - np.cumsum(counts))[edge]
        shaded = order.take(steps, mode="wrap")
        along = ends - starts
        behind = _cross(along[edge], targets[shaded]) > _cross(along, starts)[edge]
        seen = np.ones(len(targets), bool)
        seen[shaded[behind]] = False
        return seen

    def skirted(self, origin: Floats) -> Bools:
        """The corners that a line from the origin would brush, and not run into."""
        return self._brushes(self._sides, self.corners - origin)

    def leaving(self, corner: int) -> Bools:
        """The corners to which a line that brushes this one can lead."""
        return self._brushes(self._sides[:, corner, None], self.corners - self.corners[corner])

    def _brushes(self, sides: Floats, lines: Floats) -> Bools:
        offsets = _cross(sides, lines)
        slack = 2 * self._graze
        return np.asarray((offsets.min(axis=0) >= -slack) | (offsets.max(axis=0) <= slack))


def _with_neighbours(rings: list[Floats]) -> list[Floats]:
    """The point before each of the rings' points, the points, and the point after each."""
    return [
        np.concatenate([np.empty((0, 2)), *(np.roll(ring, shift, axis=0) for ring in rings)])
        for shift in (1, 0, -1)
    ]


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _bearings(points: Floats) -> Floats:
    # Adding zero turns -0.0 into 0.0, so that due west has one bearing only.
    return np.arctan2(points[:, 1] + 0.0, points[:, 0])
