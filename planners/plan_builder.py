"""Turning site numbers into a plan."""

from collections.abc import Iterable, Sequence

from scenarios.model.scenario import Scenario, Vehicle
from sim.plan import DELIVER, Action, Flight, Plan, Route, Stop


class PlanBuilder:
    """Collects routes and flights, and names the flights ``f1``, ``f2`` and so on."""

    def __init__(self, scenario: Scenario) -> None:
        self._sites = scenario.sites
        self._routes: list[Route] = []
        self._flights: list[Flight] = []

    def add_flight(
        self,
        drone: Vehicle,
        origin: int,
        serves: Iterable[int],
        to: int,
        not_before: float | None = None,
    ) -> str:
        """Add the drone's next flight, and return its id for the launch and the recovery."""
        ids = self._sites.ids
        name = f"f{len(self._flights) + 1}"
        customers = tuple(ids[customer] for customer in serves)
        self._flights.append(Flight(name, drone.name, ids[origin], customers, ids[to], not_before))
        return name

    def add_round_trips(self, drone: Vehicle, customers: Iterable[int]) -> None:
        """Add a flight from the drone's depot to each customer and back."""
        for customer in customers:
            self.add_flight(drone, drone.depot, [customer], drone.depot)

    def add_route(
        self,
        vehicle: Vehicle,
        stops: Iterable[tuple[int, Sequence[Action]]],
        start: float | None = None,
    ) -> None:
        """Add a route with both its depot stops, unless the vehicle has nothing to do."""
        route = tuple(Stop(self._sites.ids[site], tuple(actions)) for site, actions in stops)
        if any(stop.actions for stop in route):
            self._routes.append(Route(vehicle.name, route, start))

    def add_tour(self, vehicle: Vehicle, sites: Iterable[int]) -> None:
        """Add a route that only delivers. ``sites`` omits its ends; a depot among them reloads."""
        delivers = self._sites.is_customer
        stops = [vehicle.depot, *sites, vehicle.end]
        self.add_route(vehicle, [(site, (DELIVER,) if delivers[site] else ()) for site in stops])

    def plan(self) -> Plan:
        return Plan(tuple(self._routes), tuple(self._flights))
