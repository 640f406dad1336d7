import numpy as np
import pytest

from planners.auto import Auto, depot
from planners.auto.bounds import lower_bound
from planners.auto.depot.goal import own_goal
from planners.auto.depot.problem import build_problem
from planners.auto.depot.stream import Stream
from planners.driver import Driver
from planners.ground_only import GroundOnly
from planners.protocol import NoPlanError
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.planners.auto.small_days import depot_day, depot_plans, optimum

AUTO = Auto()


def solve(day, iterations=1500, search=AUTO, **options):
    with Driver(iterations=iterations, **{"workers": 1} | options) as driver:
        solution = search.solve(day, driver)
    verdict = replay(day, solution.plan)
    assert not verdict.violations
    assert solution.predicted_makespan == pytest.approx(verdict.makespan, rel=1e-9)
    return solution


@pytest.mark.parametrize("seed", range(12))
def test_tiny_days_equal_brute_force(seed):
    day = depot_day(seed, 3, most=1)
    best = optimum(day, depot_plans(day))
    assert solve(day).predicted_makespan == pytest.approx(best)
    assert 0 < lower_bound(day) <= best


@pytest.mark.parametrize("spares", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_plans_replay_as_predicted_and_drones_do_no_harm(seed, spares):
    day = depot_day(seed, 2 + 3 * seed, spares=spares)
    makespan = solve(day).predicted_makespan
    assert lower_bound(day) <= makespan <= solve(day, search=GroundOnly()).predicted_makespan + 1e-6


def test_flights_are_packed_evenly():
    # Round trips of 3, 3, 2, 2 and 2 seconds: the longest first would end at 7.
    points = {"depot": (0, 0), "a": (3, 0), "b": (0, 3), "c": (2, 0), "d": (0, 2), "e": (-2, 0)}
    assert solve(scenario(points, drone(count=2))).predicted_makespan == pytest.approx(6)


def test_a_truck_reloads_at_its_own_depot_and_ends_at_another():
    points = {"depot": (0, 0), "depot-far": (10, 0), "west": (-1, 0), "east": (4, 0)}
    day = scenario(points, truck(depots=["depot"], end="depot-far", capacity=1, reload_time=5))
    assert solve(day).predicted_makespan == pytest.approx(2 + 5 + 10)


def test_slow_charging_leaves_the_work_to_the_truck():
    points = {"depot": (0, 0), "a": (10, 0), "b": (0, 10), "c": (-10, 0)}
    day = scenario(points, truck(), drone(speed=20, spare_batteries=0, charge_time=1000))
    assert solve(day).predicted_makespan == pytest.approx(20 + 200**0.5)


@pytest.mark.parametrize(("points", "makespan"), [({}, 0), ({"a": (0, 0)}, 0), ({"a": (3, 4)}, 5)])
def test_no_customer_or_one(points, makespan):
    day = scenario({"depot": (0, 0)} | points, truck(), drone())
    assert solve(day).predicted_makespan == pytest.approx(makespan)


def test_no_iterations_still_give_a_plan():
    assert solve(depot_day(1, 30), iterations=0).history


def test_a_long_single_route_is_left_to_the_tour_optimizer():
    points = {f"c{x}-{y}": (x, y) for x in range(20) for y in range(20) if x or y}
    day = scenario({"depot": (0, 0)} | points, truck(service_time=1))
    assert solve(day, iterations=20_000).predicted_makespan == pytest.approx(400 + 399)


def test_the_search_takes_aim_though_a_timed_run_begins_after_zero():
    # Twelve round trips of 10 to 21 seconds share out evenly.
    points = {"depot": (0, 0)} | {f"c{n}": (n, 0) for n in range(10, 22)}
    day = scenario(points, drone(count=3))
    problem = build_problem(day, day.depot_drones)
    stream = Stream(problem, own_goal(problem), np.random.default_rng(0))
    stream.advance(2000, progress=0.001)
    assert stream.day.aim[0]["target"] == stream.best_makespan == pytest.approx(62)


def test_a_lone_truck_ends_its_search_early():
    points = {"depot": (0, 0), "a": (0, 1), "b": (1, 0), "c": (1, 1)}
    with Driver(iterations=100_000) as driver:
        assert GroundOnly().solve(scenario(points, truck()), driver).predicted_makespan == 4
    assert driver.iterations_done < 50_000


def test_the_seed_alone_decides_the_plan():
    day = depot_day(3, 40)
    assert solve(day, workers=1).plan == solve(day, workers=2).plan


def test_ground_only_flies_nothing():
    day = scenario(
        {"depot": (0, 0), "a": (3, 4)}, truck(), drone(), drone(name="d", carrier="truck")
    )
    solution = solve(day, search=GroundOnly())
    assert (solution.predicted_makespan, solution.plan.flights) == (10, ())


def test_ground_only_names_a_customer_who_needs_a_drone():
    day = scenario({"depot": (0, 0), "isle": (3, 4, {"served_by": "drone"})}, truck(), drone())
    with pytest.raises(NoPlanError, match=r"no ground vehicle .* 'isle': its served_by leaves out"):
        solve(day, search=GroundOnly())


@pytest.mark.parametrize(
    ("columns", "keys", "reason"),
    [
        ({"parcels": 2}, {}, "2 parcels exceed the capacity of drone, 1"),
        ({"weight": 3}, {"max_payload": 2}, "3 kg exceed the max_payload of drone, 2 kg"),
        ({}, {"endurance": 4.9}, "the battery of drone does not last"),
    ],
)
def test_a_customer_whom_nothing_can_serve_is_explained(columns, keys, reason):
    day = scenario({"depot": (0, 0), "near": (1, 0), "far": (3, 4, columns)}, drone(**keys))
    with pytest.raises(NoPlanError, match=f"'far': .*{reason}"):
        solve(day)


def test_a_customer_beyond_a_multi_drop_battery_is_named():
    points = {"depot": (0, 0), "a": (1, 0), "b": (0, 1), "far": (30, 40, {"served_by": "drone"})}
    with pytest.raises(NoPlanError, match="'far'"):
        solve(scenario(points, truck(), drone(capacity=2, endurance=9)))


def test_customers_for_carried_drones_are_left_out_and_nothing_is_recorded():
    points = {"depot": (0, 0), "a": (3, 4), "isle": (9, 9, {"served_by": "drone"})}
    day = scenario(points, truck(), drone(carrier="truck"))
    with Driver(iterations=100) as driver:
        start = depot.plan_without_carried(day, driver, share=0.2)
    assert (start.left_out, start.makespan) == ([2], 10)
    assert not driver.history()
    assert driver.iterations_done == pytest.approx(20, abs=1)
