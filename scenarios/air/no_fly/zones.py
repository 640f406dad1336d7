"""No-fly zones from a file, in the sites' plane. What cannot be placed is refused by its name."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from scenarios.air.airways import Air
from scenarios.air.no_fly.detours import ZonedAir
from scenarios.air.no_fly.heights import Heights, heights_of
from scenarios.air.no_fly.work_area import WorkArea
from scenarios.air.no_fly.zone_files import read_zone_features
from scenarios.air.no_fly.zone_shapes import Placer
from scenarios.errors import InputError, Mistakes, some_of, warn
from scenarios.geometry.distances import Distances
from scenarios.geometry.geography import are_degrees
from scenarios.model.sites import Sites
from scenarios.model.units import format_length

_NAME_KEYS = ("name", "identifier", "title", "id")
_MOST_NAMED = 30
_SURELY_PROJECTED = 100_000


class Zone(NamedTuple):
    name: str
    polygon: Any
    heights: Heights
    restricts: bool
    """False for a zone that ED-269 or ED-318 lists for information only."""


def air_round_zones(path: Path, sites: Sites, straight: Distances, altitude: float | None) -> Air:
    """Flights that keep out of the file's zones, less those that do not reach the altitude."""
    work = WorkArea(sites)
    zones = _read(path, work)
    _check_placing(zones, work, sites.plane_unit, path)
    closing = [
        zone
        for zone in zones
        if zone.restricts and (altitude is None or zone.heights.reach(altitude))
    ]
    polygons, kept_within = work.closed_area([zone.polygon for zone in closing], path)
    air = ZonedAir(sites.xy, straight, polygons) if polygons else Air(sites.xy, straight)
    near = [zone for zone in zones if work.hull.intersects(zone.polygon)]
    air.notes = tuple(_notes(near, altitude, kept_within))
    _warn_of_heights(near, altitude, air, work, path)
    return air


def _read(path: Path, work: WorkArea) -> list[Zone]:
    features, zones = read_zone_features(path), []
    faults: dict[str, list[str]] = {}
    if not features:
        warn(f"{path}: holds no zones")
    for number, feature in enumerate(features, start=1):
        properties = feature["properties"]
        name = _name(properties) or feature.get("id")
        try:
            areas = Placer(feature["crs"], work.centre).areas(feature["geometry"], properties)
        except ValueError as error:
            label = f"feature {number}{f' ({name})' if name else ''}"
            faults.setdefault(str(error), []).append(label)
            continue
        restricts = properties.get("restriction", properties.get("type")) != "NO_RESTRICTION"
        for polygon, layer in areas:
            heights = heights_of(layer if isinstance(layer, dict) else properties)
            zones.append(Zone(str(name or f"feature {number}"), polygon, heights, restricts))
    mistakes = Mistakes(path)
    for cause, labels in faults.items():
        more = f" and {len(labels) - 5:,} more" if len(labels) > 5 else ""
        mistakes.add(f"{', '.join(labels[:5])}{more}: {cause}")
    mistakes.raise_any()
    return zones


def _name(properties: Mapping[str, Any]) -> object:
    lowered = {key.lower(): value for key, value in properties.items()}
    name = next(filter(None, map(lowered.get, _NAME_KEYS)), None)
    if isinstance(name, list):  # ED-318 gives it in several languages.
        name = name[0]
    return name.get("text") if isinstance(name, dict) else name


def _check_placing(zones: list[Zone], work: WorkArea, unit: float, path: Path) -> None:
    """Zones that were meant for these sites, but lie elsewhere, would close nothing."""
    if not zones:
        return
    polygons = np.array([zone.polygon for zone in zones])
    near = shapely.intersects(work.hull, shapely.envelope(polygons))  # A mask's hole counts.
    if work.centre is None:
        _check_in_metres(polygons, near.any(), work, unit, path)
    else:
        mirror = shapely.transform(work.hull, lambda points: points[:, ::-1])
        swapped = shapely.intersects(mirror, polygons) & ~near
        names = _named(zones[number] for number in np.flatnonzero(swapped))
        message = f"{path}: the coordinates of {names} look swapped: longitude comes first"
        if swapped.any() and not near.any():
            raise InputError(message)
        if swapped.any() and mirror.distance(work.hull) > 10:
            warn(message)
    if not near.any():
        warn(f"{path}: none of the no-fly zones is near the sites")


def _check_in_metres(polygons: Any, near: bool, work: WorkArea, unit: float, path: Path) -> None:
    """Zones in a plane are read in metres, whatever ``unit`` the sites were given in."""
    bounds = shapely.bounds(polygons)
    sizes = (bounds[:, 2:] - bounds[:, :2]).max(axis=1)
    if unit != 1 and shapely.intersects(work.hull, shapely.box(*(bounds * unit).T)).any():
        message = (
            f"{path}: zones are read in metres, but these may be in the unit of the sites' x and "
            "y; give both in metres"
        )
        if not near or sizes.max() < np.ptp(work.points, axis=0).max() / 100:
            raise InputError(message)
        warn(message)
    on_a_grid = not near and np.abs(work.points).max(axis=1).min() > _SURELY_PROJECTED
    misfit = are_degrees(bounds.reshape(-1, 2)) and not are_degrees(work.points)
    if misfit and (np.median(sizes) < 1 or on_a_grid):
        raise InputError(
            f"{path}: the zones look like degrees, but the sites have x and y in metres; "
            "give both in the same coordinates"
        )


def _notes(near: list[Zone], altitude: float | None, kept_within: float | None) -> Iterable[str]:
    if names := _named(zone for zone in near if not zone.restricts):
        yield f"left out, as they restrict nothing: {names}"
    if altitude is not None:
        binding = [zone for zone in near if zone.restricts]
        if names := _named(zone for zone in binding if not zone.heights.reach(altitude)):
            yield f"left out, as they do not reach the altitude of {altitude:g} m: {names}"
        if names := _named(z for z in binding if z.heights.unread and z.heights.reach(altitude)):
            yield f"closed, as their floor is not a known height above the ground: {names}"
    if kept_within is not None:
        yield f"no way round a zone goes more than {format_length(kept_within)} beyond the sites"


def _warn_of_heights(
    near: list[Zone], altitude: float | None, air: Air, work: WorkArea, path: Path
) -> None:
    binding = [zone for zone in near if zone.restricts]
    sites = shapely.multipoints(work.points)
    said = []
    if not air.open.any():
        holding = _named(
            zone
            for zone in binding
            if (altitude is None or zone.heights.reach(altitude)) and zone.polygon.intersects(sites)
        )
        said.append(f"the no-fly zones close every site, so no drone can fly: {holding}")
    if altitude is None:
        if names := _named(zone for zone in binding if zone.heights.given):
            said.append(
                f"these zones have heights, but are closed at every height until [air] altitude "
                f"says how high drones fly: {names}"
            )
    elif names := _named(
        zone for zone in binding if zone.heights.top < altitude and zone.polygon.intersects(sites)
    ):
        said.append(
            f"these zones end below the altitude and are left out, but a drone that lands at a "
            f"site in them passes through them; bar it with served_by and launch: {names}"
        )
    if said:
        warn(f"{path}: {'; '.join(said)}")


def _named(zones: Iterable[Zone]) -> str:
    return some_of(dict.fromkeys(zone.name for zone in zones), _MOST_NAMED)
