import itertools

import numpy as np
import pytest

from planners.zachos import AntColony, MixedFleet, ants, trails
from planners.zachos.handover import trucks_only
from planners.zachos.problem import read_problem
from tests.builders import scenario, truck
from tests.planners.depot_days import mixed_day
from tests.planners.verifying import verified

RNG = np.random.default_rng


def line_of_three(**settings):
    """Customers 1, 2 and 4 away from the depot."""
    day = scenario({"depot": (0, 0), "a": (1, 0), "b": (2, 0), "c": (4, 0)}, truck())
    trucks = trucks_only(day, read_problem(day))
    return trucks, trails.new_trails(day, trucks, AntColony(sectors=1, **settings), lambda: True)


def first_steps(trucks, guide):
    generation = ants.new_generation(4000, 3, RNG(0))
    ants.walk(trucks, guide, generation, ants.new_ant(guide), np.arange(4000))
    assert (np.sort(generation.customer) == [1, 2, 3]).all()
    return np.bincount(generation.customer[:, 0], minlength=4)[1:] / 4000


def test_the_first_cluster_starts_with_the_nearest_of_each_sector():
    xy = np.array([(0, 0), (1, 1), (2, 2), (3, 3), (-9, -9), (-5, 5)], float)
    ranked = trails.rank_customers(0, np.linalg.norm(xy, axis=1), xy, np.arange(1, 6), 4)
    assert ranked.tolist() == [1, 5, 4, 2, 3]


def test_an_ant_draws_by_distance_and_pheromone():
    trucks, guide = line_of_three()
    assert first_steps(trucks, guide) == pytest.approx([4 / 7, 2 / 7, 1 / 7], abs=0.02)
    trails.lay_pheromone(guide, trucks.depot, [np.array([3, 1, 2])], 3.0)
    # Both ways round: 1 x 1, 4 x 1/2 and 4 x 1/4.
    assert first_steps(trucks, guide) == pytest.approx([1 / 4, 2 / 4, 1 / 4], abs=0.02)


def test_the_weights_are_exponents():
    shares = first_steps(*line_of_three(distance_weight=2))
    assert shares == pytest.approx([16 / 21, 4 / 21, 1 / 21], abs=0.02)


def test_an_ant_draws_a_cluster_by_its_mean_and_only_primary_ones():
    # The clusters are (a, b), at 1.5 on average, and (c), at 4: their odds are 8 to 3.
    shares = first_steps(*line_of_three(cluster_size=2))
    assert shares == pytest.approx([16 / 33, 8 / 33, 9 / 33], abs=0.02)
    assert first_steps(*line_of_three(cluster_size=2, primary_clusters=1))[2] == 0


@pytest.mark.parametrize(
    ("second", "expected"), [([1, 2, 3], 0), ([3, 2, 1], 1), ([1, 3, 2], 2 / 3)]
)
def test_diversity_is_the_entropy_of_the_legs(second, expected):
    generation = ants.new_generation(2, 3, RNG(0))
    generation.customer[:] = [1, 2, 3], second
    generation.origin[:, 1:] = generation.customer[:, :-1]
    counts = np.zeros((4, 4), np.int64)
    assert ants.diversity(generation, counts, both_ways=False) == pytest.approx(expected, abs=1e-9)
    assert not counts.any()


@pytest.mark.parametrize("seed", range(10))
def test_the_engine_agrees(seed):
    planner = AntColony(ants=8, cluster_size=4, sectors=3, primary_clusters=2)
    verified(planner, mixed_day(seed, 5 + 5 * seed), iterations=12)


def test_the_colony_beats_the_heuristic():
    day = mixed_day(0, 30)
    colony = verified(AntColony(ants=24), day, iterations=150)
    assert colony.predicted_makespan < verified(MixedFleet(), day).predicted_makespan


@pytest.mark.parametrize(
    ("settings", "limits", "reason"),
    [
        ({}, {"iterations": 5}, "generations"),
        ({"patience": 3}, {"iterations": 10**6}, "patience"),
        ({"least_diversity": 0.3, "deposit": 50, "temperature": 0}, {}, "diversity"),
        ({}, {"time_limit": 200, "now": itertools.count().__next__}, "time"),
    ],
)
def test_each_of_the_four_conditions_stops_it(settings, limits, reason):
    solution = verified(AntColony(ants=16, **settings), mixed_day(0, 12), **limits)
    assert solution.details["stopped_by"] == reason


def test_a_generation_cut_short_is_not_taken_for_convergence():
    # So many ants that they go out in several slices, of which only the first has time.
    planner = AntColony(ants=10_000, least_diversity=0.5)
    solution = verified(planner, mixed_day(0, 60), time_limit=1e-9, workers=1)
    assert solution.details["stopped_by"] == "time"


def test_with_no_time_to_cluster_it_gives_the_heuristics_first_plan():
    points = {f"c{n}": tuple(xy) for n, xy in enumerate(RNG(0).uniform(0, 100, (250, 2)))}
    day = scenario({"depot": (0, 0)} | points, truck())
    solution = verified(AntColony(), day, time_limit=1e-9)
    assert solution.plan == verified(MixedFleet(local_search=False), day).plan
    assert solution.details["stopped_by"] == "time"
