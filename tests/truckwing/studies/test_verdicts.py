"""No verdict rewards a failure, and none blames a plan for what would befall any."""

from dataclasses import replace

import pytest

import truckwing
from tests.builders import drone, scenario, truck
from tests.sim.days import plan
from truckwing.report.risk_sections import risk_card

# The drone takes 400 s of its 410 s to a and back, and the truck 800 s.
POINTS = {"depot": (0, 0), "a": (0, 400)}
GUSTS = {"flight_time_per_day": {"dist": "uniform", "low": 0.9, "high": 1.1}, "fetch_time": 0}
BY_TRUCK = plan("truck-1: depot, a *, depot")
BY_DRONE = truckwing.Plan(flights=(truckwing.Flight("f", "drone-1", "depot", ("a",), "depot"),))


def test_a_plan_that_crashes_is_not_the_best_and_the_table_says_why():
    day = scenario(POINTS, truck(), drone(endurance=410), perturbations=GUSTS)
    comparison = truckwing.compare(day, {"fly": BY_DRONE, "drive": BY_TRUCK}, runs=100, workers=1)
    fly, _ = comparison.entries
    assert fly.difference < 0
    assert (comparison.best.name, comparison.summary()["decided_by"]) == ("drive", "safety")
    assert f"{fly.statistics.empty_battery:.1%}" in str(comparison)
    assert "empty battery  parcels left over" in str(comparison)
    assert truckwing.compare(day, [BY_DRONE, BY_TRUCK], runs=100, risk=0.9).best.name == "plan 1"


def test_a_sweep_ranks_as_a_comparison_does():
    day = scenario(POINTS, truck(), drone(endurance=410), perturbations=GUSTS)

    def fly_if_possible(scenario, limits):
        return BY_DRONE if scenario.depot_drones else BY_TRUCK

    grid = {"fleet.drone.count": [0, 1]}
    swept = truckwing.sweep(day, grid, planner=fly_if_possible, runs=100, workers=1)
    assert (swept.summary()["best"], swept.decided_by) == ({"fleet.drone.count": 0}, "safety")
    assert "too risky" in str(swept)
    on_paper = truckwing.sweep(day, grid, planner=fly_if_possible, workers=1)
    assert on_paper.best["fleet.drone.count"] == 1
    assert "on paper" in on_paper.reason


def test_the_cheaper_plan_wins_where_cost_is_the_aim():
    fleets = truck(cost_per_km=10), drone(cost_per_flight=9)
    day = scenario(POINTS, *fleets, objective={"minimize": "cost"})
    comparison = truckwing.compare(day, {"fly": BY_DRONE, "drive": BY_TRUCK}, runs=10, workers=1)
    assert comparison.best.name == "drive"
    assert comparison.entries[0].cost_difference == pytest.approx(9 - 8)


def test_absent_customers_are_no_risk_of_the_plan():
    points = {"depot": (0, 0)} | {f"c{number}": (number, 0) for number in range(1, 41)}
    day = scenario(points, truck(), perturbations={"absent": {"probability": 0.1}})
    tour = plan(f"truck-1: depot, {', '.join(f'{c} *' for c in list(points)[1:])}, depot")
    stress = truckwing.stress(day, tour, runs=100, workers=1)
    summary = stress.summary()
    assert summary["undelivered"] > 0.9, "the released key keeps its meaning"
    assert (summary["held"], summary["lost"]) == (1, 0)
    assert summary["delivered_share"] == pytest.approx(0.9, abs=0.02)
    assert risk_card(stress.statistics).value == "0.0%"
    assert "flatters" not in str(stress)


def test_lateness_overtime_and_cost_are_measured_on_disturbed_days():
    # Each leg takes 400 s times a factor from 0.5 to 1.5, which is the same for both.
    points = {"depot": (0, 0), "a": (0, 400, {"latest": 500})}
    slow = {"road_time_per_day": {"dist": "uniform", "low": 0.5, "high": 1.5}}
    day = scenario(points, truck(shift_end=880, cost_per_hour=36), perturbations=slow)
    summary = truckwing.stress(day, BY_TRUCK, runs=600, workers=1).summary()
    assert summary["on_time"] == pytest.approx(0.75, abs=0.05)
    assert summary["late_risk"] == {"a": pytest.approx(1 - summary["on_time"])}
    assert summary["overtime"] == pytest.approx(0.4, abs=0.06)
    assert summary["cost"]["mean"] == pytest.approx(summary["makespan"]["mean"] / 100)


def test_a_stress_test_measures_the_saving_on_its_own_days(triangle):
    scenario, plan = triangle
    nominal = truckwing.replay(scenario, plan)
    alone = truckwing.replay(scenario, truckwing.make_plan(scenario, [["a", "b"]]))
    own, ground = (truckwing.stress(scenario, each.plan, runs=30) for each in (nominal, alone))
    tested = truckwing.stress(scenario, replace(nominal, ground=alone), runs=30)
    expected = tested.summary()["expected"]
    assert expected["runs"] == 30
    assert expected["saving"] == pytest.approx(1 - own.makespan["mean"] / ground.makespan["mean"])
    assert "Expected saving" in str(tested)


def test_it_says_so_when_penalties_rule_out_a_quicker_plan():
    sites = [{"id": "depot", "type": "depot", "x": 0, "y": 0}, {"id": "near", "x": 100, "y": 0}]
    sites.append({"id": "far", "x": 9000, "y": 0, "penalty": 5})
    scenario = truckwing.build(sites, fleet=[{"name": "van", "kind": "ground", "speed": 10}])
    tours = {"short": ["near"], "whole": ["near", "far"]}
    plans = {name: truckwing.make_plan(scenario, [tour]) for name, tour in tours.items()}
    compared = truckwing.compare(scenario, plans, runs=5)
    assert compared.best.name == "whole"
    assert compared.reason.startswith("Decided by the penalties")
