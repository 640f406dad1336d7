"""What is left to do of a plan, with its names looked up: worked out once for many runs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario, Vehicle
from sim.battery import Drain, drain_of
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.plan_names import check_names
from sim.state import DayState


class Task(NamedTuple):
    """An action of the plan, or the fetching of a drone."""

    type: Literal["deliver", "launch", "recover", "break", "fetch"]
    flight: str = ""
    not_before: float = 0.0

    def action(self) -> Action:
        assert self.type != "fetch"
        return Action(self.type, self.flight or None, self.not_before or None)


class Visit(NamedTuple):
    """A stop, by site number."""

    site: int
    tasks: tuple[Task, ...] = ()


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
class Trip:
    """A flight, with its legs and the actions that begin and end it."""

    flight: Flight
    drone: Vehicle
    legs: tuple[Leg, ...]
    need: Need
    """In still air."""
    key: int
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
    def can_fly(self) -> bool:
        return self.in_air or bool(self.launches) or not self.drone.carrier


class Agenda:
    """The visits and trips that remain of a plan; with no state, all of them.

    Actions that cannot be timed, such as a second launch of one flight, are left out of the visits.
    Raises InputError for a name that the scenario does not know.
    """

    def __init__(self, scenario: Scenario, plan: Plan, state: DayState | None = None) -> None:
        self.scenario = scenario
        self.plan = plan
        self.under_way = state is not None
        self.state = state or DayState(0.0, plan)
        self.routes = {route.vehicle: route for route in plan.routes if route.stops}
        self.flown: dict[str, list[Flight]] = {}
        """Each drone's flights that are over, the one on which it failed included."""
        remaining = list(self._remaining_flights())
        check_names(self._rest(remaining) if state else plan, scenario)

        fleets = scenario.fleets
        self.service_times = {n: scenario.service_times(f).tolist() for n, f in fleets.items()}
        self.may_serve = {name: scenario.may_serve(f).tolist() for name, f in fleets.items()}
        self.is_depot: list[bool] = scenario.sites.is_depot.tolist()
        self.drain = cache(lambda fleet, payload: drain_of(fleets[fleet], payload))
        self._road_times: dict[str, Floats] = {}
        self.routes = {name: route for name, route in self.routes.items() if self._is_used(route)}
        self.earliest: list[float] = scenario.sites.earliest.tolist()
        self.trips = {flight.id: self.trip(flight) for flight in remaining}
        self.past_recoveries: dict[str, Place] = {}
        self._place_actions()
        self.queues: dict[str, list[Trip]] = {}
        """Each drone's trips in order, the one in the air included."""
        for trip in self.trips.values():
            queue = self.queues.setdefault(trip.drone.name, [])
            progress = self.state.of_drone(trip.drone)
            trip.in_air = not (queue or progress.failed) and progress.left_at is not None
            queue.append(trip)
        self.visits = {name: self._visits(scenario.vehicles[name]) for name in self.routes}
        """Each route from the current stop on."""
        ids = scenario.sites.ids
        closed, planned = self.state.closed, {site for site, _, _ in self.deliveries()}
        self.open_customers: list[str] = []
        self.skipped: list[str] = []
        """The customers with a penalty that the plan leaves out."""
        for site in scenario.sites.customers.tolist():
            if ids[site] not in closed:
                is_due = ids[site] in planned or scenario.sites.penalty.item(site) == math.inf
                (self.open_customers if is_due else self.skipped).append(ids[site])

    def deliveries(self) -> Iterator[tuple[str, str, str | None]]:
        """Each delivery still to come: the site, the vehicle and, for a drone, the flight."""
        for name in self.routes:
            for _, stop, done in self.remaining_stops(name):
                for action in stop.actions[done:]:
                    if action.type == "deliver":
                        yield stop.at, name, None
        for trip in self.trips.values():
            served = self.state.of_drone(trip.drone).served if trip.in_air else 0
            for site in trip.flight.serves[served:]:
                yield site, trip.drone.name, trip.flight.id

    def start_of(self, vehicle: Vehicle) -> float:
        """When a ground vehicle may start; 0 if it has done so."""
        progress, route = self.state.of_ground(vehicle), self.routes.get(vehicle.name)
        if progress.stop or progress.actions_done:
            return 0.0
        return max(vehicle.earliest, (route and route.start) or 0.0)

    def _is_used(self, route: Route) -> bool:
        vehicle = self.scenario.vehicles[route.vehicle]
        idle = Stop(self.scenario.sites.ids[vehicle.depot])
        return self.state.of_ground(vehicle).stop > 0 or any(stop != idle for stop in route.stops)

    def remaining_stops(self, name: str) -> Iterator[tuple[int, Stop, int]]:
        """A route's stops from the current one: position, stop and the number of actions done."""
        progress = self.state.ground.get(name)
        first, done = (progress.stop, progress.actions_done) if progress else (0, 0)
        for position, stop in enumerate(self.routes[name].stops[first:], start=first):
            yield position, stop, done if position == first else 0

    def history(self, name: str) -> tuple[Stop, ...]:
        """A route up to its current stop, with only the actions that are done."""
        progress = self.state.ground.get(name)
        if not (progress and name in self.routes):
            return ()
        *passed, here = self.routes[name].stops[: progress.stop + 1]
        return (*passed, Stop(here.at, here.actions[: progress.actions_done]))

    def road_times(self, fleet: str) -> Floats:
        if fleet not in self._road_times:
            self._road_times[fleet] = self.scenario.roads.times(self.scenario.fleets[fleet])
        return self._road_times[fleet]

    def is_ahead(self, place: Place) -> bool:
        """Whether the action has yet to be done."""
        progress = self.state.ground.get(place.vehicle)
        return not progress or (place.stop, place.order) >= (progress.stop, progress.actions_done)

    def _remaining_flights(self) -> Iterator[Flight]:
        for flight in self.plan.flights:
            flown = self.flown.setdefault(flight.drone, [])
            progress = self.state.drones.get(flight.drone)
            fell = progress is not None and progress.failed and progress.left_at is not None
            if progress and len(flown) < progress.flights_done + fell:
                flown.append(flight)
            else:
                yield flight

    def _rest(self, flights: list[Flight]) -> Plan:
        """The sites and vehicles still needed: the past may name orders that are gone."""
        routes = (
            Route(name, tuple(Stop(stop.at) for _, stop, _ in self.remaining_stops(name)))
            for name in self.routes
        )
        return Plan(tuple(routes), tuple(flights))

    def trip(self, flight: Flight) -> Trip:
        scenario, sites = self.scenario, self.scenario.sites
        drone = scenario.vehicles[flight.drone]
        fleet = drone.fleet
        assert fleet.speed is not None
        path = [sites.index[site] for site in (flight.origin, *flight.serves, flight.destination)]
        vertical = fleet.takeoff_time + fleet.landing_time
        legs: list[Leg] = []
        payload = 0.0
        for origin, to in reversed(list(pairwise(path))):
            distance = scenario.air.distances.item(origin, to)
            if not math.isfinite(distance):
                distance = math.dist(sites.xy[origin], sites.xy[to])
            service, slot = None, len(sites) + origin
            if legs:
                service, slot = self.service_times[fleet.name][to], to
                payload += sites.weight.item(to)
            drain = self.drain(fleet.name, payload)
            cruise = distance / fleet.speed
            legs.append(Leg(origin, to, vertical, cruise, service, payload, drain, slot))
        legs.reverse()
        need = need_for(legs, (leg.cruise for leg in legs))
        return Trip(flight, drone, tuple(legs), need, key=path[1])

    def _place_actions(self) -> None:
        for name, route in self.routes.items():
            for position, stop in enumerate(route.stops):
                for order, action in enumerate(stop.actions):
                    if action.flight is None:
                        continue
                    place = Place(name, position, order, stop.at)
                    if trip := self.trips.get(action.flight):
                        trip.add(action, place)
                    elif action.type == "recover":
                        self.past_recoveries[action.flight] = place

    def _visits(self, vehicle: Vehicle) -> tuple[Visit, ...]:
        visits = []
        for position, stop, done in self.remaining_stops(vehicle.name):
            tasks = (
                Task(action.type, action.flight or "", self._not_before(action))
                for order, action in enumerate(stop.actions[done:], start=done)
                if self._can_be_timed(action, Place(vehicle.name, position, order, stop.at))
            )
            visits.append(Visit(self.scenario.sites.index[stop.at], tuple(tasks)))
        return tuple(visits)

    def _not_before(self, action: Action) -> float:
        trip = self.trips[action.flight or ""] if action.type == "launch" else None
        return max(action.not_before or 0.0, (trip and trip.flight.not_before) or 0.0)

    def _can_be_timed(self, action: Action, place: Place) -> bool:
        if action.flight is None:
            return True
        trip = self.trips.get(action.flight or "")
        if not (trip and trip.drone.carrier and trip.can_fly):
            return False
        if action.type == "launch":
            return place == trip.launches[0] and not trip.in_air
        return place == trip.recoveries[0]
