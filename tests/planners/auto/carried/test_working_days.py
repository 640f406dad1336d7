"""Version 2 with carried drones: the engine's verdict, brute force, and what a person would do."""

import math

import numpy as np
import pytest

from planners.auto import Auto, carried
from planners.driver import Driver
from planners.protocol import NoPlanError
from sim.accounts import accounts_of
from sim.engine import replay
from sim.plan import Plan
from tests.builders import drone, scenario, truck
from tests.planners.auto.carried.working_days import best_rank, judged, working_day

COST = {"minimize": "cost"}
BY_TRUCK, BY_DRONE = {"served_by": "truck"}, {"served_by": "drone"}
PER_METRE, PER_SECOND = 1000, 3600


def solve(day, iterations=600, **keys):
    """The general search's plan, once the engine has agreed with it."""
    solution = carried.solve(day, Driver(iterations=iterations, workers=1), **keys)
    rank, broken = judged(day, solution.plan)
    assert broken == []
    assert solution.predicted_makespan == pytest.approx(replay(day, solution.plan).makespan)
    assert solution.predicted_cost == pytest.approx(rank.cost)
    return solution


def on_truck(**keys):
    return drone(carrier="truck", **keys)


def stops(solution):
    return [" ".join(stop.at for stop in route.stops) for route in solution.plan.routes]


def times(day, solution, activity):
    return [e.start for e in replay(day, solution.plan).events if e.activity == activity]


@pytest.mark.parametrize("seed", range(50))
def test_a_plan_is_feasible_at_its_predicted_makespan_and_cost(seed):
    solve(working_day(seed, spares=seed % 5 == 0), 200, start=Plan() if seed % 2 else None)


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_of_a_tiny_day_is_better(seed):
    day = working_day(seed, 2, tiny=True)
    assert not best_rank(day) < judged(day, solve(day, 2000).plan)[0]


def test_drones_that_gain_nothing_stay_aboard():
    near = {f"c{n}": (10 * n, 5) for n in range(1, 7)}
    day = scenario({"depot": (0, 0), "far": (0, 900, BY_TRUCK), **near}, truck(count=3), on_truck())
    solution = solve(day, 3000)
    assert solution.predicted_makespan == pytest.approx(1800)
    assert (len(solution.plan.routes), solution.plan.flights) == (2, ())


def test_of_two_quickest_plans_it_takes_the_cheaper():
    """The far customer fixes the day. A second truck would cost 50 for p, and a flight 3."""
    points = {"depot": (0, 0), "far": (500, 0, BY_TRUCK), "p": (0, 40)}
    day = scenario(points, truck(count=2, fixed_cost=50), on_truck(cost_per_flight=3))
    solution = solve(day, 2000)
    assert (solution.predicted_makespan, solution.predicted_cost) == pytest.approx((1000, 53))


@pytest.mark.parametrize(("fixed", "flights"), [(150, 4), (250, 0)])
def test_a_drone_is_hired_if_all_its_flights_together_repay_it(fixed, flights):
    """Each of four customers beside the road is a detour of 50 m."""
    road = {f"r{n}": (100 * n, 0, BY_TRUCK) for n in range(1, 6)}
    beside = {f"p{n}": (100 * n + 50, 25 * (-1) ** n) for n in range(1, 5)}
    points = {"depot": (0, 0), **road, **beside, "depot2": (600, 0)}
    van = truck(depots=["depot"], end="depot2", cost_per_km=PER_METRE)
    keys = {"objective": COST, "roads": {"kind": "manhattan"}}
    solution = solve(scenario(points, van, on_truck(fixed_cost=fixed), **keys), 4000)
    assert len(solution.plan.flights) == flights
    assert solution.predicted_cost == pytest.approx(600 + min(fixed, 200))


@pytest.mark.parametrize(("penalty", "cost"), [(80, 10 + 200), (60, 180)])
def test_optional_orders_repay_a_vehicle_as_a_group_or_not_at_all(penalty, cost):
    group = {f"c{n}": (100, 0, {"penalty": penalty}) for n in range(3)}
    van = truck(fixed_cost=10, cost_per_km=PER_METRE)
    day = scenario({"depot": (0, 0), **group}, van, on_truck(endurance=10), objective=COST)
    assert solve(day, start=Plan()).predicted_cost == pytest.approx(cost)


def test_a_break_is_taken_on_a_day_with_no_windows_but_not_after_a_short_round():
    rest = {"break": {"duration": 30, "earliest": 90, "latest": 150}}
    for x, makespan, breaks in [(100, 230, [100]), (60, 120, [])]:
        day = scenario({"depot": (0, 0), "a": (x, 0, BY_TRUCK)}, truck(**rest), on_truck())
        solution = solve(day)
        assert solution.predicted_makespan == pytest.approx(makespan)
        assert times(day, solution, "break") == breaks


def test_a_truck_stops_at_a_pad_for_its_break():
    rest = {"break": {"duration": 30, "earliest": 90, "latest": 110}}
    points = {"depot": (0, 0, {"latest": 630}), "pad": (100, 0), "a": (300, 0, BY_TRUCK)}
    assert stops(solve(scenario(points, truck(**rest), on_truck()), start=Plan())) == [
        "depot pad a depot"
    ]


@pytest.mark.parametrize(("hourly", "delivered"), [(0, [100, 500]), (PER_SECOND, [300, 500])])
def test_a_truck_starts_late_only_for_a_gain(hourly, delivered):
    points = {
        "depot": (0, 0),
        "a": (100, 0, BY_TRUCK | {"latest": 300}),
        "b": (150, 0, BY_TRUCK | {"earliest": 500}),
    }
    van = truck(cost_per_hour=hourly, cost_per_km=1)
    day = scenario(points, van, on_truck(), objective=COST)
    assert times(day, solve(day), "deliver") == pytest.approx(delivered)


def test_a_drone_reaches_a_customer_from_a_pad():
    points = {
        "depot": (0, 0),
        "a": (100, 0, {"launch": "no"}),
        "pad": (90, 0),
        "p": (100, 10, BY_DRONE),
    }
    solution = solve(scenario(points, truck(), on_truck(endurance=25, reserve=0.2)))
    assert [(f.origin, f.destination) for f in solution.plan.flights] == [("pad", "pad")]


def test_a_drone_stays_aboard_while_its_truck_would_wait():
    """The truck has time to spare before b. Its drive from a takes 25 s longer than the flight."""
    points = {
        "depot": (0, 0, {"launch": "no"}),
        "z": (50, 0, BY_TRUCK | {"latest": 50, "launch": "no"}),
        "a": (100, 0, BY_TRUCK),
        "b": (150, 0, BY_TRUCK | {"earliest": 400}),
        "p": (125, 0, BY_DRONE | {"earliest": 350}),
    }
    rules = {"return_to_launch": False, "land_at_depot": False}
    day = scenario(points, truck(), on_truck(endurance=600), rules=rules)
    events = replay(day, solve(day).plan).events
    assert sum(e.end - e.start for e in events if e.activity == "hover") == pytest.approx(25)


def test_a_short_hop_needs_only_a_short_charge():
    """Three flights of 10 s each use a tenth of the battery, which is back in 50 s."""
    points = {"depot": (0, 0), **{f"p{n}": (10, 0, BY_DRONE) for n in range(3)}}
    charging = {"spare_batteries": 0, "charge_time": 500, "partial_charge": True}
    day = scenario(points, truck(speed=1e-3), on_truck(endurance=100, **charging))
    assert solve(day).predicted_makespan == pytest.approx(3 * 10 + 2 * 50)


def test_two_customers_whom_only_each_other_s_legs_reach_are_served():
    roads = np.full((3, 3), math.inf)
    roads[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]] = 0, 0, 0, 5, 6, 7
    points = {"depot": (0, 0), "a": (1, 0, BY_TRUCK), "b": (2, 0, BY_TRUCK)}
    day = scenario(points, truck(), on_truck(), road_times=roads)
    assert stops(solve(day, start=Plan())) == ["depot a b depot"]


def test_the_way_by_the_depot_is_taken_where_it_is_quicker():
    roads = np.array([[0, 10, 10], [10, 0, 35], [10, 35, 0]], float)
    points = {"depot": (0, 0), "a": (1, 0, BY_TRUCK), "b": (2, 0, BY_TRUCK)}
    day = scenario(points, truck(capacity=2), on_truck(), road_times=roads)
    assert solve(day, start=Plan()).predicted_makespan == 40


def test_a_day_that_is_too_full_gets_its_best_partial_plan():
    """The shift allows one side of the depot, and the drone cannot reach the other."""
    points = {"depot": (0, 0), "west": (-100, 0), "east": (100, 0), "p": (105, 5, BY_DRONE)}
    day = scenario(points, truck(shift_end=220), on_truck(endurance=20))
    with pytest.raises(NoPlanError, match="'west'") as caught:
        Auto().solve(day, Driver(iterations=1000, workers=1))
    assert list(accounts_of(day, replay(day, caught.value.partial.plan)).left_out) == ["west"]


def test_a_warm_start_drops_a_flight_that_served_by_now_bars():
    def day(columns):
        return scenario(
            {"depot": (0, 0), "a": (50, 0, BY_TRUCK), "p": (0, 50, columns)}, truck(), on_truck()
        )

    start = solve(day({})).plan
    assert start.flights
    assert not solve(day(BY_TRUCK), 0, start=start).plan.flights
