import numpy as np
import pytest

from benchmarks.sets import SETS
from planners.ibroska import Gvns, descent, shakes
from planners.ibroska.bounds import lower_bound, printed_bound
from planners.ibroska.evaluation import makespan_of, snapshot_of
from planners.ibroska.start import nearest_neighbour_start
from planners.kernel import random_state
from planners.tandem.problem import tandem_of
from planners.tandem.routing import new_routing, stops_of, triplets_of
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.planners.tandem.brute_force import mtspd_optimum
from tests.planners.tandem.days import MTSPD_RULES, mtspd_day
from tests.planners.verifying import verified

START, A, B, C, D, X, Y, END = range(8)
ROUTES = [START, A, B, END, START, C, D, END]


@pytest.fixture(scope="module")
def cross():
    points = {"depot": (0, 0), "a": (3, 0), "b": (7, 0), "c": (-4, 0), "d": (-9, 0)}
    points |= {"x": (3, 5), "y": (-4, 30)}
    fleets = truck(count=2), drone(carrier="truck", count=2, speed=1)
    return scenario(points, *fleets, rules=MTSPD_RULES)


def test_the_trucks_take_the_nearest_customer_in_turn(cross):
    start = nearest_neighbour_start(tandem_of(cross))
    assert stops_of(start) == [START, A, B, X, END, START, C, D, Y, END]


def test_a_truck_waits_for_a_drone_from_another(cross):
    tandem = tandem_of(cross)
    routing = new_routing(tandem, ROUTES, [(A, X, D), (C, Y, B)])
    # The drone for y leaves c at 4 and lands at b, 7 from the depot.
    expected = 4 + 30 + np.hypot(11, 30) + 7
    assert makespan_of(tandem, routing) == pytest.approx(expected)
    assert replay(cross, snapshot_of(cross, tandem, routing)()).makespan == pytest.approx(expected)


@pytest.mark.parametrize("flights", [[(B, X, C), (D, Y, A)], [(B, X, A), (C, Y, D)]])
def test_a_circular_wait_is_detected(cross, flights):
    tandem = tandem_of(cross)
    routing = new_routing(tandem, ROUTES, flights)
    assert makespan_of(tandem, routing) == np.inf
    assert not replay(cross, snapshot_of(cross, tandem, routing)()).feasible


@pytest.mark.parametrize("kind", range(shakes.SHAKES))
def test_a_shake_gives_another_feasible_solution(cross, kind):
    tandem = tandem_of(cross)
    routing = new_routing(tandem, ROUTES, [(A, X, D), (C, Y, B)])
    search = descent.new_descent(tandem, routing, random_state(np.random.default_rng(0)))
    for _ in range(20):
        shakes.shake(tandem, routing, search, kind)
        shaken = search.current
        assert (stops_of(shaken), triplets_of(shaken)) != (ROUTES, triplets_of(routing))
        assert len(triplets_of(shaken)) == (1 if kind == shakes.RANDOM_DRONE_REMOVE else 2)
        assert replay(cross, snapshot_of(cross, tandem, shaken)()).feasible


def test_the_thesis_moves_a_stop_only_to_another_truck():
    tandem = tandem_of(mtspd_day(0, 6, trucks=1))
    start, random = nearest_neighbour_start(tandem), random_state(np.random.default_rng(0))
    for within in (False, True):
        search = descent.new_descent(tandem, start, random, shake_within_route=within)
        shakes.shake(tandem, start, search, shakes.RANDOM_ONE_MOVE)
        assert (stops_of(search.current) != stops_of(start)) == within


def test_the_thesis_makes_the_least_bad_move_when_none_is_better():
    # Each truck has its own side, and no drone may serve anyone: every move makes it worse.
    sides = {"a": 3, "b": 7, "c": -4, "d": -9}
    points = {"depot": (0, 0)} | {n: (x, 0, {"served_by": "truck"}) for n, x in sides.items()}
    fleets = truck(count=2), drone(carrier="truck", count=2)
    tandem = tandem_of(scenario(points, *fleets, rules=MTSPD_RULES))
    start, random = nearest_neighbour_start(tandem), random_state(np.random.default_rng(0))
    for always in (False, True):
        search = descent.new_descent(tandem, start, random, always_move=always)
        descent.descend(tandem, search, 5)
        assert (stops_of(search.current) != stops_of(start)) == always


def test_a_descent_that_is_left_and_taken_up_again_ends_the_same():
    tandem, ends = tandem_of(mtspd_day(0, 15)), []
    for most_moves in (3, 10**9):
        random = random_state(np.random.default_rng(0))
        search = descent.new_descent(tandem, nearest_neighbour_start(tandem), random)
        while not descent.descend(tandem, search, most_moves):
            pass
        ends.append((stops_of(search.current), triplets_of(search.current)))
    assert ends[0] == ends[1]
    assert ends[0][1]


@pytest.mark.parametrize("trucks", [1, 2, 3])
def test_the_bound_and_the_plan_enclose_the_optimum(trucks):
    for seed in range(12):
        day = mtspd_day(seed, 1 + seed % 5, trucks=trucks, rough=seed > 7, launch_time=seed % 3)
        solution, optimum = verified(Gvns(), day, iterations=100), mtspd_optimum(day)
        assert 0 < solution.lower_bound <= optimum + 1e-9 <= solution.predicted_makespan + 2e-9


def test_the_printed_bound_can_exceed_the_optimum():
    points = {"depot": (0, 0), "a": (10, 0), "b": (-10, 0)}
    fleets = truck(count=2), drone(carrier="truck", speed=1.5)
    day = scenario(points, *fleets, rules=MTSPD_RULES)
    tandem = tandem_of(day)
    assert lower_bound(tandem) <= mtspd_optimum(day) == 20 < printed_bound(tandem)


def test_the_printed_bound_gives_the_values_of_table_11(data):
    table = {"T1_25": 833, "T2_25": 1381, "T5_25": 716, "T1_50": 913, "T2_50": 1431, "T3_50": 695}
    cases = {case.name: case for case in SETS["ibroska"].cases()}
    for name, value in table.items():
        tandem = tandem_of(cases[f"{name}-t1"].draft().build())
        # The author rounds each of three or four legs.
        assert printed_bound(tandem) == pytest.approx(value, abs=1.5)


def test_patience_ends_the_search():
    day = mtspd_day(0, 12)
    hasty = verified(Gvns(patience=1), day, iterations=10**6)
    assert verified(Gvns(), day, iterations=10**6).predicted_makespan < hasty.predicted_makespan
