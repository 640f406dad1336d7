"""Destruction, construction and the two local searches (Algorithms 3 and 4)."""

from typing import NamedTuple

import numpy as np

from planners.gonzalez.coding import (
    DRONE,
    TRUCK,
    Coding,
    Side,
    best_type,
    makespan_of,
    new_side,
    sweep,
)
from planners.kernel import RandomState, below, lean_kernel, shuffle
from planners.paper_parts.two_opt import BETTER, reverse
from planners.tandem.problem import Tandem
from scenarios.arrays import Floats, Ints

# The entries of Workspace.values.
OBJECTIVE, BEST_MAKESPAN = range(2)


class Workspace(NamedTuple):
    """The solution under search, and the best feasible one that the search has passed."""

    trial: Coding
    best: Coding
    values: Floats
    head: Side
    tail: Side
    positions: Ints
    penalty: float
    random: RandomState


def new_workspace(tandem: Tandem, start: Coding, penalty: float, random: RandomState) -> Workspace:
    return Workspace(
        trial=Coding(start.order.copy(), start.types.copy()),
        best=Coding(start.order.copy(), start.types.copy()),
        values=np.full(2, makespan_of(tandem, start)),
        head=new_side(tandem.end + 1),
        tail=new_side(tandem.end + 1),
        positions=np.arange(1, tandem.end, dtype=np.int64),
        penalty=penalty,
        random=random,
    )


@lean_kernel
def copy_coding(source: Coding, target: Coding) -> None:
    for position in range(len(source.order)):
        target.order[position] = source.order[position]
        target.types[position] = source.types[position]


@lean_kernel
def reverse_stretch(tandem: Tandem, work: Workspace) -> None:
    """Take out a random stretch of customers and put it back reversed.

    The types stay in place, except where the drone would get a customer that it may not serve.
    """
    trial, customers = work.trial, tandem.end - 1
    if customers > 1:
        one = below(work.random, customers)
        other = (one + 1 + below(work.random, customers - 1)) % customers
        reverse(trial.order, 1 + min(one, other), 1 + max(one, other))
    for position in range(1, tandem.end):
        if trial.types[position] == DRONE and tandem.drone_service[trial.order[position]] == np.inf:
            trial.types[position] = TRUCK


@lean_kernel
def search_types(tandem: Tandem, work: Workspace) -> None:
    """Algorithm 3: give each position its best type, in random order, until none changes."""
    trial = work.trial
    _evaluate(tandem, work)
    improved = True
    while improved:
        improved = False
        shuffle(work.random, work.positions, len(work.positions))
        for position in work.positions:
            node = trial.order[position]
            objective, visitor = best_type(
                tandem, work.head, position - 1, node, work.tail, position + 1, work.penalty
            )
            if visitor != trial.types[position] and objective < work.values[OBJECTIVE] * BETTER:
                trial.types[position] = visitor
                _evaluate(tandem, work)
                improved = True


@lean_kernel
def reinsert(tandem: Tandem, work: Workspace, customers: Ints) -> bool:
    """Algorithm 4's inner loop: move each customer to its best position and type.

    True if one moved. Linear for each customer.
    """
    trial, improved = work.trial, False
    for customer in customers:
        origin = 1
        while trial.order[origin] != customer:
            origin += 1
        # Parked behind the end node, the customer is out of both sweeps.
        _move(trial, origin, tandem.end)
        objective, position, visitor = _best_insertion(tandem, work, customer)
        if objective < work.values[OBJECTIVE] * BETTER:
            trial.types[tandem.end] = visitor
            _move(trial, tandem.end, position)
            improved = True
            if _evaluate(tandem, work):
                search_types(tandem, work)
        else:
            _move(trial, tandem.end, origin)
    return improved


@lean_kernel
def _best_insertion(tandem: Tandem, work: Workspace, customer: int) -> tuple[float, int, int]:
    last = tandem.end - 1
    _sweep_both(tandem, work, last)
    least, best_position, best_visitor = np.inf, 0, 0
    for position in range(1, last + 1):
        objective, visitor = best_type(
            tandem, work.head, position - 1, customer, work.tail, position, work.penalty
        )
        if objective < least:
            least, best_position, best_visitor = objective, position, visitor
    return least, best_position, best_visitor


@lean_kernel
def _move(coding: Coding, origin: int, target: int) -> None:
    node, visitor = coding.order[origin], coding.types[origin]
    step = 1 if origin < target else -1
    for position in range(origin, target, step):
        coding.order[position] = coding.order[position + step]
        coding.types[position] = coding.types[position + step]
    coding.order[target], coding.types[target] = node, visitor


@lean_kernel
def _sweep_both(tandem: Tandem, work: Workspace, last: int) -> None:
    for side, first in ((work.head, 0), (work.tail, last)):
        sweep(tandem, work.trial, side, first, last - first)


@lean_kernel
def _evaluate(tandem: Tandem, work: Workspace) -> bool:
    """Price the trial. True if it is the best feasible solution so far, which is then kept."""
    _sweep_both(tandem, work, tandem.end)
    makespan, deficit = work.head.settled[tandem.end], work.head.deficit[tandem.end]
    work.values[OBJECTIVE] = makespan + work.penalty * deficit
    if deficit or makespan >= work.values[BEST_MAKESPAN] * BETTER:
        return False
    work.values[BEST_MAKESPAN] = makespan
    copy_coding(work.trial, work.best)
    return True
