"""Each vehicle's seen day as a chain of steps, with the time that each should take."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sim.events import Activity
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import Mark, SeenDay, SeenFlight, SeenStop


class Step(NamedTuple):
    """An activity, which ends at its mark and begins no earlier than the mark before."""

    mark: Mark
    activity: Activity
    takes: float
    site: str
    to: str | None = None
    flight: SeenFlight | None = None
    pause: float = 0.0
    """The reload or the battery swap that comes first."""
    opens: float = 0.0
    """It waits for this time: a window, or that of a break or a shift."""


def steps_of(intent: Intent, day: SeenDay, vehicle: str) -> list[Step]:
    if vehicle in day.routes:
        return list(_route_steps(intent, vehicle, day.routes[vehicle]))
    flights = day.flights[vehicle]
    return [step for f in flights for step in _flight_steps(intent, f, first=f is flights[0])]


def _route_steps(intent: Intent, vehicle: str, stops: Sequence[SeenStop]) -> Iterator[Step]:
    for before, stop in zip([None, *stops], stops, strict=False):
        pause = 0.0
        if before is None:
            yield Step(stop.arrived, "wait", 0.0, stop.site, opens=intent.start(vehicle))
        else:
            takes = intent.leg_time(vehicle, before.site, stop.site)
            yield Step(stop.arrived, "drive", takes, before.site, stop.site)
            if intent.is_depot(stop.site) and stop.left:
                pause = intent.scenario.vehicles[vehicle].fleet.reload_time
        for action in stop.actions:
            drone = action.flight.drone if action.flight else None
            takes = usual_time(intent, drone or vehicle, stop.site, action.type)
            opens = opening(intent, vehicle, stop.site, action.type)
            yield Step(
                action.done, action.type, takes, stop.site, None, action.flight, pause, opens
            )
            pause = 0.0
        if stop.left:
            yield Step(stop.left, "wait", 0.0, stop.site, pause=pause)


def usual_time(intent: Intent, vehicle: str, site: str, action: str) -> float:
    """What an action takes. For a launch or a recovery, the vehicle is the drone."""
    if action == "deliver":
        return intent.service_time(vehicle, site)
    if action == "break":
        return intent.rest_break(vehicle).duration
    fleet = intent.scenario.vehicles[vehicle].fleet
    return fleet.launch_time if action == "launch" else fleet.recovery_time


def opening(intent: Intent, vehicle: str, site: str, action: str) -> float:
    """The time for which an action waits."""
    if action == "break":
        return intent.rest_break(vehicle).earliest
    return intent.opens(site) if action == "deliver" else 0.0


def _flight_steps(intent: Intent, flight: SeenFlight, *, first: bool) -> Iterator[Step]:
    drone, site = flight.drone, flight.origin
    fleet = intent.scenario.vehicles[drone].fleet
    swap = 0.0 if first else fleet.swap_time
    opens = max(intent.start(drone), (flight.planned and flight.planned.not_before) or 0.0)
    yield Step(flight.launched, "launch", fleet.launch_time, site, None, flight, swap, opens)
    for stop in flight.stops:
        takes = intent.leg_time(drone, site, stop.site)
        yield Step(stop.arrived, "fly", takes, site, stop.site, flight)
        site = stop.site
        for action in stop.actions:
            takes, opens = intent.service_time(drone, site), intent.opens(site)
            yield Step(action.done, "deliver", takes, site, None, flight, 0.0, opens)
        if stop.left:
            yield Step(stop.left, "wait", 0.0, site, None, flight)
    if flight.reached:
        takes = intent.leg_time(drone, site, flight.destination)
        yield Step(flight.reached, "fly", takes, site, flight.destination, flight)
    if flight.ended and not flight.landed_alone:
        yield Step(flight.ended, "recover", fleet.recovery_time, flight.destination, None, flight)
