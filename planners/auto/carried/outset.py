"""Where a search sets out from: what is past and fixed, and the plan for the rest."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scenarios.model.scenario import Scenario, Vehicle
from sim.plan import Action, Flight, Plan, Stop


class Airborne(NamedTuple):
    """A flight under way, which no move may change."""

    flight: Flight
    arrives: float
    empty: float
    """When its battery runs out."""


@dataclass
class Lane:
    """A ground vehicle or a depot drone. The drone's flights are actions at one stop, its depot."""

    vehicle: Vehicle
    stops: list[Stop]
    """From the current one, with the actions that remain."""
    unflown: list[Vehicle] = field(default_factory=list)
    """The drones aboard that need no swap."""
    recovered: list[tuple[float, Vehicle]] = field(default_factory=list)
    """The others, in the order in which they came back."""
    charging: Counter[str] = field(default_factory=Counter)
    """The spare batteries of each fleet that are on the charger."""
    begins: float = 0.0
    past: tuple[Stop, ...] = ()
    """What is done, up to and including the current stop; nothing before the day has begun."""
    busy: bool = False
    """Whether the first of the remaining actions is under way."""
    closed: bool = False
    """Whether the current stop has had its one round of launches, or its last action."""
    has_ended: bool = False
    """Whether the current stop is the route's last, unless the vehicle is sent out again."""
    restock: float = 0.0
    """The reload that it then needs."""
    started: float | None = None
    """When its shift began, if it has."""
    planned_start: float | None = None
    """The ``start`` of its route, if that lies in the past."""
    has_rested: bool = False


@dataclass
class Outset:
    """The vehicles that can still work, and the customers who still need a place."""

    scenario: Scenario
    lanes: Sequence[Lane]
    flights: Mapping[str, Flight]
    """The flights that the lanes' actions launch, by id."""
    customers: Sequence[int]
    airborne: Mapping[str, Airborne] = field(default_factory=dict)
    holder: Mapping[str, str] = field(default_factory=dict)
    fixed: Plan = field(default_factory=Plan)
    """The flights that have left, and the routes of vehicles that have no lane."""
    superseded: Sequence[Flight] = ()
    """The unflown flights of the plan that is replaced. Those that stay keep their ids."""
    now: float | None = None
    """None before the day begins."""
    grounded_until: float = 0.0


def start_of_day(
    scenario: Scenario,
    plan: Plan,
    without: Set[str] = frozenset(),
    unrested: Set[str] = frozenset(),
) -> Outset:
    """The outset for improving a plan, which may leave customers out, ``without`` some vehicles.

    The ``unrested`` vehicles must be home before they would need their break.
    """
    lost = {flight.id for flight in plan.flights if flight.drone in without}
    for route in (route for route in plan.routes if route.vehicle in without):
        lost |= {action.flight for stop in route.stops for action in stop.actions if action.flight}
    routes = {
        route.vehicle: [
            Stop(stop.at, tuple(action for action in stop.actions if action.flight not in lost))
            for stop in route.stops
        ]
        for route in plan.routes
    }
    flights = {flight.id: flight for flight in plan.flights if flight.id not in lost}
    lanes: dict[str, Lane] = {}
    for vehicle in (*scenario.ground_vehicles, *scenario.carried_drones, *scenario.depot_drones):
        if vehicle.name in without or vehicle.carrier in without:
            continue
        if vehicle.carrier:
            lanes[vehicle.carrier].unflown.append(vehicle)
        elif vehicle.fleet.is_drone:
            own = [flight for flight in flights.values() if flight.drone == vehicle.name]
            stop = round_trips(scenario, vehicle, own)
            lanes[vehicle.name] = Lane(vehicle, [stop], [vehicle], begins=vehicle.earliest)
        else:
            stops = routes.get(vehicle.name) or empty_route(scenario, vehicle)
            if vehicle.name in unrested and (due := vehicle.rest_break):
                vehicle = replace(vehicle, latest=min(vehicle.latest, due.latest), rest_break=None)
            lanes[vehicle.name] = Lane(vehicle, stops, begins=vehicle.earliest)
    return Outset(scenario, list(lanes.values()), flights, scenario.sites.customers.tolist())


def empty_route(scenario: Scenario, vehicle: Vehicle) -> list[Stop]:
    return [Stop(scenario.sites.ids[depot]) for depot in (vehicle.depot, vehicle.end)]


def round_trips(scenario: Scenario, drone: Vehicle, flights: Sequence[Flight]) -> Stop:
    """A depot drone's one stop."""
    pairs = ((Action("launch", flight.id), Action("recover", flight.id)) for flight in flights)
    return Stop(scenario.sites.ids[drone.depot], tuple(action for pair in pairs for action in pair))
