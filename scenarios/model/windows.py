"""Times of day, and the windows between two of them: of deliveries, shifts and breaks.

A time of day is seconds from time 0, or a clock time, which gets its day from the scenario's start.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from scenarios.model.clock import (
    DAY,
    HOUR,
    NOON,
    ClockTime,
    parse_typed_clock,
    seconds_after_midnight,
)
from scenarios.model.units import parse_quantity

Start = datetime | time | None
TimeOfDay = float | ClockTime

NEEDS_START = 'is a clock time, but the scenario has no start; add start = "08:00" at its top'

_NIGHT_ENDS = 4 * HOUR
_MORNING = 6 * HOUR
_LONGEST_NIGHT = 16 * HOUR
_CLOCK_DIGITS = re.compile(r"0\d{3}|\d\d?\.[0-5]\d|\d\d?:\d\d:\d\d.*")
_DURATION = re.compile(r"\d:\d\d:\d\d")


class Window(NamedTuple):
    """Two times of day, as they were given. None is no limit."""

    opens: TimeOfDay | None = None
    closes: TimeOfDay | None = None

    def seconds(self, start: Start) -> tuple[float, float]:
        """Both ends from time 0, negative if before it. Raises ValueError with the cause.

        A window that ends before the start is the next day's, if that begins within twelve hours.
        """
        if not (clocks := [end for end in self if isinstance(end, ClockTime)]):
            first, last = self._place(datetime.min)
        elif start is None:
            raise ValueError(NEEDS_START)
        else:
            first, last = self._place(dated_start(start, clocks))
            if last < 0 and all(clock.either_half for clock in clocks) and last + NOON > 0:
                raise ValueError("could be before the start or after noon; write 14:00 or 2pm")
        if last < first:
            raise ValueError("ends before it begins")
        return first, last

    def _place(self, start: datetime) -> tuple[float, float]:
        opens, closes = self
        if isinstance(opens, ClockTime) and isinstance(closes, ClockTime):
            if (
                not opens.day
                and not opens.seconds
                and closes.seconds in (0, DAY - 60, DAY - 1, DAY)
            ):
                return -math.inf, math.inf
            if not closes.names_its_day:
                return _on_the_clock(opens, closes, start)
        first = -math.inf if opens is None else _nearest(opens, start)
        last = math.inf if closes is None else _nearest(closes, start)
        if isinstance(closes, ClockTime) and closes.seconds == 0 and not closes.day:
            last %= DAY
        is_lone = closes is None and isinstance(opens, ClockTime) and opens.either_half
        if is_lone and isinstance(opens, ClockTime) and first < 0 and opens.seconds < _MORNING:
            raise ValueError("could be before the start or after noon; write 14:00 or 2pm")
        return first, last


def parse_time_of_day(text: str, start: Start, *, day_first: bool | None = None) -> TimeOfDay:
    """A quantity, or else a clock time. Raises ValueError with the cause."""
    text = text.strip()
    if not _CLOCK_DIGITS.fullmatch(text) or (start is None and _DURATION.fullmatch(text)):
        try:
            seconds = parse_quantity(text, "time")
        except ValueError:
            pass
        else:
            if seconds < 0:
                raise ValueError("is negative")
            return seconds
    return parse_typed_clock(text, day_first=day_first)


def dated_start(start: datetime | time, clocks: Iterable[ClockTime]) -> datetime:
    """The start with a date: its own, or else that of the working day of the first clock time."""
    if isinstance(start, datetime):
        return start
    first = min((c for c in clocks if c.day), key=lambda c: (c.day, c.seconds), default=None)
    dated = datetime.combine(first.day if first and first.day else date(2000, 1, 2), start)
    return dated - timedelta(days=1) if first and _after(first, dated) < -NOON else dated


def _on_the_clock(opens: ClockTime, closes: ClockTime, start: datetime) -> tuple[float, float]:
    """A window that ends at the next time that the clock shows ``closes``."""
    first = _after(opens, start)
    length = (_after(replace(closes, zone=closes.zone or opens.zone), start) - first) % DAY
    passes_midnight = closes.seconds < opens.seconds % DAY
    if passes_midnight:
        if closes.either_half and opens.seconds < NOON + HOUR and length > NOON:
            raise ValueError("could end after noon or on the next day; write 17:00, 5pm or 05:00")
        under_way = first <= 0 and length <= _LONGEST_NIGHT
        if length > NOON and closes.seconds > _MORNING and not under_way:
            raise ValueError(f"ends before it begins; for the next day, write {closes}+1")
    if not opens.names_its_day:
        last_night = passes_midnight and seconds_after_midnight(start) < _NIGHT_ENDS
        if last_night and first + length > DAY:
            first -= DAY
        elif first + length <= 0 and first + DAY <= NOON:
            first += DAY
    return first, first + length


def _nearest(moment: TimeOfDay, start: datetime) -> float:
    if not isinstance(moment, ClockTime):
        return moment
    seconds = _after(moment, start)
    return seconds + DAY if seconds < -NOON and not moment.names_its_day else seconds


def _after(clock: ClockTime, start: datetime) -> float:
    """Seconds from the start. Unless both have a zone, they are read on the same clock."""
    zone = (clock.zone or start.tzinfo) if start.tzinfo else None
    moment = datetime.combine(clock.day or start, time(), zone) + timedelta(seconds=clock.seconds)
    return moment.timestamp() - start.timestamp() if zone else (moment - start).total_seconds()
