"""Simulated annealing on the sequence. A move is timed over the stages that it touches alone."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.auto.single_drone import moves
from planners.auto.single_drone.moves import next_meeting, random_role, recast
from planners.auto.single_drone.problem import Problem
from planners.auto.single_drone.sequence import (
    BARE_MEETING,
    DRONE,
    MEETING,
    Sequence,
    copy_stage,
    time_stage,
)
from planners.kernel import RandomState, below, inner_kernel, lean_kernel, uniform
from scenarios.arrays import Floats, Ints

MOVES_PER_ITERATION = 20
"""So that an iteration takes about as long as one of ruin and recreate."""
FULL_SPAN = 40
"""Moves over more places are tried less often, which keeps their mean cost flat."""
NEARBY = 4
LONGEST_STRING = 8
OVERRUN_PRICE = 0.5
"""It is divided by the relief, and so rises as that falls."""
LEAST_RELIEF = 0.005

STRING, BLOCK, TRADE, REVERSE, RECAST, MOVE_MEETING, SWAP_VEHICLES, BARE = range(8)
MOVE_DECK = np.repeat(np.arange(8), (10, 2, 4, 5, 3, 3, 1, 2))

CONTROL = np.dtype(
    [
        ("final", np.int64),  # The last place of the sequence.
        ("makespan", np.float64),
        ("best_final", np.int64),
        ("best_makespan", np.float64),
    ]
)


class State(NamedTuple):
    """One stream. Between moves ``trial`` equals ``day``."""

    day: Sequence
    trial: Sequence
    best: Sequence
    seconds: Floats
    """Of the stage that ends at each place; zero elsewhere."""
    place: Ints
    """Where each customer is served."""
    control: NDArray[Any]
    random: RandomState


@lean_kernel
def anneal(
    problem: Problem, state: State, focus: Ints, iterations: int, temperature: float, relief: float
) -> None:
    """Try moves round the customers in focus. With ``relief``, only the end may be a best."""
    day, trial, random, control = state.day, state.trial, state.random, state.control[0]
    exact = not relief and _retime(problem, state, 0.0, np.inf) < np.inf
    if not exact:
        _retime(problem, state, relief, OVERRUN_PRICE / max(relief, LEAST_RELIEF))
    for _ in range(iterations * MOVES_PER_ITERATION):
        final = control.final
        one = state.place[focus[below(random, len(focus))]]
        while one + 1 < final and day.role[one + 1] == BARE_MEETING and uniform(random) < 0.5:
            one += 1
        if one > 1 and day.role[one - 1] == BARE_MEETING and uniform(random) < 0.3:
            one -= 1
        near = problem.neighbours[day.site[one]]
        neighbour = near[int(uniform(random) * uniform(random) ** 0.5 * len(near))]
        other = state.place[neighbour]
        if uniform(random) < 0.15:
            other = min(max(one + int(uniform(random) * (2 * NEARBY + 1)) - NEARBY, 0), final)
        elif other == 0 and uniform(random) < 0.5:
            other = final
        if uniform(random) * abs(one - other) > FULL_SPAN:
            continue
        move = MOVE_DECK[below(random, len(MOVE_DECK))]
        if move == BARE:
            first, last, growth = _toggle_bare_meeting(problem, state, one, neighbour)
        else:
            (first, last), growth = _propose(trial, move, one, other, final, random), 0
        if first > last:
            continue
        start, end = next_meeting(day, first, -1), next_meeting(day, last, 1)
        change = 0.0
        for place in range(start + 1, end + 1):
            change -= state.seconds[place]
        reached = start
        while reached < end + growth and change < 20 * temperature:
            reached, seconds = time_stage(problem, trial, reached, final + growth)
            change += seconds
        if change < 20 * temperature and change <= -temperature * math.log(1 - uniform(random)):
            if change > 0 and exact:
                _keep_if_best(state)
            _commit(problem, state, start, end, growth)
            control.makespan += change
        else:
            _copy(day, trial, start, end + 1)
    _retime(problem, state, 0.0, np.inf)
    _keep_if_best(state)


@lean_kernel
def _retime(problem: Problem, state: State, relief: float, overrun: float) -> float:
    """Time the whole day anew on these terms, and return its makespan."""
    control = state.control[0]
    problem.limits[0].relief, problem.limits[0].overrun = relief, overrun
    _commit(problem, state, 0, control.final, 0)
    control.makespan = 0.0
    for place in range(1, control.final + 1):
        control.makespan += state.seconds[place]
    return float(control.makespan)


@inner_kernel
def _propose(
    day: Sequence, move: int, one: int, other: int, final: int, random: RandomState
) -> tuple[int, int]:
    """Change the sequence round two places that are near on the map; return the changed span."""
    step, heads = 1 if other > one else -1, uniform(random) < 0.5
    inside = min(max(other, 1), final - 1)
    beside = inside if other != inside or uniform(random) < 0.5 else other - step
    if move == RECAST:
        last = min(one + int(uniform(random) * 3), final - 1)
        for place in range(one, last + 1):
            recast(day, place, random_role(random))
        return one, last
    if move in (MOVE_MEETING, SWAP_VEHICLES):
        inside = min(max(next_meeting(day, one, 1 if heads else -1), 1), final - 1)
        if move == SWAP_VEHICLES:
            moves.swap_vehicles(day, min(one, inside), max(one, inside))
        else:
            recast(day, inside, int(uniform(random) < 0.5))
            recast(day, one, MEETING)
        return min(one, inside), max(one, inside)
    if other == one:
        return one, one - 1
    if move == TRADE:
        moves.trade_places(day, one, inside)
        return min(one, inside), max(one, inside)
    if move == REVERSE:
        role = max(day.role[one], day.role[other])
        by_one_vehicle = role < MEETING and day.role[one] == day.role[other]
        role = role if by_one_vehicle and uniform(random) < 0.7 else moves.ANY_ROLE
        near, far = (one + step, inside) if heads else (one, other - step)
        if (far - near) * step <= 0:
            return one, one - 1
        moves.reverse(day, min(near, far), max(near, far), role)
        return min(near, far), max(near, far)
    reach = int(uniform(random) * LONGEST_STRING) if move == BLOCK or uniform(random) < 0.3 else 0
    far = min(max(one - step * reach, 1), final - 1)
    if move == BLOCK:
        moves.move_block(day, one, beside, far, heads)
    else:
        like_neighbour = day.role[other] < MEETING and uniform(random) < 0.7
        role = day.role[other] if like_neighbour else random_role(random)
        moves.move_string(day, one, beside, far, role, heads)
    return min(far, beside), max(far, beside)


@inner_kernel
def _toggle_bare_meeting(
    problem: Problem, state: State, one: int, neighbour: int
) -> tuple[int, int, int]:
    """Drop the bare meeting at a place, or add one; return the span and the growth in length."""
    day, trial, random, limits = state.day, state.trial, state.random, problem.limits[0]
    final = state.control[0].final
    last = min(one + 1, final - 1)
    end = next_meeting(day, last, 1)
    if day.role[one] == BARE_MEETING:
        first = max(one - 1, 1)
        recast(trial, first if uniform(random) < 0.5 else last, random_role(random))
        moves.shift(trial, one, end)
        return first, last, -1
    if final + 3 >= len(day.site) or not (limits.loops or limits.revisits):
        return one, one - 1, 0
    if not limits.revisits or uniform(random) < 0.3:
        neighbour = day.site[next_meeting(day, one, -1)]
    trial.site[end + 1], trial.role[end + 1] = neighbour, BARE_MEETING
    trial.role[one] = DRONE if uniform(random) < 0.7 else trial.role[one]
    moves.shift(trial, end + 1, one + int(not limits.revisits or uniform(random) < 0.7))
    return one, last, 1


@inner_kernel
def _commit(problem: Problem, state: State, start: int, end: int, growth: int) -> None:
    """Take over the trial's stages in place of those from ``start`` to ``end``."""
    day, trial, control = state.day, state.trial, state.control[0]
    changed = control.final + growth if growth else end
    if growth:
        for count in range(control.final - end):
            place = control.final - count if growth > 0 else end + 1 + count
            day.site[place + growth], day.role[place + growth] = day.site[place], day.role[place]
            state.seconds[place + growth] = state.seconds[place]
        control.final += growth
    reached = start
    while reached < end + growth:
        following, seconds = time_stage(problem, trial, reached, control.final)
        copy_stage(problem, trial, day, reached, following)
        for place in range(reached + 1, following + 1):
            state.seconds[place] = seconds if place == following else 0.0
        reached = following
    _copy(day, trial, start, changed)
    for place in range(start, changed + 1):
        if day.role[place] != BARE_MEETING:
            state.place[day.site[place]] = place


@inner_kernel
def _keep_if_best(state: State) -> None:
    control = state.control[0]
    if control.makespan < control.best_makespan * (1 - 1e-13):
        control.best_makespan, control.best_final = control.makespan, control.final
        _copy(state.day, state.best, 0, control.final)


@inner_kernel
def _copy(source: Sequence, copy: Sequence, first: int, last: int) -> None:
    for place in range(first, last + 1):
        copy.site[place], copy.role[place] = source.site[place], source.role[place]
