"""Roads that are slow for a while."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Span(NamedTuple):
    """A stretch of the day. It may never end."""

    start: float
    end: float


class Traffic:
    """Congestion as a speed that changes with the clock, also in mid-leg.

    So leaving later never arrives earlier (Ichoua, Gendreau and Potvin 2003). Where spans overlap,
    their factors multiply.
    """

    def __init__(self, jams: Sequence[tuple[Span, float]]) -> None:
        self.jams = jams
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
