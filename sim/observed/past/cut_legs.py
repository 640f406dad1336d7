"""A leg in pieces: up to each standstill on it, and up to where the vehicle was last seen."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from sim.conditions.road_ways import Stretch, Way, find_way
from sim.courses import Lookups
from sim.events import Event, Point
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay
from sim.observed.positions.leg_paths import leg_path, share_at

ALMOST_THERE = 1 - 1e-9


def pieces_of(intent: Intent, day: SeenDay, leg: Event, ahead: Sequence[Point] = ()) -> list[Event]:
    """The events of a leg. One with no end yet is told as far as anything is known of it.

    ``ahead`` are the drones that are still to be fetched on it.
    """
    name, is_over = leg.vehicle, leg.end < math.inf
    standstills = [s for s in day.incidents.standstills[name] if s.lies_in(leg.start, leg.end)]
    failure = None if is_over else day.failures.get(name)
    if not standstills and (is_over or not (day.fixes[name] or failure)):
        return [leg] if is_over else []
    via = [*(still.xy for still in standstills if still.activity == "fetch" and still.xy), *ahead]
    walk = _Walk(intent, day, leg, via)
    for still in standstills:
        walk.move_to_fix(still.start)
        walk.move(still.start, still.xy, to_the_end=still.activity == "fetch")
        end = max(walk.time, min(still.until, leg.end, day.now))
        pause = Event(name, still.activity, walk.time, end, leg.site, None, leg.flight, still.drone)
        walk.pieces.append(pause)
        walk.time = end
    if is_over:
        walk.move(leg.end, None, to_the_end=True)
    else:
        walk.move_to_fix(failure.time if failure else day.now)
    if failure:
        walk.move(failure.time, failure.xy)
    return walk.pieces


def behind_after(pieces: Sequence[Event]) -> float:
    """The share of the leg that they cover."""
    return max((piece.progress_end or 0.0 for piece in pieces), default=0.0)


class _Walk:
    """Follows a vehicle along a leg: by its coordinates where there are any, or else by time."""

    def __init__(self, intent: Intent, day: SeenDay, leg: Event, via: Sequence[Point]) -> None:
        assert leg.to is not None
        scenario, name = intent.scenario, leg.vehicle
        way = Way([Stretch(intent.leg_time(name, leg.site, leg.to))])
        if via:
            ends = scenario.sites.index[leg.site], scenario.sites.index[leg.to]
            way = find_way(Lookups(scenario), scenario.vehicles[name].fleet, ends, via, (), 0.0)
        self._leg, self._day, self._detour = leg, day, way.path
        self._path = leg_path(scenario, name, leg.site, leg.to) if way.path is None else way.path
        self._stretches, self._pace = list(way.stretches), 1.0
        if leg.end < math.inf and 0 < way.seconds < math.inf:
            moving = leg.end - leg.start - day.incidents.stood_still(name, leg.start, leg.end)
            self._pace = moving / way.seconds
        self.pieces: list[Event] = []
        self.time, self._behind = leg.start, 0.0

    def move(self, until: float, xy: Point | None, *, to_the_end: bool = False) -> None:
        """``to_the_end`` is to that of the stretch: to a drone, or to the next stop."""
        seconds, first, last = self._stretches[0]
        if to_the_end:
            share = last
            del self._stretches[0]
        else:
            found = share_at(self._path, xy, first, last) if xy else None
            gained = (until - self.time) / (seconds * self._pace or math.inf) * (last - first)
            share = self._behind + gained if found is None else found
            share = min(max(share, self._behind), last * ALMOST_THERE)
        if until > self.time or to_the_end:
            piece = self._leg._replace(start=self.time, end=max(until, self.time))
            piece = piece._replace(progress_start=self._behind, progress_end=share)
            self.pieces.append(piece)
            if self._detour is not None:
                self._day.detours[piece.vehicle, piece.start] = self._detour
            self.time, self._behind = piece.end, share

    def move_to_fix(self, until: float) -> None:
        fixes = self._day.fixes[self._leg.vehicle]
        number = bisect_right(fixes, until, key=lambda fix: fix.time)
        if number and fixes[number - 1].time > self.time:
            self.move(fixes[number - 1].time, fixes[number - 1].xy)
