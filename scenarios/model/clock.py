"""Times of day, read alike in scenarios and in logs."""

import re
from datetime import datetime, time

DAY = 86_400

_CLOCK = re.compile(r"(\d{1,2})(:\d\d\S*?)\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def parse_clock(text: str) -> time:
    """A time such as ``08:15``, ``8:15:30 p.m.`` or ``08:15+03:00``. Raises ValueError."""
    match = _CLOCK.fullmatch(re.sub(r"\s*UTC$", "Z", text).replace(" +", "+"))
    if match:
        hour, half = int(match[1]), (match[3] or "").lower()
        if half and hour <= 12:
            hour = hour % 12 + (12 if half == "p" else 0)
        try:
            return time.fromisoformat(f"{hour:02d}{match[2].upper()}")
        except ValueError:
            pass
    raise ValueError("is not a clock time such as 08:15 or 08:15:30")


def parse_start(text: str) -> datetime | time:
    """A clock time, or an ISO date with or without a time. Raises ValueError."""
    try:
        return parse_clock(text) if ":" in text[:3] else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("expected a time such as '08:30' or '2026-05-04T08:30'") from None


def seconds_after_midnight(moment: datetime | time) -> int:
    return moment.hour * 3600 + moment.minute * 60 + moment.second
