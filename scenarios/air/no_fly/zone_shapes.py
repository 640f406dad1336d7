"""A feature's geometry as areas in the sites' coordinates, closing all that it may mean."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import shapely

from scenarios.arrays import Floats
from scenarios.geometry.geography import EARTH_RADIUS
from scenarios.model.units import parse_quantity, unit_size

_LONGEST_PROJECTED_EDGE = 500
_SURELY_ACROSS = 330
"""Degrees. An edge that spans more is taken the short way, across the antimeridian."""
_LEAST_BARE_RADIUS = 10
_RADIUS_UNIT = re.compile(r"radius[_ ]?(units?|uom)", re.IGNORECASE)
_SHARED_UNIT = re.compile(r"units?|uom.*", re.IGNORECASE)
_NAUTICAL_MILES = re.compile(r"(\d*\.?\d+) ?(nmi?|nautical[ _]miles?)", re.IGNORECASE)


class Placer:
    """Makes areas of geometries. Raises ValueError, with the cause, for one that it cannot.

    On the globe, longitudes run on past 180 so as to be continuous round ``centre``.
    """

    def __init__(self, crs: str | None, centre: tuple[float, float] | None) -> None:
        self._centre = centre
        self._transformer, self._scale = _conversion(crs, on_globe=centre is not None)

    def areas(self, geometry: Any, properties: Mapping[str, Any]) -> list[tuple[Any, Any]]:
        """Each polygon, with the ``layer`` that its part of the geometry has."""
        shapes = list(self._shapes(geometry, properties, None))
        areas = [(part, layer) for shape, layer in shapes for part in polygons_in(shape)]
        marks = [shape for shape, _ in shapes if shape.geom_type in ("Point", "LineString")]
        if marks:  # A label or a line drawn on the zone itself adds nothing.
            hull = shapely.geometrycollections([part for part, _ in areas] or [None]).convex_hull
            for mark in marks:
                if not hull.buffer(1e-9).covers(mark):
                    lacks = "has no radius" if mark.geom_type == "Point" else "does not close"
                    raise ValueError(
                        f"expected a Polygon or a circle, not {mark.geom_type}: this one {lacks}"
                    )
        if not areas:
            raise ValueError("it has no area")
        return areas

    def _shapes(
        self, geometry: Any, properties: Mapping[str, Any], layer: Any
    ) -> Iterator[tuple[Any, Any]]:
        kind = geometry.get("type") if isinstance(geometry, dict) else None
        if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
            for part in geometry["geometries"]:
                yield from self._shapes(part, properties, geometry.get("layer", layer))
            return
        single = str(kind).removeprefix("Multi")
        if single not in ("Polygon", "LineString", "Point"):
            raise ValueError(f"expected a Polygon or a circle, not {kind or 'an empty geometry'}")
        parts = geometry.get("coordinates") if single != kind else [geometry.get("coordinates")]
        for part in parts if isinstance(parts, list | tuple) else [None]:
            if single == "Point":
                shape = self._circle(self._points([part], 1)[0], _radius(geometry, properties))
            elif single == "LineString":
                shape = self._line(self._points(part, 2))
            else:
                rings = part if isinstance(part, list | tuple) and part else [None]
                shape = self._polygon([self._points(ring, 3, closed=True) for ring in rings])
            yield shape, geometry.get("layer", layer)

    def _points(self, positions: Any, fewest: int, *, closed: bool = False) -> Floats:
        try:
            points = np.array([(x, y) for x, y, *_ in positions], float)
        except (TypeError, ValueError, OverflowError):
            points = np.empty((0, 2))
        if len(points) < fewest or not (np.abs(points) < 1e12).all():
            made_of = "rings of three or more " if closed else ""
            raise ValueError(f"it is not made of {made_of}[x, y] numbers")
        if closed and (points[0] != points[-1]).any():
            points = np.vstack([points, points[:1]])
        if self._centre is None:
            return np.asarray(points * self._scale)
        if self._transformer:
            if np.ptp(points, axis=0).any():  # An edge is straight in its own crs only.
                line = shapely.linestrings(points)
                step = max(_LONGEST_PROJECTED_EDGE, line.length / 10_000)
                points = shapely.get_coordinates(shapely.segmentize(line, step))
            points = np.column_stack(self._transformer.transform(*points.T))
            if not np.isfinite(points).all():
                raise ValueError("it cannot be projected: its coordinates do not fit its crs")
        _check_degrees(points)
        return points

    def _line(self, points: Floats) -> Any:
        is_ring = len(points) > 3 and (points[0] == points[-1]).all()
        return self._polygon([points]) if is_ring else shapely.linestrings(points)

    def _circle(self, centre: Floats, radius: float | None) -> Any:
        """A polygon round the circle, further out by at most a metre or a thousandth."""
        if radius is None:
            return shapely.points(centre)
        corners = max(16, math.ceil(math.pi / math.acos(1 / (1 + max(1 / radius, 1e-3)))))
        reach = np.full(corners + 1, radius / math.cos(math.pi / corners))
        bearings = np.append(np.arange(corners) * 360 / corners, 0)
        if self._centre is None:
            steps = np.column_stack([np.sin(np.radians(bearings)), np.cos(np.radians(bearings))])
            return shapely.polygons(centre + reach[:, None] * steps)
        if radius > EARTH_RADIUS / 2:
            raise ValueError(f"its radius of {radius:g} m is too large to be drawn")
        import pyproj

        # Near the equator, a metre north spans more of a degree than it does on our sphere.
        meridian = 6_335_439 / (1 - 0.00669438 * math.sin(math.radians(centre[1])) ** 2) ** 1.5
        reach *= max(1, EARTH_RADIUS / meridian)
        lon, lat = np.tile(centre, (corners + 1, 1)).T.copy()
        lon, lat, _ = pyproj.Geod(a=EARTH_RADIUS, b=EARTH_RADIUS).fwd(lon, lat, bearings, reach)
        return self._polygon([np.column_stack([lon, lat])])

    def _polygon(self, rings: list[Floats]) -> Any:
        if self._centre is not None:
            rings = self._unwrapped(rings)
        shape = shapely.Polygon(rings[0], rings[1:])
        if not shape.is_valid:  # A hole that strays outside, or lies in another, is closed.
            holes = (shapely.make_valid(shapely.polygons(ring)) for ring in rings[1:])
            parts = (shapely.union_all(polygons_in(hole)) for hole in holes)
            whole = _enclosed(rings[0])
            shape = reduce(shapely.symmetric_difference, parts, whole)
            shape = whole if shape.is_empty else shape  # The outline was given twice.
        if self._centre is None or shape.is_empty:
            return shape
        west, _, east, _ = shape.bounds
        first = math.ceil((self._centre[0] - 180 - east) / 360)
        turns = range(first, math.floor((self._centre[0] + 180 - west) / 360) + 1)
        if east - west > 360:  # It laps the globe, and another lap would cover its holes.
            turns = range(1)
        copies = [shapely.affinity.translate(shape, 360 * turn) for turn in turns]
        return shapely.geometrycollections(copies)

    def _unwrapped(self, rings: list[Floats]) -> list[Floats]:
        shell, *holes = rings
        literal = bool(holes) and shapely.polygons(shell).intersects(shapely.points(holes[0][0]))
        if not literal and np.ptp(shell[:, 1]) <= 90:  # Else it is a mask of the world.
            shell = self._short_way(shell)
        middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
        holes = [self._short_way(hole) for hole in holes]
        holes = [hole - (360 * round((hole[:, 0].mean() - middle) / 360), 0) for hole in holes]
        if np.ptp(shell[:, 0]) == 360:  # What sticks out of the world comes in on its other side.
            out = [hole for hole in holes if np.abs(hole[:, 0] - middle).max() > 180]
            if out:
                shell = shell + np.array([out[0][:, 0].mean() - middle, 0])
        return [shell, *holes]

    def _short_way(self, ring: Floats) -> Floats:
        assert self._centre is not None
        spans = np.abs(np.diff(ring[:, 0]))
        lon = np.unwrap(ring[:, 0], period=360)
        if spans.max() <= 180 or spans.max() > 360 or np.ptp(lon) == 0:
            return ring
        if ((spans > 180) & (spans < _SURELY_ACROSS)).any():
            if ring[:, 1].min() - 5 < self._centre[1] < ring[:, 1].max() + 5:
                raise ValueError(
                    "an edge spans over 180 degrees, and may go either way round the globe; "
                    "split the zone at longitude 180, or add corners along the edge"
                )
            return ring
        ring = np.column_stack([lon, ring[:, 1]])
        if abs(lon[-1] - lon[0]) > 180:  # It goes round a pole.
            pole = math.copysign(90, ring[:, 1].mean())
            return np.vstack([ring, (lon[-1], pole), (lon[0], pole), ring[0]])
        return np.vstack([ring[:-1], ring[0]])


def polygons_in(shape: Any) -> list[Any]:
    """The polygons with any area in a shape of any kind."""
    if shape.geom_type.startswith(("Multi", "Geometry")):
        return [polygon for part in shape.geoms for polygon in polygons_in(part)]
    return [shape] if shape.area > 0 else []


def _enclosed(ring: Floats) -> Any:
    """All that an outline goes round. One that only touches itself keeps the gap that it leaves."""
    lines = shapely.union_all(shapely.linestrings(ring))
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    if set(map(tuple, shapely.get_coordinates(lines))) <= set(map(tuple, ring)):
        inner = shapely.get_coordinates(shapely.point_on_surface(faces))
        turns = (np.unwrap(np.arctan2(*(ring - point).T)) for point in inner)
        faces = faces[np.array([abs(angles[-1] - angles[0]) > 1 for angles in turns], bool)]
    return shapely.union_all(faces)


def _check_degrees(points: Floats) -> None:
    east, north = np.abs(points).max(axis=0)
    if east > 720 or north > 180 or min(east, north) > 90.001:
        raise ValueError(
            "it is not in degrees, but the sites have lat and lon; save the zones in WGS 84 "
            "(EPSG:4326), or with their crs"
        )
    if north > 90.001:
        raise ValueError("its coordinates look swapped: longitude comes first")


def _radius(geometry: Mapping[str, Any], properties: Mapping[str, Any]) -> float | None:
    """Metres, from ED-318's ``extent`` or a property such as ``radius`` or ``radius_km``."""
    extent = geometry.get("extent")
    keys = {"radius_m": extent.get("radius")} if isinstance(extent, dict) else properties
    for key, value in keys.items():
        if key.lower().startswith("radius") and value is not None:
            if _RADIUS_UNIT.fullmatch(key):
                continue
            unit = key[6:].strip("_ ()") or _unit_of_radius(properties)
            bare = not str(value).strip()[-1:].isalpha()
            try:
                metres = _length(f"{value} {unit}" if bare else str(value))
            except ValueError as error:
                raise ValueError(f"its radius, {value!r}, cannot be read: {error}") from None
            if metres <= 0 or (bare and not unit and metres < _LEAST_BARE_RADIUS):
                raise ValueError(f"its radius, {value!r}, needs to be a length with a unit")
            return metres
    return None


def _unit_of_radius(properties: Mapping[str, Any]) -> str:
    """A key such as ``unit`` may be about heights, so it counts only if it widens the circle."""
    units = {key: str(unit) for key, unit in properties.items() if unit}
    own = [unit for key, unit in units.items() if _RADIUS_UNIT.fullmatch(key)]
    shared = [unit for key, unit in units.items() if _SHARED_UNIT.fullmatch(key)]
    large = [
        unit
        for unit in shared
        if (unit_size(unit, "length") or 0) > 1 or _NAUTICAL_MILES.fullmatch(f"1 {unit}")
    ]
    return next(iter(own + large), "")


def _length(text: str) -> float:
    miles = _NAUTICAL_MILES.fullmatch(text.strip())
    return float(miles[1]) * 1852 if miles else parse_quantity(text, "length")


@lru_cache(maxsize=16)
def _conversion(crs: str | None, *, on_globe: bool) -> tuple[Any, float]:
    """A transformer to degrees if one is needed; and metres in a unit of the plane."""
    if crs is None:
        return None, 1
    import pyproj

    try:
        known = pyproj.CRS(crs)
        if not on_globe and known.is_geographic:
            raise ValueError("it is in degrees, but the sites have x and y in metres")
        if not on_globe or known.is_engineering or known.to_epsg() == 4326:
            return None, known.axis_info[0].unit_conversion_factor
        return pyproj.Transformer.from_crs(known, "EPSG:4326", always_xy=True), 1
    except pyproj.exceptions.ProjError:
        raise ValueError(f"its crs, {crs[:60]!r}, is not known") from None
