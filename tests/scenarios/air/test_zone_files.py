"""Zones as they are published. The depot is at 50 N 10 E, and 'a' is 1,001 m north of it."""

import json
import math
import warnings
import zipfile

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from scenarios.errors import InputError, InputWarning
from tests.scenarios.files import load, sites_table

SITES = {"depot": (50, 10), "a": (50.009, 10)}
BOX = shapely.box(9.998, 50.003, 10.002, 50.006)
ROUND_BOX = 2 * math.hypot(333.6, 142.9) + 333.6
ROUND_CIRCLE = 2 * math.sqrt(500.4**2 - 200**2) + 400 * math.asin(200 / 500.4)
RING = " ".join(f"{x},{y},0" for x, y in BOX.exterior.coords)
POLYGON = (
    f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{RING}</coordinates></LinearRing>"
    "</outerBoundaryIs></Polygon>"
)
PIN = "<Point><coordinates>10, 50.004</coordinates></Point>"
WORLD = [(-180, -90), (180, -90), (180, 90), (-180, 90)]


def feature(shape, **properties):
    geometry = getattr(shape, "__geo_interface__", shape)
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def kml(shapes, more=""):
    placemark = f"<Folder><Placemark><name>Field</name>{shapes}</Placemark></Folder>"
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{placemark}{more}</Document></kml>'
    )


def ed269(outline, restriction="PROHIBITED", **volume):
    volume = {"uomDimensions": "M", "horizontalProjection": outline} | volume
    return {"identifier": "F1", "name": "Field", "restriction": restriction, "geometry": [volume]}


def air_of(folder, content, sites=SITES, *, name="zones", keys=""):
    files = {} if content is None else {name: content}
    toml = f'[air]\nno_fly = "{name}"\n{keys}'
    return load(folder, toml, sites_table(sites, "lat,lon"), files=files).air


def projected(shape, code):
    convert = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    return shapely.transform(shape, lambda points: np.column_stack(convert(*points.T)))


CIRCLE = {"type": "Point", "coordinates": [10, 50.0045]}
IN_FEET = {"type": "Circle", "center": [10, 50.0045], "radius": 656.2}
ESRI = {
    "geometryType": "esriGeometryPolygon",
    "spatialReference": {"wkid": 3857},
    "fields": [],
    "features": [
        {"attributes": {}, "geometry": {"rings": [list(projected(BOX, 3857).exterior.coords)]}}
    ],
}
UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
READ = {
    "ED-318": (collection(feature(CIRCLE | {"extent": {"radius": 200}})), ROUND_CIRCLE),
    "radius": (collection(feature(CIRCLE, radius_km=0.2)), ROUND_CIRCLE),
    "radius and unit": (collection(feature(CIRCLE, radiusUnit="km", radius=0.2)), ROUND_CIRCLE),
    "nautical miles": (collection(feature(CIRCLE, radius=0.108, uom="NM")), ROUND_CIRCLE),
    "heights in feet": (collection(feature(CIRCLE, radius=200, uom="FT")), ROUND_CIRCLE),
    "feature's crs": (collection(feature(projected(BOX, 25832)) | {"crs": UTM}), ROUND_BOX),
    "PostGIS": (json.dumps(projected(BOX, 25832).__geo_interface__ | {"crs": UTM}), ROUND_BOX),
    "outline twice": (
        collection(feature(shapely.Polygon(BOX.exterior, [BOX.exterior]))),
        ROUND_BOX,
    ),
    "ED-269": (json.dumps({"features": [ed269(BOX.__geo_interface__)]}), ROUND_BOX),
    "ED-269 list": (
        json.dumps({"UASZoneList": [ed269(IN_FEET, uomDimensions="FT")]}),
        ROUND_CIRCLE,
    ),
    "information": (json.dumps([ed269(BOX.__geo_interface__, "NO_RESTRICTION")]), 1000.8),
    "crs": (collection(feature(projected(BOX, 25832)), crs=UTM), ROUND_BOX),
    "Esri": (json.dumps(ESRI), ROUND_BOX),
    "KML": (kml(POLYGON), ROUND_BOX),
    "KML with a label": (kml(f"<MultiGeometry>{PIN}{POLYGON}</MultiGeometry>"), ROUND_BOX),
    "KML line": (kml(f"<LineString><coordinates>{RING}</coordinates></LineString>"), ROUND_BOX),
}
REFUSED = {
    "cut short": (collection(feature(BOX), exceededTransferLimit=True), "exceededTransferLimit"),
    "Esri cut short": (json.dumps(ESRI | {"exceededTransferLimit": True}), "exceededTransferLimit"),
    "one page": (collection(feature(BOX), numberMatched=9), "numberMatched is 9"),
    "a count": (collection(feature(BOX), meta={"totalCount": "9"}), "totalCount is 9"),
    "more": (collection(feature(BOX), next="?page=2"), "partial download"),
    "error": ('{"error": {"code": 400}}', "is a server's error"),
    "no radius": (collection(feature(CIRCLE, name=[{"text": "Pad"}])), r"\(Pad\).*no radius"),
    "bare radius": (collection(feature(CIRCLE, radius=2)), "with a unit"),
    "no outline": (json.dumps([ed269({"type": "Circle"})]), r"\(Field\)"),
    "unknown crs": (collection(feature(BOX), crs="local grid"), "'local grid', is not known"),
    "either way": (collection(feature(shapely.box(-130, 40, 140, 60))), "split the zone"),
    "pin": (kml(PIN), r"\(Field\).*no radius"),
    "link": (kml(POLYGON, "<NetworkLink><name>Live</name></NetworkLink>"), "NetworkLink 'Live'"),
    "half a KML": (kml(POLYGON)[:-20], "not whole KML"),
    "a table": ("name,lat,lon\n", "expected GeoJSON, .* KML"),
}


@pytest.mark.parametrize("name", READ)
def test_each_text_format_is_flown_round(tmp_path, name):
    content, metres = READ[name]
    assert metres - 0.2 < air_of(tmp_path, content).distances[0, 1] < metres + 1.5


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_whole_is_refused(tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"zones: .*{cause}"):
        air_of(tmp_path, content)


def test_gis_files_and_archives_are_read_in_every_layer(tmp_path):
    def write(name, shape, **keys):
        shapes = shapely.to_wkb([projected(shape, 25832)])
        keys |= {"geometry_type": "Polygon", "crs": "EPSG:25832"}
        pyogrio.raw.write(str(tmp_path / name), shapes, [], [], **keys)

    write("z.gpkg", shapely.box(11, 50, 11.1, 50.1), layer="far")
    write("z.gpkg", BOX, layer="near")
    write("z.shp", BOX)
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for suffix in "shp", "shx", "dbf", "prj":
            archive.write(tmp_path / f"z.{suffix}", f"inner/z.{suffix}")
    with zipfile.ZipFile(tmp_path / "z.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(POLYGON))
    for name in "z.gpkg", "z.shp", "z.zip", "z.kmz":
        assert air_of(tmp_path, None, name=name).distances[0, 1] == pytest.approx(
            ROUND_BOX, abs=0.3
        )
    for name in "z.gpkg", "z.shp", "z.zip":
        with pytest.raises(InputError, match=name):
            air_of(
                tmp_path,
                (tmp_path / name).read_bytes()[: -60 if name != "z.gpkg" else 5000],
                name=name,
            )


@pytest.mark.parametrize(
    ("keys", "closed"),
    [
        ({"lowerLimit": 1000, "upperLimit": 3000, "uomDimensions": "M"}, False),
        ({"lowerLimit": 300, "uomDimensions": "FT"}, True),
        ({"lowerLimit": 100, "uomDimensions": "M"}, True),
        ({"lowerLimit": 1000, "uomDimensions": "M", "lowerVerticalReference": "AMSL"}, True),
        ({"lowerLimit": 1000, "uomDimensions": "M", "verticalReference": "AMSL"}, True),
        (
            {
                "lowerLimit": "120 m",
                "lowerVerticalReference": "AGL",
                "upperVerticalReference": "AMSL",
            },
            False,
        ),
        ({"lowerLimit": 1000}, True),
        ({"lowerLimit": "by NOTAM", "uomDimensions": "M"}, True),
        ({"lowerLimit": 900, "upperLimit": 50, "uomDimensions": "M"}, True),
        ({"lower": "GND", "upper": "150 ft AGL"}, False),
        ({"lower": 0, "upper": 0, "uom": "m"}, True),
        ({"LOWER_VAL": 700, "LOWER_UOM": "FT", "LOWER_CODE": "SFC", "UPPER_VAL": -9998}, False),
        ({"LOWER_VAL": 700, "LOWER_UOM": "FT", "LOWER_CODE": "MSL"}, True),
        ({"lowerCeiling": {"value": 500, "unit": "FT", "referenceDatum": "GND"}}, False),
        ({"CEILING": 400, "UNIT": "Feet"}, False),
        ({"CEILING": 300}, True),
        ({"CEILING": 0}, True),
        ({"CEILING": 2000}, True),
        ({"CEILING": "400 ft AGL"}, True),
        ({"lower": "GND", "upper": "2.500 ft"}, True),
        ({"lower": 500, "upper": 900, "unit": "m", "heightType": "AMSL"}, True),
        ({"FLOOR": 0, "CEILING": 400, "UNIT": "ft"}, True),
    ],
)
def test_a_zone_is_left_out_only_if_it_surely_misses_the_altitude(tmp_path, keys, closed):
    air = air_of(tmp_path, collection(feature(BOX, name="Z", **keys)), keys='altitude = "100 m"')
    assert (air.distances[0, 1] > 1001) == closed
    assert any("do not reach" in note and "'Z'" in note for note in air.notes) != closed


def test_each_layer_of_a_zone_has_its_own_heights(tmp_path):
    def layer(shape, lower):
        keys = {"lower": lower, "lowerReference": "AGL", "upper": 900, "upperReference": "AMSL"}
        return shape.__geo_interface__ | {"layer": keys | {"uom": "m"}}

    cake = {"type": "GeometryCollection", "geometries": [layer(BOX, 0), layer(BOX.buffer(1), 120)]}
    air = air_of(tmp_path, collection(feature(cake)), keys="altitude = 100")
    assert air.distances[0, 1] == pytest.approx(ROUND_BOX, abs=0.3)
    with pytest.warns(InputWarning, match=r"close every site.*have heights.*\[air\] altitude"):
        assert not air_of(tmp_path, collection(feature(cake))).open.any()


def test_a_landing_in_a_low_zone_is_warned_of(tmp_path):
    low = collection(feature(shapely.Point(10, 50.009).buffer(0.001), upper="30 m"))
    with pytest.warns(InputWarning, match="a drone that lands at a site in them"):
        assert air_of(tmp_path, low, keys="altitude = 100").open.all()


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


ACROSS_180 = [(179.99, -16.81), (-179.99, -16.81), (-179.99, -16.79), (179.99, -16.79)]
FIJI = {"depot": (-16.8, 179.97), "a": (-16.8, 179.995), "b": (-16.8, -179.97)}
STAR = [(10, 50.028), (10.007, 50.013), (9.988, 50.022), (10.012, 50.022), (9.993, 50.013)]
HOME = list(shapely.box(9, 49, 11, 51).exterior.coords)
ABROAD = SITES | {"b": (50, 11.1)}


@pytest.mark.parametrize(
    ("shapes", "sites", "is_open"),
    [
        ([polygon(ACROSS_180)], FIJI, [True, False, True]),
        ([shapely.box(179.99, -16.81, 180.01, -16.79)], FIJI, [True, False, True]),
        ([polygon(WORLD, ACROSS_180)], FIJI, [False, True, False]),
        ([polygon(WORLD, HOME)], ABROAD, [True, True, False]),
        ([polygon([(x * 0.999, y * 0.9) for x, y in WORLD], HOME)], ABROAD, [True, True, False]),
        ([polygon([(x * 2, y) for x, y in WORLD], HOME)], ABROAD, [True, True, False]),
        ([polygon([*WORLD, WORLD[0], *HOME[::-1]])], ABROAD, [True, True, False]),
        ([polygon(WORLD, HOME), shapely.box(8, 48, 12, 50.005)], SITES, [False, True]),
        (
            [polygon([(x, 80) for x in range(-180, 180, 30)])],
            {"d": (79.9, 0), "a": (80.1, 0)},
            [True, False],
        ),
        ([polygon(STAR)], SITES | {"centre": (50.02, 10)}, [True, True, False]),
    ],
)
def test_odd_outlines_close_what_they_mean(tmp_path, shapes, sites, is_open):
    assert air_of(tmp_path, collection(*map(feature, shapes)), sites).open.tolist() == is_open


@pytest.mark.parametrize("rounding", [0, 1e-12, 2e-8])
def test_cells_merge_before_their_corners_are_counted(tmp_path, rounding):
    xs, ys = np.linspace(9.998, 10.002, 41), np.linspace(50.003, 50.006, 41)
    cells = [
        shapely.box(xs[i] + rounding, ys[j], xs[i + 1], ys[j + 1])
        for i in range(40)
        for j in range(40)
    ]
    air = air_of(tmp_path, collection(feature(shapely.MultiPolygon(cells))))
    assert air.distances[0, 1] == pytest.approx(ROUND_BOX, abs=0.3)


def test_a_clipped_zone_is_not_flown_round_where_it_was_cut(tmp_path):
    air = air_of(tmp_path, collection(feature(shapely.box(-180, 50.003, 180, 50.006))))
    assert air.open.all()
    assert air.distances[0, 1] == math.inf
    assert "no way round a zone goes more than" in air.notes[0]


def depth(ring, points):
    """How far inside each point is, by the edges that a ray to the east crosses."""
    start, end = ring @ (1, 1j), np.roll(ring, -1, axis=0) @ (1, 1j)
    start, end, at = start[:, None], end[:, None], points @ (1, 1j)
    offset = (at - start) / (end - start)
    straddles = (start.imag > at.imag) != (end.imag > at.imag)
    crossings = straddles & ((offset.imag > 0) == (end.imag > start.imag))
    gaps = abs((offset - offset.real.clip(0, 1)) * (end - start))
    return gaps.min(axis=0) * (crossings.sum(axis=0) % 2)


@pytest.mark.parametrize("centre", [(10, 50), (180, -17), (25, 70), (-70, 0)])
def test_no_flown_path_enters_a_zone_as_its_file_draws_it(tmp_path, centre):
    """Paths are taken back to degrees, and tried against the file's own numbers without Shapely."""
    rng, globe = np.random.default_rng(abs(centre[0])), pyproj.Geod(ellps="WGS84")

    def wrapped(points):
        return np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1]])

    rings = [
        centre + rng.uniform(-0.04, 0.04, 2) + rng.uniform(-0.02, 0.02, (5, 2)) for _ in "1234"
    ]
    rings.append(centre + np.array([(-25, 0.05), (0.01, 0.05), (0.01, 0.055), (-25, 0.055)]))
    circles = wrapped(centre + rng.uniform(-0.04, 0.04, (3, 2)))
    features = [feature(polygon(wrapped(ring).tolist())) for ring in rings]
    features += [feature(shapely.Point(point), radius=600) for point in circles]
    points = wrapped(centre + rng.uniform(-0.07, 0.07, (12, 2)))[:, ::-1]
    toml, files = '[air]\nno_fly = "z.json"', {"z.json": collection(*features)}
    with warnings.catch_warnings(action="error"):
        scenario = load(
            tmp_path, toml, sites_table(dict(enumerate(points)), "lat,lon"), files=files
        )
    bends = 0
    for origin, destination in np.argwhere(np.triu(np.isfinite(scenario.air.distances), 1)):
        path = scenario.air.path(origin, destination)
        bends += len(path) - 2
        steps = np.concatenate(np.linspace(path[:-1], path[1:], 60))
        flown = scenario.sites.projection.to_latlon(steps)[:, ::-1]
        for point in circles:
            assert globe.inv(*flown.T, *np.tile(point, (len(flown), 1)).T)[2].min() > 599.99
        flown[:, 0] = (flown[:, 0] - centre[0] + 180) % 360 - 180 + centre[0]
        metres = 111_195 * np.array([math.cos(math.radians(centre[1])), 1])
        for ring in rings:
            assert depth(ring * metres, flown * metres).max() < 0.2
    assert bends > 20
    assert depth(rings[-1], np.array([centre]) + np.array([-1, 0.051])) == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("axes", "east", "zone", "cause"),
    [
        ("x (km),y (km)", 0, shapely.box(8, -2, 12, 2), "unit of the sites"),
        ("x (ft),y (ft)", 50_000, shapely.box(50_008, -2, 50_012, 2), "unit of the sites"),
        ("x,y", 385_000, shapely.box(23, 58, 27, 62), "look like degrees"),
    ],
)
def test_zones_in_another_unit_than_metres_are_refused(tmp_path, axes, east, zone, cause):
    sites = sites_table({"depot": (east, 0), "a": (east + 20, 0)}, axes)
    with pytest.raises(InputError, match=cause), warnings.catch_warnings(action="ignore"):
        load(tmp_path, '[air]\nno_fly = "z"', sites, files={"z": collection(feature(zone))})


def test_zones_in_metres_go_with_sites_in_kilometres(tmp_path, recwarn):
    sites = sites_table({"depot": (0, 0), "a": (10, 0)}, "x (km),y (km)")
    files = {"z": collection(feature(shapely.box(8000, -2000, 12_000, 2000)))}
    assert load(tmp_path, '[air]\nno_fly = "z"', sites, files=files).air.open.tolist() == [1, 0]
    assert not recwarn
