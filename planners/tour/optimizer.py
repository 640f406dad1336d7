"""Iterated local search on one path: chains of 2-opt moves, Or-opt, and double-bridge kicks."""

from collections.abc import Sequence

import numpy as np

from planners.closed_legs import finite_legs
from planners.kernel import RandomState, lean_kernel, random_state
from planners.tour.moves import chain_flips, double_bridge, swap_stretches
from planners.tour.state import SIZE, WAITING, Tour, load_path, new_tour, settle, store_path
from scenarios.arrays import Floats, Ints

LEAST_SAVING = 1e-11
"""A move must save this share of the path's time, so that rounding cannot make moves cycle."""
MOST_MOVES = 200
"""For each stop, in one descent. Only legs so long that they drown the others' digits get there."""


def optimize_tour(
    times: Floats,
    start: int,
    sites: Sequence[int] | Ints,
    end: int,
    *,
    kicks: int,
    rng: np.random.Generator,
) -> Ints:
    """The sites in a quick order from ``start`` to ``end``, which are left out of the result.

    About as many kicks as sites come within 1% of the optimum.
    """
    path, (times, _) = np.array([start, *sites, end], np.int64), finite_legs(times)
    nearest_neighbour_order(times, path, len(path))
    improve_path(new_tour(len(sites)), times, path, len(path), kicks, random_state(rng))
    return path[1:-1]


@lean_kernel
def path_time(times: Floats, path: Ints, count: int) -> float:
    """The time of the legs along ``path[:count]``."""
    total = 0.0
    for position in range(count - 1):
        total += times[path[position], path[position + 1]]
    return total


@lean_kernel
def nearest_neighbour_order(times: Floats, path: Ints, count: int) -> None:
    """Reorder the inside of ``path[:count]`` by always going to the nearest site left."""
    for position in range(1, count - 2):
        onward, nearest = times[path[position - 1]], position
        for other in range(position + 1, count - 1):
            if onward[path[other]] < onward[path[nearest]]:
                nearest = other
        path[position], path[nearest] = path[nearest], path[position]


@lean_kernel
def improve_path(
    tour: Tour, times: Floats, path: Ints, count: int, kicks: int, random: RandomState
) -> float:
    """Reorder the inside of ``path[:count]``, never for the worse, and return its time.

    With no kicks it stops at the first local optimum. The path stays loaded for ``kick_tour``.
    """
    load_path(tour, times, path, count)
    kick_tour(tour, times, kicks, random)
    store_path(tour, path)
    return path_time(times, path, count)


@lean_kernel
def kick_tour(tour: Tour, times: Floats, kicks: int, random: RandomState) -> float:
    """Go on with the loaded path, keeping each kick that does no harm; return the time saved."""
    if tour.counts[SIZE] < 4:
        return 0.0
    least = 0.0
    for position in range(tour.counts[SIZE] - 1):
        here, after = tour.site[tour.order[position]], tour.site[tour.order[position + 1]]
        least += LEAST_SAVING * (times[here, after] + times[after, here])
    total = 0.0
    for kick in range(kicks + 1):
        saved = double_bridge(tour, times, random) if kick else 0.0
        saved += _descend(tour, times, least)
        settle(tour, saved >= 0)
        total += max(saved, 0.0)
    return total


@lean_kernel
def _descend(tour: Tour, times: Floats, least: float) -> float:
    """Make moves round the waiting nodes until there is none left."""
    total, moves_left = 0.0, MOST_MOVES * tour.counts[SIZE]
    while tour.counts[WAITING]:
        tour.counts[WAITING] -= 1
        node = tour.waiting[tour.counts[WAITING]]
        tour.is_waiting[node] = False
        moves_left -= 1
        if moves_left < 0:
            continue
        for side in range(-1, 2, 2):
            total += chain_flips(tour, times, node, side, least)
        total += swap_stretches(tour, times, node, least)
    return total
