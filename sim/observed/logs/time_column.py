"""A column of times, read as a whole, since ``09.05`` or ``0:05:00`` alone says too little."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

from scenarios.model.clock import parse_clock
from scenarios.model.units import parse_quantity
from sim.observed.logs.day_clock import LONGEST_OVERNIGHT, DayClock, Moment
from sim.observed.logs.written_moments import clear_dates, one_date, parse_moment

When = float | Moment
"""Seconds after the start, or a clock time."""

MOST_EARLY = 3600.0
"""A row further ahead of the start than this is on the wrong day, or in the wrong zone."""
SOON = 3 * 3600.0
"""A log whose first row comes so soon after the start may well count from it."""

_QUANTITY = partial(parse_quantity, dimension="time")
_BARE = re.compile(r"[\d.,]+|\d\d?h\d\d")
_DOTTED = re.compile(r"(\d\d?)(?:[.,h](\d\d?))?")
_RUN_TOGETHER = re.compile(r"(\d\d?)(\d\d)|(\d\d?)(\d\d)(\d\d)")
_STOPWATCH = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_SPELLED = re.compile(r"(?:PT)?(?:(\d+)\s*H)?\s*(?:(\d+)\s*M)?\s*(?:([\d.]+)\s*S)?", re.IGNORECASE)
_SINCE_START = re.compile(r"T?\s*\+\s*", re.IGNORECASE)


class TimeColumn:
    """Reads the cells of one column. Raises ValueError with the cause and the way out."""

    def __init__(
        self,
        cells: Sequence[str],
        start: Moment | None,
        number: Callable[[str], float] = _QUANTITY,
        *,
        elapsed: bool = False,
    ) -> None:
        """``number`` reads a quantity. ``elapsed``: the heading has a unit, or says so."""
        self._start, self._number = start, number
        self.doubt: str | None = None
        """The other reading that the column has, if any."""
        distinct = list(dict.fromkeys(filter(None, cells)))
        self._days = {start.date()} if isinstance(start, datetime) else set()
        self._days |= clear_dates(distinct[:: max(1, len(distinct) // 200)])
        self._is_elapsed = elapsed or self._is_stopwatch(distinct)
        bare = [cell for cell in distinct if _BARE.fullmatch(cell)]
        self._is_clock = bool(bare) and not elapsed and self._are_clock_times(bare)

    def __call__(self, text: str, day: str = "") -> When:
        """``day`` is the cell of a column of dates, which counts where it is clear."""
        when = self._read(text)
        if day and not isinstance(when, float | datetime):
            with suppress(ValueError):
                return datetime.combine(one_date(day.split("T00:00")[0], self._days), when)
        return when

    def _read(self, text: str) -> When:
        if self._is_clock and _BARE.fullmatch(text):
            return _bare_clock(text)
        if marked := _SINCE_START.match(text):
            text = text[marked.end() :]
        watch = _STOPWATCH.fullmatch(text)
        if watch and (marked or self._is_elapsed or watch[1]):
            days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in watch.groups("0"))
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        if (marked or self._is_elapsed) and re.fullmatch(r"\d+:\d\d", text):
            raise ValueError(
                f"could be hours or minutes after the start; write {text}:00 or 0:{text}"
            )
        if (moment := parse_moment(text, self._start, self._days)) is not None:
            return moment
        if (spelled := _SPELLED.fullmatch(text)) and any(spelled.groups()):
            hours, minutes, seconds = map(float, spelled.groups("0"))
            return (hours * 60 + minutes) * 60 + seconds
        return float(self._number(text))

    def _is_stopwatch(self, cells: Sequence[str]) -> bool:
        """Whether times with colons begin near 0:00, and that is nowhere near the start."""
        watches = [cell for cell in cells if re.fullmatch(r"\d+(:\d\d){1,2}([.,]\d+)?", cell)]
        if not any(int(cell.split(":")[0]) == 0 for cell in watches):
            return False
        if self._start is not None:
            with suppress(ValueError):
                if -MOST_EARLY <= min(self._after_start(map(parse_clock, watches))) <= 2 * SOON:
                    return False
            self.doubt = (
                f"times such as {watches[0]!r} are read as time since the start, not as clock "
                "times; head the column 'elapsed' to say so"
            )
        return True

    def _are_clock_times(self, cells: Sequence[str]) -> bool:
        """Whether bare numbers are such as ``09.05`` or ``0905``, and not seconds."""
        padded = next(
            (cell for cell in cells if re.match(r"0\d|\d+h|\d\d?\.\d\d\.\d\d$", cell)), None
        )
        dotted = next((cell for cell in cells if re.fullmatch(r"\d\d?[.,]\d\d", cell)), None)
        try:
            clocks = [_bare_clock(_with_two_decimals(cell)) for cell in cells]
        except ValueError:
            # One mistyped cell among clock times is a mistake, and does not make them seconds.
            return bool(padded and dotted)
        if self._start is None:
            return bool(padded) and min(clock.hour for clock in clocks) > 0
        after = self._after_start(clocks)
        if not -MOST_EARLY <= min(after) <= max(after) <= LONGEST_OVERNIGHT or (
            min(after) > SOON and not (dotted or min(clock.hour for clock in clocks))
        ):
            return bool(padded and dotted)
        if padded:
            return True
        if dotted or (min(after) <= MOST_EARLY and all(len(cell) > 2 for cell in cells)):
            taken, other = ("clock times", "seconds") if dotted else ("seconds", "clock times")
            self.doubt = (
                f"times such as {dotted or cells[0]!r} are read as {taken}, but could be {other}; "
                f"write {clocks[0]:%H:%M} for a clock time, or head the column 'time (s)'"
            )
        return bool(dotted)

    def _after_start(self, clocks: Iterable[Moment]) -> list[float]:
        return [DayClock(self._start).after_start(clock) for clock in clocks]


def _with_two_decimals(text: str) -> str:
    """A spreadsheet drops the zero of 9.10."""
    return text + "0" if re.fullmatch(r"\d\d?[.,]\d", text) else text


def _bare_clock(text: str) -> Moment:
    if text != _with_two_decimals(text):
        raise ValueError(
            f"could be {text[:-2]}:{text[-1]}0 or a decimal hour; write it with a colon"
        )
    if not (match := _DOTTED.fullmatch(text) or _RUN_TOGETHER.fullmatch(text)):
        return parse_clock(text.replace(".", ":"))
    parts = [part for part in match.groups() if part]
    return parse_clock(":".join(parts if len(parts) > 1 else [*parts, "00"]))


def seconds_of(value: When | str, clock: DayClock) -> float:
    """Seconds after the start, of any time that a log may hold. Raises ValueError."""
    if isinstance(value, str):
        value = TimeColumn([value.strip()], clock.start)(value.strip())
    if isinstance(value, int | float):
        return parse_quantity(value, "time")
    return clock.after_start(value)
