from itertools import permutations

import numpy as np
import pytest

from planners.kernel import random_state
from planners.tour import (
    improve_path,
    kick_tour,
    nearest_neighbours,
    new_tour,
    optimize_tour,
    store_path,
)
from scenarios.geometry.distances import plane_distances


def time_of(times, path):
    return times[path[:-1], path[1:]].sum()


def random_times(rng, size, one_way):
    times = plane_distances(rng.random((size, 2)))
    return times * rng.uniform(1, 1 + one_way, times.shape)


@pytest.mark.parametrize("one_way", [0, 0.3, 10])
@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 7])
def test_small_tours_equal_brute_force(count, end, one_way):
    rng = np.random.default_rng(count)
    times = random_times(rng, 12, one_way)
    sites = rng.permutation(np.arange(2, 12))[:count].tolist()
    order = optimize_tour(times, 0, sites, end, kicks=200, rng=rng).tolist()
    best = min(time_of(times, [0, *other, end]) for other in permutations(sites))
    assert sorted(order) == sorted(sites)
    assert time_of(times, [0, *order, end]) == pytest.approx(best)


def test_a_lattice_is_toured_in_unit_steps():
    times = plane_distances(np.array([(x, y) for x in range(14) for y in range(14)], float))
    rng = np.random.default_rng(0)
    order = optimize_tour(times, 0, rng.permutation(np.arange(1, 196)), 0, kicks=2000, rng=rng)
    assert time_of(times, [0, *order, 0]) == pytest.approx(196)


@pytest.mark.parametrize("one_way", [0, 0.5])
def test_further_kicks_save_what_they_say(one_way):
    rng = np.random.default_rng(1)
    times = random_times(rng, 150, one_way)
    path, tour, random = np.arange(150), new_tour(148), random_state(rng)
    before = improve_path(tour, times, path, 150, 0, random)
    saved = kick_tour(tour, times, 300, random)
    store_path(tour, path)
    assert saved > 0
    assert time_of(times, path) == pytest.approx(before - saved)
    assert (path[0], path[-1], sorted(path)) == (0, 149, list(range(150)))


def test_sites_at_one_address_end_the_search():
    order = optimize_tour(
        np.zeros((50, 50)), 0, range(1, 50), 0, kicks=50, rng=np.random.default_rng()
    )
    assert sorted(order) == list(range(1, 50))


def test_neighbours_are_the_nearest_others_of_the_subset():
    times = plane_distances(np.array([(0, 0), (1, 0), (3, 0), (7, 0), (15, 0)], float))
    among = np.array([1, 2, 4])
    assert nearest_neighbours(times, among, 5).tolist() == [[1, 2], [2, 4], [1, 4], [2, 1], [2, 1]]


@pytest.mark.parametrize("barred", [np.inf, 2.0**63])
def test_barred_legs_are_avoided_and_hang_nothing(barred):
    times = np.abs(np.subtract.outer(np.arange(6.0), np.arange(6.0)))
    times[0, 1] = times[2, 3] = times[5, 4] = barred
    tour = optimize_tour(times, 0, range(1, 6), 0, kicks=50, rng=np.random.default_rng(0))
    assert sorted(tour) == [1, 2, 3, 4, 5]
    assert times[[0, *tour], [*tour, 0]].max() < barred
