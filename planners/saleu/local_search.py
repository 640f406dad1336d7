"""The five moves of section 5.2.2. Each takes work from the vehicle that finishes last.

A move improves if both vehicles then finish before that one did. A drone's "leg" to a customer is
the round trip, so transfer and relocate share their code, and so do the two exchanges.
"""

from collections.abc import Callable

import numpy as np

from planners.kernel import inner_kernel, lean_kernel
from planners.saleu.problem import DEPOT, TOLERANCE, Problem
from planners.saleu.schedule import Schedule
from scenarios.arrays import Ints

MOVES_PER_SLICE = 20


def improve(problem: Problem, schedule: Schedule, may_go_on: Callable[[], bool]) -> None:
    """Make the first improving move, again and again, up to a local optimum."""
    by_finish = np.arange(len(schedule.finish))
    while may_go_on() and _make_moves(problem, schedule, by_finish):
        pass


@lean_kernel
def _make_moves(problem: Problem, schedule: Schedule, by_finish: Ints) -> bool:
    """A slice of the search. False at a local optimum."""
    for _ in range(MOVES_PER_SLICE):
        _sort_by_finish(schedule, by_finish)
        last, others = by_finish[-1], by_finish[:-1]
        if not (
            _move_between_truck_and_drone(problem, schedule, last, others)
            or (last < problem.trucks and _move_between_trucks(problem, schedule, last, others))
        ):
            return False
    return True


@inner_kernel
def _move_between_truck_and_drone(
    problem: Problem, schedule: Schedule, last: int, others: Ints
) -> bool:
    """Transfer, then exchange."""
    drives = last < problem.trucks
    for other in others:
        if (other < problem.trucks) != drives and relocate(problem, schedule, last, other):
            return True
    for other in others:
        if (other < problem.trucks) != drives and exchange(problem, schedule, last, other):
            return True
    return False


@inner_kernel
def _move_between_trucks(problem: Problem, schedule: Schedule, last: int, others: Ints) -> bool:
    """Relocate, then exchange, then cross."""
    for other in others:
        if other < problem.trucks and relocate(problem, schedule, last, other):
            return True
    for other in others:
        if other < problem.trucks and exchange(problem, schedule, last, other):
            return True
    for other in others:  # noqa: SIM110 (numba has no generator expressions)
        if other < problem.trucks and cross(problem, schedule, last, other):
            return True
    return False


@lean_kernel
def relocate(problem: Problem, schedule: Schedule, last: int, other: int) -> bool:
    """Move one customer to its best place with the other vehicle."""
    source, target = schedule.stops[last], schedule.stops[other]
    to_beat = schedule.finish[last] * (1 - TOLERANCE)
    places = schedule.size[other] + 1 if other < problem.trucks else 1
    for position in range(1, schedule.size[last] + 1):
        customer = source[position]
        saved = _detour(problem, last, source[position - 1], customer, source[position + 1])
        if schedule.finish[last] - saved >= to_beat:
            continue
        least, place = np.inf, 1
        for after in range(1, places + 1):
            added = _detour(problem, other, target[after - 1], customer, target[after])
            if added < least:
                least, place = added, after
        if schedule.finish[other] + least < to_beat:
            for index in range(position, schedule.size[last] + 1):
                source[index] = source[index + 1]
            for index in range(schedule.size[other] + 2, place, -1):
                target[index] = target[index - 1]
            target[place] = customer
            _recount(problem, schedule, last, other)
            return True
    return False


@lean_kernel
def exchange(problem: Problem, schedule: Schedule, last: int, other: int) -> bool:
    """Let two customers take each other's places."""
    source, target = schedule.stops[last], schedule.stops[other]
    to_beat = schedule.finish[last] * (1 - TOLERANCE)
    for position in range(1, schedule.size[last] + 1):
        before, own, after = source[position - 1], source[position], source[position + 1]
        without = schedule.finish[last] - _detour(problem, last, before, own, after)
        for place in range(1, schedule.size[other] + 1):
            left, foreign, right = target[place - 1], target[place], target[place + 1]
            if without + _detour(problem, last, before, foreign, after) >= to_beat:
                continue
            freed = schedule.finish[other] - _detour(problem, other, left, foreign, right)
            if freed + _detour(problem, other, left, own, right) < to_beat:
                source[position], target[place] = foreign, own
                _recount(problem, schedule, last, other)
                return True
    return False


@inner_kernel
def cross(problem: Problem, schedule: Schedule, last: int, other: int) -> bool:
    """Let two trucks swap the ends of their tours."""
    times, source, target = problem.times, schedule.stops[last], schedule.stops[other]
    to_beat = schedule.finish[last] * (1 - TOLERANCE)
    own_head = 0.0
    for position in range(schedule.size[last] + 1):
        own_leg = times[source[position], source[position + 1]]
        own_tail = schedule.finish[last] - own_head - own_leg
        head = 0.0
        for place in range(schedule.size[other] + 1):
            leg = times[target[place], target[place + 1]]
            tail = schedule.finish[other] - head - leg
            if (
                own_head + times[source[position], target[place + 1]] + tail < to_beat
                and head + times[target[place], source[position + 1]] + own_tail < to_beat
            ):
                _swap_tails(source[position + 1 :], target[place + 1 :])
                _recount(problem, schedule, last, other)
                return True
            head += leg
        own_head += own_leg
    return False


@inner_kernel
def _swap_tails(one: Ints, other: Ints) -> None:
    """Rows are padded with the depot, and are long enough for all customers."""
    step = 0
    while one[step] != DEPOT or other[step] != DEPOT:
        one[step], other[step] = other[step], one[step]
        step += 1


@inner_kernel
def _detour(problem: Problem, vehicle: int, before: int, customer: int, after: int) -> float:
    """What a customer adds to the vehicle's time."""
    if vehicle >= problem.trucks:
        return float(problem.trips[customer])
    times = problem.times
    return float(times[before, customer] + times[customer, after] - times[before, after])


@lean_kernel
def _recount(problem: Problem, schedule: Schedule, one: int, other: int) -> None:
    """Take size and finish anew from the stops, so that no rounding builds up."""
    for vehicle in (one, other):
        stops, size, time = schedule.stops[vehicle], 0, 0.0
        while True:
            here, after = stops[size], stops[size + 1]
            time += problem.times[here, after] if vehicle < problem.trucks else problem.trips[after]
            if after == DEPOT:
                break
            size += 1
        schedule.size[vehicle], schedule.finish[vehicle] = size, time


@inner_kernel
def _sort_by_finish(schedule: Schedule, vehicles: Ints) -> None:
    """An insertion sort, as a move disturbs only two vehicles."""
    for unsorted in range(1, len(vehicles)):
        vehicle, place = vehicles[unsorted], unsorted
        while place > 0 and schedule.finish[vehicles[place - 1]] > schedule.finish[vehicle]:
            vehicles[place] = vehicles[place - 1]
            place -= 1
        vehicles[place] = vehicle
