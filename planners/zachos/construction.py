"""Algorithms 1 and 2: clustering, initialization, and offloading from the trucks."""

import math

import numpy as np

from planners.kernel import inner_kernel, lean_kernel
from planners.zachos.problem import TRUCKS, Problem
from planners.zachos.routes import (
    Routes,
    add_trip,
    earlier_than,
    removal_saving,
    stretch_time,
    take,
    tidy,
)
from scenarios.arrays import Bools, Floats, Ints


def cluster(problem: Problem, distances: Floats) -> Ints:
    """For each site, the nearest depot with a vehicle that can serve it; -1 for depots.

    ``distances`` has a row for each vehicle, from its depot.
    """
    nearest = np.where(problem.allowed, distances, np.inf).argmin(axis=0)
    return np.where(problem.allowed.any(axis=0), problem.depot[nearest], -1)


def initialize(problem: Problem, routes: Routes, depot: int, free: Bools) -> None:
    """The depot's trucks take all the free customers that they can, and other fleets the rest."""
    vehicles = np.flatnonzero(problem.depot == depot)
    trucks = vehicles[problem.fleet[vehicles] == TRUCKS]
    for trucks_left, truck in zip(range(len(trucks), 0, -1), trucks.tolist(), strict=True):
        share = math.ceil((free & problem.allowed[truck]).sum() / trucks_left)
        while share:
            share -= _nearest_neighbour_trip(problem, routes, truck, free, share)
    while free.any():
        able = vehicles[(problem.allowed[vehicles] & free).any(axis=1)]
        vehicle = int(able[routes.finish[able].argmin()])
        _nearest_neighbour_trip(problem, routes, vehicle, free, len(free))


@lean_kernel
def _nearest_neighbour_trip(
    problem: Problem, routes: Routes, vehicle: int, free: Bools, most: int
) -> int:
    """Add a trip that goes on to the nearest free customer that fits. Returns their number."""
    times, parcels = problem.times[problem.fleet[vehicle]], problem.parcels[problem.fleet[vehicle]]
    here, room, count = problem.depot[vehicle], problem.capacity[vehicle], 0
    while count < most:
        nearest = -1
        for site in range(len(free)):
            fits = free[site] and problem.allowed[vehicle, site] and parcels[site] <= room
            if fits and (nearest < 0 or times[here, site] < times[here, nearest]):
                nearest = site
        if nearest < 0:
            break
        routes.held[count], free[nearest] = nearest, False
        here, room, count = nearest, room - parcels[nearest], count + 1
    add_trip(problem, routes, vehicle, count)
    return count


@lean_kernel
def offload(problem: Problem, routes: Routes) -> None:
    """At each depot, move full trips from the trucks to other fleets while that saves time."""
    for vehicle in range(len(problem.fleet)):
        if problem.fleet[vehicle] == TRUCKS:
            while _offload_once(problem, routes, problem.depot[vehicle]):
                pass


@inner_kernel
def _offload_once(problem: Problem, routes: Routes, depot: int) -> bool:
    """The truck that finishes last gives the best run of customers to the idlest vehicle."""
    truck = -1
    for vehicle in range(len(problem.fleet)):
        is_own = problem.depot[vehicle] == depot and problem.fleet[vehicle] == TRUCKS
        if is_own and (truck < 0 or routes.finish[vehicle] > routes.finish[truck]):
            truck = vehicle
    taker = _idlest_taker(problem, routes, truck)
    if taker < 0:
        return False
    start, count = _best_run(problem, routes, truck, taker)
    if count:
        take(routes, truck, start, count)
        tidy(problem, routes, truck)
        add_trip(problem, routes, taker, count)
    return count > 0


@inner_kernel
def _idlest_taker(problem: Problem, routes: Routes, truck: int) -> int:
    """Of the depot's other fleets' vehicles that some run would fill, the first to finish."""
    taker = -1
    for vehicle in range(len(problem.fleet)):
        if problem.depot[vehicle] != problem.depot[truck] or problem.fleet[vehicle] == TRUCKS:
            continue
        if taker < 0 or routes.finish[vehicle] < routes.finish[taker]:
            for start in range(1, routes.size[truck] - 1):
                if _full_run(problem, routes.stops[truck], start, vehicle):
                    taker = vehicle
                    break
    return taker


@inner_kernel
def _best_run(problem: Problem, routes: Routes, truck: int, taker: int) -> tuple[int, int]:
    """The start and length of the run that lets both finish soonest; length 0 if none gains."""
    stops, depot, times = routes.stops[truck], problem.depot[truck], problem.times
    taker_times = times[problem.fleet[taker]]
    soonest, best = earlier_than(routes.finish[truck]), (0, 0)
    for start in range(1, routes.size[truck] - 1):
        count = _full_run(problem, stops, start, taker)
        if count:
            trip = taker_times[depot, stops[start]] + taker_times[stops[start + count - 1], depot]
            trip += stretch_time(taker_times, stops, start, count)
            saving = removal_saving(times[TRUCKS], stops, start, count)
            finish = max(routes.finish[truck] - saving, routes.finish[taker] + trip)
            if finish < soonest:
                soonest, best = finish, (start, count)
    return best


@inner_kernel
def _full_run(problem: Problem, stops: Ints, start: int, vehicle: int) -> int:
    """How many successive customers fill the vehicle; 0 if they end before it is full."""
    parcels, room, end = problem.parcels[problem.fleet[vehicle]], problem.capacity[vehicle], start
    while problem.allowed[vehicle, stops[end]]:
        if parcels[stops[end]] > room:
            return end - start
        room -= parcels[stops[end]]
        end += 1
    return end - start if room == 0 else 0
