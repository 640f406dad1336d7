"""Times that do not fit the plan at all, and so may not mean what they seem to."""

from collections.abc import Iterator
from itertools import pairwise

from scenarios.errors import InputError
from scenarios.model.units import format_duration
from sim.events import Replay
from sim.observed.logs.log_entries import Entry, Log
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay

HOURS_OFF = 2.5 * 3600
"""A day that begins so much later than planned is more likely in another zone than late."""
ABOUT_AN_HOUR = 50 * 60.0
IMPOSSIBLE = 0.2
"""No leg is done in this share of its usual time."""


def misfits(intent: Intent, day: SeenDay, log: Log, planned: Replay | None) -> Iterator[str]:
    """Each with the way out. Raises InputError for a log in UTC that is hours off the start."""
    if planned and (found := _first_delay(day, planned)):
        first, late = found
        where = f"{log.source}: {first} comes first, {format_duration(abs(late))}"
        where += f" {'after' if late > 0 else 'before'} its time in the plan"
        if log.clock.assumes_utc and late >= HOURS_OFF:
            cause = "the log is in UTC and the scenario's start has no zone"
            raise InputError(f"{where}; {cause}; {log.clock.zone_advice(late)}")
        if late >= ABOUT_AN_HOUR and not day.incidents.standstills[first.vehicle]:
            yield (
                f"{where}; unless the day did begin late, check the scenario's start, or write "
                "the zone after the log's times and after the start"
            )
    legs = list(_legs(intent, day))
    too_quick = [
        leg for leg in legs if leg[1].time - leg[0].time + log.resolution < IMPOSSIBLE * leg[2]
    ]
    if too_quick:
        one, other, usual = too_quick[0]
        others = f", and {len(too_quick) - 1:,} more legs are as quick" if too_quick[1:] else ""
        way_out = "check these rows' times and sites"
        if 2 * len(too_quick) > len(legs):
            way_out = "bare numbers are seconds: for minutes, head the column 'time (min)'"
        yield (
            f"{log.source}: a leg of {format_duration(usual)} cannot be done in "
            f"{format_duration(other.time - one.time)}, from {one} to {other}{others}; {way_out}"
        )


def _first_delay(day: SeenDay, planned: Replay) -> tuple[Entry, float] | None:
    """The day's first row that rests on more than the plan, and how late it is."""
    rows = (row for own in day.rows.values() for row in own if row.basis != "usual")
    if (first := min(rows, key=lambda row: row.time, default=None)) is None:
        return None
    own = (event for event in planned.events if event.vehicle == first.vehicle)
    due = next((e for e in own if e.to and first.site in (e.site, e.to)), None)
    if due is None:
        return None
    if due.site == first.site:
        return first, first.time - due.start
    later = (e.start for e in planned.events if e.vehicle == first.vehicle and e.to)
    return first, first.time - next((start for start in later if start >= due.end), due.end)


def _legs(intent: Intent, day: SeenDay) -> Iterator[tuple[Entry, Entry, float]]:
    """Each two rows of a vehicle at different sites, with the usual time between those."""
    for name, rows in day.rows.items():
        for one, other in pairwise(row for row in rows if row.basis == "row"):
            is_ride = intent.scenario.vehicles[name].carrier and other.event == "launch"
            if one.site != other.site and one.time < other.time and not is_ride:
                usual = intent.leg_time(name, one.site, other.site)
                if usual < float("inf"):
                    yield one, other, usual
