import functools
import itertools

import numpy as np
import pytest

from planners.driver import Driver
from planners.milp import warm_start
from planners.saleu import BranchAndCut
from planners.saleu.formulation import Formulation
from planners.saleu.hybrid import Hybrid, HybridSearch
from planners.saleu.subtours import fractional_subtours, integer_subtours
from tests.builders import scenario, truck
from tests.planners.depot_days import parallel_day
from tests.planners.verifying import verified


def brute_force(day):
    """Every assignment and every order, timed from the scenario as ``parallel_day`` makes it."""
    depot, customers = day.sites.depots[0], day.sites.customers.tolist()
    times = day.roads.times(day.fleets["truck"])

    @functools.cache
    def finish(is_drone, served):
        if not served:
            return 0.0
        if is_drone:
            aloft = [day.air.distances[depot, customer] + 3 + 2 * 2.5 for customer in served]
            barred = max(aloft) > 62 or any(day.sites.served_by[customer] for customer in served)
            return np.inf if barred else sum(aloft) + 6 * len(served) + 7 * (len(served) - 1)
        return 5 * len(served) + min(
            sum(times[leg] for leg in itertools.pairwise([depot, *order, depot]))
            for order in itertools.permutations(served)
        )

    kinds = [vehicle.fleet.is_drone for vehicle in day.vehicles.values()]
    return min(
        max(
            finish(kind, tuple(c for c in customers if owner[c] == vehicle))
            for vehicle, kind in enumerate(kinds)
        )
        for owner in itertools.product(range(len(kinds)), repeat=len(customers))
    )


@pytest.mark.parametrize(("trucks", "drones"), [(1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (2, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_equals_brute_force(seed, trucks, drones):
    day = parallel_day(seed, 6, trucks, drones)
    solution = verified(BranchAndCut(fractional_cuts=seed > 0, warm_start=seed > 1), day)
    assert solution.optimal
    least = brute_force(day)
    assert (solution.predicted_makespan, solution.lower_bound) == pytest.approx((least, least))


def test_both_kinds_of_cut_lead_to_one_optimum_and_are_counted():
    day = parallel_day(0, 14)
    lazy, both = (verified(BranchAndCut(cuts, warm_start=False), day) for cuts in (False, True))
    assert lazy.predicted_makespan == pytest.approx(both.predicted_makespan)
    assert lazy.details["integer_cuts"] > 0 == lazy.details["fractional_cuts"]
    assert both.details["fractional_cuts"] > 0
    assert both.details["gap"] == pytest.approx(0, abs=1e-6)


def test_a_search_cut_short_gives_its_bound_and_no_proof():
    solution = verified(BranchAndCut(), parallel_day(0, 13, trucks=3, drones=2), iterations=1)
    assert not solution.optimal
    assert solution.details["nodes"] == 1
    assert 0 < solution.lower_bound < solution.predicted_makespan
    assert solution.details["gap"] == 1 - solution.lower_bound / solution.predicted_makespan


def test_with_no_time_to_build_the_model_it_reports_the_same_figures():
    solution = verified(BranchAndCut(), parallel_day(0, 6), time_limit=1e-9)
    assert solution.details == {"gap": 1, "nodes": 0, "integer_cuts": 0, "fractional_cuts": 0}


@pytest.mark.parametrize("trucks", [1, 3])
def test_the_heuristics_schedule_satisfies_the_model(trucks):
    search = HybridSearch(Hybrid(), parallel_day(1, 10, trucks, drones=2), Driver())
    search.iterate()
    formulation = Formulation(search.problem, search.best.longest)
    assert formulation.build(lambda: True)
    assert warm_start(formulation.model, formulation.values_of(search.best))


def test_a_model_too_large_is_refused():
    assert "200 customers with 10 truck" in BranchAndCut().refusal(parallel_day(0, 200, trucks=10))


@pytest.mark.parametrize(
    ("keys", "rules"), [({"capacity": 9}, {}), ({}, {"revisit": True})], ids=["capacity", "revisit"]
)
def test_a_shortcut_that_the_model_lacks_is_refused(keys, rules):
    def refusal(a_to_b, **keys):
        times = np.array([[0, 1, 1], [1, 0, a_to_b], [1, a_to_b, 0]], float)
        points = {"depot": (0, 0), "a": (1, 0), "b": (0, 1)}
        day = scenario(points, truck(**keys), road_times=times, rules=rules)
        return BranchAndCut().refusal(day)

    assert "shortcut through 'depot'" in refusal(3, **keys)
    assert refusal(2, **keys) is None
    assert refusal(3, reload_time=1, **keys) is None


def flow_of(arcs):
    flow = np.zeros((7, 7))
    for arc, value in arcs.items():
        flow[arc] = value
    return flow


def test_only_cycles_that_miss_the_depot_are_subtours():
    arcs = [(0, 1), (1, 2), (2, 0), (0, 6), (6, 0), (3, 4), (4, 5), (5, 3)]
    assert [sorted(cycle) for cycle in integer_subtours(flow_of(dict.fromkeys(arcs, 1)))] == [
        [3, 4, 5]
    ]


@pytest.mark.parametrize(("circling", "subtours"), [(0.6, [[2, 3]]), (0.0, [])])
def test_a_minimum_cut_finds_the_set_that_too_little_reaches(circling, subtours):
    # 0.3 of a truck goes on from 1 through 2 and 3, which are served further only if it circles.
    through = {(0, 1): 1, (1, 0): 0.7, (1, 2): 0.3, (2, 3): 0.3 + circling, (3, 0): 0.3}
    flow = flow_of(through | {(3, 2): circling})
    assert fractional_subtours(flow, flow.sum(axis=1)) == subtours
