"""Streets from an OpenStreetMap extract.

Osmium reads every format and picks out the usable ways. OSMnx joins those into a graph and merges
each run of segments between two junctions. The ways' tags are looked up afterwards.
"""

import math
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count, groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from scenarios import limits
from scenarios.errors import InputError
from scenarios.roads.profiles import BARRED_PROFILES, KEYS, PROFILES, Profile
from scenarios.roads.street_map import DEGREES, Street, StreetMap, Tags

Places = dict[int, tuple[float, float]]
"""(lon, lat) by node id."""

_SPARE_IDS = 1 << 60
_POINTS_AT_ONCE = 10_000


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags


def read_osm(path: Path, file_format: str, profiles: Sequence[Profile]) -> StreetMap:
    """The streets that any of the profiles may use."""
    ways, places, barriers = read_ways(path, file_format, profiles)
    ways = list(_cut_at_barriers(ways, places, barriers))
    return StreetMap.of(_streets(ways, places) if ways else (), DEGREES)


def read_ways(
    path: Path, file_format: str, profiles: Sequence[Profile]
) -> tuple[list[Way], Places, dict[int, Tags]]:
    """The usable ways, less what a clipped extract lacks; their nodes; the barriers' tags."""
    file = osmium.io.File(str(path.resolve()), file_format)
    try:
        # Nodes get a pass of their own, since some files list them after the ways.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        barriers = {node.id: dict(node.tags) for node in _tagged(file, "barrier", locations)}
        ways, places = _usable_ways(file, locations, profiles, path)
        if any(node < 0 for way in ways for node in way.nodes):
            places |= _unsaved_nodes(file)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: is not a whole OpenStreetMap file: {error}") from error
    runs = [
        Way(nodes, way.tags)
        for way in ways
        for known, run in groupby(way.nodes, places.__contains__)
        if known and len(nodes := [node for node, _ in groupby(run)]) > 1
    ]
    return runs, places, barriers


def _tagged(file: Any, key: str, locations: Any) -> Any:
    kind = osmium.osm.WAY if key == "highway" else osmium.osm.NODE
    objects = osmium.FileProcessor(file, kind).with_filter(locations)
    return objects.with_filter(osmium.filter.KeyFilter(key))


def _usable_ways(
    file: Any, locations: Any, profiles: Sequence[Profile], path: Path
) -> tuple[list[Way], Places]:
    ways: dict[int, Way] = {}
    places: Places = {}
    for way in _tagged(file, "highway", locations):
        tags = {key: value for key, value in way.tags if key in KEYS}
        if way.visible and any(profile.may_use(tags) for profile in profiles):
            nodes = list(way.nodes)
            ways[way.id] = Way([node.ref for node in nodes], tags)
            places |= {node.ref: (node.lon, node.lat) for node in nodes if node.location.valid()}
            limits.MAP_POINTS.check(len(places), path)
    return [ways[number] for number in sorted(ways)], places


def _unsaved_nodes(file: Any) -> Places:
    """Nodes that were drawn in an editor have negative ids, which the index leaves out."""
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    return {
        node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()
    }


def _cut_at_barriers(ways: list[Way], places: Places, barriers: dict[int, Tags]) -> Iterator[Way]:
    """Put a way of no length on each side of a barrier, tagged with who is stopped."""
    spare_ids = count(_SPARE_IDS)
    bars = {
        node: names
        for node, tags in barriers.items()
        if (names := ";".join(name for name, kind in PROFILES.items() if not kind.may_pass(tags)))
    }
    for way in ways:
        steps: list[tuple[int, int, str]] = []
        for start, end in pairwise(way.nodes) if not bars.keys().isdisjoint(way.nodes) else ():
            inner = [next(spare_ids) if node in bars else node for node in (start, end)]
            places.update(zip(inner, (places[start], places[end]), strict=True))
            steps += [(start, inner[0], bars[start])] if start in bars else []
            steps.append((inner[0], inner[1], ""))
            steps += [(inner[1], end, bars[end])] if end in bars else []
        for barred, group in groupby(steps, key=lambda step: step[2]):
            run = list(group)
            nodes = [run[0][0], *(step[1] for step in run)]
            yield Way(nodes, way.tags | {BARRED_PROFILES: barred} if barred else way.tags)
        if not steps:
            yield way


def _streets(ways: list[Way], places: Places) -> Iterator[Street]:
    """OSMnx needs kilobytes for each point, so it is given the ways a batch at a time."""
    uses = Counter(node for way in ways for node in way.nodes)
    junctions = {node for node, times in uses.items() if times > 1}
    points_so_far = list(accumulate(len(way.nodes) for way in ways))
    for _, numbers in groupby(range(len(ways)), lambda way: points_so_far[way] // _POINTS_AT_ONCE):
        graph = _simplified(_bare_xml({way: ways[way].nodes for way in numbers}, places, junctions))
        streets = [
            (edge["osmid"], start, end, list(edge["geometry"].coords) if "geometry" in edge else [])
            for start, end, edge in graph.edges(data=True)
        ]
        for way, start, end, line in sorted(streets):
            yield Street(start, end, line or [places[start], places[end]], math.nan, ways[way].tags)


def _simplified(xml: Iterable[str]) -> Any:
    import osmnx

    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder) / "ways.osm"
        with bare.open("w", encoding="ascii") as file:
            file.writelines(xml)
        graph = osmnx.graph_from_xml(bare, simplify=False, retain_all=True)
    return osmnx.simplify_graph(graph, node_attrs_include=["highway"], remove_rings=False)


def _bare_xml(ways: dict[int, list[int]], places: Places, junctions: set[int]) -> Iterator[str]:
    """Every way as one-way, so that each street becomes one edge, in the way's direction."""
    yield "<osm>\n"
    for node in sorted({node for nodes in ways.values() for node in nodes}):
        kept = '<tag k="highway" v="junction"/>' if node in junctions else ""
        yield f'<node id="{node}" lon="{places[node][0]}" lat="{places[node][1]}">{kept}</node>\n'
    for number, nodes in ways.items():
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        yield f'<way id="{number}">{refs}<tag k="oneway" v="yes"/></way>\n'
    yield "</osm>\n"
