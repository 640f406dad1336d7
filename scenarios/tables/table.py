"""A table whose columns are known by name."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, Mistakes, some_of, warn
from scenarios.model.settings import TableFormat
from scenarios.model.units import UNITS, unit_size
from scenarios.tables.cells import Line, cell_text, trimmed
from scenarios.tables.headings import (
    Column,
    Header,
    Synonyms,
    candidates,
    find_header,
    match_columns,
)
from scenarios.tables.numbers import NumberReader, decimal_marks
from scenarios.tables.sheets import Sheet, sheets_of
from scenarios.tables.stated_units import is_unit, stem_and_unit, unit_in_title, words_of

_CELLS_SAMPLED = 60_000
_MANY = 6
_ANY_FORMAT = TableFormat()
_NAMING = ("id", "from", "to", "site")


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    """As a spreadsheet shows it."""
    cells: list[str]
    columns: Mapping[str, Column]

    def __getitem__(self, name: str) -> str:
        """The trimmed text in a column; empty if the table has no such column."""
        column = self.columns.get(name)
        if column is None:
            return ""
        text = self.cells[column.position]
        if column.units_at is not None and text[-1:].isdigit():
            return f"{text} {self.cells[column.units_at]}".rstrip()
        return column.part(text) if column.part else text


class Table:
    """The rows below a header, read as they are needed.

    A row that does not fit the header is left out and added to ``mistakes``, to which a reader
    adds its own before it calls ``mistakes.raise_any()``.
    """

    def __init__(
        self,
        source: object,
        header: Header,
        columns: dict[str, Column],
        form: TableFormat = _ANY_FORMAT,
    ) -> None:
        self.source = source
        self.header = header
        self.columns = columns
        self.mistakes = Mistakes(source)
        self._form = form
        self._readers: dict[str, NumberReader] = {}
        self._hidden: set[int] = set()
        self._faults: dict[str, list[tuple[int, str]]] = {}
        self._top = header.number
        self.units_below = self._row_of_units()
        """The cells of a second header row that holds only units."""
        for name, column in columns.items():
            if unit := "".join(self.units_below[column.position : column.position + 1]):
                self.set_unit(name, column.unit or unit)

    @classmethod
    def of_sheets(
        cls,
        source: object,
        sheets: Sequence[Sheet],
        synonyms: Synonyms,
        *,
        mapped: Mapping[str, str] = {},
        form: TableFormat = _ANY_FORMAT,
    ) -> "Table":
        """The table under the row that has the most of the wanted headings."""
        wanted = {**synonyms, **dict.fromkeys(filter(None, mapped.values()), ())}
        header = find_header(sheets, lambda cells: len(candidates(cells, wanted)), source)
        if header is None:
            raise InputError(f"{source}: is empty")
        return cls(source, header, match_columns(header, synonyms, mapped, source), form)

    @classmethod
    def of_records(
        cls,
        source: object,
        records: Sequence[Mapping[str, object]],
        synonyms: Synonyms,
        *,
        mapped: Mapping[str, str] = {},
        form: TableFormat = _ANY_FORMAT,
    ) -> "Table":
        """The table of rows that are already in memory, numbered from 1."""
        header = header_of_records(records)
        return cls(source, header, match_columns(header, synonyms, mapped, source), form)

    def __iter__(self) -> Iterator[Row]:
        width = len(self.header.cells)
        for number, cells in self.lines():
            if self.header.sheet.delimiter and any(cells[width:]):
                self.mistakes.add(
                    f"row {number} ({cells[0]}): has {len(cells)} cells under {width} "
                    f"headings; put quotes round a value with {self.header.sheet.delimiter!r} in it"
                )
            else:
                yield Row(number, cells + [""] * (width - len(cells)), self.columns)

    def lines(self) -> Iterator[Line]:
        """The rows as they stand, less repeats of the header and hidden rows to be skipped."""
        hidden = self.header.sheet.layout().hidden_rows
        for number, cells in self.header.sheet.lines():
            if number > self._top and cells != self.header.cells:
                if number in hidden:
                    self._hidden.add(number)
                if number not in hidden or self._form.hidden_rows != "skip":
                    yield number, cells

    def _row_of_units(self) -> list[str]:
        number, cells = next(self.lines(), (0, []))
        headings = self.header.cells + [""] * len(cells)
        units = [
            "" if cell == heading or cell.casefold() in ("unit", "units") else cell
            for cell, heading in zip(cells, headings, strict=False)
        ]
        units = [unit.strip("()[]").removeprefix("-") for unit in units]
        names = [c.position for name, c in self.columns.items() if name in _NAMING] or [0]
        if any(units[place] for place in names if place < len(units)):
            return []
        if not cells or not all(map(is_unit, filter(None, units))):
            return []
        self._top = number
        return units

    def require(self, names: Iterable[str], advice: str = "") -> None:
        """Raise InputError unless the table has these columns."""
        if missing := [name for name in names if name not in self.columns]:
            raise InputError(
                f"{self.source}: has no column {' or '.join(map(repr, missing))}; "
                f"row {self.header.number} has {some_of(self.header.cells, 20)}{advice}"
            )

    def add_fault(self, name: str, row: int, text: str) -> None:
        """Record a bad cell of a column, for ``raise_mistakes``."""
        self._faults.setdefault(name, []).append((row, text))

    def raise_mistakes(self, rows: int, section: str) -> None:
        """List the bad cells by row. A column that is mostly bad is one mistake, not thousands."""
        listed = []
        for name, faults in self._faults.items():
            heading = self.columns[name].heading if name in self.columns else name
            advice = f'for another column, or none, give [{section}] columns = {{ {name} = "..." }}'
            is_guess = name == "id" and heading.casefold() != name
            if len(faults) >= _MANY and (is_guess or 2 * len(faults) > rows):
                self.mistakes.add(
                    f"{heading!r}, taken for the column {name}, is wrong in {len(faults):,} of "
                    f"{rows:,} rows, first in {faults[0][1]}; {advice}"
                )
            else:
                taken = f"; the ids are taken from {heading!r}" if is_guess else ""
                listed += [(row, text + taken) for row, text in faults]
        for _, text in sorted(listed, key=lambda fault: fault[0]):
            self.mistakes.add(text)
        self.mistakes.raise_any()

    def unused(self) -> list[Column]:
        used = {place for c in self.columns.values() for place in (c.position, c.units_at)}
        return [
            Column(place, heading, stem_and_unit(heading)[1])
            for place, heading in enumerate(self.header.cells)
            if place not in used
        ]

    def warn_of_unused(self, but: Sequence[str] = ()) -> None:
        """Name the columns that were not read, and what was read but does not show as such."""
        if unused := [c.heading for c in self.unused() if c.heading and c.heading not in but]:
            warn(f"{self.source}: columns not used: {some_of(unused, 50)}")
        self.warn_of_layout(self.columns.values())

    def warn_of_layout(self, read: Iterable[Column]) -> None:
        layout, headings = self.header.sheet.layout(), {c.position: c.heading for c in read}
        if self._hidden and self._form.hidden_rows is None:
            warn(
                f"{self.source}: {len(self._hidden):,} hidden row"
                f"{' was' if len(self._hidden) == 1 else 's were'} read, from row "
                f'{min(self._hidden)}; set hidden_rows = "skip" or "read" beside the name of the '
                "file in the scenario"
            )
        merged = [columns for rows, columns in layout.merged if rows.start > self._top]
        for spans, what in (
            (layout.hidden_columns, "hidden columns were read"),
            (merged, "a merged cell counts in each of its rows, and in its first column only"),
        ):
            if met := [h for place, h in headings.items() if any(place in s for s in spans)]:
                warn(f"{self.source}: {what}: {some_of(met)}")

    def unit_of(self, name: str, dimension: str) -> str | None:
        """The unit that the scenario, the heading or a title gives to a column's bare numbers."""
        titles = self.header.titles
        if name != "service_time":
            titles = tuple(re.sub(r"(?i)service[^;,.]*", "", title) for title in titles)
        titled = (unit_in_title(title, dimension) for title in titles)
        return self.columns[name].unit or next(filter(None, titled), None)

    def set_unit(self, name: str, unit: str) -> None:
        """Give the unit of a column's bare numbers, whatever its heading says."""
        if name in self.columns:
            self.columns[name] = replace(self.columns[name], unit=unit)

    def find_units_of(self, name: str, dimension: str) -> None:
        """Let a column such as ``weight_unit``, or ``UOM`` just after it, give each row's unit."""
        if (column := self.columns.get(name)) is None or column.unit:
            return
        for other in self.unused():
            words = {*words_of(other.heading)}
            is_its = words & {*words_of(column.heading)} or other.position == column.position + 1
            cells = self.sample_of(other) if is_its and words & {"unit", "units", "uom"} else []
            if any(unit_size(cell, dimension) for cell in cells):
                self.columns[name] = replace(column, units_at=other.position)
                return

    def quantity(self, row: Row, name: str, dimension: str | None = None) -> float:
        """A cell as a finite number in SI units. Raises ValueError with the cause."""
        return self.reader(name, dimension)(row[name])

    def reader(self, name: str, dimension: str | None = None) -> NumberReader:
        """What reads the numbers of a column, by its unit and its decimal mark."""
        if name not in self._readers:
            column = self.columns[name]
            size = 1.0
            if dimension and (unit := self.unit_of(name, dimension)):
                size = known_size(unit, dimension, f"{self.source}: column {column.heading!r}")
            marks = self._marks.get(column.position, frozenset())
            self._readers[name] = self.reader_of(marks, dimension, size)
        return self._readers[name]

    def reader_of(self, marks: frozenset[str], dimension: str | None, unit: float) -> NumberReader:
        """What reads cells that were seen to use these decimal marks."""
        everywhere = frozenset[str]().union(*self._marks.values())
        usual = self.header.sheet.delimiter != ";" and "," not in everywhere
        marks = frozenset(self._form.decimal or marks)
        return NumberReader(marks, everywhere, usual, dimension, unit)

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows, enough to tell how numbers are written; of sites, all."""
        width = max(len(self.header.cells), 1)
        rows = max(_CELLS_SAMPLED // width + 2, limits.SITES.most if self.columns else 0)
        return [cells for _, cells in islice(self.lines(), rows)]

    def sample_of(self, column: Column) -> list[str]:
        """The cells of a column in the first rows, less the blank ones."""
        place = column.position
        return [cells[place] for cells in self.sample if place < len(cells) and cells[place]]

    @cached_property
    def _marks(self) -> dict[int, frozenset[str]]:
        return {
            column.position: decimal_marks(set(self.sample_of(column)))
            for name, column in self.columns.items()
            if not (self._form.decimal or column.part or name in _NAMING)
        }


def header_of_records(records: Sequence[Mapping[Any, object]]) -> Header:
    keys = list({key: None for record in records for key in record})
    lines = [
        (number, [trimmed(cell_text(record.get(key))) for key in keys])
        for number, record in enumerate(records, start=1)
    ]
    return Header(Sheet(lambda: iter(lines)), 0, [trimmed(cell_text(key)) for key in keys])


def known_size(unit: str, dimension: str, place: str) -> float:
    """One of the unit in SI units. Raises InputError if the unit is not known."""
    if (size := unit_size(unit, dimension)) is None:
        raise InputError(
            f"{place}: {unit!r} is not a unit of {dimension}; use {', '.join(UNITS[dimension])}, "
            "or give the unit beside the name of the file in the scenario, under the key units"
        )
    return size


def read_table(
    path: Path,
    synonyms: Synonyms,
    *,
    required: Iterable[str] = (),
    form: TableFormat = _ANY_FORMAT,
    whole_lines: bool = False,
) -> Table:
    """Open a CSV, TSV or workbook, and warn once of the columns that are not used.

    With ``whole_lines``, a last line that has no line end yet is left out.
    """
    sheets = sheets_of(path, form, whole_lines=whole_lines)
    table = Table.of_sheets(path, sheets, synonyms, form=form)
    table.require(required)
    table.warn_of_unused()
    return table
