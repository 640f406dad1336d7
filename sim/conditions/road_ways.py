"""The way that a ground vehicle takes on one leg, past closed streets and drones to fetch."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.geometry.polylines import length_of
from scenarios.model.fleet import Fleet
from scenarios.roads.protocol import RoadNetwork
from scenarios.roads.spots import End, Point
from sim.conditions.traffic import Span
from sim.courses import Lookups

Closure = tuple[Span, frozenset[int]]


class Stretch(NamedTuple):
    """A leg up to a drone or to its end: the shares of its length between which that lies."""

    seconds: float
    first: float = 0.0
    last: float = 1.0


class Way(NamedTuple):
    stretches: Sequence[Stretch]
    path: Floats | None = None
    """None for the usual one."""
    leave_at: float = 0.0
    is_diverted: bool = False

    @property
    def seconds(self) -> float:
        return sum(stretch.seconds for stretch in self.stretches)


def find_way(
    lookups: Lookups,
    fleet: Fleet,
    ends: tuple[int, int],
    via: Sequence[Point],
    closures: Sequence[Closure],
    now: float,
) -> Way:
    """A detour now or a wait for streets to open, whichever arrives first.

    A driver knows of the closures that have begun, and finishes a leg once on it.
    """
    usual = _way(lookups, fleet, ends, via, frozenset())
    known = [(span.end, streets) for span, streets in closures if span.start <= now < span.end]
    ways = []
    for time in (now, *sorted(end for end, _ in known)):
        closed = frozenset[int]().union(*(streets for end, streets in known if time < end))
        way = _way(lookups, fleet, ends, via, closed) if closed else usual
        ways.append(way._replace(leave_at=time, is_diverted=way.seconds > usual.seconds))
    return min(ways, key=lambda way: way.leave_at + way.seconds)


def _way(
    lookups: Lookups,
    fleet: Fleet,
    ends: tuple[int, int],
    via: Sequence[Point],
    closed: frozenset[int],
) -> Way:
    roads = lookups.scenario.roads
    if via:
        return _by_spots(lookups, fleet, (ends[0], *via, ends[1]), closed)
    network: RoadNetwork = roads  # type: ignore[assignment]  # Nothing else has streets to close.
    if not closed or closed.isdisjoint(network.streets_on(fleet, *ends)):
        return Way([Stretch(lookups.road_times(fleet.name).item(*ends))])
    seconds, path = network.detour(fleet, *ends, closed) or (math.inf, None)
    return Way([Stretch(seconds)], path)


def _by_spots(lookups: Lookups, fleet: Fleet, ends: Sequence[End], closed: frozenset[int]) -> Way:
    roads = lookups.spot_roads(fleet.name)
    times = [roads.time(origin, to, closed) for origin, to in pairwise(ends)]
    if math.inf in times:
        return Way([Stretch(math.inf), *[Stretch(0.0, 1.0)] * (len(times) - 1)])
    paths = [roads.path(origin, to, closed) for origin, to in pairwise(ends)]
    lengths = [
        max(length_of(path), 1e-6) if seconds else 0.0
        for path, seconds in zip(paths, times, strict=True)
    ]
    marks = [0.0, *accumulate(lengths[:-1]), sum(lengths) or 1.0]
    shares = pairwise(mark / marks[-1] for mark in marks)
    stretches = [Stretch(seconds, *pair) for seconds, pair in zip(times, shares, strict=True)]
    return Way(stretches, np.concatenate(paths))
