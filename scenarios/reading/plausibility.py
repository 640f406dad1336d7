"""Holding numbers against each other, to catch a unit that was left unsaid.

Each warning names the key that mends it. Stating the unit silences it.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError, warn
from scenarios.geometry.geography import are_degrees, great_circles
from scenarios.model.settings import Settings
from scenarios.model.sites import Sites
from scenarios.model.units import format_duration, format_length
from scenarios.reading.coordinates import cluster_like_degrees, lie_like_degrees
from scenarios.tables.legs import Legs

_FASTEST_ROAD = 200 / 3.6
_WALKING, _RUNNING, _USUAL_SPEED = 1.01, 3, 8
_HEAVIEST_PARCEL = 200
_SHORTEST_STOP = 20
_SMALLEST_TOWN = 1000
_ROWS_SAMPLED = 50
_LIKELY_KEYS = {
    "speed": (0, 24, "m/s", "km/h"),
    "endurance": (90, np.inf, "s", "min"),
    "max_duration": (25, np.inf, "s", "h"),
    "shift_start": (25, np.inf, "s", "h"),
    "shift_end": (25, np.inf, "s", "h"),
    "break.duration": (61, np.inf, "s", "min"),
}
"""For a bare number on a real day: its least and most, its unit, and the unit more likely meant.

A drone may be half as fast again.
"""


def check_sites(sites: Sites, settings: Settings, source: str) -> None:
    """Warn of columns that seem to be in other units. Degrees on a map are refused."""
    if "x" in sites.unitless:
        _check_plane(sites, settings, source)
    for column, reading, unit in _unlikely_columns(sites):
        if column in sites.unitless:
            warn(
                f"{source}: {column} has no unit, so {reading}; under [sites], give "
                f'units = {{ {column} = "{unit}" }} or whichever is meant'
            )


def _check_plane(sites: Sites, settings: Settings, source: str) -> None:
    slowest = min(fleet.speed or _USUAL_SPEED for fleet in settings.fleet)
    is_tiny = slowest > _RUNNING and 0 < _extent(sites) < 30 * min(slowest, _USUAL_SPEED)
    is_tiny &= settings.roads.kind != "matrix"
    has_digits = (np.round(sites.xy, 1) != sites.xy).any()
    if lie_like_degrees(sites.xy) or (is_tiny and has_digits and are_degrees(sites.xy)):
        x, y = (sites.headings.get(axis, axis) for axis in "xy")
        message = (
            f"{source}: x and y look like degrees, but are read as metres; under [sites], give "
            f'columns = {{ lon = {x!r}, lat = {y!r} }}, or else units = {{ x = "m", y = "m" }}'
        )
        if settings.roads.is_network and cluster_like_degrees(sites.xy):
            raise InputError(message)
        warn(message)
    elif is_tiny and len(sites) > 2 and _extent(sites) < 10 * slowest:
        warn(
            f"{source}: x and y are read as metres, so all sites lie within "
            f"{format_length(_extent(sites))}; under [sites], give "
            'units = { x = "km", y = "km" } or whichever is meant'
        )


def _unlikely_columns(sites: Sites) -> Iterator[tuple[str, str, str]]:
    each = sites.weight / np.maximum(sites.parcels, 1) * sites.is_customer
    if each.max() > _HEAVIEST_PARCEL:
        yield "weight", f"a parcel for {sites.ids[each.argmax()]} weighs {each.max():,g} kg", "g"
    if not _is_real(sites):
        return
    stops = sites.service_time[sites.service_time > 0]
    shortest = _SHORTEST_STOP if sites.latlon is not None else _SHORTEST_STOP / 2
    if len(stops) and (usual := float(np.median(stops))) <= shortest:
        yield "service_time", f"a usual delivery takes {format_duration(usual)}", "min"
    closes = sites.latest[np.isfinite(sites.latest)]
    if len(closes) and closes.max() <= 24:
        yield "latest", f"the last window closes after {format_duration(closes.max())}", "h"


def warn_of_unlikely_keys(document: Mapping[str, Any], sites: Sites, source: str) -> None:
    """Warn of a fleet's bare numbers that are absurd in SI units, in a document that is valid."""
    for fleet in document["fleet"] if _is_real(sites) else ():
        for key, (least, most, unit, likely) in _LIKELY_KEYS.items():
            value = fleet
            for step in key.split("."):
                value = value.get(step) if isinstance(value, Mapping) else None
            if type(value) not in (int, float) or value != round(value, 1) or value == np.inf:
                continue  # Many digits were written by a program, which knows its units.
            if value and not least <= value <= most * (1.5 if fleet["kind"] == "drone" else 1):
                warn(
                    f"{source}: fleet.{fleet['name']}.{key} = {value} means {value} {unit}; "
                    f'write it with its unit, as in "{value} {likely}"'
                )


def warn_of_unlikely_legs(
    legs: Legs, unitless: Collection[str], sites: Sites, section: str, source: str
) -> None:
    """Hold times and distances against the sites' coordinates, or else against each other."""
    rows = np.unique(np.linspace(0, len(sites) - 1, _ROWS_SAMPLED).astype(int))
    sample = {name: matrix[rows] for name, matrix in legs.items()}
    lines = None if sites.laid_out else _straight_lines(sites, rows)
    mend = f"{section}.unit" if len(legs) == 1 else f"{section}.units"
    # Metres in a plane may be a drawing's, so they never overrule a unit that is stated.
    doubted = legs.keys() if sites.latlon is not None else unitless
    if lines is not None and "distance" in legs and "distance" in doubted:
        detour = _usual_ratio(sample["distance"], lines)
        if detour is not None and not 0.7 <= detour <= 30:
            warn(
                f"{source}: the distances are impossible for the sites' coordinates: {detour:.2g} "
                f"times the straight lines; give their unit in {mend}, such as 'km'"
            )
    metres = sample.get("distance") if lines is None else lines
    if "time" not in legs or len(sites) < 2:
        return
    if not legs["time"].any() and (metres is None or metres.any()):
        warn(f"{source}: every time is 0; check the table, and {mend}")
    elif metres is not None and len(free := np.argwhere(_are_free(sample["time"], metres, sites))):
        origin, destination = sites.ids[rows[free[0, 0]]], sites.ids[free[0, 1]]
        warn(
            f"{source}: a leg of {format_length(metres[*free[0]])}, from {origin!r} to "
            f"{destination!r}, takes no time; write inf where there is no road, and leave blank "
            f"the half that {section}.symmetric is to fill in"
        )
    elif metres is not None and (doubted if lines is None else "time" in doubted):
        pace = _usual_ratio(sample["time"], metres)
        is_slow = "time" in unitless and (lines is None or _is_real(sites))
        if pace is not None and (pace < 1 / _FASTEST_ROAD or (is_slow and pace > 1 / _WALKING)):
            against = "its distances" if lines is None else "the sites' coordinates"
            warn(
                f"{source}: the times are impossible for {against}: they mean "
                f"{3.6 / max(pace, 1e-9):,.{3 if pace > 1 else 0}f} km/h; "
                f"give the table's unit in {mend}, such as 'min' or 'km'"
            )


def _are_free(seconds: Floats, metres: Floats, sites: Sites) -> Any:
    """The legs of a real day that are too long for a time of 0 to be a rounding."""
    return (seconds == 0) & (metres > _SMALLEST_TOWN) & _is_real(sites)


def _usual_ratio(values: Floats, metres: Floats) -> float | None:
    """The median of value over metres, among the longer half of the open legs."""
    usable = np.isfinite(values) & np.isfinite(metres) & (metres > 0)
    if not usable.any():
        return None
    usable &= metres >= np.median(metres[usable])
    return float(np.median(values[usable] / metres[usable]))


def _straight_lines(sites: Sites, rows: Any) -> Floats:
    if sites.latlon is not None:
        return great_circles(sites.latlon[rows, None], sites.latlon)
    return np.asarray(np.linalg.norm(sites.xy[rows, None] - sites.xy, axis=2))


def _extent(sites: Sites) -> float:
    return float(np.ptp(sites.xy, axis=0).max())


def _is_real(sites: Sites) -> bool:
    """Whether the sites are places in a town, and not points in a made-up plane."""
    return sites.latlon is not None or ("x" in sites.unitless and _extent(sites) > _SMALLEST_TOWN)
