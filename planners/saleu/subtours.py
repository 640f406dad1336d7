"""Finding the sets of customers that a solution cuts off from the depot: section 3.4.2.

``flow`` holds the value of each arc, and ``visited`` how far trucks serve each site.
"""

import numpy as np

from planners.kernel import lean_kernel
from planners.saleu.problem import DEPOT
from scenarios.arrays import Floats, Ints

UNREACHED = -1
LEAST_VIOLATION = 1e-3
LEAST_FLOW = 1e-9


def integer_subtours(flow: Floats) -> list[list[int]]:
    """Algorithm 1: the cycles that do not pass the depot."""
    origins, destinations = np.nonzero(flow[1:] > 0.5)
    successor = dict(zip((origins + 1).tolist(), destinations.tolist(), strict=True))
    subtours = []
    while successor:
        start, site = successor.popitem()
        cycle = [start]
        while site in successor:
            cycle.append(site)
            site = successor.pop(site)
        if site == start:
            subtours.append(cycle)
    return subtours


def fractional_subtours(flow: Floats, visited: Floats) -> list[list[int]]:
    """Algorithm 2: the far side of the minimum cut, for each customer that too little can reach."""
    subtours = []
    came_from, queue = np.zeros(len(flow), np.int64), np.zeros(len(flow), np.int64)
    settled = visited < LEAST_VIOLATION
    for customer in np.argsort(-visited, kind="stable").tolist():
        if settled[customer]:
            continue
        residual, wanted = flow.copy(), visited[customer] - LEAST_VIOLATION
        if not _can_send(residual, customer, wanted, came_from, queue):
            # Of the minimum cuts, the one nearest the customer gives the smallest set.
            _search(np.ascontiguousarray(residual.T), customer, DEPOT, came_from, queue)
            cut_off = came_from != UNREACHED
            subtours.append(np.flatnonzero(cut_off).tolist())
            settled |= cut_off
    return subtours


@lean_kernel
def _can_send(residual: Floats, customer: int, wanted: float, came_from: Ints, queue: Ints) -> bool:
    """Send flow from the depot along augmenting chains, until ``wanted`` arrives or none can."""
    while wanted > 0:
        if not _search(residual, np.int64(DEPOT), customer, came_from, queue):  # type: ignore[arg-type]
            return False
        sent, site = np.inf, customer
        while site != DEPOT:
            sent, site = min(sent, residual[came_from[site], site]), came_from[site]
        site = customer
        while site != DEPOT:
            residual[came_from[site], site] -= sent
            residual[site, came_from[site]] += sent
            site = came_from[site]
        wanted -= sent
    return True


@lean_kernel
def _search(residual: Floats, source: int, target: int, came_from: Ints, queue: Ints) -> bool:
    """Algorithm 3, breadth first: mark how each site is reached, until the target is."""
    for site in range(len(came_from)):
        came_from[site] = UNREACHED
    came_from[source] = queue[0] = source
    head, tail = 0, 1
    while head < tail and came_from[target] == UNREACHED:
        here = queue[head]
        head += 1
        for site in range(len(came_from)):
            if came_from[site] == UNREACHED and residual[here, site] > LEAST_FLOW:
                came_from[site], queue[tail] = here, site
                tail += 1
    return bool(came_from[target] != UNREACHED)
