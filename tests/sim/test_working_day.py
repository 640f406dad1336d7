"""Windows, shifts, breaks, pads and loads, on days worked by hand."""

import math

import pytest

from sim.accounts import accounts_of
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.sim.days import carried, disturbed, lane, line, plan

ROUND_TRIP = plan("truck-1: depot, a *, depot")
SHUTTLE = plan("f1 drone-1: depot a depot")
MEETING = plan("truck-1: depot +f1, a * -f1, depot", "f1 drone-1: depot b a")
LUNCH = {"break": {"duration": 30, "earliest": 120, "latest": 150}}


def faults(day):
    return [(violation.rule, violation.message) for violation in day.violations]


def rules(day):
    return [violation.rule for violation in day.violations]


@pytest.mark.parametrize(
    ("shift", "opens", "route", "start"), [(50, 20, 30, 50), (20, 50, 30, 50), (20, 30, 60, 60)]
)
def test_a_vehicle_starts_at_the_latest_of_its_shift_depot_and_route(shift, opens, route, start):
    day = line({"depot": (0, {"earliest": opens}), "a": 100}, truck(shift_start=shift))
    played = replay(day, plan(f"truck-1@{route}: depot, a *, depot"))
    assert (played.events[0].start, played.makespan) == (start, start + 200)


def test_a_vehicle_that_is_not_used_costs_nothing_and_breaks_no_rule():
    van = truck(name="van", shift_start=900, fixed_cost=5, end="depot2")
    day = line({"a": 100, "depot2": 50}, truck(depots="depot"), van)
    played = replay(day, plan("truck-1: depot, a *, depot", "van-1: depot, depot"))
    assert (played.makespan, faults(played), accounts_of(day, played).cost) == (200, [], 0)


def test_a_depot_drone_starts_with_its_first_launch():
    day = line({"a": 100, "b": 20}, drone(shift_start=40, launch_time=5, max_duration=185))
    played = replay(day, plan("f1 drone-1@10: depot a depot", "f2 drone-1@200: depot b depot"))
    launches = [event.start for event in played.events if event.activity == "launch"]
    assert (launches, played.makespan, faults(played)) == ([40, 200], 225, [])


def test_a_delivery_waits_for_its_window_but_a_launch_before_it_does_not():
    day = line({"a": (100, {"earliest": 160}), "b": 120}, truck(service_time=10), carried())
    played = replay(day, plan("truck-1: depot, a +f1 * -f1, depot", "f1 drone-1: a b a"))
    assert lane(played, "drone-1") == [("fly", 100, 110), ("fly", 110, 120), ("hover", 120, 170)]
    assert lane(played, "truck-1")[1:3] == [("wait", 100, 160), ("deliver", 160, 170)]


@pytest.mark.parametrize(
    ("in_air", "activity", "left"), [(True, "hover", 0.6), (False, "wait", 0.8)]
)
def test_a_drone_that_is_early_waits_at_its_customer(in_air, activity, left):
    power = {"payload": [0, 1], "cruise": [2, 2], "hover": [1, 5], "takeoff": [0, 0]}
    fleet = drone(battery=1000, power=power | {"landing": [0, 0]})
    day = line({"a": (100, {"earliest": 90, "weight": 1})}, fleet, rules={"wait_in_air": in_air})
    played = replay(day, SHUTTLE)
    assert lane(played, "drone-1") == [("fly", 0, 50), (activity, 50, 90), ("fly", 90, 140)]
    assert played.events[-1].battery_end == pytest.approx(left)


def test_a_battery_may_run_out_at_a_window():
    played = replay(line({"a": (100, {"earliest": 90})}, drone(endurance=70)), SHUTTLE)
    assert [(v.rule, v.time) for v in played.violations] == [("battery", pytest.approx(70))]


def test_a_late_delivery_is_told_by_the_clock_and_the_amount():
    day = line({"a": (720, {"latest": 300})}, truck(), start="11:55")
    assert faults(replay(day, ROUND_TRIP)) == [
        ("window", "truck-1 begins at a at 12:07, 7 min after its window")
    ]


@pytest.mark.parametrize(("latest", "broken"), [(100, []), (99.999995, []), (99.999, ["window"])])
def test_a_window_bounds_the_beginning_of_a_delivery_to_a_rounding(latest, broken):
    day = line({"a": (100, {"latest": latest})}, truck(service_time=50))
    assert rules(replay(day, ROUND_TRIP)) == broken


def test_a_shift_has_an_end_and_a_length():
    day = line({"a": 100}, truck(shift_start=50, shift_end=240, max_duration=170))
    assert faults(replay(day, ROUND_TRIP)) == [
        ("shift", "truck-1 finishes at 4 min 10 s, 10 s after the end of its shift"),
        ("shift", "truck-1 works for 3 min 20 s, 30 s more than its max_duration"),
    ]


def test_a_reload_near_the_end_of_a_shift_counts():
    two_rounds = plan("truck-1: depot, a *, depot, b *, depot")
    for reload_time, broken in ((20, []), (21, ["shift"])):
        fleet = truck(capacity=1, reload_time=reload_time, shift_end=240)
        assert rules(replay(line({"a": 100, "b": 10}, fleet), two_rounds)) == broken


@pytest.mark.parametrize(("waits", "finish"), [(True, 300), (False, 200)])
def test_a_vehicle_finishes_when_the_drones_that_it_launched_have_landed(waits, finish):
    fleets = truck(shift_end=250), carried()
    day = line({"a": 100, "b": 250}, *fleets, rules={"wait_for_drones": waits})
    played = replay(day, plan("truck-1: depot, a * +f1, depot", "f1 drone-1: a b depot"))
    assert accounts_of(day, played).vehicles["truck-1"].finish == finish
    assert rules(played) == ["shift"] * waits


def test_a_break_waits_for_its_earliest_while_a_drone_hovers():
    day = line({"a": 100, "b": 60}, truck(**LUNCH), carried(endurance=140))
    played = replay(day, plan("truck-1: depot +f1, a z -f1 *, depot", "f1 drone-1: depot b a"))
    assert lane(played, "truck-1")[1:3] == [("wait", 100, 120), ("break", 120, 150)]
    assert (lane(played, "drone-1")[-1], rules(played)) == (("hover", 50, 150), ["battery"])


@pytest.mark.parametrize(
    ("x", "route", "message"),
    [
        (75, "truck-1: depot, a *, depot", None),
        (100, "truck-1@150: depot, a *, depot", None),
        (100, "truck-1: depot z, a *, depot", None),
        (100, "truck-1: depot, a *, depot", "no break, but works until 3 min 20 s, 50 s after"),
        (100, "truck-1: depot, a *, depot z", "begins its break at 3 min 20 s, 50 s too late"),
    ],
)
def test_a_break_is_needed_by_a_shift_that_spans_its_latest(x, route, message):
    found = faults(replay(line({"a": x}, truck(**LUNCH)), plan(route)))
    assert [(rule, message in text) for rule, text in found] == [("break", True)] * bool(message)


def test_a_fleet_with_no_break_takes_none():
    played = replay(line({"a": 100}, truck()), plan("truck-1: depot, a * z, depot"))
    assert (rules(played), played.makespan) == (["break"], 200)


def test_under_the_fixed_order_a_break_may_stand_between_launches():
    fleets = truck(**LUNCH), carried(count=2, launch_time=5)
    day = line({"a": 100, "b": 120, "c": 140}, *fleets, rules={"stop_order": "fixed"})
    flights = "f1 drone-1: a b a", "f2 drone-2: a c a"
    played = replay(day, plan("truck-1: depot, a * +f1 z +f2 -f1 -f2, depot", *flights))
    assert (faults(played), lane(played, "drone-1")[2]) == ([], ("fly", 155, 165))


def test_a_pad_takes_launches_and_breaks_any_number_of_times_but_no_delivery():
    day = line({"pad": 50, "a": 100, "b": 60}, truck(**LUNCH), carried())
    route = "truck-1: depot, pad +f1, a *, pad -f1 z{}, depot"
    assert faults(replay(day, plan(route.format(""), "f1 drone-1: pad b pad"))) == []
    assert faults(replay(day, plan(route.format(" *"), "f1 drone-1: pad b pad"))) == [
        ("wrong_place", "truck-1 delivers at pad, which is a pad")
    ]


def test_a_site_may_bar_launches_and_recoveries():
    day = line({"a": (100, {"launch": "no"}), "b": 60}, truck(), carried())
    assert faults(replay(day, MEETING)) == [
        ("launch_site", "truck-1 recovers f1 at a, whose launch is no")
    ]


def test_depot_to_depot_may_be_ruled_out_for_carried_drones_alone():
    keys = {"rules": {"depot_to_depot": False}}
    across = plan("truck-1: depot +f1, a *, depot -f1", "f1 drone-1: depot b depot")
    day = line({"a": 100, "b": 60}, truck(), carried(), **keys)
    assert (rules(replay(day, across)), rules(replay(day, MEETING))) == (["depot_to_depot"], [])
    assert replay(line({"a": 100}, drone(), **keys), SHUTTLE).feasible


def test_under_deliver_last_a_recovery_comes_before_the_delivery():
    day = line({"a": 100, "b": 60}, truck(), carried(), rules={"stop_order": "deliver_last"})
    first = plan("truck-1: depot +f1, a -f1 *, depot", "f1 drone-1: depot b a")
    assert (rules(replay(day, MEETING)), rules(replay(day, first))) == (["stop_order"], [])


@pytest.mark.parametrize(("reserve", "times"), [(0.2, []), (0.4, [75])])
def test_a_flight_leaves_its_reserve_unused_hovering_included(reserve, times):
    day = line({"a": 100, "b": 60}, truck(), carried(endurance=125, reserve=reserve))
    played = replay(day, MEETING)
    assert [violation.time for violation in played.violations] == pytest.approx(times)
    message = "drone-1 ends f1 with 20% of its battery, but its reserve is 40%"
    assert faults(played) == [("reserve", message)] * len(times)


def test_a_ground_payload_counts_what_is_launched_and_allows_reloads():
    places = {"a": (100, {"weight": 3}), "b": (60, {"weight": 2})}
    day = line(places, truck(max_payload=4), carried())
    message = "truck-1 carries 5 kg on the round that begins with b, but its max_payload is 4 kg"
    assert faults(replay(day, MEETING)) == [("max_payload", message)]
    assert replay(day, plan("truck-1: depot, a *, depot, b *, depot")).feasible


def test_reloads_may_be_forbidden_whatever_else_allows_them():
    day = line({"a": 100, "b": 60}, truck(capacity=1, reloads=False), rules={"revisit": True})
    assert rules(replay(day, plan("truck-1: depot, a *, depot, b *, depot"))) == ["revisit"]


def test_a_closed_leg_is_no_road():
    day = scenario({"depot": (0, 0), "a": (1, 0)}, truck(), road_times=[[0, 5], [5, 0]])
    day.roads.times(day.fleets["truck"])[1, 0] = math.inf
    assert faults(replay(day, ROUND_TRIP)) == [("no_road", "truck-1 has no road from a to depot")]


@pytest.mark.parametrize(("partial", "makespan"), [(False, 1040), (True, 240)])
def test_a_battery_may_charge_only_for_what_was_used(partial, makespan):
    fleet = drone(endurance=100, spare_batteries=0, charge_time=1000, partial_charge=partial)
    hops = plan("f1 drone-1: depot a depot", "f2 drone-1: depot b depot")
    assert replay(line({"a": 20, "b": -20}, fleet), hops).makespan == pytest.approx(makespan)


def test_the_first_battery_to_be_full_is_handed_out_first():
    fleet = drone(endurance=100, spare_batteries=1, charge_time=1000, partial_charge=True)
    hops = plan(*(f"f{site} drone-1: depot {site} depot" for site in "abc"))
    # The first battery is full at 80 + 800 s, the second at 90 + 100 s.
    played = replay(line({"a": 80, "b": 10, "c": 20}, fleet), hops)
    assert played.makespan == pytest.approx(190 + 20)


def test_on_a_disturbed_day_lateness_and_overtime_are_measured():
    day = line({"a": (100, {"latest": 110})}, truck(shift_end=250))
    played = disturbed(day, ROUND_TRIP, road_time=1.5)
    accounts = accounts_of(day, played)
    assert (played.feasible, accounts.late, accounts.overtime) == (True, {"a": 40}, {"truck-1": 50})
