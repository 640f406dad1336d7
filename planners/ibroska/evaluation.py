"""The cost evaluation of section 3.2.3.3, and the plan of a routing.

A truck launches before it delivers, and delivers before it recovers, which never loses time. The
first route makes the launch at the depot, if there is one.
"""

from typing import NamedTuple

import numpy as np

from planners.driver import Snapshot
from planners.kernel import lean_kernel
from planners.plan_builder import PlanBuilder
from planners.tandem.problem import START, Tandem, flight_time
from planners.tandem.routing import (
    CUSTOMER,
    FLIGHTS,
    LANDING,
    LAUNCH,
    STOPS,
    Routing,
    duplicate,
    stops_of,
    triplets_of,
)
from scenarios.arrays import Floats, Ints
from scenarios.model.scenario import Scenario
from sim.plan import DELIVER, Action, Plan

NONE = -1


class Timing(NamedTuple):
    flight_at: Ints
    """By node: the flight that starts or ends there, or NONE."""
    left: Floats
    """By flight: when the drone left, or NONE."""
    reached: Ints
    """By route: the position that the truck has come to. In the end, that of its last stop."""
    clock: Floats
    """By route: when it came there."""


def new_timing(tandem: Tandem) -> Timing:
    nodes, trucks = tandem.end + 1, tandem.trucks
    return Timing(
        np.zeros(nodes, np.int64), np.zeros(nodes), np.zeros(trucks, np.int64), np.zeros(trucks)
    )


@lean_kernel
def evaluate(tandem: Tandem, routing: Routing, timing: Timing) -> float:
    """The makespan; infinite if trucks wait for each other's drones in a circle.

    Each truck in turn goes on until it needs a drone that has not left. A round in which none
    moves is a circular wait. Linear, times the number of trucks at worst.
    """
    _reset(tandem, routing, timing)
    moved = True
    while moved:
        moved, under_way = False, False
        for route in range(tandem.trucks):
            moved |= _drive_on(tandem, routing, timing, route)
            under_way |= routing.stops[timing.reached[route]] != tandem.end
        if not under_way:
            return _last_arrival(tandem, routing, timing)
    return np.inf


@lean_kernel
def _reset(tandem: Tandem, routing: Routing, timing: Timing) -> None:
    for node in range(tandem.end + 1):
        timing.flight_at[node] = NONE
    for flight in range(routing.counts[FLIGHTS]):
        timing.flight_at[routing.flights[flight, LAUNCH]] = flight
        timing.flight_at[routing.flights[flight, LANDING]] = flight
        timing.left[flight] = NONE
    route = 0
    for position in range(routing.counts[STOPS]):
        if routing.stops[position] == START:
            timing.reached[route], timing.clock[route] = position, 0.0
            route += 1


@lean_kernel
def _drive_on(tandem: Tandem, routing: Routing, timing: Timing, route: int) -> bool:
    """Take a truck as far as the drones known so far allow. True if it moved."""
    position, clock = timing.reached[route], timing.clock[route]
    while routing.stops[position] != tandem.end:
        node = routing.stops[position]
        flight = NONE if node == START and route else timing.flight_at[node]
        if flight == NONE:
            clock += tandem.truck_service[node]
        elif routing.flights[flight, LAUNCH] == node:
            timing.left[flight] = clock + tandem.launch_time
            clock = timing.left[flight] + tandem.truck_service[node]
        elif timing.left[flight] == NONE:
            break
        else:
            landed = _landing_time(tandem, routing, timing, flight)
            clock = max(clock + tandem.truck_service[node], landed) + tandem.recovery_time
        position += 1
        clock += tandem.drive[node, routing.stops[position]]
    moved = position != timing.reached[route]
    timing.reached[route], timing.clock[route] = position, clock
    return bool(moved)


@lean_kernel
def _landing_time(tandem: Tandem, routing: Routing, timing: Timing, flight: int) -> float:
    row = routing.flights[flight]
    flown = flight_time(tandem, row[LAUNCH], row[CUSTOMER], row[LANDING])
    return float(timing.left[flight] + flown)


@lean_kernel
def _last_arrival(tandem: Tandem, routing: Routing, timing: Timing) -> float:
    alone = timing.flight_at[tandem.end]
    makespan = 0.0 if alone == NONE else _landing_time(tandem, routing, timing, alone)
    for route in range(tandem.trucks):
        makespan = max(makespan, timing.clock[route])
    return makespan


def makespan_of(tandem: Tandem, routing: Routing) -> float:
    return evaluate(tandem, routing, new_timing(tandem))


def snapshot_of(scenario: Scenario, tandem: Tandem, routing: Routing) -> Snapshot:
    kept = duplicate(routing)
    return lambda: _plan(scenario, tandem, kept)


def _plan(scenario: Scenario, tandem: Tandem, routing: Routing) -> Plan:
    """Each flight takes a drone that has not flown yet from the truck that launches it."""
    routes: list[list[int]] = []
    for node in stops_of(routing):
        if node == START:
            routes.append([])
        routes[-1].append(node)
    builder, sites = PlanBuilder(scenario), tandem.sites.tolist()
    truck_at = {node: truck for truck, route in enumerate(routes) for node in route} | {START: 0}
    unflown = [
        iter(scenario.carried_drones[truck * tandem.drones :]) for truck in range(len(routes))
    ]
    actions = {node: [] if node == START else [DELIVER] for node in range(tandem.end)}
    for launch, customer, landing in triplets_of(routing):
        drone = next(unflown[truck_at[launch]])
        flight = builder.add_flight(drone, sites[launch], [sites[customer]], sites[landing])
        actions[launch].insert(0, Action("launch", flight))
        if landing != tandem.end:
            actions[landing].append(Action("recover", flight))
    for truck, route in zip(scenario.ground_vehicles, routes, strict=True):
        builder.add_route(truck, [(sites[node], actions.pop(node, [])) for node in route])
    return builder.plan()
