"""Paths in the plane, as arrays of points."""

import numpy as np

from scenarios.arrays import Floats


def lengths_along(path: Floats) -> Floats:
    """Metres from the first point to each."""
    return np.concatenate(([0.0], np.hypot(*np.diff(path, axis=0).T).cumsum()))


def length_of(path: Floats) -> float:
    return float(lengths_along(path)[-1])


def along(path: Floats, share: float) -> Floats:
    """The point that a share of the path's length lies behind."""
    lengths = lengths_along(path)
    return np.array([np.interp(share * lengths[-1], lengths, axis) for axis in path.T])


def part_of(path: Floats, first: float, last: float) -> Floats:
    """The path between two shares of its length."""
    lengths = lengths_along(path)
    inside = (lengths > first * lengths[-1]) & (lengths < last * lengths[-1])
    return np.vstack([along(path, first), path[inside], along(path, last)])
