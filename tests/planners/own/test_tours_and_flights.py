import numpy as np
import pytest

import truckwing
from tests.command_line import write_triangle

LINE = "id,type,x,y\ndepot,depot,0,0\n" + "".join(
    f"{site},customer,{x},{y}\n"
    for site, x, y in [("a", 100, 0), ("b", 200, 0), ("p", 100, 60), ("q", 200, 60), ("r", 0, 60)]
)


@pytest.fixture
def line(tmp_path):
    path, _ = write_triangle(tmp_path)
    (tmp_path / "sites.csv").write_text(LINE)
    return lambda *changes: truckwing.load(path, set=changes)


def story(plan):
    return [
        " ".join([stop.at, *(each.type[0] + (each.flight or "") for each in stop.actions)])
        for route in plan.routes
        for stop in route.stops
    ]


def test_ids_numbers_and_given_ends_make_the_same_plan(tmp_path):
    scenario = truckwing.load(write_triangle(tmp_path)[0])
    by_id = truckwing.make_plan(scenario, {"truck-1": ["b"]}, [("depot", "a", "b", "drone-1")])
    assert by_id == truckwing.make_plan(scenario, [np.array([0, 2, 0])], [(0, [1], 2)])
    assert truckwing.replay(scenario, by_id).makespan == 750


def test_the_times_are_the_engines_and_cannot_be_spoilt(tmp_path):
    scenario = truckwing.load(write_triangle(tmp_path)[0], set=["fleet.drone.takeoff_time=7"])
    assert truckwing.travel_times(scenario, "drone")[0].tolist() == [0, 207, 157]
    truckwing.travel_times(scenario)[:] = 0
    assert truckwing.travel_times(scenario, "truck-1")[1].tolist() == [400, 0, 500]


@pytest.mark.parametrize(
    ("order", "at_a"),
    [
        ("free", "a rf1 lf2 d rf2 lf3"),
        ("deliver_last", "a rf1 lf2 rf2 lf3 d"),
    ],
)
def test_flights_in_any_order_are_flown_in_that_of_the_tour(line, order, at_a):
    scenario = line(f"rules.stop_order={order}")
    flights = [("a", "q", "b"), ("a", "p", "a"), ("depot", "r", "a")]
    plan = truckwing.make_plan(scenario, [["a", "b"]], flights)
    assert story(plan)[1] == at_a
    assert [flight.serves for flight in plan.flights] == [("r",), ("p",), ("q",)]
    assert truckwing.replay(scenario, plan).feasible


def test_a_second_drone_takes_the_flight_that_overlaps(line):
    flights = [("depot", "p", "b"), ("a", "q", "b"), ("b", "r", "depot")]
    scenario = line("fleet.drone.count=2", "rules.stop_order=fixed")
    plan = truckwing.make_plan(scenario, [["a", "b"]], flights)
    assert [flight.drone for flight in plan.flights] == ["drone-1", "drone-2", "drone-1"]
    assert truckwing.replay(scenario, plan).feasible
    with pytest.raises(truckwing.InputError, match="no drone is aboard"):
        truckwing.make_plan(line(), [["a", "b"]], flights)


def test_a_drone_changes_vehicle(line):
    scenario = line("fleet.truck.count=2", "rules.change_vehicle=true")
    flights = [("a", "p", "b"), ("b", "q", "depot"), ("b", "r", "depot")]
    plan = truckwing.make_plan(scenario, [["a"], ["b"]], flights)
    assert truckwing.replay(scenario, plan).feasible


def test_depot_drones_share_their_flights_and_a_break_follows_its_stop(line):
    scenario = line("fleet.drone.carrier=", "fleet.drone.count=2")
    tour = ["a", truckwing.Action("break"), "b"]
    plan = truckwing.make_plan(scenario, [tour], [("depot", site, "depot") for site in "qpr"])
    assert [flight.drone for flight in plan.flights] == ["drone-1", "drone-2", "drone-2"]
    assert story(plan) == ["depot", "a d b", "b d", "depot"]


@pytest.mark.parametrize(
    ("tours", "flights", "message"),
    [
        (["a", "b"], [], "2 tours, but 1 ground"),
        ([["aa"]], [], "no site 'aa'"),
        ([[-1]], [], "a number from 0 to 5"),
        ({"van": []}, [], "no ground vehicle 'van'"),
        ([["a", "b"]], [("b", "p", "a")], "no tour stops at its origin and then"),
        ([["a"]], [("a", "p")], "expected .origin, customers, destination"),
    ],
)
def test_what_no_plan_can_say_is_refused(line, tours, flights, message):
    with pytest.raises(truckwing.InputError, match=message):
        truckwing.make_plan(line(), tours, flights)
