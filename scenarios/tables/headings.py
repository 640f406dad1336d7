"""Finding a table's header, and which column is which."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from scenarios.errors import InputError, suggestion, warn
from scenarios.model.units import UNITS, unit_size
from scenarios.tables.sheets import Sheet

Synonyms = Mapping[str, Sequence[str]]
"""Each column's name, with its other headings from the most to the least telling."""

_ROWS_SEARCHED = 30
_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]\W*")
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?[ _,/-]+([^\W_]+)")


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Column:
    position: int
    heading: str
    unit: str | None = None


def find_header(
    sheets: Sequence[Sheet], score: Callable[[list[str]], int], source: object
) -> Header | None:
    """The first row near the top of any sheet with the best score; None if there are no rows."""
    best: list[tuple[tuple[int, int], Header]] = []
    failure = None
    for sheet in sheets:
        headers = []
        try:
            for line in islice(sheet.lines(), _ROWS_SEARCHED):
                headers.append(Header(sheet, *line))
        except InputError as error:  # Perhaps only because this is the wrong delimiter.
            failure = error
        scored = [(score(header.cells), header) for header in headers]
        if scored:
            points, header = max(scored, key=lambda pair: pair[0])
            best.append(((points, len(header.cells) if sheet.delimiter else 0), header))
    if not best:
        if failure:
            raise failure
        return None
    top, header = max(best, key=lambda pair: pair[0])
    if header.sheet.title and top[0] and sum(rank == top for rank, _ in best) > 1:
        warn(f"{source}: several sheets fit; {header.sheet.title!r} was read; choose with `sheet`")
    return header


def _folded(heading: str) -> str:
    return "".join(filter(str.isalnum, heading.casefold()))


def _stem_and_unit(heading: str) -> tuple[str, str | None]:
    """``Weight (kg)`` and ``weight_kg`` are the column ``weight``, in kg."""
    if len(heading) > 100:
        return heading, None
    if match := _BRACKETED.fullmatch(heading):
        return _folded(match[1]), match[2] or None
    match = _SUFFIXED.fullmatch(heading)
    if match and any(unit_size(match[2], dimension) for dimension in UNITS):
        return _folded(match[1]), match[2]
    return _folded(heading), None


def candidates(cells: Sequence[str], synonyms: Synonyms) -> dict[str, list[Column]]:
    """For each name that is found, the columns with its most telling heading."""
    by_stem: dict[str, list[Column]] = {}
    for position, heading in enumerate(cells):
        stem, unit = _stem_and_unit(heading)
        by_stem.setdefault(stem, []).append(Column(position, heading, unit))
    found = {}
    for name, others in synonyms.items():
        if stems := [stem for word in (name, *others) if (stem := _folded(word)) in by_stem]:
            found[name] = by_stem[stems[0]]
    return found


def match_columns(
    header: Header, synonyms: Synonyms, mapped: Mapping[str, str], source: object
) -> dict[str, Column]:
    """The column of each name. Those that the user has ``mapped`` to headings come first."""
    columns = {}
    folded = [_folded(heading) for heading in header.cells]
    for name, heading in mapped.items():
        if heading in header.cells:
            position = header.cells.index(heading)
        elif _folded(heading) in folded:
            position = folded.index(_folded(heading))
        else:
            hint = suggestion(heading, header.cells)
            raise InputError(f"{source}: has no column {heading!r} to use as {name}{hint}")
        columns[name] = Column(position, heading, _stem_and_unit(header.cells[position])[1])
    taken = {column.position for column in columns.values()}
    free = ["" if position in taken else cell for position, cell in enumerate(header.cells)]
    for name, (column, *rivals) in candidates(free, synonyms).items():
        if rivals and name not in columns:
            raise InputError(
                f"{source}: row {header.number}: both {column.heading!r} and "
                f"{rivals[0].heading!r} could be the column {name}; rename one"
            )
        columns.setdefault(name, column)
    return columns
