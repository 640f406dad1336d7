"""A plan under search: linked rings that change, and change back, in constant time.

Nodes are the sites, then each vehicle's last trip, then the head of the unused trips, then those.
A trip is a ring of its own node and its customers. A vehicle's trips are a second ring, through
its last trip, which stays empty if the vehicle has none apart, and holds the vehicle's totals.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from planners.auto.depot.problem import Problem, Records
from planners.kernel import inner_kernel, lean_kernel
from scenarios.arrays import Floats, Ints

OUT = -1

wide = cast(Callable[[Any], int], np.int64)
"""Gives a narrow field or a constant the type of other numbers, so a kernel is compiled once."""

# Links are unsigned, which spares each look-up the test for a negative index.
NODE = np.dtype(
    [
        ("before", np.uint32),
        ("after", np.uint32),
        ("trip", np.int32),  # OUT for a customer who is in none.
        ("site", np.uint32),  # Where the leg after it starts.
        ("goal", np.uint32),  # Where the leg before it ends.
        ("vehicle", np.uint32),
        ("earlier", np.uint32),
        ("later", np.uint32),
        ("stops", np.int32),
        ("trips", np.int32),  # Those of the vehicle that are not empty.
        ("time", np.float64),  # Of a customer's visit, or of a trip with its turnaround.
        ("leg", np.float64),  # The seconds of the leg after it.
        ("parcels", np.float64),
        ("busy", np.float64),  # The time of all the vehicle's trips.
        ("changed", np.bool_),
    ],
    align=True,
)


AIM = np.dtype(
    [
        ("target", np.float64),  # The makespan to beat.
        ("per_target", np.float64),
        ("penalty", np.float64),
    ]
)


class Day(NamedTuple):
    """One stream's plan. ``kept`` equals ``nodes`` but for the nodes listed in ``changes``."""

    nodes: Records
    kept: Records
    changes: Ints
    """Their count, then the nodes."""
    vehicles: Records
    legs: Floats
    aim: Records


def empty_day(problem: Problem) -> Day:
    """Every vehicle at its depot, and no customer served."""
    vehicles, sites = problem.vehicles.copy(), len(problem.parcels)
    unused = sites + len(vehicles)
    nodes = np.zeros(unused + sites + 1, NODE)
    for field in ("before", "after", "trip", "site", "goal", "earlier", "later"):
        nodes[field] = np.arange(len(nodes))
    nodes["trip"][:sites], nodes["parcels"][:sites] = OUT, problem.parcels
    for link, shift in (("earlier", 1), ("later", -1)):
        nodes[link][unused:] = np.roll(nodes[link][unused:], shift)
    nodes["vehicle"][unused:] = len(vehicles)
    last_trips, depot, end = nodes[sites:unused], vehicles["depot"], vehicles["end"]
    last_trips["site"], last_trips["goal"] = depot, end
    last_trips["vehicle"] = np.arange(len(vehicles))
    crossing = problem.legs[vehicles["layer"], depot, end] + vehicles["turnaround"]
    last_trips["time"] = last_trips["busy"] = np.where(depot == end, 0.0, crossing)
    last_trips["leg"] = last_trips["time"] - vehicles["turnaround"]
    changes = np.zeros(len(nodes) + 2, np.int64)
    return Day(nodes, nodes.copy(), changes, vehicles, problem.legs, np.zeros(1, AIM))


@inner_kernel
def last_trip(day: Day, vehicle: int) -> int:
    return wide(np.uint32(day.legs.shape[1] + vehicle))


@inner_kernel
def note_change(day: Day, node: int) -> None:
    # Without a branch, which would often be mispredicted.
    day.changes[np.uint32(day.changes[0] + 1)] = node
    day.changes[0] += not day.nodes[np.uint32(node)].changed
    day.nodes[np.uint32(node)].changed = True


@inner_kernel
def settle(day: Day, keep: bool) -> None:
    """Keep the changes since the last call, or take them back."""
    for entry in range(1, day.changes[0] + 1):
        node = day.changes[entry]
        day.nodes[node].changed = False
        if keep:
            day.kept[node] = day.nodes[node]
        else:
            day.nodes[node] = day.kept[node]
    day.changes[0] = 0


@inner_kernel
def leg_between(day: Day, vehicle: int, before: int, after: int) -> float:
    """Seconds from node to node. An empty trip's leg cancels its turnaround, as it is not made."""
    traits, origin, goal = day.vehicles[vehicle], day.nodes[before].site, day.nodes[after].goal
    if origin == goal:
        return -float(traits.turnaround)
    return float(day.legs[traits.layer, origin, goal] * traits.pace)


@inner_kernel
def detour(day: Day, vehicle: int, before: int, customer: int) -> float:
    """What the legs take longer with the customer next after the node ``before``."""
    traits, node = day.vehicles[vehicle], day.nodes[before]
    via = day.legs[traits.layer, node.site, np.uint32(customer)]
    via += day.legs[traits.layer, np.uint32(customer), day.nodes[node.after].goal]
    return float(via * traits.pace - node.leg)


@lean_kernel
def put_in(day: Day, customer: int, before: int, visit: float) -> None:
    """Serve the customer next after the node ``before``."""
    nodes = day.nodes
    after, trip = wide(nodes[before].after), nodes[before].trip
    vehicle = wide(nodes[trip].vehicle)
    note_change(day, customer)
    note_change(day, before)
    note_change(day, after)
    nodes[customer].before, nodes[customer].after = before, after
    nodes[before].after = nodes[after].before = customer
    nodes[customer].trip, nodes[customer].time = trip, visit
    dropped = nodes[before].leg
    nodes[before].leg = leg_between(day, vehicle, before, customer)
    nodes[customer].leg = leg_between(day, vehicle, customer, after)
    _account(day, customer, nodes[before].leg + visit + nodes[customer].leg - dropped, 1)


@lean_kernel
def take_out(day: Day, customer: int) -> None:
    """Leave the customer unserved. An emptied trip stays until ``release_empty_trips``."""
    nodes = day.nodes
    before, after = wide(nodes[customer].before), wide(nodes[customer].after)
    vehicle = wide(nodes[nodes[customer].trip].vehicle)
    note_change(day, customer)
    note_change(day, before)
    note_change(day, after)
    nodes[before].after, nodes[after].before = after, before
    dropped = nodes[before].leg + nodes[customer].time + nodes[customer].leg
    nodes[before].leg = leg_between(day, vehicle, before, after)
    _account(day, customer, nodes[before].leg - dropped, -1)
    nodes[customer].trip = OUT


@inner_kernel
def _account(day: Day, customer: int, seconds: float, stops: int) -> None:
    number = wide(day.nodes[customer].trip)
    trip = day.nodes[number]
    head = last_trip(day, wide(trip.vehicle))
    note_change(day, number)
    note_change(day, head)
    day.nodes[head].trips += (trip.stops + stops > 0) - (trip.stops > 0)
    day.nodes[head].busy += seconds
    trip.stops += stops
    trip.parcels += stops * day.nodes[customer].parcels
    trip.time += seconds


@lean_kernel
def hand_over(day: Day, trip: int, vehicle: int) -> None:
    """Give a trip to a vehicle; the number after the last vehicle's stands for the unused ones."""
    nodes = day.nodes
    moved, head = nodes[trip], last_trip(day, vehicle)
    old_head = last_trip(day, wide(moved.vehicle))
    note_change(day, trip)
    note_change(day, head)
    note_change(day, old_head)
    note_change(day, wide(moved.earlier))
    note_change(day, wide(moved.later))
    nodes[moved.earlier].later, nodes[moved.later].earlier = moved.later, moved.earlier
    note_change(day, wide(nodes[head].later))
    moved.vehicle, moved.earlier, moved.later = vehicle, head, nodes[head].later
    nodes[moved.later].earlier = nodes[head].later = trip
    if moved.stops:
        nodes[old_head].busy -= moved.time
        nodes[old_head].trips -= 1
        nodes[head].busy += moved.time
        nodes[head].trips += 1


@inner_kernel
def open_trip(day: Day, vehicle: int) -> int:
    """Give the vehicle a further, empty trip."""
    trip = wide(day.nodes[last_trip(day, len(day.vehicles))].later)
    hand_over(day, trip, vehicle)
    day.nodes[trip].site = day.nodes[trip].goal = day.vehicles[vehicle].depot
    day.nodes[trip].time, day.nodes[trip].leg = 0.0, -day.vehicles[vehicle].turnaround
    return int(trip)


@inner_kernel
def release_empty_trips(day: Day) -> None:
    unused = len(day.vehicles)
    for entry in range(1, day.changes[0] + 1):
        node = day.changes[entry]
        trip = day.nodes[node]
        if node > last_trip(day, unused) and not trip.stops and trip.vehicle != unused:
            hand_over(day, node, unused)


@lean_kernel
def trip_path(day: Day, trip: int, path: Ints, extra: int, extra_after: int) -> int:
    """Write a trip's sites with its ends, and ``extra`` after that node; return their number."""
    node, count = trip, 0
    for _ in range(day.nodes[trip].stops + 1):
        path[count] = day.nodes[node].site
        count += 1
        if node == extra_after:
            path[count] = extra
            count += 1
        node = day.nodes[node].after
    path[count] = day.nodes[trip].goal
    return count + 1
