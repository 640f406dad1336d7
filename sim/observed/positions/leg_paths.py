"""The line of a leg, and how far along it a point lies."""

import math

import numpy as np
import shapely

from scenarios.arrays import Floats
from scenarios.geometry.polylines import length_of, lengths_along, part_of
from scenarios.model.scenario import Scenario
from scenarios.roads.protocol import RoadNetwork
from sim.events import Point

ON_THE_WAY = 75.0
"""A fix within so many metres of a leg is on it."""


def leg_path(scenario: Scenario, vehicle: str, origin: str, destination: str) -> Floats:
    """The points that the vehicle passes. On a network that is from kerb to kerb."""
    fleet, sites = scenario.vehicles[vehicle].fleet, scenario.sites
    ends = sites.index[origin], sites.index[destination]
    lengths = scenario.air.distances if fleet.is_drone else scenario.roads.times(fleet)
    if ends[0] == ends[1] or lengths[ends] == math.inf:
        return sites.xy[list(ends)]
    if fleet.is_drone:
        return scenario.air.path(*ends)
    path = scenario.roads.path(fleet, *ends)
    return path[1:-1] if len(path) > 3 and isinstance(scenario.roads, RoadNetwork) else path


def points_at(path: Floats, shares: Floats) -> Floats:
    """The points with these shares of the path behind them."""
    along = lengths_along(path)
    return np.column_stack([np.interp(shares * along[-1], along, axis) for axis in path.T])


def point_at(path: Floats, share: float) -> Point:
    x, y = points_at(path, np.array([share]))[0].tolist()
    return x, y


def share_at(path: Floats, point: Point, first: float = 0.0, last: float = 1.0) -> float | None:
    """The share that lies behind a vehicle there, between two shares; None if they are one spot.

    Off the path, what is left goes by the distance to its end.
    """
    if not length_of(path) * (last - first):
        return None
    line = shapely.LineString(part_of(path, first, last))
    spot, start, end = shapely.Point(point), line.coords[0], line.coords[-1]
    behind, ahead = math.dist(start, point), math.dist(point, end)
    if line.distance(spot) <= ON_THE_WAY and line.length:
        share = float(line.project(spot, normalized=True))
    else:
        share = behind / (behind + ahead) if ahead < math.dist(start, end) else 0.0
    return first + share * (last - first)
