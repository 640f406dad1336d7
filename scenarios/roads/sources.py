"""The network that a scenario asks for, in the plane of its sites."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError, suggestion
from scenarios.files.array_cache import cached
from scenarios.files.locations import Origin
from scenarios.geometry.geography import are_degrees, great_circles
from scenarios.model.settings import RoadSettings, Settings
from scenarios.model.sites import Sites
from scenarios.roads.maps.map_file import read_map
from scenarios.roads.network import Network
from scenarios.roads.speeds import CLASS_SPEEDS
from scenarios.roads.street_map import DEGREES, StreetMap


def network_for(settings: Settings, sites: Sites, origin: Origin) -> Network:
    """Make, read or download the streets."""
    roads = settings.roads
    for name in sorted(roads.speeds.keys() - CLASS_SPEEDS.keys()):
        hint = suggestion(name, CLASS_SPEEDS)
        raise InputError(f"{origin.scenario}: roads.speeds.{name}: unknown class of road{hint}")
    if roads.kind != "osm":
        return Network(_synthetic(roads, sites, origin.scenario), sites.xy, roads, origin.scenario)
    if roads.file:
        path = origin.locate(roads.file)
    else:
        from scenarios.roads.maps.download import map_of_area

        path = map_of_area(sites, roads, origin)
    streets = read_map(path, {fleet.profile for fleet in settings.ground_fleets} or {"truck"})
    if not len(streets):
        raise InputError(f"{path}: has no roads that the fleets may use")
    return Network(_in_plane(streets, sites, path, origin), sites.xy, roads, str(path))


def _synthetic(roads: RoadSettings, sites: Sites, source: str) -> StreetMap:
    def make() -> StreetMap:
        from scenarios.roads.maps.graphs import streets_of
        from scenarios.roads.synthetic import grid_graph, radial_graph

        graph = grid_graph if roads.kind == "grid" else radial_graph
        return streets_of(graph(sites.xy, sites.xy[sites.depots[0]], roads, source))

    return StreetMap.from_arrays(
        cached([roads.model_dump_json(), sites.xy, sites.depots], lambda: make().to_arrays())
    )


def _in_plane(streets: StreetMap, sites: Sites, path: Path, origin: Origin) -> StreetMap:
    latlon = _latlon(streets, sites, path)
    if sites.projection is None:
        if latlon is not None:
            raise InputError(
                f"{origin.sites}: has x and y in metres, but the map {path} is in degrees; "
                "give the sites lat and lon"
            )
        return streets
    if latlon is None:
        raise InputError(
            f"{origin.sites}: has lat and lon in degrees, but the map {path} is in metres and "
            "names no crs; give the sites x and y in the map's metres"
        )
    if not (np.abs(latlon) <= (90, 180)).all():
        raise InputError(f"{path}: its coordinates do not fit its crs, {streets.crs}")
    # Measured on the globe, lengths do not depend on where the plane is centred.
    steps = np.append(great_circles(latlon[:-1], latlon[1:]), 0)
    steps[streets.offsets[1:] - 1] = 0
    measured = np.add.reduceat(steps, streets.offsets[:-1])
    lengths = np.where(np.isnan(streets.lengths), measured, streets.lengths)
    return replace(streets, points=sites.projection.to_plane(latlon), lengths=lengths, crs="")


def _latlon(streets: StreetMap, sites: Sites, path: Path) -> Floats | None:
    """The map's points in degrees; None if they are metres, and stay so."""
    if _current_form(streets.crs).upper() == DEGREES:
        return streets.points[:, ::-1]
    if not streets.crs:
        in_degrees = are_degrees(streets.points) and np.ptp(streets.points, axis=0).max() < 5
        return streets.points[:, ::-1] if in_degrees and sites.projection else None
    import pyproj

    try:
        crs = pyproj.CRS(_current_form(streets.crs))
        if crs.is_projected and sites.projection is None:
            return None
        to_degrees = pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{path}: crs = {streets.crs!r} is not known: {error}") from error
    return np.column_stack(to_degrees.transform(streets.points[:, 0], streets.points[:, 1])[::-1])


def _current_form(crs: str) -> str:
    """Early OSMnx wrote a crs as a Python dict of PROJ's keys, or with ``+init=``."""
    if code := re.search(r"init\W+u?\W*(epsg:\d+)", crs, re.IGNORECASE):
        return code[1]
    pairs = re.findall(r"'(\w+)': (?:u?')?([^',}]+)", crs) if crs.startswith("{") else []
    keys = [f"+{key}" if value == "True" else f"+{key}={value}" for key, value in pairs]
    return " ".join(key for key in keys if not key.endswith("=False")) or crs
