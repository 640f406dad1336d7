"""The log of a day: reading and checking its rows, and writing them."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from scenarios.errors import suggestion, warn
from scenarios.model.clock import DAY
from scenarios.model.scenario import Scenario
from scenarios.model.units import format_duration
from scenarios.tables import Row, Table, read_table, write_table
from sim.observed.logs.log_times import DayClock, parse_moment

Milestone = Literal["arrive", "depart", "deliver", "launch", "recover", "fail"]

COLUMNS = {
    "time": ("timestamp", "datetime", "when", "at", "seconds"),
    "vehicle": ("vehicle id", "vehicle name", "unit"),
    "event": ("event type", "action", "activity", "status", "type"),
    "site": ("site id", "location", "stop", "customer", "place"),
}
REMARKS = {"note": ("notes", "comment", "comments", "remark")}
MOST_EARLY = 3600.0
"""A row further ahead of the start than this is on the wrong day, or in the wrong zone."""

_SPELLINGS: dict[Milestone, tuple[str, ...]] = {
    "arrive": ("arrived", "arrival"),
    "depart": ("departed", "departure"),
    "deliver": ("delivered", "delivery"),
    "launch": ("launched",),
    "recover": ("recovered", "recovery"),
    "fail": ("failed", "failure"),
}
_MILESTONES = {word: name for name, words in _SPELLINGS.items() for word in (name, *words)}


class Entry(NamedTuple):
    """One row of a log. Only a failure may have no site."""

    time: float
    vehicle: str
    event: Milestone
    site: str
    row: int = 0

    def __str__(self) -> str:
        place = f" at {self.site}" if self.site else ""
        return f"row {self.row} ({self.vehicle} {self.event}{place}, {format_duration(self.time)})"


@dataclass(frozen=True)
class Log:
    """What was seen of a day, in any order."""

    entries: tuple[Entry, ...]
    source: str = "the log"
    clock: DayClock = field(default_factory=DayClock)

    @property
    def end(self) -> float:
        return max((entry.time for entry in self.entries), default=0.0)

    @property
    def resolution(self) -> float:
        """The seconds to which its times are rounded: 60, 1 or none."""
        times = {entry.time for entry in self.entries}
        return next((step for step in (60.0, 1.0) if not any(t % step for t in times)), 0.0)

    def until(self, now: float) -> "Log":
        return replace(self, entries=tuple(entry for entry in self.entries if entry.time <= now))


def read_log(
    path: Path,
    scenario: Scenario,
    *,
    other_sites: Collection[str] = (),
    growing: bool = False,
    any_day: bool = False,
) -> Log:
    """Read a log, and list all its bad rows in one InputError.

    ``other_sites`` may be named although the scenario no longer has them. The last line of a
    ``growing`` log is left out until it has its line end. With ``any_day``, the log's own date
    replaces the one in the scenario's ``start``.
    """
    table = read_table(path, COLUMNS | REMARKS, required=COLUMNS, whole_lines=growing)
    rows = list(table)
    clock = DayClock(scenario.settings.start_time).dated_by(_moments(rows), any_day=any_day)
    reader = _RowReader(table, scenario, clock, {*scenario.sites.ids, *other_sites})
    entries = []
    for row in rows:
        try:
            entries.append(reader.entry(row))
        except ValueError as error:
            table.mistakes.add(f"row {row.number}: {error}")
    if entries and (first := min(entries)).time >= DAY:
        table.mistakes.add(f"{first} is the earliest, yet over a day after the scenario's start")
    if _are_day_numbers({entry.time for entry in entries}):
        table.mistakes.add(
            f"row {entries[0].row}: the times look like a spreadsheet's day numbers, not seconds; "
            "format that column as date and time"
        )
    table.mistakes.raise_any()
    if entries and (first := min(entries)).time < 0:
        warn(f"{path}: {first} is before the start; all such rows are taken to be at the start")
    timed = tuple(entry._replace(time=max(entry.time, 0.0)) for entry in entries)
    return Log(timed, str(path), clock)


def write_entries(path: Path, entries: Iterable[Entry]) -> None:
    """Write a log with times in seconds."""
    write_table(path, list(COLUMNS), (entry[:4] for entry in entries))


def _are_day_numbers(times: Collection[float]) -> bool:
    """Whether all lie in one second that, as a spreadsheet counts days, is a day since 2000."""
    return len(times) > 1 and 36_526 < min(times) <= max(times) < min(times) + 1 < DAY


def _moments(rows: Iterable[Row]) -> list[datetime | time]:
    moments = []
    for row in rows:
        with suppress(ValueError):  # Reported with the row's number when the row is read.
            if moment := parse_moment(row["time"]):
                moments.append(moment)
    return moments


class _RowReader:
    def __init__(self, table: Table, scenario: Scenario, clock: DayClock, sites: set[str]) -> None:
        self._table = table
        self._scenario = scenario
        self._clock = clock
        self._vehicles = _by_spelling(scenario.vehicles)
        self._sites = _by_spelling(sites)

    def entry(self, row: Row) -> Entry:
        """Raises ValueError with the cell and the cause."""
        vehicle = _known(row, "vehicle", self._vehicles)
        event = _MILESTONES.get(row["event"].casefold())
        if not row["event"]:
            raise ValueError("the event is missing")
        if event is None:
            hint = suggestion(row["event"], get_args(Milestone))
            raise ValueError(f"there is no event {row['event']!r}{hint}")
        if event in ("launch", "recover") and not self._scenario.vehicles[vehicle].fleet.is_drone:
            raise ValueError(f"{vehicle} is not a drone; a {event} row names the drone")
        site = "" if event == "fail" and not row["site"] else _known(row, "site", self._sites)
        sites = self._scenario.sites
        if event == "deliver" and site in sites.index and sites.is_depot[sites.index[site]]:
            raise ValueError(f"{vehicle} delivers at {site!r}, which is a depot")
        return Entry(self._time(row), vehicle, event, site, row.number)

    def _time(self, row: Row) -> float:
        text = row["time"]
        try:
            moment = parse_moment(text)
            if moment is None:
                seconds = self._table.quantity(row, "time", "time")
            else:
                seconds = self._clock.after_start(moment)
        except ValueError as error:
            raise ValueError(f"time {text!r} {error}") from None
        if seconds < (0 if moment is None else -MOST_EARLY):
            raise ValueError(f"time {text!r} is {format_duration(-seconds)} before the start")
        return seconds


def _by_spelling(names: Collection[str]) -> dict[str, str]:
    """Each name under itself and, where that is not ambiguous, under its lower case."""
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(name.casefold(), []).append(name)
    folded = {word: found[0] for word, found in alike.items() if len(found) == 1}
    return folded | {name: name for name in names}


def _known(row: Row, column: str, names: Mapping[str, str]) -> str:
    text = row[column]
    if not text:
        raise ValueError(f"the {column} is missing")
    if name := names.get(text) or names.get(text.casefold()):
        return name
    hint = suggestion(text, sorted(set(names.values())))
    raise ValueError(f"the scenario has no {column} {text!r}{hint}")
