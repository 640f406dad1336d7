"""Lists of the nearest sites."""

import numpy as np

from planners.kernel import lean_kernel
from scenarios.arrays import Floats, Ints


def nearest_neighbours(times: Floats, among: Ints, count: int) -> Ints:
    """A row for every site: the nearest others of ``among``, nearest first.

    Rows hold ``min(count, len(among) - 1)`` sites.
    """
    width = max(0, min(count, len(among) - 1))
    ranks = np.empty((len(times), width), np.int64)
    own_rank = np.full(len(times), -1)
    own_rank[among] = np.arange(len(among))
    if width:
        for site, row in enumerate(times):
            rank_nearest(row, among, len(among), own_rank[site], ranks[site])
    return among[ranks]


@lean_kernel
def rank_nearest(times: Floats, sites: Ints, count: int, own: int, nearest: Ints) -> int:
    """Fill ``nearest`` with places in ``sites[:count]`` by rising time; return how many.

    The place ``own`` is left out. The scan starts after it, so that sites at one address do not
    all list the same few.
    """
    found, worst = 0, np.inf
    for step in range(own + 1, own + 1 + count):
        place = step if step < count else step - count
        time = times[sites[place]]
        if place == own or (time >= worst and found == len(nearest)):
            continue
        found = min(found + 1, len(nearest))
        slot = found - 1
        while slot > 0 and times[sites[nearest[slot - 1]]] > time:
            nearest[slot] = nearest[slot - 1]
            slot -= 1
        nearest[slot] = place
        worst = times[sites[nearest[found - 1]]]
    return found
