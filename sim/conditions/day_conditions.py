"""How long things take on one day, and what goes wrong."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Literal, get_args

from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.battery import has_battery_limit
from sim.conditions.dice import Factors
from sim.conditions.road_ways import Closure
from sim.conditions.traffic import Span, Traffic
from sim.conditions.wind import slowdown
from sim.courses import Leg
from sim.state import DayState

Handling = Literal["launch", "recover", "swap", "reload"]
HANDLING_BLOCKS = {kind: block for block, kind in enumerate(get_args(Handling))}
REDRAWS = 30
_STEADY = Factors()
_NO_PERTURBATIONS = Perturbations()


@dataclass(frozen=True, slots=True)
class Pace:
    """The factors on each kind of time."""

    road: Factors = _STEADY
    flight: Factors = _STEADY
    service: Factors = _STEADY
    handling: Factors = _STEADY

    @property
    def means(self) -> dict[str, float]:
        return {kind.name: getattr(self, kind.name).expected for kind in fields(self)}


@dataclass(frozen=True, slots=True)
class Mishaps:
    """What befalls single vehicles and customers, with no warning."""

    fails_at: Mapping[str, float] = field(default_factory=dict)
    fails_after: Mapping[str, float] = field(default_factory=dict)
    """After how many flights a drone fails: 2.5 is halfway through its third."""
    breakdowns: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    absent: frozenset[int] = frozenset()


@dataclass(slots=True)
class Conditions:
    """By default everything takes as long as the scenario says, and nothing goes wrong.

    The day is known up to ``now``: what had not been seen to end by then ends no earlier.
    A method that takes a site uses it to tell which of the day's random factors applies.
    """

    scenario: Scenario
    now: float = 0.0
    pace: Pace = field(default_factory=Pace)
    wind: tuple[float, float] | None = None
    """Its speed, and the direction that it comes from."""
    traffic: Traffic | None = None
    closures: Sequence[Closure] = ()
    groundings: Sequence[Span] = ()
    """In the order of their start."""
    health: Mapping[str, float] = field(default_factory=dict)
    """The share of a new battery that each drone's hold."""
    mishaps: Mishaps = field(default_factory=Mishaps)
    fetch_time: float = 0.0
    on_paper: bool = False
    """Whether a drone flies on with an empty battery, so that later violations are found too."""
    strands: bool = True
    """Whether a drone that nobody meets away from a depot is lost, and not just a violation."""

    @classmethod
    def calm(cls, scenario: Scenario, under_way: bool = True) -> "Conditions":
        fetch_time = (scenario.settings.perturbations or _NO_PERTURBATIONS).fetch_time
        return cls(scenario, fetch_time=fetch_time, on_paper=True, strands=under_way)

    def given(self, state: DayState) -> "Conditions":
        """With what a state knows in place of what was drawn."""
        vehicles, groundings = self.scenario.vehicles, self.groundings
        health = {name: each.health for name, each in state.drones.items() if each.health}
        health = {
            n: h
            for n, h in {**self.health, **health}.items()
            if has_battery_limit(vehicles[n].fleet)
        }
        if state.grounded_until > self.grounded_until(state.now):
            groundings = sorted([Span(0.0, state.grounded_until), *groundings])
        return replace(self, now=state.now, health=health, groundings=groundings)

    def known_at(self, now: float) -> "Conditions":
        """The day as it is expected: with mean factors, and no incident that has yet to begin."""
        jams = [jam for jam in self.traffic.jams if jam[0].start <= now] if self.traffic else []
        return replace(
            self,
            now=now,
            pace=Pace(*map(Factors, self.pace.means.values())),
            traffic=Traffic(jams) if jams else None,
            closures=[closure for closure in self.closures if closure[0].start <= now],
            groundings=[span for span in self.groundings if span.start <= now],
            mishaps=Mishaps(),
        )

    def road_time(self, origin: int, to: int, usual: float, start: float) -> float:
        """What a leg takes with no congestion."""
        sites = self.scenario.sites
        slot = len(sites.ids) + origin if sites.is_depot.item(to) else to
        if start < self.now:
            return _lasting(self.driven(start, self.now - start), usual, self.pace.road, slot)
        return usual * self.pace.road.take(slot)

    def in_traffic(self, start: float, seconds: float) -> float:
        """How long so many seconds of free driving take from ``start``."""
        return self.traffic.time_to_drive(start, seconds) if self.traffic else seconds

    def driven(self, start: float, seconds: float) -> float:
        """The inverse of ``in_traffic``."""
        return self.traffic.driven(start, seconds) if self.traffic else seconds

    def cruise_time(self, leg: Leg, speed: float) -> float:
        """A leg's level flight in the day's wind; infinite if the drone makes no headway."""
        if self.wind is None or not leg.cruise:
            return leg.cruise
        path = self.scenario.air.path(leg.origin, leg.destination)
        return leg.cruise * slowdown(path, speed, *self.wind)

    def flight_time(self, leg: Leg, usual: float, start: float, is_seen: bool) -> float:
        """``is_seen`` tells whether anybody would have noticed the leg's end."""
        if start < self.now and is_seen:
            return _lasting(self.now - start, usual, self.pace.flight, leg.slot)
        return usual * self.pace.flight.take(leg.slot)

    def service_time(self, site: int, usual: float, start: float) -> float:
        if start < self.now:
            return _lasting(self.now - start, usual, self.pace.service, site)
        return usual * self.pace.service.take(site)

    def handling_time(
        self, kind: Handling, site: int, usual: float, start: float = math.inf
    ) -> float:
        """Only handling whose end would be seen needs its ``start``."""
        slot = HANDLING_BLOCKS[kind] * len(self.scenario.sites.ids) + site
        seconds = usual and usual * self.pace.handling.take(slot)
        return seconds if start + seconds >= self.now else self.now - start

    def grounded_until(self, now: float) -> float:
        """The first time from ``now`` at which a launch may begin, as far as is known then."""
        return max([now, *(end for start, end in self.groundings if start <= now)])


def _lasting(least: float, usual: float, factors: Factors, slot: int) -> float:
    """A duration that is known to be so long. If no draw is, the activity is overdue."""
    redrawn = (usual * factors.take(slot) for _ in range(1 + REDRAWS))
    return next((seconds for seconds in redrawn if seconds >= least), least)
