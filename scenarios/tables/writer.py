"""Writing tables in which a user's text stays text."""

import csv
import math
from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Real
from pathlib import Path

from scenarios.files.writing import replacing
from scenarios.tables.cells import cell_text, guarded


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a CSV, or by the suffix a TSV or workbook, whole or not at all. None is a blank."""
    lines = chain([header], rows)
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix == ".xlsx":
            _write_workbook(scratch, lines)
            return
        with scratch.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, delimiter="\t" if suffix == ".tsv" else ",").writerows(
                [guarded(value) if isinstance(value, str) else cell_text(value) for value in line]
                for line in lines
            )


def _write_workbook(path: Path, lines: Iterable[Iterable[object]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet()

    def cell(value: object) -> object:
        if value is None or (isinstance(value, Real) and math.isfinite(value)):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", cell_text(value)))
        text.data_type = "s"
        text.quotePrefix = True
        return text

    for line in lines:
        sheet.append([cell(value) for value in line])
    workbook.save(path)
