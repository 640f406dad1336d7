import json
import math
import pickle

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from scenarios.errors import InputError, InputWarning
from tests.scenarios.files import DRONE, TRUCK, load, sites_table

SQUARE = shapely.box(300, -400, 700, 400)
ACROSS = {"depot": (0, 0), "far": (1000, 0), "inside": (500, 0), "near": (0, 100)}
HELSINKI = {"depot": (60.17, 24.90), "far": (60.17, 24.96)}


def zoned(folder, points, *shapes, axes="x,y", fleets=TRUCK + DRONE):
    geometries = [getattr(shape, "__geo_interface__", shape) for shape in shapes]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    toml = '[air]\nno_fly = "zones.geojson"'
    return load(
        folder, toml, sites_table(points, axes), files={"zones.geojson": text}, fleets=fleets
    )


def length(path):
    return np.hypot(*np.diff(path, axis=0).T).sum()


def test_a_flight_goes_round_two_corners_of_a_square(tmp_path):
    air = zoned(tmp_path, ACROSS, SQUARE).air
    assert air.distances[0, 1] == air.distances[1, 0] == pytest.approx(500 + 400 + 500)
    assert air.distances[0, 3] == 100
    assert air.path(3, 1).tolist() == [[0, 100], [300, 400], [700, 400], [1000, 0]]


def test_a_site_inside_a_zone_cannot_be_flown_to_or_from(tmp_path):
    scenario = zoned(tmp_path, ACROSS, SQUARE)
    assert scenario.may_serve(scenario.fleets["drone"]).tolist() == [False, True, False, True]
    assert scenario.may_serve(scenario.fleets["truck"])[2]
    assert scenario.air.distances[2].tolist() == [math.inf, math.inf, 0, math.inf]


def test_a_site_on_the_outline_is_open_and_a_flight_may_follow_an_edge(tmp_path):
    air = zoned(tmp_path, {"corner": (300, -400), "edge": (300, 0), "far": (700, 400)}, SQUARE).air
    assert air.distances[0].tolist() == pytest.approx([0, 400, 1200])
    assert air.distances[1, 2] == pytest.approx(800)


def test_there_is_no_way_between_zones_that_share_an_edge(tmp_path):
    halves = shapely.box(300, -400, 700, 0), shapely.box(300, 0, 700, 400)
    assert zoned(tmp_path, ACROSS, *halves).air.distances[0, 1] == pytest.approx(1400)


def test_sites_in_a_hole_reach_only_each_other(tmp_path):
    ring = SQUARE - shapely.box(400, -100, 600, 100)
    air = zoned(tmp_path, {"depot": (0, 0), "a": (450, 0), "b": (550, 0)}, ring).air
    assert air.open.all()
    assert air.distances[1].tolist() == [math.inf, 0, 100]
    assert [shapely.LinearRing(outline).is_ccw for outline in air.zones] == [True, False]


def test_a_zone_beyond_the_sites_counts_when_a_detour_meets_it(tmp_path):
    wall, cap = shapely.box(40, -5000, 60, 2000), shapely.box(0, 1990, 100, 3000)
    air = zoned(tmp_path, {"depot": (0, 0), "a": (100, 0)}, wall, cap).air
    assert air.distances[0, 1] == pytest.approx(3000 + 100 + 3000)


def test_zones_in_degrees_are_flown_round_on_the_globe(tmp_path):
    air = zoned(tmp_path, HELSINKI, shapely.box(24.92, 60.16, 24.94, 60.19), axes="lat,lon").air
    north = 111_195 * 0.01
    east = 111_195 * 0.02 * math.cos(math.radians(60.165))
    assert air.distances[0, 1] == pytest.approx(2 * math.hypot(north, east) + east, rel=1e-3)
    assert length(air.path(0, 1)) == pytest.approx(air.distances[0, 1])


@pytest.mark.parametrize(
    ("points", "axes", "shape", "cause"),
    [
        (HELSINKI, "lat,lon", shapely.box(60.16, 24.92, 60.19, 24.94), "swapped"),
        (HELSINKI, "lat,lon", shapely.box(385e3, 6672e3, 386e3, 6673e3), "not in degrees"),
        (ACROSS, "x,y", shapely.box(24.92, 60.16, 24.94, 60.19), "look like degrees"),
        (ACROSS, "x,y", shapely.Point(5, 5), "feature 1: expected a Polygon .* not Point"),
        (ACROSS, "x,y", None, "feature 1: .* an empty geometry"),
        (ACROSS, "x,y", {"type": "Polygon", "coordinates": [[0, 0], [1, 1]]}, "rings"),
        (ACROSS, "x,y", {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2]]]}, "no area"),
        (ACROSS, "x,y", shapely.Point(500, 0).buffer(99, quad_segs=1300), "limit of 5,000 corners"),
    ],
)
def test_zones_that_cannot_be_meant_are_refused(tmp_path, points, axes, shape, cause):
    with pytest.raises(InputError, match=f"zones.geojson: .*{cause}"):
        zoned(tmp_path, points, shape, axes=axes)


def test_far_zones_are_left_out_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="none of the no-fly zones is near"):
        air = zoned(tmp_path, ACROSS, shapely.Point(9e4, 0).buffer(99, quad_segs=1300)).air
    assert air.distances[0, 1] == 1000


def test_zoned_air_pickles_and_is_cached_by_content(tmp_path):
    points = {f"s{n}": (n * 10, n % 7) for n in range(300)}
    for shape, metres in (SQUARE, 1400), (shapely.box(300, -125, 700, 125), 1050):
        scenario = zoned(tmp_path, points | {"s100": (1000, 0)}, shape)
        assert scenario.air.distances[0, 100] == pytest.approx(metres)
        assert pickle.loads(pickle.dumps(scenario)).air.distances[0, 100] == pytest.approx(metres)


def by_brute_force(points, area):
    """Shortest ways over every pair of sites and corners whose line stays out of the interior."""
    nodes = np.vstack([points, shapely.get_coordinates(area)])
    pairs = np.stack(np.broadcast_arrays(nodes[:, None], nodes[None]), axis=2)
    solid = area.buffer(-1e-6, join_style="mitre")
    shapely.prepare(solid)
    lines = shapely.linestrings(pairs)
    metres = np.where(shapely.intersects(solid, lines), np.inf, shapely.length(lines) + 1e-7)
    return shortest_path(metres)[: len(points), : len(points)]


@pytest.mark.parametrize("seed", range(24))
def test_random_zones_match_brute_force(tmp_path, seed):
    rng = np.random.default_rng(seed)
    if seed % 2:  # On a lattice, sites lie on edges and lines pass through corners.
        points = rng.integers(0, 13, (14, 2)) * 100.0
        lows = rng.integers(1, 10, (5, 2)) * 100
        shapes = [shapely.box(*low, *(low + rng.integers(1, 4, 2) * 100)) for low in lows]
    else:
        points = rng.uniform(0, 1200, (14, 2))
        centres = rng.uniform(200, 1000, (4, 2))
        shapes = [shapely.Polygon(centre + rng.uniform(-250, 250, (5, 2))) for centre in centres]
    air = zoned(tmp_path, {f"s{n}": point for n, point in enumerate(points)}, *shapes).air
    outlines = [shapely.get_parts(shapely.union_all(shape.exterior)) for shape in shapes]
    area = shapely.union_all([shapely.union_all(shapely.polygonize(lines)) for lines in outlines])
    np.testing.assert_allclose(air.distances, by_brute_force(points, area), atol=1e-3)
    solid = area.buffer(-1e-3)
    for origin, destination in np.argwhere(np.isfinite(air.distances) & (air.distances > 0))[::3]:
        path = air.path(origin, destination)
        assert length(path) == pytest.approx(air.distances[origin, destination])
        assert not solid.intersects(shapely.LineString(path))
