import re

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.literature.importers import detect_format, read_instance
from scenarios.reading.loader import load_scenario
from sim.engine import replay
from sim.plan_file import plan_from_document

AGATZ = "1.0 0.25\n4\n0 0 depot\n0 40 a\n30 0 b\n30 40 c\n"
WEIGHTS = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


@pytest.fixture
def imported(tmp_path):
    def read(name, text, format=None, **options):
        path = tmp_path / name
        path.write_text(text)
        draft = read_instance(format or detect_format(path), path, **options)
        return load_scenario(str(draft.write(tmp_path / "made")))

    return read


def flyable(scenario):
    return np.flatnonzero(scenario.may_serve(scenario.fleets["drone"])).tolist()


def test_agatz_restrictions_limit_the_drone(imported):
    scenario = imported("a.txt", "#MAXFLY 12.5\n#NOVISIT 2\n" + AGATZ)
    assert (scenario.fleets["drone"].speed, scenario.fleets["drone"].endurance) == (4, 12.5)
    assert flyable(scenario) == [1, 3]


def test_tdtl_runs_from_the_first_node_to_the_last(imported):
    scenario = imported("a.txt", AGATZ, "tdtl")
    assert [(each.depot, each.end) for each in scenario.ground_vehicles] == [(0, 3)]
    arcs = [40, 30, 50, 50, 30, 50, 40]
    assert scenario.fleets["drone"].endurance == pytest.approx(2 * np.mean(arcs) / 4)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_matrix_layout(imported, layout):
    head = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    scenario = imported("m.tsp", f"{head}EDGE_WEIGHT_SECTION\n{LAYOUTS[layout]}\nEOF\n")
    assert (scenario.roads.times(scenario.fleets["truck"]) == WEIGHTS).all()


def test_vrplib_gives_capacity_and_parcels(imported):
    scenario = imported(
        "v.vrp",
        "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 10\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n"
        "3 3 4\nDEMAND_SECTION\n1 0\n2 7\n3 6\nDEPOT_SECTION\n1\n-1\nEOF\n",
    )
    truck = scenario.fleets["truck"]
    assert (truck.count, truck.capacity, scenario.sites.parcels[1:].tolist()) == (2, 10, [7, 6])
    assert scenario.roads.times(truck)[0].tolist() == [0, 1, 5]


def test_zachos_gives_fleets_to_the_depots_that_have_them(imported):
    text = "2 2 3\n9 3 1\n1 10 0 1 12\n2 0 10 1 23\n3 0 0 1 1 2\n4 5 5 1 0 2\n"
    scenario = imported("z.MDmfcmTSP", text, drone_speed=20)
    assert [len(scenario.vehicles_of(fleet)) for fleet in scenario.fleets.values()] == [2, 1, 4]
    assert (flyable(scenario), scenario.fleets["drone"].speed) == ([1], 20)


def test_brandt_takes_its_drone_from_the_name(imported):
    scenario = imported("1010_2_30_72.csv", "X,Y\n0,0\n3.5,3.5\n")
    drone = scenario.fleets["drone"]
    assert (drone.endurance, drone.speed) == (1800, pytest.approx(20))
    assert scenario.roads.times(scenario.fleets["truck"])[0, 1] == pytest.approx(720)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.txt", AGATZ.replace("30 0", "30 north"), "a.txt, line 5: expected y.*'north'"),
        ("a.txt", AGATZ[:-10], "a.txt: ends where"),
        ("a.txt", "#NOVISIT 9\n" + AGATZ, "line 1: expected a node.*'9'"),
        ("s.csv", "0, 0, 0, 0\n1, 5, 5, 1\n", "must repeat the depot"),
        ("b.csv", "X,Y\n0,0\n", "the name must give"),
        ("t.tsp", "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_9D\n", "'EUC_9D' cannot be read"),
        ("t.tsp", "NAME: t\n", "has no DIMENSION"),
    ],
)
def test_a_damaged_file_is_named_with_the_cause(imported, name, text, said):
    with pytest.raises(InputError, match=said):
        imported(name, text)


def test_each_optimal_tour_replays_to_its_published_length(data):
    optima = dict(re.findall(r"(\w+) : (\d+)", (data / "tsplib/optima.txt").read_text()))
    tours = sorted(data.glob("tsplib/*.opt.tour"))
    assert tours
    for tour in tours:
        name = tour.name.removesuffix(".opt.tour")
        draft = read_instance("tsplib", tour.with_name(f"{name}.tsp"), solution=tour)
        scenario = draft.build()
        verdict = replay(scenario, plan_from_document(draft.plan, scenario))
        assert (verdict.feasible, verdict.makespan) == (True, int(optima[name]))


def test_the_recipe_gives_the_published_drone_instances(data):
    files = sorted(data.glob("saleu/*_*.csv"))
    assert files
    for file in files:
        name, corner, share = file.stem.split("_")
        options = {"corner": corner == "1", "eligible": int(share)}
        made = read_instance("tsplib-pdstsp", data / f"tsplib/{name}.tsp", **options).build()
        published = read_instance("saleu", file).build()
        assert made.sites.xy == pytest.approx(published.sites.xy), file.name
        # One published share is a customer short, and centred files rank by another point.
        assert 0 <= len(flyable(made)) - len(flyable(published)) <= (name == "gr120"), file.name
        assert corner == "0" or set(flyable(made)) >= set(flyable(published)), file.name


def test_what_follows_the_last_node_is_named_or_shows_another_format(tmp_path):
    (path := tmp_path / "a.txt").write_text(AGATZ + "9 9 d\n")
    assert "Not imported: the 3 words after the last node." in read_instance(None, path).notes
    path.write_text("25 200 1\n0 40 50 0 0 1236 0 0 0\n1 45 68 -10 912 967 90 11 0\n")
    with pytest.raises(InputError, match="taken for the agatz format"):
        read_instance(None, path)
