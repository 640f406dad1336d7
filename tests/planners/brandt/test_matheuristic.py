import math
from itertools import count, product

import numpy as np
import pytest

from planners.brandt import Matheuristic
from planners.brandt.operators import (
    alter_truck_route,
    increase_truck_customers,
    new_workspace,
    reduce_truck_customers,
)
from planners.brandt.plans import snapshot_of
from planners.brandt.reduced_milp import can_gain, improve_flights
from planners.brandt.schedule import evaluate, makespan_of, new_schedule
from planners.brandt.vns import Tuning, anneal_flights
from planners.driver import Driver
from planners.kernel import random_state
from planners.tandem.problem import tandem_of
from planners.tandem.routing import duplicate, new_routing, stops_of, triplets_of
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.planners.tandem.days import FDTSP_RULES, fdtsp_day
from tests.planners.verifying import verified

STREET = {"depot": (0, 0), "a": (10, 0), "b": (20, 0), "c": (30, 0), "x": (20, 1), "y": (20, 10)}
START, A, B, C, X, Y, END = range(7)
ROUTE = [START, A, B, C, END]


def street(**keys):
    fleets = truck(), drone(carrier="truck", **{"count": 2, "launch_time": 1} | keys)
    day = scenario(STREET, *fleets, rules=FDTSP_RULES)
    return day, tandem_of(day)


def workspace(tandem):
    return new_workspace(tandem, random_state(np.random.default_rng(0)))


@pytest.mark.parametrize(
    ("keys", "flights", "faults"),
    [
        ({}, [(A, X, C), (B, Y, B)], 0),
        ({"count": 1}, [(A, X, C), (B, Y, B)], 1),
        ({}, [(C, X, A), (START, Y, END)], 2),
        ({"endurance": 15}, [(A, X, C), (B, Y, B)], 1),
    ],
)
def test_each_flight_that_cannot_be_flown_is_a_fault(keys, flights, faults):
    _, tandem = street(**keys)
    assert evaluate(tandem, new_routing(tandem, ROUTE, flights), new_schedule(tandem))[1] == faults


def test_a_launch_is_held_back_so_that_the_battery_lasts():
    points = STREET | {"c": (50, 0), "y": (10, 20)}
    fleets = truck(), drone(carrier="truck", count=2, speed=1, endurance=45, launch_time=1)
    day = scenario(points, *fleets, rules=FDTSP_RULES)
    tandem = tandem_of(day)
    routing = new_routing(tandem, ROUTE, [(START, Y, B), (A, X, C)])
    # The drone for y keeps the truck at b until 45.7. The one for x could leave at 12, and would
    # then be in the air for 63.7 seconds.
    at_c = 1 + 2 * math.hypot(10, 20) + 30
    assert makespan_of(tandem, routing) == pytest.approx(at_c + 50)
    plan = snapshot_of(day, tandem, routing)()
    assert plan.routes[0].stops[1].actions[-1].not_before == pytest.approx(at_c - 45 - 1)
    replayed = replay(day, plan)
    assert replayed.feasible
    assert replayed.makespan == pytest.approx(at_c + 50)


def test_rct_hands_a_detour_to_a_drone_and_icnt_takes_it_back():
    _, tandem = street()
    routing, work = new_routing(tandem, [START, A, Y, B, X, C, END]), workspace(tandem)
    before = makespan_of(tandem, routing)
    reduce_truck_customers(tandem, routing, work)
    assert len(triplets_of(routing)) == 1
    assert makespan_of(tandem, routing) < before
    increase_truck_customers(tandem, routing, work)
    assert sorted(stops_of(routing)) == list(range(7))
    assert not triplets_of(routing)


def test_tra_uncrosses_the_route_and_keeps_the_flights_feasible():
    _, tandem = street()
    routing = new_routing(tandem, [START, C, A, X, B, END], [(A, Y, B)])
    before = makespan_of(tandem, routing)
    alter_truck_route(tandem, routing, workspace(tandem))
    assert makespan_of(tandem, routing) < before
    assert [customer for _, customer, _ in triplets_of(routing)] == [Y]


def test_annealing_moves_only_the_ends_of_flights():
    _, tandem = street()
    routing = new_routing(tandem, ROUTE, [(A, X, A), (A, Y, A)])
    tuning = Tuning(1, 0.5, 200, 1, 10.0, 1e-9, 0.95, 1000.0)
    anneal_flights(tandem, routing, duplicate(routing), workspace(tandem), tuning)
    assert stops_of(routing) == ROUTE
    assert makespan_of(tandem, routing) == pytest.approx(60 + 2)


@pytest.mark.parametrize("keys", [{"count": 1}, {"speed": 0.7}, {"speed": 1, "endurance": 25}])
def test_the_reduced_milp_finds_the_best_flights_for_a_route(keys):
    day, tandem = street(**keys)
    routing = new_routing(tandem, ROUTE, [(A, X, A), (B, Y, B)])
    least = min(
        makespan_of(tandem, new_routing(tandem, ROUTE, [(i, X, j), (k, Y, m)]))
        for i, j, k, m in product(ROUTE[:-1], ROUTE[1:], repeat=2)
    )
    assert can_gain(tandem, routing)
    assert least < makespan_of(tandem, routing)
    with Driver(iterations=1) as driver:
        improve_flights(day, tandem, routing, driver, most_flights=99, seconds=math.inf, nodes=999)
    assert stops_of(routing) == ROUTE
    assert makespan_of(tandem, routing) == pytest.approx(least)


def test_a_reduced_milp_is_given_up_when_building_it_uses_up_its_time():
    day, tandem = street()
    routing, ticks = new_routing(tandem, ROUTE, [(A, X, A), (B, Y, B)]), count()
    with Driver(time_limit=1000, now=lambda: next(ticks)) as driver:
        improve_flights(day, tandem, routing, driver, most_flights=99, seconds=10, nodes=None)
    assert driver.elapsed < 20
    assert triplets_of(routing) == [(A, X, A), (B, Y, B)]


@pytest.mark.parametrize("free", [False, True])
def test_new_flights_share_a_recovery_stop_only_with_free_placement(free):
    day = fdtsp_day(0, 25, count=3, launch_time=1)
    start = verified(Matheuristic(free_placement=free), day, iterations=0).plan
    landings = [flight.destination for flight in start.flights]
    assert len(landings) > 2
    assert (len(set(landings)) < len(landings)) == free


def test_the_vns_and_the_reduced_milp_alternate():
    day = fdtsp_day(0, 25, count=3, speed=1.2, launch_time=1)
    solution = verified(Matheuristic(vns_iterations=1500, free_placement=True), day, iterations=200)
    assert solution.details["reduced_milps"] > 1
    without = verified(
        Matheuristic(vns_iterations=1500, free_placement=True, milp_share=0), day, iterations=200
    )
    assert without.details["reduced_milps"] == 0
