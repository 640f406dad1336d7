"""A small town whose times can be worked by hand.

4 -- 5 -- 3      Main Street runs 1000 m from the depot at 1 to the customer at 2.
|         |      The bypass 1-4-5-3-2 is 3000 m. Both allow 36 km/h, or 10 m/s.
1 -- 6 -- 2
"""

import math

from scenarios.geometry.geography import EARTH_RADIUS
from tests.scenarios.files import load, sites_table

NODES = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (0, 1000), 5: (500, 1000), 6: (500, 0)}
STREET = {"highway": "residential", "maxspeed": "36"}
ENDS = {"depot": NODES[1], "a": NODES[2]}


def degrees(point):
    """(lat, lon) of a point in metres from a spot just north of the equator."""
    east, north = (math.degrees(metres / EARTH_RADIUS) for metres in point)
    return round(0.1 + north, 7), round(10 + east, 7)


def town(main=None, *more_ways, barrier=None, nodes=NODES):
    """The town as OpenStreetMap XML, with other tags on Main Street. None takes a tag off."""
    ways = [([1, 6, 2], STREET | (main or {})), ([1, 4, 5, 3, 2], STREET), *more_ways]
    lines = ['<osm version="0.6">']
    for node, point in nodes.items():
        lat, lon = degrees(point)
        tags = _tags(barrier or {}) if node == 6 else ""
        lines.append(f'<node id="{node}" lat="{lat}" lon="{lon}">{tags}</node>')
    for number, (refs, tags) in enumerate(ways, start=1):
        inner = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        lines.append(f'<way id="{number}">{inner}{_tags(tags)}</way>')
    return "\n".join([*lines, "</osm>"])


def _tags(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items() if value)


def on_map(folder, content, points=ENDS, *, keys="", fleet="", name="map.osm", sites=None):
    return load(
        folder,
        f'[roads]\nkind = "osm"\nfile = "{name}"\n{keys}',
        sites or sites_table({site: degrees(point) for site, point in points.items()}, "lat,lon"),
        fleets=f'[[fleet]]\nname = "truck"\nkind = "ground"\n{fleet}',
        files={name: content},
    )
