"""Flights as they are flown: their legs, and what those take."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario, Vehicle
from scenarios.roads.spots import SpotRoads, spot_roads
from sim.battery import Drain, drain_of
from sim.plan import Action, Flight


class Place(NamedTuple):
    """Where an action stands in a plan."""

    vehicle: str
    stop: int
    order: int
    site: str


class Leg(NamedTuple):
    """A leg of a flight in still air, and the service at its end."""

    origin: int
    destination: int
    vertical: float
    cruise: float
    service: float | None
    """None for the last leg."""
    payload: float
    drain: Drain
    slot: int
    """Which random factor is this leg's: the one for reaching a customer, or for leaving one."""


class Need(NamedTuple):
    """What a flight takes up to its rendezvous: seconds, and a share of a new battery."""

    seconds: float
    battery: float


def need_for(legs: Sequence[Leg], cruise_times: Iterable[float]) -> Need:
    seconds = battery = 0.0
    for leg, cruise in zip(legs, cruise_times, strict=True):
        if cruise == math.inf:
            return Need(math.inf, math.inf)
        service = leg.service or 0.0
        seconds += leg.vertical + cruise + service
        battery += leg.drain.vertical + leg.drain.cruise * cruise + leg.drain.service * service
    return Need(seconds, battery)


@dataclass(slots=True)
class Course:
    """A flight's legs, and the actions that begin and end it."""

    flight: Flight
    drone: Vehicle
    legs: tuple[Leg, ...]
    need: Need
    """In still air."""
    slot: int
    """The site by which its random handling times are found: its first customer."""
    launches: list[Place] = field(default_factory=list)
    recoveries: list[Place] = field(default_factory=list)
    launcher: str | None = None
    recoverer: str | None = None
    in_air: bool = False

    def add(self, action: Action, place: Place) -> None:
        """Of several launches or recoveries, the first is the one that is timed."""
        if action.type == "launch":
            self.launches.append(place)
            self.launcher = self.launches[0].vehicle
        else:
            self.recoveries.append(place)
            self.recoverer = self.recoveries[0].vehicle

    @property
    def is_loop(self) -> bool:
        """Whether it is recovered at the very stop that launched it."""
        if not (self.launches and self.recoveries):
            return False
        return self.launches[0][:2] == self.recoveries[0][:2]

    @property
    def lands_alone(self) -> bool:
        return bool(self.drone.carrier) and not self.recoverer

    @property
    def can_fly(self) -> bool:
        return self.in_air or bool(self.launches) or not self.drone.carrier


class Lookups:
    """A scenario's figures in the form that is quickest to read one at a time."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, fleets, sites = scenario, scenario.fleets, scenario.sites
        self.service_times: dict[str, list[float]] = {
            name: scenario.service_times(fleet).tolist() for name, fleet in fleets.items()
        }
        self.may_serve: dict[str, list[bool]] = {
            name: scenario.may_serve(fleet).tolist() for name, fleet in fleets.items()
        }
        self.is_depot: list[bool] = sites.is_depot.tolist()
        self.earliest: list[float] = sites.earliest.tolist()
        self.has_openings = any(self.earliest)
        self.has_fixed_order = scenario.rules.stop_order == "fixed"
        self.waits_in_air = scenario.rules.wait_in_air
        self._road_times: dict[str, Floats] = {}
        self._spot_roads: dict[str, SpotRoads] = {}
        self._drains: dict[tuple[str, float], Drain] = {}
        self._legs: dict[tuple[object, ...], tuple[tuple[Leg, ...], Need]] = {}

    def road_times(self, fleet: str) -> Floats:
        if fleet not in self._road_times:
            self._road_times[fleet] = self.scenario.roads.times(self.scenario.fleets[fleet])
        return self._road_times[fleet]

    def spot_roads(self, fleet: str) -> SpotRoads:
        if fleet not in self._spot_roads:
            self._spot_roads[fleet] = spot_roads(self.scenario, self.scenario.fleets[fleet])
        return self._spot_roads[fleet]

    def drain(self, fleet: str, payload: float) -> Drain:
        if (fleet, payload) not in self._drains:
            self._drains[fleet, payload] = drain_of(self.scenario.fleets[fleet], payload)
        return self._drains[fleet, payload]

    def course(self, flight: Flight) -> Course:
        """With no launch or recovery placed yet."""
        drone = self.scenario.vehicles[flight.drone]
        key = drone.fleet.name, flight.origin, flight.serves, flight.destination
        if key not in self._legs:
            legs = self._legs_of(drone, flight)
            self._legs[key] = legs, need_for(legs, (leg.cruise for leg in legs))
        legs, need = self._legs[key]
        return Course(flight, drone, legs, need, legs[0].destination)

    def _legs_of(self, drone: Vehicle, flight: Flight) -> tuple[Leg, ...]:
        sites, fleet = self.scenario.sites, drone.fleet
        assert fleet.speed is not None
        path = [sites.index[site] for site in (flight.origin, *flight.serves, flight.destination)]
        vertical = fleet.takeoff_time + fleet.landing_time
        legs: list[Leg] = []
        payload = 0.0
        for origin, to in reversed(list(pairwise(path))):
            distance = self.scenario.air.distances.item(origin, to)
            if not math.isfinite(distance):
                distance = math.dist(sites.xy[origin], sites.xy[to])
            service, slot = None, len(sites) + origin
            if legs:
                service, slot = self.service_times[fleet.name][to], to
                payload += sites.weight.item(to)
            drain = self.drain(fleet.name, payload)
            cruise = distance / fleet.speed
            legs.append(Leg(origin, to, vertical, cruise, service, payload, drain, slot))
        return tuple(reversed(legs))
