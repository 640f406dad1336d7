"""What a table of sites leaves unsaid, guessed so that a first scenario can be written."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import time
from itertools import islice, product
from pathlib import Path

import numpy as np

from scenarios import limits
from scenarios.errors import InputError, warn
from scenarios.model.clock import DAY, HOUR, ClockTime
from scenarios.model.settings import Settings
from scenarios.reading.coordinates import lie_like_degrees
from scenarios.reading.site_columns import DEPOT_TYPES, open_sites
from scenarios.reading.window_cells import WindowReader
from scenarios.tables import Row, Table
from scenarios.tables.headings import Column
from scenarios.tables.numbers import read_degrees
from scenarios.tables.stated_units import words_of

_DEPOT = re.compile(r"d[eé]p[oô]t|warehouse|distribution cent|\b(hub|dc)\b|^base$", re.IGNORECASE)
_ID_WORDS = {"id", "no", "nr", "number", "ref", "reference", "code", "order", "name"}
_TYPE_WORDS = {"type", "typ", "tipo", "kind", "category", "class", "role"}
_DEGREES = re.compile(r"[-+−]?1?\d?\d[.,](\d+)")
_EASTWARDS = re.compile(r".*(l[oaä]ng|lon|lng|east|\bx\b|_x)", re.IGNORECASE)
_USUAL_START, _EVENING, _DAWN = 8 * HOUR, 16 * HOUR, 5 * HOUR


@dataclass
class Guesses:
    """Keys for the scenario. Each is warned of as it is guessed."""

    source: Path
    columns: dict[str, str] = field(default_factory=dict)
    depot: str | None = None
    start: str | None = None

    def settings(self) -> Settings:
        """Enough of a scenario to read the sites with."""
        sites = {"columns": self.columns, "depot": [self.depot] if self.depot else []}
        fleet = [{"name": "truck", "kind": "ground", "speed": 10}]
        return Settings.model_validate(
            {"version": 2, "start": self.start, "sites": sites, "fleet": fleet}
        )

    def table(self) -> Table:
        return open_sites(self.source, self.settings(), str(self.source))

    def make(self) -> None:
        """Guess what can be. Raises InputError if the table's columns cannot be told apart."""
        steps: list[Callable[[Table, list[Row]], None]]
        steps = [self._coordinates, self._id, self._type, self._depot, self._start]
        for step in steps:
            with warnings.catch_warnings(action="ignore"):  # They come again at the last reading.
                table = self.table()
            step(table, list(islice(table, limits.SITES.most)))

    def _coordinates(self, table: Table, rows: list[Row]) -> None:
        columns = table.columns
        if "x" in columns and not table.unit_of("x", "length") and not columns["x"].part:
            with suppress(ValueError):
                xy = np.array([[table.quantity(row, axis) for axis in "xy"] for row in rows])
                if len(xy) and lie_like_degrees(xy):
                    self._take_degrees(table, [columns["y"], columns["x"]])
        elif not columns.keys() & {"x", "lat"}:
            fitting = [
                column
                for column in table.unused()
                if all(found := [*map(_DEGREES.fullmatch, table.sample_of(column))])
                and any(match and len(match[1]) > 1 for match in found)
            ]
            if len(fitting) == 2:
                fitting.sort(key=lambda column: bool(_EASTWARDS.match(column.heading)))
                self._take_degrees(table, fitting)

    def _take_degrees(self, table: Table, pair: list[Column]) -> None:
        if any(abs(read_degrees(cell, "NS")) > 90 for cell in table.sample_of(pair[0])):
            pair.reverse()
        lat, lon = (column.heading for column in pair)
        self.columns |= {"lat": lat, "lon": lon}
        warn(f"{self.source}: {lat!r} and {lon!r} look like degrees, and are taken for lat and lon")

    def _id(self, table: Table, rows: list[Row]) -> None:
        def is_distinct(column: Column) -> bool:
            return len({row.cells[column.position] for row in rows} - {""}) == len(rows)

        found = table.columns.get("id")
        if found and (found.heading.casefold() == "id" or _names_each(rows)):
            return
        others = [column for column in table.unused() if column.heading and is_distinct(column)]
        others.sort(key=lambda column: not _ID_WORDS & {*words_of(column.heading)})
        self.columns["id"] = others[0].heading if others else ""
        lack = (
            f"{found.heading!r} is not distinct, as an id must be"
            if found
            else "has no column 'id'"
        )
        taken = repr(others[0].heading) if others else "the row's number"
        warn(f"{self.source}: {lack}; {taken} is taken for it")

    def _type(self, table: Table, _: list[Row]) -> None:
        """A column under another heading that says ``depot``, which may mark several."""
        if table.columns.keys() & {"type", "is_depot"}:
            return
        for column in table.unused():
            cells = [cell.casefold() for cell in table.sample_of(column)]
            if _TYPE_WORDS & {*words_of(column.heading)} and "depot" in cells:
                self.columns["type"] = column.heading
                warn(f"{self.source}: {column.heading!r} is taken for the type of each site")
                return

    def _depot(self, table: Table, rows: list[Row]) -> None:
        """If no row is marked: the first with a cell that sounds like one, or else the top."""
        if "is_depot" in table.columns or any(r["type"].casefold() in DEPOT_TYPES for r in rows):
            return
        if not rows:
            return
        views: list[Callable[[Row], list[str]]]
        views = [lambda row: [row["type"]], lambda row: [row["id"]], lambda row: row.cells]
        likely = (row for view in views for row in rows if any(map(_DEPOT.search, view(row))))
        row = next(likely, rows[0])
        self.depot = row["id"] if "id" in table.columns else str(row.number)
        warn(f"{self.source}: no site has the type 'depot'; {self.depot!r} is taken for it")

    def _start(self, table: Table, rows: list[Row]) -> None:
        """Clock times need one: when the depot opens, or else before the first window does."""
        try:
            reader = WindowReader(table, rows, time(8))
        except InputError:  # Numbers that may be clock times; reading the sites says so.
            self.start = str(ClockTime(_USUAL_START))
            return
        opens, closes, of_depots = [], [], []
        for row, name in product(rows, reader.names):
            with suppress(ValueError):
                first, last = reader.cell(row, name)
                is_depot = row["type"].casefold() in DEPOT_TYPES or row["id"] == self.depot
                opens += [first] if isinstance(first, ClockTime) else []
                closes += [last] if isinstance(last, ClockTime) else []
                of_depots += [first.seconds] if is_depot and isinstance(first, ClockTime) else []
        if not opens and not closes:
            return
        seconds = min(of_depots, default=0) or _before_all(opens, closes)
        self.start = str(ClockTime(seconds % DAY))
        warn(
            f"{self.source}: its windows are clock times; the day is taken to start at {self.start}"
        )


def _names_each(rows: list[Row]) -> bool:
    return len({row["id"] for row in rows} - {""}) == len(rows)


def _before_all(opens: list[ClockTime], closes: list[ClockTime]) -> float:
    """The hour that ends the longest time in which no window opens, or a usual start before it."""
    sure = [c.seconds % DAY for c in opens or closes if not c.either_half or c.seconds >= _DAWN]
    times = sorted({seconds - (0 if opens else HOUR) for seconds in sure} - {0}) or [_USUAL_START]
    gaps = np.diff(times, prepend=times[-1] - DAY)
    first = times[0] if _DAWN <= times[0] < _EVENING else times[gaps.argmax()]
    return _USUAL_START if _USUAL_START <= first < _EVENING else first // HOUR * HOUR
