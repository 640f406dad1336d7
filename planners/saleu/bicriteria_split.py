"""Splitting a giant tour between one truck and the drones: sections 4.2.2 and 4.2.3."""

from functools import partial
from typing import NamedTuple

import numpy as np

from planners.kernel import inner_kernel, lean_kernel
from planners.saleu.graph import Graph, arc_cost, least_remaining, one_label_split, tour_graph
from planners.saleu.labels import END, NODE, ORIGIN, LabelPool, Labels, can_extend, next_arc
from planners.saleu.problem import DEPOT, TOLERANCE, Problem
from scenarios.arrays import Bools, Floats, Ints


class Bounds(NamedTuple):
    upper: float
    truck: Floats
    """From each node to the end, the least cost of the truck."""
    total: Floats
    """From each node to the end, the least cost of the truck and the drones together."""


def split(
    problem: Problem, giant_tour: Ints, best_known: float, pool: LabelPool, *, bounds: bool = True
) -> Ints:
    """The truck's customers in the best split of the tour; the others go by drone.

    If no split beats ``best_known`` (UB1), the better of those behind UB2 and UB3 is returned.
    """
    graph = tour_graph(problem, giant_tour)
    fallback, cost = min(one_label_split(graph, 1.0), greedy_split(graph), key=lambda ub: ub[1])
    upper = min(best_known, cost) * (1 - TOLERANCE) if bounds else np.inf
    limits = Bounds(upper, least_remaining(graph, 0.0), least_remaining(graph, 1.0))
    tours = pool.shortest_path(graph, partial(_extend, graph, limits))
    return tours[0] if tours else fallback


def greedy_split(graph: Graph) -> tuple[Ints, float]:
    """UB3: the drones take each customer that they can without delaying the finish so far."""
    on_truck = np.zeros(len(graph.site), np.bool_)
    cost = _split_greedily(graph, on_truck)
    return graph.site[on_truck], cost


@lean_kernel
def _split_greedily(graph: Graph, on_truck: Bools) -> float:
    here, truck, drone = DEPOT, 0.0, 0.0
    for node in range(1, len(on_truck) - 1):
        trip = graph.flown[node] - graph.flown[node - 1]
        may_fly = graph.earliest[node + 1] < node
        if may_fly and drone + trip <= max(truck + graph.times[here, DEPOT], drone):
            drone += trip
        else:
            truck += graph.times[here, graph.site[node]]
            here, on_truck[node] = graph.site[node], True
    return float(max(truck + graph.times[here, DEPOT], drone))


@lean_kernel
def _extend(graph: Graph, bounds: Bounds, labels: Labels) -> None:
    """A slice of Algorithm 5. A node's labels rise in truck cost and fall in drone cost."""
    work = 0
    while can_extend(labels, work):
        origin, node = labels.cursor[ORIGIN], labels.cursor[NODE]
        new_end = _follow_arc(graph, bounds, labels)
        if new_end > labels.cursor[END]:
            _merge_with_dominance(labels, new_end)
        work += 1 + labels.start[origin + 1] - labels.start[origin] + new_end - labels.start[node]
        next_arc(graph, labels)


@inner_kernel
def _follow_arc(graph: Graph, bounds: Bounds, labels: Labels) -> int:
    """Append the origin's labels, extended, that no rule prunes. Returns where they end."""
    origin, node, end = labels.cursor[ORIGIN], labels.cursor[NODE], labels.cursor[END]
    driven, flown = arc_cost(graph, origin, node)
    for parent in range(labels.start[origin], labels.start[origin + 1]):
        truck = labels.records[parent]["truck"] + driven
        drone = labels.records[parent]["drone"] + flown
        if (
            drone >= bounds.upper  # R1
            or truck + bounds.truck[node] >= bounds.upper  # R2
            or truck + drone + bounds.total[node] >= 2 * bounds.upper  # R3
        ):
            continue
        label = labels.records[end]
        label["truck"], label["drone"], label["longest"] = truck, drone, max(truck, drone)
        label["trucks"], label["parent"] = 1, parent
        end += 1
    return int(end)


@inner_kernel
def _merge_with_dominance(labels: Labels, new_end: int) -> None:
    """Merge the appended labels into the node's own, in linear time."""
    records, first, old_end = labels.records, labels.start[labels.cursor[NODE]], labels.cursor[END]
    old, new, merged, least_drone = first, old_end, new_end, np.inf
    while old < old_end or new < new_end:
        if new == new_end or (old < old_end and _comes_first(labels, old, new)):
            taken, old = old, old + 1
        else:
            taken, new = new, new + 1
        if records[taken]["drone"] < least_drone:
            least_drone = records[taken]["drone"]
            records[merged] = records[taken]
            merged += 1
    for place in range(merged - new_end):
        records[first + place] = records[new_end + place]
    labels.cursor[END] = first + merged - new_end


@inner_kernel
def _comes_first(labels: Labels, one: int, other: int) -> bool:
    label, rival = labels.records[one], labels.records[other]
    if label["truck"] == rival["truck"]:
        return bool(label["drone"] <= rival["drone"])
    return bool(label["truck"] < rival["truck"])
