"""Reading and writing tables of legs: a row per pair of sites, or a square."""

import math
from pathlib import Path

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError, Mistakes, some_of, warn
from scenarios.model.settings import MatrixFormat
from scenarios.model.sites import Sites
from scenarios.model.units import UNITS, unit_size
from scenarios.model.validation import shown
from scenarios.tables import Table, write_table
from scenarios.tables.headings import Header, candidates, find_header, match_columns
from scenarios.tables.numbers import NumberReader, decimal_marks
from scenarios.tables.sheets import sheets_of

Legs = dict[str, Floats]
"""Matrices in the order of the sites: ``time``, ``distance`` or both."""

_ENDS = {
    "from": ("from id", "origin", "origin id", "source", "start"),
    "to": ("to id", "destination", "destination id", "dest", "target", "end"),
}
_MEASURES = {
    "time": ("travel time", "duration", "driving time", "seconds"),
    "distance": ("dist", "length", "metres", "meters"),
}
_DIMENSIONS = {"time": "time", "distance": "length"}
_MOST_GAPS = 20
_REFUSED = -1.0
"""Stands for a cell that is already among the mistakes."""
_NO_WAY = 2**31 - 1
"""From here up, a number is how other solvers' users write that there is no way."""
_INFINITY = ("inf", "infinity", "∞")


def read_legs(path: Path, sites: Sites, form: MatrixFormat, *, air: bool = False) -> Legs:
    """The times and distances in a file. Raises InputError listing bad rows and missing pairs.

    A leg with no way is infinite. A table for the ``air`` has only distances.
    """
    measures = {"distance": _MEASURES["distance"]} if air else _MEASURES
    synonyms = _ENDS | measures

    def score(cells: list[str]) -> int:
        if candidates(cells, _ENDS).keys() == _ENDS.keys():
            return len(sites) + 1
        found = len(sites.index.keys() & cells)
        # A row that only begins with an id is not the top of a square.
        return found if len(sites) == 1 or sites.index.keys() & cells[1:] else 0

    header = find_header(sheets_of(path, form), score, path)
    if header is None or not score(header.cells):
        raise InputError(
            f"{path}: expected the columns from, to and {next(iter(measures))}, "
            "or a square table with the sites' ids along its top and down its side"
        )
    reader = _LegReader(sites, form, air)
    if score(header.cells) > len(sites):
        table = Table(path, header, match_columns(header, synonyms, {}, path), form.decimal)
        legs = reader.pairs(table, list(measures))
    else:
        table = _Square(path, header, {}, form.decimal)
        legs = reader.square(table)
    if reader.strangers:
        warn(f"{path}: ids that are not among the sites were left out: {some_of(reader.strangers)}")
    for name, matrix in legs.items():
        _complete(matrix, name, sites, form.symmetric, table.mistakes)
    table.mistakes.raise_any()
    return with_closed_legs(legs, path)


def with_closed_legs(legs: Legs, source: object) -> Legs:
    """The legs, infinite in every measure where one is infinite or huge. The huge are warned of."""
    closed = np.logical_or.reduce([matrix >= _NO_WAY for matrix in legs.values()])
    if not closed.any():
        return legs
    if count := max(np.isfinite(matrix[matrix >= _NO_WAY]).sum() for matrix in legs.values()):
        warn(
            f"{source}: a number from {_NO_WAY:,} up means that there is no way, as inf does; "
            f"legs closed so: {count:,}"
        )
    return {name: np.where(closed, math.inf, matrix) for name, matrix in legs.items()}


class _Square(Table):
    """A table whose columns are all of one kind, so that each tells how the others are written."""

    def number_reader(self, dimension: str, unit: float) -> NumberReader:
        marks = decimal_marks({cell for cells in self.sample() for cell in cells[1:]})
        return self.reader_of(marks, dimension, unit)


class _LegReader:
    def __init__(self, sites: Sites, form: MatrixFormat, air: bool) -> None:
        self._sites = sites
        self._unit = form.unit
        self._air = air
        self.strangers: dict[str, None] = {}

    def pairs(self, table: Table, wanted: list[str]) -> Legs:
        names = [name for name in wanted if name in table.columns]
        table.require(names or wanted[:1])
        for name in names:
            if self._unit and unit_size(self._unit, _DIMENSIONS[name]):
                table.set_unit(name, self._unit)
        legs = {name: self._blank() for name in names}
        readers = [(name, legs[name], table.reader(name, _DIMENSIONS[name])) for name in names]
        for row in table:
            if not row["from"] and not row["to"]:
                table.mistakes.add(_without_id(row.number, row.cells))
                continue
            origin, destination = self._site(row["from"]), self._site(row["to"])
            if origin is None or destination is None or origin == destination:
                continue
            for name, matrix, read in readers:
                try:
                    value = self._value(row[name], read)
                    earlier = matrix[origin, destination]
                    if earlier >= 0 and earlier != value:
                        raise ValueError(f"differs from the {earlier:g} of an earlier row")
                except ValueError as error:
                    place = f"row {row.number} ({row['from']} to {row['to']})"
                    cell = f"{name} {shown(row[name])}" if row[name] else name
                    table.mistakes.add(f"{place}: {cell} {error}")
                    value = _REFUSED
                matrix[origin, destination] = value
        table.warn_of_unused()
        return legs

    def square(self, table: _Square) -> Legs:
        ids = _column_ids(table, self._sites)
        name, unit = self._square_measure(table.header)
        read = table.number_reader(_DIMENSIONS[name], unit)
        kept = [place for place, text in enumerate(ids) if text and self._site(text) is not None]
        targets = [self._sites.index[ids[place]] for place in kept]
        if len(set(targets)) < len(targets):
            twice = next(ids[place] for place in kept if ids.count(ids[place]) > 1)
            table.mistakes.add(f"row {table.header.number}: duplicate id {twice!r}")
        matrix, first_rows = self._blank(), dict[int, int]()
        for number, cells in table.lines():
            cells += [""] * (len(ids) - len(cells))
            label = cells[0] or cells[min(kept, default=1) - 1]
            if not label:
                table.mistakes.add(_without_id(number, cells))
            if not label or (origin := self._site(label)) is None:
                continue
            place = f"row {number} ({self._sites.ids[origin]})"
            if (first := first_rows.setdefault(origin, number)) != number:
                table.mistakes.add(f"{place}: duplicate id, also in row {first}")
            if any(cells[len(ids) :]):
                table.mistakes.add(f"{place}: has more cells than there are ids along the top")
            texts = [
                cells[column] if target != origin else "0"
                for column, target in zip(kept, targets, strict=True)
            ]
            matrix[origin, targets] = self._line(texts, targets, read, place, table.mistakes)
        return {name: matrix}

    def _square_measure(self, header: Header) -> tuple[str, float]:
        """What a square holds, by the key ``unit`` or by its corner, as in ``time (min)``."""
        corner = header.cells[0] if header.cells[0] not in self._sites.index else ""
        found = candidates([corner], _MEASURES)
        unit = self._unit or next((columns[0].unit for columns in found.values()), None) or corner
        for name in ["distance"] if self._air else _MEASURES:
            if size := unit_size(unit, _DIMENSIONS[name]):
                return name, size
        return "distance" if self._air or "distance" in found else "time", 1.0

    def _line(
        self, texts: list[str], targets: list[int], read: NumberReader, row: str, faults: Mistakes
    ) -> Floats:
        if read.reads_plain_floats:
            try:
                values: Floats = np.array(texts, float)
                if (values >= 0).all():
                    return values * read.unit
            except ValueError:
                pass  # Blanks, units or commas: read cell by cell.
        values = np.full(len(texts), math.nan)
        for place, text in enumerate(texts):
            try:
                values[place] = self._value(text, read) if text else math.nan
            except ValueError as error:
                faults.add(f"{row}, to {self._sites.ids[targets[place]]}: {shown(text)} {error}")
                values[place] = _REFUSED
        return values

    def _value(self, text: str, read: NumberReader) -> float:
        if text.casefold().removeprefix("+") in _INFINITY:
            return math.inf
        if (value := read(text)) < 0:
            raise ValueError("is negative")
        return value

    def _site(self, text: str) -> int | None:
        site = self._sites.index.get(text)
        if site is None:
            self.strangers[text] = None
        return site

    def _blank(self) -> Floats:
        return np.full((len(self._sites), len(self._sites)), math.nan)


def _without_id(number: int, cells: list[str]) -> str:
    """Such a row may hold the units, so it is not passed over."""
    return (
        f"row {number}: names no site, but has {some_of(filter(None, cells), 3)}; "
        "a unit goes in the heading, as in 'time (min)'"
    )


def _column_ids(table: Table, sites: Sites) -> list[str]:
    """The id above each column, and a blank above the rows' own. R leaves out that corner."""
    cells = table.header.cells
    first_row = next(table.lines(), (0, []))[1]
    if cells[0] in sites.index and len(first_row) > len(cells):
        return ["", *cells]
    return ["", *cells[1:]]


def _complete(matrix: Floats, name: str, sites: Sites, symmetric: bool, faults: Mistakes) -> None:
    """Fill in what may be left out, and record what may not."""
    np.fill_diagonal(matrix, 0)
    gaps = np.isnan(matrix)
    if symmetric:
        matrix[gaps] = matrix.T[gaps]
        gaps = np.isnan(matrix)
    if not gaps.any():
        return
    if not (gaps & gaps.T).any() and gaps.sum() * 2 == len(sites) * (len(sites) - 1):
        faults.add(
            f"the {name} of each pair is missing in one direction; "
            "if both are the same, set symmetric = true beside the name of the file in the scenario"
        )
        return
    absent = (gaps.sum(axis=0) + gaps.sum(axis=1)) == 2 * (len(sites) - 1)
    for site in np.flatnonzero(absent):
        faults.add(f"every {name} from and to {sites.ids[site]!r} is missing")
    for origin in np.flatnonzero(~absent):
        if lacking := [sites.ids[site] for site in np.flatnonzero(gaps[origin] & ~absent)]:
            targets = some_of(lacking, _MOST_GAPS)
            faults.add(f"the {name} from {sites.ids[origin]!r} to {targets} is missing")


def write_legs(path: Path, ids: tuple[str, ...], legs: Legs) -> None:
    """Write one matrix as a square, and two as a row per pair. Every digit is kept."""
    if len(legs) == 1:
        [(name, matrix)] = legs.items()
        corner = f"{name} ({next(iter(UNITS[_DIMENSIONS[name]]))})"
        write_table(
            path, [corner, *ids], ([i, *r.tolist()] for i, r in zip(ids, matrix, strict=True))
        )
        return
    pairs = (
        (origin, *cells)
        for row, origin in enumerate(ids)
        for cells in zip(ids, *(matrix[row].tolist() for matrix in legs.values()), strict=True)
        if cells[0] != origin
    )
    write_table(path, ["from", "to", *legs], pairs)
