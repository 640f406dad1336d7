"""Costs, distances and service, on days worked by hand."""

import pytest

from sim.accounts import SKIPPED, accounts_of
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.sim.days import carried, disturbed, line, plan

ROUND_TRIP = plan("truck-1: depot, a *, depot")
PRICES = {"fixed_cost": 7, "cost_per_km": 100, "cost_per_hour": 3600, "co2_per_km": 2}


def accounts(day, *lines):
    return accounts_of(day, replay(day, plan(*lines)))


def test_each_part_of_the_cost_by_vehicle():
    flying = carried(count=2, launch_time=10, recovery_time=5, cost_per_flight=3, **PRICES)
    day = line({"a": 100, "b": 60}, truck(**PRICES), flying)
    found = accounts(day, "truck-1@40: depot +f1, a * -f1, depot", "f1 drone-1: depot b a")
    # The drone leaves at 50 s, is at a at 100 s, and hovers until 150 s. The truck is home at 255.
    assert found.vehicles["truck-1"][:5] == (40, 255, 200, 0.4, 0)
    assert found.vehicles["truck-1"].costs == (7, 20, 215, 0, 0, 0)
    assert found.vehicles["drone-1"].costs == (7, 10, 100, 3, 0, 0)
    assert (found.cost, found.distance, found.co2) == (362, (200, 100), pytest.approx(0.6))
    assert list(found.vehicles) == ["truck-1", "drone-1"]


def test_a_depot_drone_is_paid_for_its_time_in_the_air():
    fleet = drone(launch_time=10, recovery_time=10, swap_time=50, cost_per_hour=3600)
    day = line({"a": (100, {"earliest": 70}), "b": 20}, fleet)
    assert accounts(day, "f1 drone-1: depot a depot", "f2 drone-1: depot b depot").cost == 110 + 20


def test_soft_windows_have_a_price_and_break_no_rule():
    objective = {"minimize": "cost", "late_cost_per_hour": 360}
    day = line({"a": (100, {"latest": 70})}, truck(), objective=objective)
    played = replay(day, ROUND_TRIP)
    summary = accounts_of(day, played).summary()
    assert (played.feasible, summary["cost"], summary["costs"]["lateness"]) == (True, 3, 3)
    assert summary["late"] == [{"site": "a", "seconds": 30}]


def test_only_a_customer_with_a_penalty_may_be_left_out():
    day = line({"a": 100, "b": (60, {"penalty": 9, "parcels": 2}), "c": 10}, truck())
    played = replay(day, ROUND_TRIP)
    found = accounts_of(day, played)
    assert [(violation.rule, violation.site) for violation in played.violations] == [
        ("missed", "c")
    ]
    assert found.left_out == {"b": SKIPPED, "c": "the plan does not serve it"}
    assert (found.cost, found.parcels) == (9, (1, 0, 1, 2))


def test_an_absence_costs_no_penalty_and_is_not_held_against_the_plan():
    day = line({"a": (100, {"penalty": 9})}, truck())
    played = disturbed(day, ROUND_TRIP, absent={"site": "a"})
    found = accounts_of(day, played)
    assert (found.cost, found.parcels, played.as_planned, played.held) == (0, (0, 1, 0, 0), 0, 1)


def test_a_leg_that_is_cut_counts_as_far_as_it_went():
    day = line({"a": (100, {"penalty": 9})}, truck(cost_per_km=1000))
    played = disturbed(day, ROUND_TRIP, breakdown={"at": 40})
    assert (accounts_of(day, played).costs, played.held) == ((0, 40, 0, 0, 0, 9), False)


@pytest.mark.filterwarnings("ignore:.*co2_per_km is not used")
@pytest.mark.parametrize(("co2_per_km", "co2"), [(0, 0), (1, None)])
def test_a_matrix_of_times_gives_no_distance(co2_per_km, co2):
    fleet = truck(co2_per_km=co2_per_km)
    day = scenario({"depot": (0, 0), "a": (1, 0)}, fleet, road_times=[[0, 5], [5, 0]])
    found = accounts(day, "truck-1: depot, a *, depot")
    assert (found.distance, found.co2) == ((None, 0), co2)
