"""Latitude and longitude: distances on the globe, and a plane to draw and plan in."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scenarios.arrays import Floats

if TYPE_CHECKING:
    from pyproj import Proj

EARTH_RADIUS = 6_371_008.8


def great_circles(origins: Floats, destinations: Floats, *, radius: float = EARTH_RADIUS) -> Floats:
    """Metres between (lat, lon) points in degrees. The two arrays broadcast."""
    start, end = np.radians(origins), np.radians(destinations)
    squared_sines = np.sin((end - start) / 2) ** 2
    narrowing = np.cos(start[..., 0]) * np.cos(end[..., 0])
    haversine = squared_sines[..., 0] + narrowing * squared_sines[..., 1]
    return np.asarray(2 * radius * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def are_degrees(xy: Floats) -> bool:
    """Whether the points could be longitudes and latitudes, in either order."""
    extent = np.abs(xy).max(axis=0, initial=0)
    return bool(extent.max() <= 180 and extent.min() <= 90)


@dataclass(frozen=True)
class Projection:
    """Metres east and north of a centre, true in distance and direction from it."""

    lat: float
    lon: float

    def to_plane(self, latlon: Floats) -> Floats:
        """(x, y) for each (lat, lon)."""
        points = np.asarray(latlon, float)
        return np.stack(self._proj(points[..., 1], points[..., 0]), axis=-1)

    def to_latlon(self, xy: Floats) -> Floats:
        """(lat, lon) for each (x, y)."""
        points = np.asarray(xy, float)
        lon, lat = self._proj(points[..., 0], points[..., 1], inverse=True)
        return np.stack((lat, lon), axis=-1)

    @cached_property
    def _proj(self) -> "Proj":
        from pyproj import Proj

        return Proj(proj="aeqd", lat_0=self.lat, lon_0=self.lon, R=EARTH_RADIUS)
