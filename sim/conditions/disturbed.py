"""One day under a scenario's perturbations."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar, get_args

import numpy as np

from scenarios.model.fleet import Fleet
from scenarios.model.incidents import Amount, Incident, When, Window, seconds_into_day
from scenarios.model.perturbation_checks import streets_hit, vehicles_hit
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from scenarios.roads.protocol import RoadNetwork
from sim.agenda import Leg
from sim.conditions.calm import Conditions, Diversion, Handling, Span
from sim.conditions.dice import Dice, Slots
from sim.conditions.traffic import Closures, Traffic
from sim.conditions.wind import slowdown

AnyIncident = TypeVar("AnyIncident", bound=Incident)
_HANDLING_BLOCK = {kind: block for block, kind in enumerate(get_args(Handling))}


class DisturbedConditions(Conditions):
    """Everything is drawn at the start of the day, so a run may ask in any order."""

    is_calm = False

    def __init__(
        self,
        scenario: Scenario,
        perturbations: Perturbations,
        dice: Dice,
        *,
        finishes: Mapping[str, float],
        now: float,
    ) -> None:
        """``finishes`` holds each ground vehicle's planned return; the run begins ``now``."""
        self._scenario, self._table, self._dice, self._now = scenario, perturbations, dice, now
        self.fetch_time = perturbations.fetch_time
        self._sites = len(scenario.sites)
        self._is_depot = scenario.sites.is_depot.tolist()
        self._road = self._slots("road_time", blocks=2)
        self._flight = self._slots("flight_time", blocks=2)
        self._service = self._slots("service_time", blocks=1)
        self._handling = self._slots("handling_time", blocks=len(_HANDLING_BLOCK))
        self._health = self._draw_health()
        self._wind = self._draw_wind()
        self.is_windy = self._wind is not None
        self._traffic = self._draw_traffic()
        self._closures = self._draw_closures()
        self._groundings = sorted(s for _, s, _ in self._spans("grounding", self._table.grounding))
        self._fails_at, self._fails_after = self._draw_drone_failures()
        self._breakdowns = self._draw_breakdowns(finishes)
        self._absent = self._draw_absences()

    def road_time(self, origin: int, to: int, seconds: float) -> float:
        return seconds * self._road.take(self._sites + origin if self._is_depot[to] else to)

    def in_traffic(self, start: float, seconds: float) -> float:
        return self._traffic.time_to_drive(start, seconds) if self._traffic else seconds

    def driven(self, start: float, seconds: float) -> float:
        return self._traffic.driven(start, seconds) if self._traffic else seconds

    def diversion(self, fleet: Fleet, origin: int, to: int, now: float) -> Diversion | None:
        return self._closures.diversion(fleet, origin, to, now) if self._closures else None

    def cruise_time(self, leg: Leg, speed: float) -> float:
        if self._wind is None or not leg.cruise:
            return leg.cruise
        path = self._scenario.air.path(leg.origin, leg.destination)
        return leg.cruise * slowdown(path, speed, *self._wind)

    def flight_time(self, leg: Leg, seconds: float) -> float:
        return seconds * self._flight.take(leg.slot)

    def service_time(self, site: int, seconds: float) -> float:
        return seconds * self._service.take(site)

    def handling_time(self, kind: Handling, site: int, seconds: float) -> float:
        return seconds and seconds * self._handling.take(_HANDLING_BLOCK[kind] * self._sites + site)

    def battery_health(self, drone: str) -> float:
        return self._health.get(drone, 1.0)

    def grounded_until(self, now: float) -> float:
        for start, end in self._groundings:
            if start <= now < end:
                now = end
        return now

    def fails_at(self, drone: str) -> float:
        return self._fails_at.get(drone, math.inf)

    def fails_after(self, drone: str) -> float:
        return self._fails_after.get(drone, math.inf)

    def breakdowns(self, vehicle: str) -> Sequence[Span]:
        return self._breakdowns.get(vehicle, ())

    def is_absent(self, site: int) -> bool:
        return site in self._absent

    def _slots(self, source: str, blocks: int) -> Slots:
        each, per_day = getattr(self._table, source), getattr(self._table, f"{source}_per_day")
        return Slots(self._dice, source, each, per_day, blocks * self._sites)

    def _draw_health(self) -> dict[str, float]:
        if self._table.battery_health is None:
            return {}
        names = self._scenario.vehicles
        drawn = self._dice.factors("battery_health", self._table.battery_health, len(names))
        return dict(zip(names, drawn, strict=True))

    def _draw_wind(self) -> tuple[float, float] | None:
        if wind := self._table.wind:
            chance, speed, direction = self._dice.generator("wind").random(3).tolist()
            if chance < wind.probability:
                return _within(wind.speed, speed), _within(wind.direction, direction)
        return None

    def _draw_traffic(self) -> Traffic | None:
        spans = self._spans("congestion", self._table.congestion)
        jams = [(span, _within(jam.factor, share)) for jam, span, share in spans]
        return Traffic(jams) if jams else None

    def _draw_closures(self) -> Closures | None:
        roads, closed = self._scenario.roads, []
        if not (self._table.closure and isinstance(roads, RoadNetwork)):
            return None
        for closure, span, share in self._spans("closure", self._table.closure):
            any_street = frozenset([int(share * len(roads.streets()))])
            closed.append((span, streets_hit(self._scenario, closure) or any_street))
        return Closures(roads, closed)

    def _draw_drone_failures(self) -> tuple[dict[str, float], dict[str, float]]:
        times: dict[str, float] = {}
        flights: dict[str, float] = {}
        for failure, generator in self._entries("drone_failure", self._table.drone_failure):
            for name in (drone.name for drone in vehicles_hit(self._scenario, failure)):
                chance, share = generator.random(2).tolist()
                if failure.at is None:
                    flown = _flights_survived(failure.probability, chance) + share
                    flights[name] = min(flown, flights.get(name, math.inf))
                elif chance < failure.probability:
                    time = self._moment(failure.at, share)
                    if self._is_ahead(time):
                        times[name] = min(time, times.get(name, math.inf))
        return times, flights

    def _draw_breakdowns(self, finishes: Mapping[str, float]) -> dict[str, list[Span]]:
        spans: dict[str, list[Span]] = {}
        for breakdown, generator in self._entries("breakdown", self._table.breakdown):
            for name in (vehicle.name for vehicle in vehicles_hit(self._scenario, breakdown)):
                chance, *shares = generator.random(3).tolist()
                at = (0.0, finishes.get(name, 0.0)) if breakdown.at is None else breakdown.at
                span = self._span(at, breakdown.duration, *shares)
                is_known_repair = span.end < math.inf and not breakdown.is_random
                if chance < breakdown.probability and (
                    self._is_ahead(span.start) or is_known_repair
                ):
                    spans.setdefault(name, []).append(span)
        return spans

    def _draw_absences(self) -> set[int]:
        absent: set[int] = set()
        sites = self._scenario.sites
        for absence, generator in self._entries("absent", self._table.absent):
            away = np.flatnonzero(generator.random(len(sites)) < absence.probability).tolist()
            absent.update(site for site in away if absence.site in (None, sites.ids[site]))
        return absent

    def _is_ahead(self, time: float) -> bool:
        """On a day under way, a failure in the past is in the state, or did not happen."""
        return max(time, 0.0) >= self._now

    def _entries(
        self, source: str, incidents: Sequence[AnyIncident]
    ) -> Iterator[tuple[AnyIncident, np.random.Generator]]:
        for entry, incident in enumerate(incidents):
            if incident.probability > 0:
                yield incident, self._dice.generator(source, entry)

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
        clock = self._scenario.settings.start_time
        first, last = at if isinstance(at, tuple) else (at, at)
        return _within((seconds_into_day(first, clock), seconds_into_day(last, clock)), share)


def _within(amount: Amount, share: float) -> float:
    return amount[0] + share * (amount[1] - amount[0]) if isinstance(amount, tuple) else amount


def _flights_survived(probability: float, share: float) -> float:
    """A geometric number, by inversion."""
    return 0.0 if probability == 1 else math.log1p(-share) // math.log1p(-probability)
