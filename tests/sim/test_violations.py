"""Each way to break a rule, with the vehicle, site, time and sentence that the engine gives."""

import numpy as np
import pytest

from scenarios.errors import InputError
from sim.engine import replay
from tests.builders import drone, truck
from tests.sim.days import carried, line, plan

PLACES = {"a": 100, "b": 60}
TO_A, TO_B = "f1 drone-1: depot b a", "f1 drone-1: depot b depot"
MEETS_AT_A = "truck-1: depot +f1, a * -f1, depot"


def violations(parts, *fleets, places=PLACES, **tables):
    scenario = line(places, *(fleets or (truck(), carried())), **tables)
    return [tuple(each) for each in replay(scenario, plan(*parts)).violations]


def only(*arguments, **keys):
    (violation,) = violations(*arguments, **keys)
    return violation


def test_a_customer_is_missed():
    day = replay(line(PLACES, truck()), plan("truck-1: depot, a *, depot"))
    assert day.violations == [("missed", None, "b", None, "b is not served")]
    assert day.undelivered == {"b": "the plan does not serve it"}


def test_a_customer_is_served_twice():
    message = "b is served twice: by truck-1 and by drone-1 on f1"
    found = only(["truck-1: depot +f1, b *, a * -f1, depot", TO_A])
    assert found == ("served_twice", "drone-1", "b", 30, message)


def test_a_fleet_may_not_serve_the_customer():
    found = only([MEETS_AT_A, TO_A], places={"a": 100, "b": (60, {"served_by": "truck"})})
    assert found[:4] == ("served_by", "drone-1", "b", 30)
    assert found[4] == "drone-1 on f1 serves b, which only truck may serve"


def test_a_vehicle_s_capacity_counts_the_parcels_that_it_launches():
    found = only([MEETS_AT_A, TO_A], truck(capacity=1), carried())
    assert found[:4] == ("capacity", "truck-1", "depot", 0)
    assert "carries 2 parcels" in found[4]


def test_a_drone_is_over_capacity_or_payload():
    places = {"a": (100, {"weight": 2}), "b": (60, {"weight": 1.5})}
    found = violations(["f1 drone-1: depot b a depot"], drone(max_payload=3), places=places)
    assert [(rule, message) for rule, *_, message in found] == [
        ("capacity", "drone-1 carries 2 parcels on f1, but its capacity is 1"),
        ("max_payload", "drone-1 carries 3.5 kg on f1, but its max_payload is 3 kg"),
    ]


@pytest.mark.parametrize(
    ("endurance", "message"),
    [
        (40, "10 s before it reaches a on f1"),
        (59, "41 s before truck-1 reaches a"),
        (105, "5 s before truck-1 recovers it at a"),
    ],
)
def test_a_battery_runs_empty(endurance, message):
    found = only([MEETS_AT_A, TO_A], truck(service_time=10), carried(endurance=endurance))
    sentence = f"drone-1 runs out of battery {message}"
    assert found == ("battery", "drone-1", "a", pytest.approx(endurance), sentence)


@pytest.mark.parametrize(("short_by", "count"), [(5e-8, 0), (2e-7, 1)])
def test_the_battery_has_a_relative_tolerance(short_by, count):
    drones = drone(endurance=60 * (1 - short_by))
    assert len(violations([TO_B], drones, places={"b": 60})) == count


def test_a_drone_is_not_aboard():
    found = only(["truck-2: depot +f1, a * -f1, depot", TO_A], truck(count=2), carried())
    message = "truck-2 cannot launch drone-1 for f1 at depot: it is on truck-1"
    assert found == ("not_aboard", "drone-1", "depot", 0, message)


def test_a_lone_landing_ends_the_drone_s_day():
    found = only(["truck-1: depot +f1 +f2, depot", TO_B, "f2 drone-1: depot a depot"])
    assert found[0] == "not_aboard"
    assert found[4].endswith("no vehicle recovers it after f1")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([MEETS_AT_A, TO_B], "truck-1 recovers f1 at a, but the flight goes to depot"),
        ([MEETS_AT_A, "f1 drone-1: a b a"], "truck-1 launches f1 at depot, but the flight leaves"),
        (["truck-1: depot +f1, a *, depot", TO_A], "a drone can land alone only at depot"),
        (["truck-1: depot *, a *, b *, depot"], "truck-1 delivers at depot, which is a depot"),
    ],
)
def test_an_action_is_in_the_wrong_place(parts, message):
    rule, *_, sentence = only(parts)
    assert rule == "wrong_place"
    assert message in sentence


def test_a_depot_drone_keeps_to_its_depot_and_needs_no_actions():
    found = violations([MEETS_AT_A, TO_A], truck(), drone())
    assert sorted(each[0] for each in found) == ["flight_actions", "flight_actions", "wrong_place"]


@pytest.mark.parametrize(
    ("route", "message"),
    [
        ("truck-1: depot, a * -f1, depot", "no vehicle launches f1"),
        ("truck-1: depot +f1, a * -f1 -f1, depot", "truck-1 already recovers it at a"),
        ("truck-1: depot +f1 +f1, a * -f1, depot", "truck-1 already launches it at depot"),
    ],
)
def test_a_flight_has_one_launch_and_one_recovery(route, message):
    rule, *_, sentence = only([route, TO_A])
    assert rule == "flight_actions"
    assert message in sentence


@pytest.mark.parametrize(
    ("stops", "message"),
    [
        ("depot, a *, b *", "the route of truck-1 ends at b, not at depot"),
        ("a *, b *, depot", "the route of truck-1 begins at a, not at depot"),
        ("depot, a *, depot2, b *, depot", "truck-1 stops at depot2, which is not its depot"),
    ],
)
def test_a_route_keeps_to_its_depots(stops, message):
    found = only([f"truck-1: {stops}"], truck(capacity=5), places=PLACES | {"depot2": 5})
    assert (found[0], found[4]) == ("route", message)


def test_a_flight_has_no_way():
    air = np.array([[0, 100, np.inf], [100, 0, 40], [60, 40, 0]])
    found = only([MEETS_AT_A, TO_A], air_distances=air)
    assert (found[0], found[4]) == ("no_fly", "drone-1 has no way from depot to b")


@pytest.mark.parametrize(
    ("rule", "strict", "lenient", "parts", "site"),
    [
        (
            "return_to_launch",
            False,
            True,
            ["truck-1: depot, a * +f1 -f1, depot", "f1 drone-1: a b a"],
            "a",
        ),
        ("land_at_depot", False, True, ["truck-1: depot +f1, a *, depot", TO_B], "depot"),
        (
            "change_vehicle",
            False,
            True,
            ["truck-1: depot +f1, depot", "truck-2: depot, a * -f1, depot", TO_A],
            "a",
        ),
        ("revisit", False, True, ["truck-1: depot, b, a *, b *, depot"], "b"),
        ("revisit", False, True, ["truck-1: depot, a *, depot, b *, depot"], "depot"),
        (
            "flights_per_stop",
            1,
            2,
            ["truck-1: depot, a * +f1 -f1, depot", "f1 drone-1: a b a"],
            "a",
        ),
        ("stop_order", "fixed", "free", [MEETS_AT_A, TO_A], "a"),
        ("stop_order", "fixed", "free", ["truck-1: depot +f1, a *, depot -f1", TO_B], "depot"),
    ],
)
def test_each_rule_key_decides(rule, strict, lenient, parts, site):
    fleets = truck(count=2), carried()
    found = only(parts, *fleets, rules={rule: strict})
    assert (found[0], found[2]) == (rule, site)
    assert found[3] is not None
    assert violations(parts, *fleets, rules={rule: lenient}) == []


def test_a_route_s_first_and_last_stop_are_two_stops():
    parts = ["truck-1: depot +f1, a *, depot -f1", TO_B]
    assert violations(parts, rules={"return_to_launch": False, "flights_per_stop": 1}) == []


def test_the_fleet_s_departure_is_one_stop_and_so_is_its_return_with_lone_landings():
    routes = "truck-1: depot +f1, depot -f1", "truck-2: depot +f2, depot"
    parts = [*routes, TO_B, "f2 drone-2: depot a depot"]
    found = violations(parts, truck(count=2), carried(), rules={"flights_per_stop": 1})
    assert sorted(each[4].split(" has 2")[0] for each in found) == [
        "the truck fleet's departure from depot",
        "the truck fleet's return to depot",
    ]


def test_a_deadlock_names_who_waits_for_whom():
    routes = "truck-1: depot, a * -f2 +f1, depot", "truck-2: depot, b * -f1 +f2, depot"
    parts = [*routes, "f1 drone-1: a c b", "f2 drone-2: b d a"]
    places, rules = PLACES | {"c": 1, "d": 2}, {"change_vehicle": True}
    found = violations(parts, truck(count=2), carried(), places=places, rules=rules)
    assert [each[:4] for each in found] == [
        ("deadlock", "truck-2", "b", 60),
        ("deadlock", "truck-1", "a", 100),
    ]
    assert found[1][4] == (
        "deadlock: truck-1 waits at a to recover f2, "
        "and drone-2 waits for truck-2 to launch it on f2"
    )


def test_a_launch_before_the_drone_is_back_deadlocks():
    parts = ["truck-1: depot +f1 +f2 -f1 -f2, depot", TO_B, "f2 drone-1: depot a depot"]
    found = {rule: message for rule, *_, message in violations(parts)}
    assert found.keys() == {"not_aboard", "deadlock"}
    assert found["deadlock"].endswith("drone-1 waits for truck-1 to recover it from f1")


def test_every_violation_is_reported_in_the_order_of_time():
    places = PLACES | {"c": 130, "d": 1}
    parts = ["truck-1: depot +f1, a * -f1 +f2, b, depot -f2", TO_A, "f2 drone-1: a c depot"]
    found = violations(parts, truck(), carried(endurance=90), places=places)
    assert [(each[0], each[3] and round(each[3])) for each in found] == [
        ("battery", 90),
        ("revisit", 140),
        ("battery", 190),
        ("missed", None),
    ]


def test_an_unknown_name_is_bad_input_and_no_violation():
    with pytest.raises(
        InputError, match=r"routes\[0\].vehicle = 'truck-7'.*no such ground vehicle"
    ):
        violations(["truck-7: depot, a *, b *, depot"])


def test_a_launch_at_a_last_stop_counts_under_the_departure_of_its_fleet():
    day = line({"a": 100, "b": 60}, truck(count=2), carried(), rules={"flights_per_stop": 1})
    routes = "truck-1: depot +f1, depot", "truck-2: depot, depot +f2"
    found = replay(day, plan(*routes, "f1 drone-1: depot a depot", "f2 drone-2: depot b depot"))
    assert "the truck fleet's departure from depot has 2" in found.violations[0].message
