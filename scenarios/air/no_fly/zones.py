"""Reading no-fly zones from GeoJSON, in the coordinates that the sites have."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError, Mistakes, warn
from scenarios.files.geojson import read_features
from scenarios.geometry.geography import Projection, are_degrees
from scenarios.model.sites import Sites
from scenarios.reading.coordinates import cluster_like_degrees

_LONGEST_EDGE = 0.02
"""Degrees. An edge that is straight on the globe bends in the plane, so long ones are split."""


def read_zones(path: Path, sites: Sites) -> list[Any]:
    """The zones near the sites, as Shapely polygons in their plane that do not overlap."""
    polygons = _polygons(path)
    points = sites.xy if sites.latlon is None else sites.latlon[:, ::-1]
    _check_units(polygons, sites, path)
    near = _near(polygons, points)
    if len(polygons) and not len(near):
        if sites.latlon is not None and len(_near(polygons, sites.latlon)):
            raise InputError(f"{path}: the coordinates look swapped: GeoJSON has longitude first")
        warn(f"{path}: none of the no-fly zones is near the sites")
    limits.ZONE_CORNERS.check(shapely.get_num_coordinates(near).sum() - len(near), path)
    area = shapely.union_all(near)
    return _areas(_projected(area, sites.projection) if sites.projection else area)


def _polygons(path: Path) -> Any:
    mistakes, polygons = Mistakes(path), []
    for number, feature in enumerate(read_features(path), start=1):
        try:
            polygons += _polygons_of(feature["geometry"])
        except ValueError as error:
            name = feature["properties"].get("name") or feature.get("id")
            mistakes.add(f"feature {number}{f' ({name})' if name else ''}: {error}")
    mistakes.raise_any()
    return np.array(polygons, object)


def _polygons_of(geometry: Any) -> list[Any]:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in ("Polygon", "MultiPolygon", "GeometryCollection"):
        raise ValueError(f"expected a Polygon or MultiPolygon, not {kind or 'an empty geometry'}")
    try:
        if kind == "GeometryCollection":
            return [polygon for part in geometry["geometries"] for polygon in _polygons_of(part)]
        parts = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        drawn = [shapely.Polygon(_ring(shell), list(map(_ring, holes))) for shell, *holes in parts]
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            f"this {kind} is not made of rings of three or more [x, y] numbers"
        ) from None
    # An outline that crosses itself closes all that it goes round.
    if not (areas := [area for shape in drawn for area in _areas(shapely.make_valid(shape))]):
        raise ValueError(f"this {kind} has no area")
    return areas


def _ring(positions: Any) -> Floats:
    points = np.array([(x, y) for x, y, *_ in positions], float)
    if len(points) < 3 or not (np.abs(points) < 1e12).all():
        raise ValueError
    return points


def _areas(shape: Any) -> list[Any]:
    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]


def _check_units(polygons: Any, sites: Sites, path: Path) -> None:
    corners = shapely.get_coordinates(polygons)
    if sites.latlon is None:
        if len(corners) and cluster_like_degrees(corners) and not are_degrees(sites.xy):
            raise InputError(
                f"{path}: the zones look like degrees, but the sites have x and y in metres; "
                "give both in the same coordinates"
            )
    elif (np.abs(corners) > 180).any():
        raise InputError(
            f"{path}: the zones are not in degrees, but the sites have lat and lon; "
            "save the zones in WGS 84 (EPSG:4326)"
        )
    elif (np.abs(corners[:, 1]) > 90).any():
        raise InputError(f"{path}: the coordinates look swapped: GeoJSON has longitude first")


def _near(polygons: Any, points: Floats) -> Any:
    """No shortest way leaves the hull of the sites and of the zones that reach into it."""
    hull = shapely.multipoints(points).convex_hull.buffer(np.ptp(points, axis=0).max() / 2 + 1e-3)
    near = np.zeros(len(polygons), bool)
    while (reached := shapely.intersects(hull, polygons) & ~near).any():
        near |= reached
        hull = shapely.geometrycollections([hull, *polygons[reached]]).convex_hull
    return polygons[near]


def _projected(area: Any, projection: Projection) -> Any:
    split = shapely.segmentize(area, max(_LONGEST_EDGE, area.length / 1000))
    return shapely.make_valid(
        shapely.transform(split, lambda lonlat: projection.to_plane(lonlat[:, ::-1]))
    )
