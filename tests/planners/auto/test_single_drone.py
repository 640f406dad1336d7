from itertools import combinations, pairwise

import numpy as np
import pytest

from planners.auto import single_drone
from planners.auto.bounds import lower_bound
from planners.auto.single_drone.best_roles import least_time, new_table
from planners.auto.single_drone.problem import build_problem
from planners.driver import Driver
from planners.kernel import lean_kernel
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.planners.auto.small_days import POWER, carried_day, carried_plans, optimum

LEAST_TIME = lean_kernel(least_time)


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


@pytest.mark.parametrize("seed", range(8))
def test_large_days_replay_as_predicted_and_beat_the_truck_alone(seed):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 100, (41, 2))
    points = {f"c{n}": (*xy[n], {"served_by": "truck"} if n % 7 == 0 else {}) for n in range(40)}
    roads, air = np.linalg.norm(xy[:, None] - xy, axis=2)[None].repeat(2, axis=0)
    if seed % 2:
        roads *= rng.uniform(1, 2, roads.shape)
        for legs in (roads, air):
            legs[rng.random(legs.shape) < 0.1] = np.inf
    keys = {"launch_time": seed % 3, "recovery_time": 1, "endurance": 30, "service_time": 1}
    rules = {"wait_in_air": seed < 4, "land_at_depot": seed % 4 < 2}
    tables = {"road_times": roads, "air_distances": air, "rules": rules}
    day = scenario(points | {"depot": xy[40]}, truck(), drone(carrier="truck", **keys), **tables)
    assert solve(day).predicted_makespan < 0.97 * solve(day, iterations=0).predicted_makespan


@pytest.mark.parametrize("seed", range(6))
def test_the_roles_for_an_order_are_the_best_of_all(seed):
    xy = np.random.default_rng(seed).uniform(0, 100, (6, 2))
    points = dict(zip(["depot", *"abcde"], xy, strict=True))
    flyer = drone(carrier="truck", speed=1 + seed % 3, launch_time=2, recovery_time=3)
    day = scenario(points, truck(), flyer, rules={"land_at_depot": False})
    order, gaps = [0, 1, 2, 3, 4, 5, 0], day.air.distances

    def least(start):
        times = [gaps[order[start], order[start + 1]] + least(start + 1)] if start < 6 else [0]
        for flown, end in combinations(range(start + 1, 7), 2):
            driven = order[start:flown] + order[flown + 1 : end + 1]
            flying = gaps[order[start], order[flown]] + gaps[order[flown], order[end]]
            longer = max(sum(gaps[leg] for leg in pairwise(driven)), flying / flyer["speed"])
            times.append(5 + longer + least(end))
        return min(times)

    found = LEAST_TIME(build_problem(day), np.array(order), new_table(7), 0, 6, 6)
    assert found == pytest.approx(least(0))


@pytest.mark.parametrize("customers", [6, 40])
def test_no_flight_is_made_that_gains_nothing(customers):
    # The truck has to drive past them all to the last one, which a drone could do no sooner.
    points = {f"c{n}": (10 * n, 0) for n in range(1, customers)}
    points |= {"depot": (0, 0), "far": (10 * customers, 0, {"served_by": "truck"})}
    solution = solve(scenario(points, truck(), drone(carrier="truck")), iterations=20_000)
    assert solution.predicted_makespan == pytest.approx(20 * customers)
    assert not solution.plan.flights


def test_the_seed_alone_decides_the_plan():
    day = carried_day(2, 30)
    assert solve(day, workers=1).plan == solve(day, workers=2).plan


@pytest.mark.parametrize(
    ("truck_keys", "drone_keys", "rules"),
    [
        ({"count": 2}, {}, {}),
        ({"shift_end": 99}, {}, {}),
        ({"cost_per_km": 1}, {}, {}),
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
