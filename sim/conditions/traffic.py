"""Roads that are slow or closed for a while."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet
from scenarios.roads.protocol import RoadNetwork


class Span(NamedTuple):
    """A stretch of the day. It may never end."""

    start: float
    end: float


class Diversion(NamedTuple):
    """How to get past a closure: by another path, or with none, by leaving later."""

    leave_at: float
    seconds: float
    path: Floats | None


class Traffic:
    """Congestion as a speed that changes with the clock, also in mid-leg.

    So leaving later never arrives earlier (Ichoua, Gendreau and Potvin 2003). Where spans overlap,
    their factors multiply.
    """

    def __init__(self, jams: Sequence[tuple[Span, float]]) -> None:
        changes = sorted({-math.inf, math.inf}.union(*(span for span, _ in jams)))
        self._periods = [
            (end, math.prod(factor for span, factor in jams if span.start < end <= span.end))
            for end in changes[1:]
        ]

    def time_to_drive(self, start: float, free_seconds: float) -> float:
        taken = 0.0
        for length, factor in self._periods_from(start):
            if free_seconds * factor <= length:
                break
            taken += length
            free_seconds -= length / factor
        return taken + free_seconds * factor

    def driven(self, start: float, seconds: float) -> float:
        free_seconds = 0.0
        for length, factor in self._periods_from(start):
            free_seconds += min(length, seconds) / factor
            seconds -= min(length, seconds)
        return free_seconds

    def _periods_from(self, start: float) -> Iterator[tuple[float, float]]:
        for end, factor in self._periods:
            if end > start:
                yield end - start, factor
                start = end


class Closures:
    """Closed streets. A driver learns of them on setting off, and finishes a leg once begun."""

    def __init__(self, roads: RoadNetwork, closed: Sequence[tuple[Span, frozenset[int]]]) -> None:
        self._roads = roads
        self._closed = closed

    def diversion(self, fleet: Fleet, origin: int, to: int, now: float) -> Diversion | None:
        """A detour now or a wait for streets to open, whichever arrives first."""
        closed = self._closed_at(now)
        if not closed or closed.isdisjoint(self._roads.streets_on(fleet, origin, to)):
            return None
        ways = []
        for time in (now, *sorted(span.end for span, _ in self._closed if span.end > now)):
            if way := self._roads.detour(fleet, origin, to, self._closed_at(time)):
                ways.append(Diversion(time, way[0], way[1] if time == now else None))
        return min(ways, key=lambda way: way.leave_at + way.seconds)

    def _closed_at(self, time: float) -> frozenset[int]:
        closed = (streets for span, streets in self._closed if span.start <= time < span.end)
        return frozenset().union(*closed)
