"""The part of the world where drones may need to fly, and the zones that close some of it."""

import math
from typing import Any

import numpy as np
import shapely

from scenarios import limits
from scenarios.air.no_fly.zone_shapes import polygons_in
from scenarios.errors import InputError
from scenarios.geometry.geography import EARTH_RADIUS
from scenarios.model.sites import Sites

_DEGREE = math.radians(EARTH_RADIUS)
_LEAST_MARGIN, _MOST_MARGIN = 1000, 100_000
_CRACK = 0.02
"""Metres. Zones that are meant to touch miss each other by rounding."""
_LONGEST_EDGE = 0.02
"""Degrees. An edge that is straight on the globe bends in the plane, so long ones are split."""


class WorkArea:
    """The sites in the zones' coordinates: metres, or longitude and latitude."""

    def __init__(self, sites: Sites) -> None:
        self._projection = sites.projection
        self.points, self.centre, self._unit = sites.xy, None, 1.0
        if sites.projection and sites.latlon is not None:
            self.centre, self._unit = (sites.projection.lon, sites.projection.lat), _DEGREE
            self.points = sites.latlon[:, ::-1].copy()
            self.points[:, 0] -= 360 * np.round((self.points[:, 0] - self.centre[0]) / 360)
        self._room = float(np.ptp(self.points, axis=0).max()) / 2 + 1e-3
        self.hull = shapely.multipoints(self.points).convex_hull.buffer(self._room)
        shapely.prepare(self.hull)

    def closed_area(self, zones: list[Any], source: object) -> tuple[list[Any], float | None]:
        """Polygons in the sites' plane that do not overlap; and the metres of any fence.

        A box round the sites grows until it holds every zone that a shortest way can meet. If that
        takes too many corners or too far, it is fenced: all beyond it is closed.
        """
        polygons = np.array(zones, object)
        margin = max(1.1 * self._room, _LEAST_MARGIN / self._unit)
        area, fence = self._within(polygons, margin)
        limits.ZONE_CORNERS.check(_corners(area), source)
        most = max(3 * margin, _MOST_MARGIN / self._unit)
        while fence and margin < most and not area.covers(self.hull):
            wider = self._within(polygons, min(3 * margin, most))
            if _corners(wider[0]) > limits.ZONE_CORNERS.most:
                break
            (area, fence), margin = wider, min(3 * margin, most)
        said = self._in_metres(margin) if fence and not area.covers(self.hull) else None
        if fence:
            area = shapely.union_all([area, fence])
        return polygons_in(self._in_plane(area, source)), said

    def _within(self, polygons: Any, margin: float) -> tuple[Any, Any]:
        """The merged zones that matter in a box; and a fence round it if they reach its edge."""
        box, beyond = self._box(margin), self._box(1.02 * margin)
        polygons = polygons[shapely.intersects(box, polygons)]
        cut = ~shapely.contains_properly(box, polygons)
        whole = polygons[~cut].tolist()
        pieces = [
            p for clip in shapely.intersection(polygons[cut], beyond) for p in polygons_in(clip)
        ]
        area = self._merged(self._near(np.array([*whole, *pieces], object)))
        return area, None if area.is_empty or box.contains_properly(area) else beyond - box

    def _box(self, margin: float) -> Any:
        low, high = self.points.min(axis=0) - margin, self.points.max(axis=0) + margin
        if self.centre is None:
            return shapely.box(*low, *high)
        # The plane holds only the near side of the globe, and no pole.
        shrink = 1 / (1 + margin)
        limit = np.array([170 - shrink, 90 - shrink / 1000])
        middle = np.array([self.centre[0], 0])
        return shapely.box(*np.maximum(low, middle - limit), *np.minimum(high, middle + limit))

    def _in_metres(self, margin: float) -> float:
        return margin * self._unit * (math.cos(math.radians(self.centre[1])) if self.centre else 1)

    def _near(self, polygons: Any) -> Any:
        """No shortest way leaves the hull of the sites and of the zones that reach into it."""
        hull, reach, near = self.hull, self.hull, np.zeros(len(polygons), bool)
        while (reached := shapely.intersects(reach, polygons) & ~near).any():
            near |= reached
            hull = shapely.geometrycollections([hull, *polygons[reached]]).convex_hull
            # A flight that is straight in the plane bends in degrees.
            reach = hull.buffer(hull.length**2 / 1000) if self.centre else hull
        return polygons[near]

    def _merged(self, polygons: Any) -> Any:
        area, crack = shapely.union_all(polygons), _CRACK / self._unit
        if len(polygons) > 1 and area.length > 1e4 * crack:
            filled = area.buffer(crack, join_style="mitre").buffer(-crack, join_style="mitre")
            swallowed = area.boundary & filled.buffer(-crack / 2, join_style="mitre")
            if shapely.length(shapely.get_parts(swallowed)).max(initial=0) > 50 * crack:
                area = filled
        if _corners(area) > limits.ZONE_CORNERS.most:  # Merged cells leave corners along an edge.
            area = area.simplify(crack / 1000)
        return area

    def _in_plane(self, area: Any, source: object) -> Any:
        if (projection := self._projection) is None or area.is_empty:
            return area
        split = shapely.segmentize(area, max(_LONGEST_EDGE, area.length / 5000))
        placed = shapely.transform(split, lambda lonlat: projection.to_plane(lonlat[:, ::-1]))
        if not np.isfinite(shapely.get_coordinates(placed)).all():
            raise InputError(
                f"{source}: the zones cannot be projected: the sites lie too far apart"
            )
        return shapely.union_all([shapely.make_valid(part) for part in polygons_in(placed)])


def _corners(area: Any) -> int:
    rings = shapely.get_rings(polygons_in(area) or None)
    return int(shapely.get_num_coordinates(rings).sum()) - len(rings)
