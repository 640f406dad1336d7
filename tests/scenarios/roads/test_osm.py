import bz2
import gzip
import os
import subprocess
import sys

import numpy as np
import osmium
import pytest

from scenarios.errors import InputError, InputWarning
from scenarios.roads.speeds import parse_maxspeed
from tests.scenarios.files import load, road_times, sites_table, write
from tests.scenarios.roads.maps import ENDS, NODES, STREET, degrees, on_map, town

BIKE = '[[fleet]]\nname = "bike"\nkind = "ground"\nprofile = "bike"\nspeed = 5\n'
EXTRACTS = {
    "West-Oakland.osm.bz2": (37.807, -122.299),
    "andorra.osm.pbf": (42.507, 1.525),
    "campo-grande.osm.gz": (-20.46, -54.57),
    "monaco.osm.gz": (43.737, 7.421),
    "north-bayreuth.osm.gz": (49.984, 11.56),
}
FINGERPRINTS = """
import hashlib, sys
from scenarios.reading.loader import load_scenario
for path in sys.argv[1:]:
    scenario = load_scenario(path)
    truck = scenario.fleets["truck"]
    times, path = scenario.roads.times(truck), scenario.roads.path(truck, 0, 1)
    print(times.max(), hashlib.sha256(times.tobytes() + path.tobytes()).hexdigest())
"""


def there_and_back(scenario, fleet="truck"):
    times = road_times(scenario, fleet)
    return pytest.approx((times[0, 1], times[1, 0]), abs=0.1)


@pytest.mark.parametrize(
    ("tags", "seconds"),
    [
        ({}, (100, 100)),
        ({"oneway": "yes"}, (100, 300)),
        ({"oneway": "-1"}, (300, 100)),
        ({"oneway": "reversible"}, (300, 300)),
        ({"junction": "roundabout"}, (100, 300)),
        ({"highway": "motorway"}, (100, 300)),
        ({"highway": "motorway", "oneway": "no"}, (100, 100)),
        ({"highway": "footway"}, (300, 300)),
        ({"highway": "construction"}, (300, 300)),
        ({"highway": None, "waterway": "river"}, (300, 300)),
        ({"highway": "pedestrian", "motor_vehicle": "delivery"}, (100, 100)),
        ({"access": "private"}, (300, 300)),
        ({"access": "no", "hgv": "yes"}, (100, 100)),
        ({"access": "destination"}, (100, 100)),
        ({"motor_vehicle": "no"}, (300, 300)),
        ({"motorcar": "no"}, (300, 300)),
        ({"hgv": "no"}, (300, 300)),
        ({"maxweight": "3.5"}, (300, 300)),
        ({"maxheight": "9'6&quot;"}, (300, 300)),
        ({"maxheight": "10 ft"}, (300, 300)),
        ({"maxheight": "3 metres"}, (300, 300)),
        ({"maxheight": "9\u20326\u2033"}, (300, 300)),
        ({"maxweight": "5 tons"}, (300, 300)),
        ({"maxweight": "20,000 lbs"}, (100, 100)),
        ({"maxheight": "default"}, (100, 100)),
        ({"maxheight": "4", "maxheight:physical": "2,9"}, (300, 300)),
        ({"maxweight:hgv": "3.5"}, (300, 300)),
        ({"maxweight": "3.5", "maxweight:hgv": "none"}, (100, 100)),
        ({"maxweight:backward": "3500 kg"}, (100, 300)),
        ({"maxweightrating:hgv": "3.5"}, (300, 300)),
        ({"maxaxleload": "2"}, (300, 300)),
        ({"maxwidth": "1.8"}, (300, 300)),
        ({"maxlength": "6"}, (300, 300)),
        ({"oneway:motor_vehicle": "yes"}, (100, 300)),
        ({"oneway": "yes", "oneway:bicycle": "no"}, (100, 300)),
        ({"motor_vehicle:backward": "no"}, (100, 300)),
        ({"hgv:forward": "no"}, (300, 100)),
        ({"maxspeed:hgv": "18"}, (200, 200)),
        ({"maxspeed:hgv:backward": "18"}, (100, 200)),
        ({"maxspeed:hgv": "80"}, (100, 100)),
        ({"maxspeed": None}, (120, 120)),
        ({"maxspeed": "0"}, (120, 120)),
        ({"maxspeed:backward": "18"}, (100, 200)),
    ],
)
def test_tags_decide_where_and_how_fast_a_truck_drives(tmp_path, tags, seconds):
    assert there_and_back(on_map(tmp_path, town(tags))) == seconds


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *[("30 mph", 48.28), ("50|30", 30), ("50;30", 30), ("RO:urban", 50), ("DE:zone30", 30)],
        *[("none", None), ("0", None), ("signals", None), ("none;80", 80)],
    ],
)
def test_maxspeed_is_read_as_mappers_write_it(text, kmh):
    assert parse_maxspeed(text) == (kmh and pytest.approx(kmh / 3.6, abs=0.01))


def test_the_fleets_speed_is_a_cap_and_class_defaults_can_be_set(tmp_path):
    assert there_and_back(on_map(tmp_path, town(), fleet="speed = 8")) == (125, 125)
    assert there_and_back(on_map(tmp_path, town(), fleet='speed = "80 m/s"')) == (100, 100)
    keys = "speeds = { residential = 4 }"
    assert there_and_back(on_map(tmp_path, town({"maxspeed": None}), keys=keys)) == (250, 250)


@pytest.mark.parametrize(
    ("content", "truck", "bike"),
    [
        (town({"highway": "cycleway"}), (300, 300), (200, 200)),
        (town(barrier={"barrier": "bollard"}), (300, 300), (200, 200)),
        (town({"oneway": "yes", "oneway:bicycle": "no"}), (100, 300), (200, 200)),
        (town({"highway": "motorway"}), (100, 300), (600, 600)),
    ],
    ids=["cycleway", "bollard", "contraflow", "motorway"],
)
def test_each_fleet_drives_by_its_own_profile(tmp_path, content, truck, bike):
    scenario = on_map(tmp_path, content, fleet=BIKE)
    assert there_and_back(scenario) == truck
    assert there_and_back(scenario, "bike") == bike


@pytest.mark.parametrize(
    ("barrier", "truck", "bike"),
    [
        ({"barrier": "gate"}, 100, 200),
        ({"barrier": "gate", "locked": "yes"}, 300, 600),
        ({"barrier": "gate", "locked": "yes", "bicycle": "yes"}, 300, 200),
        ({"barrier": "wall"}, 300, 600),
        ({"barrier": "debris"}, 300, 200),
        ({"barrier": "height_restrictor"}, 300, 200),
        ({"barrier": "height_restrictor", "maxheight": "3.5"}, 100, 200),
        ({"barrier": "lift_gate", "access": "yes", "maxwidth:physical": "2"}, 300, 200),
    ],
)
def test_a_barrier_stops_those_that_cannot_pass_it(tmp_path, barrier, truck, bike):
    scenario = on_map(tmp_path, town(barrier=barrier), fleet=BIKE)
    assert there_and_back(scenario) == (truck, truck)
    assert there_and_back(scenario, "bike") == (bike, bike)


def test_a_sign_for_trucks_does_not_bind_a_van(tmp_path):
    signs = {"maxweightrating:hgv": "2", "maxspeed:hgv": "18", "oneway:hgv": "yes"}
    assert there_and_back(on_map(tmp_path, town(signs), fleet='profile = "van"')) == (100, 100)


def test_a_light_truck_may_cross_a_weak_bridge(tmp_path):
    scenario = on_map(tmp_path, town({"maxweight": "3.5"}), fleet='gross_weight = "3 t"')
    assert there_and_back(scenario) == (100, 100)


def test_sites_meet_the_road_between_its_nodes(tmp_path):
    scenario = on_map(tmp_path, town({"oneway": "yes"}), {"depot": (200, -30), "a": (700, 40)})
    truck, roads = scenario.fleets["truck"], scenario.roads
    assert there_and_back(scenario) == (50, 350)
    assert roads.snaps(truck).gap == pytest.approx([30, 40], abs=0.1)
    assert roads.distance(truck, 1, 0) == pytest.approx(3500, abs=1)
    np.testing.assert_allclose(roads.distances(truck), [[0, 500], [3500, 0]], atol=1)
    corners = [(700, 40), (700, 0), *(NODES[n] for n in (2, 3, 5, 4, 1)), (200, 0), (200, -30)]
    path = roads.path(truck, 1, 0) + np.array([200, -30])
    np.testing.assert_allclose(path, corners, atol=0.1)


def test_a_closed_street_is_driven_round(tmp_path):
    scenario = on_map(tmp_path, town({"name": "Main Street"}))
    truck, roads = scenario.fleets["truck"], scenario.roads
    main = roads.streets_named("main street")
    assert main == roads.streets_on(truck, 0, 1) == roads.streets_near((500, 20), 50)
    assert roads.detour(truck, 0, 1, main)[0] == pytest.approx(300, abs=0.1)
    assert roads.times_avoiding(truck, main)[1].tolist() == pytest.approx([300, 0], abs=0.1)
    assert roads.detour(truck, 0, 1, roads.streets_near((0, 0), 50)) is None
    assert roads.times_avoiding(truck, roads.streets_near((0, 0), 50))[0, 1] == np.inf


def test_every_format_gives_the_same_times(tmp_path):
    xml = town({"oneway": "-1"}).encode()
    (tmp_path / "plain.osm").write_bytes(xml)
    with osmium.SimpleWriter(str(tmp_path / "packed.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(tmp_path / "plain.osm")):
            writer.add(item)
    formats = {"m.osm.gz": gzip.compress(xml), "m.osm.bz2": bz2.compress(xml)}
    formats["m.osm.pbf"] = (tmp_path / "packed.osm.pbf").read_bytes()
    for name, content in formats.items():
        assert there_and_back(on_map(tmp_path, content, name=name)) == (300, 100)
        with pytest.raises(InputError, match=name):
            on_map(tmp_path, content[:-40], name=name)


def test_ways_meet_at_a_node_that_they_share(tmp_path):
    crossing = town({}, ([6, 5], STREET))
    assert there_and_back(on_map(tmp_path, crossing, {"depot": (400, 0), "a": (400, 1000)})) == (
        120,
        120,
    )


def test_a_clipped_way_is_not_joined_across_its_gap(tmp_path):
    nodes = {node: point for node, point in NODES.items() if node != 6}
    assert there_and_back(on_map(tmp_path, town(nodes=nodes))) == (300, 300)


def test_sites_off_the_roads_are_all_listed_with_the_cause(tmp_path):
    trap = town({}, ([2, 7], STREET | {"oneway": "yes"}), nodes=NODES | {7: (3000, 0)})
    points = ENDS | {"trapped": (2900, 0), "field": (2000, 900), "abroad": (0, 9000)}
    with pytest.raises(InputError) as raised:
        on_map(tmp_path, trap, points)
    trapped, field, abroad = str(raised.value).splitlines()[1:]
    assert "row 4 (trapped): is unreachable for truck" in trapped
    assert (
        "row 5 (field): is 1.0 km from the nearest road for truck, and max_snap is 500 m" in field
    )
    assert "row 6 (abroad)" in abroad
    assert "outside the map" in abroad
    with pytest.warns(InputWarning, match="cut off .* 'trapped'"):
        assert on_map(tmp_path, trap, points, keys='max_snap = "9 km"')


@pytest.mark.parametrize(
    ("content", "sites", "cause"),
    [
        (town(), sites_table({"depot": degrees((0, 0))[::-1]}, "lat,lon"), "look swapped"),
        (town(), sites_table(ENDS), "has x and y in metres, but the map .* is in degrees"),
        ('<osm version="0.6"></osm>', None, "has no roads that the fleets may use"),
        ("<html>Not found</html>", None, "is not a map"),
    ],
    ids=["swapped", "metres", "empty", "html"],
)
def test_a_map_that_does_not_fit_is_refused(tmp_path, content, sites, cause):
    with pytest.raises(InputError, match=cause):
        on_map(tmp_path, content, sites=sites)


def test_a_site_left_to_drones_may_be_far_from_any_road(tmp_path):
    rows = [
        "depot,depot,{},{},".format(*degrees((0, 0))),
        "isle,,{},{},drone".format(*degrees((0, -3e3))),
    ]
    toml, sites = (
        '[roads]\nkind = "osm"\nfile = "m.osm"',
        "\n".join(["id,type,lat,lon,served_by", *rows]),
    )
    scenario = load(tmp_path, toml, sites, files={"m.osm": town()})
    assert scenario.air.distances[0, 1] == pytest.approx(3000, abs=0.1)


def test_real_extracts_give_the_same_result_under_any_hash_seed(tmp_path, data):
    paths = []
    for name, centre in EXTRACTS.items():
        points = centre + np.random.default_rng(0).uniform(-0.002, 0.002, (12, 2))
        toml = f'[roads]\nkind = "osm"\nfile = "{(data / "osm" / name).as_posix()}"'
        (tmp_path / name).mkdir()
        paths.append(write(tmp_path / name, toml, sites_table(dict(enumerate(points)), "lat,lon")))
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", FINGERPRINTS, *paths],
            env=os.environ | {"PYTHONHASHSEED": seed, "TRUCKWING_CACHE": str(tmp_path / seed)},
            text=True,
        ).splitlines()
        for seed in "12"
    )
    assert first == second
    assert [30 < float(line.split()[0]) < 1200 for line in first] == [True] * 5
