import pytest

from planners.auto import single_drone
from planners.auto.bounds import lower_bound
from planners.driver import Driver
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.planners.auto.small_days import POWER, carried_day, carried_plans, optimum


def solve(day, iterations=3000, workers=1):
    assert single_drone.fits(day)
    with Driver(iterations=iterations, workers=workers) as driver:
        solution = single_drone.solve(day, driver)
    verdict = replay(day, solution.plan)
    assert not verdict.violations
    assert solution.predicted_makespan == pytest.approx(verdict.makespan, rel=1e-9)
    return solution


@pytest.mark.parametrize("seed", range(16))
def test_tiny_days_equal_brute_force(seed):
    day = carried_day(seed, 1 + seed % 3, revisit=False)
    assert solve(day).predicted_makespan == pytest.approx(optimum(day, carried_plans(day)))


@pytest.mark.parametrize("seed", range(30))
def test_plans_replay_as_predicted(seed):
    day = carried_day(seed, 1 + seed)
    assert lower_bound(day) <= solve(day).predicted_makespan


def test_the_truck_comes_back_to_a_customer_when_that_pays():
    # Only the truck may serve the spur; the drone reaches the others only from the junction.
    points = {
        "depot": (0, 0),
        "junction": (100, 0, {"served_by": "truck"}),
        "spur": (110, 0, {"served_by": "truck"}),
        "north": (100, 20),
    }
    flyer = drone(carrier="truck", endurance=20)
    rules = {"return_to_launch": False, "revisit": True}
    assert solve(scenario(points, truck(), flyer, rules=rules)).predicted_makespan == 220


def test_the_seed_alone_decides_the_plan():
    day = carried_day(2, 30)
    assert solve(day, workers=1).plan == solve(day, workers=2).plan


@pytest.mark.parametrize(
    ("truck_keys", "drone_keys", "rules"),
    [
        ({"count": 2}, {}, {}),
        ({"service_time": 1}, {}, {}),
        ({"capacity": 1}, {}, {}),
        ({}, {"count": 2}, {}),
        ({}, {"swap_time": 1}, {}),
        ({}, {"battery": 100, "power": POWER}, {}),
        ({}, {}, {"stop_order": "fixed"}),
        ({}, {}, {"wait_for_drones": False}),
    ],
)
def test_other_days_are_left_to_the_general_search(truck_keys, drone_keys, rules):
    points = {"depot": (0, 0), "a": (1, 0), "b": (2, 0)}
    fleets = truck(**truck_keys), drone(carrier="truck", **drone_keys)
    assert not single_drone.fits(scenario(points, *fleets, rules=rules))
