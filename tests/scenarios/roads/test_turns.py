"""Turn restrictions, on a grid of 3 by 3 junctions whose blocks take 100 s each.

7 8 9
4 5 6
1 2 3
"""

import heapq
import random
from itertools import pairwise

import numpy as np
import pytest

from tests.scenarios.files import road_times
from tests.scenarios.roads.maps import STREET, degrees, on_map

NODES = {1 + x + 3 * y: (1000 * x, 1000 * y) for x in range(3) for y in range(3)}
BLOCKS = [(n, n + 1) for n in NODES if n % 3] + [(n, n + 3) for n in range(1, 7)]


def grid(*relations, ways=BLOCKS, nodes=NODES):
    """Each relation is its tags and the nodes of its turn. A way's id spells its nodes."""

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    def way(a, b):
        return next("".join(map(str, way)) for way in ways if {a, b} <= set(way))

    lines = ['<node id="{}" lat="{}" lon="{}"/>'.format(n, *degrees(at)) for n, at in nodes.items()]
    for refs in ways:
        inner = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        lines.append(f'<way id="{way(*refs[:2])}">{inner}{tags(STREET)}</way>')
    for number, (signs, turn) in enumerate(relations, start=1):
        first, *via, last = (way(*block) for block in pairwise(turn))
        members = [("way", ref, "via") for ref in via] or [("node", turn[1], "via")]
        members += [("way", first, "from"), ("way", last, "to")]
        inner = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*m) for m in members)
        signs = {"type": "restriction"} | signs
        lines.append(f'<relation id="{number}">{inner}{tags(signs)}</relation>')
    return "\n".join(['<osm version="0.6">', *lines, "</osm>"])


def seconds(folder, content, points, **keys):
    return road_times(on_map(folder, content, points, **keys)).round().tolist()


BELOW_AND_LEFT = {"depot": (1000, 900), "a": (900, 1000)}
NO_LEFT = {"restriction": "no_left_turn"}


@pytest.mark.parametrize(
    ("signs", "turn", "profile", "there"),
    [
        (NO_LEFT, (2, 5, 4), "truck", 380),
        (NO_LEFT, (4, 5, 8), "truck", 20),
        ({"restriction": "only_straight_on"}, (2, 5, 8), "truck", 380),
        ({"restriction": "only_left_turn"}, (2, 5, 4), "truck", 20),
        ({"restriction:hgv": "no_left_turn"}, (2, 5, 4), "truck", 380),
        ({"restriction:hgv": "no_left_turn"}, (2, 5, 4), "van", 20),
        (NO_LEFT | {"type": "restriction:hgv"}, (2, 5, 4), "van", 20),
        (NO_LEFT | {"except": "psv; hgv"}, (2, 5, 4), "truck", 20),
        (NO_LEFT | {"except": "psv;bicycle"}, (2, 5, 4), "van", 380),
        ({"restriction:conditional": "no_left_turn @ (07:00-09:00)"}, (2, 5, 4), "truck", 20),
    ],
)
def test_a_sign_binds_the_vehicles_that_it_names(tmp_path, signs, turn, profile, there):
    found = seconds(tmp_path, grid((signs, turn)), BELOW_AND_LEFT, fleet=f'profile = "{profile}"')
    assert found == [[0, there], [20, 0]]


def test_another_site_is_no_place_to_turn_round(tmp_path):
    points = BELOW_AND_LEFT | {"just past": (1000, 1010)}
    assert seconds(tmp_path, grid((NO_LEFT, (2, 5, 4))), points)[0][1] == 380


def test_a_vehicle_turns_round_at_a_dead_end(tmp_path):
    cross = grid((NO_LEFT, (2, 5, 4)), ways=[(2, 5), (4, 5), (5, 8)])
    assert seconds(tmp_path, cross, BELOW_AND_LEFT)[0][1] == 220


def test_the_sign_tells_which_turn_is_meant_where_ways_run_on(tmp_path):
    content = grid((NO_LEFT, (2, 5, 4)), ways=[(2, 5, 8), (4, 5, 6)])
    found = seconds(tmp_path, content, BELOW_AND_LEFT | {"right": (1100, 1000)})
    assert found[0][1:] == [220, 20]


def test_a_restriction_along_a_way_binds_only_those_who_drive_it_all(tmp_path):
    content = grid(({"restriction": "no_u_turn"}, (1, 2, 5, 4)))
    points = {"depot": (900, 0), "a": (900, 1000), "between": (1000, 500), "b": (1100, 0)}
    assert [row[1] for row in seconds(tmp_path, content, points)] == [280, 0, 60, 120]


def by_search(relations, origin, destination):
    """The fewest blocks of a walk that keeps every rule, trying all walks in order of length."""
    walks = [(0, (origin,))]
    while True:
        blocks, walk = heapq.heappop(walks)
        if walk[-1] == destination:
            return blocks
        ahead = [(*walk, b) for block in BLOCKS for a, b in (block, block[::-1]) if a == walk[-1]]
        for signs, turn in relations:
            if signs["restriction"].startswith("no"):
                ahead = [longer for longer in ahead if longer[-len(turn) :] != turn]
            else:
                for size in range(2, len(turn)):
                    if walk[-size:] == turn[:size]:
                        ahead = [longer for longer in ahead if longer[-1] == turn[size]]
        onward = [longer for longer in ahead if longer[-3:-2] != longer[-1:]]
        for longer in onward or ahead:
            heapq.heappush(walks, (blocks + 1, longer))


@pytest.mark.parametrize("seed", range(12))
def test_random_restrictions_match_a_search_of_all_walks(tmp_path, seed):
    rng, turns = random.Random(seed), {}
    while len(turns) < 7:
        turn = tuple(rng.sample(sorted(NODES), rng.choice([3, 4, 4])))
        if all(tuple(sorted(block)) in BLOCKS for block in pairwise(turn)):
            turns[turn[:2]] = turn
    kinds = ["only_straight_on"] + ["no_straight_on"] * 6
    relations = [({"restriction": k}, turn) for k, turn in zip(kinds, turns.values(), strict=True)]
    scenario = on_map(tmp_path, grid(*relations), {f"s{n}": NODES[n] for n in sorted(NODES)})
    blocks = np.array([[by_search(relations, a, b) for b in sorted(NODES)] for a in sorted(NODES)])
    truck, roads = scenario.fleets["truck"], scenario.roads
    np.testing.assert_allclose(roads.times(truck), 100 * blocks, atol=0.1)
    np.testing.assert_allclose(roads.distances(truck), 1000 * blocks, atol=1)
    assert roads.distance(truck, 0, 8) == pytest.approx(1000 * blocks[0, 8], abs=1)
