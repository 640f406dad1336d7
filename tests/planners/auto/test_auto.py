"""The default planner as a whole, and its general search, with the engine as the judge."""

import time
from itertools import count, islice, permutations, product

import pytest

from planners.auto import Auto
from planners.auto.carried import stream
from planners.auto.limits import default_seconds
from planners.driver import Driver
from planners.ground_only import GroundOnly
from planners.plan_builder import PlanBuilder
from planners.protocol import NoPlanError
from sim.engine import replay
from sim.plan import DELIVER, Action
from tests.builders import drone, scenario, truck
from tests.random_scenarios import random_scenario


def solve(day, iterations=1000, planner=Auto, **limits):
    with Driver(iterations=iterations, **{"workers": 1, **limits}) as driver:
        return planner().solve(day, driver)


def verified(day, solution):
    verdict = replay(day, solution.plan)
    assert [violation.message for violation in verdict.violations] == []
    return verdict.makespan


@pytest.mark.parametrize("seed", range(80))
def test_a_plan_replays_at_its_predicted_makespan(seed):
    day = random_scenario(seed, spares=False)
    solution = solve(day, 600, seed=seed)
    assert verified(day, solution) == pytest.approx(solution.predicted_makespan, rel=1e-7)
    assert solution.lower_bound <= solution.predicted_makespan


@pytest.mark.parametrize("seed", range(100, 140))
def test_a_plan_is_feasible_and_no_worse_than_ground_only_whatever_the_limit(seed):
    day, iterations = random_scenario(seed, 25), [0, 3, 50, 300][seed % 4]
    ground = solve(day, iterations, GroundOnly, seed=seed).predicted_makespan
    assert verified(day, solve(day, iterations, seed=seed)) <= ground * (1 + 1e-9)


def test_a_lone_route_that_is_built_anew_keeps_every_rule(monkeypatch):
    monkeypatch.setattr(stream, "CYCLE_MOVES", 1)
    days = (random_scenario(seed, spares=False) for seed in count())
    lone = (day for day in days if day.carried_drones and len(day.ground_vehicles) == 1)
    for day in islice((day for day in lone if not day.depot_drones), 25):
        solution = solve(day, 1500)
        assert verified(day, solution) == pytest.approx(solution.predicted_makespan, rel=1e-7)


def test_the_seed_and_iterations_decide_the_plan():
    day = random_scenario(1, 30)
    first, again, other = (
        solve(day, seed=seed, workers=workers).plan for seed, workers in [(0, 1), (0, 2), (1, 1)]
    )
    assert first.flights
    assert first == again != other


def test_the_time_limit_covers_construction():
    """Each look at this clock takes a hundredth of a second, so the limit allows 50 of them."""
    day, ticks = random_scenario(1, 60), count()
    solution = solve(day, None, time_limit=0.5, now=lambda: next(ticks) / 100)
    assert next(ticks) < 100
    assert verified(day, solution) == pytest.approx(solution.predicted_makespan)


def test_an_interrupted_search_gives_its_best_plan():
    day = random_scenario(1, 30)

    def interrupt(status):
        driver.interrupted = status.progress > 0.01 and not status.compiling

    with Driver(time_limit=20, workers=1, on_status=interrupt, now=time.process_time) as driver:
        solution = Auto().solve(day, driver)
    assert driver.interrupted
    assert verified(day, solution) == pytest.approx(solution.predicted_makespan)


def test_the_default_limit_is_a_second_for_ten_customers():
    assert default_seconds(random_scenario(0, 10)) == 1
    assert 2 < default_seconds(random_scenario(0, 40)) < 5


def test_it_launches_before_delivering_when_that_is_quicker():
    """The drone needs 40 s from a and back, which the truck's 40 s at the door hide."""
    points = {"depot": (0, 0), "a": (100, 0, {"served_by": "truck"}), "b": (140, 0)}
    day = scenario(points, truck(service_time=40), drone(carrier="truck", endurance=40))
    solution = solve(day)
    assert verified(day, solution) == pytest.approx(240)
    actions = solution.plan.routes[0].stops[1].actions
    assert [action.type for action in actions] == ["launch", "deliver", "recover"]


def test_a_customer_for_drones_only_is_placed_even_with_no_iterations():
    points = {"depot": (0, 0), "a": (100, 0), "b": (120, 0, {"served_by": "drone"})}
    day = scenario(points, truck(), drone(carrier="truck", endurance=20))
    assert verified(day, solve(day, 0)) == pytest.approx(220)


def test_it_says_which_customer_is_out_of_reach():
    points = {"depot": (0, 0), "a": (10, 0), "far": (500, 0, {"served_by": "drone"})}
    day = scenario(points, truck(), drone(carrier="truck", endurance=20))
    with pytest.raises(NoPlanError, match=r"'far': .*leaves out truck.*battery"):
        solve(day)


def test_a_day_with_no_customers_takes_no_time():
    day = scenario({"depot": (0, 0)}, truck(), drone(carrier="truck", count=2))
    assert verified(day, solve(day)) == 0


def test_flights_are_no_longer_than_they_need_be():
    """The truck's tour is the makespan, and either drone could fly from any stop to any other."""
    fixed = {name: (x, 0, {"served_by": "truck"}) for name, x in [("a", 100), ("b", 200)]}
    flown = {name: (x, 5, {"served_by": "drone"}) for name, x in [("p", 100), ("q", 200)]}
    day = scenario(
        {"depot": (0, 0), **fixed, **flown},
        truck(service_time=10),
        drone(carrier="truck", count=2, speed=10),
    )
    solution = solve(day, 3000)
    assert verified(day, solution) == pytest.approx(420)
    ways = {(flight.origin, *flight.serves, flight.destination) for flight in solution.plan.flights}
    assert ways == {("a", "p", "a"), ("b", "q", "b")}


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_optimum_of_a_tiny_day(seed):
    rules = [
        {},
        {"stop_order": "fixed", "wait_for_drones": False},
        {"flights_per_stop": 1},
        {"return_to_launch": False, "land_at_depot": False},
    ][seed % 4]
    sites = random_scenario(seed, 3).sites.xy
    points = dict(zip(["depot", "a", "b", "c"], map(tuple, sites.tolist()), strict=False))
    drones = drone(carrier="truck", count=2, launch_time=3, recovery_time=2, swap_time=9)
    day = scenario(points, truck(service_time=12), drones | {"speed": 1.2}, rules=rules)
    replays = (replay(day, plan) for plan in every_plan(day))
    optimum = min(verdict.makespan for verdict in replays if verdict.feasible)
    assert verified(day, solve(day, 4000, seed=seed)) <= optimum * (1 + 1e-9)


def every_plan(day):
    """For one truck and two drones: each order of actions, with at most two flights."""
    customers = day.sites.customers.tolist()
    for flown in range(3):
        for order in permutations(customers):
            if list(order[:flown]) == sorted(order[:flown]):
                route = [0, *order[flown:], 0]
                for stops in _with_flights([[], *([DELIVER] for _ in route[2:]), []], flown):
                    yield from _with_drones(day, route, stops, order[:flown])


def _with_flights(stops, flights):
    if not flights:
        yield stops
        return
    for fewer in _with_flights(stops, flights - 1):
        for launched, (stop, place) in _inserted(fewer, Action("launch", f"f{flights}"), (0, 0)):
            yield launched
            recover = Action("recover", f"f{flights}")
            yield from (each for each, _ in _inserted(launched, recover, (stop, place + 1)))


def _inserted(stops, action, earliest):
    for number, actions in enumerate(stops):
        for place in range(len(actions) + 1):
            if (number, place) >= earliest:
                longer = [*actions[:place], action, *actions[place:]]
                yield [*stops[:number], longer, *stops[number + 1 :]], (number, place)


def _with_drones(day, route, stops, flown):
    at = {action: site for site, actions in zip(route, stops, strict=True) for action in actions}
    for drones in product(day.carried_drones, repeat=len(flown[1:])):
        builder = PlanBuilder(day)
        for number, customer in enumerate(flown):
            launch, recover = (Action(kind, f"f{number + 1}") for kind in ("launch", "recover"))
            flyer = (day.carried_drones[0], *drones)[number]
            builder.add_flight(flyer, at[launch], [customer], at.get(recover, 0))
        builder.add_route(day.ground_vehicles[0], zip(route, stops, strict=True))
        yield builder.plan()
