import pickle
import re
from datetime import time

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.model.units import parse_quantity
from scenarios.reading.draft import Draft
from scenarios.reading.loader import load_scenario, vary
from tests.builders import drone, truck
from tests.scenarios.files import DRONE, TRUCK, load, road_times, sites_table, write


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("20 min", "time", 1200),
        ("1 h 30 min", "time", 5400),
        ("0:01:30", "time", 90),
        ("54km/h", "speed", 15),
        ("10 mph", "speed", 4.4704),
        ("5 Pounds", "weight", 2.26796),
        ("500 Wh", "energy", 1.8e6),
        ("1.5 kW", "power", 1500),
        (7, "length", 7),
    ],
)
def test_quantities_become_si_units(text, dimension, value):
    assert parse_quantity(text, dimension) == pytest.approx(value)


def test_plane_roads_are_distance_over_speed(tmp_path):
    assert road_times(load(tmp_path))[0].tolist() == [0, 50, 100]
    manhattan = load(tmp_path, '[roads]\nkind = "manhattan"')
    assert road_times(manhattan)[0].tolist() == [0, 70, 140]
    assert manhattan.air.distances[0].tolist() == [0, 500, 1000]


def test_drones_fly_great_circles_between_degrees(tmp_path):
    sites = sites_table(
        {"depot": (60, 179.5), "north": (61, 179.5), "east": (60, -179.5)}, "lat,lon"
    )
    assert load(tmp_path, "", sites).air.distances[0] == pytest.approx([0, 111_195, 55_597], abs=1)


def test_vehicles_are_counted_on_through_depots_and_carriers(tmp_path):
    sites = "id,type,x,y\nwest,depot,0,0\na,,500,0\neast,depot,900,0\n"
    fleets = TRUCK + 'end = "east"\n' + DRONE + 'carrier = "truck"\ncount = 2\n'
    vehicles = load(tmp_path, "", sites, fleets=fleets).vehicles
    assert [(v.name, v.depot, v.end, v.carrier) for v in vehicles.values()] == [
        ("truck-1", 0, 2, None),
        ("truck-2", 2, 2, None),
        ("drone-1", 0, 2, "truck-1"),
        ("drone-2", 0, 2, "truck-1"),
        ("drone-3", 2, 2, "truck-2"),
        ("drone-4", 2, 2, "truck-2"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_reads_as_windows_saves_it(tmp_path, encoding):
    path = write(tmp_path, "name = 'Töölö'\n[sites]\nfile = '.\\sites.csv'")
    path.write_bytes(path.read_bytes().decode().replace("\n", "\r\n").encode(encoding))
    assert load_scenario(path).name == "Töölö"


@pytest.mark.parametrize(
    ("toml", "drone_keys", "message"),
    [
        ("version = 3\nhover = 1", "", "version = 3: the file is newer than this Truckwing"),
        ("", "endurence = 5", "fleet.drone.endurence = 5: unknown key; did you mean 'endurance'?"),
        ("", "revisit = true", "it belongs in 'rules'"),
        ("", 'endurance = "5 km"', "fleet.drone.endurance = '5 km': 'km' is not a unit of time"),
        ("", "endurance = nan", "fleet.drone.endurance = nan: expected a finite time"),
        ("", "count = -1", "fleet.drone.count = -1: must be greater than or equal to 0"),
        ("", "count = true", "fleet.drone.count = true: expected a whole number"),
        ("", 'carrier = "truk"', "no ground fleet has this name; did you mean 'truck'?"),
        ("", 'depots = ["a"]', "fleet.drone.depots = 'a': no depot has this id"),
        ("", "reload_time = 5", "applies only to ground fleets"),
        ("", 'battery = "1 kWh"', "battery needs a power table"),
        ("", "endurance = 20 min", "endurance = 20 min; put text and units in quotes"),
        ('[roads]\nfile = "x.osm"', "", "applies only to kind 'matrix' or 'osm'"),
        ('[roads]\nkind = "matrix"', "", "roads.file is missing"),
        ('[rules]\nstop_order = "any"', "", "rules.stop_order = 'any': must be 'free', 'fixed'"),
        ('[perturbations]\nabsent = { site = "z" }', "", "perturbations.absent"),
        ('start = "25:00"', "", "start = '25:00': expected a time such as"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_value(tmp_path, toml, drone_keys, message):
    with pytest.raises(InputError, match=rf"scenario\.toml: .*{re.escape(message)}"):
        load(tmp_path, toml, fleets=TRUCK + DRONE + drone_keys)


def test_a_missing_file_or_example_suggests_a_neighbour(tmp_path):
    with pytest.raises(InputError, match=r"site\.csv: no such file; did you mean 'sites\.csv'"):
        load(tmp_path, '[sites]\nfile = "site.csv"')
    with pytest.raises(InputError, match="did you mean 'helsinki'"):
        load_scenario("helsinky")


def test_overrides_set_add_and_take_out_keys(tmp_path):
    changes = ["fleet.drone.count=3", "fleet.0.speed=72 km/h", "rules.revisit=true"]
    fleets = TRUCK + DRONE + "endurance = 60"
    scenario = load(tmp_path, fleets=fleets, overrides=[*changes, "fleet.drone.endurance="])
    assert (len(scenario.depot_drones), scenario.rules.revisit) == (3, True)
    assert scenario.fleets["drone"].endurance is None
    assert road_times(scenario)[0, 1] == pytest.approx(25)


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("fleet.drones.count=3", "there is no fleet 'drones'; did you mean 'drone'"),
        ("fleet.drone.count", "expected key=value"),
        ("fleet.drone.count=many", r"\(with --set\): fleet.drone.count = 'many'"),
    ],
)
def test_a_bad_override_is_refused(tmp_path, override, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, overrides=[override])


def test_a_variant_reads_files_only_when_it_must(tmp_path):
    scenario = load(tmp_path)
    assert road_times(vary(scenario, ["roads.kind=manhattan"]))[0, 1] == 70
    (tmp_path / "sites.csv").unlink()
    slower = vary(pickle.loads(pickle.dumps(scenario)), ["fleet.truck.speed=5"])
    assert (road_times(slower)[0, 1], road_times(scenario)[0, 1]) == (100, 50)


def test_a_written_draft_loads_as_it_was_built(tmp_path):
    ids = ["=depot", "007", "a, b"]
    sites = [{"id": name, "x": n / 3, "y": 1234.567} for n, name in enumerate(ids)]
    times, metres = np.random.default_rng(0).uniform(1, 2000, (2, 3, 3)) * (1 - np.eye(3))
    settings = {"sites": {"depot": "=depot"}, "fleet": [truck(speed=None), drone()]}
    loaded = load_scenario(Draft(settings, sites, times, air_distances=metres).write(tmp_path))
    assert list(loaded.sites.ids) == ids
    assert loaded.sites.xy[1].tolist() == [1 / 3, 1234.567]
    assert (road_times(loaded) == times).all()
    assert (loaded.air.distances == metres).all()


@pytest.mark.parametrize("start", ["20:30", "8:30 PM", "8:30 p.m.", "20:30:00"])
def test_the_start_is_written_like_a_time_in_a_log(tmp_path, start):
    assert load(tmp_path, f'start = "{start}"').settings.start_time == time(20, 30)
