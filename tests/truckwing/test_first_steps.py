import json
import re

import numpy as np
import pytest

import truckwing
from scenarios.errors import InputError, InputWarning
from tests import builders
from tests.builders import drone, truck
from tests.command_line import answer, invoke
from tests.scenarios.air.test_no_fly import ACROSS, SQUARE, zoned
from tests.scenarios.files import SITES, sites_table
from tests.scenarios.roads.maps import ENDS, degrees, on_map, town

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
    ("text", "cause"),
    [
        ("id,street\nd,Oak Road\n", "lat and lon"),
        (SITES + "a,,1,1", "duplicate"),
        ("id,lat,Lat,lon\nd,60,61,25\n", "could be the column lat"),
        ("id,type,x,y,earliest\nd,depot,0,0,9\n", "could be on the clock"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is taken for it")
def test_init_leaves_a_scenario_to_edit_beside_a_bad_table(tmp_path, text, cause):
    (tmp_path / "sites.csv").write_text(text)
    with pytest.raises(InputError, match=f"(?s){cause}.*Wrote .* all the same"):
        truckwing.init(tmp_path / "sites.csv")
    (tmp_path / "sites.csv").write_text("id,type,x,y\nd,depot,0,0\n")
    assert truckwing.load(tmp_path).sites.ids == ("d",)


@pytest.mark.parametrize(
    ("text", "ids", "depot"),
    [
        ("Day,Order,Customer,lat,lon\nM,7,A,41,-75\nT,8,Depot,40,-75\nW,9,A,41,-75", "7 8 9", 1),
        ("Customer,lat,lon\nA,40.01,-75\nDepot,40,-75\nA,40.02,-75", "2 3 4", 1),
        ("name,lat,lon,is_depot\nCafe,40.01,-75,False\nYard,40,-75,True", "Cafe Yard", 1),
        ("name,Kind,lat,lon\nCafe,Shop,40.01,-75\nYard,DC,40,-75", "Cafe Yard", 1),
        ("WKT,name\nPOINT (-75 40),Depot\nPOINT (-75.1 41),Cafe", "Depot Cafe", 0),
        ("X,Y,name\n-75.0,40.0,Depot\n-77.5,41.0,Cafe", "Depot Cafe", 0),
        ("Name;Länge;Breite\nLager;-75,00;40,00\nCafe;-75,10;40,10", "Lager Cafe", 0),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::scenarios.errors.InputWarning")
def test_init_finds_distinct_ids_the_depot_and_the_degrees(tmp_path, text, ids, depot):
    (tmp_path / "stops.csv").write_text(text)
    sites = truckwing.load(truckwing.init(tmp_path / "stops.csv")).sites
    assert (list(sites.ids), sites.depots.tolist()) == (ids.split(), [depot])
    assert sites.latlon[depot].tolist() == [40, -75]


@pytest.mark.parametrize(
    ("hours", "windows", "start"),
    [
        ("", ["9-12", "2pm-4pm"], "08:00"),
        ("", ["6:30-9:00", "14:00-16:00"], "06:00"),
        ("", ["01:00-03:00", "22:30-01:00"], "22:00"),
        ("7:15-18:00", ["9-12"], "07:15"),
    ],
)
def test_init_turns_windows_on_and_says_which_columns_it_took(tmp_path, hours, windows, start):
    rows = [f"{number},,500,0,{window}" for number, window in enumerate(windows)]
    text = "\n".join(["Name,type,x,y,Delivery Window", f"d,depot,0,0,{hours}", *rows])
    (tmp_path / "stops.csv").write_text(text)
    said = invoke("init", tmp_path / "stops.csv").stdout
    scenario = truckwing.load(tmp_path)
    assert (scenario.settings.version, scenario.settings.start) == (2, start)
    assert 0 < scenario.sites.latest[1:].min() <= scenario.sites.latest[1:].max() < 12 * 3600
    assert "id = 'Name', type, x, y, window = 'Delivery Window'" in said


def test_check_names_each_customer_that_cannot_be_served_in_time():
    points = {
        "depot": (0, 0),
        "just": (600, 0, {"latest": "08:10"}),
        "flown": (900, 0, {"latest": "08:10"}),
        "missed": (1500, 0, {"latest": "08:10"}),
        "optional": (1500, 0, {"latest": "08:10", "penalty": 9}),
        "evening": (600, 0, {"earliest": "16:55", "served_by": "truck"}),
    }
    rest = {"duration": "30 min", "earliest": "11:30", "latest": "13:00"}
    fleets = truck(shift_end="17:00", **{"break": rest}), drone(carrier="truck")
    findings = truckwing.check(builders.scenario(points, *fleets, start="08:00"))
    assert findings.no_vehicle["missed"] == [
        "truck can be there at 08:25 at the earliest, 15 min 00 s after its window closes at 08:10",
        "drone can be there at 08:12:30 at the earliest, "
        "2 min 30 s after its window closes at 08:10",
    ]
    assert "be back at 17:05, after its shift ends at 17:00" in findings.no_vehicle["evening"][0]
    assert (list(findings.no_vehicle), list(findings.left_out)) == (
        ["missed", "evening"],
        ["optional"],
    )
    assert "30 min, to begin between 11:30 and 13:00" in str(findings)
    soft = {"minimize": "cost", "late_cost_per_hour": 1}
    findings = truckwing.check(builders.scenario(points, *fleets, start="08:00", objective=soft))
    assert (list(findings.no_vehicle), list(findings.late)) == (["evening"], ["missed", "optional"])


def test_check_finds_a_way_round_closed_roads_and_says_where_there_is_none():
    points = {"depot": (0, 0), "a": (9, 0), "b": (9, 9, {"latest": 70}), "island": (0, 9)}
    times = np.full((4, 4), np.inf)
    times[0, 1], times[1, 2], times[2, 0] = 30, 40, 50
    findings = truckwing.check(builders.scenario(points, truck(speed=None), road_times=times))
    assert findings.no_vehicle == {"island": ["no road leads to it for truck"]}
    assert json.dumps(findings.summary(), allow_nan=False)


@pytest.mark.parametrize(
    ("stop", "keys", "barred"),
    [({"type": "pad"}, {}, []), ({"launch": "no"}, {}, ["c"]), ({}, {"reserve": 0.1}, ["c"])],
)
def test_check_counts_pads_barred_launches_and_the_reserve(stop, keys, barred):
    points = {"depot": (0, 0), "b": (1100, 0, stop), "c": LINE["c"]}
    fleets = truck(), drone(carrier="truck", endurance=400, **keys)
    assert list(truckwing.check(builders.scenario(points, *fleets)).no_vehicle) == barred


def test_check_shows_units_snap_distances_and_road_defaults(tmp_path):
    points = {"depot": (0, 0), "a": (700, -40)}
    on_map(tmp_path, town({"maxspeed": None}), points, fleet='speed = "50 m/s"')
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


def test_init_makes_no_fleet_of_the_words_between_the_names(tmp_path):
    cells = ["", "any", "Truck only", "truck or drone", "truck/drone"]
    rows = [f"s{n},{'' if n else 'depot'},{900 * n},0,{cell}" for n, cell in enumerate(cells)]
    (tmp_path / "a.csv").write_text("\n".join(["id,type,x,y,served_by", *rows]))
    scenario = truckwing.load(truckwing.init(tmp_path / "a.csv"))
    assert [name.casefold() for name in scenario.fleets] == ["truck", "drone"]
    assert [len(names) for names in scenario.sites.served_by] == [0, 0, 1, 2, 2]
    (tmp_path / "b.csv").write_text("id,type,x,y,served_by\nd,depot,0,0,\na,,900,0,no drone\n")
    with pytest.raises(InputError, match="must name the fleets that may serve"):
        truckwing.init(tmp_path / "b.csv", out=tmp_path / "b.toml")


def test_init_finds_every_depot_under_a_heading_of_the_users_own(tmp_path):
    text = "id,x,y,Location Type\na,0,0,Customer\nn,900,0,Depot\ns,0,900,Depot\n"
    (tmp_path / "a.csv").write_text(text)
    with pytest.warns(InputWarning, match="'Location Type' is taken for the type"):
        path = truckwing.init(tmp_path / "a.csv")
    assert truckwing.load(path).sites.depots.tolist() == [1, 2]
