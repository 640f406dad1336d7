"""One clock time as people and devices write it, with its date and zone if it has them."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from scenarios.model.clock import parse_clock
from sim.observed.logs.day_clock import Moment

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
ZONE_HOURS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "UT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "MSK": 3,
    "SAST": 2,
    "SGT": 8,
    "HKT": 8,
    "JST": 9,
    "KST": 9,
    "AWST": 8,
    "ACST": 9.5,
    "ACDT": 10.5,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "EDT": -4,
    "EST": -5,
    "CDT": -5,
    "MDT": -6,
    "MST": -7,
    "PDT": -7,
    "PST": -8,
    "HST": -10,
    "AKDT": -8,
    "AKST": -9,
    "ADT": -3,
    "BRT": -3,
}
SHARED_ZONE_NAMES = {"CST": (-6, 8), "IST": (5.5, 1, 2), "AST": (-4, 3)}
"""These stand for several zones, and are read only where the start is in one of them."""

_ZONE = (
    r"(?P<name>[A-Z]{1,5})?\s*(?:(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?"
    r"\s*[(\[]?(?P<place>[A-Z]+(?:/[\w+-]+)+|(?<=[\d\s(\[])[A-Z]{3,5}\b)?[)\]]?"
)
_CLOCK = r"(?P<clock>\d\d?(?::\d\d){1,2}(?:[.,]\d+)?|\d\d?(?:[.h]\d\d)(?:\.\d\d)?(?![\d.:/]))"
_MOMENT = re.compile(
    rf"(?:(?P<date>.*?[^\s,])(?:,?\s+(?:at\s+|klo\s+|kl\.?\s+)?|[T_]|,))?{_CLOCK}"
    rf"\s*(?P<half>[AP]\.?M\b\.?)?\s*{_ZONE}(?:\s+(?P<year>\d{{4}}))?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)[T_ ]?(\d\d)(\d\d)(\d\d)(.*)", re.IGNORECASE)
_UNIX = re.compile(r"([1-3]\d{9})(?:[.,](\d+)|(\d{3}|\d{6}|\d{9})(?:\.0+)?)?")
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of")


def parse_moment(
    text: str, start: Moment | None = None, days: Collection[date] = ()
) -> Moment | None:
    """A clock time; None for anything else, such as a duration. Raises ValueError.

    A date that could be day or month first is the one that is among the ``days``, or next to one.
    """
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}{}".format(*compact.groups())
    elif unix := _UNIX.fullmatch(text):
        return datetime.fromtimestamp(float(f"{unix[1]}.{unix[2] or unix[3] or 0}"), UTC)
    match = _MOMENT.fullmatch(text) if len(text) < 100 else None
    if not match or not _is_surely_a_clock(match):
        if ":" in text:
            raise ValueError("is not a clock time such as 08:15, 08:15:30 or 2026-03-31 08:15")
        return None
    digits = match["clock"] if ":" in match["clock"] else re.sub(r"\D", ":", match["clock"])
    clock = parse_clock(f"{digits} {match['half'] or ''}".strip())
    clock = clock.replace(tzinfo=_zone(match, start))
    if not match["date"]:
        return clock
    return datetime.combine(one_date(f"{match['date']} {match['year'] or ''}", days), clock)


def _is_surely_a_clock(match: re.Match[str]) -> bool:
    """``9.05`` and ``9.05 min`` are not; ``9.05 pm``, ``9.05.30`` and ``4.3.2026 9.05`` are."""
    if ":" in match["clock"] or match["half"] or match["clock"].count(".") == 2:
        return True
    return bool(
        match["date"] and len(re.findall(r"\d+", match["date"])) > 1 and _dates(match["date"])
    )


def _zone(match: re.Match[str], start: Moment | None) -> tzinfo | None:
    if match["sign"]:
        if int(match["hours"]) > 14:
            raise ValueError("has an offset of over 14 hours")
        offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        return timezone(offset if match["sign"] == "+" else -offset)
    name = match["name"] or ""
    if "/" in (place := match["place"] or ""):
        place = place if match.end("name") < match.start("place") else name + place
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(place)
    if not (name := (name or place).upper()):
        return None
    if name in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[name]))
    if name in SHARED_ZONE_NAMES and start is not None:
        offsets = [timedelta(hours=hours) for hours in SHARED_ZONE_NAMES[name]]
        if start.tzinfo is None or start.utcoffset() in offsets:
            return None
    raise ValueError(f"has the zone {place or name!r}, which is unknown or unclear; write +02:00")


def one_date(text: str, days: Collection[date] = ()) -> date:
    """The date that the text stands for. Raises ValueError if it has none, or two."""
    dates = _dates(text)
    if len(dates) > 1:
        dates = tuple(d for d in dates if any(abs(d - day).days <= 1 for day in days)) or dates
    if not dates:
        raise ValueError("has no such date")
    if len(dates) > 1:
        raise ValueError(
            f"has a date that could be day or month first, {dates[0]} or {dates[1]}; write it so, "
            f'or give the scenario\'s start a date, as in start = "{dates[0]}T08:00"'
        )
    return dates[0]


def clear_dates(texts: Collection[str]) -> set[date]:
    """The dates of those times that have only one reading."""
    written = {match["date"] for text in texts if (match := _MOMENT.fullmatch(text[:100]))}
    return {dates[0] for text in written if text and len(dates := _dates(text)) == 1}


@lru_cache(maxsize=256)
def _dates(text: str) -> tuple[date, ...]:
    """Every reading. With dots the day comes first, and a short year comes last."""
    words = [w for w in re.findall(r"\d+|[^\W\d_]+", text.lower()) if not _WEEKDAY.fullmatch(w)]
    numbers = [word for word in words if word.isdecimal()]
    months = [n for n, name in enumerate(MONTHS, 1) for w in words if name.startswith(w) and w[2:]]
    if len(words) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return ()
    year = numbers.pop(0 if len(numbers[0]) == 4 else -1)
    if months:
        readings = [(months[0], int(numbers[0]))]
    else:
        first, second = map(int, numbers)
        readings = [(second, first), (first, second)]
        if words[0] == year and len(year) == 4:
            del readings[0]
        elif "." in text:
            del readings[1]
    dates = []
    for month, day in dict.fromkeys(readings):
        with suppress(ValueError, OverflowError):
            dates.append(date(int(year) + (2000 if len(year) == 2 else 0), month, day))
    return tuple(dates)
