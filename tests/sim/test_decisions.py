"""When the dispatcher reacts and what it chooses, on days worked by hand."""

import math

import numpy as np
import pytest

from scenarios.reading.loader import load_scenario
from scenarios.roads.network import Network
from scenarios.roads.spots import spot_roads
from sim.accounts import accounts_of
from sim.engine import replay
from sim.state import DayState, Downed, DroneState, GroundState
from tests.builders import drone, scenario, truck
from tests.sim.days import carried, disturbed, kinds, lane, line, plan, servers

SHUTTLE = plan("f1 drone-1: depot a depot")
ROUND_TRIP = plan("truck-1: depot, a *, depot")


def messages(day, kind):
    return [taken.message for taken in day.contingencies if taken.kind == kind]


def test_a_depot_drone_that_falls_is_fetched_from_where_it_lies():
    day = disturbed(
        line({"a": 100}, truck(), drone()), SHUTTLE, drone_failure={"at": 70}, fetch_time=25
    )
    assert lane(day, "truck-1") == [("drive", 70, 130), ("fetch", 130, 155), ("drive", 155, 215)]
    assert (day.makespan, day.downed) == (215, {"drone-1": (60, 0)})
    assert messages(day, "fetch") == [
        "truck-1 goes from depot to fetch drone-1, which lies 40 m from a"
    ]


def test_the_drive_to_a_fallen_drone_is_paid_for_and_needs_no_reload():
    day = line({"a": 100, "b": 10}, truck(cost_per_km=1000, reload_time=50), drone())
    both = plan("truck-1: depot, b *, depot", "f1 drone-1: depot a depot")
    played = disturbed(day, both, drone_failure={"at": 70}, fetch_time=0)
    assert (accounts_of(day, played).cost, played.makespan) == (20 + 120, 70 + 120)


@pytest.mark.parametrize(("b", "fetcher"), [(75, "truck-1"), (500, "truck-2")])
def test_whoever_can_be_there_soonest_fetches_it(b, fetcher):
    both = plan("truck-1: depot, b *, depot", "f1 drone-1: depot a depot")
    day = disturbed(
        line({"a": 100, "b": b}, truck(count=2), drone()), both, drone_failure={"at": 70}
    )
    assert [event.vehicle for event in day.events if event.activity == "fetch"] == [fetcher]


def test_a_leg_with_a_fetch_attracts_no_deliveries_that_lie_elsewhere():
    day = line({"a": 100, "b": 150, "c": 20, "d": -100, "e": -50}, truck(), carried())
    flights = "f1 drone-1: depot b a", "f2 drone-1: d e d"
    both = plan("truck-1: depot +f1, c *, a * -f1, d * +f2 -f2, depot", *flights)
    played = disturbed(day, both, drone_failure={"at": 80})
    assert played.makespan == 140 + 300 + 240 + 100


def test_a_drone_is_still_fetched_when_its_fetcher_breaks_down():
    broken = {"vehicle": "truck-1", "at": 30}
    day = line({"a": 100}, truck(count=2), drone())
    played = disturbed(day, SHUTTLE, drone_failure={"at": 20}, breakdown=broken, fetch_time=5)
    assert (servers(played), played.makespan) == ({"a": "truck-2"}, 20 + 200 + 5)


@pytest.mark.parametrize(
    ("tables", "each_way"),
    [({}, 50), ({"roads": {"kind": "manhattan"}}, 70), ({"road_times": [[0, 300], [300, 0]]}, 150)],
)
def test_the_way_to_a_drone_follows_the_kind_of_roads(tables, each_way):
    day = scenario({"depot": (0, 0), "a": (60, 80)}, truck(), drone(), **tables)
    played = disturbed(day, SHUTTLE, drone_failure={"at": 75}, fetch_time=0)
    assert played.makespan == pytest.approx(75 + 2 * each_way)


def test_on_streets_a_spot_is_reached_as_a_site_there_would_be():
    grid = load_scenario("grid")
    fleet, xy = grid.ground_vehicles[0].fleet, grid.sites.xy
    roads = spot_roads(grid, fleet)
    for spot in np.random.default_rng(0).uniform(xy.min(axis=0), xy.max(axis=0), (5, 2)):
        ends = np.array([xy[0], spot])
        times = Network(grid.roads.map, ends, grid.settings.roads, "").times(fleet)
        found = roads.time(0, tuple(spot)), roads.time(tuple(spot), 0)
        assert found == pytest.approx((times[0, 1], times[1, 0]), abs=0.01)
        assert math.dist(roads.path(0, tuple(spot))[-1], spot) < grid.settings.roads.block


@pytest.mark.parametrize("policy", ["blind", "careful"])
def test_the_parcels_of_a_drone_that_fails_aboard_are_placed_at_once(policy):
    day = line({"a": 1000, "x": 1030, "c": 100}, truck(), carried())
    later = plan("truck-1: depot, a *, c +f1 *, depot -f1", "f1 drone-1: c x depot")
    played = disturbed(day, later, policy, drone_failure={"at": 60})
    assert (played.makespan, {taken.time for taken in played.contingencies}) == (2060, {60})
    assert messages(played, "drone_failure") == ["drone-1 fails aboard truck-1 between depot and a"]


@pytest.mark.parametrize(
    ("policy", "duration", "server", "makespan"),
    [
        ("blind", 9000, "drone-1", 9100),
        ("careful", 9000, "truck-1", 200),
        ("careful", 90, "drone-1", 190),
    ],
)
def test_a_depot_drone_waits_out_a_grounding_only_if_that_is_quicker(
    policy, duration, server, makespan
):
    day = disturbed(
        line({"a": 100}, truck(), drone()), SHUTTLE, policy, grounding={"duration": duration}
    )
    assert (servers(day), day.makespan) == ({"a": server}, makespan)


@pytest.mark.parametrize(
    ("policy", "at", "server", "makespan"),
    [
        ("blind", 0, "truck-1", 9000 + 2000),
        ("careful", 0, "truck-2", 2000),
        ("careful", 50, "truck-2", 9000 + 200),
    ],
)
def test_a_long_repair_is_not_waited_out_beside_an_idle_vehicle(policy, at, server, makespan):
    day, repair = line({"a": 100, "b": 1000}, truck(count=2)), {"at": at, "duration": 9000}
    both = plan("truck-1: depot, a *, b *, depot")
    played = disturbed(day, both, policy, breakdown=repair | {"vehicle": "truck-1"})
    assert (servers(played)["b"], played.makespan) == (server, makespan)


def test_an_idle_vehicle_under_repair_is_not_sent_for_a_drone():
    day = line({"a": 100}, truck(), truck(name="van", speed=0.5), drone())
    repair = {"vehicle": "truck", "at": 5, "duration": 9000}
    played = disturbed(day, SHUTTLE, drone_failure={"at": 70}, breakdown=repair, fetch_time=0)
    assert (kinds(played), played.makespan) == (["drone_failure", "fetch"], 70 + 240)


def test_an_idle_vehicle_that_is_counted_out_has_its_failure_recorded():
    day = line({"a": 100, "b": 10}, truck(cost_per_hour=3600), drone())
    both = plan("truck-1: depot, b *, depot", "f1 drone-1: depot a depot")
    played = disturbed(day, both, drone_failure={"at": 70}, breakdown={"at": 30})
    failures = [(e.vehicle, e.start) for e in played.events if e.activity == "fail"]
    assert failures == [("truck-1", 70), ("drone-1", 70)]
    assert accounts_of(day, played).cost == 20


def test_a_drone_that_fails_while_it_waits_for_a_battery_is_missed_at_once():
    fleet = drone(endurance=500, spare_batteries=0, charge_time=5000)
    flights = plan("f1 drone-1: depot a depot", "f2 drone-1: depot b depot")
    day = disturbed(line({"a": 100, "b": 20}, truck(), fleet), flights, drone_failure={"at": 150})
    assert day.makespan == 150 + 40


def test_a_grounding_is_met_as_it_begins():
    day = line({"a": 100, "x": 110, "c": 10}, truck(), carried())
    later = plan("truck-1: depot, a *, c +f1 *, depot -f1", "f1 drone-1: c x depot")
    played = disturbed(day, later, "careful", grounding={"at": 50, "duration": 9000})
    assert (played.makespan, played.contingencies[0].time) == (220, 50)


def test_the_work_of_a_grounded_drone_is_shared_with_a_vehicle():
    flights = plan("f1 drone-1: depot a depot", "f2 drone-1: depot b depot")
    day = line({"a": 100, "b": -100}, truck(), drone())
    played = disturbed(day, flights, "careful", grounding={"duration": 150})
    assert (sorted(servers(played).values()), played.makespan) == (["drone-1", "truck-1"], 250)


@pytest.mark.parametrize(("charge_time", "server"), [(10, "drone-2"), (5000, "truck-1")])
def test_a_hand_over_counts_charging(charge_time, server):
    fleet = drone(count=2, endurance=500, spare_batteries=0, charge_time=charge_time)
    flights = plan("f1 drone-1@50: depot a depot", "f2 drone-2: depot b depot")
    failure = {"vehicle": "drone-1", "at": 30}
    day = disturbed(line({"a": 100, "b": 20}, truck(), fleet), flights, drone_failure=failure)
    assert servers(day)["a"] == server


@pytest.mark.parametrize(("latest", "order", "makespan"), [(900, "abc", 600), (60, "bac", 700)])
def test_a_hand_over_counts_windows(latest, order, makespan):
    day = line({"a": -100, "b": (50, {"latest": latest}), "c": 200}, truck(), drone())
    both = plan("truck-1: depot, a *, c *, depot", "f1 drone-1: depot b depot")
    played = disturbed(day, both, grounding={})
    assert ("".join(servers(played)), played.makespan) == (order, makespan)


@pytest.mark.parametrize(
    ("keys", "objective", "server"),
    [
        ({"fixed_cost": 50}, {}, "van-1"),
        ({"fixed_cost": 50}, {"minimize": "cost"}, "truck-1"),
        ({"shift_end": 50}, {}, "truck-1"),
    ],
)
def test_a_hand_over_counts_cost_and_shifts(keys, objective, server):
    fleets = truck(fixed_cost=10), truck(name="van", speed=2, **keys), drone()
    day = disturbed(line({"a": 100}, *fleets, objective=objective), SHUTTLE, grounding={})
    assert servers(day) == {"a": server}


@pytest.mark.parametrize(("penalty", "cost"), [(7, 7), (70, 10)])
def test_an_optional_order_is_left_out_if_its_rescue_costs_more(penalty, cost):
    fleets = truck(fixed_cost=10), drone()
    day = line({"a": (100, {"penalty": penalty})}, *fleets, objective={"minimize": "cost"})
    assert accounts_of(day, disturbed(day, SHUTTLE, grounding={})).cost == cost


def test_a_vehicle_that_may_not_reload_makes_no_second_round():
    both = plan("truck-1: depot, b *, depot", "f1 drone-1@50: depot a depot")
    day = line({"a": 100, "b": 10}, truck(reloads=False), drone())
    assert list(disturbed(day, both, grounding={"at": 30}).undelivered) == ["a"]


def test_a_careful_launch_is_held_rather_than_hover_at_a_window():
    day = line({"a": (100, {"earliest": 300})}, drone(endurance=200))
    played = disturbed(day, SHUTTLE, "careful", road_time=2)
    assert (kinds(played), played.events[-1].battery_end) == (["hold"], pytest.approx(0.1))


def test_a_new_plan_is_asked_for_the_conditions_of_the_launch_check():
    states, wind = [], {"speed": 0.5, "direction": 90}
    day = line({"a": 100}, truck(), carried(endurance=500))
    late = {"at": 10, "duration": 700}
    future = {"at": 50, "duration": 60}
    keys = {"wind": wind, "battery_health": 0.8, "breakdown": late, "grounding": future}
    disturbed(day, ROUND_TRIP, "replan", states.append, **keys)
    known = states[0].known
    assert (known.wind.speed, known.wind.direction, known.grounding) == (0.5, 90, ())
    assert known.battery_health.expected == pytest.approx(0.7)


def test_a_new_plan_whose_flight_the_wind_would_cancel_is_refused():
    day = line({"a": 100, "b": 400}, truck(), carried(endurance=360))
    flown = plan("truck-1: depot, a * +f1 -f1, depot", "f1 drone-1: a b a")
    late, both = {"at": 10, "duration": 700}, plan("truck-1: depot, a *, b *, depot")
    for speed, taken in ((0.1, True), (1, False)):
        wind = {"speed": speed, "direction": 90}
        played = disturbed(day, both, "replan", lambda _: flown, breakdown=late, wind=wind)
        assert ("replan" in kinds(played)) == taken


@pytest.mark.parametrize(
    ("progress", "makespan"),
    [({"behind": 0.75}, 165), ({"behind": 0.4, "still_until": 500}, 660)],
)
def test_a_vehicle_carries_on_from_part_of_a_leg(progress, makespan):
    ground = {"truck-1": GroundState(1, arrived=False, since=40, **progress)}
    state = DayState(40, ROUND_TRIP, ground, holder={"a": "truck-1"})
    assert replay(line({"a": 100}, truck()), ROUND_TRIP, state).makespan == makespan


def test_a_state_tells_of_a_grounding_and_of_a_drone_that_lies_out():
    day = line({"a": 100}, truck(), drone())
    assert replay(day, SHUTTLE, DayState(10, SHUTTLE, grounded_until=70)).makespan == 170
    fell = {"drone-1": DroneState(left_at=0, since=20, failed=True)}
    state = DayState(30, SHUTTLE, drones=fell, downed=(Downed("drone-1", "f1", (40, 0), ("a",)),))
    rest = replay(day, SHUTTLE, state)
    assert (rest.makespan, kinds(rest), rest.feasible) == (30 + 200 + 300, ["fetch"], True)


def test_a_launch_that_is_held_for_a_window_goes_though_news_comes_meanwhile():
    day = line({"a": (100, {"earliest": 300}), "b": 50}, truck(), drone(endurance=200))
    both = plan("truck-1: depot, b *, depot", "f1 drone-1: depot a depot")
    played = disturbed(day, both, "careful", breakdown={"at": 10, "duration": 5})
    assert (kinds(played), servers(played)["a"]) == (["hold", "breakdown"], "drone-1")


def test_a_carried_drone_is_held_for_a_window_while_its_vehicle_would_only_wait():
    day = line({"a": (100, {"earliest": 300})}, truck(), carried(endurance=200))
    loop = plan("truck-1: depot +f1 -f1", "f1 drone-1: depot a depot")
    played = disturbed(day, loop, "careful", road_time=2)
    # Of 180 s of battery, the legs take 100: it may be at a 80 s early.
    assert (kinds(played), lane(played, "drone-1")[0]) == (["hold"], ("fly", 170, 220))


def test_the_loss_of_a_vehicle_that_starts_late_is_met_at_once():
    later = plan("truck-1@500: depot, a *, depot")
    day = disturbed(
        line({"a": 100}, truck(count=2)), later, breakdown={"vehicle": "truck-1", "at": 20}
    )
    assert (servers(day), day.makespan) == ({"a": "truck-2"}, 220)


def test_no_flight_is_kept_in_the_belief_that_it_left_before_the_grounding():
    day = line({"a": 10, "b": 100}, truck(), drone())
    flights = plan("f1 drone-1@90: depot a depot", "f2 drone-1: depot b depot")
    played = disturbed(day, flights, "careful", grounding={"at": 50, "duration": 9000})
    assert (servers(played), played.makespan) == ({"a": "truck-1", "b": "truck-1"}, 250)
