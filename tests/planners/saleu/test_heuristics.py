import itertools

import numpy as np
import pytest

from planners.kernel import random_state
from planners.saleu import Hybrid, TwoStep
from planners.saleu.giant_tour import best_insertion, nearest_neighbour_tour, two_opt
from planners.saleu.local_search import improve
from planners.saleu.problem import Problem, read_problem
from planners.saleu.schedule import assign_drones, new_schedule
from scenarios.literature.importers import read_instance
from tests.planners.depot_days import parallel_day
from tests.planners.verifying import verified


def on_a_line(*places):
    x = np.array([0.0, *places])
    return Problem(np.abs(x[:, None] - x), np.zeros(len(x)), 1, 0)


def test_nearest_neighbour_draws_among_the_nearest():
    problem, random = on_a_line(9, -2, 1, 5), random_state(np.random.default_rng(0))
    assert nearest_neighbour_tour(problem, 1, random).tolist() == [3, 2, 4, 1]
    assert {nearest_neighbour_tour(problem, 3, random)[0] for _ in range(50)} == {3, 2, 4}


def test_best_insertion_takes_the_cheapest_place():
    tour = best_insertion(on_a_line(2, 6, 4), np.array([1, 2]), np.array([3]))
    assert tour.tolist() == [1, 3, 2]


def test_two_opt_leaves_no_reversal_that_gains_on_one_way_roads():
    problem = read_problem(parallel_day(0, 15))
    tour = two_opt(problem, np.arange(1, 16), lambda: True)
    time = assign_drones(problem, [tour]).longest
    for first, end in itertools.combinations(range(16), 2):
        other = np.concatenate((tour[:first], tour[first:end][::-1], tour[end:]))
        assert assign_drones(problem, [other]).longest >= time - 1e-6


def neighbours(own, other, both_drive):
    for index, customer in enumerate(own):
        before, after = own[:index], own[index + 1 :]
        for place in range(len(other) + 1):
            yield before + after, [*other[:place], customer, *other[place:]]
        for place, foreign in enumerate(other):
            yield [*before, foreign, *after], [*other[:place], customer, *other[place + 1 :]]
    if both_drive:
        for index, place in itertools.product(range(len(own) + 1), range(len(other) + 1)):
            yield own[:index] + other[place:], other[:place] + own[index:]


@pytest.mark.parametrize("seed", range(8))
def test_local_search_leaves_none_of_the_five_moves(seed):
    problem = read_problem(parallel_day(seed, 18, trucks=3, drones=2))
    needs_truck = np.flatnonzero(np.isinf(problem.trips))
    schedule = assign_drones(problem, [needs_truck if seed % 2 else np.arange(1, 19)])
    improve(problem, schedule, lambda: True)
    served = [schedule.customers_of(vehicle).tolist() for vehicle in range(5)]
    assert sorted(itertools.chain(*served)) == list(range(1, 19))
    last = schedule.finish.argmax()
    for other in (vehicle for vehicle in range(5) if vehicle != last and min(vehicle, last) < 3):
        for pair in neighbours(served[last], served[other], max(last, other) < 3):
            moved = list(served)
            moved[last], moved[other] = pair
            finish = new_schedule(problem, moved[:3], moved[3:]).finish
            assert finish[[last, other]].max() >= schedule.longest - 1e-6


@pytest.mark.parametrize("variant", ["HM", "HMb", "MS"])
@pytest.mark.parametrize("labels", ["full", "limited", "none"])
def test_each_of_the_nine_variants_improves_on_its_first_split(variant, labels):
    planner, day = Hybrid(variant, labels, label_limit=3), parallel_day(5, 30, trucks=3, drones=2)
    first, later = (verified(planner, day, iterations=count) for count in (1, 60))
    assert later.predicted_makespan < first.predicted_makespan
    assert later.details["splits"] == 60


def test_a_single_start_ends_by_itself_whatever_the_seed():
    planner, day = TwoStep(multi_start=False, kicks=0), parallel_day(3, 30)
    one, other = (verified(planner, day, iterations=1000, seed=seed) for seed in (0, 1))
    assert one.details["splits"] < 20
    assert one.plan == other.plan


def test_two_step_reaches_the_thesis_value_for_att48(data):
    day = read_instance("saleu", data / "saleu/att48_0_80.csv", drones=1, drone_speed=2).build()
    assert verified(TwoStep(), day, iterations=400).predicted_makespan == pytest.approx(29954)
