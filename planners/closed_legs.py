"""Legs with no way, for searches that add and subtract times."""

import numpy as np

from scenarios.arrays import Floats


def longest_open(legs: Floats) -> float:
    """The greatest finite value; zero if there is none."""
    return float(legs.max(where=np.isfinite(legs), initial=0.0))


def finite_legs(times: Floats, besides: float = 0.0) -> tuple[Floats, float]:
    """The times with every closed leg at one finite time, and that time.

    It is more than twice any round over open legs with ``besides`` seconds of other work, so a
    round above half of it uses a closed leg. A matrix with none is returned as it is.
    """
    closed = 2 * (2 * len(times) * longest_open(times) + besides) + 1
    is_open = np.isfinite(times)
    return (times if is_open.all() else np.where(is_open, times, closed)), closed
