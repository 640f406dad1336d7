"""What each policy does when something goes wrong, and what that costs."""

from dataclasses import replace
from functools import partial

import pytest

from scenarios.errors import InputError
from sim.plan import DELIVER, Route, Stop
from sim.policy import Policy
from tests.builders import drone, truck
from tests.sim.days import carried, disturbed, kinds, lane, line, plan, servers

ROUND_TRIP = plan("truck-1: depot, a *, depot")
MEETING = plan("truck-1: depot +f1, a * -f1, depot", "f1 drone-1: depot b a")


def meeting(b=60, **keys):
    """On a calm day the drone is at a after 50 s and the truck after 100 s; it ends at 200 s."""
    return line({"a": 100, "b": b}, truck(), carried(**keys))


def test_a_breakdown_cuts_the_leg_and_costs_its_repair():
    day = disturbed(line({"a": 100}, truck()), ROUND_TRIP, breakdown={"at": 40, "duration": 15})
    assert lane(day, "truck-1")[:3] == [("drive", 0, 40), ("repair", 40, 55), ("drive", 55, 115)]
    assert [e.progress_end for e in day.events if e.activity == "drive"] == [0.4, 1, None]
    assert (day.makespan, day.as_planned, day.feasible) == (215, False, True)


def test_a_breakdown_at_a_stop_lets_the_action_in_hand_end():
    scenario = line({"a": 100}, truck(service_time=30))
    day = disturbed(scenario, ROUND_TRIP, breakdown={"at": 110, "duration": 15})
    assert lane(day, "truck-1")[1:3] == [("deliver", 100, 130), ("repair", 130, 145)]


def test_a_breakdown_after_the_vehicle_is_home_is_nothing():
    day = disturbed(line({"a": 100}, truck()), ROUND_TRIP, breakdown={"at": 300})
    assert (day.makespan, day.as_planned) == (200, True)


def test_another_vehicle_takes_replacements_out_within_its_capacity():
    scenario = line({"a": 100, "b": 110, "c": 120}, truck(), truck(name="van", capacity=2))
    trip = plan("truck-1: depot, a *, b *, c *, depot")
    day = disturbed(scenario, trip, breakdown={"vehicle": "truck", "at": 40})
    assert servers(day) == dict.fromkeys("abc", "van-1")
    assert day.makespan == 40 + 220 + 240


def test_a_parcel_that_nobody_can_take_is_accounted_for():
    day = disturbed(meeting(), MEETING, breakdown={"at": 10})
    assert kinds(day) == ["breakdown", "stranded"]
    assert servers(day) == {"b": "drone-1"}
    assert day.undelivered == {"a": "truck-1 is out for the day, and no other vehicle can serve it"}


def test_an_absent_customer_costs_the_visit():
    day = disturbed(line({"a": 100}, truck(service_time=30)), ROUND_TRIP, absent={"site": "a"})
    assert (day.makespan, servers(day)) == (230, {})
    assert day.undelivered == {"a": "the customer is absent"}


def test_a_drone_flies_on_with_the_parcel_of_an_absent_customer():
    power = {"payload": [0, 1], "cruise": [1, 3]} | dict.fromkeys(
        ("takeoff", "landing", "hover"), (0, 0)
    )
    scenario = line({"a": (100, {"weight": 1})}, drone(battery=1000, power=power))
    day = disturbed(scenario, plan("f1 drone-1: depot a depot"), absent={"site": "a"})
    assert day.events[-1].battery_end == pytest.approx(0.7)


def test_a_failed_drone_is_fetched_and_its_parcel_delivered():
    day = disturbed(meeting(b=160), MEETING, drone_failure={"at": 60}, fetch_time=25)
    fall = next(event for event in day.events if event.activity == "fly")
    assert (fall.end, fall.progress_end) == (60, 0.75)
    assert lane(day, "truck-1")[1:] == [
        ("drive", 100, 120),
        ("fetch", 120, 145),
        ("drive", 145, 185),
        ("drive", 185, 345),
    ]
    assert (servers(day), day.empty_batteries) == (dict.fromkeys("ab", "truck-1"), [])


def test_a_detour_does_not_keep_another_drone_waiting():
    places = {"a": 10, "b": 100, "c": 40, "d": 80}
    scenario = line(places, truck(), carried(count=2, endurance=105))
    flights = "f1 drone-1: depot c b", "f2 drone-2: depot d b"
    trip = plan("truck-1: depot +f1 +f2, a *, b -f1 -f2 *, depot", *flights)
    day = disturbed(scenario, trip, drone_failure={"vehicle": "drone-1", "at": 15})
    assert (kinds(day), day.makespan) == (["drone_failure", "fetch"], 220 + 300)


def test_the_truck_delivers_for_a_drone_that_fails_on_board():
    later = plan("truck-1: depot, a * +f1, depot -f1", "f1 drone-1: a b depot")
    day = disturbed(meeting(b=160), later, drone_failure={"vehicle": "drone-1", "at": 60})
    assert (kinds(day), day.makespan) == (["drone_failure", "cancel", "handover"], 320)


def test_the_flights_of_a_failed_depot_drone_go_to_its_fellow():
    flights = plan("f1 drone-1: depot a depot", "f2 drone-1: depot b depot")
    scenario = line({"a": 100, "b": 60}, drone(count=2))
    day = disturbed(scenario, flights, drone_failure={"vehicle": "drone-1", "at": 10})
    assert (servers(day), day.makespan) == (dict.fromkeys("ab", "drone-2"), 170)


def test_a_blind_drone_hovers_until_it_falls():
    day = disturbed(meeting(endurance=120), MEETING, road_time=1.5, fetch_time=25)
    assert lane(day, "drone-1")[-1] == ("hover", 50, 120)
    assert (kinds(day), day.empty_batteries, day.makespan) == (
        ["empty_battery", "fetch"],
        ["f1"],
        325,
    )
    assert [(v.rule, v.site, round(v.time)) for v in day.violations] == [("battery", "a", 120)]


def test_a_careful_drone_lands_at_its_reserve_is_fetched_and_flies_again():
    scenario = line({"a": 100, "b": 60, "c": 110}, truck(), carried(endurance=120))
    flights = "f1 drone-1: depot b a", "f2 drone-1: a c a"
    two = plan("truck-1: depot +f1, a * -f1 +f2 -f2, depot", *flights)
    day = disturbed(scenario, two, "careful", road_time=1.5, fetch_time=25)
    assert lane(day, "drone-1")[2:4] == [("hover", 50, 108), ("wait", 108, 175)]
    assert (kinds(day), day.empty_batteries, day.makespan) == (["reserve_landing"], [], 335)
    assert servers(day)["c"] == "drone-1"


def test_a_worn_battery_brings_down_a_blind_flight_and_cancels_a_careful_one():
    scenario = meeting(b=160, endurance=150)
    blind = disturbed(scenario, MEETING, battery_health=0.6, fetch_time=25)
    assert (blind.empty_batteries, lane(blind, "drone-1")[-1]) == (["f1"], ("fly", 80, 90))
    careful = disturbed(scenario, MEETING, "careful", battery_health=0.6)
    assert (kinds(careful), careful.makespan) == (["cancel", "handover"], 320)


def test_a_drone_with_no_battery_limit_cannot_wear_out():
    assert disturbed(meeting(), MEETING, "careful", battery_health=0.05).as_planned


def test_a_cancelled_parcel_that_only_a_drone_may_deliver_is_accounted_for():
    scenario = meeting(b=(160, {"served_by": "drone"}), endurance=150)
    day = disturbed(scenario, MEETING, "careful", battery_health=0.6)
    assert list(day.undelivered) == ["b"]


def test_a_careful_launch_is_held_for_another_vehicle_that_is_late():
    fleets = truck(count=2), carried(endurance=200)
    scenario = line({"a": 100, "b": 60}, *fleets, rules={"change_vehicle": True})
    routes = "truck-1: depot +f1@10, depot", "truck-2: depot, a * -f1, depot"
    trip, late = (
        plan(*routes, "f1 drone-1: depot b a"),
        {"vehicle": "truck-2", "at": 5, "duration": 300},
    )
    assert disturbed(scenario, trip, breakdown=late).empty_batteries == ["f1"]
    day = disturbed(scenario, trip, "careful", breakdown=late)
    assert (kinds(day), lane(day, "drone-1")[0]) == (["breakdown", "hold"], ("fly", 220, 250))


@pytest.mark.parametrize(
    ("policy", "duration", "kind", "makespan"),
    [
        ("blind", 500, "hold", 710),
        ("blind", None, "cancel", 320),
        ("careful", 50, "hold", 260),
        ("careful", 500, "cancel", 320),
    ],
)
def test_a_grounded_launch_is_held_or_cancelled(policy, duration, kind, makespan):
    day = disturbed(meeting(b=160), MEETING, policy, grounding={"duration": duration})
    assert (kinds(day)[0], day.makespan) == (kind, makespan)


def test_no_drone_leaves_in_a_wind_that_it_cannot_beat():
    scenario = line({"a": 100}, truck(), drone())
    day = disturbed(scenario, plan("f1 drone-1: depot a depot"), wind={"speed": 2})
    assert (kinds(day)[0], servers(day), day.makespan) == ("cancel", {"a": "truck-1"}, 200)


def test_a_drone_that_never_changed_truck_is_not_waited_for():
    scenario = line(
        {"a": 100, "b": 60, "c": 90}, truck(count=2), carried(), rules={"change_vehicle": True}
    )
    routes = "truck-1: depot +f1, depot", "truck-2: depot, a * -f1 +f2 -f2, depot"
    trip = plan(*routes, "f1 drone-1: depot b a", "f2 drone-1: a c a")
    day = disturbed(scenario, trip, "careful", grounding={"duration": 1000})
    assert (servers(day), day.makespan) == (dict.fromkeys("abc", "truck-2"), 200)
    assert day.contingencies[1].message == "truck-2 cancels f2: drone-1 is not aboard"


ZIGZAG = plan("truck-1: depot, a *, c *, b *, d *, depot")
FOUR = {"a": 100, "b": 200, "c": 300, "d": 400}


def with_route(state, sites):
    stops = Stop("depot"), *(Stop(site, (DELIVER,)) for site in sites), Stop("depot")
    return replace(state.plan, routes=(Route("truck-1", stops),))


def test_a_long_delay_calls_for_a_new_plan_and_the_run_goes_on_under_it():
    states = []

    def straighten(state):
        states.append(state)
        return with_route(state, "abcd")

    scenario, jam = line(FOUR, truck(service_time=5)), {"duration": 800, "factor": 8}
    day = disturbed(scenario, ZIGZAG, "replan", straighten, congestion=jam)
    assert (kinds(day), day.makespan) == (["replan"], 800 + 20 + 700)
    (state,) = states
    assert (state.now, state.delivered, state.ground["truck-1"].since) == (800, {"a"}, 805)
    assert state.holder == dict.fromkeys("bcd", "truck-1")


@pytest.mark.parametrize("sites", [None, "abc", "bacd"])
def test_a_new_plan_that_misses_a_customer_or_changes_the_past_is_refused(sites):
    def offer(state):
        return sites and with_route(state, sites)

    day = disturbed(
        line(FOUR, truck()), ZIGZAG, "replan", offer, breakdown={"at": 10, "duration": 700}
    )
    assert (kinds(day), day.makespan) == (["breakdown"], 1700)


def test_a_long_repair_calls_for_a_new_plan_at_once_and_a_worse_one_is_refused():
    late = {"at": 10, "duration": 700}
    for sites, taken, makespan in (("abcd", [10], 1500), ("adbc", [], 1700)):
        offer = partial(with_route, sites=sites)
        day = disturbed(line(FOUR, truck()), ZIGZAG, "replan", offer, breakdown=late)
        assert ([each.time for each in day.contingencies[1:]], day.makespan) == (taken, makespan)


def test_a_short_delay_calls_for_nothing():
    calls, late = [], {"at": 10, "duration": 700}
    disturbed(
        line(FOUR, truck()), ZIGZAG, Policy("replan", delay=701), calls.append, breakdown=late
    )
    assert calls == []


def test_after_a_failure_a_new_plan_may_use_another_drone():
    scenario = line({"a": 100, "b": 160}, truck(), carried(count=2))
    route = "truck-1: depot, a * +f1 -f1, depot"

    def use_the_other(state):
        assert (state.now, state.drones["drone-1"].failed) == (60, True)
        return plan(route, "f1 drone-2: a b a")

    failure = {"vehicle": "drone-1", "at": 60}
    day = disturbed(
        scenario, plan(route, "f1 drone-1: a b a"), "replan", use_the_other, drone_failure=failure
    )
    assert (servers(day)["b"], day.makespan) == ("drone-2", 260)


def test_a_new_plan_may_move_the_rendezvous_of_a_drone_that_already_waits():
    scenario = line({"a": 100, "b": 60, "c": 70, "d": -50, "e": 110}, truck(), carried())
    flight = "f1 drone-1: depot b "
    zigzag = plan("truck-1: depot +f1, c *, d *, a * -f1, e *, depot", flight + "a")

    def meet_at_d(state):
        return plan("truck-1: depot +f1, c *, a *, e *, d * -f1, depot", flight + "d")

    day = disturbed(scenario, zigzag, "replan", meet_at_d, breakdown={"at": 60, "duration": 700})
    assert lane(day, "drone-1")[-3:-1] == [("hover", 50, 60), ("fly", 60, 135)]
    assert day.makespan == 700 + 110 + 160 + 50


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Policy("carefull"), "did you mean 'careful'"),
        (lambda: Policy(reserve=1), "reserve = 1"),
        (lambda: disturbed(meeting(), MEETING, "replan"), "needs a replanner"),
    ],
)
def test_a_bad_policy_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
