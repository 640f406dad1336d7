from itertools import permutations

import numpy as np
import pytest

from planners.ibroska import MtspdMilp
from tests.builders import drone, scenario, truck
from tests.planners.tandem.brute_force import mtspd_optimum
from tests.planners.tandem.days import mtspd_day
from tests.planners.verifying import verified

HANDLING = {"launch_time": 3, "recovery_time": 4, "truck_keys": {"service_time": 5}}


@pytest.mark.parametrize("trucks", [1, 2])
@pytest.mark.parametrize("customers", [1, 2, 4, 6])
@pytest.mark.parametrize(
    ("seed", "keys"), [(0, {}), (1, HANDLING), (2, {"rough": True, "service_time": 2, **HANDLING})]
)
def test_it_equals_brute_force(trucks, customers, seed, keys):
    day = mtspd_day(seed, customers, trucks=trucks, **keys)
    solution = verified(MtspdMilp(), day, iterations=10**6)
    assert solution.optimal
    assert solution.predicted_makespan == pytest.approx(mtspd_optimum(day))


def least_distance(xy):
    """Manhattan for the truck, and a straight flight out and back from at most each stop."""
    customers, least = range(1, len(xy)), np.inf
    for count in range(len(xy)):
        for route in permutations(customers, count):
            driven = np.abs(np.diff(xy[[0, *route, 0]], axis=0)).sum()
            others = [customer for customer in customers if customer not in route]
            for stops in permutations((0, *route), len(others)):
                flown = np.linalg.norm(xy[list(stops)] - xy[others], axis=1).sum()
                least = min(least, driven + 2 * flown)
    return least


@pytest.mark.parametrize("seed", range(3))
def test_the_distance_model_equals_brute_force(seed):
    xy = np.random.default_rng(seed).uniform(0, 100, (6, 2))
    points = dict(zip(["depot", *"abcde"], map(tuple, xy.tolist()), strict=True))
    fleets = truck(service_time=9), drone(carrier="truck", launch_time=1, recovery_time=2)
    day = scenario(points, *fleets, roads={"kind": "manhattan"})
    solution = verified(MtspdMilp(objective="distance"), day, iterations=10**6)
    assert solution.details["distance"] == pytest.approx(least_distance(xy))
    assert solution.details["distance_bound"] == pytest.approx(solution.details["distance"])
    assert solution.lower_bound is None
    assert not solution.optimal


def test_the_distance_model_needs_distances():
    rules = {"return_to_launch": True, "flights_per_stop": 2}
    day = mtspd_day(0, 3, trucks=1, rough=True, rules=rules)
    assert "only times" in MtspdMilp(objective="distance").refusal(day)
