"""The model of section 3.1: one truck that waits for its drone, and the least total distance."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from planners import milp
from planners.closed_legs import longest_open
from planners.driver import Driver, Snapshot
from planners.ibroska import scope
from planners.paper_parts import refusals
from planners.plan_builder import PlanBuilder
from planners.protocol import Solution
from planners.tandem import checks, exact
from planners.tandem.exact import Arc, total
from planners.tandem.problem import START, Tandem, arcs_of, flight_time
from planners.tandem.truck_alone import route_through_all
from scenarios.model.scenario import Scenario
from sim.plan import DELIVER, Action, Plan


def minimize_distance(scenario: Scenario, tandem: Tandem, driver: Driver) -> Solution:
    """The shortest plan. It need not be the quickest, so no bound on the makespan comes with it."""
    formulation = _Formulation(scenario, tandem, driver)
    outcome = exact.minimize(formulation, driver)
    distance = formulation.distance
    details: dict[str, float | int | str] = {
        "distance": distance,
        "distance_bound": outcome.bound_below(distance),
        **outcome.details(distance),
    }
    makespan, snapshot = formulation.shortest
    return Solution(snapshot(), makespan, details=details)


def _roads_have_distances(scenario: Scenario) -> str | None:
    truck = scenario.ground_vehicles[0]
    if scenario.roads.distance(truck.fleet, truck.depot, truck.depot) is None:
        return "it minimizes distance, and the table of roads gives only times"
    return None


CHECKS: tuple[refusals.Check, ...] = (
    *scope.COMMON,
    refusals.one_ground_vehicle,
    refusals.rule_is("return_to_launch", True),
    checks.stops_allow_flights(2),
    refusals.unlimited_spares,
    checks.drones_have_no("swap_time"),
    _roads_have_distances,
)


class _Formulation:
    """It keeps the shortest solution that it has read."""

    def __init__(self, scenario: Scenario, tandem: Tandem, driver: Driver) -> None:
        self.model = exact.new_model("distance")
        self._scenario, self._tandem = scenario, tandem
        fleet, sites = scenario.ground_vehicles[0].fleet, tandem.sites.tolist()
        self._driven = np.array(
            [[scenario.roads.distance(fleet, i, j) for j in sites] for i in sites], np.float64
        )
        self._closed = tandem.drive > tandem.longest_day
        one_way = scenario.air.distances[np.ix_(sites, sites)]
        self._flown = one_way + one_way.T
        most = longest_open(self._driven) + longest_open(self._flown)
        self._driven[self._closed] = 1 + 2 * len(sites) * most
        self._drives: dict[Arc, milp.Variable] = {}  # x
        self._loops: dict[Arc, milp.Variable] = {}  # q
        self._start = route_through_all(self._driven, tandem.end, driver.rng)
        self.distance = np.inf
        driver.record(*self._consider(self._start, {}))

    def build(self) -> Iterator[None]:
        model, tandem = self.model, self._tandem
        nodes, drives, loops = range(tandem.end + 1), self._drives, self._loops
        for arc in arcs_of(tandem):
            is_open = not self._closed[arc]
            drives[arc] = model.addVar(vtype="B", ub=is_open, obj=self._driven[arc])  # (3.1)
            if np.isfinite(self._flown[arc] + tandem.drone_service[arc[1]]):
                loops[arc] = model.addVar(vtype="B", obj=self._flown[arc])
        for node in nodes[:-1]:
            by_truck = total(drives.get((node, other), 0) for other in nodes)
            by_drone = total(loops.get((other, node), 0) for other in nodes)
            model.addCons(by_truck + by_drone == 1)  # (3.2), (3.3) and (3.6)
            if node != START:  # (3.4)
                model.addCons(total(drives.get((other, node), 0) for other in nodes) == by_truck)
            launches = total(loops.get((node, other), 0) for other in nodes)
            model.addCons(launches <= by_truck)  # (3.5) and (3.7)
            yield
        ranks = exact.forbid_instant_cycles(model, drives.items(), len(nodes))  # (3.8) and (3.9)
        values = [(drives[arc], 1.0) for arc in pairwise(self._start)]
        milp.warm_start(model, values + [(ranks[n], rank) for rank, n in enumerate(self._start)])

    def read(self, values: milp.Values) -> tuple[float, Snapshot]:
        route = exact.follow(exact.chosen(self._drives, values))
        return self._consider(route, dict(exact.chosen(self._loops, values)))

    def _consider(self, route: list[int], loops: dict[int, int]) -> tuple[float, Snapshot]:
        """Time a solution, in which the truck delivers while its drone is away."""
        tandem = self._tandem
        dwell = tandem.truck_service.copy()
        for stop, customer in loops.items():
            away = max(dwell[stop], flight_time(tandem, stop, customer, stop))
            dwell[stop] = tandem.launch_time + away + tandem.recovery_time
        makespan = float(tandem.drive[route[:-1], route[1:]].sum() + dwell[route].sum())
        timed: tuple[float, Snapshot] = makespan, lambda: self._plan(route, loops)
        distance = self._driven[route[:-1], route[1:]].sum()
        distance += sum(self._flown[loop] for loop in loops.items())
        if distance < self.distance:
            self.distance, self.shortest = float(distance), timed
        return timed

    def _plan(self, route: list[int], loops: dict[int, int]) -> Plan:
        scenario, sites = self._scenario, self._tandem.sites.tolist()
        builder, stops = PlanBuilder(scenario), []
        for node in route:
            site = sites[node]
            actions = [] if scenario.sites.is_depot[site] else [DELIVER]
            if node in loops:
                drone = scenario.carried_drones[0]
                flight = builder.add_flight(drone, site, [sites[loops[node]]], site)
                actions = [Action("launch", flight), *actions, Action("recover", flight)]
            stops.append((site, actions))
        builder.add_route(scenario.ground_vehicles[0], stops)
        return builder.plan()
