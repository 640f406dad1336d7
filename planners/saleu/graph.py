"""The acyclic graph of a giant tour, in which a path is what the trucks keep of it.

A *node* is a position in the tour, with the depot as the first and the last. An arc skips only
customers that drones may serve. Its drone cost is their trips, shared evenly among the drones.
"""

from typing import NamedTuple

import numpy as np

from planners.kernel import inner_kernel, lean_kernel
from planners.saleu.problem import DEPOT, Problem
from scenarios.arrays import Floats, Ints


class Graph(NamedTuple):
    times: Floats
    site: Ints
    """The site at each node."""
    earliest: Ints
    """The first node that has an arc to each node."""
    flown: Floats
    """The drone cost of all that drones may serve, up to and including each node."""


def tour_graph(problem: Problem, giant_tour: Ints) -> Graph:
    site = np.concatenate(([DEPOT], giant_tour, [DEPOT]))
    trips = problem.trips[site]
    needs_truck = np.isinf(trips)
    last_needing = np.maximum.accumulate(np.where(needs_truck, np.arange(len(site)), 0))
    flown = np.where(needs_truck, 0.0, trips).cumsum() / max(1, problem.drones)
    return Graph(problem.times, site, np.concatenate(([0], last_needing[:-1])), flown)


@inner_kernel
def arc_cost(graph: Graph, origin: int, node: int) -> tuple[float, float]:
    """The truck's and the drones' cost."""
    truck = graph.times[graph.site[origin], graph.site[node]]
    return truck, graph.flown[node - 1] - graph.flown[origin]


def least_remaining(graph: Graph, drone_weight: float) -> Floats:
    """From each node to the end, the least truck cost plus ``drone_weight`` times drone cost."""
    remaining = np.full(len(graph.site), np.inf)
    _shortest_to_end(graph, float(drone_weight), remaining)
    return remaining


def one_label_split(graph: Graph, acceleration: float) -> tuple[Ints, float]:
    """A truck's customers and their cost, found by keeping only the best label of each node.

    The truck's costs are divided by ``acceleration``.
    """
    nodes = len(graph.site)
    truck, drone, previous = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes, np.int64)
    _keep_best_labels(graph, float(acceleration), truck, drone, previous)
    path, node = [], previous[-1]
    while node:
        path.append(node)
        node = previous[node]
    return graph.site[path[::-1]], float(max(truck[-1], drone[-1]))


@lean_kernel
def _shortest_to_end(graph: Graph, drone_weight: float, remaining: Floats) -> None:
    remaining[-1] = 0.0
    for node in range(len(remaining) - 1, 0, -1):
        for origin in range(graph.earliest[node], node):
            truck, drone = arc_cost(graph, origin, node)
            cost = truck + drone_weight * drone + remaining[node]
            remaining[origin] = min(remaining[origin], cost)


@lean_kernel
def _keep_best_labels(
    graph: Graph, acceleration: float, truck: Floats, drone: Floats, previous: Ints
) -> None:
    for node in range(1, len(previous)):
        least = np.inf
        for origin in range(graph.earliest[node], node):
            driven, flown = arc_cost(graph, origin, node)
            driven, flown = truck[origin] + driven / acceleration, drone[origin] + flown
            if max(driven, flown) < least:
                least = max(driven, flown)
                truck[node], drone[node], previous[node] = driven, flown, origin
