"""Finding a table's header, and which column is which."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from scenarios.errors import InputError, suggestion, warn
from scenarios.tables.sheets import Sheet
from scenarios.tables.stated_units import stem_and_unit

Synonyms = Mapping[str, Sequence[str]]
"""Each column's name, with its other headings from the most to the least telling."""

_ROWS_SEARCHED = 30
_CELLS_OF_A_TITLE = 30


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    number: int
    cells: list[str]
    titles: tuple[str, ...] = ()
    """The text above it, the nearest first."""


@dataclass(frozen=True)
class Column:
    position: int
    heading: str
    unit: str | None = None
    part: Callable[[str], str] | None = None
    """What picks the value out of a cell that holds several."""
    units_at: int | None = None
    """The position of a column that gives the unit of each row."""


def find_header(
    sheets: Sequence[Sheet], score: Callable[[list[str]], int], source: object
) -> Header | None:
    """The first row near the top of any sheet with the best score; None if there are no rows."""
    best: list[tuple[tuple[int, int], Header]] = []
    failure = None
    for sheet in sheets:
        headers = []
        titles: tuple[str, ...] = (sheet.title,) if sheet.title else ()
        try:
            for number, cells in islice(sheet.lines(), _ROWS_SEARCHED):
                headers.append(Header(sheet, number, cells, titles))
                titles = (", ".join(filter(None, cells[:_CELLS_OF_A_TITLE])), *titles)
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


def candidates(cells: Sequence[str], synonyms: Synonyms) -> dict[str, list[Column]]:
    """For each name that is found, the columns with its most telling heading."""
    by_stem: dict[str, list[Column]] = {}
    for position, heading in enumerate(cells):
        stem, unit = stem_and_unit(heading)
        by_stem.setdefault(_folded(stem), []).append(Column(position, heading, unit))
    found = {}
    for name, others in synonyms.items():
        if stems := [stem for word in (name, *others) if (stem := _folded(word)) in by_stem]:
            found[name] = by_stem[stems[0]]
    return found


def match_columns(
    header: Header, synonyms: Synonyms, mapped: Mapping[str, str], source: object
) -> dict[str, Column]:
    """The column of each name. A name that the user has ``mapped`` has that heading, or none."""
    columns = {}
    folded = [_folded(heading) for heading in header.cells]
    for name, heading in mapped.items():
        if not heading:
            continue
        if heading in header.cells:
            position = header.cells.index(heading)
        elif _folded(heading) in folded:
            position = folded.index(_folded(heading))
        else:
            hint = suggestion(heading, header.cells)
            raise InputError(f"{source}: has no column {heading!r} to use as {name}{hint}")
        columns[name] = Column(position, heading, stem_and_unit(header.cells[position])[1])
    taken = {column.position for column in columns.values()}
    free = ["" if position in taken else cell for position, cell in enumerate(header.cells)]
    unmapped = {name: others for name, others in synonyms.items() if name not in mapped}
    for name, (column, *rivals) in candidates(free, unmapped).items():
        if rivals:
            raise InputError(
                f"{source}: row {header.number}: both {column.heading!r} and "
                f"{rivals[0].heading!r} could be the column {name}; rename one, "
                f"or choose with columns = {{ {name} = {column.heading!r} }}"
            )
        columns[name] = column
    return columns
