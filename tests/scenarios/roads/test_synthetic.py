import math
import pickle

import networkx as nx
import numpy as np
import pytest

from scenarios.reading.loader import load_scenario
from scenarios.roads.synthetic import grid_graph
from tests import builders
from tests.scenarios.files import road_times

TRUCK = builders.truck(speed=None)


def city(points, kind="grid", **keys):
    return builders.scenario({"depot": (0, 0)} | points, TRUCK, roads={"kind": kind, **keys})


def test_a_whole_grid_is_driven_along_its_quicker_arterials():
    scenario = city({"a": (1000, 200)}, one_way=0, missing=0)
    assert road_times(scenario)[0, 1] == pytest.approx(1200 / (50 / 3.6))
    local = city({"a": (400, 200)}, one_way=0, missing=0)
    assert road_times(local)[0, 1] == pytest.approx(400 / (50 / 3.6) + 200 / (30 / 3.6))


def test_a_ring_is_driven_along_its_arc():
    scenario = city({"a": (600, 0), "b": (0, 600)}, "radial", block=600, arterial_every=1, spokes=4)
    assert scenario.roads.distance(scenario.fleets["truck"], 1, 2) == pytest.approx(
        300 * math.pi, 1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_times_between_junctions_match_networkx(seed):
    junctions = np.random.default_rng(seed).integers(-6, 7, (10, 2))
    junctions[:, 0] = junctions[:, 0] // 5 * 5  # On arterials, which are never cut off.
    points = {f"c{n}": (200 * x, 200 * y) for n, (x, y) in enumerate(junctions.tolist())}
    scenario = city(points, seed=seed, one_way=0.7, missing=0.2)
    graph = grid_graph(scenario.sites.xy, np.zeros(2), scenario.settings.roads, "")
    for *_, edge in graph.edges(data=True):
        edge["seconds"] = 200 * 3.6 / {"secondary": 50, "residential": 30}[edge["highway"]]
    nodes = [(0, 0), *map(tuple, junctions.tolist())]
    trees = [nx.single_source_dijkstra_path_length(graph, n, weight="seconds") for n in nodes]
    np.testing.assert_allclose(road_times(scenario), [[t[n] for n in nodes] for t in trees])


@pytest.mark.parametrize("kind", ["grid", "radial"])
def test_the_seed_decides_the_streets(kind, tmp_path, monkeypatch):
    points = {
        f"c{n}": xy for n, xy in enumerate(np.random.default_rng(0).uniform(-900, 900, (9, 2)))
    }
    first, other = (road_times(city(points, kind, seed=seed)) for seed in (1, 2))
    monkeypatch.setenv("TRUCKWING_CACHE", str(tmp_path))
    assert (road_times(city(points, kind, seed=1)) == first).all()
    assert (first != other).any()
    assert not np.allclose(first, first.T)


@pytest.mark.parametrize("name", ["helsinki", "grid", "radial"])
def test_an_examples_paths_join_its_sites_and_are_as_long_as_its_legs(name):
    scenario = pickle.loads(pickle.dumps(load_scenario(name)))
    truck, roads = scenario.fleets["truck"], scenario.roads
    assert roads.snaps(truck).gap.max() < 50
    for origin in range(1, len(scenario.sites)):
        path = roads.path(truck, origin, origin - 1)
        assert (path[[0, -1]] == scenario.sites.xy[[origin, origin - 1]]).all()
        driven = np.hypot(*np.diff(path[1:-1], axis=0).T).sum()
        assert driven == pytest.approx(roads.distance(truck, origin, origin - 1), rel=1e-4)
