"""Each timing rule, on a day worked by hand."""

import numpy as np
import pytest

from sim.engine import replay
from sim.plan import Plan
from tests.builders import drone, truck
from tests.sim.days import carried, lane, line, plan

ONE_FLIGHT = plan("truck-1: depot +f1, a * -f1, depot", "f1 drone-1: depot b a")


def timed(scenario, plan):
    day = replay(scenario, plan)
    assert day.violations == []
    return day


def test_a_day_with_no_customers_takes_no_time():
    day = timed(line({}, truck()), Plan())
    assert (day.makespan, day.events, day.as_planned) == (0, [], True)


def test_a_truck_drives_and_delivers_and_a_site_may_have_its_own_service_time():
    scenario = line({"a": 100, "b": (150, {"service_time": 7})}, truck(service_time=20))
    day = timed(scenario, plan("truck-1: depot, a *, b *, depot"))
    assert lane(day, "truck-1") == [
        ("drive", 0, 100),
        ("deliver", 100, 120),
        ("drive", 120, 170),
        ("deliver", 170, 177),
        ("drive", 177, 327),
    ]
    assert day.makespan == 327


def test_roads_may_be_asymmetric():
    times = np.array([[0, 1, 10], [100, 0, 2], [4, 1000, 0]], float)
    scenario = line({"a": 1, "b": 2}, truck(speed=None), road_times=times)
    assert timed(scenario, plan("truck-1: depot, a *, b *, depot")).makespan == 7
    assert timed(scenario, plan("truck-1: depot, b *, a *, depot")).makespan == 1110


def test_only_a_depot_stop_in_mid_route_takes_the_reload_time():
    scenario = line({"a": 10, "b": 20}, truck(capacity=1, reload_time=5))
    day = timed(scenario, plan("truck-1: depot, a *, depot, b *, depot"))
    assert ("reload", 20, 25) in lane(day, "truck-1")
    assert day.makespan == 65


def test_a_route_may_end_at_another_depot():
    scenario = line({"a": 10, "depot2": 30}, truck(depots=["depot"], end="depot2"))
    assert timed(scenario, plan("truck-1: depot, a *, depot2")).makespan == 30


def test_the_truck_waits_for_a_late_drone():
    times = {"launch_time": 5, "recovery_time": 7, "takeoff_time": 1, "landing_time": 2}
    scenario = line({"a": 100, "b": 200}, truck(service_time=10), carried(service_time=4, **times))
    day = timed(scenario, ONE_FLIGHT)
    assert lane(day, "drone-1") == [
        ("launch", 0, 5),
        ("fly", 5, 108),
        ("deliver", 108, 112),
        ("fly", 112, 165),
        ("recover", 165, 172),
    ]
    assert lane(day, "truck-1") == [
        ("launch", 0, 5),
        ("drive", 5, 105),
        ("deliver", 105, 115),
        ("wait", 115, 165),
        ("recover", 165, 172),
        ("drive", 172, 272),
    ]
    wait = next(event for event in day.events if event.activity == "wait")
    assert (wait.site, wait.flight, wait.partner) == ("a", "f1", "drone-1")


def test_an_early_drone_hovers_until_its_recovery_starts_and_may_use_all_its_battery():
    fleets = truck(service_time=10), carried(endurance=110, recovery_time=30)
    day = timed(line({"a": 100, "b": 60}, *fleets), ONE_FLIGHT)
    assert lane(day, "drone-1")[-2:] == [("hover", 50, 110), ("recover", 110, 140)]
    hover = next(event for event in day.events if event.activity == "hover")
    assert (hover.battery_start, hover.battery_end) == pytest.approx((60 / 110, 0))


def test_without_wait_in_air_an_early_drone_drains_nothing():
    fleets = truck(), carried(endurance=50)
    day = timed(line({"a": 100, "b": 60}, *fleets, rules={"wait_in_air": False}), ONE_FLIGHT)
    assert lane(day, "drone-1")[-1] == ("wait", 50, 100)


def test_actions_are_done_in_the_listed_order():
    scenario = line({"a": 100, "b": 200}, truck(service_time=10), carried())
    recover_first = plan("truck-1: depot +f1, a -f1 *, depot", "f1 drone-1: depot b a")
    assert timed(scenario, ONE_FLIGHT).makespan == 250
    assert timed(scenario, recover_first).makespan == 260


def test_not_before_holds_an_action_back():
    scenario = line({"a": 100, "b": 60}, truck(), carried())
    day = timed(
        scenario, plan("truck-1: depot +f1@30, a *@20 -f1@200, depot", "f1 drone-1: depot b a")
    )
    assert lane(day, "drone-1") == [("fly", 30, 60), ("fly", 60, 80), ("hover", 80, 200)]
    assert day.makespan == 300


def test_power_follows_the_payload_and_service_draws_none():
    power = {
        "payload": [0, 4],
        "takeoff": [10, 30],
        "cruise": [2, 6],
        "landing": [4, 8],
        "hover": [3, 9],
    }
    drones = carried(
        battery=1000, power=power, capacity=2, takeoff_time=1, landing_time=2, service_time=5
    )
    places = {"a": 200, "b": (20, {"weight": 1}), "c": (60, {"weight": 2})}
    day = timed(
        line(places, truck(), drones),
        plan("truck-1: depot +f1, a * -f1, depot", "f1 drone-1: depot b c a"),
    )
    with_3_kg, with_2_kg, empty = 25 + 10 * 5 + 2 * 7, 20 + 20 * 4 + 2 * 6, 10 + 70 * 2 + 2 * 4
    hover = 3 * (200 - (13 + 5 + 23 + 5 + 73))
    used = [1000 * (e.battery_start - e.battery_end) for e in day.events if e.vehicle == "drone-1"]
    assert used == pytest.approx([0, with_3_kg, 0, with_2_kg, 0, empty, hover, 0])


def test_a_swap_holds_up_the_next_launch():
    scenario = line({"a": 100, "b": 60, "c": 130}, truck(), carried(swap_time=40))
    flights = "f1 drone-1: depot b a", "f2 drone-1: a c depot"
    day = timed(scenario, plan("truck-1: depot +f1, a * -f1 +f2, depot -f2", *flights))
    assert lane(day, "truck-1") == [("drive", 0, 100), ("wait", 100, 140), ("drive", 140, 240)]
    assert [step for step in lane(day, "drone-1") if step[0] == "swap"] == [("swap", 100, 140)]


def test_a_swap_does_not_hold_up_the_vehicle():
    scenario = line({"a": 100, "b": 60, "c": 130, "d": 150}, truck(), carried(swap_time=40))
    flights = "f1 drone-1: depot b a", "f2 drone-1: d c depot"
    day = timed(scenario, plan("truck-1: depot +f1, a * -f1, d * +f2, depot -f2", *flights))
    assert day.makespan == 300


def test_a_depot_drone_repeats_its_cycle_with_no_swap_at_the_end():
    drones = drone(launch_time=1, recovery_time=2, swap_time=4, service_time=8)
    flights = plan("f1 drone-1: depot a depot", "f2 drone-1: depot b depot")
    day = timed(line({"a": 20, "b": 40}, drones, rules={"wait_for_drones": False}), flights)
    assert lane(day, "drone-1")[4:7] == [("recover", 29, 31), ("swap", 31, 35), ("launch", 35, 36)]
    assert (day.makespan, day.events[-1].activity) == (86, "recover")


@pytest.mark.parametrize(("spares", "makespan"), [(0, 270), (1, 145), (2, 70), (None, 70)])
def test_a_swap_waits_for_a_charged_battery(spares, makespan):
    # With one spare: landings at 20 and 45; the first battery is charged at 120.
    drones = drone(spare_batteries=spares, charge_time=100, swap_time=5)
    flights = plan(*(f"f{site} drone-1: depot {site} depot" for site in "abc"))
    assert timed(line(dict.fromkeys("abc", 20), drones), flights).makespan == makespan


def test_drones_share_the_spares_of_their_depot_first_come_first_served():
    drones = drone(count=2, spare_batteries=1, charge_time=100)
    flights = (f"f{c} drone-{n}: depot {c} depot" for c, n in zip("abcd", "1212", strict=True))
    day = timed(line({"a": 30, "b": 20, "c": 10, "d": 10}, drones), plan(*flights))
    assert ("wait", 30, 120) in lane(day, "drone-1")
    assert lane(day, "drone-2")[-1] == ("fly", 25, 30)


def test_each_carrier_has_its_own_spares():
    fleets = truck(count=2), carried(spare_batteries=1, charge_time=1000)
    routes = "truck-1: depot +a -a +b -b, depot", "truck-2: depot +c -c +d -d, depot"
    flights = (f"{c} drone-{n}: depot {c} depot" for c, n in zip("abcd", "1122", strict=True))
    assert timed(line(dict.fromkeys("abcd", 10), *fleets), plan(*routes, *flights)).makespan == 20


def test_a_drone_may_change_truck_and_fly_on_from_there():
    places = {"a": 100, "b": 60, "c": 120}
    scenario = line(places, truck(count=2), carried(), rules={"change_vehicle": True})
    routes = "truck-1: depot +f1, depot", "truck-2: depot, a * -f1 +f2 -f2, depot"
    day = timed(scenario, plan(*routes, "f1 drone-1: depot b a", "f2 drone-1: a c a"))
    partners = [e.partner for e in day.events if e.vehicle == "drone-1" and e.activity == "launch"]
    assert (partners, day.makespan) == (["truck-1", "truck-2"], 220)


@pytest.mark.parametrize(("waits", "makespan"), [(True, 310), (False, 20)])
def test_a_lone_landing_counts_if_the_rules_wait_for_it(waits, makespan):
    fleets = truck(), carried(recovery_time=50)
    scenario = line({"a": 10, "b": 305}, *fleets, rules={"wait_for_drones": waits})
    day = timed(scenario, plan("truck-1: depot, a * +f1, depot", "f1 drone-1: a b depot"))
    assert (day.makespan, day.last_landing) == (makespan, 310)


def test_the_makespan_includes_a_recovery_at_the_last_stop():
    scenario = line({"a": 100, "b": 60}, truck(), carried(recovery_time=9))
    day = timed(scenario, plan("truck-1: depot, a * +f1, depot -f1", "f1 drone-1: a b depot"))
    assert (day.makespan, day.last_landing) == (209, None)


@pytest.mark.parametrize(
    ("order", "leaves", "recovered", "makespan"), [("free", 10, 120, 280), ("fixed", 20, 170, 284)]
)
def test_the_fixed_order_sends_drones_off_together_and_waits_for_all(
    order, leaves, recovered, makespan
):
    fleets = truck(service_time=6), carried(count=2, launch_time=10, recovery_time=4)
    scenario = line({"a": 100, "b": 60, "c": 200}, *fleets, rules={"stop_order": order})
    flights = "f1 drone-1: depot b a", "f2 drone-2: depot c a"
    day = timed(scenario, plan("truck-1: depot +f1 +f2, a -f1 -f2 *, depot", *flights))
    steps = lane(day, "drone-1")
    assert ("fly", leaves, leaves + 30) in steps
    assert steps[-1] == ("recover", recovered, recovered + 4)
    # The second drone comes at 170; then 4 s for each recovery left, the delivery and the way home.
    assert day.makespan == makespan


def test_under_the_fixed_order_a_flight_may_return_to_its_stop_after_the_delivery():
    fleets = truck(service_time=6), carried(launch_time=10)
    scenario = line({"a": 100, "b": 140}, *fleets, rules={"stop_order": "fixed"})
    day = timed(scenario, plan("truck-1: depot, a * +f1 -f1, depot", "f1 drone-1: a b a"))
    assert day.makespan == 100 + 6 + 10 + 40 + 100
