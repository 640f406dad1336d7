"""A table whose columns are known by name."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from scenarios.errors import InputError, Mistakes, some_of, warn
from scenarios.model.settings import TableFormat
from scenarios.model.units import UNITS, unit_size
from scenarios.tables.cells import cell_text, trimmed
from scenarios.tables.headings import (
    Column,
    Header,
    Synonyms,
    candidates,
    find_header,
    match_columns,
)
from scenarios.tables.numbers import NumberReader, decimal_marks
from scenarios.tables.sheets import Line, Sheet, sheets_of

_CELLS_SAMPLED = 60_000
_ANY_FORMAT = TableFormat()


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    """As a spreadsheet shows it."""
    cells: list[str]
    columns: Mapping[str, Column]

    def __getitem__(self, name: str) -> str:
        """The trimmed text in a column; empty if the table has no such column."""
        column = self.columns.get(name)
        return self.cells[column.position] if column else ""


class Table:
    """The rows below a header, read as they are needed.

    A row that does not fit the header is left out and added to ``mistakes``, to which a reader
    adds its own before it calls ``mistakes.raise_any()``.
    """

    def __init__(
        self, source: object, header: Header, columns: dict[str, Column], decimal: str | None = None
    ) -> None:
        self.source = source
        self.header = header
        self.columns = columns
        self.mistakes = Mistakes(source)
        self._decimal = decimal
        self._readers: dict[str, NumberReader] = {}

    @classmethod
    def of_sheets(
        cls,
        source: object,
        sheets: Sequence[Sheet],
        synonyms: Synonyms,
        *,
        mapped: Mapping[str, str] = {},
        decimal: str | None = None,
    ) -> "Table":
        """The table under the row that has the most of the wanted headings."""
        wanted = {**synonyms, **dict.fromkeys(mapped.values(), ())}
        header = find_header(sheets, lambda cells: len(candidates(cells, wanted)), source)
        if header is None:
            raise InputError(f"{source}: is empty")
        return cls(source, header, match_columns(header, synonyms, mapped, source), decimal)

    @classmethod
    def of_records(
        cls,
        source: object,
        records: Sequence[Mapping[str, object]],
        synonyms: Synonyms,
        *,
        mapped: Mapping[str, str] = {},
        decimal: str | None = None,
    ) -> "Table":
        """The table of rows that are already in memory, numbered from 1."""
        headings = list({key: None for record in records for key in record})
        lines = [
            (number, [trimmed(cell_text(record.get(key))) for key in headings])
            for number, record in enumerate(records, start=1)
        ]
        header = Header(Sheet(lambda: iter(lines)), 0, headings)
        return cls(source, header, match_columns(header, synonyms, mapped, source), decimal)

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
        """The rows as they stand, less repeats of the header."""
        for number, cells in self.header.sheet.lines():
            if number > self.header.number and cells != self.header.cells:
                yield number, cells

    def require(self, names: Iterable[str], advice: str = "") -> None:
        """Raise InputError unless the table has these columns."""
        if missing := [name for name in names if name not in self.columns]:
            raise InputError(
                f"{self.source}: has no column {' or '.join(map(repr, missing))}; "
                f"row {self.header.number} has {some_of(self.header.cells, 20)}{advice}"
            )

    def warn_of_unused(self) -> None:
        used = {column.position for column in self.columns.values()}
        unused = [
            cell for place, cell in enumerate(self.header.cells) if cell and place not in used
        ]
        if unused:
            warn(f"{self.source}: columns not used: {some_of(unused, 50)}")

    def set_unit(self, name: str, unit: str) -> None:
        """Give the unit of a column's bare numbers, whatever its heading says."""
        if name in self.columns:
            self.columns[name] = replace(self.columns[name], unit=unit)

    def quantity(self, row: Row, name: str, dimension: str | None = None) -> float:
        """A cell as a finite number in SI units. Raises ValueError with the cause."""
        return self.reader(name, dimension)(row[name])

    def reader(self, name: str, dimension: str | None = None) -> NumberReader:
        """What reads the numbers of a column, by its unit and its decimal mark."""
        if name not in self._readers:
            column = self.columns[name]
            size = unit_size(column.unit, dimension) if column.unit and dimension else 1.0
            if size is None:
                assert dimension is not None
                raise InputError(
                    f"{self.source}: column {column.heading!r}: {column.unit!r} is not a unit of "
                    f"{dimension}; use {', '.join(UNITS[dimension])}"
                )
            marks = self._marks.get(column.position, frozenset())
            self._readers[name] = self.reader_of(marks, dimension, size)
        return self._readers[name]

    def reader_of(self, marks: frozenset[str], dimension: str | None, unit: float) -> NumberReader:
        """What reads cells that were seen to use these decimal marks."""
        everywhere = frozenset[str]().union(*self._marks.values())
        usual = self.header.sheet.delimiter != ";" and "," not in everywhere
        marks = frozenset(self._decimal or marks)
        return NumberReader(marks, everywhere, usual, dimension, unit)

    def sample(self) -> list[list[str]]:
        """The first rows, enough to tell how numbers are written."""
        rows = _CELLS_SAMPLED // max(len(self.header.cells), 1) + 2
        return [cells for _, cells in islice(self.lines(), rows)]

    @cached_property
    def _marks(self) -> dict[int, frozenset[str]]:
        sample = [] if self._decimal or not self.columns else self.sample()
        return {
            column.position: decimal_marks(
                {cells[column.position] for cells in sample if column.position < len(cells)}
            )
            for name, column in self.columns.items()
            if name not in ("id", "from", "to", "site")
        }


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
    table = Table.of_sheets(path, sheets, synonyms, decimal=form.decimal)
    table.require(required)
    table.warn_of_unused()
    return table
