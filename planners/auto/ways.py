"""The legs that a fleet can make, where the direct one need not be the best or exist at all."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

ROWS_AT_ONCE = 128
MOST_SHORTCUT_STEPS = 2e8
GAIN = 1 - 1e-9

Legs = Sequence[tuple[Floats, float]]
"""Ways to get from site to site: matrices, each with the factor that turns it into seconds."""


class Ways(NamedTuple):
    """A fleet's best way from each site to each other."""

    legs: Floats
    pace: float
    """The seconds in a unit of ``legs``."""
    metres: Floats
    """Seconds stand in for them where the roads give none."""
    via: Ints | None = None
    """A site at which the way stops with nothing to do, or -1."""

    def passed(self, origin: int, goal: int) -> list[int]:
        """The stops between the two."""
        site = -1 if self.via is None else int(self.via[origin, goal])
        return [] if site < 0 else [*self.passed(origin, site), site, *self.passed(site, goal)]


def direct_legs(scenario: Scenario, fleet: Fleet) -> tuple[Floats, float]:
    if fleet.is_drone:
        assert fleet.speed is not None
        return scenario.air.distances, 1 / fleet.speed
    return scenario.roads.times(fleet), 1.0


def is_metric(scenario: Scenario, fleet: Fleet) -> bool:
    """Whether no detour can be quicker than the direct leg. A user's matrix promises nothing."""
    settings = scenario.settings
    return not settings.air.matrix if fleet.is_drone else settings.roads.kind != "matrix"


def passable(scenario: Scenario) -> Ints:
    """The sites at which a ground vehicle may stop without delivering or reloading."""
    sites = scenario.sites
    return np.concatenate([sites.pads, sites.customers]) if scenario.rules.revisit else sites.pads


def ways_of(scenario: Scenario, fleet: Fleet, *, measured: bool) -> Ways:
    """Lengths on the ground are worked out only if they are to be ``measured``."""
    legs, pace = direct_legs(scenario, fleet)
    if fleet.is_drone:
        return Ways(legs, pace, legs)
    metres = scenario.roads.distances(fleet) if measured else None
    ways = Ways(legs, pace, legs if metres is None else metres)
    return ways if is_metric(scenario, fleet) else _with_shortcuts(scenario, fleet, ways)


def _with_shortcuts(scenario: Scenario, fleet: Fleet, ways: Ways) -> Ways:
    """Floyd and Warshall's method over the passable sites, or as many as are affordable.

    Under the aim of cost, a way must be cheaper, and on a day with limits on time no slower.
    """
    sites = passable(scenario)[: int(MOST_SHORTCUT_STEPS / ways.legs.size)]
    if not len(sites):
        return ways
    times, metres, via = ways.legs.copy(), ways.metres.copy(), np.full(ways.legs.shape, -1)
    by_length = scenario.objective.minimize == "cost" and fleet.cost_per_km > 0
    metres_a_second = fleet.cost_per_hour / 3.6 / fleet.cost_per_km if by_length else 0.0
    limits = [fleet.max_duration, fleet.shift_end, fleet.rest_break]
    pressed = np.isfinite(scenario.sites.latest).any() or any(x is not None for x in limits)
    for site in sites.tolist():
        time, length = (each[:, [site]] + each[site] for each in (times, metres))
        better = time < times * GAIN
        if by_length:
            with np.errstate(all="ignore"):
                hourly = np.nan_to_num(time - times) * metres_a_second
                cheaper = length + hourly < metres * GAIN
                better &= cheaper | (length + hourly <= metres)
            better |= cheaper & (time <= times if pressed else True)
        times[better], metres[better], via[better] = time[better], length[better], site
    return Ways(times, ways.pace, metres, via) if (via >= 0).any() else ways


def quickest(legs: Legs, sources: Iterable[int], *, backwards: bool = False) -> Floats:
    """Seconds from any source to each site, or back, by any chain of legs.

    On a metric matrix the second round is the last.
    """
    times = np.full(len(legs[0][0]), np.inf)
    improved = np.unique(list(sources))
    times[improved] = 0.0
    while len(improved):
        before = times.copy()
        for first in range(0, len(improved), ROWS_AT_ONCE):
            rows = improved[first : first + ROWS_AT_ONCE]
            for matrix, pace in legs:
                onwards = (matrix.T if backwards else matrix)[rows] * pace
                times = np.minimum(times, (times[rows, None] + onwards).min(axis=0))
        improved = np.flatnonzero(times < before * (1 - 1e-13))
    return times
