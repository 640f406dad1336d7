"""Where a search sets out from: what is past and fixed, and the plan for the rest."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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


def start_of_day(scenario: Scenario, plan: Plan) -> Outset:
    """The outset for improving a plan, which may leave customers out."""
    routes = {route.vehicle: list(route.stops) for route in plan.routes}
    lanes = {
        vehicle.name: Lane(
            vehicle,
            routes.get(vehicle.name) or empty_route(scenario, vehicle),
            begins=vehicle.earliest,
        )
        for vehicle in scenario.ground_vehicles
    }
    for drone in scenario.carried_drones:
        assert drone.carrier
        lanes[drone.carrier].unflown.append(drone)
    for drone in scenario.depot_drones:
        flights = [flight for flight in plan.flights if flight.drone == drone.name]
        stop = round_trips(scenario, drone, flights)
        lanes[drone.name] = Lane(drone, [stop], [drone], begins=drone.earliest)
    flights_by_id = {flight.id: flight for flight in plan.flights}
    return Outset(scenario, list(lanes.values()), flights_by_id, scenario.sites.customers.tolist())


def empty_route(scenario: Scenario, vehicle: Vehicle) -> list[Stop]:
    return [Stop(scenario.sites.ids[depot]) for depot in (vehicle.depot, vehicle.end)]


def round_trips(scenario: Scenario, drone: Vehicle, flights: Sequence[Flight]) -> Stop:
    """A depot drone's one stop."""
    pairs = ((Action("launch", flight.id), Action("recover", flight.id)) for flight in flights)
    return Stop(scenario.sites.ids[drone.depot], tuple(action for pair in pairs for action in pair))
