"""Annealing on the order alone, with the best roles worked out round each new joint.

A move cuts the order into pieces and joins them anew. Away from its ends a piece keeps its stages,
so a move costs the same however far it reaches. Since no move fails for a badly chosen role, this
gets much further than ``anneal`` in the same time, but it knows only flights to one customer.
"""

import math

from planners.auto.single_drone.anneal import State
from planners.auto.single_drone.best_roles import Table, assign_roles, least_time
from planners.auto.single_drone.problem import Problem
from planners.auto.single_drone.sequence import MEETING
from planners.kernel import RandomState, below, inner_kernel, lean_kernel, uniform
from scenarios.arrays import Ints

MOVES_PER_ITERATION = 12
MARGIN = 2
"""Roles are chosen anew for at least this many places on either side of a joint."""
REVERSAL, TRADE, SINGLE, SHORT_STRING = 0.3, 0.4, 0.75, 0.9
"""Cumulative shares of the moves. The rest carry a long string."""
LONGEST_STRING = 23
MOST_DETOUR, MOST_REGAINED = 4.0, 3.0
"""In mean seconds per customer. A move is given up if it adds more to the truck's lone tour, or if
its first joints cost more than the others are likely to regain."""

Piece = tuple[int, int]
MOST_PIECES = 5
# The columns of a piece: places in the present order. With FIRST after LAST, it is turned round.
FIRST, LAST = range(2)


@lean_kernel
def reorder(
    problem: Problem,
    state: State,
    table: Table,
    pieces: Ints,
    iterations: int,
    temperature: float,
    relief: float,
) -> None:
    """Leaves the day in its best roles, and ``trial`` equal to it. No bare meeting lies inside."""
    day, random, final = state.day, state.random, state.control[0].final
    problem.limits[0].relief, unit = relief, state.control[0].best_makespan / final
    _commit(problem, state, table, 0, final, True)
    for _ in range(iterations * MOVES_PER_ITERATION):
        one = 1 + below(random, final - 1)
        near = problem.neighbours[day.site[one]]
        other = state.place[near[int(uniform(random) * uniform(random) ** 0.5 * len(near))]]
        if other == 0 and uniform(random) < 0.5:
            other = final
        count = _cut(pieces, one, other, final, random)
        if count:
            allowed = -temperature * math.log(1 - uniform(random))
            if _added_driving(problem, day.site, pieces, count) > allowed + MOST_DETOUR * unit:
                continue
            start, end, joints = _judge(problem, state, table, pieces, count, allowed, unit)
            if joints:
                if joints > 1:
                    _lay_out(state, pieces, count)
                _commit(problem, state, table, start, end, joints > 1)
    for place in range(final + 1):
        state.trial.site[place] = day.site[place]
    problem.limits[0].relief = 0.0
    _commit(problem, state, table, 0, final, True)
    for place in range(final + 1):
        state.trial.role[place] = day.role[place]


@inner_kernel
def _added_driving(problem: Problem, order: Ints, pieces: Ints, count: int) -> float:
    """What the new joints would add to a tour of the truck alone."""
    added = 0.0
    for piece in range(count - 1):
        added += problem.roads[order[pieces[piece, LAST]], order[pieces[piece + 1, FIRST]]]
        high = max(pieces[piece, FIRST], pieces[piece, LAST])
        added -= problem.roads[order[high], order[high + 1]]
    return added


@inner_kernel
def _cut(pieces: Ints, one: int, other: int, final: int, random: RandomState) -> int:
    """Draw a move that brings two places together. Returns the number of pieces; 0 for no move."""
    draw, after = uniform(random), int(uniform(random) < 0.5)
    if draw < REVERSAL:
        low, high = min(one, other) + after, max(one, other) - 1 + after
        if low < 1 or high >= final or low >= high:
            return 0
        return _join(pieces, low, (high, low), (0, 0), (0, 0), high, final)
    if draw < TRADE:
        other += (2 * after - 1) * (uniform(random) < 0.5)
        low, high = min(one, other), max(one, other)
        if low < 1 or high >= final or low == high:
            return 0
        between = (low + 1, high - 1) if high - low > 1 else (0, 0)
        return _join(pieces, low, (high, high), between, (low, low), high, final)
    length = 0
    if draw > SHORT_STRING:
        length = 3 + int(uniform(random) ** 2 * (LONGEST_STRING - 3))
    elif draw > SINGLE:
        length = 1 + below(random, 2)
    far = one + (length if uniform(random) < 0.5 else -length)
    low, high, gap = min(one, far), max(one, far), other - 1 + after
    if low < 1 or high >= final or not 0 <= gap < final or low - 1 <= gap <= high:
        return 0
    string = (one, far) if after else (far, one)
    if gap < low:
        return _join(pieces, gap + 1, string, (gap + 1, low - 1), (0, 0), high, final)
    return _join(pieces, low, (high + 1, gap), string, (0, 0), gap, final)


@inner_kernel
def _join(
    pieces: Ints, low: int, one: Piece, two: Piece, three: Piece, high: int, final: int
) -> int:
    """Put up to three pieces in place of those from ``low`` to ``high``. (0, 0) is no piece."""
    pieces[0, FIRST], pieces[0, LAST], count = 0, low - 1, 1
    pieces[count, FIRST], pieces[count, LAST] = one
    count += 1
    pieces[count, FIRST], pieces[count, LAST] = two
    count += two[0] > 0
    pieces[count, FIRST], pieces[count, LAST] = three
    count += three[0] > 0
    pieces[count, FIRST], pieces[count, LAST] = high + 1, final
    return count + 1


@inner_kernel
def _judge(
    problem: Problem,
    state: State,
    table: Table,
    pieces: Ints,
    count: int,
    allowed: float,
    unit: float,
) -> tuple[int, int, int]:
    """Time the stretches round the joints, which are written to ``trial``.

    Returns the meetings between which the day changes, and the number of stretches: 0 if the move
    adds more than is allowed.
    """
    day, order, final = state.day, state.trial.site, state.control[0].final
    start = max(pieces[0, LAST] - MARGIN, 0)
    while day.role[start] < MEETING:
        start -= 1
    order[start], opened, place, change, joints = day.site[start], start, start, 0.0, 0
    for old in range(start + 1, pieces[0, LAST] + 1):
        place += 1
        order[place] = day.site[old]
        change -= state.seconds[old]
    for piece in range(1, count):
        first, last = pieces[piece, FIRST], pieces[piece, LAST]
        step, low, high = 1 if last >= first else -1, min(first, last), max(first, last)
        # The stages from the meeting at `inner` to that at `outer` are kept.
        inner, outer = min(low + MARGIN, final), final if high == final else max(high - MARGIN, 0)
        while day.role[inner] < MEETING:
            inner += 1
        while day.role[outer] < MEETING:
            outer -= 1
        keeps = high == final or (inner < outer and (step > 0 or problem.limits[0].symmetric))
        if not keeps:
            inner = outer = high if step > 0 else low
        entry, leaving = (inner, outer) if step > 0 else (outer, inner)
        for old in range(low, inner + 1):
            change -= state.seconds[old]
        for old in range(outer + 1, high + 1):
            change -= state.seconds[old]
        for old in range(first, entry + step, step):
            place += 1
            order[place] = day.site[old]
        if keeps:
            change += least_time(problem, order, table, opened, place, final)
            joints += 1
            if high == final:
                break
            if change > allowed + MOST_REGAINED * unit:
                return 0, 0, 0
            opened = place + outer - inner
            place = opened - 1
            for old in range(leaving, last + step, step):
                place += 1
                order[place] = day.site[old]
    return start, place, joints if change <= allowed else 0


@inner_kernel
def _lay_out(state: State, pieces: Ints, count: int) -> None:
    """Write to ``trial`` all that lies between the first piece and the last."""
    place = pieces[0, LAST]
    for piece in range(1, count - 1):
        first, last = pieces[piece, FIRST], pieces[piece, LAST]
        step = 1 if last >= first else -1
        for old in range(first, last + step, step):
            place += 1
            state.trial.site[place] = state.day.site[old]


@inner_kernel
def _commit(problem: Problem, state: State, table: Table, start: int, end: int, anew: bool) -> None:
    """Take over the trial's order between two meetings, in its best roles."""
    day, order = state.day, state.trial.site
    if anew:
        least_time(problem, order, table, start, end, state.control[0].final)
    for place in range(start + 1, end):
        day.site[place] = order[place]
        state.place[order[place]] = place
    assign_roles(table, day, state.seconds, start, end)
