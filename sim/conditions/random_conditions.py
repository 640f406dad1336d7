"""Drawing one day from a scenario's perturbations."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from scenarios.model.incidents import Amount, Incident, When, Window, seconds_into_day
from scenarios.model.perturbation_checks import streets_hit, vehicles_hit
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from scenarios.roads.protocol import RoadNetwork
from sim.conditions.day_conditions import HANDLING_BLOCKS, Conditions, Mishaps, Pace
from sim.conditions.dice import Dice, DrawnFactors
from sim.conditions.road_ways import Closure
from sim.conditions.traffic import Span, Traffic

AnyIncident = TypeVar("AnyIncident", bound=Incident)


@dataclass(frozen=True)
class Draw:
    """Everything is drawn at the start of the day, so a run may ask in any order."""

    scenario: Scenario
    table: Perturbations
    dice: Dice
    now: float

    def conditions(self, finishes: Mapping[str, float]) -> Conditions:
        """``finishes`` holds each ground vehicle's planned return."""
        return Conditions(
            self.scenario,
            self.now,
            Pace(
                self._factors("road_time", blocks=2),
                self._factors("flight_time", blocks=2),
                self._factors("service_time", blocks=1),
                self._factors("handling_time", blocks=len(HANDLING_BLOCKS)),
            ),
            wind=self._wind(),
            traffic=self._traffic(),
            closures=self._closures(),
            groundings=sorted(s for _, s, _ in self._spans("grounding", self.table.grounding)),
            health=self._health(),
            mishaps=Mishaps(*self._drone_failures(), self._breakdowns(finishes), self._absences()),
            fetch_time=self.table.fetch_time,
        )

    def _factors(self, source: str, blocks: int) -> DrawnFactors:
        each, per_day = getattr(self.table, source), getattr(self.table, f"{source}_per_day")
        return DrawnFactors(self.dice, source, each, per_day, blocks * len(self.scenario.sites))

    def _health(self) -> dict[str, float]:
        if self.table.battery_health is None:
            return {}
        names = self.scenario.vehicles
        drawn = self.dice.factors("battery_health", self.table.battery_health, len(names))
        return dict(zip(names, drawn, strict=True))

    def _wind(self) -> tuple[float, float] | None:
        if wind := self.table.wind:
            chance, speed, direction = self.dice.generator("wind").random(3).tolist()
            if chance < wind.probability:
                return _within(wind.speed, speed), _within(wind.direction, direction)
        return None

    def _traffic(self) -> Traffic | None:
        spans = self._spans("congestion", self.table.congestion)
        jams = [(span, _within(jam.factor, share)) for jam, span, share in spans]
        return Traffic(jams) if jams else None

    def _closures(self) -> list[Closure]:
        roads, closed = self.scenario.roads, []
        if not (self.table.closure and isinstance(roads, RoadNetwork)):
            return []
        for closure, span, share in self._spans("closure", self.table.closure):
            any_street = frozenset([int(share * len(roads.streets()))])
            closed.append((span, streets_hit(self.scenario, closure) or any_street))
        return closed

    def _drone_failures(self) -> tuple[dict[str, float], dict[str, float]]:
        times: dict[str, float] = {}
        flights: dict[str, float] = {}
        for failure, generator in self._entries("drone_failure", self.table.drone_failure):
            for name in (drone.name for drone in vehicles_hit(self.scenario, failure)):
                chance, share = generator.random(2).tolist()
                if failure.at is None:
                    flown = _flights_survived(failure.probability, chance) + share
                    flights[name] = min(flown, flights.get(name, math.inf))
                elif chance < failure.probability:
                    time = self._moment(failure.at, share)
                    if self._is_ahead(time):
                        times[name] = min(time, times.get(name, math.inf))
        return times, flights

    def _breakdowns(self, finishes: Mapping[str, float]) -> dict[str, list[Span]]:
        spans: dict[str, list[Span]] = {}
        for breakdown, generator in self._entries("breakdown", self.table.breakdown):
            for name in (vehicle.name for vehicle in vehicles_hit(self.scenario, breakdown)):
                chance, *shares = generator.random(3).tolist()
                at = (0.0, finishes.get(name, 0.0)) if breakdown.at is None else breakdown.at
                span = self._span(at, breakdown.duration, *shares)
                is_known_repair = span.end < math.inf and not breakdown.is_random
                if chance < breakdown.probability and (
                    self._is_ahead(span.start) or is_known_repair
                ):
                    spans.setdefault(name, []).append(span)
        return spans

    def _absences(self) -> frozenset[int]:
        absent: set[int] = set()
        sites = self.scenario.sites
        for absence, generator in self._entries("absent", self.table.absent):
            away = np.flatnonzero(generator.random(len(sites)) < absence.probability).tolist()
            absent.update(site for site in away if absence.site in (None, sites.ids[site]))
        return frozenset(absent)

    def _is_ahead(self, time: float) -> bool:
        """On a day under way, a failure in the past is in the state, or did not happen."""
        return max(time, 0.0) >= self.now

    def _entries(
        self, source: str, incidents: Sequence[AnyIncident]
    ) -> Iterator[tuple[AnyIncident, np.random.Generator]]:
        for entry, incident in enumerate(incidents):
            if incident.probability > 0:
                yield incident, self.dice.generator(source, entry)

    def _spans(
        self, source: str, windows: Sequence[AnyIncident]
    ) -> Iterator[tuple[AnyIncident, Span, float]]:
        """The windows that happen on this day: each with its span, and a share left to chance."""
        for window, generator in self._entries(source, windows):
            assert isinstance(window, Window)
            chance, spare, *shares = generator.random(4).tolist()
            if chance < window.probability:
                yield window, self._span(window.at, window.duration, *shares), spare

    def _span(self, at: When, duration: Amount | None, when: float, how_long: float) -> Span:
        start = self._moment(at, when)
        return Span(start, math.inf if duration is None else start + _within(duration, how_long))

    def _moment(self, at: When, share: float) -> float:
        clock = self.scenario.settings.start_time
        first, last = at if isinstance(at, tuple) else (at, at)
        return _within((seconds_into_day(first, clock), seconds_into_day(last, clock)), share)


def _within(amount: Amount, share: float) -> float:
    return amount[0] + share * (amount[1] - amount[0]) if isinstance(amount, tuple) else amount


def _flights_survived(probability: float, share: float) -> float:
    """A geometric number, by inversion."""
    return 0.0 if probability == 1 else math.log1p(-share) // math.log1p(-probability)
