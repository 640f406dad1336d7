"""Re-planning a day under way. The engine checks the past, the holders and the failed vehicles."""

from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest

from planners.auto import Auto, replan
from planners.auto.carried import stream
from planners.auto.carried.moves.annealing import anneal
from planners.driver import Driver
from planners.protocol import NoPlanError
from scenarios.model.perturbations import MILD
from sim.engine import Simulator, replay
from sim.plan import DELIVER, Action, Flight, Plan, Route, Stop
from sim.state import DayState, DroneState, GroundState
from tests.builders import drone, scenario, truck
from tests.random_scenarios import random_scenario

LINE = {"depot": (0, 0), "a": (10, 0), "b": (20, 0), "c": (30, 0)}


def route(vehicle, *customers):
    return Route(vehicle, (Stop("depot"), *(Stop(c, (DELIVER,)) for c in customers), Stop("depot")))


def replanned(day, state, iterations=300):
    solution = replan(day, state, Driver(iterations=iterations, workers=1))
    verdict = replay(day, solution.plan, state)
    assert [violation.message for violation in verdict.violations] == []
    assert solution.predicted_makespan == pytest.approx(verdict.makespan)
    return solution


def at_a(plan, **more):
    """At 10 s, with a delivered and the parcels of b and c on truck-1."""
    ground = {"truck-1": GroundState(stop=1, actions_done=1, since=10)}
    holder = {"b": "truck-1", "c": "truck-1"}
    return replace(DayState(10, plan, ground, {}, frozenset("a"), holder), **more)


def sites_of(plan):
    return {each.vehicle: " ".join(stop.at for stop in each.stops) for each in plan.routes}


def under_way(seed, **options):
    day = random_scenario(seed, spares=seed % 4 == 0)
    first = Auto().solve(day, Driver(iterations=10, seed=seed, workers=1))
    moment = np.random.default_rng(seed).uniform(0, first.predicted_makespan)
    return day, Simulator(day, first.plan, **options).state_at(moment)


@pytest.mark.parametrize("seed", range(40))
def test_a_new_plan_is_feasible_and_no_slower_than_the_old(seed):
    day, state = under_way(seed, perturbations=MILD if seed % 2 else None)
    old = replay(day, state.plan, state)
    solution = replanned(day, state, 100)
    assert not old.feasible or solution.predicted_makespan <= old.makespan
    # The search's own best, not only the one that the engine picked.
    assert replay(day, solution.history[-1].plan, state).feasible


def test_a_lone_route_that_is_built_anew_keeps_its_past(monkeypatch):
    monkeypatch.setattr(stream, "CYCLE_MOVES", 1)
    days = (under_way(seed) for seed in count())
    lone = (pair for pair in days if len(pair[0].ground_vehicles) == 1 and not pair[0].depot_drones)
    for day, state in islice(lone, 25):
        solution = replanned(day, state, 1000)
        assert replay(day, solution.history[-1].plan, state).feasible


@pytest.mark.parametrize("seed", range(40, 70))
def test_the_rest_is_served_when_all_drones_fail(seed):
    day, state = under_way(seed)
    flyers = (*day.carried_drones, *day.depot_drones)
    drones = {each.name: replace(state.of_drone(each), failed=True) for each in flyers}
    holder = {
        site: name
        for site, name in state.holder.items()
        if name in drones or day.may_serve(day.vehicles[name].fleet)[day.sites.index[site]]
    }
    solution = replanned(day, replace(state, drones=drones, holder=holder), 50)
    begun = sum(each.flights_done + (each.left_at is not None) for each in drones.values())
    assert len(solution.plan.flights) == begun


def test_parcels_stay_with_their_holder():
    """The idle truck would be back from b and c at 70 s; the one at a serves them for 100 s."""
    points = LINE | {"b": (-20, 0), "c": (30, 0)}
    day = scenario(points, truck(count=2))
    solution = replanned(day, at_a(Plan((route("truck-1", "a", "b", "c"),))))
    assert sites_of(solution.plan) == {"truck-1": "depot a c b depot"}
    assert solution.predicted_makespan == 100


def test_another_truck_takes_over_from_one_that_failed():
    day = scenario(LINE, truck(count=2))
    ground = {"truck-1": GroundState(stop=1, actions_done=1, since=10, failed=True)}
    solution = replanned(day, at_a(Plan((route("truck-1", "a", "b", "c"),)), ground=ground))
    assert sites_of(solution.plan)["truck-1"] == "depot a"
    assert solution.predicted_makespan == 10 + 60


def test_a_new_order_is_fetched_from_the_depot():
    day = scenario(LINE | {"new": (-5, 0)}, truck(reload_time=4))
    solution = replanned(day, at_a(Plan((route("truck-1", "a", "b", "c"),))))
    assert solution.plan.routes[0].stops[-3:-1] == (Stop("depot"), Stop("new", (DELIVER,)))
    assert solution.predicted_makespan == 60 + 4 + 10


def test_a_truck_that_is_home_sets_out_again():
    day = scenario(LINE, truck(reload_time=4))
    ground = {"truck-1": GroundState(stop=3, since=40)}
    state = DayState(50, Plan((route("truck-1", "a", "b"),)), ground, delivered=frozenset("ab"))
    assert sites_of(replanned(day, state, 0).plan) == {"truck-1": "depot a b depot c depot"}


def test_an_order_that_is_gone_is_dropped():
    day = scenario({site: LINE[site] for site in ("depot", "a", "b")}, truck())
    solution = replanned(day, at_a(Plan((route("truck-1", "a", "c", "b"),))))
    assert sites_of(solution.plan) == {"truck-1": "depot a b depot"}


def test_the_truck_hurries_to_a_drone_in_the_air():
    """By way of d it would reach b at 60 s, long after the battery is empty."""
    day = scenario(LINE | {"d": (-10, 0)}, truck(), drone(carrier="truck", endurance=25))
    stops = (
        Stop("depot"),
        Stop("a", (DELIVER, Action("launch", "f1"))),
        Stop("d", (DELIVER,)),
        Stop("b", (Action("recover", "f1"), DELIVER)),
        Stop("depot"),
    )
    flight = Flight("f1", "drone-1", "a", ("c",), "b")
    state = at_a(
        Plan((Route("truck-1", stops),), (flight,)),
        ground={"truck-1": GroundState(stop=1, actions_done=2, since=10)},
        drones={"drone-1": DroneState(left_at=10, since=10)},
        holder={"b": "truck-1", "d": "truck-1", "c": "drone-1"},
    )
    assert not replay(day, state.plan, state).feasible
    plan = replanned(day, state).plan
    assert plan.flights[0] == flight
    assert plan.routes[0].stops[2].at == "b"


def test_a_drone_on_its_way_home_counts_towards_flights_per_stop():
    """Flying to c as well would be quicker, but the depot takes only one drone back."""
    drones = drone(carrier="truck", count=2, speed=10)
    day = scenario(LINE, truck(), drones, rules={"flights_per_stop": 1})
    first = Stop("depot", (Action("launch", "f1"),))
    stops = (first, *route("truck-1", "a", "c").stops[1:])
    plan = Plan((Route("truck-1", stops),), (Flight("f1", "drone-1", "depot", ("b",), "depot"),))
    state = DayState(
        1,
        plan,
        {"truck-1": GroundState(stop=1, arrived=False)},
        {"drone-1": DroneState(left_at=0)},
        holder={"a": "truck-1", "c": "truck-1", "b": "drone-1"},
    )
    assert replay(day, replanned(day, state).history[-1].plan, state).feasible


def test_it_says_who_is_stranded():
    ground = {"truck-1": GroundState(stop=1, actions_done=1, since=10, failed=True)}
    state = at_a(Plan((route("truck-1", "a", "b", "c"),)), ground=ground)
    with pytest.raises(NoPlanError, match="no vehicle that still works can serve customer 'b'"):
        replanned(scenario(LINE, truck()), state)


def test_every_day_uses_the_same_compiled_search():
    """A whole number for a time, or a read-only array, would compile it once more."""
    replanned(scenario(LINE, truck()), at_a(Plan((route("truck-1", "a", "b", "c"),))), 0)
    replanned(*under_way(1), 0)
    assert len(anneal.signatures) == 1
