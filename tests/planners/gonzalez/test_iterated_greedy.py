from itertools import product

import numpy as np
import pytest

from benchmarks.sets import SETS
from planners.driver import Driver
from planners.gonzalez import IteratedGreedy
from planners.gonzalez.coding import (
    BOTH,
    DRONE,
    TRUCK,
    Coding,
    best_type,
    makespan_of,
    new_side,
    sweep,
)
from planners.gonzalez.local_search import new_workspace, reverse_stretch
from planners.gonzalez.start import initial_solution
from planners.kernel import random_state
from planners.tandem.problem import tandem_of
from tests.builders import drone, scenario, truck
from tests.planners.tandem.brute_force import tdtl_optimum
from tests.planners.tandem.days import TDTL_RULES, tdtl_day
from tests.planners.verifying import verified


def objective(tandem, coding, penalty):
    side = new_side(tandem.end + 1)
    sweep(tandem, coding, side, 0, tandem.end)
    return side.settled[-1] + penalty * side.deficit[-1]


def test_only_the_largest_deficit_is_penalized():
    points = {"depot": (0, 0), "a": (6, 8), "b": (12, 0), "c": (6, -4.5)}
    fleets = truck(), drone(carrier="truck", capacity="unlimited", endurance=7)
    tandem = tandem_of(scenario(points, *fleets, rules=TDTL_RULES))
    coding = Coding(np.arange(5), np.array([BOTH, DRONE, BOTH, DRONE, BOTH]))
    # The truck drives 12 each way, while the drone flies for 10 and then for 7.5.
    assert objective(tandem, coding, 2) == pytest.approx(24 + 2 * (10 - 7))
    assert makespan_of(tandem, coding) == np.inf


def test_pricing_a_node_between_two_sides_equals_a_full_evaluation():
    keys = {"launch_time": 2, "recovery_time": 1, "service_time": 3}
    tandem = tandem_of(tdtl_day(1, 8, rough=True, truck_keys={"service_time": 4}, **keys))
    rng, head, tail = np.random.default_rng(0), new_side(10), new_side(10)
    for position in rng.integers(1, 9, 300):
        order = np.array([0, *1 + rng.permutation(8), 9])
        coding = Coding(order, np.array([BOTH, *rng.integers(3, size=8), BOTH]))
        sweep(tandem, coding, head, 0, 9)
        sweep(tandem, coding, tail, 9, 0)
        priced, _ = best_type(tandem, head, position - 1, order[position], tail, position + 1, 2.0)
        objectives = []
        for coding.types[position] in (BOTH, DRONE, TRUCK):
            objectives.append(objective(tandem, coding, 2))
        assert priced == pytest.approx(min(objectives))


@pytest.mark.parametrize("seed", range(4))
def test_the_start_has_the_best_rendezvous_for_its_order(seed):
    tandem = tandem_of(tdtl_day(seed, 7, rough=seed > 1, launch_time=2))
    start = initial_solution(tandem, Driver())
    least = min(
        makespan_of(tandem, Coding(start.order, np.array([BOTH, *types, BOTH])))
        for types in product((BOTH, DRONE), repeat=7)
    )
    assert makespan_of(tandem, start) == pytest.approx(least)


def test_a_reversal_gives_the_drone_no_customer_that_it_may_not_serve():
    tandem = tandem_of(tdtl_day(0, 12, rough=True))
    start = Coding(np.arange(14), np.array([BOTH, *[DRONE] * 12, BOTH]))
    work = new_workspace(tandem, start, 2.0, random_state(np.random.default_rng(0)))
    reverse_stretch(tandem, work)
    assert sorted(work.trial.order[work.trial.types == TRUCK]) == [1, 5, 9]
    assert work.trial.order.tolist() != start.order.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_of_a_small_day(seed):
    day = tdtl_day(seed, 5)
    solution = verified(IteratedGreedy(), day, iterations=500)
    assert solution.predicted_makespan == pytest.approx(tdtl_optimum(day))


def test_restarts_go_on_from_where_the_papers_search_stops():
    day = tdtl_day(1, 40, endurance=50)
    as_printed = verified(IteratedGreedy(), day, iterations=600)
    restarted = verified(IteratedGreedy(restarts=100), day, iterations=600)
    assert restarted.details["makespan_before_restarts"] == as_printed.predicted_makespan
    assert restarted.predicted_makespan < as_printed.predicted_makespan


def test_it_reaches_the_papers_figure_9(data):
    case = next(SETS["tdtl"].cases())
    solution = verified(IteratedGreedy(), case.draft().build(), iterations=300)
    assert solution.predicted_makespan <= 402.21
