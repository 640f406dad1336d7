"""Putting customers back, each where it adds the least strain."""

from typing import NamedTuple

import numpy as np

from planners.auto.depot.day import OUT, Day, detour, last_trip, open_trip, put_in, trip_path, wide
from planners.auto.depot.problem import Problem
from planners.auto.depot.score import added_strain
from planners.flight import FULL_BATTERY, FlightModel, fly
from planners.kernel import RandomState, below, inner_kernel, lean_kernel, uniform
from scenarios.arrays import Ints

BLINK = 0.02
"""The chance of overlooking a place, so that the same customers can go back in other ways."""
ENOUGH_NEIGHBOURS = 10
FEW_NEIGHBOURS = 3
SHUNNING = 20.0
NEW_TRIP = -1


class Offer(NamedTuple):
    strain: float
    vehicle: int
    before: int
    """The node after which the customer would be served, or NEW_TRIP."""


@lean_kernel
def serve(
    day: Day,
    problem: Problem,
    customer: int,
    strangers: int,
    shunned_team: int,
    path: Ints,
    random: RandomState,
) -> bool:
    """Put a customer where it adds the least strain. False if there is no place.

    It looks at each team's idlest vehicle, and beside the nearest customers whose trips have room.
    Where that gives little choice, it goes on to so many ``strangers``, who are taken at random.
    """
    nodes, vehicles, near = day.nodes, day.vehicles, problem.neighbours[customer]
    best = _idlest_offer(day, problem, customer, shunned_team)
    found, stranger = 0, below(random, len(problem.customers))
    for rank in range(len(near) + strangers):
        if found >= ENOUGH_NEIGHBOURS or (rank == len(near) and found >= FEW_NEIGHBOURS):
            break
        if rank < len(near):
            node = wide(near[rank])
        else:
            stranger = (stranger if stranger else len(problem.customers)) - 1
            node = problem.customers[stranger]
        trip = wide(nodes[node].trip)
        if trip < 0:
            continue
        vehicle = wide(nodes[trip].vehicle)
        traits = vehicles[vehicle]
        visit = problem.visit[customer, traits.team]
        if nodes[trip].parcels + nodes[customer].parcels > traits.capacity or visit == np.inf:
            continue
        found += rank < len(near)
        one, other = node, wide(nodes[node].before)
        quicker, slower = detour(day, vehicle, one, customer), detour(day, vehicle, other, customer)
        if slower < quicker:
            one, other, quicker, slower = other, one, slower, quicker
        factor = SHUNNING if traits.team == shunned_team else 1.0
        for _ in range(2):
            strain = factor * added_strain(day, vehicle, quicker + visit, False)
            if not strain < best.strain:
                break
            if (best.vehicle == OUT or uniform(random) > BLINK) and (
                not traits.flies or can_fly(day, problem.flights, trip, customer, one, path)
            ):
                best = Offer(strain, vehicle, one)
                break
            one, quicker = other, slower
    if best.vehicle == OUT:
        return False
    before = open_trip(day, best.vehicle) if best.before == NEW_TRIP else best.before
    put_in(day, customer, before, problem.visit[customer, vehicles[best.vehicle].team])
    return True


@inner_kernel
def _idlest_offer(day: Day, problem: Problem, customer: int, shunned_team: int) -> Offer:
    """The best that a team's idlest vehicle can do by a further trip, or at an end of its route."""
    nodes, best = day.nodes, Offer(np.inf, wide(OUT), wide(NEW_TRIP))
    first = 0
    for team in range(problem.visit.shape[1]):
        members = range(first, first + day.vehicles[first].team_size)
        vehicle, first = first, members.stop
        if problem.visit[customer, team] == np.inf:
            continue
        for mate in members:
            if nodes[last_trip(day, mate)].busy < nodes[last_trip(day, vehicle)].busy:
                vehicle = mate
        traits, head = day.vehicles[vehicle], last_trip(day, vehicle)
        seconds, before = problem.lone_trip[customer, team], NEW_TRIP
        if (
            traits.has_last_trip
            and nodes[head].parcels + nodes[customer].parcels <= traits.capacity
        ):
            for end in (head, wide(nodes[head].before)):
                there = problem.visit[customer, team] + detour(day, vehicle, end, customer)
                if there < seconds:
                    seconds, before = there, end
        strain = added_strain(day, vehicle, seconds, before == NEW_TRIP or not nodes[head].trips)
        strain *= SHUNNING if team == shunned_team else 1.0
        if seconds < np.inf and (strain < best.strain or best.vehicle == OUT):
            best = Offer(strain, vehicle, before)
    return best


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
    return fly(flights, wide(traits.fleet), path, count)[1] <= FULL_BATTERY
