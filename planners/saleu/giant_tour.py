"""Building the giant tour: one order of all customers, given without the depot."""

from collections.abc import Callable

import numpy as np

from planners.kernel import RandomState, below, lean_kernel
from planners.paper_parts.two_opt import two_opt_pass
from planners.saleu.problem import DEPOT, Problem
from planners.tour.neighbours import rank_nearest
from scenarios.arrays import Floats, Ints


def nearest_neighbour_tour(problem: Problem, choices: int, random: RandomState) -> Ints:
    """Go on to one of the ``choices`` nearest customers left, drawn at random."""
    tour = np.arange(1, problem.customers + 1)
    _order_by_nearest(problem.times, tour, np.zeros(choices, np.int64), random)
    return tour


def best_insertion(problem: Problem, tour: Ints, customers: Ints) -> Ints:
    """Insert the customers in turn, each where it adds the least time."""
    path = np.concatenate(([DEPOT], tour, [DEPOT], customers))
    _insert_tail(problem.times, path, len(tour) + 2)
    return path[1:-1]


def random_insertion(tour: Ints, customers: Ints, rng: np.random.Generator) -> Ints:
    places = rng.integers(len(tour) + 1, size=len(customers))
    return np.insert(tour, places, rng.permutation(customers))


def two_opt(problem: Problem, tour: Ints, may_go_on: Callable[[], bool]) -> Ints:
    """Reverse stretches of the tour until none makes it shorter."""
    path = np.concatenate(([DEPOT], tour, [DEPOT]))
    while may_go_on() and two_opt_pass(problem.times, path, len(path)):
        pass
    return path[1:-1]


@lean_kernel
def _order_by_nearest(times: Floats, tour: Ints, nearest: Ints, random: RandomState) -> None:
    here = DEPOT
    for position in range(len(tour)):
        left = tour[position:]
        found = rank_nearest(times[here], left, len(left), np.int64(-1), nearest)  # type: ignore[arg-type]
        chosen = nearest[below(random, found)]
        here = left[chosen]
        left[chosen] = left[0]
        left[0] = here


@lean_kernel
def _insert_tail(times: Floats, path: Ints, count: int) -> None:
    """Move each site after ``path[:count]`` into that path."""
    for size in range(count, len(path)):
        customer, least, place = path[size], np.inf, 1
        for position in range(1, size):
            before, after = path[position - 1], path[position]
            added = times[before, customer] + times[customer, after] - times[before, after]
            if added < least:
                least, place = added, position
        for position in range(size, place, -1):
            path[position] = path[position - 1]
        path[place] = customer
