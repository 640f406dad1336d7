"""Maps as editors, Overpass and OSMnx save them. The town's Main Street is way 1."""

import json
import re

import pytest

from scenarios.errors import InputError
from tests.scenarios.files import road_times
from tests.scenarios.roads.maps import NODES, STREET, degrees, on_map, town

OVERPASS = town().replace("<osm ", '<osm generator="Overpass API 0.7.62" ')
WAYS = {1: [1, 6, 2], 2: [1, 4, 5, 3, 2]}


def place(node):
    return dict(zip(("lat", "lon"), degrees(NODES[node]), strict=True))


def without(pattern, xml=OVERPASS):
    return re.sub(f"{pattern}.*\n", "", xml)


def as_json(*, nodes=True, refs=True, **more):
    elements = [
        {"type": "way", "id": way, "tags": STREET}
        | ({"nodes": members} if refs else {})
        | ({} if nodes else {"geometry": list(map(place, members))})
        for way, members in WAYS.items()
    ]
    elements += [{"type": "node", "id": node, **place(node)} for node in NODES if nodes]
    return json.dumps({"version": 0.6, "elements": elements, **more})


def with_geometry(ref):
    return '<nd ref="{}" lat="{lat}" lon="{lon}"/>'.format(ref[1], **place(int(ref[1])))


READ = {
    "deleted way": (town().replace('<way id="1"', "<way id='1' action='delete'"), 300, 300),
    "deleted node": (town().replace('<node id="6"', '<node id="6" action="delete"'), 300, 300),
    "drawn": (re.sub(r'(id|ref)="6"', r'\1="-6"', town()), 100, 100),
    "old OSMnx": (town({"oneway": "True"}).replace('"0.6"', '"1" generator="OSMnx"'), 100, 300),
    "merged by OSMnx": (town({"highway": "['road', 'service']"}), 100, 100),
    "out geom": (re.sub(r'<nd ref="(\d)"/>', with_geometry, without("<node")), 100, 100),
    "json": (as_json(), 100, 100),
    "json geom": (as_json(nodes=False), 100, 100),
    "json geom alone": (as_json(nodes=False, refs=False), 100, 100),
}
REFUSED = {
    "remark": (OVERPASS.replace("</osm>", "<remark>timed out</remark></osm>"), "says: timed out"),
    "json remark": (as_json(remark="out of memory"), "partial download.*out of memory"),
    "missing node": (without('<node id="6"'), "partial download: it lacks 1 of"),
    "cut short": (OVERPASS[:-30], "not a whole"),
    "json cut short": (as_json()[:-30], "cut short"),
    "no nodes": (without("<node"), "has ways but none of their nodes"),
    "no nodes, by another tool": (without("<node", town()), "has ways but none of their nodes"),
}


@pytest.mark.parametrize("name", READ)
def test_each_dialect_is_read(tmp_path, name):
    content, *seconds = READ[name]
    times = road_times(on_map(tmp_path, content))
    assert [times[0, 1], times[1, 0]] == pytest.approx(seconds, abs=0.1)


@pytest.mark.parametrize("name", REFUSED)
def test_a_saved_download_must_be_whole(tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"map.osm: .*{cause}"):
        on_map(tmp_path, content)


@pytest.mark.parametrize(
    ("crs", "ends"),
    [
        ("{'init': 'epsg:4326'}", [(9, 0), (9, 0.009)]),
        ("+init=epsg:4326 +no_defs", [(9, 0), (9, 0.009)]),
        (
            "{'datum': 'NAD83', 'proj': 'utm', 'zone': 32, 'no_defs': True}",
            [(5e5, 0), (5e5, 994.8)],
        ),
    ],
)
def test_the_crs_of_early_osmnx_is_read(tmp_path, crs, ends):
    nodes = "".join(
        f'<node id="{n}"><data key="x">{x}</data><data key="y">{y}</data></node>'
        for n, (x, y) in enumerate(ends)
    )
    keys = "".join(
        f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="string"/>'
        for name, owner in [("crs", "graph"), ("x", "node"), ("y", "node")]
    )
    content = (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}<graph>'
        f'<data key="crs">{crs}</data>{nodes}<edge source="0" target="1"/></graph></graphml>'
    )
    scenario = on_map(tmp_path, content, sites="id,type,lat,lon\nd,depot,0,9\na,,0.009,9")
    assert road_times(scenario)[0, 1] == pytest.approx(120, abs=0.3)
