"""The order and type vectors of section 5, and their penalized objective."""

from typing import NamedTuple

import numpy as np

from planners.driver import Snapshot
from planners.kernel import lean_kernel
from planners.plan_builder import PlanBuilder
from planners.tandem.problem import BATTERY_SLACK, Tandem
from scenarios.arrays import Bools, Floats, Ints
from scenarios.model.scenario import Scenario
from sim.plan import DELIVER, Action, Plan

# Who visits a node, numbered as in Table 1.
BOTH, DRONE, TRUCK = range(3)


class Coding(NamedTuple):
    """The nodes in order, and who visits each position. A node of BOTH is a rendezvous."""

    order: Ints
    types: Ints


class Side(NamedTuple):
    """For each position, what lies between it and one end of the coding, itself included.

    With both sides at hand, any one node is put between them and priced in constant time.
    """

    settled: Floats
    """The time up to the rendezvous nearest to the position."""
    deficit: Floats
    """The most by which a flight in that part exceeds the battery."""
    truck_at: Ints
    truck_time: Floats
    """Since that rendezvous."""
    drone_at: Ints
    drone_time: Floats
    flies: Bools


def new_side(nodes: int) -> Side:
    return Side(
        settled=np.zeros(nodes),
        deficit=np.zeros(nodes),
        truck_at=np.zeros(nodes, np.int64),
        truck_time=np.zeros(nodes),
        drone_at=np.zeros(nodes, np.int64),
        drone_time=np.zeros(nodes),
        flies=np.zeros(nodes, np.bool_),
    )


@lean_kernel
def stage(tandem: Tandem, truck_time: float, drone_time: float, flies: bool) -> tuple[float, float]:
    """The time from one rendezvous to the next, and the battery time that it lacks."""
    if not flies:
        return truck_time, 0.0
    took = tandem.launch_time + max(truck_time, drone_time) + tandem.recovery_time
    lacks = drone_time > tandem.endurance * BATTERY_SLACK
    return took, drone_time - tandem.endurance if lacks else 0.0


@lean_kernel
def sweep(tandem: Tandem, coding: Coding, side: Side, first: int, last: int) -> None:
    """Fill a side from one end of the coding, at position ``first``, to the other. Linear."""
    step = 1 if first < last else -1
    truck_at = drone_at = coding.order[first]
    settled = deficit = truck_time = drone_time = 0.0
    flies = False
    for position in range(first, last + step, step):
        node, visitor = coding.order[position], coding.types[position]
        if position != first and visitor != DRONE:
            truck_time += tandem.drive[truck_at, node] if step > 0 else tandem.drive[node, truck_at]
            truck_at = node
        if position != first and visitor != TRUCK:
            drone_time += tandem.fly[drone_at, node] if step > 0 else tandem.fly[node, drone_at]
            drone_at = node
        if visitor == BOTH:
            took, lacks = stage(tandem, truck_time, drone_time, flies)
            settled, deficit = settled + took + tandem.truck_service[node], max(deficit, lacks)
            truck_time, drone_time, flies = 0.0, 0.0, False
        elif visitor == TRUCK:
            truck_time += tandem.truck_service[node]
        else:
            drone_time, flies = drone_time + tandem.drone_service[node], True
        side.settled[position], side.deficit[position] = settled, deficit
        side.truck_at[position], side.truck_time[position] = truck_at, truck_time
        side.drone_at[position], side.drone_time[position] = drone_at, drone_time
        side.flies[position] = flies


@lean_kernel
def best_type(
    tandem: Tandem, head: Side, before: int, node: int, tail: Side, after: int, penalty: float
) -> tuple[float, int]:
    """The least objective (28) with a node between two positions, and the type that gives it."""
    drive, fly = tandem.drive, tandem.fly
    truck_from, truck_to = head.truck_at[before], tail.truck_at[after]
    drone_from, drone_to = head.drone_at[before], tail.drone_at[after]
    truck_in = head.truck_time[before] + drive[truck_from, node]
    truck_out = drive[node, truck_to] + tail.truck_time[after]
    drone_in = head.drone_time[before] + fly[drone_from, node]
    drone_out = fly[node, drone_to] + tail.drone_time[after]
    truck_past = head.truck_time[before] + drive[truck_from, truck_to] + tail.truck_time[after]
    drone_past = head.drone_time[before] + fly[drone_from, drone_to] + tail.drone_time[after]
    deficit, service = max(head.deficit[before], tail.deficit[after]), tandem.truck_service[node]

    took, lacks = stage(tandem, truck_in, drone_in, head.flies[before])
    onward, onward_lacks = stage(tandem, truck_out, drone_out, tail.flies[after])
    least, chosen = took + service + onward + penalty * max(deficit, lacks, onward_lacks), BOTH

    flown = drone_in + tandem.drone_service[node] + drone_out
    took, lacks = stage(tandem, truck_past, flown, flown >= 0)
    if took + penalty * max(deficit, lacks) < least:
        least, chosen = took + penalty * max(deficit, lacks), DRONE

    flies = head.flies[before] or tail.flies[after]
    took, lacks = stage(tandem, truck_in + service + truck_out, drone_past, flies)
    if took + penalty * max(deficit, lacks) < least:
        least, chosen = took + penalty * max(deficit, lacks), TRUCK
    return head.settled[before] + least + tail.settled[after], chosen


def makespan_of(tandem: Tandem, coding: Coding) -> float:
    """Infinite if a battery does not last."""
    head = new_side(tandem.end + 1)
    sweep(tandem, coding, head, 0, tandem.end)
    return float(np.inf if head.deficit[-1] else head.settled[-1])


def snapshot_of(scenario: Scenario, tandem: Tandem, coding: Coding) -> Snapshot:
    sites, types = tandem.sites[coding.order], coding.types.copy()
    return lambda: _plan(scenario, sites.tolist(), types.tolist())


def _plan(scenario: Scenario, sites: list[int], types: list[int]) -> Plan:
    """At a rendezvous the truck recovers, delivers, then launches."""
    builder = PlanBuilder(scenario)
    stops: list[tuple[int, list[Action]]] = [(sites[0], [])]
    origin, origin_actions = stops[0]
    flown: list[int] = []
    for site, visitor in zip(sites[1:], types[1:], strict=True):
        if visitor == DRONE:
            flown.append(site)
            continue
        actions = [] if scenario.sites.is_depot[site] else [DELIVER]
        stops.append((site, actions))
        if visitor == BOTH:
            if flown:
                flight = builder.add_flight(scenario.carried_drones[0], origin, flown, site)
                origin_actions.append(Action("launch", flight))
                actions.insert(0, Action("recover", flight))
            origin, origin_actions, flown = site, actions, []
    builder.add_route(scenario.ground_vehicles[0], stops)
    return builder.plan()
