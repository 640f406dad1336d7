"""The exact day of depot drones: launches held for windows, batteries, and the queue for spares."""

import math

from planners.auto.depot.kernels.day import OUT, Day, larger, last_trip, smaller, wide
from planners.auto.depot.kernels.rings import first_trip, touch
from planners.auto.depot.kernels.spans import delivery, join, lasting
from planners.compiling import subroutine
from planners.flight import HOVER, drain, fly, fly_as_expected

HOPELESS = 10.0
"""Batteries that a flight is said to take when it has no way."""


@subroutine
def sharing_spares(day: Day, vehicle: int) -> tuple[int, int]:
    """The first of the vehicles that are timed together with this one, and the one after them."""
    if day.vehicles[vehicle].spares < 0:
        return vehicle, vehicle + 1
    team = day.teams[day.vehicles[vehicle].team]
    return team.first, team.first + team.size


@subroutine
def time_flights(day: Day, vehicle: int) -> None:
    """Fill in the totals of a drone, and of those that share its spares. Linear in the flights."""
    traits, drones, rack = day.vehicles[vehicle], day.drones, day.moments
    first, stop = sharing_spares(day, vehicle)
    for drone in range(first, stop):
        totals = touch(day, drone)
        totals.surcharge = totals.finish = totals.excess = 0.0
        drones[drone].trip, drones[drone].ready = first_trip(day, drone), math.inf
        drones[drone].waits = False
        if totals.trips:
            _fly(day, drone, larger(traits.earliest, totals.rough_finish - traits.max_duration))
    fresh, charging = traits.spares, 0
    while True:
        landing, waiting, fullest = wide(OUT), wide(OUT), 0
        lands = waits = math.inf
        for drone in range(first, stop):
            if drones[drone].waits and drones[drone].ready < waits:
                waiting, waits = drone, drones[drone].ready
            elif not drones[drone].waits and drones[drone].ready < lands:
                landing, lands = drone, drones[drone].ready
        if waiting != OUT:
            for battery in range(1, charging):
                fullest = battery if rack[battery] < rack[fullest] else fullest
        if waiting != OUT and rack[fullest] <= lands:
            charging, full = charging - 1, rack[fullest]
            rack[fullest] = rack[charging]
            _fly(day, waiting, larger(waits, full) + traits.pause)
        elif landing == OUT:
            return
        else:
            if traits.spares >= 0:
                share = smaller(drones[landing].used, 1.0) if traits.partial_charge else 1.0
                rack[charging], charging = lands + share * traits.charge_time, charging + 1
            if fresh:
                fresh -= 1
                _fly(day, landing, lands + traits.pause)
            else:
                drones[landing].waits = True


@subroutine
def _fly(day: Day, vehicle: int, ready: float) -> None:
    """Make a drone's next flight, launched so that it waits at no door longer than it must."""
    nodes, aim, model = day.nodes, day.aim[0], day.flights
    traits, totals, drone = day.vehicles[vehicle], day.totals[vehicle], day.drones[vehicle]
    number = drone.trip
    trip, is_first = nodes[number], number == first_trip(day, vehicle)
    launch = _launch_time(day, vehicle, number, ready)
    day.launches[number] = launch if is_first or launch > ready else 0.0
    if is_first:
        totals.start = launch
    if trip.battery < 0:
        _gauge(day, wide(traits.fleet), number)
    now, used = launch + trip.time - traits.pause, trip.battery
    if traits.timed:
        now, payload, node = launch + traits.lead + trip.leg, trip.weight, wide(trip.after)
        while node != number:
            stop = nodes[node]
            if now < stop.earliest:
                totals.surcharge += traits.per_waiting_second * (stop.earliest - now)
                if traits.hovers:
                    used += (stop.earliest - now) * drain(
                        model.power, wide(traits.fleet), wide(HOVER), payload
                    )
                now = stop.earliest
            if aim.soft_windows:
                totals.surcharge += aim.per_late_second * larger(now - stop.latest, 0.0)
            else:
                totals.excess += larger(now - stop.latest, 0.0)
            now, payload, node = now + stop.time + stop.leg, payload - stop.weight, wide(stop.after)
        now += traits.tail
    totals.excess += larger(used - traits.usable, 0.0) * trip.time
    drone.trip, drone.ready, drone.used, drone.waits = (
        trip.later,
        now,
        used - trip.battery + trip.charge,
        False,
    )
    if trip.later == last_trip(day, vehicle):
        drone.ready, totals.finish = math.inf, now
        latest = smaller(traits.latest, totals.start + traits.max_duration)
        totals.excess += larger(now - latest, 0.0)


@subroutine
def _launch_time(day: Day, vehicle: int, trip: int, ready: float) -> float:
    nodes, launch = day.nodes, ready
    if day.vehicles[vehicle].timed:
        span, node = lasting(day.vehicles[vehicle].lead), trip
        while nodes[node].after != trip:
            leg, node = nodes[node].leg, wide(nodes[node].after)
            span = join(span, leg, delivery(nodes[node]))
        launch = larger(launch, span.earliest)
    for grounding in range(len(day.groundings)):
        if day.groundings[grounding, 0] <= launch < day.groundings[grounding, 1]:
            launch = day.groundings[grounding, 1]
    return launch


@subroutine
def _gauge(day: Day, fleet: int, trip: int) -> None:
    node, count = trip, day.nodes[trip].stops + 2
    for place in range(count):
        day.path[place], node = day.nodes[node].site, wide(day.nodes[node].after)
    used = fly(day.flights, fleet, day.path, count)[1]
    day.nodes[trip].battery = day.nodes[trip].charge = smaller(used, HOPELESS)
    if day.flights.wary:
        used = fly_as_expected(day.flights, fleet, day.path, count)[1]
        day.nodes[trip].charge = smaller(used, HOPELESS)
