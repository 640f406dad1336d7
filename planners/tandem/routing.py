"""A solution as the trucks' stops and a list of flights to one customer each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.kernel import lean_kernel
from planners.tandem.problem import BATTERY_SLACK, START, Tandem
from scenarios.arrays import Ints

# The columns of Routing.flights, and the entries of Routing.counts.
LAUNCH, CUSTOMER, LANDING = range(3)
STOPS, FLIGHTS = range(2)

Triplet = tuple[int, int, int]
"""A flight's launch node, customer and landing node."""


class Routing(NamedTuple):
    """Routes one after another, each from the start node to the end node, and the flights."""

    stops: Ints
    flights: Ints
    counts: Ints


def new_routing(tandem: Tandem, stops: Sequence[int], flights: Sequence[Triplet] = ()) -> Routing:
    """A routing with room for every customer, both as a stop and as a flight."""
    routing = Routing(
        stops=np.zeros(tandem.end + 2 * tandem.trucks, np.int64),
        flights=np.zeros((tandem.end, 3), np.int64),
        counts=np.array([len(stops), len(flights)], np.int64),
    )
    routing.stops[: len(stops)] = stops
    routing.flights[: len(flights)] = np.reshape(flights, (-1, 3))
    return routing


def duplicate(routing: Routing) -> Routing:
    return Routing(*(array.copy() for array in routing))


def stops_of(routing: Routing) -> list[int]:
    return [int(stop) for stop in routing.stops[: routing.counts[STOPS]]]


def triplets_of(routing: Routing) -> list[Triplet]:
    return [(i, j, k) for i, j, k in routing.flights[: routing.counts[FLIGHTS]].tolist()]


def flights_within(tandem: Tandem, seconds: float) -> list[Triplet]:
    """Every flight whose legs and service take no longer, loops included."""
    flights = []
    for customer in range(1, tandem.end):
        times = np.add.outer(tandem.fly[:, customer], tandem.fly[customer])
        times += tandem.drone_service[customer]
        times[[customer, tandem.end], :] = times[:, [customer, START]] = np.inf
        ends = np.argwhere(np.isfinite(times) & (times <= seconds * BATTERY_SLACK))
        flights += [(launch, customer, landing) for launch, landing in ends.tolist()]
    return flights


@lean_kernel
def copy_routing(source: Routing, target: Routing) -> None:
    target.counts[STOPS], target.counts[FLIGHTS] = source.counts[STOPS], source.counts[FLIGHTS]
    for position in range(source.counts[STOPS]):
        target.stops[position] = source.stops[position]
    for flight in range(source.counts[FLIGHTS]):
        for column in range(3):
            target.flights[flight, column] = source.flights[flight, column]


@lean_kernel
def insert_stop(routing: Routing, position: int, node: int) -> None:
    for later in range(routing.counts[STOPS], position, -1):
        routing.stops[later] = routing.stops[later - 1]
    routing.stops[position] = node
    routing.counts[STOPS] += 1


@lean_kernel
def remove_stop(routing: Routing, position: int) -> int:
    """Take out the stop at a position, and return its node."""
    node = routing.stops[position]
    routing.counts[STOPS] -= 1
    for later in range(position, routing.counts[STOPS]):
        routing.stops[later] = routing.stops[later + 1]
    return int(node)


@lean_kernel
def add_flight(routing: Routing, launch: int, customer: int, landing: int) -> None:
    row = routing.flights[routing.counts[FLIGHTS]]
    row[LAUNCH], row[CUSTOMER], row[LANDING] = launch, customer, landing
    routing.counts[FLIGHTS] += 1


@lean_kernel
def remove_flight(routing: Routing, flight: int) -> int:
    """Take out a flight and return its customer. The last flight takes its number."""
    customer = routing.flights[flight, CUSTOMER]
    routing.counts[FLIGHTS] -= 1
    for column in range(3):
        routing.flights[flight, column] = routing.flights[routing.counts[FLIGHTS], column]
    return int(customer)
