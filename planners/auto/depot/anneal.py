"""The inner loop: ruin, recreate, balance, and accept as in simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from planners.auto.depot.balance import balance_teams
from planners.auto.depot.day import OUT, Day, last_trip, release_empty_trips, settle, wide
from planners.auto.depot.problem import Problem, Records
from planners.auto.depot.recreate import can_fly, serve
from planners.auto.depot.ruin import reconnect, remove_strings
from planners.auto.depot.score import score, steer_weights
from planners.kernel import RandomState, below, inner_kernel, lean_kernel, shuffle, uniform
from scenarios.arrays import Floats, Ints

MOST_REMOVED = 14
STRANGERS = 24
CACHED_CUSTOMERS = 300
STEERING_PERIOD = 50
JOINED_NEIGHBOURS = 8
RECONNECTED_STOPS = 40
"""Longer trips are reconnected less often, which keeps the mean cost of an iteration flat."""

# The chances that an iteration does each of these.
RECONNECTING, TWO_PLACES, SHUNNING_TEAM = 0.1, 0.4, 0.1

CONTROL = np.dtype(
    [
        ("temperature", np.float64),
        ("best_makespan", np.float64),
        ("iterations", np.int64),
        ("seed", np.int64),  # The customer round whom the last ruin began.
    ]
)


class Work(NamedTuple):
    """One stream's settings, best plan and scratch space."""

    control: Records
    best_nodes: Records
    removed: Ints
    path: Ints
    random: RandomState


@lean_kernel
def anneal(day: Day, problem: Problem, work: Work, iterations: int) -> None:
    """Search on at the set temperature. The target follows the lowest makespan that is met."""
    control, aim = work.control[0], day.aim[0]
    current, makespan = score(day)
    for _ in range(iterations):
        if makespan <= 0:
            return
        control.iterations += 1
        if makespan < aim.target * (1 - 1e-10):
            aim.target, aim.per_target = makespan, 1 / makespan
            current, makespan = score(day)
        if control.iterations % STEERING_PERIOD == 0:
            steer_weights(day, makespan)
            current, makespan = score(day)
        accepted = _rebuild(day, problem, work) and _within_limits(day, problem, work.path)
        if accepted:
            balance_teams(day)
            strain, finish = score(day)
            allowance = -control.temperature * math.log(1 - uniform(work.random))
            accepted = finish < aim.target * (1 - 1e-10) or strain < current + allowance
            if accepted:
                current, makespan = strain, finish
        settle(day, accepted)
        if makespan < control.best_makespan * (1 - 1e-10):
            control.best_makespan = makespan
            for node in range(len(day.nodes)):
                work.best_nodes[node] = day.nodes[node]


@inner_kernel
def _rebuild(day: Day, problem: Problem, work: Work) -> bool:
    """Take some customers out and put them back. False if that fails."""
    random, removed = work.random, work.removed
    seed = _next_seed(problem, work)
    trip, near = day.nodes[day.nodes[seed].trip], problem.neighbours[seed]
    team, stops = wide(day.vehicles[trip.vehicle].team), trip.stops
    if stops > 2 and uniform(random) * max(1.0, stops / RECONNECTED_STOPS) < RECONNECTING:
        other = wide(near[below(random, min(len(near), JOINED_NEIGHBOURS))])
        if not reconnect(day, problem.visit, seed, other, work.path, random):
            return False
    goal = 1 + below(random, MOST_REMOVED)
    count, centre = wide(0), seed
    scattered = uniform(random) * max(1.0, len(problem.customers) / CACHED_CUSTOMERS) < TWO_PLACES
    for places_left in range(2 if scattered else 1, 0, -1):
        part = count + (goal - count + places_left - 1) // places_left
        count = remove_strings(
            day, centre, problem.neighbours[centre], removed, count, part, random
        )
        centre = problem.customers[below(random, len(problem.customers))]
    release_empty_trips(day)
    _order(removed, count, problem.remoteness, random)
    # Greedy insertion would seldom move a far group to another team, as its first one costs most.
    shunning = 1 + below(random, count) if uniform(random) < SHUNNING_TEAM else 0
    for place in range(count):
        shunned = team if place < shunning else OUT
        if not serve(day, problem, removed[place], wide(STRANGERS), shunned, work.path, random):
            return False
    return True


@inner_kernel
def _next_seed(problem: Problem, work: Work) -> int:
    """Any customer; on a large day mostly one near the last, whose legs are still in the cache."""
    control, customers = work.control[0], problem.customers
    near = problem.neighbours[control.seed]
    if below(work.random, len(customers)) < CACHED_CUSTOMERS:
        control.seed = customers[below(work.random, len(customers))]
    else:
        control.seed = near[below(work.random, len(near))]
    return int(control.seed)


@inner_kernel
def _order(removed: Ints, count: int, remoteness: Floats, random: RandomState) -> None:
    """At random, or the farthest from a depot first, or the nearest."""
    shuffle(random, removed, count)
    draw = uniform(random)
    if draw < 0.5:
        return
    sign = -1.0 if draw < 0.85 else 1.0
    for place in range(1, count):
        customer, slot = removed[place], place
        while slot and sign * remoteness[removed[slot - 1]] > sign * remoteness[customer]:
            removed[slot] = removed[slot - 1]
            slot -= 1
        removed[slot] = customer


@inner_kernel
def _within_limits(day: Day, problem: Problem, path: Ints) -> bool:
    """Check the changed trips: reconnecting ignores limits, and a shortcut may be a longer way."""
    for entry in range(1, day.changes[0] + 1):
        node = day.changes[entry]
        trip = day.nodes[node]
        if node < last_trip(day, 0) or not trip.stops:
            continue
        traits, none = day.vehicles[trip.vehicle], wide(OUT)
        if trip.parcels > traits.capacity:
            return False
        if traits.flies and trip.stops == 1:
            if problem.lone_trip[trip.after, traits.team] == np.inf:
                return False
        elif traits.flies and not can_fly(day, problem.flights, node, none, none, path):
            return False
    return True


@lean_kernel
def construct(day: Day, problem: Problem, work: Work, customers: Ints) -> None:
    """Serve those of the customers who are still out and for whom there is a place."""
    everybody, no_team = len(problem.customers), wide(OUT)
    for customer in customers:
        if day.nodes[customer].trip == OUT:
            serve(day, problem, customer, everybody, no_team, work.path, work.random)
    settle(day, True)
