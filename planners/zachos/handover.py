"""From the ants' world, in which trucks serve everyone, to the real fleets: section 4.3.1."""

import numpy as np

from planners.kernel import RandomState, inner_kernel, lean_kernel, uniform
from planners.paper_parts.open_roads import longest_day
from planners.zachos.local_search import optimize_between_depots, optimize_route
from planners.zachos.problem import TRUCKS, UNLIMITED, Problem
from planners.zachos.routes import Routes, add_trip, put
from scenarios.arrays import Floats, Ints
from scenarios.model.scenario import Scenario


def trucks_only(scenario: Scenario, problem: Problem) -> Problem:
    """One truck at each depot that has any, with no capacity and no customer barred."""
    is_customer, is_truck = scenario.sites.is_customer, problem.fleet == TRUCKS
    depots, times = np.unique(problem.depot[is_truck]), problem.times[:1]
    if (closed := times > longest_day(scenario)).any():
        # The real trucks pass over these customers, so a closed leg to one is merely long.
        passed = is_customer & ~problem.allowed[is_truck].any(axis=0)
        times = np.where(closed & (passed | passed[:, None]), 2 * times[~closed].max(), times)
    return Problem(
        times=times,
        parcels=problem.parcels[:1],
        allowed=np.tile(is_customer, (len(depots), 1)),
        fleet=np.full(len(depots), TRUCKS),
        depot=depots,
        capacity=np.full(len(depots), UNLIMITED),
        turnaround=np.full(len(depots), problem.turnaround[0]),
    )


@lean_kernel
def follow_ant(trucks: Problem, routes: Routes, customers: Ints, route_of: Ints) -> None:
    """Fill empty routes with an ant's steps."""
    for route in range(len(trucks.depot)):
        count = 0
        for step in range(len(customers)):
            if route_of[step] == route:
                routes.held[count] = customers[step]
                count += 1
        add_trip(trucks, routes, route, count)


@lean_kernel
def improve_truck_routes(trucks: Problem, routes: Routes, longest_move: int) -> bool:
    """Algorithms 4 and 5, once each. True if the second found a move."""
    for route in range(len(trucks.depot)):
        optimize_route(trucks, routes, route, longest_move)
    return optimize_between_depots(trucks, routes, trucks.fleet[0], longest_move)


@lean_kernel
def hand_over(
    problem: Problem, routes: Routes, ants: Routes, distances: Floats, random: RandomState
) -> None:
    """Fill empty routes from the ants': the depot's trucks keep whom they can serve, in order."""
    for route in range(len(ants.size)):
        depot, customers = ants.stops[route, 0], ants.stops[route, 1 : ants.size[route] - 1]
        first_truck, trucks = len(problem.fleet), 0
        for vehicle in range(len(problem.fleet)):
            if problem.fleet[vehicle] == TRUCKS and problem.depot[vehicle] == depot:
                first_truck, trucks = min(first_truck, vehicle), trucks + 1
        for step, customer in enumerate(customers):
            vehicle = first_truck + step * trucks // len(customers)
            routes.held[0] = customer
            if problem.allowed[vehicle, customer]:
                _extend_last_trip(problem, routes, vehicle)
            else:
                fleet = _draw_fleet(problem, customer, random)
                vehicle = _nearest_able(problem, routes, distances, (fleet, depot), customer)
                add_trip(problem, routes, vehicle, np.int64(1))  # type: ignore[arg-type]


@inner_kernel
def _extend_last_trip(problem: Problem, routes: Routes, vehicle: int) -> None:
    """Add the held customer to the last trip, or to a new one if there is no room."""
    gap, capacity = routes.size[vehicle] - 2, problem.capacity[vehicle]
    parcels = problem.parcels[TRUCKS, routes.held[0]]
    if capacity < UNLIMITED and gap > 0 and routes.load[vehicle, gap - 1] + parcels <= capacity:
        gap -= 1
    put(problem, routes, vehicle, gap, np.int64(1))  # type: ignore[arg-type]


@inner_kernel
def _draw_fleet(problem: Problem, customer: int, random: RandomState) -> int:
    """In proportion to the number of its vehicles that can serve the customer."""
    fleet, able = 0, 0
    for vehicle in range(len(problem.fleet)):
        if problem.allowed[vehicle, customer]:
            able += 1
            if uniform(random) * able < 1:
                fleet = problem.fleet[vehicle]
    return fleet


@inner_kernel
def _nearest_able(
    problem: Problem, routes: Routes, distances: Floats, wanted: tuple[int, int], customer: int
) -> int:
    """The idlest vehicle of the wanted fleet, at the wanted depot or else at the nearest."""
    fleet, depot = wanted
    chosen, best = -1, (np.inf, np.inf)
    for vehicle in range(len(problem.fleet)):
        if problem.fleet[vehicle] == fleet and problem.allowed[vehicle, customer]:
            distance = -1.0 if problem.depot[vehicle] == depot else distances[vehicle, customer]
            if (distance, routes.finish[vehicle]) < best:
                chosen, best = vehicle, (distance, routes.finish[vehicle])
    return chosen
