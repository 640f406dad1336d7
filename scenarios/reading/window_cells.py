"""The sites' time windows, from one column or two, as people type them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from scenarios.errors import InputError, warn
from scenarios.model.clock import DAY, NOON, ClockTime, parse_typed_clock
from scenarios.model.windows import (
    Start,
    TimeOfDay,
    Window,
    parse_time_of_day,
)
from scenarios.tables import Row, Table
from scenarios.tables.cells import says_nothing

WINDOW_COLUMNS = ("earliest", "latest", "window")

_CLOCK_UNIT = re.compile(r"clock|local( time)?|hh?[:.]?mm([:.]ss)?|24 ?h|time", re.IGNORECASE)
_ALL_DAY = re.compile(r"any ?(time)?|all[ -]day|24/7|open|flexible|unlimited|inf", re.IGNORECASE)
_AFTER = re.compile(r"(?:after|from|not before|earliest|ab|>=?|≥) ?(.+)|(.+) onwards?", re.I)
_BEFORE = re.compile(
    r"(?:before|by|until|till|not after|no later than|latest|bis|<=?|≤) ?(.+)", re.I
)
_OPENING = re.compile(r"^(between|from|von) |^[\[(](.*)[\])]$", re.IGNORECASE)
_BETWEEN = re.compile(r"[-~/→,;]|\.\.+|\b(?:to|until|till|and|bis|à)\b", re.IGNORECASE)
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012–\u2014−", "-") | {"\u301c": "~"})
_BARE = re.compile(r"\d+([.,]\d+)?")
_HOURS_AND_MINUTES = re.compile(r"([01]?\d|2[0-4])[0-5]\d")
_DOTTED = re.compile(r"([01]?\d|2[0-4])[.,][0-5]\d")
_HALF_OF_DAY = re.compile(r"\d ?[ap]\b|[ap]\.? ?m\b|noon|midday|midnight", re.IGNORECASE)
_YEAR_2000 = 36_526
"""As a spreadsheet counts days."""
_UNIX_TIME = re.compile(r"1[5-9]\d{8}(\d{3})?(\.\d+)?")


class WindowReader:
    """Reads each row's window. What one cell leaves open is settled by the rest of the column."""

    def __init__(self, table: Table, rows: Sequence[Row], start: Start) -> None:
        self._table = table
        self._start = start
        self.names = [name for name in WINDOW_COLUMNS if name in table.columns]
        self._units = {name: table.unit_of(name, "time") or "" for name in self.names}
        for name, unit in self._units.items():
            if not _CLOCK_UNIT.fullmatch(unit):
                table.reader(name, "time")  # Refuses a unit that is not known.
        cells = {row[name] for row in rows for name in self.names if not self._units[name]}
        self._bare_is_clock = self._bare_numbers_are_clock_times(
            {text for text in cells if _BARE.fullmatch(text)}
        )
        self._day_first = self._order_of_dates({row[n] for row in rows for n in self.names})

    def cell(self, row: Row, name: str) -> Window:
        """Raises ValueError with the cause."""
        text = " ".join(unicodedata.normalize("NFKC", row[name][:200]).translate(_DASHES).split())
        if says_nothing(text) or _ALL_DAY.fullmatch(text):
            return Window()
        if name != "window":
            with suppress(ValueError):
                moment = self._moment(text, name)
                return Window(moment) if name == "earliest" else Window(None, moment)
        for window in self._readings(_OPENING.sub(r"\2", text), text, name):
            return window
        if name != "window" or re.fullmatch(r"[^-]*|\d{4}-\d\d-\d\d", text):
            self._moment(text, name)  # For the cause.
        if len(re.findall(r"\d ?(?:[ap]m)? ?(?:-|to) ?\d", text)) == 2:
            raise ValueError("holds two windows; a site can have only one")
        raise ValueError("is not a window such as 09:00-12:00, 'after 09:00' or 'by 12:00'")

    def checked(self, parts: Sequence[Window]) -> Window:
        """The one window that a row's cells make. Raises ValueError with the cause."""
        opens, closes = (
            {end for end in ends if end is not None} for ends in zip(*parts, strict=True)
        )
        if len(opens) > 1 or len(closes) > 1:
            raise ValueError("gives two different windows")
        window = Window(next(iter(opens), None), next(iter(closes), None))
        window.seconds(self._start)
        return window

    def _readings(self, inner: str, text: str, name: str) -> Iterator[Window]:
        for mark in _BETWEEN.finditer(inner):
            first, last = inner[: mark.start()].strip(), inner[mark.end() :].strip()
            if mark[0] == "," and _BARE.fullmatch(inner):
                continue
            if not first and _BARE.fullmatch(last):  # A negative number.
                continue
            if (first or last) and (window := self._range(first, last, name)):
                yield window
        if after := _AFTER.fullmatch(text):
            yield Window(self._end(after[1] or after[2], name))
        if before := _BEFORE.fullmatch(text):
            yield Window(None, self._end(before[1], name))

    def _range(self, first: str, last: str, name: str) -> Window | None:
        """None if these are not two times of day."""
        if _BARE.fullmatch(first) and (unit := re.fullmatch(r"[\d.]+ ?(s|min\w*|hours)", last)):
            first = f"{first} {unit[1]}"
        try:
            opens, closes = (self._end(text, name) if text else None for text in (first, last))
        except ValueError:
            return None
        if isinstance(opens, ClockTime) != isinstance(closes, ClockTime) and first and last:
            with suppress(ValueError):  # As in 9h-12h30 and 0900-1200.
                opens, closes = self._clock(first), self._clock(last)
            if (_BARE.fullmatch(first) and _BARE.fullmatch(last)) and self._start is None:
                return Window(self._number(first, name), self._number(last, name))
        if isinstance(opens, ClockTime) and isinstance(closes, ClockTime):
            return _in_one_half(
                opens, closes, *(bool(_HALF_OF_DAY.search(t)) for t in (first, last))
            )
        if self._start and not self._units[name] and _could_be_clock(first, last):
            raise ValueError(
                "could be clock times or count from the start; write 09:00-12:00, or '1 h to 4 h'"
            )
        return Window(opens, closes)

    def _end(self, text: str, name: str) -> TimeOfDay:
        """An end of a window in one cell, where a small number is an hour on the clock."""
        is_hour = (text.isdecimal() and int(text) <= 24) or _DOTTED.fullmatch(text)
        return self._clock(text) if is_hour and not self._units[name] else self._moment(text, name)

    def _moment(self, text: str, name: str) -> TimeOfDay:
        unit = self._units[name]
        if _CLOCK_UNIT.fullmatch(unit):
            return self._clock(text)
        if not re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", text):
            with suppress(ValueError):
                return parse_time_of_day(text, self._start, day_first=self._day_first)
            with suppress(ValueError):
                if ":" not in text:  # As in "1,5 h".
                    return self._number(text, name)
            return parse_time_of_day(text, self._start, day_first=self._day_first)
        if not unit and (self._bare_is_clock or re.fullmatch(r"0\d[.,]?\d\d|.*\..*\..*", text)):
            return self._clock(text)
        return self._number(text, name)

    def _number(self, text: str, name: str) -> float:
        if (seconds := self._table.reader(name, "time")(text)) < 0:
            raise ValueError("is negative")
        return seconds

    def _clock(self, text: str) -> ClockTime:
        plain = text.replace(",", ".") if _BARE.fullmatch(text) else text
        return parse_typed_clock(plain, day_first=self._day_first)

    def _bare_numbers_are_clock_times(self, cells: set[str]) -> bool:
        """Bare numbers are seconds, unless all are written like 0930 or 9.30, or could be hours."""
        numbers = {float(text.replace(",", ".")) for text in cells} - {0}
        if numbers and all(_UNIX_TIME.fullmatch(text) for text in cells - {"0"}):
            raise InputError(
                f"{self._table.source}: times such as {max(cells)!r} look like Unix times, but a "
                "number counts from the start of the day; write them as 2026-05-04 09:30"
            )
        if not numbers or self._start is None:
            return False
        if all(map(_HOURS_AND_MINUTES.fullmatch, cells)) and any(t[0] == "0" for t in cells):
            return True
        minutes = {text[-2:] for text in cells}
        could_be_decimal = minutes <= {"00", "25", "50"} and minutes != {"00"}
        if all(map(_DOTTED.fullmatch, cells)) and not could_be_decimal:
            return True
        example = f"{self._table.source}: times such as {max(cells)!r}"
        mend = 'give [sites] units = {{ earliest = "{0}", latest = "{0}" }}'.format
        are_days = min(numbers) > _YEAR_2000 and max(numbers) - min(numbers) < 2
        if max(numbers) <= 24 or (are_days and any(number % 1 for number in numbers)):
            raise InputError(
                f"{example} could be on the clock, or count from the start, or be a spreadsheet's "
                f"days; write or format them as 09:30, or {mend('h')}, or 's', or 'clock'"
            )
        if all(map(_HOURS_AND_MINUTES.fullmatch, cells)) and min(numbers) >= 500:
            warn(f"{example} are read as seconds; if they are clock times, {mend('clock')}")
        return False

    def _order_of_dates(self, cells: set[str]) -> bool:
        """Whether 05/04/2026 has its day first: the reading that keeps the day together."""

        def spread(day_first: bool) -> int:
            days = [self._start.date()] if isinstance(self._start, datetime) else []
            for text in cells:
                for dated in re.findall(r"\b\d\d?[-/]\d\d?[-/]\d{2,4}\b", text):
                    with suppress(ValueError):
                        days += filter(
                            None, [parse_typed_clock(f"{dated} 0", day_first=day_first).day]
                        )
            return (max(days) - min(days)).days if days else 0

        return min((True, False), key=spread)


def _could_be_clock(first: str, last: str) -> bool:
    """Whether two quantities are also a usual way to write a window: 900-1200 or 9h-12h."""
    return all(
        re.fullmatch(r"\d\d?h", text) or (_HOURS_AND_MINUTES.fullmatch(text) and int(text) >= 500)
        for text in (first, last)
    )


def _in_one_half(opens: ClockTime, closes: ClockTime, first_told: bool, last_told: bool) -> Window:
    """In ``1-3pm`` and ``9am-5``, one end tells the half of the day of the other."""
    if last_told and not first_told and (opens.either_half or opens.seconds // 3600 == 12):
        length = (closes.seconds - opens.seconds) % NOON or NOON
        opens = replace(opens, seconds=(closes.seconds - length) % DAY, either_half=False)
    if first_told and not last_told and (closes.either_half or closes.seconds // 3600 == 12):
        length = (closes.seconds - opens.seconds) % NOON or NOON
        closes = replace(closes, seconds=(opens.seconds + length) % DAY, either_half=False)
    return Window(opens, closes)
