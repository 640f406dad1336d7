"""A file as rows of text, in each of the ways that it could be meant."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, suggestion
from scenarios.files.encodings import encoding_of
from scenarios.files.text_files import read_bytes
from scenarios.model.settings import TableFormat
from scenarios.tables.cells import cell_text, trimmed, unguarded

Line = tuple[int, list[str]]
"""A row's number as a spreadsheet shows it, and its cells."""

_DELIMITERS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)', re.IGNORECASE)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    """One worksheet, or a text file split at one delimiter."""

    lines: Callable[[], Iterator[Line]]
    """Reads the rows that are not empty, from the top each time."""
    delimiter: str | None = None
    title: str | None = None


def sheets_of(path: Path, form: TableFormat, *, whole_lines: bool = False) -> list[Sheet]:
    """The readings of a file. Its contents decide whether it is a workbook, not its name."""
    data = read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(path, data, form.sheet)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{path}: is an .xls or password-protected workbook; save it as .xlsx")
    if whole_lines:
        data = _whole_lines(data)
    encoding = encoding_of(data, path, form.encoding)
    declared = _SEPARATOR_LINE.match(data[:40].decode(encoding, "ignore"))
    return [
        Sheet(partial(_text_lines, path, data, encoding, delimiter), delimiter)
        for delimiter in (declared[1] if declared else _DELIMITERS)
    ]


def _whole_lines(data: bytes) -> bytes:
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    if data.startswith(b"\xff\xfe") and end:  # In UTF-16 the line end has a second byte.
        return data[: end + 1] if end < len(data) else _whole_lines(data[: end - 1])
    return data[:end]


def _text_lines(path: Path, data: bytes, encoding: str, delimiter: str) -> Iterator[Line]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        ended = True

    number = 0
    try:
        reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
        for number, raw in enumerate(reader, start=1):
            if ended:  # The reader ran off the end, and took all later rows for one cell.
                raise InputError(f'{path}: row {number}: a quote (") is opened and never closed')
            cells = [cell if cell.isalnum() else unguarded(trimmed(cell)) for cell in raw]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"{path}: row {number + 1}: {error}; is a quote left open?") from None


def _worksheets(path: Path, data: bytes, wanted: str | None) -> list[Sheet]:
    values = _workbook(path, data, formulas=False)
    formulas = _workbook(path, data, formulas=True)
    titles = [sheet.title for sheet in values.worksheets]
    if wanted is not None and wanted not in titles:
        raise InputError(f"{path}: has no sheet {wanted!r}{suggestion(wanted, titles)}")
    shown = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    return [
        Sheet(partial(_worksheet_lines, path, values[title], formulas[title]), title=title)
        for title in ([wanted] if wanted else shown)
    ]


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


def _worksheet_lines(path: Path, values: Any, formulas: Any) -> Iterator[Line]:
    values.reset_dimensions()  # Some programs record a wrong size.
    formulas.reset_dimensions()
    try:
        for number, pair in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
            cells = [_worksheet_cell(*views) for views in zip(*pair, strict=True)]
            if any(cells):
                yield number, cells
    except Exception as error:
        raise InputError(f"{path}: sheet {values.title!r} is damaged: {error}") from error


def _worksheet_cell(cell: Any, formula: Any) -> str:
    """What the cell shows. A formula with no saved result is given as it is, not as a blank."""
    if cell.value is None:
        return "" if cell.data_type in ("s", "str") else cell_text(formula.value)
    if isinstance(cell.value, int) and set(cell.number_format) == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))
    return trimmed(cell_text(cell.value))
