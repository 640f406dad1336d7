"""Putting customers back, each where it adds the least strain."""

import numpy as np

from planners.auto.depot.day import OUT, Day, detour, last_trip, open_trip, put_in, trip_path
from planners.auto.depot.problem import Problem
from planners.auto.depot.score import finish, strain
from planners.flight import FULL_BATTERY, FlightModel, fly
from planners.kernel import RandomState, below, lean_kernel, uniform
from scenarios.arrays import Ints

BLINK = 0.02
"""The chance of overlooking a place, so that the same customers can go back in other ways."""
ENOUGH_NEIGHBOURS = 10
FEW_NEIGHBOURS = 3
SHUNNING = 20.0
NEW_TRIP = -1


@lean_kernel
def collect_offers(
    day: Day, problem: Problem, customer: int, strangers: int, path: Ints, random: RandomState
) -> None:
    """Note for each vehicle the fewest seconds in which it can serve the customer too, and where.

    It looks beside the nearest customers whose trips have room, and at the ends of routes. Where
    that gives little choice, it goes on to so many ``strangers``, who are taken at random.
    """
    nodes, vehicles, near = day.nodes, day.vehicles, problem.neighbours[customer]
    for vehicle in range(len(vehicles)):
        vehicles[vehicle].offer = problem.lone_trip[customer, vehicles[vehicle].team]
        vehicles[vehicle].offer_after = NEW_TRIP
    found, stranger = 0, below(random, len(problem.customers))
    for rank in range(-len(vehicles), len(near) + strangers):
        if rank < 0:
            if not vehicles[rank].has_last_trip:
                continue
            node = last_trip(day, rank + len(vehicles))
        elif found >= ENOUGH_NEIGHBOURS or (rank == len(near) and found >= FEW_NEIGHBOURS):
            break
        elif rank < len(near):
            node = near[rank]
        else:
            stranger = (stranger if stranger else len(problem.customers)) - 1
            node = problem.customers[stranger]
        trip = np.int64(nodes[node].trip)
        if trip == OUT:
            continue
        vehicle = np.int64(nodes[trip].vehicle)
        traits = vehicles[vehicle]
        visit = problem.visit[customer, traits.team]
        if nodes[trip].parcels + nodes[customer].parcels > traits.capacity or visit == np.inf:
            continue
        found += 0 <= rank < len(near)
        for before in (node, np.int64(nodes[node].before)):
            seconds = visit + detour(day, vehicle, before, customer, np.int64(nodes[before].after))
            if not seconds < traits.offer or (rank >= 0 and uniform(random) < BLINK):
                continue
            if not traits.flies or can_fly(day, problem.flights, trip, customer, before, path):
                traits.offer, traits.offer_after = seconds, before


@lean_kernel
def can_fly(
    day: Day, flights: FlightModel, trip: int, extra: int, extra_after: int, path: Ints
) -> bool:
    """Whether payload and battery allow a flight, with a further customer if one is given."""
    traits = day.vehicles[day.nodes[trip].vehicle]
    count = trip_path(day, trip, path, extra, extra_after)
    payload = 0.0
    for place in range(1, count - 1):
        payload += flights.weight[path[place]]
    if payload > traits.max_payload:
        return False
    return fly(flights, np.int64(traits.fleet), path, count)[1] <= FULL_BATTERY


@lean_kernel
def best_offer(day: Day, target: float, penalty: float, shunned_team: int) -> int:
    """The vehicle whose offer adds the least strain, or OUT if there is none."""
    best, least = OUT, np.inf
    for vehicle in range(len(day.vehicles)):
        traits = day.vehicles[vehicle]
        if traits.offer == np.inf:
            continue
        opens = traits.offer_after == NEW_TRIP or not day.nodes[last_trip(day, vehicle)].trips
        now = strain(finish(day, vehicle, 0.0, np.int64(0)), target, penalty)
        then = strain(finish(day, vehicle, traits.offer, np.int64(opens)), target, penalty)
        added = (then - now) * traits.weight * (SHUNNING if traits.team == shunned_team else 1.0)
        if added < least or best == OUT:
            best, least = vehicle, added
    return best


@lean_kernel
def take_offer(day: Day, customer: int, vehicle: int, visit: float) -> None:
    before = np.int64(day.vehicles[vehicle].offer_after)
    put_in(day, customer, open_trip(day, vehicle) if before == NEW_TRIP else before, visit)
