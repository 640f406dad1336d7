"""Telling how a table of legs is laid out, what it measures and in which units."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, takewhile

from scenarios.errors import InputError, some_of, warn
from scenarios.model.settings import MatrixFormat
from scenarios.model.units import unit_size
from scenarios.tables import Table
from scenarios.tables.cells import Line
from scenarios.tables.headings import Column, Header, candidates, find_header, match_columns
from scenarios.tables.legs import DIMENSIONS
from scenarios.tables.sheets import Sheet
from scenarios.tables.stated_units import stem_and_unit, unit_in_title, words_of
from scenarios.tables.table import known_size

_HEADINGS = {
    "from": ("from id", "origin", "origin id", "source", "start"),
    "to": ("to id", "destination", "destination id", "dest", "target", "end"),
    "time": ("travel time", "duration", "driving time", "seconds"),
    "distance": ("dist", "length", "metres", "meters"),
}
_WORDS = {
    "from": {"from", "origin", "orig", "source", "src", "start", "input", "o"},
    "to": {"to", "destination", "dest", "dst", "target", "end", "near", "d"},
    "time": {"time", "times", "traveltime", "drivetime", "duration", "durations"},
    "distance": {"distance", "distances", "dist", "length", "lengths"},
}
_SIDES_SEARCHED = 4
_ENDS = ("from", "to")
_NO_UNITS = {"row", "rows", "column", "columns", "col", "id", "from", "to", "origin", "destination"}
_OTHER_TIMES = {"departure", "arrival", "service", "start", "end"}
_MANGLED = re.compile(r"^X(?=\d)|(?<=\d)\.0$")
"""What R puts before a numeric id, and pandas after one."""


@dataclass(frozen=True)
class MatrixWanted:
    """What a table of legs is read for."""

    source: object
    index: Mapping[str, int]
    """The number of the site that each label stands for."""
    form: MatrixFormat
    section: str
    """``roads`` or ``air``."""
    version: int = 2

    @property
    def measures(self) -> list[str]:
        return ["distance"] if self.section == "air" else ["time", "distance"]

    def site(self, label: str) -> int | None:
        site = self.index.get(label)
        return self.index.get(_MANGLED.sub("", label)) if site is None else site

    def count_sites(self, cells: Sequence[str]) -> int:
        return len({self.site(cell) for cell in cells} - {None})


def find_table(sheets: Sequence[Sheet], wanted: MatrixWanted) -> Table:
    """The table of legs: a square if it has no columns, and else a row per pair."""
    mapped = {str(name): heading for name, heading in wanted.form.columns.items()}
    ends = {end: (mapped[end],) if mapped.get(end) else _HEADINGS[end] for end in _ENDS}
    source = wanted.source

    def is_named(cells: list[str]) -> int:
        return len(candidates(cells, ends)) == 2 and wanted.count_sites(cells) < 2

    def is_top(cells: list[str]) -> int:  # A row that only begins with an id is not.
        return (
            wanted.count_sites(cells) if wanted.count_sites(cells[len(wanted.index) > 1 :]) else 0
        )

    def is_heading(cells: list[str]) -> int:
        return any(cells[2:]) and wanted.count_sites(cells) < 2

    if (header := find_header(sheets, is_named, source)) and is_named(header.cells):
        return _pairs(header, wanted, mapped)
    if not mapped and (header := find_header(sheets, is_top, source)) and is_top(header.cells):
        square = Table(source, header, {}, wanted.form)
        if _is_square(square, find_header([header.sheet], is_heading, source) or header, wanted):
            return square
    if header := find_header(sheets, is_heading, source):
        return _pairs(header, wanted, mapped)
    raise InputError(f"{source}: is empty")


def _is_square(table: Table, heading: Header, wanted: MatrixWanted) -> bool:
    """Where ids are numbers, a pair's row can look like a top; but pairs make a tall table."""
    top, width = table.header, len(table.header.cells)
    if heading.number < top.number and len(heading.cells) == width:
        under = (cells for number, cells in heading.sheet.lines() if number > heading.number)
        if sum(len(cells) >= width for cells in islice(under, 2 * width)) > width:
            return False
    labels = [next(filter(None, cells)) for cells in table.sample]
    is_labelled = wanted.count_sites(labels_along_top(table, wanted)) >= min(2, len(wanted.index))
    return is_labelled and 3 * len(set(labels)) >= 2 * len(labels)


def labels_along_top(square: Table, wanted: MatrixWanted) -> list[str]:
    """The label above each column; blanks up to the rows' own. R leaves out that corner."""
    cells = square.header.cells
    if wanted.site(cells[0]) is not None and len(next(iter(square.sample), [])) > len(cells):
        return ["", *cells]
    side = side_of(square, wanted)
    return [""] * (side + 1) + cells[side + 1 :]


def side_of(square: Table, wanted: MatrixWanted) -> int:
    """The column of the rows' labels: of those before the first id on top, that with most ids."""
    cells = square.header.cells
    before = takewhile(
        lambda place: not place or wanted.site(cells[place]) is None, range(len(cells))
    )

    def rank(place: int) -> tuple[int, bool]:
        column = square.sample_of(Column(place, ""))
        return wanted.count_sites(column), bool(column)

    return max(islice(before, _SIDES_SEARCHED), key=rank)


def measure_of_square(square: Table, wanted: MatrixWanted) -> tuple[str, str | None]:
    """What a square holds and its unit, from the scenario, the corner or the lines above."""
    header = square.header
    corners = header.cells[: side_of(square, wanted) + 1]
    corner = " ".join(cell for cell in corners if cell and wanted.site(cell) is None)
    units = {unit for unit in square.units_below if unit}
    if len(units) > 1:
        raise InputError(
            f"{wanted.source}: has several units in one square: {some_of(sorted(units))}"
        )
    texts = [corner, *header.titles]
    stated = [wanted.form.unit, *wanted.form.units.values(), stem_and_unit(corner)[1], *units]
    for text in texts:
        stated += [unit_in_title(text, DIMENSIONS[name], of_anything=True) for name in DIMENSIONS]
    found = list(filter(None, stated))
    said = [names[0] for text in texts if len(names := _measures_named(text)) == 1]
    unknown = [unit for unit in found if not {*words_of(unit)} & _NO_UNITS]
    unit = next(filter(_measured_in, found), next(iter(unknown), None))
    name = _measured_in(unit or "") or next(iter(said), wanted.measures[0])
    name = name if name in wanted.measures else wanted.measures[0]
    if unit:
        known_size(unit, DIMENSIONS[name], f"{wanted.source}: row {header.number}")
    else:
        _warn_of_last_word(corner, name, wanted)
    return name, unit


def has_destinations_down(square: Table, wanted: MatrixWanted) -> bool:
    """Whether the corner suggests a transposed square, as ``To \\ From`` does."""
    words = words_of(square.header.cells[side_of(square, wanted)])
    ends = [end for word in words for end in _ENDS if word in _WORDS[end] and len(word) > 1]
    return ends[:1] == ["to"] and not _measures_named(" ".join(words))


def _warn_of_last_word(heading: str, name: str, wanted: MatrixWanted) -> None:
    """In ``time_car`` or ``time_jiffies``, nothing tells a remark from a unit that is not known."""
    *before, last = words_of(heading) or [""]
    if before and before[-1] in _WORDS[name] and last not in ("matrix", "table", "value", "from"):
        warn(
            f"{wanted.source}: {heading!r} gives no unit that is known, and is read in "
            f"{'seconds' if name == 'time' else 'metres'}; state the unit in {wanted.section}.unit"
        )


def numbered(sheets: Sequence[Sheet], size: int) -> list[Sheet]:
    """The sheets, with labels from 0 put round any that is a bare square of this size."""

    def lines(sheet: Sheet) -> Iterator[Line]:
        yield 0, ["", *map(str, range(size))]
        for label, (number, cells) in enumerate(sheet.lines()):
            yield number, [str(label), *cells]

    def is_bare(sheet: Sheet) -> bool:
        rows = [cells for _, cells in islice(sheet.lines(), size + 1)]
        return len(rows) == len(rows[0] if rows else ()) == size and rows[0][0][:1].isdigit()

    return [replace(s, lines=partial(lines, s)) if is_bare(s) else s for s in sheets]


def _pairs(header: Header, wanted: MatrixWanted, mapped: Mapping[str, str]) -> Table:
    source, form = wanted.source, wanted.form
    names = [*_ENDS, *wanted.measures]
    columns = match_columns(header, {name: _HEADINGS[name] for name in names}, mapped, source)
    table = Table(source, header, columns, form)
    _find_ends(table, wanted)
    if wanted.version >= 2 or not columns.keys() & DIMENSIONS:
        _find_measures(table, wanted, mapped)
    for name in columns.keys() & DIMENSIONS:
        titled = (unit_in_title(t, DIMENSIONS[name], of_anything=True) for t in header.titles)
        units = [form.unit_of(name), columns[name].unit, *titled]
        if unit := next(filter(None, units), None):
            table.set_unit(name, unit)
            continue
        if wanted.version >= 2:
            table.find_units_of(name, DIMENSIONS[name])
        _warn_of_last_word(columns[name].heading, name, wanted)
    return table


def _find_ends(table: Table, wanted: MatrixWanted) -> None:
    """Under headings that are not known, the ends are the columns that hold the sites' ids."""
    columns, source = table.columns, wanted.source
    if all(end in columns for end in _ENDS):
        return
    of_ids = [column for column in table.unused() if _holds_ids(table, column, wanted)]
    for end in _ENDS:
        named = [column for column in of_ids if _WORDS[end] & {*words_of(column.heading)}]
        if named and end not in columns:
            columns[end] = named[0]
            of_ids.remove(named[0])
    unnamed = [end for end in _ENDS if end not in columns]
    if len(of_ids) < len(unnamed) or wanted.count_sites(table.header.cells) > 1:
        raise InputError(
            f"{source}: expected the columns from, to and {wanted.measures[0]}, or a square table "
            f"with the sites' ids along its top and down its side; row {table.header.number} has "
            f"{some_of(table.header.cells)}. Under [{wanted.section}], name your columns with "
            'columns = { from = "...", to = "..." }; if the table goes by the order of the sites '
            "and not by their ids, set in_order = true"
        )
    columns.update(zip(unnamed, of_ids, strict=False))
    if len(unnamed) == 2:
        first, second = (columns[end].position + 1 for end in _ENDS)
        warn(
            f"{source}: legs are taken to go from column {first} to column {second}; "
            "head these from and to"
        )


def _holds_ids(table: Table, column: Column, wanted: MatrixWanted) -> bool:
    """A column of ids repeats itself, which a count of the rows does not."""
    cells = table.sample_of(column)
    distinct = set(cells)
    is_index = not column.heading and not column.position and len(table.header.cells) > 3
    if len(distinct) == len(cells) and (is_index or len(cells) > len(wanted.index)):
        return False
    return 2 * wanted.count_sites(list(distinct)) >= min(len(distinct), len(wanted.index)) > 0


def _find_measures(table: Table, wanted: MatrixWanted, mapped: Mapping[str, str]) -> None:
    """A heading tells its measure by its unit or by one of its words."""
    columns, advice = table.columns, f"under [{wanted.section}], choose with columns = "
    for name in wanted.measures:
        fitting = [column for column in table.unused() if _measure_of(column) == name]
        if name in columns or name in mapped or not fitting:
            continue
        if len(fitting) > 1:
            raise InputError(
                f"{wanted.source}: {some_of(column.heading for column in fitting)} could each be "
                f"the {name}; {advice}{{ {name} = {fitting[0].heading!r} }}"
            )
        columns[name] = fitting[0]
    last_end = max(columns[end].position for end in _ENDS)
    others = [column for column in table.unused() if column.position > last_end]
    if not columns.keys() & DIMENSIONS:
        told = _measured_in(wanted.form.unit or "")
        if len(others) != 1:
            example = f'{{ {wanted.measures[0]} = "..." }}'
            table.require(wanted.measures[:1], f"; {advice}{example}")
        columns[told or wanted.measures[0]] = others[0]
        if not told:
            warn(
                f"{wanted.source}: {others[0].heading!r} is taken for the {wanted.measures[0]}; "
                f"{wanted.section}.unit says what it is, as in 'min' or 'km'"
            )


def _measured_in(unit: str) -> str | None:
    return next((name for name, kind in DIMENSIONS.items() if unit_size(unit, kind)), None)


def _measure_of(column: Column) -> str | None:
    if {*words_of(column.heading)} & _OTHER_TIMES:
        return None
    named = _measures_named(column.heading)
    return _measured_in(column.unit or "") or (named[0] if len(named) == 1 else None)


def _measures_named(text: str) -> list[str]:
    return [name for name in DIMENSIONS if _WORDS[name] & {*words_of(text)}]
