import random
from itertools import permutations

import numpy as np
import pytest

from scenarios.errors import InputError, InputWarning
from tests.scenarios.files import DRONE, load, road_times, sites_table

TRUCK = '[[fleet]]\nname = "truck"\nkind = "ground"\n'
SITES = "id,type\ndepot,depot\na,\nb,\n"
SQUARE = "id,depot,a,b\ndepot,0,1,2\na,3,0,4\nb,5,6,0\n"
PAIRS = "from,to,time\ndepot,a,1\ndepot,b,2\na,depot,3\na,b,4\nb,depot,5\nb,a,6\n"
TIMES = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])


def with_matrix(folder, text, keys="", sites=SITES, fleets=TRUCK):
    toml = f'[roads]\nkind = "matrix"\nfile = "legs.csv"\n{keys}'
    return load(folder, toml, sites, fleets=fleets, files={"legs.csv": text})


@pytest.mark.parametrize("seed", range(20))
def test_a_shuffled_matrix_is_matched_by_id(tmp_path, seed):
    rng = random.Random(seed)
    ids = rng.sample(["1", "2", "3", "10", "007", "7", "NA", "depot"], rng.randint(2, 8))
    times = {pair: rng.randrange(9999) / 4 for pair in permutations(ids, 2)}
    if seed % 2:
        top, side = rng.sample(ids, len(ids)), rng.sample(ids, len(ids))
        corner = rng.choice([[""], ["from/to"], []])
        lines = [corner + top] + [[a, *(times.get((a, b), "-") for b in top)] for a in side]
    else:
        pairs = rng.sample(sorted(times), len(times))
        lines = [["Duration", "Destination", "Origin"]] + [[times[a, b], b, a] for a, b in pairs]
    text = "\n".join(";".join(map(str, line)) for line in lines).replace(".", rng.choice(".,"))
    scenario = with_matrix(tmp_path, text, sites=sites_table(dict.fromkeys(ids, (0, 0))))
    assert road_times(scenario).tolist() == [[times.get((a, b), 0) for b in ids] for a in ids]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (PAIRS.replace("time", "Time (min)"), ""),
        (SQUARE.replace("id", "time (min)"), ""),
        (SQUARE, 'unit = "min"'),
    ],
)
def test_the_unit_comes_from_the_heading_or_the_scenario(tmp_path, text, keys):
    assert (road_times(with_matrix(tmp_path, text, keys)) == 60 * TIMES).all()


def test_distances_alone_are_driven_at_the_fleets_speed(tmp_path):
    text = PAIRS.replace("time", "distance_km")
    scenario = with_matrix(tmp_path, text, fleets=TRUCK + "speed = 10")
    assert (road_times(scenario) == 100 * TIMES).all()
    assert scenario.roads.distance(scenario.fleets["truck"], 1, 2) == 4000
    with pytest.raises(InputError, match="speed is missing: the matrix has no times"):
        with_matrix(tmp_path, text)


def test_half_a_matrix_is_mirrored_only_on_request(tmp_path):
    half = "from,to,time\ndepot,a,1\ndepot,b,2\na,b,4\n"
    with pytest.raises(InputError, match="set symmetric = true"):
        with_matrix(tmp_path, half)
    assert road_times(with_matrix(tmp_path, half, "symmetric = true"))[2].tolist() == [2, 4, 0]


def test_other_sites_in_the_matrix_are_left_out_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="left out: 'z'"):
        assert (road_times(with_matrix(tmp_path, PAIRS + "z,a,9\n")) == TIMES).all()


def test_with_two_matrices_the_sites_need_no_coordinates(tmp_path):
    keys, sites = '[air]\nmatrix = "legs.csv"', "id,type\ndepot,depot\na,\nb,\n"
    scenario = with_matrix(tmp_path, SQUARE, keys, sites, TRUCK + DRONE)
    assert (scenario.air.distances == TIMES).all()
    assert len(np.unique(scenario.sites.xy, axis=0)) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PAIRS.replace("a,b,4\n", ""), "the time from 'a' to 'b' is missing"),
        (PAIRS.replace("4", "-4").replace("5", "x"), r"(?s)row 5 \(a to b\).*negative.*row 6"),
        (PAIRS + "a,b,9\n", "differs from the 4 of an earlier row"),
        (PAIRS + ",,min\n", "row 8: names no site, but has 'min'"),
        ("to,time\na,1\nb,2\n", "expected the columns from, to and time"),
        (SQUARE.replace("4", "-4"), r"row 3 \(a\), to b: '-4' is negative"),
        (SQUARE + "All times in minutes\n", "set roads.unit = 'minutes'"),
        (SQUARE.replace("id,depot,a,b", "ID,DEPOT,A,B"), "or a square table with the sites' ids"),
        (SQUARE + "a,3,0,4\n", "duplicate id, also in row 3"),
        ("0,1,2\n3,0,4\n5,6,0\n", "or a square table with the sites' ids"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*were left out")
def test_a_bad_matrix_is_refused_with_the_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        with_matrix(tmp_path, text)


@pytest.mark.parametrize("text", [SQUARE, PAIRS])
@pytest.mark.parametrize("mark", ["inf", "Infinity", "2147483647", "9223372036854775807", "1e+20"])
def test_inf_and_huge_numbers_close_a_road(tmp_path, recwarn, text, mark):
    times = road_times(
        with_matrix(tmp_path, text.replace("4", "?").replace("5", "?").replace("?", mark))
    )
    assert times.tolist() == [[0, 1, 2], [3, 0, np.inf], [np.inf, 6, 0]]
    assert len(recwarn) == mark[0].isdigit()
