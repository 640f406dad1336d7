"""Reading a table of legs: a row per pair of sites, a square, or a router's reply."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError, Mistakes, some_of, warn
from scenarios.files.text_files import read_json
from scenarios.model.settings import MatrixFormat, Settings
from scenarios.model.sites import Sites
from scenarios.model.units import unit_size
from scenarios.model.validation import shown
from scenarios.reading.matrix_layout import (
    MatrixWanted,
    find_table,
    has_destinations_down,
    labels_along_top,
    measure_of_square,
    numbered,
    side_of,
)
from scenarios.reading.plausibility import warn_of_unlikely_legs
from scenarios.tables.cells import says_nothing
from scenarios.tables.headings import Column
from scenarios.tables.legs import DIMENSIONS, NO_WAY, Legs, completed, in_si_units, legs_of_arrays
from scenarios.tables.numbers import NumberReader, decimal_marks
from scenarios.tables.sheets import Sheet, sheets_of
from scenarios.tables.stated_units import unit_in_title
from scenarios.tables.table import known_size

MatrixSource = Path | Sheet | Floats
"""A file, a table in memory, or a square in the order of the sites."""

_REFUSED = -1.0
"""Stands for a cell that is already among the mistakes."""
_INFINITY = ("inf", "infinity", "∞")
_ROUTERS_KEYS = {"durations": "time", "times": "time", "distances": "distance"}


def read_legs(
    given: MatrixSource, sites: Sites, settings: Settings, section: str, name: str
) -> Legs:
    """The legs of ``roads`` or ``air``. Raises InputError listing bad rows and missing pairs."""
    form: MatrixFormat = getattr(settings, section)
    wanted = MatrixWanted(name, sites.index, form, section, settings.version)
    unitless: set[str] = set()
    if isinstance(given, np.ndarray):
        legs = _square_in_order(given, sites, wanted)
    elif isinstance(given, Path) and given.suffix.lower() == ".json":
        legs = _routers_reply(read_json(given), sites, wanted)
    else:
        sheets = sheets_of(given, form, hours_as_clock=True) if isinstance(given, Path) else [given]
        reader = _LegReader(sheets, sites, wanted)
        legs, unitless = reader.legs(), reader.unitless
    warn_of_unlikely_legs(legs, unitless, sites, section, name)
    return legs


def _square_in_order(square: Floats, sites: Sites, wanted: MatrixWanted) -> Legs:
    form = wanted.form
    unit = form.unit or next(iter(form.units.values()), None)
    name = "distance" if unit and unit_size(unit, "length") else wanted.measures[0]
    size = known_size(unit, DIMENSIONS[name], str(wanted.source)) if unit else 1.0
    arrays = {name: in_si_units(square, size)}
    return legs_of_arrays(arrays, sites.ids, wanted.source, symmetric=form.symmetric)


def _routers_reply(reply: Any, sites: Sites, wanted: MatrixWanted) -> Legs:
    """The squares of OSRM, openrouteservice, Mapbox or GraphHopper, where null is no way."""
    arrays, form = {}, wanted.form
    with suppress(KeyError, TypeError, AttributeError):
        reply = _as_squares(reply)
    for key, name in _ROUTERS_KEYS.items():
        if isinstance(reply, dict) and reply.get(key) and name in wanted.measures:
            try:
                square = np.array(reply[key], float)
                own = reply.get("metadata", {}).get("query", {}).get("units")
            except (ValueError, TypeError, AttributeError):
                raise InputError(f"{wanted.source}: {key} is not a square of numbers") from None
            square[np.isnan(square)] = math.inf
            unit = form.unit_of(name) or (own if name == "distance" else None)
            size = known_size(str(unit), DIMENSIONS[name], str(wanted.source)) if unit else 1.0
            arrays[name] = in_si_units(square, size)
    if not arrays:
        raise InputError(f"{wanted.source}: expected a router's reply with durations or distances")
    legs = legs_of_arrays(arrays, sites.ids, wanted.source)
    if not form.in_order:
        warn(
            f"{wanted.source}: has no ids, and is taken to follow the order of the sites; "
            f"if it does, set {wanted.section}.in_order = true"
        )
    return legs


def _as_squares(reply: dict[str, Any]) -> dict[str, Any]:
    """Valhalla's or Google's reply, which has a record for each leg, in the form of the others."""
    if "sources_to_targets" in reply:
        rows, unit = reply["sources_to_targets"], reply.get("units", "km")
    else:
        unit, keys = "m", {"time": "duration", "distance": "distance"}
        rows = [
            [
                {
                    name: leg[key]["value"] if leg["status"] == "OK" else None
                    for name, key in keys.items()
                }
                for leg in row["elements"]
            ]
            for row in reply["rows"]
        ]
    squares = {f"{name}s": [[leg[name] for leg in row] for row in rows] for name in DIMENSIONS}
    return squares | {"metadata": {"query": {"units": unit}}}


class _LegReader:
    def __init__(self, sheets: Sequence[Sheet], sites: Sites, wanted: MatrixWanted) -> None:
        self._ids = sites.ids
        if wanted.form.in_order:
            sheets = numbered(sheets, len(sites))
            wanted = replace(wanted, index={str(n): n for n in range(len(sites) + 1)})
        self._table = table = find_table(sheets, wanted)
        if wanted.form.in_order:
            ends = [table.columns[end] for end in ("from", "to") if end in table.columns]
            labels = [cell for end in ends for cell in table.sample_of(end)]
            first = int(0 not in map(wanted.site, labels or labels_along_top(table, wanted)))
            wanted = replace(wanted, index={str(first + n): n for n in range(len(sites))})
        self._wanted = wanted
        self._strangers: dict[str, None] = {}
        self.unitless: set[str] = set()

    def legs(self) -> Legs:
        table, form = self._table, self._wanted.form
        legs = self._pairs() if table.columns else self._square()
        if self._strangers and form.in_order:
            table.mistakes.add(
                f"has more than the {len(self._ids)} sites: {some_of(self._strangers)}"
            )
        elif self._strangers:
            left_out = some_of(self._strangers)
            warn(f"{table.source}: ids that are not among the sites were left out: {left_out}")
        for note, name in product(self._strangers, self.unitless):
            if " " in note and (unit := unit_in_title(note, DIMENSIONS[name])):
                key = f"{self._wanted.section}.unit"
                table.mistakes.add(f"{note!r} stands below the header; set {key} = {unit!r}")
        return completed(legs, self._ids, form.symmetric, table.mistakes)

    def _pairs(self) -> Legs:
        table = self._table
        legs = {name: self._blank() for name in DIMENSIONS if name in table.columns}
        readers = [(name, legs[name], table.reader(name, DIMENSIONS[name])) for name in legs]
        self.unitless = {name for name in legs if not table.columns[name].unit}
        rows = 0
        for row in table:
            rows += 1
            if not row["from"] and not row["to"]:
                table.mistakes.add(_without_id(row.number, row.cells))
                continue
            origin, destination = self._site(row["from"]), self._site(row["to"])
            if origin is None or destination is None or origin == destination:
                continue
            for name, matrix, read in readers:
                try:
                    value, earlier = _value(row[name], read), matrix[origin, destination]
                    if earlier >= 0 and earlier != value:
                        raise ValueError(f"differs from the {earlier:g} of an earlier row")
                except ValueError as error:
                    place = f"row {row.number} ({row['from']} to {row['to']})"
                    table.add_fault(name, row.number, f"{place}: {name} {shown(row[name])} {error}")
                    value = _REFUSED
                matrix[origin, destination] = value
        table.raise_mistakes(rows, self._wanted.section)
        table.warn_of_unused()
        return legs

    def _square(self) -> Legs:
        table, wanted = self._table, self._wanted
        labels, side = labels_along_top(table, wanted), side_of(table, wanted)
        name, unit = measure_of_square(table, wanted)
        self.unitless = set() if unit else {name}
        # All columns are of one kind, so each tells how the others are written.
        marks = decimal_marks({cell for cells in table.sample for cell in cells[1:]})
        size = unit_size(unit, DIMENSIONS[name]) if unit else None
        read = table.reader_of(marks, DIMENSIONS[name], size or 1.0)
        tops = {
            p: site
            for p, text in enumerate(labels)
            if text and (site := self._site(text)) is not None
        }
        targets = list(tops.values())
        if len(set(targets)) < len(targets):
            twice = next(site for site in targets if targets.count(site) > 1)
            table.mistakes.add(f"row {table.header.number}: duplicate id {self._ids[twice]!r}")
        matrix, first_rows = self._blank(), dict[int, int]()
        for number, cells in table.lines():
            cells += [""] * (len(labels) - len(cells))
            label = cells[side] or next(filter(None, cells[:side]), "")
            if not label:
                table.mistakes.add(_without_id(number, cells))
            if not label or (origin := self._site(label)) is None:
                continue
            place = f"row {number} ({self._ids[origin]})"
            if (first := first_rows.setdefault(origin, number)) != number:
                table.mistakes.add(f"{place}: duplicate id, also in row {first}")
            if any(cells[len(labels) :]):
                table.mistakes.add(f"{place}: has more cells than there are ids along the top")
            texts = [cells[column] if target != origin else "0" for column, target in tops.items()]
            matrix[origin, targets] = self._line(texts, targets, read, place, table.mistakes)
        table.warn_of_layout(Column(place, labels[place]) for place in tops)
        if has_destinations_down(table, wanted) and not np.array_equal(matrix, matrix.T, True):
            warn(
                f"{table.source}: the corner says {table.header.cells[side]!r}, but each row is "
                "read as an origin; transpose the table, or if that is right, write 'from' there"
            )
        return {name: matrix}

    def _line(
        self, texts: list[str], targets: list[int], read: NumberReader, row: str, faults: Mistakes
    ) -> Floats:
        if read.reads_plain_floats:
            with suppress(ValueError):  # Blanks, units or commas are read cell by cell.
                values: Floats = np.array(texts, float)
                if (values >= 0).all():
                    return in_si_units(values, read.unit)
        values = np.full(len(texts), math.nan)
        for place, text in enumerate(texts):
            try:
                values[place] = _value(text, read)
            except ValueError as error:
                faults.add(f"{row}, to {self._ids[targets[place]]}: {shown(text)} {error}")
                values[place] = _REFUSED
        return values

    def _site(self, label: str) -> int | None:
        site = self._wanted.site(label)
        if site is None:
            self._strangers[label] = None
        return site

    def _blank(self) -> Floats:
        return np.full((len(self._ids), len(self._ids)), math.nan)


def _value(text: str, read: NumberReader) -> float:
    """NaN for a cell that is left empty."""
    if not text[:1].isdigit():
        if says_nothing(text):
            return math.nan
        if text.casefold().removeprefix("+") in _INFINITY:
            return math.inf
    if (value := read(text)) < 0:
        raise ValueError("is negative")
    return max(value, NO_WAY) if value >= NO_WAY * read.unit else value


def _without_id(number: int, cells: list[str]) -> str:
    """Such a row may hold the units, so it is not passed over."""
    return (
        f"row {number}: names no site, but has {some_of(filter(None, cells), 3)}; "
        "a unit goes in the heading, as in 'time (min)'"
    )
