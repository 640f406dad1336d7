"""Clock times and dates, as people type them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

HOUR = 3600
NOON = 12 * HOUR
DAY = 24 * HOUR

_STRICT = re.compile(r"(\d{1,2})(:\d\d\S*?)\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_NAMED_ZONE = re.compile(r"(.+?)\s*[ \[]([A-Za-z]+/[\w/+-]+)\]?")
_WORDS = {"noon": "12pm", "midday": "12pm", "midnight": "12am"}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(?:\d\d)?(?![\d:.])"
    rf"|\d\d?[-. ]+{_MONTH}[-, ]+\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}})(?:(?:t|,? (?:at )?)(.+))?"
)
_TYPED = re.compile(
    r"(?:klo |kl\.? ?)?(?P<hour>\d\d?)"
    r"(?:(?:[:.]| ?h ?)?(?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:\.\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|uhr|o'clock|hrs?|h)?"
    r" ?(?P<zone>z|utc|gmt|[+-]\d\d:?\d\d)? ?(?:\(?\+(?P<days>\d) ?d?\)?)?"
)


@dataclass(frozen=True)
class ClockTime:
    """What a clock shows. It has a place in a day only beside the scenario's ``start``."""

    seconds: float
    """After midnight; a day or more for ``24:00`` and ``02:00+1``."""
    day: date | None = None
    zone: tzinfo | None = None
    either_half: bool = False
    """Whether it is written like ``2:30``, which many people say of the afternoon too."""

    @property
    def names_its_day(self) -> bool:
        return self.day is not None or self.seconds >= DAY

    def __str__(self) -> str:
        days, seconds = divmod(self.seconds, DAY)
        shown = (datetime.min + timedelta(seconds=seconds)).time()
        text = shown.replace(tzinfo=self.zone).isoformat("auto" if seconds % 60 else "minutes")
        return (f"{self.day}T" if self.day else "") + text + (f"+{days:.0f}" if days else "")


def parse_typed_clock(text: str, *, day_first: bool | None = None) -> ClockTime:
    """``9``, ``9:30``, ``9.30``, ``0930``, ``9h30``, ``9am`` or ``noon``, perhaps after a date.

    ``day_first`` settles a date such as 05/04/2026. Raises ValueError.
    """
    plain, day = " ".join(text[:100].casefold().split()), None
    if dated := _DATED.fullmatch(plain):
        if not dated[4]:
            raise ValueError(
                "is a date with no time; a spreadsheet makes one of a window like 9-12"
            )
        plain, day = dated[4], _date(dated[1], day_first)
    plain = re.sub(rf"(?:12(?::00)? ?)?({'|'.join(_WORDS)})", lambda word: _WORDS[word[1]], plain)
    match = _TYPED.fullmatch(plain)
    # With no date before it, 09:00-12:00 is a window and not a time west of Greenwich.
    if not match or ("-" in plain and not (day and (match["second"] or "T" in text))):
        raise ValueError("is not a time such as 09:30, 2pm or 2026-05-04 09:30")
    hour, half = int(match["hour"]), match["half"]
    if hour >= 48 or (hour > 12 and half == "a") or (hour > 23 and half):
        raise ValueError("has no such hour")
    either_half = not half and not day and match["hour"][0] != "0" and hour < 12
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = hour * HOUR + int(match["minute"] or 0) * 60 + float(match["second"] or 0)
    zone = (
        parse_clock(f"00:00{match['zone'].replace('gmt', 'z')}").tzinfo if match["zone"] else None
    )
    return ClockTime(seconds + int(match["days"] or 0) * DAY, day, zone, either_half)


def _date(text: str, day_first: bool | None) -> date:
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    if named := re.search("[a-z]{3}", text):
        year, month, day = numbers[1], _MONTHS.index(named[0]) + 1, numbers[0]
    elif numbers[0] > 31:
        year, month, day = numbers
    else:
        first, second, year = numbers
        if "." in text or max(first, second) > 12 or first == second:
            day_first = second <= 12
        if day_first is None:
            raise ValueError("has a date that could be day or month first; write it as 2026-03-31")
        day, month = (first, second) if day_first else (second, first)
    try:
        return date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        raise ValueError("has no such date") from None


def parse_clock(text: str) -> time:
    """A time such as ``08:15``, ``8:15:30 p.m.`` or ``08:15+03:00``. Raises ValueError."""
    match = _STRICT.fullmatch(re.sub(r"(?i)\s*UTC$", "Z", text).replace(" +", "+"))
    if match:
        hour, half = int(match[1]), (match[3] or "").lower()
        if half and hour <= 12:
            hour = hour % 12 + (12 if half == "p" else 0)
        with suppress(ValueError):
            return time.fromisoformat(f"{hour:02d}{match[2].upper()}")
    raise ValueError("is not a clock time such as 08:15 or 08:15:30")


def parse_start(text: str) -> datetime | time:
    """A clock time, or a date with or without a time; then perhaps a zone. Raises ValueError."""
    if named := _NAMED_ZONE.fullmatch(text):
        try:
            return parse_start(named[1]).replace(tzinfo=ZoneInfo(named[2]))
        except (ZoneInfoNotFoundError, OSError):
            raise ValueError("expected a time zone such as 'Europe/Helsinki'") from None
    with suppress(ValueError):
        return parse_clock(text) if ":" in text[:3] else datetime.fromisoformat(text)
    with suppress(ValueError):
        if not re.fullmatch(r"[\d.]{1,3}", text):  # A bare 8 or 8.5 may be seconds.
            typed = parse_typed_clock(text)
            return datetime.fromisoformat(str(typed)) if typed.day else parse_clock(str(typed))
    raise ValueError("expected a time such as '08:30' or '2026-05-04T08:30'")


def seconds_after_midnight(moment: datetime | time) -> int:
    return moment.hour * HOUR + moment.minute * 60 + moment.second
