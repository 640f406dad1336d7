"""The earliest times of a route and its flights, and the flights that cannot be flown.

At a stop the truck waits for the drones that land there, delivers, sets up each launch, lets them
all go, and waits for those that loop back. A drone that lands at the depot holds nobody up.
"""

from typing import NamedTuple

import numpy as np

from planners.kernel import lean_kernel
from planners.tandem.problem import BATTERY_SLACK, START, Tandem, flight_time
from planners.tandem.routing import CUSTOMER, FLIGHTS, LANDING, LAUNCH, STOPS, Routing
from scenarios.arrays import Bools, Floats, Ints

NOWHERE = -1
"""Both ends of a flight whose customer is still to be placed."""


class Schedule(NamedTuple):
    """By position on the route, unless it says otherwise."""

    position: Ints
    """By node."""
    ready: Floats
    """When the truck and the drones that land here have all come."""
    leave: Floats
    """When the drones launched here leave."""
    depart: Floats
    hold: Floats
    """They leave no earlier than this, so that their batteries last."""
    waited: Floats
    """The truck's waiting up to its departure."""
    launches: Ints
    landings: Ints
    spare: Ints
    """Drones still aboard after the launches."""
    first_flight: Ints
    next_flight: Ints
    """By flight: the next one from the same stop, or NOWHERE."""
    faulty: Bools
    """By flight."""


def new_schedule(tandem: Tandem) -> Schedule:
    nodes = tandem.end + 1
    return Schedule(
        position=np.zeros(nodes, np.int64),
        ready=np.zeros(nodes),
        leave=np.zeros(nodes),
        depart=np.zeros(nodes),
        hold=np.zeros(nodes),
        waited=np.zeros(nodes),
        launches=np.zeros(nodes, np.int64),
        landings=np.zeros(nodes, np.int64),
        spare=np.zeros(nodes, np.int64),
        first_flight=np.zeros(nodes, np.int64),
        next_flight=np.zeros(nodes, np.int64),
        faulty=np.zeros(nodes, np.bool_),
    )


@lean_kernel
def evaluate(tandem: Tandem, routing: Routing, schedule: Schedule) -> tuple[float, int]:
    """The truck's return, and the number of faulty flights. Linear, unless launches are held."""
    _list_flights(tandem, routing, schedule)
    _count_drones(tandem, routing, schedule)
    _time_stops(tandem, routing, schedule)
    # Each round settles one more link of a chain of holds; more rounds than flights is a circle.
    for _ in range(routing.counts[FLIGHTS]):
        if not _hold_launches(tandem, routing, schedule):
            break
        _time_stops(tandem, routing, schedule)
    faults = 0
    for flight in range(routing.counts[FLIGHTS]):
        if _battery_lacking(tandem, routing, schedule, flight):
            schedule.faulty[flight] = True
        faults += schedule.faulty[flight]
    return schedule.ready[routing.counts[STOPS] - 1], faults


@lean_kernel
def _list_flights(tandem: Tandem, routing: Routing, schedule: Schedule) -> None:
    """File each flight under its launch stop, unless it is impossible whatever the others do."""
    for position in range(routing.counts[STOPS]):
        schedule.position[routing.stops[position]] = position
        schedule.first_flight[position] = NOWHERE
        schedule.launches[position] = schedule.landings[position] = 0
        schedule.hold[position] = 0.0
    for flight in range(routing.counts[FLIGHTS]):
        row = routing.flights[flight]
        launch, landing = row[LAUNCH], row[LANDING]
        schedule.faulty[flight] = (
            launch in (NOWHERE, tandem.end)
            or (launch == START and landing in (START, tandem.end))
            or schedule.position[landing] < schedule.position[launch]
            or not within_battery(tandem, flight_time(tandem, launch, row[CUSTOMER], landing))
        )
        if not schedule.faulty[flight]:
            schedule.next_flight[flight] = schedule.first_flight[schedule.position[launch]]
            schedule.first_flight[schedule.position[launch]] = flight


@lean_kernel
def _count_drones(tandem: Tandem, routing: Routing, schedule: Schedule) -> None:
    """Mark the flights for which no drone is aboard."""
    aboard = tandem.drones
    for position in range(routing.counts[STOPS]):
        aboard += schedule.landings[position]
        loops = 0
        flight = schedule.first_flight[position]
        while flight != NOWHERE:
            landing = schedule.position[routing.flights[flight, LANDING]]
            schedule.faulty[flight] = aboard == 0
            if aboard:
                aboard -= 1
                schedule.launches[position] += 1
                if landing == position:
                    loops += 1
                else:
                    schedule.landings[landing] += 1
            flight = schedule.next_flight[flight]
        schedule.spare[position] = aboard
        aboard += loops


@lean_kernel
def _time_stops(tandem: Tandem, routing: Routing, schedule: Schedule) -> None:
    for position in range(routing.counts[STOPS]):
        schedule.ready[position] = 0.0
    clock = waited = 0.0
    for position in range(routing.counts[STOPS]):
        node = routing.stops[position]
        if position:
            clock += tandem.drive[routing.stops[position - 1], node]
        ready = max(clock, schedule.ready[position])
        set_up = ready + tandem.truck_service[node]
        set_up += schedule.launches[position] * tandem.launch_time
        leave = depart = max(set_up, schedule.hold[position])
        flight = schedule.first_flight[position]
        while flight != NOWHERE:
            landing = routing.flights[flight, LANDING]
            if not schedule.faulty[flight] and landing != tandem.end:
                back = leave + flight_time(tandem, node, routing.flights[flight, CUSTOMER], landing)
                if landing == node:
                    depart = max(depart, back)
                else:
                    later = schedule.position[landing]
                    schedule.ready[later] = max(schedule.ready[later], back)
            flight = schedule.next_flight[flight]
        waited += (ready - clock) + (depart - set_up)
        schedule.ready[position], schedule.leave[position] = ready, leave
        schedule.depart[position], schedule.waited[position] = depart, waited
        clock = depart


@lean_kernel
def _hold_launches(tandem: Tandem, routing: Routing, schedule: Schedule) -> bool:
    """Hold back launches whose drones would hover too long while the truck waits for others.

    False if there are none, or if some battery lacks more than the truck waits on the way.
    """
    held = False
    for flight in range(routing.counts[FLIGHTS]):
        lacking = _battery_lacking(tandem, routing, schedule, flight)
        if lacking:
            launch = schedule.position[routing.flights[flight, LAUNCH]]
            landing = schedule.position[routing.flights[flight, LANDING]]
            if lacking > (schedule.waited[landing] - schedule.waited[launch]) * BATTERY_SLACK:
                return False
            schedule.hold[launch] = max(schedule.hold[launch], schedule.leave[launch] + lacking)
            held = True
    return held


@lean_kernel
def _battery_lacking(tandem: Tandem, routing: Routing, schedule: Schedule, flight: int) -> float:
    """Seconds by which hovering makes a flight too long. Loops and lone flights never hover."""
    launch, landing = routing.flights[flight, LAUNCH], routing.flights[flight, LANDING]
    if schedule.faulty[flight] or landing in (launch, tandem.end):
        return 0.0
    aloft = schedule.ready[schedule.position[landing]] - schedule.leave[schedule.position[launch]]
    return 0.0 if within_battery(tandem, aloft) else float(aloft - tandem.endurance)


@lean_kernel
def within_battery(tandem: Tandem, seconds: float) -> bool:
    return seconds <= tandem.endurance * BATTERY_SLACK and seconds < np.inf


def makespan_of(tandem: Tandem, routing: Routing) -> float:
    """Infinite if a flight is faulty."""
    makespan, faults = evaluate(tandem, routing, new_schedule(tandem))
    return np.inf if faults else makespan
