import itertools

import numpy as np
import pytest

from planners.saleu import bicriteria_split, multicriteria_split
from planners.saleu.decompose import decompose, upper_bound_split
from planners.saleu.graph import least_remaining, one_label_split, tour_graph
from planners.saleu.labels import LabelPool
from planners.saleu.priced_bound import least_drone_cost, priced_remainders
from planners.saleu.problem import Problem, read_problem
from planners.saleu.schedule import assign_drones, left_out
from tests.planners.depot_days import parallel_day

TOUR = np.arange(1, 6)


def thesis_example(trucks, depot_to_2):
    """Tables 4.1 and 5.1 of the thesis."""
    times = np.zeros((6, 6))
    times[np.triu_indices(6, 1)] = 8, depot_to_2, 11, 6, 8, 10, 7, 10, 12, 13, 8, 6, 11, 7, 5
    return Problem(times + times.T, np.array([0, 16, np.inf, 12, np.inf, 20]), trucks, 1)


def tour_time(problem, tour):
    return sum(problem.times[leg] for leg in itertools.pairwise([0, *tour, 0]))


def split_cost(problem, tours):
    """With the drones' work shared evenly, as the split assumes."""
    flown = problem.trips[left_out(problem, [np.array(tour, int) for tour in tours])].sum()
    return max(flown / max(1, problem.drones), *(tour_time(problem, tour) for tour in tours))


def cuts(sequence, trucks):
    for inner in itertools.combinations_with_replacement(range(len(sequence) + 1), trucks - 1):
        yield [sequence[a:b] for a, b in itertools.pairwise([0, *inner, len(sequence)])]


def brute_force_split(problem, giant_tour):
    return min(
        split_cost(problem, tours)
        for driven in itertools.product((True, False), repeat=len(giant_tour))
        if np.isfinite(problem.trips[giant_tour[~np.array(driven)]].sum())
        for tours in cuts(giant_tour[np.array(driven)], problem.trucks)
    )


def random_case(seed, customers, trucks):
    problem = read_problem(parallel_day(seed, customers, trucks, drones=seed % 4))
    return problem, np.random.default_rng(seed).permutation(customers) + 1


@pytest.mark.parametrize("bounds", [True, False])
def test_the_thesis_example_splits_at_29(bounds):
    problem = thesis_example(1, 8)
    tour = bicriteria_split.split(problem, TOUR, np.inf, LabelPool(), bounds=bounds)
    assert tour.tolist() == [2, 4, 5]
    assert assign_drones(problem, [tour]).finish.tolist() == [29, 28]


def test_the_bounds_of_the_thesis_example():
    graph = tour_graph(thesis_example(1, 8), TOUR)
    assert one_label_split(graph, 1)[1] == 29
    # By hand: the truck takes 1, 2 and 4 in 8 + 10 + 8 + 6, and the drone 3 and 5 in 12 + 20.
    tour, cost = bicriteria_split.greedy_split(graph)
    assert (tour.tolist(), cost) == ([1, 2, 4], 32)
    assert least_remaining(graph, 0).tolist() == [22, 24, 14, 17, 6, 8, 0]
    assert least_remaining(graph, 1).tolist() == [51, 43, 33, 24, 13, 8, 0]


@pytest.mark.parametrize("bounds", [True, False])
def test_the_thesis_example_with_two_trucks_splits_at_27(bounds):
    problem = thesis_example(2, 9)
    tours = multicriteria_split.split(problem, TOUR, np.inf, LabelPool(), bounds=bounds)
    assert [tour.tolist() for tour in tours] == [[1, 2], [4, 5]]
    assert assign_drones(problem, tours).longest == 27


@pytest.mark.parametrize("seed", range(16))
def test_the_split_for_one_truck_equals_brute_force(seed):
    problem, giant_tour = random_case(seed, 10, 1)
    least, pool = brute_force_split(problem, giant_tour), LabelPool()
    for known, bounds in ((np.inf, False), (np.inf, True), (least * 1.0001, True)):
        tour = bicriteria_split.split(problem, giant_tour, known, pool, bounds=bounds)
        assert split_cost(problem, [tour]) == pytest.approx(least)


@pytest.mark.parametrize("trucks", [1, 2, 3])
@pytest.mark.parametrize("seed", range(12))
def test_the_split_for_several_trucks_equals_brute_force(seed, trucks):
    problem, giant_tour = random_case(seed, 8, trucks)
    least, pool = brute_force_split(problem, giant_tour), LabelPool()
    for known, bounds in ((np.inf, False), (np.inf, True), (least * 1.0001, True)):
        tours = multicriteria_split.split(problem, giant_tour, known, pool, bounds=bounds)
        assert split_cost(problem, tours) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(1, 4))
def test_bounds_do_not_change_a_split_too_large_for_brute_force(seed):
    problem, giant_tour = random_case(seed, 28, 4)
    pruned, whole = (
        multicriteria_split.split(problem, giant_tour, np.inf, LabelPool(), bounds=bounds)
        for bounds in (True, False)
    )
    assert split_cost(problem, pruned) == pytest.approx(split_cost(problem, whole))


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_priced_bound_lets_the_best_split_pass_and_not_one_far_better(seed):
    problem, giant_tour = random_case(seed, 8, 3)
    least, graph = brute_force_split(problem, giant_tour), tour_graph(problem, giant_tour)

    def may_be_beaten(limit):
        prices, remainders = priced_remainders(problem, graph, limit, lambda: True)
        return least_drone_cost(prices, remainders[-1, 0], limit) < limit

    assert may_be_beaten(least * 1.0001)
    assert not may_be_beaten(least * 0.7)


def test_fewer_labels_give_a_worse_split():
    problem, giant_tour = random_case(1, 40, 3)
    one, many, full = (
        split_cost(
            problem,
            multicriteria_split.split(
                problem, giant_tour, np.inf, LabelPool(), most_labels=most, bounds=False
            ),
        )
        for most in (1, 20, 10**6)
    )
    assert one > many >= full


def test_a_split_that_is_stopped_gives_that_of_its_upper_bound():
    problem, giant_tour = random_case(1, 20, 3)
    tours = multicriteria_split.split(problem, giant_tour, np.inf, LabelPool(lambda: False))
    _, bound = upper_bound_split(problem, tour_graph(problem, giant_tour))
    assert assign_drones(problem, tours).longest == bound


@pytest.mark.parametrize("seed", range(5))
def test_decompose_equals_brute_force(seed):
    problem, sequence = random_case(seed, 9, 3)
    tours, costs = decompose(problem, sequence)
    least = [
        min(max(tour_time(problem, tour) for tour in cut) for cut in cuts(sequence, trucks))
        for trucks in (1, 2, 3)
    ]
    assert costs == pytest.approx(least)
    assert np.concatenate(tours).tolist() == sequence.tolist()
    assert max(tour_time(problem, tour) for tour in tours) == pytest.approx(least[-1])
