"""A lower bound on the work left to the drones, when no truck may take longer than a limit.

It is not in the thesis. It drops the limit and puts a price on each truck's time instead (a
Lagrangian relaxation). Any price gives a valid bound, so each truck takes the best of several.
"""

from collections.abc import Callable

import numpy as np

from planners.kernel import lean_kernel
from planners.saleu.graph import Graph, arc_cost
from planners.saleu.problem import DEPOT, Problem
from scenarios.arrays import Floats

PRICES = np.array([0.0, *np.geomspace(0.5, 64, 15)])
"""Of a second of a truck's time, in seconds of one drone's."""


def priced_remainders(
    problem: Problem, graph: Graph, limit: float, may_go_on: Callable[[], bool]
) -> tuple[Floats, Floats]:
    """The prices, and a table by unused trucks, node and price for ``least_drone_cost``.

    An entry is the least sum, from that node to the end, of the drone cost and the priced time of
    the truck under way. If time runs out, entries stay at zero, which prunes nothing.
    """
    prices = PRICES / max(1, problem.drones)
    table = np.zeros((problem.trucks, len(graph.site), len(prices)))
    with_next_truck = np.full(len(graph.site), np.inf)
    setting_out = np.outer(graph.times[DEPOT, graph.site] - limit, prices)
    for remainders in table:
        if not may_go_on():
            break
        remainders[:-1] = np.inf
        _price_paths(graph, limit, prices, with_next_truck, remainders)
        with_next_truck[:-1] = (setting_out + remainders)[:-1].max(axis=1)
    return prices, table


@lean_kernel
def least_drone_cost(prices: Floats, remainders: Floats, time_left: float) -> float:
    """From a node on, given its row of the table and the time left to the truck under way."""
    least = 0.0
    for rate in range(len(prices)):
        least = max(least, remainders[rate] - prices[rate] * time_left)
    return least


@lean_kernel
def _price_paths(
    graph: Graph, limit: float, prices: Floats, with_next_truck: Floats, remainders: Floats
) -> None:
    """Shortest paths backwards, on which an arc is either driven or a change of truck."""
    for node in range(len(remainders) - 1, 0, -1):
        for origin in range(node - 1, graph.earliest[node] - 1, -1):
            driven, flown = arc_cost(graph, origin, node)
            if flown >= limit:
                break
            closing = graph.times[graph.site[origin], DEPOT]
            for rate in range(len(prices)):
                going_on = prices[rate] * driven + remainders[node, rate]
                changing = prices[rate] * closing + with_next_truck[node]
                remainders[origin, rate] = min(
                    remainders[origin, rate], flown + min(going_on, changing)
                )
