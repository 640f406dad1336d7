"""A workbook's cells as its user sees them."""

import io
import operator
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from xml.parsers import expat

from scenarios import limits
from scenarios.errors import InputError, suggestion
from scenarios.tables.cells import Line, cell_text, trimmed
from scenarios.tables.stated_units import is_unit

_FORMAT_TOKEN = re.compile(
    r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[0#?][0#?,.]*(?:E[-+]0+)?|.', re.I
)
_CONDITION = re.compile(r"\[([<>]=?|=)(-?\d+\.?\d*)\]")
_HOLDS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
_LAST_EPOCH = 1904


@dataclass
class Layout:
    """What a sheet's values do not show. Rows count from 1, and columns from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[tuple[range, range]] = field(default_factory=list)
    """The rows and the columns of each merged cell."""


class Worksheet:
    """One sheet. With ``hours_as_clock``, a cell that shows ``26:00`` gives that, not seconds."""

    def __init__(self, path: Path, values: Any, formulas: Any, *, hours_as_clock: bool) -> None:
        self.title: str = trimmed(values.title)
        self._path = path
        self._views = values, formulas
        self._hours_as_clock = hours_as_clock

    def lines(self) -> Iterator[Line]:
        """The rows that are not empty. A cell that is merged downwards stands in each of them."""
        tops: dict[int, list[tuple[int, int]]] = {}
        running: dict[int, tuple[int, str]] = {}
        try:
            for rows, columns in self.layout.merged:
                tops.setdefault(rows.start, []).append((columns.start, rows.stop))
            for number, cells in self._own_lines():
                for column, (stop, text) in running.items():
                    if number < stop:
                        cells += [""] * (column + 1 - len(cells))
                        cells[column] = text
                for column, stop in tops.get(number, ()):
                    running[column] = stop, "".join(cells[column : column + 1])
                yield number, cells
        except Exception as error:  # A damaged sheet fails in many ways.
            raise InputError(f"{self._path}: sheet {self.title!r} is damaged: {error}") from error

    @cached_property
    def layout(self) -> Layout:
        """Read from the sheet's XML, since openpyxl keeps it only for a sheet held in memory."""
        from openpyxl.utils import range_boundaries

        layout, row = Layout(), 0

        def note(name: str, keys: dict[str, str]) -> None:
            nonlocal row
            tag, hidden = name.rpartition(":")[2], keys.get("hidden") in ("1", "true")
            if tag == "row":
                row = int(float(keys.get("r", row + 1)))
                if hidden or keys.get("ht") == "0":
                    layout.hidden_rows.add(row)
            elif tag == "col" and hidden:
                layout.hidden_columns.append(range(int(keys["min"]) - 1, int(keys["max"])))
            elif tag == "mergeCell":
                left, top, right, bottom = range_boundaries(keys["ref"])
                layout.merged.append((range(top, bottom + 1), range(left - 1, right)))

        parser = expat.ParserCreate()
        parser.StartElementHandler = note
        with self._views[0]._get_source() as source:
            parser.ParseFile(source)
        return layout

    def _own_lines(self) -> Iterator[Line]:
        for view in self._views:
            view.reset_dimensions()  # Some programs record a wrong size.
        pairs = zip(*(view.rows for view in self._views), strict=True)
        for number, pair in enumerate(pairs, start=1):
            cells = [self._text(*views) for views in zip(*pair, strict=True)]
            if any(cells):
                yield number, cells

    def _text(self, cell: Any, formula: Any) -> str:
        """A formula with no saved result is given as it is, not as a blank."""
        value = cell.value
        if value is None:
            return "" if cell.data_type in ("s", "str") else cell_text(formula.value)
        if type(value) in (int, float):
            return trimmed(_formatted(value, cell.number_format))
        if isinstance(value, timedelta) and self._hours_as_clock and value >= timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(
                ".000"
            )
        if isinstance(value, datetime):
            if value.year <= _LAST_EPOCH:  # 24:00 is kept as the first day of the calendar.
                value = value.time()
            elif value.time() == time() and not re.search("[hH:]", cell.number_format):
                value = value.date()
        return trimmed(cell_text(value))


def worksheets(
    path: Path, data: bytes, wanted: str | None, *, hours_as_clock: bool
) -> list[Worksheet]:
    """The sheet that is wanted, or else those that are not hidden."""
    values, formulas = (_workbook(path, data, formulas=kind) for kind in (False, True))
    if wanted is None:
        chosen = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in values.worksheets if trimmed(sheet.title) == trimmed(wanted)]
        if not chosen:
            hint = suggestion(wanted, values.sheetnames)
            raise InputError(f"{path}: has no sheet {wanted!r}{hint}")
    return [Worksheet(path, s, formulas[s.title], hours_as_clock=hours_as_clock) for s in chosen]


def _workbook(path: Path, data: bytes, *, formulas: bool) -> Any:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.TABLE_BYTES.check(sum(part.file_size for part in archive.infolist()), path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not used.
            return load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in many ways.
        raise InputError(f"{path}: cannot be read as an .xlsx workbook: {error}") from error


def _formatted(number: float, number_format: str) -> str:
    """A number with every digit, and with the zeros, scale and words that its format adds."""
    sections = _sections(number_format)
    conditional = any(section.condition for section in sections)
    section = next((s for s in sections if s.shows(number)), None) if conditional else sections[0]
    if section is None or not section.digits:
        return cell_text(number)
    before, after = section.before, section.after
    if "%" in after:
        number = round(number * 100, 12)
    elif after and (commas := len(section.digits) - len(section.digits.rstrip(","))):
        number /= 1000**commas
    text = cell_text(number)
    if isinstance(number, int) and set(section.digits) == {"0"}:
        text = text.zfill(len(section.digits))
    if before.endswith(" ") and is_unit(before.strip()):
        return f"{text} {before}"
    return f"{before}{text}{after}"


@dataclass
class _Section:
    """A part of a number format: the words before and after its digits."""

    before: str = ""
    digits: str = ""
    after: str = ""
    condition: re.Match[str] | None = None

    def shows(self, number: float) -> bool:
        return not self.condition or _HOLDS[self.condition[1]](number, float(self.condition[2]))


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    sections = [_Section()]
    for token in _FORMAT_TOKEN.findall(number_format):
        section = sections[-1]
        if token == ";":
            sections.append(_Section())
        elif token[0] == "[":
            section.condition = _CONDITION.fullmatch(token) or section.condition
        elif token[0] in "0#?" or token.casefold() == "general":
            section.digits += section.after + token  # What stands between digits is no unit.
            section.after = ""
        elif token[0] not in "_*":
            word = token.strip('"').removeprefix("\\")
            if section.digits:
                section.after += word
            else:
                section.before += word
    return sections
