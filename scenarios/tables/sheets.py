"""A file as rows of text, in each of the ways that it could be meant."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.encodings import encoding_of
from scenarios.files.text_files import read_bytes
from scenarios.model.settings import TableFormat
from scenarios.tables.cells import Line, trimmed, unguarded
from scenarios.tables.workbooks import Layout, worksheets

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
    layout: Callable[[], Layout] = Layout


def sheets_of(
    path: Path, form: TableFormat, *, whole_lines: bool = False, hours_as_clock: bool = False
) -> list[Sheet]:
    """The readings of a file. Its contents decide whether it is a workbook, not its name."""
    data = read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return [
            Sheet(sheet.lines, title=sheet.title, layout=partial(getattr, sheet, "layout"))
            for sheet in worksheets(path, data, form.sheet, hours_as_clock=hours_as_clock)
        ]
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
            cells = [c if c.isascii() and c.isalnum() else unguarded(trimmed(c)) for c in raw]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"{path}: row {number + 1}: {error}; is a quote left open?") from None
