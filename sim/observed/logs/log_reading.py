"""Reading a log: one file or several, on one clock."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from scenarios.errors import warn
from scenarios.model.clock import DAY
from scenarios.model.scenario import Scenario
from scenarios.model.units import format_duration
from sim.observed.logs.day_clock import DayClock
from sim.observed.logs.log_entries import Entry, Log, by_time
from sim.observed.logs.log_file import LogFile, Written
from sim.observed.logs.time_column import MOST_EARLY, When

MOST_EARLY_IN_UTC = 1800.0
"""Where the start has no zone, a log in UTC that begins so early is from east of Greenwich."""
LONGEST_TRACK = timedelta(hours=30)


def read_log(
    paths: Path | Sequence[Path],
    scenario: Scenario,
    *,
    other_sites: Collection[str] = (),
    growing: bool = False,
    any_day: bool = False,
) -> Log:
    """Read a day's tables and GPX files. An InputError lists all the bad rows of a file.

    ``other_sites`` may be named although the scenario no longer has them. The last line of a
    ``growing`` file is left out until it has its line end. With ``any_day``, the log's own date
    replaces the one in the scenario's ``start``.
    """
    listed = [paths] if isinstance(paths, Path) else paths
    files = [LogFile(path, scenario, other_sites, growing=growing) for path in listed]
    return log_from(files, scenario, any_day=any_day)


def log_from(files: Sequence[LogFile], scenario: Scenario, *, any_day: bool = False) -> Log:
    """The log that some files make up."""
    clock = clock_of(files, scenario, any_day=any_day)
    entries: list[Entry] = []
    doubts = [f"{file.path}: {doubt}" for file in files for doubt in file.doubts]
    for file in files:
        timed = list(_timed(file, clock))
        _check_span(file, timed, clock)
        file.mistakes.raise_any()
        name = file.path.name if len(files) > 1 else ""
        entries += (entry._replace(file=name) for entry in _within_day(file, timed))
    source = ", ".join(str(file.path) for file in files)
    if clock.assumes_utc:
        doubts.append(
            f"{source}: the times are in UTC and the scenario's start has no zone, so it is taken "
            f"to be in UTC too; {clock.zone_advice()}, or add a Z to it"
        )
    for doubt in doubts:
        warn(doubt)
    return Log(tuple(entries), source, clock, tuple(doubts))


def clock_of(files: Sequence[LogFile], scenario: Scenario, *, any_day: bool) -> DayClock:
    """The first event dates the day; with none, the middle fix, as a tracker may run all night."""
    rows = [row for file in files for row in file.rows]
    moments = [row.when for row in rows if not isinstance(row.when, float)]
    clock = DayClock(scenario.settings.start_time).zoned_by(moments)
    if clock.start is None or (isinstance(clock.start, datetime) and not any_day):
        return clock
    dated = [(row.when, row.entry.event) for row in rows if isinstance(row.when, datetime)]
    dated.sort(key=lambda pair: pair[0].replace(tzinfo=pair[0].tzinfo or clock.start.tzinfo))  # type: ignore[union-attr]
    if events := [moment for moment, event in dated if event != "position"]:
        return clock.dated_by(events[0])
    if (
        dated
        and dated[-1][0].replace(tzinfo=None) - dated[0][0].replace(tzinfo=None) > LONGEST_TRACK
    ):
        way_out = "give each day a file" if any_day else "give the scenario's start a date"
        files[0].mistakes.add(f"the fixes run from {dated[0][0]} to {dated[-1][0]}; {way_out}")
    return clock.dated_by(dated[len(dated) // 2][0]) if dated else clock


def _timed(file: LogFile, clock: DayClock) -> Iterator[Entry]:
    for row in file.rows:
        try:
            yield _entry(row, clock)
        except ValueError as error:
            file.mistakes.add(f"row {row.entry.row}: time {row.text!r} {error}")


def _entry(row: Written, clock: DayClock) -> Entry:
    def seconds(when: When) -> float:
        return when if isinstance(when, float) else clock.after_start(when)

    time, until = seconds(row.when), None if row.until is None else seconds(row.until)
    earliest = 0 if isinstance(row.when, float) else -MOST_EARLY
    if time < earliest and row.entry.event != "position" and not clock.assumes_utc:
        raise ValueError(
            f"is {format_duration(-time)} before the start; if the log is in another zone, write "
            "that after its times and after the scenario's start"
        )
    if until is not None and until < time:
        raise ValueError("is after its 'until', which is the time of the end and not a length")
    return row.entry._replace(time=time, until=until)


def _check_span(file: LogFile, entries: Sequence[Entry], clock: DayClock) -> None:
    if not entries:
        return
    first, times = by_time(entries)[0], {entry.time for entry in entries}
    if len(times) > 1 and 36_526 < first.time <= max(times) < first.time + 1 < DAY:
        file.mistakes.add(
            f"row {entries[0].row}: the times look like a spreadsheet's day numbers, not seconds; "
            "format that column as date and time"
        )
    elif first.time >= DAY:
        file.mistakes.add(f"{first} is the earliest, yet over a day after the scenario's start")
    elif clock.assumes_utc and first.time < -MOST_EARLY_IN_UTC:
        file.mistakes.add(
            f"row {first.row} is {format_duration(-first.time)} before the start, but the log is "
            f"in UTC and the start has no zone; {clock.zone_advice(first.time)}"
        )
    elif max(times) < -MOST_EARLY:
        file.mistakes.add(
            f"the last fix is {format_duration(-max(times))} before the scenario's start; "
            "are its date and zone right?"
        )


def _within_day(file: LogFile, entries: Sequence[Entry]) -> Iterator[Entry]:
    """Events before the start are at the start. Fixes outside the day are left out."""
    events = [entry for entry in entries if entry.event != "position"]
    if events and (first := by_time(events)[0]).time < 0:
        warn(
            f"{file.path}: {first} is before the start; all such rows are taken to be at the start"
        )
    yield from (entry._replace(time=max(entry.time, 0.0)) for entry in events)
    fixes = [entry for entry in entries if entry.event == "position"]
    if outside := sum(not 0 <= fix.time < DAY for fix in fixes):
        warn(
            f"{file.path}: fixes before the start or over a day after it are left out: {outside:,}"
        )
    yield from (fix for fix in fixes if 0 <= fix.time < DAY)
