"""From clock times to seconds after the day's start."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from scenarios.model.clock import DAY

Moment = datetime | time

LONGEST_OVERNIGHT = 16 * 3600.0
"""A clock time below the start's is on the next day if that makes it at most this late."""


@dataclass(frozen=True)
class DayClock:
    """The ``start`` of a day, with the date and zone that its log has added."""

    start: Moment | None = None
    assumes_utc: bool = False
    """Whether the start has no zone and the log is in UTC, which is seldom local time."""

    def zoned_by(self, moments: Sequence[Moment]) -> "DayClock":
        """A start with no zone is in that of the first of these times to have a local one."""
        zoned = [moment for moment in moments if moment.tzinfo]
        if self.start is None or self.start.tzinfo or not zoned:
            return self
        local = next((moment.tzinfo for moment in zoned if moment.utcoffset() != timedelta()), None)
        return DayClock(self.start.replace(tzinfo=local or UTC), assumes_utc=local is None)

    def dated_by(self, moment: datetime) -> "DayClock":
        """The clock of the day to which this moment belongs."""
        if self.start is None:
            return self
        if moment.tzinfo and self.start.tzinfo:
            moment = moment.astimezone(self.start.tzinfo)
        clock = self.start.timetz() if isinstance(self.start, datetime) else self.start
        since = DayClock(clock.replace(tzinfo=None)).after_start(moment.time())
        day = (moment - timedelta(seconds=since)).date()
        return DayClock(datetime.combine(day, clock), self.assumes_utc)

    def after_start(self, moment: Moment) -> float:
        """Seconds from the start, perhaps negative. A time with no zone is in the start's."""
        start = self.start
        if start is None:
            raise ValueError('is a clock time, but the scenario has no start; add start = "08:00"')
        if isinstance(moment, datetime) and isinstance(start, datetime):
            return _difference(moment, start)
        day = next((m.date() for m in (start, moment) if isinstance(m, datetime)), date.today())
        seconds = _difference(_on(day, moment), _on(day, start))
        if seconds >= 0:
            return seconds % DAY
        return seconds % DAY if seconds % DAY <= LONGEST_OVERNIGHT else seconds % DAY - DAY

    def zone_advice(self, seconds: float | None = None) -> str:
        """How to give the start a zone, such that a time in UTC comes so many seconds sooner."""
        hours = 2 if seconds is None else -round(seconds / 3600)
        hours = (hours + 11) % 24 - 11
        return f'give the start its zone, as in start = "{self.start:%H:%M}{hours:+03d}:00"'


def _on(day: date, moment: Moment) -> datetime:
    return datetime.combine(day, moment.timetz() if isinstance(moment, datetime) else moment)


def _difference(moment: datetime, start: datetime) -> float:
    if start.tzinfo is None:
        return (moment.replace(tzinfo=None) - start).total_seconds()
    # By way of UTC: within one zone Python subtracts wall clocks, whatever summer time does.
    moment = moment.replace(tzinfo=moment.tzinfo or start.tzinfo)
    return (moment.astimezone(UTC) - start.astimezone(UTC)).total_seconds()
