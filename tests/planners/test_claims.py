"""No bound lies above a plan, and no plan is called optimal that another beats.

The days are small and awkward: vehicles to spare, legs that are closed or absurdly long, and
times that are neither symmetric nor obey the triangle inequality.
"""

import math
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from planners.protocol import NoPlanError
from planners.registry import make_planner
from tests.builders import drone, scenario, truck
from tests.planners.tandem.brute_force import fdtsp_optimum, mtspd_optimum, tdtl_optimum
from tests.planners.tandem.days import FDTSP_RULES, MTSPD_RULES, TDTL_RULES
from tests.planners.verifying import verified

SEEDS = [*range(12), 33, 66]
ROUNDING = 1 + 2e-6


def awkward_day(rng, *fleets, rules=None):
    count = int(rng.integers(2, 6))
    xy = rng.uniform(0, 100, (count + 1, 2))
    points = {"depot": tuple(xy[0])} | {
        f"c{n}": (*xy[n], {"served_by": "truck"} if rng.random() < 0.25 else {})
        for n in range(1, count + 1)
    }
    straight = np.linalg.norm(xy[:, None] - xy, axis=2)
    roads, air = straight * rng.uniform(0.2, 2, (2, *straight.shape))
    for legs in (roads, air):
        legs[rng.random(legs.shape) < rng.choice([0, 0.2, 0.45])] = rng.choice(
            [np.inf, np.inf, 1e7]
        )
        np.fill_diagonal(legs, 0)
    return scenario(points, *fleets, road_times=roads, air_distances=air, rules=rules or {})


def some_times(rng, *keys):
    return {key: int(rng.choice([0, 3, 20])) for key in keys}


def tdtl(rng):
    keys = some_times(rng, "launch_time", "service_time") | {"endurance": rng.choice([50, 1e3])}
    flier = drone(carrier="truck", capacity="unlimited", **keys)
    return awkward_day(rng, truck(), flier, rules=TDTL_RULES)


def fdtsp(rng):
    keys = some_times(rng, "launch_time", "service_time") | {"endurance": rng.choice([70, 1e3])}
    flier = drone(carrier="truck", count=int(rng.integers(1, 4)), **keys)
    return awkward_day(rng, truck(**some_times(rng, "service_time")), flier, rules=FDTSP_RULES)


def mtspd(rng):
    trucks = truck(count=int(rng.integers(1, 4)), **some_times(rng, "service_time"))
    flier = drone(carrier="truck", count=3, **some_times(rng, "launch_time", "recovery_time"))
    return awkward_day(rng, trucks, flier, rules=MTSPD_RULES)


def parallel(rng):
    trucks = truck(count=int(rng.integers(1, 4)), **some_times(rng, "service_time"))
    return awkward_day(
        rng, trucks, drone(count=int(rng.integers(3)), **some_times(rng, "swap_time"))
    )


def parallel_optimum(day):
    """Every assignment of the customers, and every order of each truck's."""
    roads, air, fleets = day.roads.times(day.fleets["truck"]), day.air.distances, day.fleets

    @cache
    def finish(is_drone, served):
        if not served:
            return 0.0
        if not is_drone:
            tours = (pairwise([0, *order, 0]) for order in permutations(served))
            driving = min(sum(roads[leg] for leg in tour) for tour in tours)
            return driving + fleets["truck"].service_time * len(served)
        if any(day.sites.served_by[customer] for customer in served):
            return math.inf
        flying = sum(air[0, customer] + air[customer, 0] for customer in served) / 2
        return flying + fleets["drone"].swap_time * (len(served) - 1)

    kinds = [vehicle.fleet.is_drone for vehicle in day.vehicles.values()]
    return min(
        max(
            finish(kind, tuple(site for site, owner in enumerate(owners, 1) if owner == vehicle))
            for vehicle, kind in enumerate(kinds)
        )
        for owners in product(range(len(kinds)), repeat=len(day.sites) - 1)
    )


PROBLEMS = {
    tdtl: (tdtl_optimum, "tdtl-milp", ["iterated-greedy"]),
    fdtsp: (fdtsp_optimum, "fdtsp-milp", ["matheuristic"]),
    mtspd: (mtspd_optimum, "mtspd-milp", ["gvns"]),
    parallel: (
        parallel_optimum,
        "branch-and-cut",
        ["two-step", "hybrid", "mixed-fleet", "ant-colony"],
    ),
}


def attempt(name, day, iterations):
    """A solution that the engine has agreed with, or None."""
    planner = make_planner(name, {"ants": 8} if name == "ant-colony" else {})
    try:
        return (
            None
            if planner.refusal(day)
            else verified(planner, day, iterations=iterations, workers=1)
        )
    except NoPlanError:
        return None


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_claims_hold_against_brute_force_and_every_other_planner(problem, seed):
    day = problem(np.random.default_rng(seed))
    brute_force, exact, heuristics = PROBLEMS[problem]
    optimum, proof = brute_force(day), attempt(exact, day, 10**6)
    assert (proof.predicted_makespan if proof else math.inf) == pytest.approx(optimum)
    others = [attempt(name, day, 30) for name in [*heuristics, "auto"]]
    solutions = [each for each in (proof, attempt(exact, day, 1), *others) if each]
    best = min([optimum, *(each.predicted_makespan for each in solutions)])
    for solution in solutions:
        assert (solution.lower_bound or 0) <= best * ROUNDING
        if solution.optimal:
            assert solution.predicted_makespan <= solution.lower_bound * ROUNDING


PAPERS = [(problem, name) for problem, (_, one, more) in PROBLEMS.items() for name in (one, *more)]


def like(problem, points, roads):
    """A day of that problem with one truck, and drones that may serve nobody."""
    model = problem(np.random.default_rng(0))
    fleets = [fleet.model_dump(exclude_unset=True) for fleet in model.settings.fleet]
    fleets[0] |= {"count": 1, "service_time": 0}
    points = {name: (0, 0, {} if name == "depot" else {"served_by": "truck"}) for name in points}
    return scenario(
        points, *fleets, road_times=roads, rules=model.rules.model_dump(exclude_unset=True)
    )


@pytest.mark.parametrize(("problem", "name"), PAPERS)
@pytest.mark.parametrize("barred", [np.inf, 1e7])
def test_the_only_open_round_is_found(problem, name, barred):
    # The nearest neighbour of the depot is b, and from b the only road leads home.
    roads = np.array(
        [[0, 9, 1, barred], [barred, 0, barred, 9], [9, barred, 0, barred], [barred, barred, 9, 0]]
    )
    solution = attempt(name, like(problem, ["depot", "a", "b", "c"], roads), 200)
    assert solution.predicted_makespan == 36
    assert solution.optimal or name != PROBLEMS[problem][1]
    assert barred < np.inf or all(step.makespan == 36 for step in solution.history)


@pytest.mark.parametrize(("problem", "name"), PAPERS)
def test_a_day_with_no_open_round_has_no_plan_and_says_why(problem, name):
    island = np.array([[0, 1, np.inf], [1, 0, np.inf], [1, 1, 0]])
    with pytest.raises(NoPlanError, match="no road leads to 'b'"):
        verified(make_planner(name), like(problem, ["depot", "a", "b"], island), iterations=5)
    star = np.array([[0, 1, 1], [1, 0, np.inf], [1, np.inf, 0]])
    verdict = "there is no plan" if name == PROBLEMS[problem][1] else "no plan"
    with pytest.raises(NoPlanError, match=f"{verdict} on open roads: no road leads from '[ab]'"):
        verified(make_planner(name), like(problem, ["depot", "a", "b"], star), iterations=50)


BREAK = {"duration": 5, "earliest": 0, "latest": 50}
OUTSIDE = {
    "time windows": {"site": {"latest": 500}},
    "optional customers": {"site": {"penalty": 5}},
    "pads": {"site": {"type": "pad"}},
    "shift_end": {"truck": {"shift_end": 900}},
    "max_duration": {"truck": {"max_duration": 900}},
    "break": {"truck": {"break": BREAK}},
    "max_payload": {"truck": {"max_payload": 3}},
    "reloads": {"truck": {"capacity": 1, "reloads": False}},
    "reserve": {"drone": {"endurance": 90, "reserve": 0.2}},
    "aim but the makespan": {
        "tables": {"objective": {"minimize": "cost"}},
        "truck": {"fixed_cost": 1},
    },
}
INSIDE = {
    "truck": {"count": {"depot": 1}, "cost_per_km": 2, "co2_per_km": 1, "reloads": False},
    "tables": {"objective": {"risk": 0.5}},
}


def changed(problem, changes):
    model = problem(np.random.default_rng(0))
    trucks, drones = (fleet.model_dump(exclude_unset=True) for fleet in model.settings.fleet)
    points = {"depot": (0, 0), "a": (9, 0, {"weight": 2}), "b": (0, 9, {"weight": 2})}
    points["c"] = (9, 9, changes.get("site", {}))
    rules = model.rules.model_dump(exclude_unset=True) | changes.get("rules", {})
    fleets = trucks | changes.get("truck", {}), drones | {"count": 1} | changes.get("drone", {})
    return scenario(points, *fleets, rules=rules, **changes.get("tables", {}))


@pytest.mark.parametrize(("problem", "name"), PAPERS)
def test_a_later_key_is_refused_by_name_unless_it_changes_nothing(problem, name):
    planner = make_planner(name)
    for key, changes in OUTSIDE.items():
        assert f"its problem has no {key}," in planner.refusal(changed(problem, changes))
    verified(planner, changed(problem, INSIDE), iterations=2)
    barring = planner.refusal(changed(problem, INSIDE | {"site": {"launch": "no"}}))
    assert (barring is None) == (problem is parallel)
    between_depots = planner.refusal(
        changed(problem, INSIDE | {"rules": {"depot_to_depot": False}})
    )
    assert (between_depots is None) == (problem in (parallel, fdtsp))
