import numpy as np
import pytest

from planners.auto.bounds import lower_bound
from tests.builders import drone, scenario, truck
from tests.planners.auto.small_days import carried_day, carried_plans, optimum

CROSS = {"depot": (0, 0), "a": (10, 0), "b": (0, 10), "c": (-10, 0), "d": (0, -10)}


@pytest.mark.parametrize("wait_for_drones", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_no_plan_with_a_carried_drone_beats_the_bound(seed, wait_for_drones):
    day = carried_day(seed, 1 + seed % 3, wait_for_drones=wait_for_drones)
    assert lower_bound(day) <= optimum(day, carried_plans(day))


def test_the_farthest_customer_bounds_the_day():
    assert lower_bound(scenario(CROSS, truck(count=9, service_time=3))) == pytest.approx(23)


def test_drones_share_their_round_trips():
    assert lower_bound(scenario(CROSS, drone(count=2, launch_time=1))) == pytest.approx(22)


def test_a_route_is_no_shorter_than_a_spanning_tree():
    pairs = CROSS | {f"{name}2": CROSS[name] for name in "abcd"}
    assert lower_bound(scenario(pairs, truck())) == pytest.approx(40)


def test_a_shortcut_through_another_customer_counts():
    times = np.array([[0, 1, 99], [99, 0, 1], [1, 99, 0]], float)
    day = scenario({"depot": (0, 0), "a": (0, 0), "b": (0, 0)}, truck(), road_times=times)
    assert lower_bound(day) == pytest.approx(3)


def test_a_last_flight_that_is_not_waited_for_does_not_count():
    points = {"depot": (0, 0), "a": (1000, 0)}
    day = scenario(points, truck(), drone(carrier="truck"), rules={"wait_for_drones": False})
    assert lower_bound(day) == 0


def test_there_is_no_bound_without_a_plan():
    assert lower_bound(scenario(CROSS, drone(endurance=1))) is None
