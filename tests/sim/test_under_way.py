"""Carrying on from the state of a day under way."""

import numpy as np
import pytest

from sim.engine import Simulator, replay
from sim.state import DayState, DroneState, GroundState
from tests.builders import truck
from tests.sim.days import carried, disturbed, lane, line, plan, servers, simulator

ROUND_TRIP = plan("truck-1: depot, a *, depot")
MEETING = plan("truck-1: depot +f1, a * -f1, depot", "f1 drone-1: depot b a")
DRIVING = {"truck-1": GroundState(stop=1, arrived=False)}


def on_the_way(now, trip=ROUND_TRIP, **keys):
    return DayState(now, trip, DRIVING, **{"holder": {"a": "truck-1"}} | keys)


def rules(day):
    return [violation.rule for violation in day.violations]


def test_the_state_of_a_run_says_who_is_where_with_what():
    scenario = line({"a": 100, "b": 60}, truck(), carried(endurance=200))
    state = Simulator(scenario, MEETING).state_at(40)
    ground = {"truck-1": GroundState(stop=1, arrived=False, started=0)}
    assert (state.plan, state.ground, state.delivered) == (MEETING, ground, {"b"})
    assert state.holder == {"a": "truck-1"}
    assert state.drones["drone-1"] == DroneState(0, None, 0, 1, 30, False, False, 0.85, started=0)


@pytest.mark.parametrize(("now", "makespan"), [(40, 200), (130, 230)])
def test_a_vehicle_in_mid_leg_cannot_have_arrived_before_now(now, makespan):
    assert replay(line({"a": 100}, truck()), ROUND_TRIP, on_the_way(now)).makespan == makespan


def test_a_leg_under_way_is_drawn_given_that_it_has_not_ended():
    factor = {"dist": "uniform", "low": 1, "high": 2}
    days = simulator(line({"a": 100}, truck()), ROUND_TRIP, state=on_the_way(160), road_time=factor)
    arrivals = [days.run(0, number).events[0].end for number in range(400)]
    assert np.quantile(arrivals, [0.1, 0.5, 0.9]) == pytest.approx([164, 180, 196], abs=3)


def test_a_failure_in_the_past_that_the_state_does_not_show_did_not_happen():
    scenario = line({"a": 100}, truck())
    assert disturbed(scenario, ROUND_TRIP, state=on_the_way(50), breakdown={"at": 20}).as_planned


def test_the_battery_is_worked_out_from_the_time_flown():
    scenario = line({"a": 100, "b": 60}, truck(), carried(endurance=200))
    drones = {"drone-1": DroneState(left_at=0, served=1, since=70)}
    day = replay(
        scenario, MEETING, on_the_way(75, MEETING, drones=drones, delivered=frozenset("b"))
    )
    assert lane(day, "drone-1") == [("fly", 70, 90), ("hover", 90, 100)]
    assert min(event.battery_end or 1 for event in day.events) == pytest.approx(0.5)


def test_the_parcel_of_a_drone_that_fell_is_replaced_from_the_depot():
    scenario = line({"a": 100, "b": 60}, truck(), carried())
    state = on_the_way(20, MEETING, drones={"drone-1": DroneState(left_at=0, failed=True)})
    old = replay(scenario, MEETING, state)
    assert (rules(old), servers(old)["b"], old.makespan) == (["missed"], "truck-1", 320)

    route, flight = "truck-1: depot +f1, a *, {}b *, depot", "f1 drone-1: depot b a"
    assert replay(scenario, plan(route.format("depot, "), flight), state).feasible
    assert rules(replay(scenario, plan(route.format(""), flight), state)) == ["holder"]


def test_a_parcel_changes_vehicle_only_through_a_depot():
    scenario = line({"a": 100, "b": 10}, truck(count=2))
    trip = plan("truck-1: depot, b *, a *, depot")
    state = on_the_way(5, trip, holder=dict.fromkeys("ab", "truck-1"))
    first = "truck-1: depot, b *, depot"
    day = replay(scenario, plan(first, "truck-2: depot, a *, depot"), state)
    assert day.violations[0].message == "truck-2 serves a, whose parcels are on truck-1"
    late = plan(first, "truck-2: depot, depot, a *, depot")
    assert rules(replay(scenario, late, state)) == ["holder"]
    assert replay(scenario, plan("truck-1: depot, b *, depot, a *, depot"), state).feasible


def test_a_new_plan_may_not_change_the_past_or_use_a_failed_vehicle():
    scenario = line({"a": 100, "b": 10}, truck())
    trip, holder = plan("truck-1: depot, a *, b *, depot"), dict.fromkeys("ab", "truck-1")
    other = plan("truck-1: depot, b *, a *, depot")
    assert rules(replay(scenario, other, on_the_way(5, trip, holder=holder))) == ["past"]
    broken = DayState(5, trip, {"truck-1": GroundState(1, arrived=False, failed=True)})
    day = replay(scenario, trip, broken)
    assert (rules(day), list(day.undelivered)) == (["failed", "failed"], ["a", "b"])
