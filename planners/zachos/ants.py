"""An ant's solution: one truck route for each depot, which together visit all customers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.kernel import RandomState, inner_kernel, lean_kernel, uniform
from planners.zachos.problem import TRUCKS, Problem
from planners.zachos.trails import LEAST_DISTANCE, LEAST_PHEROMONE, Trails
from scenarios.arrays import Floats, Ints

CACHE_LINE = 16
"""In 64-bit words. Two threads' random states must not share one."""


class Generation(NamedTuple):
    """A row for each ant. Each has its own random stream, so threads do not change the result."""

    customer: Ints
    """The customer that each step adds."""
    origin: Ints
    route: Ints
    makespan: Floats
    random: NDArray[np.uint64]


class Ant(NamedTuple):
    """One thread's work arrays. The sums are over the free customers of a primary cluster."""

    free: Floats
    """1 or 0 for each site, so that sums need no branches."""
    last: Ints
    time: Floats
    members: Floats
    """How many are free, by route and primary cluster of its last site, as are the next two."""
    distance: Floats
    pheromone: Floats
    odds: Floats


def new_generation(ants: int, customers: int, rng: np.random.Generator) -> Generation:
    customer, origin, route = np.zeros((3, ants, customers), np.int64)
    random = rng.integers(0, 2**64, size=(ants, CACHE_LINE), dtype=np.uint64)
    return Generation(customer, origin, route, np.zeros(ants), random)


def new_ant(trails: Trails) -> Ant:
    routes, sites, _ = trails.pheromone.shape
    count, distance, pheromone = np.zeros((3, routes, trails.primary_clusters))
    free, odds = np.zeros((2, sites + CACHE_LINE))
    return Ant(free, np.zeros(routes, np.int64), np.zeros(routes), count, distance, pheromone, odds)


def diversity(generation: Generation, counts: Ints, *, both_ways: bool) -> float:
    """The Shannon entropy of the legs used: 0 if all ants agree, 1 if no two share a leg.

    ``counts`` is a square of zeros, with a row for each site.
    """
    ants, steps = generation.customer.shape
    return (_entropy(generation, counts, both_ways) - math.log(steps)) / math.log(ants)


@lean_kernel
def _entropy(generation: Generation, counts: Ints, both_ways: bool) -> float:
    ants, steps = generation.customer.shape
    for ant in range(ants):
        for step in range(steps):
            counts[generation.origin[ant, step], generation.customer[ant, step]] += 1
    entropy = 0.0
    for ant in range(ants):
        for step in range(steps):
            origin, customer = generation.origin[ant, step], generation.customer[ant, step]
            uses, counts[origin, customer] = counts[origin, customer], 0
            if uses and both_ways:
                uses += counts[customer, origin]
                counts[customer, origin] = 0
            if uses:
                entropy -= uses / (ants * steps) * math.log(uses / (ants * steps))
    return entropy


@lean_kernel
def walk(trucks: Problem, trails: Trails, generation: Generation, ant: Ant, numbers: Ints) -> None:
    """Build these ants' solutions. Each step draws a depot, then a cluster, then a customer."""
    times, routes = trucks.times[TRUCKS], len(ant.last)
    for number in numbers:
        random = generation.random[number]
        for customer in trails.customer[trucks.depot[0]]:
            ant.free[customer] = 1.0
        for route in range(routes):
            ant.last[route], ant.time[route] = trucks.depot[route], 0.0
            _survey(trails, ant, route)
        for step in range(trails.customer.shape[1]):
            route = _draw_route(ant, random)
            cluster = _draw_cluster(trails, ant, route, random)
            customer, origin = _draw_customer(trails, ant, route, cluster, random), ant.last[route]
            generation.customer[number, step], generation.origin[number, step] = customer, origin
            generation.route[number, step] = route
            ant.time[route] += times[origin, customer]
            _visit(trails, ant, route, customer)
        makespan = 0.0
        for route in range(routes):
            makespan = max(makespan, ant.time[route] + times[ant.last[route], trucks.depot[route]])
        generation.makespan[number] = makespan


@inner_kernel
def _draw_route(ant: Ant, random: RandomState) -> int:
    """In proportion to the pheromone on the way to the free customers of primary clusters."""
    routes, clusters = ant.members.shape
    for route in range(routes):
        odds = LEAST_PHEROMONE
        for cluster in range(clusters):
            if ant.members[route, cluster]:
                odds += max(ant.pheromone[route, cluster], LEAST_PHEROMONE)
        ant.odds[route] = odds
    return _draw(ant.odds, routes, random)


@inner_kernel
def _draw_cluster(trails: Trails, ant: Ant, route: int, random: RandomState) -> int:
    """A primary cluster, by its means; else the first later one with a free customer."""
    free = 0.0
    for cluster in range(trails.primary_clusters):
        count, odds = ant.members[route, cluster], 0.0
        if count:
            distance = max(ant.distance[route, cluster] / count, LEAST_DISTANCE)
            pheromone = max(ant.pheromone[route, cluster] / count, LEAST_PHEROMONE)
            odds = _attraction(distance, pheromone, trails.distance_weight, trails.pheromone_weight)
        ant.odds[cluster], free = odds, free + count
    if free:
        return _draw(ant.odds, trails.primary_clusters, random)
    rank = trails.primary_clusters * trails.cluster_size
    while not ant.free[trails.customer[ant.last[route], rank]]:
        rank += 1
    return rank // trails.cluster_size


@inner_kernel
def _draw_customer(trails: Trails, ant: Ant, route: int, cluster: int, random: RandomState) -> int:
    site, first = ant.last[route], cluster * trails.cluster_size
    customers = trails.customer[site, first : first + trails.cluster_size]
    distance, pheromone = trails.distance[site, first:], trails.pheromone[route, site, first:]
    for rank in range(len(customers)):
        ant.odds[rank] = ant.free[np.uint64(customers[rank])] * _attraction(
            distance[rank], pheromone[rank], trails.distance_weight, trails.pheromone_weight
        )
    return int(customers[_draw(ant.odds, len(customers), random)])


@inner_kernel
def _visit(trails: Trails, ant: Ant, route: int, customer: int) -> None:
    """Move the route's end to the customer, and take it out of the other routes' sums."""
    ant.free[customer], ant.last[route] = 0.0, customer
    for other in range(len(ant.last)):
        site = ant.last[other]
        rank = trails.rank[site, customer]
        if other != route and rank < trails.primary_clusters * trails.cluster_size:
            cluster = rank // trails.cluster_size
            ant.members[other, cluster] -= 1
            ant.distance[other, cluster] -= trails.distance[site, rank]
            ant.pheromone[other, cluster] -= trails.pheromone[other, site, rank]
    _survey(trails, ant, route)


@inner_kernel
def _survey(trails: Trails, ant: Ant, route: int) -> None:
    """Sum up the primary clusters of the route's last site."""
    site, size = ant.last[route], trails.cluster_size
    customers, distances = trails.customer[site], trails.distance[site]
    pheromones = trails.pheromone[route, site]
    for cluster in range(trails.primary_clusters):
        first, end = cluster * size, min((cluster + 1) * size, len(customers))
        count = distance = pheromone = 0.0
        # Unsigned, so that no index is tested for being negative.
        for rank in range(np.uint64(first), np.uint64(end)):
            free = ant.free[np.uint64(customers[rank])]
            count += free
            distance += free * distances[rank]
            pheromone += free * pheromones[rank]
        ant.members[route, cluster], ant.distance[route, cluster] = count, distance
        ant.pheromone[route, cluster] = pheromone


@inner_kernel
def _attraction(
    distance: float, pheromone: float, distance_weight: float, pheromone_weight: float
) -> float:
    if distance_weight == 1 and pheromone_weight == 1:
        return pheromone / distance
    return float(pheromone**pheromone_weight / distance**distance_weight)


@inner_kernel
def _draw(odds: Floats, count: int, random: RandomState) -> int:
    """One of the first ``count`` places, in proportion to its odds. It leaves them summed up."""
    total = 0.0
    for place in range(count):
        total += odds[place]
        odds[place] = total
    drawn, passed = uniform(random) * total, 0
    for place in range(count):
        passed += odds[place] <= drawn
    return passed
