"""The windows of one vehicle's deliveries, in levels so that they do not cover each other."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.model.sites import Sites
from sim.events import Event

MOST_LEVELS = 6


class WindowLine(NamedTuple):
    """A window, with the moments at which the vehicle begins the deliveries that share it."""

    earliest: float
    latest: float
    """Infinite if it has no end."""
    deliveries: list[float]
    height: float
    """From 0 to 1, within the room that a lane has for windows."""


def window_of(sites: Sites, site: str) -> tuple[float, float] | None:
    """A customer's window, if it has one."""
    number = sites.index[site]
    window = sites.earliest.item(number), sites.latest.item(number)
    return window if sites.is_customer[number] and window != (0, math.inf) else None


def window_lines(sites: Sites, events: Iterable[Event]) -> list[WindowLine]:
    shared = defaultdict(list)
    for event in events:
        if event.activity == "deliver" and (window := window_of(sites, event.site)):
            shared[window].append(event.start)
    taken_until: list[float] = []
    lines = []
    for (earliest, latest), starts in sorted(shared.items()):
        if len(taken_until) < MOST_LEVELS and min(taken_until, default=math.inf) >= earliest:
            taken_until.append(-math.inf)
        level = taken_until.index(min(taken_until))
        taken_until[level] = max(latest, *starts)
        lines.append(WindowLine(earliest, latest, starts, level))
    return [line._replace(height=(line.height + 0.5) / len(taken_until)) for line in lines]
