"""Reading the sites, and finding the mistakes in their rows."""

import difflib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from scenarios import limits
from scenarios.errors import InputError, some_of, suggestion, warn
from scenarios.geometry.geography import Projection
from scenarios.model.settings import Settings
from scenarios.model.sites import Sites
from scenarios.model.validation import shown
from scenarios.model.windows import NEEDS_START, Window
from scenarios.reading.coordinates import coordinate_faults
from scenarios.reading.site_columns import CUSTOMER_TYPES, DEPOT_TYPES, PAD_TYPES, warn_of_unused
from scenarios.reading.window_cells import WindowReader
from scenarios.tables import Row, Table
from scenarios.tables.cells import says_nothing, truth
from scenarios.tables.numbers import read_degrees

T = TypeVar("T")

_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_FURTHEST = 1e12
_CURRENCY = re.compile(r"^([A-Z]{0,2}[$€£¥₹]|[A-Z]{3}) ?| ?([$€£¥₹]|[A-Z]{3}|kr\.?|zł|Kč)$")
_PIECES = re.compile(r" ?(x|pcs?|pieces?|parcels?|packages?|pkgs?|box|boxes|items?)\.?$", re.I)

_ANY_FLEET = ("any", "all", "both", "either")
_FILLERS = ("or", "and", "&", "only")
_NEGATIONS = ("no", "not", "non", "except")


class _Site(NamedTuple):
    row: int
    id: str
    type: str
    point: tuple[float, float]
    weight: float
    parcels: int
    service_time: float
    served_by: frozenset[str]
    window: Window
    penalty: float
    may_launch: bool


def read_sites(table: Table, settings: Settings, *, any_fleet: bool = False) -> Sites:
    """The sites of a table. Raises InputError listing every bad row.

    Sites with no coordinate columns are marked ``laid_out``, and all stand at the origin.
    With ``any_fleet``, ``served_by`` may name fleets that the settings lack.
    """
    if settings.sites.columns.get("id") != "":
        table.require(["id"], '; name yours under [sites], as in columns = { id = "Order" }')
    rows = list(islice(table, limits.SITES.most + 1))
    limits.SITES.check(len(rows), table.source)
    reader = _RowReader(table, rows, settings, any_fleet)
    sites = _as_columns(list(reader.sites()), reader.axes)
    for site, fault in coordinate_faults(sites, table.source):
        table.add_fault("lat", sites.rows[site], fault)
    table.raise_mistakes(len(rows), "sites")
    _check_depots(sites, settings, table)
    warn_of_unused(table, settings.version)
    headings = {name: column.heading for name, column in table.columns.items()}
    unit = table.reader("x", "length").unit if "x" in table.columns else 1.0
    sites = replace(
        sites, headings=headings, unitless=frozenset(reader.unitless()), plane_unit=unit
    )
    return sites.starting_at(settings.start_time)


class _RowReader:
    """Turns rows into sites. A bad cell is recorded, and stands in as a blank one."""

    def __init__(self, table: Table, rows: list[Row], settings: Settings, any_fleet: bool) -> None:
        self._table = table
        self.axes = [name for name in ("lat", "lon", "x", "y") if name in table.columns]
        if len(rows) > 1 and self._is_total(rows[-1], rows[:-1]):
            warn(f"{table.source}: row {rows[-1].number} holds totals, and was left out")
            rows = rows[:-1]
        self._rows = rows
        self._depots = settings.sites.depot
        self._fleets = None if any_fleet else [fleet.name for fleet in settings.fleet]
        self._windows = WindowReader(table, rows, settings.start_time)
        self._types = _meanings_of_types([row["type"] for row in rows], table.source)

    def sites(self) -> Iterator[_Site]:
        first_rows: dict[str, int] = {}
        for row in self._rows:
            name = row["id"] if "id" in row.columns else str(row.number)
            if not name:
                self._fault(row, "id", "id is missing")
            elif (first := first_rows.setdefault(name, row.number)) != row.number:
                self._fault(row, "id", f"duplicate id, also in row {first}")
            point = [self._cell(row, axis, self._coordinate, math.nan) for axis in self.axes]
            is_depot = self._cell(row, "is_depot", _yes, False) or name in self._depots
            kind = self._cell(row, "type", self._type, "customer")
            yield _Site(
                row.number,
                name,
                "depot" if is_depot else kind,
                (point[0], point[1]) if point else (0.0, 0.0),
                self._cell(row, "weight", partial(self._amount, dimension="weight"), 0.0),
                self._cell(row, "parcels", self._parcels, 1),
                self._cell(row, "service_time", partial(self._amount, dimension="time"), math.nan),
                self._cell(row, "served_by", self._served_by, frozenset()),
                self._window(row),
                self._cell(row, "penalty", self._penalty, math.inf),
                self._cell(row, "launch", _yes, True),
            )

    def unitless(self) -> Iterator[str]:
        """The columns in which a number has no unit, from its cell or from anywhere else."""
        dimensions = {"x": "length", "weight": "weight"}
        for name in self._table.columns.keys() & {
            *dimensions,
            "service_time",
            "earliest",
            "latest",
        }:
            is_bare = any(re.fullmatch(r"[^:a-zA-Z]*[1-9][^:a-zA-Z]*", r[name]) for r in self._rows)
            if is_bare and not self._table.unit_of(name, dimensions.get(name, "time")):
                yield name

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
                for axis in self.axes
                if last[axis]
            )
        except ValueError:
            return False

    def _cell(self, row: Row, name: str, read: Callable[[Row, str], T], blank: T) -> T:
        if not row[name] and name not in self.axes:
            return blank
        try:
            return read(row, name)
        except InputError:
            raise
        except ValueError as error:
            cell = f"{name} {shown(row[name])}" if row[name] else name
            self._fault(row, name, f"{cell} {error}")
            return blank

    def _fault(self, row: Row, name: str, text: str) -> None:
        place = f"row {row.number} ({row['id']})" if row["id"] else f"row {row.number}"
        self._table.add_fault(name, row.number, f"{place}: {text}")

    def _type(self, row: Row, name: str) -> str:
        if (meaning := self._types[row[name]]) is None:
            raise ValueError("is like 'depot'; write exactly that, or else 'customer'")
        return meaning

    def _coordinate(self, row: Row, name: str) -> float:
        if name in ("lat", "lon"):
            return read_degrees(row[name], "NS" if name == "lat" else "EW")
        if abs(metres := self._table.quantity(row, name, "length")) > _FURTHEST:
            raise ValueError("is too large")
        return metres

    def _amount(
        self, row: Row, name: str, dimension: str | None = None, less: re.Pattern[str] | None = None
    ) -> float:
        text = less.sub("", row[name]) if less else row[name]
        amount = self._table.reader(name, dimension)(text or row[name])
        if not 0 <= amount <= _FURTHEST:
            raise ValueError("is negative" if amount < 0 else "is too large")
        return amount

    def _parcels(self, row: Row, name: str) -> int:
        if (count := self._amount(row, name, less=_PIECES)) % 1:
            raise ValueError("is not a whole number")
        return int(count)

    def _penalty(self, row: Row, name: str) -> float:
        if says_nothing(row[name]) or row[name].casefold() in ("inf", "must", "required"):
            return math.inf
        return self._amount(row, name, less=_CURRENCY)

    def _window(self, row: Row) -> Window:
        names = [name for name in self._windows.names if row[name]]
        parts = [self._cell(row, name, self._windows.cell, Window()) for name in names]
        try:
            return self._windows.checked([Window(), *parts])
        except ValueError as error:
            cells = " with ".join(f"{name} {shown(row[name])}" for name in names)
            if str(error) == NEEDS_START:  # One mistake, however many rows show it.
                raise InputError(
                    f"{self._table.source}: row {row.number}: {cells} {error}"
                ) from None
            self._fault(row, names[-1], f"{cells} {error}")
            return Window()

    def _served_by(self, row: Row, name: str) -> frozenset[str]:
        text, fleets = row[name], self._fleets or []
        known = {fleet.casefold(): fleet for fleet in fleets} | {fleet: fleet for fleet in fleets}
        for separators in r"[,;|]", r"[\s,;|]":  # A name may have spaces in it.
            words = [word for part in re.split(separators, text) if (word := part.strip())]
            if all(word.casefold() in known for word in words):
                return frozenset(known.get(word) or known[word.casefold()] for word in words)
        if text.casefold() in _ANY_FLEET:
            return frozenset()
        words = [w for w in re.findall(r"[^\s,;|/]+", text) if w.casefold() not in _FILLERS]
        if not words or any(word.casefold() in _NEGATIONS for word in words):
            raise ValueError("must name the fleets that may serve the site")
        for word in words if self._fleets is not None else ():
            if word.casefold() not in known:
                raise ValueError(f"names an unknown fleet, {word!r}{suggestion(word, fleets)}")
        return frozenset(known.get(word.casefold(), word) for word in words)


def _yes(row: Row, name: str) -> bool:
    return truth(row[name])


def _meanings_of_types(types: Sequence[str], source: object) -> dict[str, str | None]:
    """Depot, pad or customer for each type; None for one that is too like a depot to guess."""
    known = dict.fromkeys(DEPOT_TYPES, "depot") | dict.fromkeys(PAD_TYPES, "pad")
    known |= dict.fromkeys(("", *CUSTOMER_TYPES), "customer")
    words = {text: text.casefold() for text in types}
    if "depot" in words.values() and {*words.values()} - known.keys():
        del known["warehouse"], known["hub"]  # Among a user's own categories, they are two more.
    meanings: dict[str, str | None] = {}
    for text, word in words.items():
        is_like = difflib.get_close_matches("depot", re.findall(r"[^\W\d_]+", word), cutoff=0.8)
        meanings[text] = known.get(word, None if is_like else "customer")
    if own := [text for text, word in words.items() if word not in known and meanings[text]]:
        warn(f"{source}: sites of these types are taken as customers: {some_of(own)}")
    return meanings


def _as_columns(found: list[_Site], axes: Sequence[str]) -> Sites:
    points = np.array([site.point for site in found], float).reshape(-1, 2)
    is_depot = np.array([site.type == "depot" for site in found], bool)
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
        is_pad=np.array([site.type == "pad" for site in found], bool),
        earliest=np.zeros(len(found)),
        latest=np.full(len(found), math.inf),
        penalty=np.array([site.penalty for site in found], float),
        may_launch=np.array([site.may_launch for site in found], bool),
        projection=projection,
        laid_out=not axes,
        rows=tuple(site.row for site in found),
        windows=tuple(site.window for site in found),
    )


def _check_depots(sites: Sites, settings: Settings, table: Table) -> None:
    if not len(sites):
        raise InputError(f"{table.source}: has no sites below its header")
    for name in settings.sites.depot:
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
