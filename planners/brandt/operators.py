"""The operators of section 4.4.3, and the rule of 4.4.2 by which they place a flight.

A customer who is handed from one operator to the next stays in the list of flights, with both
ends NOWHERE. That counts as a fault, so the solution is infeasible until they are placed.
"""

from typing import NamedTuple

import numpy as np

from planners.brandt.schedule import NOWHERE, Schedule, evaluate, new_schedule, within_battery
from planners.kernel import RandomState, below, lean_kernel, shuffle
from planners.paper_parts.two_opt import BETTER, two_opt_pass
from planners.tandem.problem import Tandem, flight_time
from planners.tandem.routing import (
    CUSTOMER,
    FLIGHTS,
    LANDING,
    LAUNCH,
    STOPS,
    Routing,
    add_flight,
    insert_stop,
    remove_flight,
    remove_stop,
)
from scenarios.arrays import Bools, Ints


class Workspace(NamedTuple):
    schedule: Schedule
    choices: Ints
    in_flight: Bools
    """By node: it is an end of some flight."""
    random: RandomState
    free_placement: bool
    """``Matheuristic`` describes it."""


def new_workspace(tandem: Tandem, random: RandomState, free_placement: bool = False) -> Workspace:
    nodes = tandem.end + 1
    return Workspace(
        new_schedule(tandem),
        np.zeros(nodes, np.int64),
        np.zeros(nodes, bool),
        random,
        free_placement,
    )


@lean_kernel
def list_free_stops(routing: Routing, work: Workspace) -> int:
    """Put the positions at which no flight starts or ends in ``choices``, and count them."""
    for position in range(routing.counts[STOPS]):
        work.in_flight[routing.stops[position]] = False
    for flight in range(routing.counts[FLIGHTS]):
        if routing.flights[flight, LAUNCH] != NOWHERE:
            work.in_flight[routing.flights[flight, LAUNCH]] = True
            work.in_flight[routing.flights[flight, LANDING]] = True
    count = 0
    for position in range(routing.counts[STOPS]):
        if not work.in_flight[routing.stops[position]]:
            work.choices[count] = position
            count += 1
    return count


@lean_kernel
def place_flight(tandem: Tandem, routing: Routing, work: Workspace, flight: int) -> bool:
    """Give an unplaced flight the first feasible stops at which the truck need not wait for it."""
    schedule = work.schedule
    makespan, faults = evaluate(tandem, routing, schedule)
    row = routing.flights[flight]
    for launch in range(routing.counts[STOPS] - 1):
        landing = _first_landing(tandem, routing, work, launch, row[CUSTOMER])
        if landing == NOWHERE:
            continue
        row[LAUNCH], row[LANDING] = routing.stops[launch], routing.stops[landing]
        # The set-up delays the truck, which may be too much for another drone's battery.
        new_makespan, new_faults = evaluate(tandem, routing, schedule)
        if new_faults < faults and new_makespan * BETTER <= makespan + tandem.launch_time:
            return True
        row[LAUNCH] = row[LANDING] = NOWHERE
        evaluate(tandem, routing, schedule)
    return False


@lean_kernel
def _first_landing(
    tandem: Tandem, routing: Routing, work: Workspace, launch: int, customer: int
) -> int:
    """The first later position that a spare drone reaches before the truck does, or NOWHERE."""
    origin, last = routing.stops[launch], routing.counts[STOPS] - 1
    schedule, free = work.schedule, work.free_placement
    if not free and launch and schedule.spare[launch - 1] < tandem.drones:
        return NOWHERE
    if not within_battery(tandem, tandem.fly[origin, customer] + tandem.drone_service[customer]):
        return NOWHERE
    for landing in range(launch + 1, last + 1):
        if not schedule.spare[landing - 1]:
            break
        if not free and schedule.launches[landing] + schedule.landings[landing]:
            continue
        flown = flight_time(tandem, origin, customer, routing.stops[landing])
        aloft = schedule.ready[landing] - schedule.leave[launch]
        if (
            landing == last
            and launch
            and within_battery(tandem, flown)
            and (free or flown <= aloft)
        ):
            return landing
        if landing < last and flown <= aloft and within_battery(tandem, aloft):
            return landing
    return NOWHERE


@lean_kernel
def hand_to_drone(tandem: Tandem, routing: Routing, work: Workspace, customer: int) -> None:
    """A step of the initial solution: let a drone serve a free stop, if a flight can be placed."""
    evaluate(tandem, routing, work.schedule)
    list_free_stops(routing, work)
    if work.in_flight[customer]:
        return
    position = work.schedule.position[customer]
    add_flight(routing, NOWHERE, remove_stop(routing, position), NOWHERE)
    flight = routing.counts[FLIGHTS] - 1
    placed = place_flight(tandem, routing, work, flight)
    last = routing.counts[STOPS] - 1
    _, faults = evaluate(tandem, routing, work.schedule)
    if not placed or faults or work.schedule.waited[last]:
        insert_stop(routing, position, remove_flight(routing, flight))


@lean_kernel
def reduce_truck_customers(tandem: Tandem, routing: Routing, work: Workspace) -> None:
    """RCT: hand a random free stop to a drone, among those that save the truck a set-up time."""
    makespan, _ = evaluate(tandem, routing, work.schedule)
    count = list_free_stops(routing, work)
    shuffle(work.random, work.choices, count)
    for choice in range(count):
        position = work.choices[choice]
        if tandem.drone_service[routing.stops[position]] == np.inf:
            continue
        customer = remove_stop(routing, position)
        shortened, faults = evaluate(tandem, routing, work.schedule)
        if not faults and shortened + tandem.launch_time <= makespan:
            add_flight(routing, NOWHERE, customer, NOWHERE)
            place_flight(tandem, routing, work, routing.counts[FLIGHTS] - 1)
            return
        insert_stop(routing, position, customer)


@lean_kernel
def increase_truck_customers(tandem: Tandem, routing: Routing, work: Workspace) -> None:
    """ICNT: give the truck the unplaced customers or, with none, that of a random flight."""
    flights = routing.counts[FLIGHTS]
    for flight in range(flights - 1, -1, -1):
        if routing.flights[flight, LAUNCH] == NOWHERE:
            _insert_at_random(tandem, routing, work, remove_flight(routing, flight))
    if 0 < flights == routing.counts[FLIGHTS]:
        customer = remove_flight(routing, below(work.random, flights))
        _insert_at_random(tandem, routing, work, customer)


@lean_kernel
def _insert_at_random(tandem: Tandem, routing: Routing, work: Workspace, customer: int) -> None:
    """At a position that spoils no flight and adds no waiting; at any, if there is none."""
    _, faults = evaluate(tandem, routing, work.schedule)
    count = routing.counts[STOPS] - 1
    waited = work.schedule.waited[count]
    for choice in range(count):
        work.choices[choice] = choice + 1
    shuffle(work.random, work.choices, count)
    for choice in range(count):
        insert_stop(routing, work.choices[choice], customer)
        makespan, new_faults = evaluate(tandem, routing, work.schedule)
        waits_more = work.schedule.waited[count + 1] - waited > makespan * (1 - BETTER)
        if choice == count - 1 or (new_faults <= faults and not waits_more):
            return
        remove_stop(routing, work.choices[choice])


@lean_kernel
def alter_truck_route(tandem: Tandem, routing: Routing, work: Workspace) -> None:
    """TRA: swap two customers, run 2-opt, and place anew the flights that this spoils."""
    stops, customers = routing.stops, routing.counts[STOPS] - 2
    if customers > 1:
        one, other = 1 + below(work.random, customers), 1 + below(work.random, customers - 1)
        other += other >= one
        stops[one], stops[other] = stops[other], stops[one]
    while two_opt_pass(tandem.drive, stops, routing.counts[STOPS]):
        pass
    while _unplace_faulty(tandem, routing, work.schedule):
        pass
    for flight in range(routing.counts[FLIGHTS]):
        if routing.flights[flight, LAUNCH] == NOWHERE:
            place_flight(tandem, routing, work, flight)


@lean_kernel
def _unplace_faulty(tandem: Tandem, routing: Routing, schedule: Schedule) -> bool:
    evaluate(tandem, routing, schedule)
    changed = False
    for flight in range(routing.counts[FLIGHTS]):
        if schedule.faulty[flight] and routing.flights[flight, LAUNCH] != NOWHERE:
            routing.flights[flight, LAUNCH] = routing.flights[flight, LANDING] = NOWHERE
            changed = True
    return changed
