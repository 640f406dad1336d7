"""A leg in pieces: up to each standstill on it, and up to where the vehicle was last seen."""

import math
from bisect import bisect_right

from sim.events import Event, Point
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay
from sim.observed.positions.leg_paths import leg_path, share_at

ALMOST_THERE = 1 - 1e-9


def pieces_of(intent: Intent, day: SeenDay, leg: Event) -> list[Event]:
    """The events of a leg. One with no end yet is told as far as anything is known of it."""
    name, is_over = leg.vehicle, leg.end < math.inf
    standstills = [s for s in day.incidents.standstills[name] if s.within(leg.start, leg.end)]
    fixes = [] if is_over else day.fixes[name]
    failure = None if is_over else day.failures.get(name)
    if not (standstills or fixes or failure):
        return [leg] if is_over else []
    assert leg.to is not None
    path = leg_path(intent.scenario, name, leg.site, leg.to)
    takes = intent.leg_time(name, leg.site, leg.to)
    if is_over:
        takes = leg.end - leg.start - day.incidents.stood_still(name, leg.start, leg.end)
    pieces: list[Event] = []
    time, behind = leg.start, 0.0

    def move(until: float, xy: Point | None) -> None:
        nonlocal time, behind
        share = share_at(path, xy) if xy else None
        if share is None:
            share = behind + (until - time) / takes if takes else behind
        share = min(max(share, behind), ALMOST_THERE)
        if until > time:
            pieces.append(
                leg._replace(start=time, end=until, progress_start=behind, progress_end=share)
            )
            time, behind = until, share

    def move_to_fix(until: float) -> None:
        number = bisect_right(fixes, until, key=lambda fix: fix.time)
        if number and fixes[number - 1].time > time:
            move(fixes[number - 1].time, fixes[number - 1].xy)

    for still in standstills:
        move_to_fix(still.start)
        move(still.start, still.xy)
        end = min(still.until, leg.end, day.now)
        pieces.append(Event(name, still.activity, time, end, leg.site, flight=leg.flight))
        time = end
    if is_over:
        pieces.append(leg._replace(start=time, progress_start=behind, progress_end=1.0))
    elif failure:
        move_to_fix(failure.time)
        move(failure.time, failure.xy)
    else:
        move_to_fix(day.now)
    return pieces


def behind_after(pieces: list[Event]) -> float:
    """The share of the leg that they cover."""
    return max((piece.progress_end or 0.0 for piece in pieces), default=0.0)
