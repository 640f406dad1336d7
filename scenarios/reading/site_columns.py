"""Opening a table of sites, and telling which column is which."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, Mistakes, some_of, warn
from scenarios.files.geojson import read_features
from scenarios.model.clock import HOUR
from scenarios.model.settings import Settings, SiteSettings
from scenarios.model.units import unit_size
from scenarios.model.validation import shown
from scenarios.reading.window_cells import WINDOW_COLUMNS
from scenarios.tables import Table
from scenarios.tables.cells import truth
from scenarios.tables.headings import Column, Synonyms, candidates
from scenarios.tables.sheets import sheets_of
from scenarios.tables.stated_units import DEGREES, is_unit, words_of

_WINDOW = ("window", "time window", "tw", "delivery window", "time slot", "slot", "delivery slot")
_OPENING = ("start", "from", "open", "opens", "begin", "early", "after")
_CLOSING = ("end", "to", "close", "closes", "until", "late", "before", "by")
_TIMES = (*_WINDOW, "time", "delivery time", "arrival time")
_EVENTS = ("", "delivery", "deliver", "arrival", "arrive", "available", "due")


def _joined(nouns: Sequence[str], words: Sequence[str]) -> tuple[str, ...]:
    """Each noun with each word, in either order."""
    pairs = list(product(nouns, words))
    return (*(f"{a} {b}" for a, b in pairs), *(f"{b} {a}" for a, b in pairs))


_VERSION_1_COLUMNS: Synonyms = {
    "id": (
        *("site id", "customer id", "stop id", "order id", "node id", "location id", "identifier"),
        *("name", "site", "site name", "customer", "customer name", "stop", "node", "label"),
    ),
    "type": ("site type", "kind", "role"),
    "x": ("x coordinate", "x coord", "coord x", "easting"),
    "y": ("y coordinate", "y coord", "coord y", "northing"),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "weight": ("parcel weight", "mass"),
    "parcels": ("parcel count", "packages", "quantity", "qty"),
    "service_time": ("service duration",),
    "served_by": (),
}
VERSION_2_COLUMNS: Synonyms = {
    "earliest": (
        *_joined((*_TIMES, *_EVENTS), ["earliest"]),
        *_joined(_TIMES, _OPENING),
        *("ready time", "not before", "opening time", "opens at", "time window start 1"),
    ),
    "latest": (
        *_joined((*_TIMES, *_EVENTS), ["latest"]),
        *_joined(_TIMES, _CLOSING),
        *("due time", "deadline", "not after", "closing time", "closes at", "time window end 1"),
    ),
    "window": (*_WINDOW, "delivery time window", "time windows", "opening hours", "delivery hours"),
    "penalty": ("prize", "skip penalty", "drop penalty", "skip cost", "penalty cost"),
    "launch": ("may launch", "can launch", "launch allowed", "allow launch", "drone launch"),
}
COLUMNS = {**_VERSION_1_COLUMNS, **VERSION_2_COLUMNS}

_NUMBER = r"[-+−]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_A_TIME = r".*(\d[:h]\d\d|\d ?[ap]\.?m\b|noon).*"
_A_WINDOW = r"(?!.*\dT\d).*\d(:\d\d| ?[ap]m) ?([-–]|to) ?[\dn].*|\d\d? ?[-–] ?\d\d?( ?[ap]m)?"
_AN_AMOUNT = r"[\d.,]+ ?[a-z]*"
_HINTED = (
    ("earliest", (*_joined(_EVENTS, _OPENING), "ready"), _A_TIME),
    ("latest", (*_joined(_EVENTS, _CLOSING), "due"), _A_TIME),
    ("latest", ("due date",), rf"{_A_TIME}|\d{{1,6}}(\.\d+)?"),
    ("x", ("point x", "pos x", "position x"), _NUMBER),
    ("y", ("point y", "pos y", "position y"), _NUMBER),
    ("window", ("time", "delivery time", "hours", "when"), _A_WINDOW),
    (
        "service_time",
        ("service", "stop time", "stop duration", "dwell time", "unloading time", "duration"),
        _AN_AMOUNT,
    ),
    ("weight", ("kg", "lb", "lbs", "grams", "gross weight", "total weight"), _AN_AMOUNT),
)
"""Headings that could mean anything. In version 2 they count if their cells look the part."""

DEPOT_TYPES = ("depot", "warehouse", "hub")
CUSTOMER_TYPES = ("customer", "client", "delivery")
PAD_TYPES = ("pad", "launch pad")

_EAST_FIRST = (
    re.compile(rf"(?:SRID=\d+;)?(?:MULTI)?POINT ?Z?M? ?\(+ ?({_NUMBER}) ({_NUMBER})[^,]*\)", re.I),
    re.compile(rf"c\(({_NUMBER}), ?({_NUMBER})\)"),
    re.compile(rf"{{(?=.*Point).*coordinates\W: ?[(\[] ?({_NUMBER}), ?({_NUMBER}).*}}"),
)
"""A point as WKT, R and GeoJSON write it."""
_WITH_HEMISPHERES = re.compile(r"(\d[^NS]*[NS])[,; ]*(\d[^EW]*[EW])")
_PAIRS = (
    re.compile(r"[(\[]? ?([-+−]?\d+\.\d+) ?[,;/ ] ?([-+−]?\d+\.\d+)(?:, ?[\d.]+)? ?[)\]]?"),
    _WITH_HEMISPHERES,
    re.compile(r"([-+−]?\d+,\d{3,})(?: ?; ?|,? )([-+−]?\d+,\d{3,})"),
)
_ANY_PAIR = re.compile(rf"[(\[]? ?({_NUMBER}) ?[,; ] ?({_NUMBER}) ?[)\]]?")
_POINT_WORDS = {"point", "wkt", "geometry", "coordinates", "coords", "location", "position", "gps"}


def open_sites(source: Path | Sequence[Mapping[Any, Any]], settings: Settings, name: str) -> Table:
    """The table in a CSV, TSV, workbook or GeoJSON file, or in records, with its columns found."""
    keys = settings.sites
    mapped = {str(column): heading for column, heading in keys.columns.items()}
    synonyms = COLUMNS if settings.version >= 2 else _VERSION_1_COLUMNS
    if isinstance(source, Path) and source.suffix.lower() not in (".geojson", ".json"):
        sheets = sheets_of(source, keys, hours_as_clock=True)
        table = Table.of_sheets(name, sheets, synonyms, mapped=mapped, form=keys)
    else:
        records = _point_records(source) if isinstance(source, Path) else source
        form = keys.model_copy(update={"decimal": keys.decimal or _decimal_of(records)})
        table = Table.of_records(name, records, synonyms, mapped=mapped, form=form)
    if settings.version >= 2:
        table.columns.update(pair for pair in _hinted(table) if pair[0] not in mapped)
    for column, unit in keys.units.items():
        table.set_unit(column, unit)
    if settings.version >= 2:
        table.find_units_of("weight", "weight")
        table.find_units_of("service_time", "time")
    _choose_axes(table, keys)
    _choose_depot_mark(table, settings)
    _check_headings_units(table, settings)
    return table


def warn_of_unused(table: Table, version: int) -> None:
    """Name the columns that were not read, and apart from them those that need version 2."""
    later: list[str] = []
    if version < 2:
        found = candidates([column.heading for column in table.unused()], VERSION_2_COLUMNS)
        later = [column.heading for columns in found.values() for column in columns]
        later += [column.heading for _, column in _hinted(table) if column.heading not in later]
    if later:
        warn(
            f"{table.source}: a version 1 scenario ignores the columns {some_of(later)}; "
            "version = 2 at the top of the scenario turns them on"
        )
    table.warn_of_unused(but=later)


def _decimal_of(records: Sequence[Mapping[Any, Any]]) -> str | None:
    return "." if any(isinstance(v, float) for row in records for v in row.values()) else None


def _point_records(path: Path) -> list[dict[str, Any]]:
    features = read_features(path)
    limits.SITES.check(len(features), path)
    mistakes, records = Mistakes(path), []
    for number, feature in enumerate(features, start=1):
        geometry, properties = feature["geometry"], feature["properties"]
        point = geometry.get("coordinates")
        if geometry.get("type") == "MultiPoint" and isinstance(point, list) and len(point) == 1:
            point = point[0]
        elif geometry.get("type") != "Point":
            point = None
        if not isinstance(point, list) or len(point) < 2:
            mistakes.add(f"feature {number}: geometry = {shown(geometry)}: expected a Point")
            continue
        record = {key: v for key, v in properties.items() if key.casefold() not in ("lat", "lon")}
        if "id" in feature and "id" not in map(str.casefold, record):
            record["id"] = feature["id"]
        records.append(record | {"lat": point[1], "lon": point[0]})
    mistakes.raise_any()
    if records and all(isinstance(r["lon"], int | float) and abs(r["lon"]) > 360 for r in records):
        raise InputError(f"{path}: its points are not in degrees; save it in WGS 84 (EPSG:4326)")
    return records


def _mostly(table: Table, column: Column, fits: Callable[[str], object]) -> bool:
    cells = table.sample_of(column)
    return 2 * sum(bool(fits(cell)) for cell in cells) > len(cells)


def _hinted(table: Table) -> Iterator[tuple[str, Column]]:
    for name, headings, pattern in _HINTED:
        fits = re.compile(pattern, re.IGNORECASE).fullmatch
        for column in table.unused():
            is_hint = column.heading and candidates([column.heading], {name: headings})
            if is_hint and name not in table.columns and _mostly(table, column, fits):
                yield name, column


def _check_headings_units(table: Table, settings: Settings) -> None:
    """A unit in a heading may show that the column is not what it was taken for."""
    for name, column in table.columns.items():
        unit, place = (column.unit or "").casefold(), f"{table.source}: column {column.heading!r}"
        if name in ("lat", "lon") and unit.startswith("rad"):
            raise InputError(f"{place}: expected degrees")
        if name == "penalty" and re.search(r"(/|\bper) ?(h|min|s|km|kg)", unit):
            raise InputError(
                f"{place}: a penalty is the price of leaving a customer out; lateness has "
                'objective.late_cost_per_hour. To pass it over, give columns = { penalty = "" }'
            )
        if name == "parcels" and is_unit(unit):
            warn(f"{place} is read as a count of parcels; [sites] columns can give it another use")
        is_in_hours = name in WINDOW_COLUMNS and unit_size(unit, "time") == HOUR
        if is_in_hours and settings.start and name not in settings.sites.units:
            warn(
                f"{place}: bare numbers are read as hours from the start; under [sites], give "
                f'units = {{ {name} = "clock" }} if they are on the clock, or else "h"'
            )
    if "x" in table.columns and len({table.reader(n, "length").unit for n in "xy"}) > 1:
        warn(f"{table.source}: x and y are read in different units; give both in [sites] units")


def _choose_axes(table: Table, keys: SiteSettings) -> None:
    """Leave the table with lat and lon, or x and y, or neither."""
    columns = table.columns
    if not columns.keys() & {"lat", "lon", "x", "y"} or "point" in columns:
        _split_points(table, keys)
    if {(columns[n].unit or "").casefold() for n in "xy" if n in columns} & {*DEGREES}:
        for metres, degrees in ("x", "lon"), ("y", "lat"):
            if metres in columns:
                columns.setdefault(degrees, columns.pop(metres))
    pairs = [("lat", "lon"), ("x", "y")]
    if keys.columns.keys() & {"x", "y"}:
        pairs.reverse()
    used, unused = sorted(pairs, key=lambda pair: -sum(name in columns for name in pair))
    if any(name in columns for name in used):
        table.require(used, f'; name yours under [sites], as in columns = {{ {used[1]} = "..." }}')
    for name in unused:
        columns.pop(name, None)


def _split_points(table: Table, keys: SiteSettings) -> None:
    """Make two columns of one that holds points: WKT, or a pair with the latitude first."""
    named = table.columns.pop("point", None)
    units = {str(name): unit for name, unit in keys.units.items()}
    for column in [named] if named else [] if "point" in keys.columns else table.unused():
        words = words_of(column.heading)
        order = re.findall(r"lat|lon|lng|\bx|y\b", " ".join(words))
        is_told = named or len(order) == 2 or _POINT_WORDS & {*words}
        patterns = (*_EAST_FIRST, *_PAIRS, *([_ANY_PAIR] if is_told else []))
        if not named and not _mostly(table, column, partial(_point, patterns)):
            continue
        points = [point for cell in table.sample_of(column) if (point := _point(patterns, cell))]
        east_first = any(point.re in _EAST_FIRST for point in points)
        if len(order) != 2:  # A latitude is at most 90.
            east_first |= 2 * sum(_exceeds_90(point[1]) for point in points) > len(points)
        names = ("lon", "lat") if east_first or order[:1] in (["lon"], ["lng"]) else ("lat", "lon")
        is_sure = east_first or len(order) == 2 or all(p.re is _WITH_HEMISPHERES for p in points)
        if order == ["x", "y"] or any(re.match(r"-?\d{4}", n) for p in points for n in p.groups()):
            names = ("x", "y")
        elif not is_sure:
            warn(
                f"{table.source}: {column.heading!r} is read as latitude, then longitude; "
                "to be sure, head it 'lat, lon' or 'lon, lat'"
            )
        for name in "lat", "lon", "x", "y":
            table.columns.pop(name, None)
        for group, name in enumerate(names, start=1):
            part = partial(_part_of_point, patterns, group)
            table.columns[name] = replace(column, part=part, unit=units.get(name))
        return


def _exceeds_90(number: str) -> bool:
    return bool(re.match(r"[-+−]?(9[1-9]|1\d\d)\b", number))


def _point(patterns: Sequence[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text[:200]) for pattern in patterns)), None)


def _part_of_point(patterns: Sequence[re.Pattern[str]], group: int, text: str) -> str:
    point = _point(patterns, text)
    return point[group] if point else text


def _choose_depot_mark(table: Table, settings: Settings) -> None:
    """Depots are told by ``type`` or by the scenario; failing those, by a column of yes and no."""
    column, keys = table.columns.get("type"), settings.sites
    types = {cell.casefold() for cell in table.sample_of(column)} if column else set()
    if not keys.depot and not types & {*DEPOT_TYPES} and "is_depot" not in keys.columns:
        for flag in table.unused():
            if {*words_of(flag.heading)} - {"is", "flag"} in ({word} for word in DEPOT_TYPES):
                with suppress(ValueError):
                    if any([truth(cell) for cell in table.sample_of(flag)]):  # noqa: C419
                        table.columns["is_depot"] = flag
    known = {*DEPOT_TYPES, *CUSTOMER_TYPES, *(PAD_TYPES if settings.version >= 2 else ())}
    if (keys.depot or "is_depot" in table.columns) and not types & known:
        table.columns.pop("type", None)  # It means something else, such as "shop" or "home".
