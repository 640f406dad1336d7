"""Streets from a NetworkX graph, such as one that OSMnx or NetworkX saved as GraphML."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import networkx as nx
import numpy as np
import shapely

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.roads.profiles import routing_tags
from scenarios.roads.speeds import parse_maxspeed
from scenarios.roads.street_map import DEGREES, Street, StreetMap, Tags

_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))


def read_graphml(stream: IO[bytes], path: Path) -> StreetMap:
    """The streets of a GraphML file, whether its values are typed or all text."""
    try:
        graph = nx.read_graphml(stream, force_multigraph=True)
    except (nx.NetworkXError, SyntaxError, ValueError, KeyError) as error:
        raise InputError(f"{path}: cannot be read as GraphML: {error}") from error
    limits.MAP_POINTS.check(len(graph), path)
    try:
        return streets_of(graph)
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: {error}") from error


def streets_of(graph: Any) -> StreetMap:
    """A street for each edge. Two edges that differ only in direction become one two-way street."""
    places = {node: _place(node, data) for node, data in graph.nodes(data=True)}
    streets: list[Street] = []
    unpaired: dict[object, int] = {}
    for street in _edges(graph, places):
        line = np.asarray(street.points)
        same = (f"{street.length:.3f}", *sorted(street.tags.items()))
        twin = unpaired.pop((street.end, street.start, line[::-1].tobytes(), same), None)
        if twin is None:
            unpaired[street.start, street.end, line.tobytes(), same] = len(streets)
            streets.append(street)
        else:
            streets[twin].tags["oneway"] = "no"
    in_degrees = any("x" not in data for _, data in graph.nodes(data=True))
    return StreetMap.of(streets, str(graph.graph.get("crs", DEGREES if in_degrees else "")))


def _place(node: object, data: Mapping[str, Any]) -> tuple[float, float]:
    for east, north in _AXES:
        if east in data and north in data:
            return _number(data, east, f"node {node}"), _number(data, north, f"node {node}")
    raise ValueError(f"node {node} has neither x and y nor lon and lat")


def _edges(graph: Any, places: Mapping[Any, tuple[float, float]]) -> Iterator[Street]:
    # OSMnx keeps rivers and fences too. In a graph of one's own, every edge is a road.
    unclassed = {} if "OSMnx" in str(graph.graph.get("created_with")) else {"highway": "road"}
    for start, end, given in graph.edges(data=True):
        data = graph.graph.get("edge_default", {}) | given
        tags = unclassed | routing_tags(data)
        if "highway" not in tags:
            continue
        one_way = graph.is_directed() or tags.get("oneway", "").lower() in ("true", "yes", "1")
        if not graph.is_directed() and one_way:
            if "from" not in data:
                raise ValueError(f"edge {start}-{end} is one-way, but the graph has no directions")
            start, end = (start, end) if str(data["from"]) == str(start) else (end, start)
        line = _line(data, places[start], places[end])
        edge = f"edge {start}-{end}"
        length = _number(data, "length", edge, least=0) if "length" in data else math.nan
        if not parse_maxspeed(tags.get("maxspeed", "")):
            tags |= _own_speed(data, length, edge)
        yield Street(start, end, line, length, tags | {"oneway": "yes" if one_way else "no"})


def _own_speed(data: Mapping[str, Any], length: float, edge: str) -> Tags:
    if "speed_kph" in data:
        return {"maxspeed": f"{_number(data, 'speed_kph', edge, least=0):f}"}
    if "travel_time" in data and math.isnan(length):
        raise ValueError(f"{edge} has a travel_time, but no length to go with it")
    if "travel_time" in data and length > 0:
        seconds = _number(data, "travel_time", edge, least=0)
        return {"maxspeed": f"{length / seconds:.9f} m/s"} if seconds else {}
    return {}


def _line(data: Mapping[str, Any], start: tuple[float, float], end: tuple[float, float]) -> Floats:
    if not data.get("geometry"):
        return np.array([start, end])
    line: Floats = shapely.get_coordinates(shapely.from_wkt(str(data["geometry"])))
    if len(line) < 2:
        return np.array([start, end])
    return line if math.dist(line[0], start) <= math.dist(line[-1], start) else line[::-1]


def _number(data: Mapping[str, Any], key: str, owner: str, least: float = -math.inf) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(data[key])) and number >= least:
            return number
    raise ValueError(f"{owner}: {key} = {data[key]!r} is not a usable number")
