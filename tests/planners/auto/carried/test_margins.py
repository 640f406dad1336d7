"""The margins that flights keep under an outlook, and starting from a given plan."""

import numpy as np
import pytest

from planners.auto import carried
from planners.driver import Driver
from planners.flight import flight_model, fly
from planners.outlook import ExpectedDay, Spread, outlook_of
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.random_scenarios import random_scenario

ROAD = {"depot": (0, 0), "a": (100, 0, {"served_by": "truck"}), "p": (50, 30)}
ONWARD = {"return_to_launch": False, "land_at_depot": False}


def expected(day, caution=0.0, **keys):
    outlook = outlook_of(day)._replace(caution=np.full(len(day.sites), caution), **keys)
    return ExpectedDay(day.settings, day.sites, day.roads, day.air, outlook=outlook)


def solve(day, iterations=500, **keys):
    return carried.solve(day, Driver(iterations=iterations, workers=1), **keys)


def need(day):
    return fly(flight_model(day), 0, np.array([0, 1, 0]), 3)[1]


def test_a_flight_needs_more_in_a_wind_and_with_delays():
    day = scenario({"depot": (0, 0), "a": (60, 0)}, drone(endurance=100))
    assert need(day) == pytest.approx(0.6)
    windy = expected(day, winds=np.array([[1.0, 0.0]]), still_air=day.air.distances)
    assert need(windy) == pytest.approx((60 / 3 + 60 / 1) / 100)
    assert need(expected(day, 1, flight=Spread(0, 0.05), wear=0.04)) == pytest.approx(0.65)


@pytest.mark.parametrize(("endurance", "flights"), [(119, 0), (121, 1)])
def test_a_flight_keeps_a_margin_for_a_late_truck(endurance, flights):
    """The truck's leg takes 100 s, give or take 20."""
    day = scenario(ROAD, truck(), drone(carrier="truck", endurance=endurance), rules=ONWARD)
    assert len(solve(day).plan.flights) == 1
    assert len(solve(expected(day, 1, road=Spread(0.2))).plan.flights) == flights


def test_two_arrivals_that_are_due_together_cost_a_wait():
    """The later of two equal means comes 0.4 standard deviations of their difference after them."""
    points = ROAD | {"p": (50, 0, {"served_by": "drone"})}
    day = scenario(points, truck(), drone(carrier="truck", speed=1, endurance=150), rules=ONWARD)
    solution = solve(expected(day, 1, road=Spread(0.1)))
    assert solution.predicted_makespan == pytest.approx(200 + 0.4 * 10, abs=0.1)


def test_no_launch_begins_in_a_grounding():
    day = scenario(ROAD | {"p": (50, 30, {"served_by": "drone"})}, truck(), drone(carrier="truck"))
    solution = solve(expected(day, groundings=np.array([[0.0, 130.0]])))
    launches = [e.start for e in replay(day, solution.plan).events if e.activity == "launch"]
    assert min(launches) >= 130


@pytest.mark.parametrize("seed", range(20))
def test_a_warm_start_drops_what_no_longer_fits(seed):
    day = random_scenario(seed, spares=False)
    calm = solve(day)
    assert solve(day, 0, start=calm.plan).predicted_makespan == pytest.approx(
        calm.predicted_makespan
    )
    wary = expected(day, 3, road=Spread(0.3, 0.1), flight=Spread(0.1), wear=0.1)
    assert replay(day, solve(wary, 100, start=calm.plan).plan).feasible
