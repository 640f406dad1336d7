"""The times that a planner of one's own needs, and the plan that its tours and flights make."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from planners.plan_builder import PlanBuilder
from scenarios.arrays import Floats
from scenarios.errors import InputError, suggestion
from scenarios.model.scenario import Scenario, Vehicle
from sim.plan import DELIVER, Action, Plan

Site = int | str
Tour = Iterable[Site | Action]

# The order of a stop's actions, within each round of flights that return to that stop.
ARRIVAL, LAUNCH, RETURN = 0, 2, 4
DELIVERY = {"fixed": (0, 1), "free": (0, 3), "deliver_last": (np.inf, 0)}
LAST = (np.inf, 1)


def travel_times(scenario: Scenario, fleet: str | None = None) -> Floats:
    """Seconds from each site to each other, in the order of ``scenario.sites.ids``.

    ``fleet`` is the name of a fleet or of a vehicle; by default, the first fleet. A drone's leg
    includes its takeoff and its landing. A leg that has no way is infinite.
    """
    fleets = {name: each.fleet for name, each in scenario.vehicles.items()} | scenario.fleets
    keys = scenario.settings.fleet[0] if fleet is None else _named(fleets, fleet, "fleet")
    if not keys.is_drone:
        return scenario.roads.times(keys).copy()  # the engine reads the original
    assert keys.speed is not None
    seconds: Floats = scenario.air.distances / keys.speed + keys.takeoff_time + keys.landing_time
    np.fill_diagonal(seconds, 0)
    return seconds


def make_plan(
    scenario: Scenario,
    tours: Sequence[Tour] | Mapping[str, Tour] = (),
    flights: Iterable[Sequence[Any]] = (),
) -> Plan:
    """The plan in which ground vehicles drive these tours and drones fly these flights.

    A site is its id or, as an integer, its place in ``scenario.sites.ids``. Tours go by vehicle
    name, or in the order of ``scenario.ground_vehicles``, with or without the depots at their
    ends. An ``Action("break")`` in a tour is done at the stop before it. A flight is ``(origin,
    customers, destination)``, and may name its drone as a fourth item; otherwise one that is free
    takes it. Raises InputError for what no plan can say; the engine judges the rest.
    """
    draft = _Draft(scenario)
    ground = {vehicle.name: vehicle for vehicle in scenario.ground_vehicles}
    if not isinstance(tours, Mapping):
        if len(tours) > len(ground):
            raise InputError(
                f"{len(tours)} tours, but {len(ground)} ground vehicles; "
                "expected a list of sites for each vehicle"
            )
        tours = dict(zip(ground, tours, strict=False))
    for name in tours:
        _named(ground, name, "ground vehicle")
    for name, vehicle in ground.items():
        draft.add_tour(vehicle, tours.get(name, ()))
    draft.add_flights([_flight(scenario, each) for each in flights])
    return draft.plan()


def _named(known: Mapping[str, Any], name: str, kind: str) -> Any:
    if name not in known:
        raise InputError(f"the scenario has no {kind} {name!r}{suggestion(str(name), known)}")
    return known[name]


def _site(scenario: Scenario, site: Any) -> int:
    if isinstance(site, str):
        return int(_named(scenario.sites.index, site, "site"))
    if not (isinstance(site, Integral) and 0 <= int(site) < len(scenario.sites)):
        last = len(scenario.sites) - 1
        raise InputError(f"site {site!r}: expected an id as text, or a number from 0 to {last}")
    return int(site)


class _Flight(NamedTuple):
    origin: int
    serves: list[int]
    destination: int
    drones: list[Vehicle]
    """Those that may be given it."""
    given: Sequence[Any]


def _flight(scenario: Scenario, given: Sequence[Any]) -> _Flight:
    if isinstance(given, str) or not isinstance(given, Iterable) or len(given) not in (3, 4):
        raise InputError(f"flight {given!r}: expected (origin, customers, destination)")
    origin, customers, destination, *named = given
    listed = [customers] if isinstance(customers, str | Integral) else customers
    serves = [_site(scenario, customer) for customer in listed]
    drones = {each.name: each for each in (*scenario.depot_drones, *scenario.carried_drones)}
    chosen = [_named(drones, name, "drone") for name in named] or list(drones.values())
    fleets = {each.fleet.name: each.fleet for each in chosen}
    fit = {name for name, fleet in fleets.items() if scenario.may_serve(fleet)[serves].all()}
    chosen = [each for each in chosen if each.fleet.name in fit] or chosen
    return _Flight(_site(scenario, origin), serves, _site(scenario, destination), chosen, given)


class _Place(NamedTuple):
    """A stop, by its vehicle and its position in the tour."""

    vehicle: str
    position: int


@dataclass
class _Stop:
    site: int
    actions: list[tuple[tuple[float, int], Action]]


class _Draft:
    """Stops that collect their actions, and where each carried drone is after its last flight."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._builder = scenario, PlanBuilder(scenario)
        self._tours: dict[str, list[_Stop]] = {}
        self._places: dict[int, list[_Place]] = defaultdict(list)
        self._aboard = {each.name: _Place(str(each.carrier), 0) for each in scenario.carried_drones}
        self._rounds: Counter[tuple[str, _Place]] = Counter()
        self._metres: dict[str, float] = defaultdict(float)

    def add_tour(self, vehicle: Vehicle, tour: Tour) -> None:
        scenario = self._scenario
        if isinstance(tour, str) or not isinstance(tour, Iterable):
            raise InputError(f"the tour of {vehicle.name} is {tour!r}: expected a list of sites")
        stops = [_Stop(vehicle.depot, [])]
        for item in tour:
            if isinstance(item, Action):
                stops[-1].actions.append((LAST, item))
            elif (site := _site(scenario, item)) != vehicle.depot or len(stops) > 1:
                stops.append(_Stop(site, []))
        if len(stops) == 1 or stops[-1].site != vehicle.end:
            stops.append(_Stop(vehicle.end, []))
        self._tours[vehicle.name] = stops
        for position, stop in enumerate(stops):
            is_revisit = scenario.rules.revisit and self._places[stop.site]
            if scenario.sites.is_customer[stop.site] and not is_revisit:
                stop.actions.append((DELIVERY[scenario.rules.stop_order], DELIVER))
            self._places[stop.site].append(_Place(vehicle.name, position))

    def add_flights(self, flights: list[_Flight]) -> None:
        """Carried drones get theirs in the order of the tours, whatever the order given."""
        waiting = [(self._ways(each), each) for each in flights if not self._fly_from_depot(each)]
        waiting.sort(key=lambda pair: (pair[0][0][0].position, pair[0][0][1] != pair[0][0][0]))
        while waiting:
            free = (
                (number, drone, way)
                for number, (ways, flight) in enumerate(waiting)
                for way in ways
                for drone in flight.drones
                if self._is_aboard(drone, way[0])
            )
            if (found := next(free, None)) is None:
                raise InputError(f"flight {waiting[0][1].given!r}: no drone is aboard to fly it")
            number, drone, way = found
            self._fly_from_vehicle(waiting.pop(number)[1], drone, *way)

    def _fly_from_depot(self, flight: _Flight) -> bool:
        ends = flight.origin, flight.destination
        drones = [each for each in flight.drones if not each.carrier]
        if len(drones) < len(flight.drones):
            drones = [each for each in drones if (each.depot, each.end) == ends]
        if not drones:
            return False
        drone = min(drones, key=lambda each: (each.depot != ends[0], self._metres[each.name]))
        path = [flight.origin, *flight.serves, flight.destination]
        self._metres[drone.name] += self._scenario.air.distances[path[:-1], path[1:]].sum()
        self._builder.add_flight(drone, *flight[:3])
        return True

    def _ways(self, flight: _Flight) -> list[tuple[_Place, _Place]]:
        """The stops at which it might be launched and recovered, the shortest span first."""
        is_depot = self._scenario.sites.is_depot[flight.origin]
        starts = [p for p in self._places[flight.origin] if p.position + 1 < self._length(p)]
        ways = [(start, end) for start in starts for end in self._places[flight.destination]]
        own = [(a, b) for a, b in ways if a.vehicle == b.vehicle and a.position + is_depot <= b[1]]
        ways = own or [(start, end) for start, end in ways if start.vehicle != end.vehicle]
        if not ways:
            raise InputError(
                f"flight {flight.given!r}: no tour stops at its origin and then at its destination"
            )
        return sorted(ways, key=lambda way: abs(way[1].position - way[0].position))

    def _length(self, place: _Place) -> int:
        return len(self._tours[place.vehicle])

    def _is_aboard(self, drone: Vehicle, place: _Place) -> bool:
        since = self._aboard.get(drone.name)
        return bool(since and since.vehicle == place.vehicle and since.position <= place.position)

    def _fly_from_vehicle(
        self, flight: _Flight, drone: Vehicle, start: _Place, end: _Place
    ) -> None:
        name = self._builder.add_flight(drone, *flight[:3])
        turn = self._rounds[drone.name, start]
        self._stop(start).actions.append(((turn, LAUNCH), Action("launch", name)))
        order = (turn, RETURN) if end == start else (0, ARRIVAL)
        self._stop(end).actions.append((order, Action("recover", name)))
        self._rounds[drone.name, start] += 1
        self._aboard[drone.name] = end

    def _stop(self, place: _Place) -> _Stop:
        return self._tours[place.vehicle][place.position]

    def plan(self) -> Plan:
        for name, tour in self._tours.items():
            stops = [
                (stop.site, [action for _, action in sorted(stop.actions, key=lambda a: a[0])])
                for stop in tour
            ]
            self._builder.add_route(self._scenario.vehicles[name], stops)
        return self._builder.plan()
