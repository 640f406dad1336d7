"""A scenario from data frames, graphs and dicts, through the readers and checks of files."""

import gzip
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError, warn
from scenarios.files.locations import Origin
from scenarios.model.scenario import Scenario
from scenarios.model.validation import shown
from scenarios.reading.loader import InMemory, read_scenario
from scenarios.reading.matrix_table import MatrixSource
from scenarios.reading.site_columns import COLUMNS
from scenarios.saving import as_written
from scenarios.tables.cells import Line, cell_text, trimmed
from scenarios.tables.headings import candidates
from scenarios.tables.sheets import Sheet

_GRAPH_FILE, _ZONES_FILE = "roads.graphml.gz", "zones.geojson"
_MAP_SUFFIXES = {".osm", ".pbf", ".graphml"}
_PACES_READ = {"maxspeed", "speed_kph", "travel_time"}
_PACES_UNREAD = {"weight", "time", "duration", "cost", "speed"}


def build_scenario(sites: Any, roads: Any, keys: Mapping[str, Any]) -> Scenario:
    """The scenario of a file with these top-level keys, where any file may be an object."""
    document: dict[str, Any] = {"version": 2}
    document |= {key: _plain(value) for key, value in keys.items() if value is not None}
    if isinstance(document.get("fleet"), Mapping):
        document["fleet"] = [document["fleet"]]
    held: dict[str, bytes] = {}
    document["sites"] = table = _section(sites)
    document["roads"] = ground = _section(roads)
    air = document["air"] if isinstance(document.get("air"), dict) else {}
    given = InMemory()
    if (rows := _taken(table, "file")) is not None:
        given = replace(given, sites=_records(rows))
    heading = _id_among(given.sites[0]) if given.sites else None
    ids = {cell_text(row.get(heading)) for row in given.sites or ()}
    streets = _taken(ground, "file")
    if hasattr(streets, "adj"):
        held[_GRAPH_FILE] = _graphml(streets)
        ground |= {"kind": ground.get("kind", "osm"), "file": _GRAPH_FILE}
    elif streets is not None:
        given = replace(given, roads=_matrix(streets, "roads", ids))
        ground |= {"kind": ground.get("kind", "matrix"), "file": "the given table"}
    elif "file" in ground:
        is_map = _MAP_SUFFIXES & {*Path(ground["file"].lower()).suffixes}
        ground.setdefault("kind", "osm" if is_map else "matrix")
    if (metres := _taken(air, "matrix")) is not None:
        given, air["matrix"] = replace(given, air=_matrix(metres, "air", ids)), "the given table"
    if (zones := _taken(air, "no_fly")) is not None:
        held[_ZONES_FILE], air["no_fly"] = _geojson(zones), _ZONES_FILE
    name = str(document.get("name", "scenario"))
    return read_scenario(document, Origin(name, "", held=held), given)


def _plain(value: Any) -> Any:
    """Keys with NumPy's numbers, and a data frame of fleets, as a file would give them."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, BaseModel):
        return as_written(value)
    if isinstance(value, Mapping):
        return {
            key: item if key in ("matrix", "no_fly") else _plain(item)
            for key, item in value.items()
        }
    if hasattr(value, "columns"):
        return [{k: _plain(v) for k, v in row.items() if v is not None} for row in _rows(value)]
    return [*map(_plain, value)] if isinstance(value, list | tuple | range | np.ndarray) else value


def _section(value: Any) -> dict[str, Any]:
    """A table of keys. Anything else stands for the table's file."""
    if value is None or isinstance(value, BaseModel):
        return dict(as_written(value) or {})
    return dict(value) if isinstance(value, Mapping) and not _id_among(value) else {"file": value}


def _id_among(headings: Iterable[Any]) -> Any:
    """The heading that would be taken for the ids, if any."""
    listed = list(headings)
    found = candidates([*map(str, listed)], {"id": COLUMNS["id"]})
    return listed[found["id"][0].position] if found else None


def _taken(section: dict[str, Any], key: str) -> Any:
    """Take an object out from under a key. A file's name stays, and is made absolute."""
    if isinstance(name := section.get(key), str | PathLike):
        section[key] = str(Origin("", "").locate(str(name)).absolute())
        return None
    return section.pop(key, None)


def _records(sites: Any) -> list[Mapping[Any, Any]]:
    if isinstance(sites, Mapping):
        import pandas as pd

        try:
            sites = pd.DataFrame(sites)
        except ValueError as error:
            raise InputError(f"sites: expected columns of one length: {error}") from None
    if hasattr(sites, "columns") and hasattr(sites, "index"):
        limits.SITES.check(len(sites), "sites")
        return [*_rows(_with_ids(_with_coordinates(sites)))]
    rows = list(sites) if isinstance(sites, Iterable) else []
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"sites = {shown(sites)}: expected a DataFrame, or a list of dicts")
    return [{key: None if _is_nan(cell) else cell for key, cell in row.items()} for row in rows]


def _is_nan(cell: object) -> bool:
    return isinstance(cell, float | np.floating) and math.isnan(cell)


def _rows(frame: Any) -> list[dict[Any, Any]]:
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are headed {frame.columns[frame.columns.duplicated()][0]!r}")
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def _with_ids(frame: Any) -> Any:
    """With no column of ids, the index holds them."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named:
        frame = frame.reset_index(named)
    if _id_among(frame.columns):
        return frame
    return frame.rename(columns={named[-1]: "id"}) if named else frame.assign(id=frame.index)


def _with_coordinates(frame: Any) -> Any:
    """A GeoDataFrame's points as columns: degrees if it has a CRS, and else as they stand."""
    if getattr(frame, "active_geometry_name", None) is None:
        return frame
    points = frame.geometry if frame.crs is None else frame.geometry.to_crs(4326)
    if len(others := points[(points.geom_type != "Point") | points.is_empty]):
        raise InputError(
            f"sites: {others.index[0]}: geometry = {shown(str(others.iloc[0]))}: expected a Point; "
            "representative_point() gives one for any shape"
        )
    axes = {name: COLUMNS[name] for name in ("x", "y", "lat", "lon")}
    stale = [column for column in frame.columns if candidates([str(column)], axes)]
    east, north = ("x", "y") if frame.crs is None else ("lon", "lat")
    return frame.drop(columns=[points.name, *stale]).assign(**{east: points.x, north: points.y})


def _matrix(given: Any, section: str, ids: set[str]) -> MatrixSource:
    """A frame with labels is read as its CSV would be; a bare square follows the sites' order."""
    if isinstance(given, list | tuple) and given and isinstance(given[0], Mapping):
        import pandas as pd

        given = pd.DataFrame(given)
    if hasattr(given, "columns"):
        counts = [*range(len(given))]
        # Labels that count from 0 are positions, unless they are the sites' ids.
        is_named = [*given.columns] != counts or ids == {*map(str, counts)}
        if [*given.index] != counts or is_named:
            is_labelled = given.index.name or {*given.index} == {*given.columns}
            return _sheet(given, is_counted=[*given.index] == counts and not is_labelled)
    elif hasattr(given, "to_frame"):
        measure = given.name or ("time" if section == "roads" else "distance")
        return _sheet(given.to_frame(measure), is_counted=False)
    try:
        return _numbers(given)
    except (ValueError, TypeError):
        raise InputError(
            f"{section} = {shown(given)}: expected a graph, a square table of numbers, or a dict"
        ) from None


def _numbers(square: Any) -> Floats:
    """Durations as seconds. What is masked is missing."""
    values = np.asarray(square)
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    return np.where(np.ma.getmask(square), math.nan, values.astype(float))


def _sheet(frame: Any, *, is_counted: bool) -> Sheet:
    """An index that only counts the rows is left out, or in a square stands for its top."""
    headings = [trimmed(cell_text(heading)) for heading in frame.columns]
    if is_counted and frame.shape[0] == frame.shape[1] == frame.select_dtypes("number").shape[1]:
        frame, is_counted = frame.set_axis(frame.columns), False
    ends = ["from", "to"] if frame.index.nlevels == 2 else [""]
    corner = [str(name or end) for name, end in zip(frame.index.names, ends, strict=False)]

    def lines() -> Iterator[Line]:
        yield 1, headings if is_counted else corner + headings
        for number, (label, *cells) in enumerate(frame.itertuples(name=None), start=2):
            labels = () if is_counted else label if isinstance(label, tuple) else (label,)
            yield number, [trimmed(cell_text(cell)) for cell in (*labels, *cells)]

    return Sheet(lines)


def _graphml(graph: Any) -> bytes:
    """The graph as OSMnx would save it: every value as text."""
    import networkx as nx

    def texts(data: Mapping[str, Any]) -> dict[str, str]:
        given = {key: _plain(value) for key, value in data.items() if not _is_nan(value)}
        return {
            str(key): getattr(v, "wkt", None) or str(v) for key, v in given.items() if v is not None
        }

    limits.MAP_POINTS.check(len(graph), "roads")
    keys = {key for _, _, data in graph.edges(data=True) for key in data}
    if (unread := keys & _PACES_UNREAD) and not keys & _PACES_READ:
        warn(
            f"roads: the edges' {min(unread)!r} is not read, so they take a default speed; "
            "give them a length in metres and a travel_time in seconds"
        )
    copy = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    copy.graph |= {
        key: str(graph.graph[key]) for key in ("crs", "created_with") if graph.graph.get(key)
    }
    for node, data in graph.nodes(data=True):
        place = dict(zip("xy", data["pos"], strict=False)) if "pos" in data else {}
        copy.add_node(node, **texts(place | data))
    copy.add_edges_from((start, end, texts(data)) for start, end, data in graph.edges(data=True))
    stream = io.BytesIO()
    nx.write_graphml(copy, stream)
    return gzip.compress(stream.getvalue(), compresslevel=3, mtime=0)


def _geojson(zones: Any) -> bytes:
    crs = getattr(zones, "crs", None)
    if isinstance(zones, Iterable) and not (
        isinstance(zones, Mapping) or hasattr(zones, "__geo_interface__")
    ):
        shapes = [getattr(zone, "__geo_interface__", zone) for zone in zones]
        zones = {"type": "GeometryCollection", "geometries": shapes}
    document = getattr(zones, "__geo_interface__", zones)
    if crs is not None:
        document = document | {"crs": {"type": "name", "properties": {"name": crs.to_string()}}}
    return json.dumps(document, default=str).encode()
