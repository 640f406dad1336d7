"""A path under improvement. Its *nodes* are the places that the sites had when it was loaded."""

from typing import NamedTuple

import numpy as np

from planners.kernel import lean_kernel
from planners.tour.neighbours import rank_nearest
from scenarios.arrays import Bools, Floats, Ints

NEIGHBOURS = 8
ALWAYS_NEIGHBOURS = 5
NEIGHBOUR_POOL = 24
MOST_FLIPS = 16

# The entries of Tour.counts.
SIZE, WAITING, FIRST_CHANGED, LAST_CHANGED = range(4)


class Tour(NamedTuple):
    """Work arrays for one thread, which serve for one path after another."""

    site: Ints
    order: Ints
    """The node at each position."""
    position: Ints
    skew: Floats
    """How much longer the leg from each position takes when it is driven backwards."""
    kept_order: Ints
    kept_skew: Floats
    neighbours: Ints
    """The nodes that each node may be joined to, nearest first, then -1."""
    pool: Ints
    waiting: Ints
    """A stack of the nodes round which a move may be found."""
    is_waiting: Bools
    chain: Ints
    counts: Ints


def new_tour(most_sites: int) -> Tour:
    """Work arrays for paths through up to this many sites, besides their two ends."""
    size = most_sites + 2
    return Tour(
        site=np.zeros(size, np.int64),
        order=np.zeros(size, np.int64),
        position=np.zeros(size, np.int64),
        skew=np.zeros(size),
        kept_order=np.zeros(size, np.int64),
        kept_skew=np.zeros(size),
        neighbours=np.zeros((size, NEIGHBOURS + 1), np.int64),
        pool=np.zeros(NEIGHBOUR_POOL, np.int64),
        waiting=np.zeros(size, np.int64),
        is_waiting=np.zeros(size, np.bool_),
        chain=np.zeros((MOST_FLIPS, 5), np.int64),
        counts=np.zeros(4, np.int64),
    )


@lean_kernel
def load_path(tour: Tour, times: Floats, path: Ints, count: int) -> None:
    """Take ``path[:count]``, with every node waiting. Quadratic in ``count``."""
    tour.counts[SIZE] = tour.counts[WAITING] = count
    tour.counts[FIRST_CHANGED], tour.counts[LAST_CHANGED] = 0, count - 1
    for node in range(count):
        tour.site[node] = path[node]
        tour.order[node] = tour.position[node] = tour.waiting[node] = node
        tour.is_waiting[node] = True
        here, after = path[node], path[min(node + 1, count - 1)]
        tour.skew[node] = times[after, here] - times[here, after]
    for node in range(count):
        _choose_neighbours(tour, times, node)


@lean_kernel
def _choose_neighbours(tour: Tour, times: Floats, node: int) -> None:
    """The very nearest, then those in new directions, which link one cluster to the next."""
    site, chosen = tour.site, tour.neighbours[node]
    taken = 0
    for rank in range(rank_nearest(times[site[node]], site, tour.counts[SIZE], node, tour.pool)):
        other = tour.pool[rank]
        shadowed = False
        if rank >= ALWAYS_NEIGHBOURS:
            for earlier in range(taken):
                if times[site[chosen[earlier]], site[other]] < times[site[node], site[other]]:
                    shadowed = True
                    break
        if not shadowed and taken < NEIGHBOURS:
            chosen[taken] = other
            taken += 1
    chosen[taken] = -1


@lean_kernel
def store_path(tour: Tour, path: Ints) -> None:
    """Write the sites in their present order."""
    for position in range(tour.counts[SIZE]):
        path[position] = tour.site[tour.order[position]]


@lean_kernel
def wake(tour: Tour, node: int) -> None:
    if not tour.is_waiting[node]:
        tour.is_waiting[node] = True
        tour.waiting[tour.counts[WAITING]] = node
        tour.counts[WAITING] += 1


@lean_kernel
def flip(tour: Tour, times: Floats, one_leg: int, other_leg: int) -> float:
    """Reverse what lies between the legs that leave two positions; return the time saved."""
    order, position, skew, site = tour.order, tour.position, tour.skew, tour.site
    low, high = min(one_leg, other_leg), max(one_leg, other_leg)
    if low == high:
        return 0.0
    before, first = site[order[low]], site[order[low + 1]]
    last, after = site[order[high]], site[order[high + 1]]
    saved = times[before, first] + times[last, after] - times[before, last] - times[first, after]
    for step in range((high - low) // 2):
        left, right = low + 1 + step, high - step
        order[left], order[right] = order[right], order[left]
        position[order[left]], position[order[right]] = left, right
        left_skew, right_skew = skew[left], skew[right - 1]
        skew[left], skew[right - 1] = -right_skew, -left_skew
        saved -= left_skew if left == right - 1 else left_skew + right_skew
    skew[low] = times[last, before] - times[before, last]
    skew[high] = times[after, first] - times[first, after]
    tour.counts[FIRST_CHANGED] = min(tour.counts[FIRST_CHANGED], low)
    tour.counts[LAST_CHANGED] = max(tour.counts[LAST_CHANGED], high)
    return float(saved)


@lean_kernel
def settle(tour: Tour, keep: bool) -> None:
    """Keep the changes since the last call, or take them back."""
    for position in range(tour.counts[FIRST_CHANGED], tour.counts[LAST_CHANGED] + 1):
        if keep:
            tour.kept_order[position] = tour.order[position]
            tour.kept_skew[position] = tour.skew[position]
        else:
            tour.order[position] = tour.kept_order[position]
            tour.skew[position] = tour.kept_skew[position]
            tour.position[tour.order[position]] = position
    tour.counts[FIRST_CHANGED], tour.counts[LAST_CHANGED] = tour.counts[SIZE], 0
