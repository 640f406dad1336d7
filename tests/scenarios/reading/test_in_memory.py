"""Scenarios that are built from objects, and saved to files that load to the same."""

import pickle
import shutil
from datetime import time
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import truckwing
from scenarios.errors import InputError, InputWarning
from scenarios.reading.loader import vary
from tests.scenarios.files import road_times

COMPATIBILITY = Path(__file__).parents[2] / "compatibility"
ROWS = [
    {"id": "depot", "type": "depot", "x": 0, "y": 0},
    {"id": "007", "x": 300, "y": 400, "weight": 1.234, "served_by": ["truck"]},
    {"id": "b", "x": 0, "y": 800, "earliest": time(9), "latest": "noon", "penalty": 5},
]
IDS = [row["id"] for row in ROWS]
SECONDS = np.array([[0, 60.125, 120], [180, 0, np.inf], [300, 360, 0]])
SQUARE = pd.DataFrame(SECONDS, IDS, IDS)
TRUCK = {"name": "truck", "kind": "ground"}
DRONE = {"name": "drone", "kind": "drone", "speed": np.int64(20)}
pytestmark = pytest.mark.filterwarnings("error::scenarios.errors.InputWarning")


def build(sites=ROWS, roads=None, fleet=(TRUCK | {"speed": "36 km/h"},), **keys):
    return truckwing.build(sites=sites, roads=roads, fleet=fleet, start="08:00", **keys)


def assert_saves_the_same(scenario, target):
    again = truckwing.load(pickle.loads(pickle.dumps(scenario)).save(target))
    files = {"sites": True, "roads": {"file", "unit", "units", "columns", "symmetric"}, "air": True}
    files["roads"] |= {"sheet", "encoding", "decimal", "in_order"}
    assert again.settings.model_dump(exclude=files) == scenario.settings.model_dump(exclude=files)
    for name, column in vars(scenario.sites).items():
        if isinstance(column, np.ndarray) or name in ("ids", "served_by", "laid_out"):
            np.testing.assert_array_equal(getattr(again.sites, name), column, name)
    assert again.vehicles == scenario.vehicles
    np.testing.assert_array_equal(again.air.distances, scenario.air.distances)
    for fleet in scenario.settings.ground_fleets:
        np.testing.assert_array_equal(again.roads.times(fleet), scenario.roads.times(fleet))
        np.testing.assert_array_equal(again.roads.distances(fleet), scenario.roads.distances(fleet))


@pytest.mark.parametrize(
    "sites",
    [
        ROWS,
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS).set_index("id"),
        pd.DataFrame(ROWS).to_dict("list"),
    ],
)
def test_sites_may_be_dicts_or_a_frame(tmp_path, sites):
    scenario = build(sites)
    assert list(scenario.sites.ids) == IDS
    assert (scenario.sites.weight[1], scenario.sites.served_by[1]) == (1.234, {"truck"})
    assert (scenario.sites.earliest[2], scenario.sites.latest[2]) == (3600, 14_400)
    assert road_times(scenario)[0].tolist() == [0, 50, 80]
    assert_saves_the_same(scenario, tmp_path)


@pytest.mark.parametrize(
    "roads",
    [
        SECONDS,
        SECONDS.tolist(),
        pd.DataFrame(SECONDS),
        pd.DataFrame(SECONDS, columns=IDS),
        SQUARE.iloc[::-1, [1, 2, 0]],
        SQUARE.stack(),
        SQUARE.stack().rename_axis(["from", "to"]).reset_index(name="time"),
        {"file": SQUARE / 60, "unit": "min"},
    ],
)
def test_roads_may_be_a_table_of_seconds(tmp_path, roads):
    scenario = build(roads=roads, fleet=[TRUCK, DRONE], air={"matrix": 10 * SQUARE})
    assert road_times(scenario) == pytest.approx(SECONDS)
    assert scenario.air.distances == pytest.approx(10 * SECONDS)
    assert_saves_the_same(scenario, tmp_path / "monday.toml")


def test_labels_that_count_from_0_are_ids_if_the_sites_have_them():
    sites = pd.DataFrame({"id": [2, 0, 1], "type": ["depot", None, None]})
    times = road_times(build(sites, pd.DataFrame(SECONDS), [TRUCK]))
    assert times[0].tolist() == [0, 300, 360]


def test_a_graph_of_ones_own_is_a_street_network(tmp_path):
    graph = nx.DiGraph()
    for node, place in enumerate([(0, 0), (300, 0), (300, 400), (0, 800)]):
        graph.add_node(node, pos=place)
    nx.add_cycle(graph, range(4), speed_kph=36)
    scenario = build(roads=graph, fleet=[TRUCK])
    assert road_times(scenario)[:, 1] == pytest.approx([70, 0, 150])
    assert road_times(vary(scenario, ["roads.max_snap=9"]))[1, 0] == pytest.approx(130)
    assert_saves_the_same(scenario, tmp_path)


def test_a_projected_geo_frame_an_osmnx_graph_and_zones(tmp_path):
    import geopandas
    import osmnx

    graph = osmnx.graph_from_xml(COMPATIBILITY / "version1" / "street.osm")
    places = pd.read_csv(COMPATIBILITY / "version1" / "places.csv")
    points = geopandas.points_from_xy(places.lon, places.lat, crs=4326)
    frame = geopandas.GeoDataFrame(
        {"id": places.Place, "type": ["depot", None]}, geometry=points
    ).to_crs(3067)
    zones = geopandas.GeoSeries([frame.geometry[1].buffer(50, 2)], crs=3067)
    roads = {"file": graph, "speeds": {"residential": "36 km/h"}}
    scenario = build(frame, roads, [TRUCK | {"speed": 10}, DRONE], air={"no_fly": zones})
    assert scenario.sites.latlon == pytest.approx(places[["lat", "lon"]].to_numpy())
    assert road_times(scenario)[0, 1] == pytest.approx(124.2, rel=0.01)
    assert scenario.air.open.tolist() == [True, False]
    assert_saves_the_same(scenario, tmp_path)
    with pytest.raises(InputError, match="expected a Point"):
        build(frame.set_geometry([shapely.box(0, 0, 1, 1)] * 2))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sites": [*ROWS, ROWS[1]]}, r"^sites: row 4 \(007\): duplicate id, also in row 2"),
        ({"sites": 5}, "expected a DataFrame, or a list of dicts"),
        ({"rules": {"revisits": True}}, "unknown key; did you mean 'revisit'"),
        ({"roads": SECONDS[:2], "fleet": [TRUCK]}, r"shape \(2, 3\) for 3 sites"),
        ({"roads": -SECONDS, "fleet": [TRUCK]}, "from 'depot' to '007' is negative"),
        ({"roads": SQUARE.replace(120, np.nan), "fleet": [TRUCK]}, "'depot' to 'b' is missing"),
        ({"roads": nx.path_graph(2)}, "^roads.graphml.gz: node 0 has neither x and y"),
        ({"roads": object()}, "expected a graph, a square table"),
    ],
)
def test_objects_get_the_messages_of_files(keys, message):
    with pytest.raises(InputError, match=message):
        build(**keys)


def test_and_their_warnings():
    with pytest.warns(InputWarning, match="no way"):
        scenario = build(roads=np.minimum(SECONDS, 2**31 - 1), fleet=[TRUCK])
    assert road_times(scenario)[1, 2] == np.inf


@pytest.mark.parametrize(
    "source",
    [example.path for example in truckwing.examples()] + sorted(COMPATIBILITY.glob("*/*.toml")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_a_loaded_scenario_saves_to_the_same(tmp_path, source):
    assert_saves_the_same(truckwing.load(source), tmp_path / "saved")


def test_keys_without_a_limit_and_clock_times_are_saved_as_such(tmp_path):
    scenario = build(roads={"kind": "grid", "max_snap": "unlimited"}, sweep={"a.b": [time(9), 2]})
    assert_saves_the_same(scenario, tmp_path)
    assert truckwing.load(tmp_path, set={"start": "07:00"}).sites.earliest[2] == 7200


def test_saving_writes_over_its_own_files_and_no_others(tmp_path):
    build().save(tmp_path / "own")
    assert len(truckwing.load(build(ROWS[:2]).save(tmp_path / "own")).sites) == 2
    folder = shutil.copytree(truckwing.load("tspd").path.parent, tmp_path / "users")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    with pytest.raises(InputError, match="is already there"):
        truckwing.load(folder).save(folder)
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_projected_zones_go_with_sites_in_the_same_metres_or_in_degrees():
    east, north = [385_000, 386_000], [6_672_000] * 2
    plane = pd.DataFrame({"id": ["d", "a"], "type": ["depot", None], "x": east, "y": north})
    globe = geopandas.GeoDataFrame(plane, geometry=geopandas.points_from_xy(east, north), crs=3067)
    box = shapely.box(385_800, 6_671_800, 386_200, 6_672_200)
    zones = geopandas.GeoDataFrame(geometry=[box], crs=3067)
    fleet = [{"name": "van", "kind": "ground", "speed": 10}]
    for sites in plane, globe:
        for given in zones, zones.geometry, zones.geometry.values:
            built = truckwing.build(sites, fleet=fleet, air={"no_fly": given})
            assert built.air.open.tolist() == [True, False]


PAIR = [{"id": "d", "type": "depot", "x": 0, "y": 0}, {"id": "a", "x": 1000, "y": 0}]
VAN = [{"name": "truck", "kind": "ground"}]


def test_a_bare_square_of_durations_is_read_in_their_unit():
    minutes = np.array([[0, 2], [3, 0]], "timedelta64[m]")
    for square in minutes, pd.DataFrame(minutes):
        assert road_times(truckwing.build(PAIR, square, fleet=VAN)).tolist() == [[0, 120], [180, 0]]


def test_a_masked_leg_is_missing():
    with pytest.raises(InputError, match="missing"):
        truckwing.build(PAIR, np.ma.masked_equal([[0, 99], [120, 0]], 99), fleet=VAN)


def test_the_weights_of_a_graph_are_not_passed_over_in_silence():
    graph = nx.Graph([("d", "a", {"weight": 50})])
    nx.set_node_attributes(graph, {"d": (0, 0), "a": (1000, 0)}, "pos")
    with pytest.warns(InputWarning, match="'weight' is not read"):
        truckwing.build(PAIR, graph, fleet=VAN)
