"""Splitting a giant tour among several trucks and the drones: sections 5.2.3 and 5.3.1."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planners.kernel import inner_kernel, lean_kernel
from planners.saleu.decompose import upper_bound_split
from planners.saleu.graph import Graph, arc_cost, least_remaining, tour_graph
from planners.saleu.labels import (
    END,
    MOST_LABELS,
    NODE,
    ORIGIN,
    LabelPool,
    Labels,
    Records,
    can_extend,
    is_last_arc,
    next_arc,
)
from planners.saleu.priced_bound import least_drone_cost, priced_remainders
from planners.saleu.problem import DEPOT, TOLERANCE, Problem
from scenarios.arrays import Floats, Ints

TRIAL_STEP = 1.02
MOST_TRIALS = 20


class Bounds(NamedTuple):
    upper: float
    remaining: Floats
    """From each node to the end, the least time of all trucks and drones together."""
    trucks: int
    drones: int
    most_labels: int
    """At one node, for each number of trucks."""
    prices: Floats
    remainders: Floats
    """Both are from ``priced_remainders``; with no prices they prune nothing."""


def split(
    problem: Problem,
    giant_tour: Ints,
    best_known: float,
    pool: LabelPool,
    *,
    most_labels: int = MOST_LABELS,
    bounds: bool = True,
) -> list[Ints]:
    """The trucks' tours in the best split; the other customers go by drone.

    If no split beats ``best_known`` (UB1), or ``most_labels`` is 0, the better of those behind
    UB2 and UB3 is returned.
    """
    graph = tour_graph(problem, giant_tour)
    fallback, cost = upper_bound_split(problem, graph)
    if most_labels == 0:
        return fallback
    upper = min(best_known, cost) * (1 - TOLERANCE) if bounds else np.inf
    remaining = least_remaining(graph, problem.drones)
    no_prices = np.zeros(0), np.zeros((problem.trucks, len(graph.site), 0))
    limits = Bounds(upper, remaining, problem.trucks, problem.drones, most_labels, *no_prices)
    # With limited labels, more pruning would change which are kept, and so the result.
    exact = bounds and most_labels == MOST_LABELS
    for trial in _rising_bounds(problem, graph, limits, pool) if exact else [limits]:
        if tours := pool.shortest_path(graph, partial(_extend, graph, trial)):
            return tours
    return fallback


def _rising_bounds(problem: Problem, graph: Graph, bounds: Bounds, pool: LabelPool) -> list[Bounds]:
    """Trial upper bounds up to the true one, from the lowest that the priced bound leaves open.

    The first that some split beats gives the best split, with far fewer labels than a loose one.
    """
    trials: list[Bounds] = []
    upper = bounds.upper
    while len(trials) < MOST_TRIALS and pool.may_go_on():
        prices, remainders = priced_remainders(problem, graph, upper, pool.may_go_on)
        if least_drone_cost(prices, remainders[-1, 0], upper) >= upper:
            break
        trials.append(bounds._replace(upper=upper, prices=prices, remainders=remainders))
        upper /= TRIAL_STEP
    return trials[::-1]


@lean_kernel
def _extend(graph: Graph, bounds: Bounds, labels: Labels) -> None:
    """A slice of Algorithm 7."""
    work = 0
    while can_extend(labels, work):
        work += 1 + _follow_arc(graph, bounds, labels)
        if is_last_arc(graph, labels):
            _limit_labels(labels, bounds.most_labels)
        next_arc(graph, labels)


@inner_kernel
def _follow_arc(graph: Graph, bounds: Bounds, labels: Labels) -> int:
    """Extend each label of the origin, with its own truck and with the next. Returns the work."""
    origin, node = labels.cursor[ORIGIN], labels.cursor[NODE]
    driven, flown = arc_cost(graph, origin, node)
    if flown >= bounds.upper:
        return 0
    times, site = graph.times, graph.site[node]
    home, setting_out = times[site, DEPOT], times[DEPOT, site]
    closing = times[graph.site[origin], DEPOT]
    may_change_truck = origin > 0 and site != DEPOT
    work = 0
    for parent in range(labels.start[origin], labels.start[origin + 1]):
        old = labels.records[parent]
        trucks, closed = np.int64(old["trucks"]), old["closed"]
        truck, drone = old["truck"] + driven, old["drone"] + flown
        delays_finish = truck + home > max(old["longest"], drone)
        for changes in range(2 if may_change_truck and delays_finish else 1):
            if changes:
                trucks, closed, truck = trucks + 1, max(closed, old["truck"] + closing), setting_out
            longest = max(closed, truck + home, drone)
            total = truck + bounds.drones * drone + bounds.remaining[node]
            vehicles_left = bounds.trucks - trucks + 1 + bounds.drones
            work += 1
            if (
                trucks > bounds.trucks
                or longest >= bounds.upper  # R1
                or total >= vehicles_left * bounds.upper  # R2
            ):
                continue
            remainders = bounds.remainders[bounds.trucks - trucks, node]
            to_fly = least_drone_cost(bounds.prices, remainders, bounds.upper - truck)
            if drone + to_fly >= bounds.upper:
                continue
            new = labels.records[labels.cursor[END]]
            new["truck"], new["drone"], new["closed"] = truck, drone, closed
            new["longest"], new["trucks"], new["parent"] = longest, trucks, parent
            work += _insert_with_dominance(labels, labels.start[node])
    return work


@inner_kernel
def _dominates(label: Any, other: Any) -> bool:
    return bool(
        (label["truck"] <= other["truck"])
        & (label["drone"] <= other["drone"])
        & (label["longest"] <= other["longest"])
        & (label["trucks"] <= other["trucks"])
    )


@inner_kernel
def _insert_with_dominance(labels: Labels, first: int) -> int:
    """Add the record just past the end to the labels from ``first`` on. Returns the work.

    They are sorted by trucks and then by the truck's time, so a label that dominates the new one
    is before its place, and most often just before.
    """
    records, end = labels.records, labels.cursor[END]
    new = records[end]
    place = _place_of(records, first, end)
    for other in range(place - 1, first - 1, -1):
        if _dominates(records[other], new):
            return int(place - other)
    while place > first and _dominates(new, records[place - 1]):
        place -= 1
    kept = place
    for other in range(place, end):
        if not _dominates(new, records[other]):
            records[kept] = records[other]
            kept += 1
    records[end + 1] = new
    for other in range(kept, place, -1):
        records[other] = records[other - 1]
    records[place] = records[end + 1]
    labels.cursor[END] = kept + 1
    return int(2 * (end - first))


@inner_kernel
def _place_of(records: Records, first: int, end: int) -> int:
    """By bisection, where the record at ``end`` belongs: after those that it ties with."""
    trucks, truck = records[end]["trucks"], records[end]["truck"]
    while first < end:
        middle = (first + end) // 2
        label = records[middle]
        if (label["trucks"] < trucks) | ((label["trucks"] == trucks) & (label["truck"] <= truck)):
            first = middle + 1
        else:
            end = middle
    return first


@inner_kernel
def _limit_labels(labels: Labels, most: int) -> None:
    """Keep the node's ``most`` cheapest labels for each number of trucks."""
    records, first, end = labels.records, labels.start[labels.cursor[NODE]], labels.cursor[END]
    if end - first <= most:
        return
    for unsorted in range(first + 1, end):
        records[end] = records[unsorted]
        place = unsorted
        while place > first and _ranks_before(records[end], records[place - 1]):
            records[place] = records[place - 1]
            place -= 1
        records[place] = records[end]
    kept = first
    for label in range(first, end):
        if kept - most < first or records[kept - most]["trucks"] != records[label]["trucks"]:
            records[kept] = records[label]
            kept += 1
    labels.cursor[END] = kept


@inner_kernel
def _ranks_before(label: Any, other: Any) -> bool:
    if label["trucks"] != other["trucks"]:
        return bool(label["trucks"] < other["trucks"])
    own = label["closed"] + label["truck"] + label["drone"]
    return bool(own < other["closed"] + other["truck"] + other["drone"])
