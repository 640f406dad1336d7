"""Planning under perturbations."""

import pytest

import truckwing
from tests.builders import drone, scenario, truck

# The quickest plan sends the drone to a and back, which takes 400 s of its 410 s.
POINTS = {"depot": (0, 0), "a": (0, 400), "b": (300, 0, {"served_by": "truck"})}
FLEETS = truck(), drone(endurance=410)
QUICK = {"iterations": 200, "runs": 500, "robust": True, "workers": 1}
GUSTS = {"flight_time_per_day": {"dist": "uniform", "low": 0.9, "high": 1.1}}


def test_a_risky_flight_is_given_up_and_its_cost_is_told():
    result = truckwing.run(scenario(POINTS, *FLEETS, perturbations=GUSTS), **QUICK)
    assert (result.makespan, result.plan.flights) == (1200, ())
    assert result.robust.met
    assert result.robust.risk == result.stress.statistics.empty_battery == 0
    assert 0.3 < result.robust.plain_risk < 0.45  # a factor above 1.025: 37.5% of days


def test_a_safe_flight_is_kept():
    calm = {"flight_time_per_day": {"dist": "uniform", "low": 0.99, "high": 1.01}}
    result = truckwing.run(scenario(POINTS, *FLEETS, perturbations=calm), **QUICK)
    assert (result.makespan, result.robust.met) == (600, True)


def test_a_target_out_of_reach_is_reported_as_missed():
    points = POINTS | {"a": (0, 400, {"served_by": "drone"})}
    result = truckwing.run(scenario(points, *FLEETS, perturbations=GUSTS), **QUICK)
    assert not result.robust.met
    assert "NOT met" in str(result)


def test_the_default_plan_meets_the_target_and_a_risk_of_one_plans_for_the_calm_day():
    day = scenario(POINTS, *FLEETS, perturbations=GUSTS)
    result = truckwing.plan(day, iterations=200, workers=1)
    assert (result.plan.flights, result.summary()["expected"]["risk"]) == ((), 0)
    assert str(result).index("Expected finish") < str(result).index("On paper")
    calm = truckwing.plan(day, iterations=200, workers=1, risk=1)
    assert (calm.makespan, calm.expected) == (600, None)


def test_the_scenario_may_accept_more_risk():
    # A factor above 410 / 400 comes on 2% of days.
    gusts = {"flight_time_per_day": {"dist": "uniform", "low": 0.78, "high": 1.03}}
    for risk, makespan in (0.005, 1200), (0.1, 600):
        day = scenario(POINTS, *FLEETS, perturbations=gusts, objective={"risk": risk})
        assert truckwing.run(day, iterations=200, runs=0, workers=1).makespan == makespan


def test_the_saving_is_measured_on_the_same_disturbed_days():
    # The drone is always home before the truck, which drives 600 m for it and 1,200 m without.
    slow = {"road_time_per_day": {"dist": "uniform", "low": 1, "high": 3}}
    day = scenario(POINTS, *FLEETS, perturbations=slow)
    expected = truckwing.run(day, iterations=200, runs=50, workers=1).summary()["expected"]
    assert [expected["saving"], *expected["saving_interval"]] == pytest.approx([0.5] * 3)


@pytest.mark.parametrize(
    "known",
    [
        {"wind": {"speed": 1, "direction": 0}},  # 400 s out and 133 s back
        {"flight_time": 1.1},
        {"battery_health": 0.9},
    ],
)
def test_a_plan_replays_as_feasible_under_what_is_known(known):
    day = scenario(POINTS, *FLEETS, perturbations=known)
    result = truckwing.plan(day, iterations=200, workers=1)
    assert (result.feasible, result.makespan) == (True, 1200)
    assert truckwing.replay(day, result).feasible
    with pytest.warns(truckwing.InputWarning, match="calm day"):
        assert truckwing.plan(day, iterations=200, workers=1, risk=1).makespan == 600


def test_a_paper_plans_as_it_does_but_is_not_called_feasible_against_a_known_wind():
    day = scenario(POINTS, *FLEETS, perturbations={"wind": {"speed": 1, "direction": 0}})
    result = truckwing.plan(day, planner="two-step", iterations=5, workers=1)
    assert (len(result.plan.flights), result.feasible) == (1, False)


def test_a_known_grounding_is_not_waited_out():
    day = scenario(POINTS, *FLEETS, perturbations={"grounding": {"duration": "6 h"}})
    assert truckwing.plan(day, iterations=200, workers=1).expected.mean == 1200


def test_a_known_jam_does_not_leave_a_drone_hovering_until_it_is_empty():
    points = {"depot": (0, 0), "a": (150, 200), "b": (300, 0, {"served_by": "truck"})}
    jam = {"congestion": {"factor": 3, "duration": 400}}
    day = scenario(points, truck(), drone(carrier="truck", endurance=320), perturbations=jam)
    result = truckwing.plan(day, iterations=300, workers=1)
    assert result.feasible
    assert truckwing.replay(day, result).feasible


def test_a_window_gets_slack_at_a_price():
    # By way of b the round takes 1,200 s and reaches a at 800 s; first to a it takes 1,400 s.
    times = [[0, 600, 300], [400, 0, 500], [300, 500, 0]]
    points = {"depot": (0, 0), "a": (0, 400, {"latest": 810}), "b": (300, 0)}
    day = scenario(
        points, truck(speed=None), road_times=times, perturbations={"road_time": {"cv": 0.1}}
    )
    assert truckwing.plan(day, iterations=200, workers=1, risk=1).makespan == 1200
    result = truckwing.plan(day, iterations=200, workers=1)
    assert result.makespan == 1400
    assert result.expected.statistics.on_time >= 0.95


def test_the_seed_decides_the_plan_and_its_figures():
    one, two = (truckwing.plan("helsinki", iterations=300, seed=3, workers=n) for n in (1, 2))
    assert one.plan == two.plan
    assert one.summary()["expected"] == two.summary()["expected"]
    assert one.predicted_makespan == pytest.approx(one.makespan)
    assert one.lower_bound < one.makespan


def test_no_plan_wins_by_giving_a_customer_up():
    # The quickest flight takes 300 s of a battery that lasts from 328 s, with a reserve of 41 s.
    # So `careful` cancels it on one day in six, which ends early. From b and back it takes 200 s.
    points = {
        "depot": (0, 0),
        "b": (0, 200, {"served_by": "truck"}),
        "farm": (0, 400, {"served_by": "drone"}),
    }
    worn = {"battery_health": {"dist": "uniform", "low": 0.8, "high": 1}}
    day = scenario(points, truck(), drone(carrier="truck", endurance=410), perturbations=worn)
    result = truckwing.run(day, policy="careful", **QUICK | {"runs": 50, "iterations": 2000})
    assert result.stress.statistics.delivered_share == 1
    assert (result.makespan, result.robust.decided_by) == (600, "parcels")
