"""Algorithms 3 to 6: moving a few successive customers within a route, or to another route."""

import numpy as np

from planners.kernel import inner_kernel, lean_kernel
from planners.zachos.problem import Problem
from planners.zachos.routes import (
    Routes,
    detour,
    earlier_than,
    put,
    removal_saving,
    stretch_time,
    take,
    tidy,
)
from scenarios.arrays import Ints


@lean_kernel
def search_round(problem: Problem, routes: Routes, longest_move: int) -> bool:
    """One round of Algorithm 3. True if any route improved."""
    improved = optimize_between_fleets(problem, routes, longest_move)
    for fleet in range(len(problem.times)):
        for vehicle in range(len(problem.fleet)):
            if problem.fleet[vehicle] == fleet:
                improved |= optimize_route(problem, routes, vehicle, longest_move)
        improved |= optimize_between_depots(problem, routes, fleet, longest_move)
    return improved


@lean_kernel
def optimize_route(problem: Problem, routes: Routes, vehicle: int, longest_move: int) -> bool:
    """Algorithm 4: move customers to other places in the vehicle's own route."""
    if problem.capacity[vehicle] == 1:
        return False
    improved = False
    for count in range(1, longest_move + 1):
        start = 1
        while start + count < routes.size[vehicle]:
            improved |= _move_within(problem, routes, vehicle, start, count)
            start += 1
    return improved


@lean_kernel
def optimize_between_depots(
    problem: Problem, routes: Routes, fleet: int, longest_move: int
) -> bool:
    """Algorithm 5: move customers between the fleet's vehicles at two depots."""
    improved, vehicles = False, len(problem.fleet)
    for count in range(1, longest_move + 1):
        for giver in range(vehicles):
            for taker in range(vehicles):
                of_fleet = problem.fleet[giver] == problem.fleet[taker] == fleet
                if of_fleet and problem.depot[giver] != problem.depot[taker]:
                    improved |= _move_between(problem, routes, giver, taker, count)
    return improved


@inner_kernel
def optimize_between_fleets(problem: Problem, routes: Routes, longest_move: int) -> bool:
    """Algorithm 6: move customers between two vehicles of one depot."""
    improved, vehicles = False, len(problem.fleet)
    for count in range(1, longest_move + 1):
        for giver in range(vehicles):
            for taker in range(vehicles):
                if giver != taker and problem.depot[giver] == problem.depot[taker]:
                    improved |= _move_between(problem, routes, giver, taker, count)
    return improved


@inner_kernel
def _move_within(problem: Problem, routes: Routes, vehicle: int, start: int, count: int) -> bool:
    """Move one stretch to its best gap, if the vehicle then finishes sooner."""
    stops, times = routes.stops[vehicle], problem.times[problem.fleet[vehicle]]
    parcels = _parcels_of(problem, vehicle, stops, start, count)
    if parcels < 0:
        return False
    depot, end = problem.depot[vehicle], start + count
    trip_start, trip_end = start - 1, end
    while stops[trip_start] != depot:
        trip_start -= 1
    while stops[trip_end] != depot:
        trip_end += 1
    first, last, room = stops[start], stops[end - 1], problem.capacity[vehicle] - parcels
    least, best_gap = np.inf, -1
    for gap in range(routes.size[vehicle] - 1):
        fits = trip_start <= gap < trip_end or routes.load[vehicle, gap] <= room
        if fits and not start - 1 <= gap < end:
            added = detour(times, stops[gap], first, last, stops[gap + 1])
            if added < least:
                least, best_gap = added, gap
    saved, finish = detour(times, stops[start - 1], first, last, stops[end]), routes.finish[vehicle]
    if not finish - saved + least < earlier_than(finish):
        return False
    take(routes, vehicle, start, count)
    put(problem, routes, vehicle, best_gap if best_gap < start else best_gap - count, count)
    return True


@lean_kernel
def _move_between(problem: Problem, routes: Routes, giver: int, taker: int, count: int) -> bool:
    """Move each stretch to its best gap with the taker, if the later of the two then gains."""
    stops, finish, times = routes.stops[giver], routes.finish, problem.times
    improved, start = False, 1
    while start + count < routes.size[giver] and finish[taker] < finish[giver]:
        parcels, to_beat = (
            _parcels_of(problem, taker, stops, start, count),
            earlier_than(finish[giver]),
        )
        if parcels >= 0:
            saving = removal_saving(times[problem.fleet[giver]], stops, start, count)
            inside = stretch_time(times[problem.fleet[taker]], stops, start, count)
            ends = stops[start], stops[start + count - 1]
            gap, added = _best_gap(problem, routes, taker, ends, parcels)
            if finish[giver] - saving < to_beat and finish[taker] + added + inside < to_beat:
                take(routes, giver, start, count)
                tidy(problem, routes, giver)
                put(problem, routes, taker, gap, count)
                improved = True
                continue
        start += 1
    return improved


@inner_kernel
def _best_gap(
    problem: Problem, routes: Routes, vehicle: int, ends: tuple[int, int], parcels: int
) -> tuple[int, float]:
    """The gap with room for a stretch that is the least detour, and that detour."""
    stops, times = routes.stops[vehicle], problem.times[problem.fleet[vehicle]]
    load, room = routes.load[vehicle], problem.capacity[vehicle] - parcels
    least, best_gap = np.inf, -1
    for gap in range(routes.size[vehicle] - 1):
        if load[gap] <= room:
            added = detour(times, stops[gap], ends[0], ends[1], stops[gap + 1])
            if added < least:
                least, best_gap = added, gap
    return best_gap, least


@inner_kernel
def _parcels_of(problem: Problem, vehicle: int, stops: Ints, start: int, count: int) -> int:
    """The load of a stretch; -1 if it holds a depot, or the vehicle cannot take it in one trip."""
    parcels = 0
    for site in stops[start : start + count]:
        if not problem.allowed[vehicle, site]:
            return -1
        parcels += problem.parcels[problem.fleet[vehicle], site]
    return parcels if parcels <= problem.capacity[vehicle] else -1
