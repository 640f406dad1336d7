"""Times in a log: seconds, clock times or ISO dates, all as seconds after the day's start."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from scenarios.model.clock import DAY, parse_clock
from scenarios.model.units import parse_quantity

LONGEST_OVERNIGHT = 16 * 3600.0
"""A clock time below the start's is on the next day if that makes it at most this late."""

_DATED = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]\s*(.+)", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d{1,2})([-./])(\d{1,2})\2(\d{4}),?\s+(.+)")


def parse_moment(text: str) -> datetime | time | None:
    """A clock time, with its date if it has one; None for anything else, such as a duration."""
    if dated := _DATED.fullmatch(text):
        try:
            day = date.fromisoformat(text[:10].replace("/", "-"))
        except ValueError:
            raise ValueError("has no such date") from None
        return datetime.combine(day, parse_clock(dated[1]))
    if local := _YEAR_LAST.fullmatch(text):
        return parse_moment(f"{local[4]}-{_month_and_day(*local.group(1, 2, 3))} {local[5]}")
    return parse_clock(text) if ":" in text else None


def _month_and_day(first: str, mark: str, second: str) -> str:
    """With dots the day comes first; otherwise one of the two must be too large for a month."""
    month, day = (int(second), int(first)) if mark == "." else sorted((int(first), int(second)))
    if mark != "." and month != day <= 12:
        raise ValueError("has a date that could be day or month first; write it as 2026-03-31")
    return f"{month:02d}-{day:02d}"


@dataclass(frozen=True)
class DayClock:
    """Turns times as people write them into seconds after ``start``, and back."""

    start: datetime | time | None = None

    def dated_by(self, moments: Iterable[datetime | time], *, any_day: bool = False) -> "DayClock":
        """The clock of a log with these times: its earliest supplies the date, if that is needed.

        With ``any_day`` it does so even if the start has a date of its own.
        """
        dated = [moment for moment in moments if isinstance(moment, datetime)]
        if self.start is None or not dated or (isinstance(self.start, datetime) and not any_day):
            return self
        clock = self.start.timetz() if isinstance(self.start, datetime) else self.start
        first = min(dated, key=lambda moment: moment.replace(tzinfo=None))
        start = first - timedelta(seconds=DayClock(clock).after_start(first.timetz()))
        if start.tzinfo and clock.tzinfo:
            start = start.astimezone(clock.tzinfo)
        return DayClock(datetime.combine(start.date(), clock, clock.tzinfo or first.tzinfo))

    def after_start(self, moment: datetime | time) -> float:
        """Seconds from the start, perhaps negative. A time with no zone is in the start's."""
        if self.start is None:
            raise ValueError('is a clock time, but the scenario has no start; add start = "08:00"')
        if isinstance(moment, datetime) and isinstance(self.start, datetime):
            return _difference(moment, self.start)
        seconds = _difference(_on_one_day(moment), _on_one_day(self.start))
        if seconds >= 0:
            return seconds % DAY
        return seconds % DAY if seconds % DAY <= LONGEST_OVERNIGHT else seconds % DAY - DAY

    def seconds(self, value: float | str | datetime | time) -> float:
        """Any time that a log may hold, or a duration with a unit. Raises ValueError."""
        moment = parse_moment(value.strip()) if isinstance(value, str) else value
        if isinstance(moment, datetime | time):
            return self.after_start(moment)
        return parse_quantity(value, "time")


def _on_one_day(moment: datetime | time) -> datetime:
    clock = moment.timetz() if isinstance(moment, datetime) else moment
    return datetime.combine(date(2000, 1, 2), clock)


def _difference(moment: datetime, start: datetime) -> float:
    if moment.tzinfo is None or start.tzinfo is None:
        moment, start = moment.replace(tzinfo=None), start.replace(tzinfo=None)
    return (moment - start).total_seconds()
