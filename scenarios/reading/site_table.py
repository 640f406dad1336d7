"""Reading the sites, and finding the mistakes in their rows."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from scenarios import limits
from scenarios.errors import InputError, Mistakes, suggestion, warn
from scenarios.files.geojson import read_features
from scenarios.geometry.geography import Projection
from scenarios.model.settings import SiteSettings
from scenarios.model.sites import Sites
from scenarios.model.validation import shown
from scenarios.reading.coordinates import coordinate_faults
from scenarios.tables import Row, Table
from scenarios.tables.numbers import read_degrees
from scenarios.tables.sheets import sheets_of

T = TypeVar("T")

COLUMNS = {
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
    "earliest": (),
    "latest": (),
    "penalty": (),
    "launch": (),
}
_DEPOT_TYPES = ("depot", "warehouse", "hub")
_TYPES = (*_DEPOT_TYPES, "customer", "client", "delivery", "pad")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_FURTHEST = 1e12


class _Site(NamedTuple):
    row: int
    id: str
    is_depot: bool
    point: tuple[float, float]
    weight: float
    parcels: int
    service_time: float
    served_by: frozenset[str]
    is_pad: bool
    earliest: float
    latest: float
    penalty: float
    may_launch: bool


def open_sites(path: Path, settings: SiteSettings) -> Table:
    """The table in a CSV, TSV, workbook or GeoJSON file of sites."""
    mapped = {str(name): heading for name, heading in settings.columns.items()}
    if path.suffix.lower() in (".geojson", ".json"):
        records = _point_records(path)
        return Table.of_records(path, records, COLUMNS, mapped=mapped, decimal=settings.decimal)
    sheets = sheets_of(path, settings)
    return Table.of_sheets(path, sheets, COLUMNS, mapped=mapped, decimal=settings.decimal)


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
        record = {
            key: " ".join(map(str, value)) if isinstance(value, list) else value
            for key, value in properties.items()
            if key.casefold() not in ("lat", "lon")
        }
        if "id" in feature and "id" not in map(str.casefold, record):
            record["id"] = feature["id"]
        records.append(record | {"lat": point[1], "lon": point[0]})
    mistakes.raise_any()
    if records and all(isinstance(r["lon"], int | float) and abs(r["lon"]) > 360 for r in records):
        raise InputError(f"{path}: its points are not in degrees; save it in WGS 84 (EPSG:4326)")
    return records


def read_sites(table: Table, settings: SiteSettings, fleets: Sequence[str] | None) -> Sites:
    """The sites of a table. Raises InputError listing every bad row.

    Sites with no coordinate columns are marked ``laid_out``, and all stand at the origin.
    If ``fleets`` is None, ``served_by`` may name any.
    """
    table.require(["id"], '; name yours under [sites], as in columns = { id = "Order" }')
    axes = _choose_axes(table, settings)
    for name, unit in settings.units.items():
        table.set_unit(name, unit)
    rows = list(islice(table, limits.SITES.most + 1))
    limits.SITES.check(len(rows), table.source)
    if settings.depot and not any(row["type"].casefold() in _TYPES for row in rows):
        table.columns.pop("type", None)  # It means something else, such as "shop" or "home".
    found = list(_RowReader(table, axes, fleets).read(rows))
    sites = _as_columns(found, axes, settings.depot)
    for fault in coordinate_faults(sites, table.source):
        table.mistakes.add(fault)
    table.mistakes.raise_any()
    _check_depots(sites, settings, table)
    table.warn_of_unused()
    return replace(sites, headings={name: c.heading for name, c in table.columns.items()})


def _choose_axes(table: Table, settings: SiteSettings) -> tuple[str, ...]:
    """The pair of coordinate columns in use. The other pair, if it is there, is dropped."""
    pairs = [("lat", "lon"), ("x", "y")]
    if settings.columns.keys() & {"x", "y"}:
        pairs.reverse()
    pairs.sort(key=lambda pair: -sum(name in table.columns for name in pair))
    used, unused = pairs
    if not any(name in table.columns for name in used):
        return ()
    table.require(used, f'; name yours under [sites], as in columns = {{ {used[1]} = "..." }}')
    for name in unused:
        table.columns.pop(name, None)
    return used


class _RowReader:
    """Turns rows into sites. A bad cell is recorded, and stands in as a blank one."""

    def __init__(self, table: Table, axes: tuple[str, ...], fleets: Sequence[str] | None) -> None:
        self._table = table
        self._axes = axes
        self._fleets = fleets

    def read(self, rows: list[Row]) -> Iterator[_Site]:
        if len(rows) > 1 and self._is_total(rows[-1], rows[:-1]):
            warn(f"{self._table.source}: row {rows[-1].number} holds totals, and was left out")
            rows = rows[:-1]
        first_rows: dict[str, int] = {}
        for row in rows:
            if not row["id"]:
                self._table.mistakes.add(f"row {row.number}: id is missing")
            elif (first := first_rows.setdefault(row["id"], row.number)) != row.number:
                self._fault(row, f"duplicate id, also in row {first}")
            point = [self._cell(row, axis, self._coordinate, math.nan) for axis in self._axes]
            yield _Site(
                row.number,
                row["id"],
                self._cell(row, "type", _is_depot, False),
                (point[0], point[1]) if point else (0.0, 0.0),
                self._cell(row, "weight", partial(self._amount, dimension="weight"), 0.0),
                self._cell(row, "parcels", self._parcels, 1),
                self._cell(row, "service_time", partial(self._amount, dimension="time"), math.nan),
                self._cell(row, "served_by", self._served_by, frozenset()),
                row["type"].casefold() == "pad",
                self._cell(row, "earliest", partial(self._amount, dimension="time"), 0.0),
                self._cell(row, "latest", partial(self._amount, dimension="time"), math.inf),
                self._cell(row, "penalty", self._amount, math.inf),
                row["launch"].casefold() != "no",
            )

    def _is_total(self, last: Row, above: list[Row]) -> bool:
        """A customer may be called Total too, but has coordinates of its own."""
        if not _TOTAL.fullmatch(last["id"]) or last["type"]:
            return False
        try:
            return all(
                math.isclose(
                    self._coordinate(last, axis),
                    math.fsum(self._coordinate(row, axis) for row in above),
                    rel_tol=1e-3,
                )
                for axis in self._axes
                if last[axis]
            )
        except ValueError:
            return False

    def _cell(self, row: Row, name: str, read: Callable[[Row, str], T], blank: T) -> T:
        if not row[name] and name not in self._axes:
            return blank
        try:
            return read(row, name)
        except InputError:
            raise
        except ValueError as error:
            self._fault(
                row, f"{name} {shown(row[name])} {error}" if row[name] else f"{name} {error}"
            )
            return blank

    def _fault(self, row: Row, text: str) -> None:
        self._table.mistakes.add(f"row {row.number} ({row['id'] or 'no id'}): {text}")

    def _coordinate(self, row: Row, name: str) -> float:
        if name in ("lat", "lon"):
            return read_degrees(row[name], "NS" if name == "lat" else "EW")
        if abs(metres := self._table.quantity(row, name, "length")) > _FURTHEST:
            raise ValueError("is too large")
        return metres

    def _amount(self, row: Row, name: str, dimension: str | None = None) -> float:
        amount = self._table.quantity(row, name, dimension)
        if not 0 <= amount <= _FURTHEST:
            raise ValueError("is negative" if amount < 0 else "is too large")
        return amount

    def _parcels(self, row: Row, name: str) -> int:
        if (count := self._amount(row, name)) % 1:
            raise ValueError("is not a whole number")
        return int(count)

    def _served_by(self, row: Row, name: str) -> frozenset[str]:
        words = [word for word in re.split(r"[\s,;|]+", row[name]) if word]
        if self._fleets is None:
            return frozenset(words)
        known = {fleet.casefold(): fleet for fleet in self._fleets}
        known |= {fleet: fleet for fleet in self._fleets}
        parts = [part.strip() for part in re.split(r"[,;|]", row[name])]
        if all(part.casefold() in known for part in parts):  # Names that have spaces in them.
            words = parts
        for word in words:
            if word.casefold() not in known:
                raise ValueError(
                    f"names an unknown fleet, {word!r}{suggestion(word, self._fleets)}"
                )
        return frozenset(known.get(word) or known[word.casefold()] for word in words)


def names_depot(site_type: str) -> bool:
    return site_type.casefold() in _DEPOT_TYPES


def _is_depot(row: Row, name: str) -> bool:
    if row[name].casefold() not in _TYPES:
        raise ValueError("is neither 'depot' nor 'customer'")
    return names_depot(row[name])


def _as_columns(found: list[_Site], axes: tuple[str, ...], depots: Sequence[str]) -> Sites:
    points = np.array([site.point for site in found], float).reshape(-1, 2)
    is_depot = np.array([site.is_depot or site.id in depots for site in found], bool)
    projection = None
    if "lat" in axes and len(points) and (np.abs(points) <= (90, 180)).all():
        # Centred on a depot, the plane stays the same when orders come and go.
        projection = Projection(*points[is_depot.argmax()].tolist())
    return Sites(
        ids=tuple(site.id for site in found),
        is_depot=is_depot,
        xy=projection.to_plane(points) if projection else points,
        latlon=points if "lat" in axes else None,
        weight=np.array([site.weight for site in found], float),
        parcels=np.array([site.parcels for site in found], np.int64),
        service_time=np.array([site.service_time for site in found], float),
        served_by=tuple(site.served_by for site in found),
        is_pad=np.array([site.is_pad for site in found], bool),
        earliest=np.array([site.earliest for site in found], float),
        latest=np.array([site.latest for site in found], float),
        penalty=np.array([site.penalty for site in found], float),
        may_launch=np.array([site.may_launch for site in found], bool),
        projection=projection,
        laid_out=not axes,
        rows=tuple(site.row for site in found),
    )


def _check_depots(sites: Sites, settings: SiteSettings, table: Table) -> None:
    if not len(sites):
        raise InputError(f"{table.source}: has no sites below its header")
    for name in settings.depot:
        if name not in sites.index:
            raise InputError(
                f"{table.source}: has no site {name!r}, which the scenario names as a depot"
                + suggestion(name, sites.ids)
            )
    if not sites.is_depot.any():
        raise InputError(
            f"{table.source}: no site is a depot; give one the type 'depot', "
            f"or name it under [sites], as in depot = {sites.ids[0]!r}"
        )
