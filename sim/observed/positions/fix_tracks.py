"""One vehicle's fixes as a track, less the stray ones, and where it stood still."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from sim.observed.logs.log_entries import Entry

JITTER = 50.0
"""The fixes of a vehicle that stands still lie within so many metres of their centre."""
FASTEST = 50.0
"""Metres a second, unless the vehicle's usual speed is over a third of this."""
CLOSEST_IN_TIME = 5.0
"""Fixes that follow more closely add work and tell nothing new."""
SHORTEST_STAY = 15.0
QUICK_RETURN = 150.0
"""One fix far off between two at the same spot, so many seconds apart at most, is a stray."""


class Track(NamedTuple):
    times: Floats
    xy: Floats

    @classmethod
    def of(cls, fixes: Sequence[Entry]) -> "Track":
        """Of fixes in order. The last is always kept."""
        kept: list[Entry] = []
        for fix in reversed(fixes):
            if not kept or kept[-1].time - fix.time >= CLOSEST_IN_TIME:
                kept.append(fix)
        kept.reverse()
        return cls(np.array([fix.time for fix in kept]), np.array([fix.xy for fix in kept]))

    def at(self, times: Floats) -> Floats:
        """Where the vehicle was, taking it to go straight from fix to fix."""
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.xy.T])


class Stay(NamedTuple):
    """A time in which a vehicle stood still."""

    start: float
    end: float
    centre: Floats

    @property
    def seconds(self) -> float:
        return self.end - self.start


def without_strays(fixes: Sequence[Entry], speed: float) -> list[Entry]:
    """Fixes in order, less those that the vehicle cannot have reached, or jumped to and back."""
    fastest = max(FASTEST, 3 * speed)

    def apart(one: Entry, other: Entry) -> float:
        return math.dist(one.xy or (), other.xy or ())

    def can_follow(one: Entry, other: Entry) -> bool:
        return apart(one, other) <= fastest * (other.time - one.time) + 2 * JITTER

    kept: list[Entry] = []
    for number, fix in enumerate(fixes):
        later = fixes[number + 1 : number + 4]
        if not kept:
            is_stray = len(later) > 1 and not any(can_follow(fix, each) for each in later[:2])
        elif not can_follow(kept[-1], fix):
            # Where the next fixes bear it out, the track itself has jumped.
            is_stray = len(later) < 3 or any(can_follow(kept[-1], each) for each in later)
        else:
            is_stray = (
                bool(later)
                and later[0].time - kept[-1].time <= QUICK_RETURN
                and apart(kept[-1], later[0]) <= JITTER
                and apart(kept[-1], fix) + apart(fix, later[0])
                > max(4 * JITTER, 1.5 * speed * (later[0].time - kept[-1].time))
            )
        if not is_stray:
            kept.append(fix)
    return kept


def stays_of(track: Track, speed: float) -> Iterator[Stay]:
    """Runs of fixes at one spot that took longer than passing it would. One may lie astray."""
    times, points = track.times.tolist(), track.xy.tolist()
    first = 0
    while first < len(times):
        members, centre = [first], points[first]
        for number in range(first + 1, len(times)):
            if math.dist(points[number], centre) <= JITTER:
                members.append(number)
                centre = [
                    c + (p - c) / len(members) for c, p in zip(centre, points[number], strict=True)
                ]
            elif number > members[-1] + 1 or len(members) == 1:
                break
        last = members[-1]
        passing = math.dist(points[first], points[last]) / speed
        if times[last] - times[first] - passing >= SHORTEST_STAY:
            yield Stay(times[first], times[last], np.median(track.xy[members], axis=0))
        first = last + 1
