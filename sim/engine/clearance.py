"""Whether a launch goes ahead, is held, or is cancelled."""

import math
from typing import TYPE_CHECKING, NamedTuple

from scenarios.model.units import format_duration
from sim.agenda import Need, Trip, need_for
from sim.battery import TOLERANCE
from sim.engine.detours import cheapest_place

if TYPE_CHECKING:
    from sim.engine.actor import Actor
    from sim.engine.drone import Drone
    from sim.engine.ground import Ground


class Clearance(NamedTuple):
    """When a launch may begin, which is never for one that is cancelled, and why not sooner."""

    time: float
    reason: str = ""


AT_ONCE = Clearance(0.0)
_UNCOVERED = Clearance(math.inf, "the battery will not cover it")


def need_of(drone: "Drone", trip: Trip) -> Need:
    """With the day's wind, but none of its random factors."""
    if not drone.run.conditions.is_windy:
        return trip.need
    conditions, speed = drone.run.conditions, trip.drone.fleet.speed or 0.0
    return need_for(trip.legs, (conditions.cruise_time(leg, speed) for leg in trip.legs))


def from_depot(drone: "Drone", trip: Trip) -> Clearance:
    run, now = drone.run, drone.env.now
    if run.conditions.is_calm:
        return AT_ONCE
    seconds, battery = need_of(drone, trip)
    if seconds == math.inf:
        return Clearance(math.inf, "the wind is too strong")
    if run.is_careful and battery > drone.health - run.reserve + TOLERANCE:
        return _UNCOVERED
    until = run.conditions.grounded_until(now)
    return Clearance(until, "drones are grounded") if until > now else AT_ONCE


def from_vehicle(vehicle: "Ground", drone: "Drone", trip: Trip) -> Clearance:
    run = vehicle.run
    if drone.phase == "out":
        return Clearance(math.inf, f"{drone.name} is out for the day")
    if drone.aboard != vehicle.name:
        return Clearance(math.inf, f"{drone.name} is not aboard")
    if trip.recoverer and run.grounds[trip.recoverer].failed:
        return Clearance(math.inf, f"{trip.recoverer} is out for the day")
    clearance = from_depot(drone, trip)
    if not run.is_careful or clearance.time == math.inf:
        return clearance
    if clearance is AT_ONCE:
        return _for_hovering(vehicle, drone, trip)
    if clearance.time - vehicle.env.now > _time_by_road(vehicle, trip):
        return clearance._replace(time=math.inf)
    return clearance


def note_hold(actor: "Actor", trip: Trip, clearance: Clearance) -> None:
    run, flight = actor.run, trip.flight.id
    if run.holds.get(flight) != clearance.time:
        run.holds[flight] = clearance.time
        wait = format_duration(clearance.time - actor.env.now)
        message = f"{actor.name} holds {flight} for {wait}: {clearance.reason}"
        run.note("hold", actor, message, flight=flight)


def _time_by_road(vehicle: "Ground", trip: Trip) -> float:
    """About what it adds to the vehicle's day to serve the flight's customers itself."""
    agenda, fleet = vehicle.run.agenda, vehicle.vehicle.fleet.name
    return sum(
        cheapest_place(vehicle, leg.destination)[0] + agenda.service_times[fleet][leg.destination]
        if agenda.may_serve[fleet][leg.destination]
        else math.inf
        for leg in trip.legs[:-1]
    )


def _for_hovering(vehicle: "Ground", drone: "Drone", trip: Trip) -> Clearance:
    """A hold spares the battery only if it does not delay the vehicle that recovers the drone."""
    run, flight, rate = vehicle.run, trip.flight.id, trip.legs[-1].drain.hover
    launch, recovery = run.timetable.launches.get(flight), run.timetable.recoveries.get(flight)
    if launch is None or recovery is None or not (rate and run.waits_in_air):
        return AT_ONCE
    now, need = vehicle.env.now, need_of(drone, trip)
    vehicle.late = now - launch
    recoverer = run.grounds[trip.recoverer or vehicle.name]
    arrival = now + trip.drone.fleet.launch_time + need.seconds
    hover = recovery + recoverer.late - arrival
    left = drone.health - need.battery - (rate * hover if hover > 0 else 0.0)
    if recoverer is vehicle:
        return _UNCOVERED if left < -TOLERANCE else AT_ONCE
    reason = f"{drone.name} would hover too long for {recoverer.name}"
    if flight in run.holds:
        return Clearance(run.holds[flight], reason)
    return Clearance(now + (run.reserve - left) / rate, reason) if left < run.reserve else AT_ONCE
