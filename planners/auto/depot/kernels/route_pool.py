"""Collecting the routes that the search meets, so that they can be recombined."""

import numpy as np

from planners.auto.depot.kernels.day import Day
from planners.auto.depot.kernels.rings import write_trips
from planners.compiling import subroutine

PROBES = 8


@subroutine
def pool_touched(day: Day) -> None:
    """Keep each changed route that is within its limits, if it is the cheapest for its customers.

    ``day.pool`` is a hash table, whose routes point into ``day.pooled``.
    """
    progress, trips, ledger = day.progress[0], day.pooled, day.ledger[0]
    worth = ledger.value + ledger.penalties
    for entry in range(1, day.touched[0] + 1):
        vehicle, start = day.touched[entry], progress.pooled
        totals = day.totals[vehicle]
        if not totals.trips or totals.late or totals.overloaded:
            continue
        if start + 2 * len(day.customers) > len(trips):
            return
        stop = write_trips(day, vehicle, trips, start)
        key = _scrambled(-1 - day.vehicles[vehicle].team)
        for place in range(start, stop):
            key += _scrambled(trips[place]) if trips[place] >= 0 else 0
        for probe in range(PROBES):
            route = day.pool[(key + probe) & (len(day.pool) - 1)]
            if route.stop and route.key != key:
                continue
            route.worth = min(route.worth, worth) if route.stop else worth
            if not route.stop or totals.cost < route.cost * (1 - 1e-10):
                route.key, route.cost, route.start, route.stop = key, totals.cost, start, stop
                progress.pooled = stop
            break


@subroutine
def _scrambled(number: int) -> int:
    bits = np.uint64(number + 2**32) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64(bits ^ (bits >> np.uint64(31))))
