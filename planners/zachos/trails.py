"""What guides the ants: node clusters and pheromone, after Stodola and Nohel (2022)."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from planners.closed_legs import longest_open
from planners.kernel import lean_kernel
from planners.zachos.problem import Problem, vehicles_of
from scenarios.arrays import Floats, Ints
from scenarios.model.scenario import Scenario

LEAST_PHEROMONE = 1e-30
LEAST_DISTANCE = 1e-6
"""Of the longest: sites at one address would otherwise attract infinitely."""
SITES_PER_SLICE = 200


class TrailSettings(Protocol):
    """The colony's parameters that shape its trails."""

    @property
    def sectors(self) -> int: ...
    @property
    def cluster_size(self) -> int: ...
    @property
    def primary_clusters(self) -> int: ...
    @property
    def distance_weight(self) -> float: ...
    @property
    def pheromone_weight(self) -> float: ...


class Trails(NamedTuple):
    """Each site ranks the customers; a cluster is ``cluster_size`` successive ranks."""

    customer: Ints
    """By site and rank."""
    rank: Ints
    """By site and customer."""
    distance: Floats
    """By site and rank, as a share of the longest."""
    pheromone: Floats
    """By the route of a depot, site and rank."""
    cluster_size: int
    primary_clusters: int
    distance_weight: float
    pheromone_weight: float
    both_ways: bool
    """Whether times are symmetric, so that a leg and its reverse are one."""


def new_trails(
    scenario: Scenario, trucks: Problem, settings: TrailSettings, may_go_on: Callable[[], bool]
) -> Trails:
    """Distances are the trucks' driving times, and all pheromone starts at 1.

    Raises TimeoutError if time runs out while there are sites left to cluster.
    """
    sites, driving = scenario.sites, scenario.roads.times(vehicles_of(scenario)[0].fleet)
    distances = np.minimum(driving, 2 * longest_open(driving))  # Finite even where no road leads.
    ranked = np.empty((len(sites), len(sites.customers)), np.int64)
    for site, row in enumerate(distances):
        if site and site % SITES_PER_SLICE == 0 and not may_go_on():
            raise TimeoutError
        ranked[site] = rank_customers(site, row, sites.xy, sites.customers, settings.sectors)
    rank = np.zeros(distances.shape, np.int64)
    np.put_along_axis(rank, ranked, np.arange(len(sites.customers)), axis=1)
    by_rank = np.take_along_axis(distances, ranked, axis=1)
    clusters = math.ceil(len(sites.customers) / settings.cluster_size)
    return Trails(
        customer=ranked,
        rank=rank,
        distance=np.maximum(by_rank / (by_rank.max() or 1.0), LEAST_DISTANCE),
        pheromone=np.ones((trucks.vehicles, *ranked.shape)),
        cluster_size=settings.cluster_size,
        primary_clusters=min(settings.primary_clusters, clusters),
        distance_weight=float(settings.distance_weight),
        pheromone_weight=float(settings.pheromone_weight),
        both_ways=bool(np.allclose(distances, distances.T)),
    )


def rank_customers(site: int, distances: Floats, xy: Floats, customers: Ints, sectors: int) -> Ints:
    """Node clustering: the nearest customer of each sector, then the rest, then the site itself."""
    others = customers[customers != site]
    others = others[np.argsort(distances[others], kind="stable")]
    east, north = np.nan_to_num(xy[others] - xy[site]).T
    sector = np.floor(np.arctan2(north, east) / (2 * np.pi) * sectors) % sectors
    follows = np.ones(len(others), np.bool_)
    follows[np.unique(sector.astype(np.int16), return_index=True)[1]] = False
    return np.concatenate((others[~follows], others[follows], customers[customers == site]))


def lay_pheromone(trails: Trails, depots: Ints, tours: list[Ints], amount: float) -> None:
    """Equation 3. A leg that ends at a depot is never chosen, and gets none."""
    for pheromone, depot, tour in zip(trails.pheromone, depots, tours, strict=True):
        for customers in (tour, tour[::-1]) if trails.both_ways else (tour,):
            origins = np.concatenate(([depot], customers))[:-1]
            pheromone[origins, trails.rank[origins, customers]] += amount


@lean_kernel
def evaporate(trails: Trails, share: float) -> None:
    for by_site in trails.pheromone:
        for by_rank in by_site:
            for rank in range(len(by_rank)):
                by_rank[rank] = max(by_rank[rank] * (1 - share), LEAST_PHEROMONE)
