"""The plan that a log is read against, indexed, with the durations that it counts on."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from scenarios.model.scenario import Break, Scenario
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.state import Downed


class Place(NamedTuple):
    vehicle: str
    stop: int


class Intent:
    """Looks things up in a plan, which may be empty. Vehicles and sites go by their ids."""

    def __init__(self, scenario: Scenario, plan: Plan, sent: Iterable[Downed] = ()) -> None:
        self.scenario = scenario
        self.plan = plan
        self.sent = {downed.drone: downed for downed in sent}
        """What was decided about the drones that came down."""
        self.routes = {route.vehicle: route.stops for route in plan.routes}
        self.starts = {route.vehicle: route.start for route in plan.routes}
        self.flights = {flight.id: flight for flight in plan.flights}
        self.flight_to = {site: flight for flight in plan.flights for site in flight.serves}
        self.flights_of: dict[str, list[Flight]] = defaultdict(list)
        for flight in plan.flights:
            self.flights_of[flight.drone].append(flight)
        self.launch_of = self._places("launch")
        self.recovery_of = self._places("recover")
        self.held_at = {
            stop.at
            for route in plan.routes
            for stop in route.stops
            if any(action.not_before for action in stop.actions)
        } | {flight.origin for flight in plan.flights if flight.not_before}
        """The sites at which the plan may keep a vehicle waiting for a set time."""
        self._service_times = {n: scenario.service_times(f) for n, f in scenario.fleets.items()}

    def _places(self, kind: str) -> dict[str, Place]:
        return {
            action.flight: Place(vehicle, number)
            for vehicle, stops in self.routes.items()
            for number, stop in enumerate(stops)
            for action in stop.actions
            if action.type == kind and action.flight
        }

    def is_depot(self, site: str) -> bool:
        sites = self.scenario.sites
        return bool(sites.is_depot[sites.index[site]])

    def is_customer(self, site: str) -> bool:
        sites = self.scenario.sites
        return bool(sites.is_customer[sites.index[site]])

    def opens(self, site: str) -> float:
        """When a delivery may begin."""
        sites = self.scenario.sites
        return float(sites.earliest[sites.index[site]])

    def start(self, vehicle: str) -> float:
        """When the vehicle is to start."""
        return max(self.scenario.vehicles[vehicle].earliest, self.starts.get(vehicle) or 0.0)

    def rest_break(self, vehicle: str) -> Break:
        return self.scenario.vehicles[vehicle].rest_break or Break(0.0, 0.0, math.inf)

    def home(self, vehicle: str) -> str:
        return self.scenario.sites.ids[self.scenario.vehicles[vehicle].depot]

    def end(self, vehicle: str) -> str:
        return self.scenario.sites.ids[self.scenario.vehicles[vehicle].end]

    def leg_time(self, vehicle: str, origin: str, destination: str) -> float:
        fleet, index = self.scenario.vehicles[vehicle].fleet, self.scenario.sites.index
        leg = index[origin], index[destination]
        if not fleet.is_drone:
            return float(self.scenario.roads.times(fleet)[leg])
        assert fleet.speed is not None
        cruise = float(self.scenario.air.distances[leg]) / fleet.speed
        return fleet.takeoff_time + cruise + fleet.landing_time

    def service_time(self, vehicle: str, site: str) -> float:
        fleet = self.scenario.vehicles[vehicle].fleet
        return float(self._service_times[fleet.name][self.scenario.sites.index[site]])

    def flight_time(self, drone: str, origin: str, serves: Iterable[str], to: str) -> float:
        path = [origin, *serves, to]
        legs = sum(self.leg_time(drone, *leg) for leg in pairwise(path))
        return legs + sum(self.service_time(drone, site) for site in path[1:-1])


def sites_of(plan: Plan) -> set[str]:
    stops = {stop.at for route in plan.routes for stop in route.stops}
    return stops.union(*({f.origin, *f.serves, f.destination} for f in plan.flights))


def without_sites(plan: Plan, removed: Collection[str]) -> Plan:
    """The plan less some customers. What else was to happen there moves to the next stop."""
    if not removed:
        return plan
    routes = tuple(_route_without(route, removed) for route in plan.routes)
    ends = {
        (action.type, action.flight): stop.at
        for route in routes
        for stop in route.stops
        for action in stop.actions
    }
    flights = tuple(
        replace(
            flight,
            origin=ends.get(("launch", flight.id), flight.origin),
            serves=tuple(site for site in flight.serves if site not in removed),
            destination=ends.get(("recover", flight.id), flight.destination),
        )
        for flight in plan.flights
    )
    return replace(plan, routes=routes, flights=flights)


def _route_without(route: Route, removed: Collection[str]) -> Route:
    stops: list[Stop] = []
    moved: tuple[Action, ...] = ()
    for stop in route.stops:
        if stop.at in removed:
            moved += tuple(action for action in stop.actions if action.type != "deliver")
        else:
            stops.append(Stop(stop.at, moved + stop.actions))
            moved = ()
    return replace(route, stops=tuple(stops))
