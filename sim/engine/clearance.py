"""Whether a launch goes ahead, is held, or is cancelled."""

import math
from typing import TYPE_CHECKING, NamedTuple

from scenarios.model.units import format_duration
from sim.battery import TOLERANCE
from sim.courses import Course, Need, need_for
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


def need_of(run: "Run", drone: "Drone", course: Course) -> Need:
    """With the day's wind, but none of its random factors."""
    if not run.conditions.wind:
        return course.need
    conditions, speed = run.conditions, course.drone.fleet.speed or 0.0
    return need_for(course.legs, (conditions.cruise_time(leg, speed) for leg in course.legs))


def from_depot(run: "Run", drone: "Drone", course: Course) -> Clearance:
    run, now = run, run.env.now
    if run.conditions.on_paper:
        return AT_ONCE
    seconds, battery = need_of(run, drone, course)
    if seconds == math.inf:
        return Clearance(math.inf, "the wind is too strong")
    if run.is_careful and battery > drone.battery.health - run.reserve + TOLERANCE:
        return _UNCOVERED
    until = run.conditions.grounded_until(now)
    return Clearance(until, "drones are grounded") if until > now else AT_ONCE


def from_vehicle(run: "Run", vehicle: "Ground", drone: "Drone", course: Course) -> Clearance:
    run = run
    if drone.phase == "out":
        return Clearance(math.inf, f"{drone.name} is out for the day")
    if drone.aboard != vehicle.name:
        return Clearance(math.inf, f"{drone.name} is not aboard")
    if course.recoverer and run.grounds[course.recoverer].failed:
        return Clearance(math.inf, f"{course.recoverer} is out for the day")
    clearance = from_depot(run, drone, course)
    if not run.is_careful or clearance.time == math.inf:
        return clearance
    if clearance is AT_ONCE:
        return _for_hovering(run, vehicle, drone, course)
    if clearance.time - run.env.now > _time_by_road(run, vehicle, course):
        return clearance._replace(time=math.inf)
    return clearance


def note_hold(run: "Run", actor: "Actor", course: Course, clearance: Clearance) -> None:
    run, flight = run, course.flight.id
    if run.holds.get(flight) != clearance.time:
        run.holds[flight] = clearance.time
        wait = format_duration(clearance.time - run.env.now)
        message = f"{actor.name} holds {flight} for {wait}: {clearance.reason}"
        run.note("hold", actor, message, flight=flight)


def _time_by_road(run: "Run", vehicle: "Ground", course: Course) -> float:
    """About what it adds to the vehicle's day to serve the flight's customers itself."""
    agenda, fleet = run.agenda, vehicle.vehicle.fleet.name
    return sum(
        cheapest_place(run, vehicle, leg.destination)[0]
        + agenda.lookups.service_times[fleet][leg.destination]
        if agenda.lookups.may_serve[fleet][leg.destination]
        else math.inf
        for leg in course.legs[:-1]
    )


def _for_hovering(run: "Run", vehicle: "Ground", drone: "Drone", course: Course) -> Clearance:
    """A hold spares the battery only if it does not delay the vehicle that recovers the drone."""
    run, flight, rate = run, course.flight.id, course.legs[-1].drain.hover
    launch, recovery = run.timetable.launches.get(flight), run.timetable.recoveries.get(flight)
    if launch is None or recovery is None or not (rate and run.waits_in_air):
        return AT_ONCE
    now, need = run.env.now, need_of(run, drone, course)
    run.late[vehicle.name] = now - launch
    recoverer = run.grounds[course.recoverer or vehicle.name]
    arrival = now + course.drone.fleet.launch_time + need.seconds
    hover = recovery + run.late[recoverer.name] - arrival
    left = drone.battery.health - need.battery - (rate * hover if hover > 0 else 0.0)
    if recoverer is vehicle:
        return _UNCOVERED if left < -TOLERANCE else AT_ONCE
    reason = f"{drone.name} would hover too long for {recoverer.name}"
    if flight in run.holds:
        return Clearance(run.holds[flight], reason)
    return Clearance(now + (run.reserve - left) / rate, reason) if left < run.reserve else AT_ONCE
