import json
import re

import pytest

import truckwing
from scenarios.errors import InputError, InputWarning
from tests import builders
from tests.builders import drone, truck
from tests.command_line import answer, invoke
from tests.scenarios.files import SITES, sites_table
from tests.scenarios.roads.maps import ENDS, degrees, on_map, town
from tests.scenarios.test_no_fly import ACROSS, SQUARE, zoned

LINE = {"depot": (0, 0), "a": (1000, 0), "b": (1100, 0), "c": (1500, 0, {"served_by": "drone"})}


def test_init_writes_a_scenario_that_runs_and_never_overwrites(tmp_path):
    (tmp_path / "monday.csv").write_text(SITES)
    path = answer("init", tmp_path / "monday.csv")["scenario"]
    assert path == str(tmp_path / "scenario.toml")
    planned = answer(
        "plan", path, "--planner", "ground-only", "--iterations", 9, "--out", tmp_path / "p.json"
    )
    assert planned["feasible"]
    assert "already there" in invoke("init", tmp_path / "monday.csv", code=2).stderr


def test_the_keys_that_init_comments_out_are_valid(tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    path = truckwing.init(tmp_path / "sites.csv", out=tmp_path / "elsewhere" / "day.toml")
    path.write_text(re.sub(r"(?m)^# (?!file|no_fly)(\[|\w+ = )", r"\1", path.read_text()))
    scenario = truckwing.load(path)
    assert (scenario.name, scenario.rules.change_vehicle) == ("day", True)
    assert len(scenario.settings.perturbations.sources()) == 3


def test_init_guesses_the_id_the_depot_and_the_fleets_and_says_so(tmp_path):
    rows = [
        "Day;Order no.;Lat;Lng;served_by",
        "1;007;60,17;24,94;van UAV",
        '1;"Depot ""A""";60,16;24,9;',
    ]
    (tmp_path / "orders.csv").write_text("\n".join(rows))
    with pytest.warns(InputWarning) as caught:
        scenario = truckwing.load(truckwing.init(tmp_path / "orders.csv"))
    assert sum("is taken for it" in str(warning.message) for warning in caught) == 2
    assert (scenario.sites.ids, scenario.sites.depots.tolist()) == (("007", 'Depot "A"'), [1])
    assert list(scenario.vehicles) == ["van-1", "UAV-1", "UAV-2"]


def test_init_uses_the_map_beside_the_sites_if_it_fits(tmp_path):
    (tmp_path / "town.osm").write_text(town())
    near = {name: degrees(point) for name, point in ENDS.items()}
    (tmp_path / "near.csv").write_text(sites_table(near, "lat,lon"))
    (tmp_path / "far.csv").write_text(sites_table({"depot": (60, 25)}, "lat,lon"))
    assert truckwing.load(truckwing.init(tmp_path / "near.csv")).settings.roads.kind == "osm"
    with pytest.warns(InputWarning, match="uses straight lines"):
        path = truckwing.init(tmp_path / "far.csv", out=tmp_path / "far.toml")
    assert truckwing.load(path).settings.roads.kind == "euclidean"


@pytest.mark.parametrize(
    ("text", "cause"), [("id,street\nd,Oak Road\n", "lat and lon"), (SITES + "a,,1,1", "duplicate")]
)
def test_init_writes_nothing_for_a_bad_table(tmp_path, text, cause):
    (tmp_path / "sites.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        truckwing.init(tmp_path / "sites.csv")
    assert not (tmp_path / "scenario.toml").exists()


def test_check_shows_units_snap_distances_and_road_defaults(tmp_path):
    points = {"depot": (0, 0), "a": (700, -40)}
    on_map(tmp_path, town({"maxspeed": None}), points, fleet="speed = 50")
    text = invoke("check", tmp_path).stdout
    assert "180 km/h (50 m/s)" in text
    assert "furthest a 40 m" in text
    assert "residential: 4.0 km, 1.0 km at the default of 30 km/h" in text
    roads = answer("check", tmp_path)["roads"]["fleets"]["truck"]
    assert roads["snap_distances"] == pytest.approx({"depot": 0, "a": 40}, abs=0.1)
    assert roads["longest_leg"] == pytest.approx(84, abs=0.1)


def test_check_says_why_no_drone_can_serve_a_customer():
    points = {
        "depot": (0, 0),
        "edge": (100, 0),
        "far": (150, 0),
        "heavy": (9, 0, {"weight": 3}),
        "bulky": (9, 0, {"parcels": 2}),
        "signed": (9, 0, {"served_by": "truck"}),
    }
    findings = truckwing.check(
        builders.scenario(points, truck(), drone(endurance=100, max_payload=2))
    )
    assert {customer: reason for customer, [reason] in findings.no_drone.items()} == {
        "far": "the shortest flight, from depot and back, takes 2 min 30 s "
        "and 150.0% of the battery of drone",
        "heavy": "its 3 kg exceed the max_payload of drone, 2 kg",
        "bulky": "its 2 parcels exceed the capacity of drone, 1",
        "signed": "its served_by leaves out drone",
    }
    assert not findings.no_vehicle
    assert "No drone can serve 4 customers" in str(findings)


@pytest.mark.parametrize(
    ("rules", "endurance", "barred"),
    [
        ({}, 400, []),
        ({}, 399, ["c"]),
        ({}, 99, ["a", "b", "c"]),
        ({"return_to_launch": False}, 449, ["a", "b", "c"]),
        ({"return_to_launch": False}, 550, ["b"]),
        ({"revisit": True}, 1, []),
        ({"flights_per_stop": 0}, 9999, ["a", "b", "c"]),
    ],
)
def test_a_carried_drone_reaches_out_from_the_stops_of_its_carrier(rules, endurance, barred):
    fleets = truck(), drone(carrier="truck", endurance=endurance)
    findings = truckwing.check(builders.scenario(LINE, *fleets, rules=rules))
    assert list(findings.no_drone) == barred
    assert list(findings.no_vehicle) == [customer for customer in barred if customer == "c"]


def test_check_knows_of_no_fly_zones(tmp_path):
    findings = truckwing.check(zoned(tmp_path, ACROSS, SQUARE))
    assert findings.no_drone == {"inside": ["it lies in a no-fly zone, closed to drone"]}
    assert "which hold 1 site" in str(findings)
    walled_in = zoned(tmp_path, ACROSS, SQUARE.buffer(-100).exterior.buffer(10))
    assert "has no way to it" in truckwing.check(walled_in).no_drone["inside"][0]


@pytest.mark.parametrize("example", truckwing.examples(), ids=lambda example: example.name)
def test_every_example_passes_the_check(example):
    findings = truckwing.check(example.name)
    assert not json.loads(json.dumps(findings.summary(), allow_nan=False))["no_vehicle"]
    assert "Fleet" in str(findings)
