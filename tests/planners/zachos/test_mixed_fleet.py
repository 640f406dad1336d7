import numpy as np
import pytest

from planners.protocol import NoPlanError
from planners.zachos import MixedFleet
from planners.zachos.local_search import optimize_route
from planners.zachos.problem import read_problem
from planners.zachos.routes import add_trip, empty_routes, share_trips, teams, visits
from tests.builders import drone, scenario, truck
from tests.planners.depot_days import mixed_day
from tests.planners.verifying import verified

PLAIN = MixedFleet(local_search=False)


def bike(**keys):
    return truck(name="bike", capacity=3, **keys)


def stops_by_vehicle(solution):
    return {route.vehicle: [stop.at for stop in route.stops] for route in solution.plan.routes}


def with_trips(day, trips_of_vehicles):
    problem = read_problem(day)
    routes = empty_routes(problem)
    for vehicle, trips in trips_of_vehicles.items():
        for trip in trips:
            routes.held[: len(trip)] = trip
            add_trip(problem, routes, vehicle, len(trip))
    return problem, routes


def test_a_customer_goes_to_the_nearest_depot_that_can_serve_it():
    points = {"depot": (0, 0), "depot-2": (100, 0), "a": (10, 0)}
    points["b"] = (20, 0, {"served_by": "bike"})
    solution = verified(PLAIN, scenario(points, truck(), bike(depots=["depot-2"])))
    assert stops_by_vehicle(solution) == {
        "truck-1": ["depot", "a", "depot"],
        "bike-1": ["depot-2", "b", "depot-2"],
    }


def test_offloading_takes_only_full_trips_and_local_search_any():
    # The truck alone drives 10 + 20 + 10; with a motorbike for one customer, each drives 20.
    day = scenario({"depot": (0, 0), "a": (10, 0), "b": (-10, 0)}, truck(), bike())
    assert verified(PLAIN, day).predicted_makespan == 40
    assert verified(MixedFleet(), day).predicted_makespan == 20


def test_offloading_takes_the_run_that_saves_most():
    east = {name: (x, 0) for name, x in zip("abc", (1, 2, 30), strict=True)}
    west = {name: (x, 0) for name, x in zip("def", (-40, -41, -42), strict=True)}
    solution = verified(PLAIN, scenario({"depot": (0, 0)} | east | west, truck(), bike(speed=2)))
    assert stops_by_vehicle(solution)["bike-1"] == ["depot", "d", "e", "f", "depot"]
    assert solution.predicted_makespan == 60


def test_local_search_moves_a_customer_to_an_idle_depot():
    points = {"depot": (0, 0), "depot-2": (100, 0), "a": (-50, 0), "b": (45, 0)}
    assert verified(PLAIN, scenario(points, truck())).predicted_makespan == 190
    assert verified(MixedFleet(), scenario(points, truck())).predicted_makespan == 110


def test_a_route_is_reordered_across_its_trips():
    points = {"depot": (0, 0), "a": (10, 0), "b": (-10, 0), "c": (11, 0), "d": (-11, 0)}
    problem, routes = with_trips(scenario(points, bike()), {0: [[1, 2], [3, 4]]})
    while optimize_route(problem, routes, 0, 2):
        pass
    assert routes.makespan == 44


def test_lpt_shares_the_trips_of_like_vehicles():
    points = {"depot": (0, 0)} | {f"c{n}": (x, 0) for n, x in enumerate((3, 5, 1, 4, 3))}
    day = scenario(points, truck(), drone(count=2))
    problem, routes = with_trips(day, {1: [[1], [2], [3], [4]], 2: [[5]]})
    (team,) = teams(problem)
    assert share_trips(problem, routes, team)
    assert [row.tolist() for row in visits(routes)[1:]] == [[2, 0, 5], [4, 0, 1, 0, 3]]
    assert routes.finish[team].tolist() == [8, 8]
    assert not share_trips(problem, routes, team)


def test_all_trucks_of_a_depot_get_work():
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    points = {f"c{n}": (10 * np.cos(a), 10 * np.sin(a)) for n, a in enumerate(angles)}
    solution = verified(PLAIN, scenario({"depot": (0, 0)} | points, truck(count=3)))
    assert [len(route.stops) for route in solution.plan.routes] == [6, 6, 6]


@pytest.mark.parametrize("seed", range(20))
def test_the_engine_agrees_and_local_search_does_no_harm(seed):
    day = mixed_day(seed, 5 + 3 * seed)
    plain, improved = (verified(planner, day) for planner in (PLAIN, MixedFleet()))
    assert improved.predicted_makespan <= plain.predicted_makespan


def test_a_customer_that_nobody_can_serve_is_named():
    points = {"depot": (0, 0), "far": (90, 0, {"served_by": "drone"})}
    with pytest.raises(NoPlanError, match="'far'"):
        verified(PLAIN, scenario(points, truck(), drone(endurance=10)))
