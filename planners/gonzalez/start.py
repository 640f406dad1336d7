"""The feasible start of section 6.2: a tour for the drone, cut at the best rendezvous."""

import numpy as np

from planners.driver import Driver
from planners.gonzalez.coding import BOTH, DRONE, Coding, stage
from planners.kernel import lean_kernel
from planners.paper_parts.two_opt import two_opt_pass
from planners.tandem.problem import Tandem
from planners.tour import nearest_neighbour_order
from scenarios.arrays import Floats, Ints


def initial_solution(tandem: Tandem, driver: Driver) -> Coding:
    nodes = tandem.end + 1
    all_open = np.isfinite(tandem.fly).all() and tandem.longest_day == np.inf
    times = tandem.fly if all_open else tandem.drive
    order = np.arange(nodes, dtype=np.int64)
    nearest_neighbour_order(times, order, nodes)
    while driver.seconds_left and two_opt_pass(times, order, nodes):
        pass
    coding = Coding(order, np.full(nodes, DRONE, np.int64))
    choose_rendezvous(tandem, coding, np.full(nodes, np.inf), np.zeros(nodes, np.int64))
    return coding


@lean_kernel
def choose_rendezvous(tandem: Tandem, coding: Coding, earliest: Floats, previous: Ints) -> None:
    """Mark the shortest path over the arcs of Algorithm 2, in a coding that is all DRONE.

    An arc joins two positions if one battery covers all between them; the drone rides from one
    position to the next. Arcs only go forwards, so the positions are settled in order.
    """
    order = coding.order
    earliest[0] = 0.0
    for launch in range(tandem.end):
        flown = 0.0
        for landing in range(launch + 1, tandem.end + 1):
            node = order[landing]
            flown += tandem.fly[order[landing - 1], node]
            driven = tandem.drive[order[launch], node]
            took, lacks = stage(tandem, driven, flown, landing > launch + 1)
            if lacks:
                break
            if earliest[launch] + took + tandem.truck_service[node] < earliest[landing]:
                earliest[landing] = earliest[launch] + took + tandem.truck_service[node]
                previous[landing] = launch
            flown += tandem.drone_service[node]
    position = tandem.end
    while position:
        coding.types[position] = BOTH
        position = previous[position]
    coding.types[0] = BOTH
