"""Flying in a steady wind."""

import math
from itertools import pairwise

from scenarios.arrays import Floats


def slowdown(path: Floats, airspeed: float, wind_speed: float, direction: float) -> float:
    """The time to fly a path, over its time in still air; infinite if the wind is too strong.

    The drone keeps its airspeed and heads into the crosswind to stay on its track. ``direction``
    is where the wind comes from, in degrees clockwise from north.
    """
    east = -wind_speed * math.sin(math.radians(direction))
    north = -wind_speed * math.cos(math.radians(direction))
    metres = seconds = 0.0
    for (x0, y0), (x1, y1) in pairwise(path.tolist()):
        if length := math.hypot(x1 - x0, y1 - y0):
            tailwind = (east * (x1 - x0) + north * (y1 - y0)) / length
            squared = airspeed**2 - (wind_speed**2 - tailwind**2)
            if squared < 0 or (ground_speed := tailwind + math.sqrt(squared)) <= 1e-6 * airspeed:
                return math.inf
            metres += length
            seconds += length / ground_speed
    return seconds * airspeed / metres if metres else 1.0
