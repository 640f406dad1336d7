"""The violations that only a run can find."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from scenarios.model.units import format_duration
from sim.events import Violation

if TYPE_CHECKING:
    from sim.engine.drone import Drone
    from sim.engine.ground import Ground
    from sim.engine.run import Run


def empty_battery(drone: "Drone", carrier: "Ground | None", empty_at: float) -> Violation:
    """Called when the flight ends: at the start of its recovery, or on landing."""
    site = drone.site_id
    if carrier is None or empty_at < drone.since:
        until, what = drone.since, f"it reaches {site} on {drone.trip.flight.id}"
    elif empty_at < carrier.arrived_at:
        until, what = carrier.arrived_at, f"{carrier.name} reaches {site}"
    else:
        until, what = drone.env.now, f"{carrier.name} recovers it at {site}"
    message = f"{drone.name} runs out of battery {format_duration(until - empty_at)} before {what}"
    return Violation("battery", drone.name, site, empty_at, message)


def deadlocks(run: "Run") -> Iterator[Violation]:
    """Each vehicle that still waits when nothing more can happen, and for whom."""
    for vehicle in run.grounds.values():
        if (trip := vehicle.waits_for) is None:
            continue
        drone, flight = run.drone(trip.drone.name), trip.flight.id
        does = "launch" if vehicle.tasks[0].type == "launch" else "recover"
        if drone.left_at is not None:
            cause = f"waits for {drone.trip.recoverer} to recover it from {drone.trip.flight.id}"
        elif drone.queue and drone.is_ready_for(first := drone.queue[0]):
            cause = f"waits for {first.launcher} to launch it on {first.flight.id}"
        else:
            cause = f"waits for the other launches of {drone.aboard}"
        message = (
            f"deadlock: {vehicle.name} waits at {vehicle.site_id} to {does} {flight}, "
            f"and {drone.name} {cause}"
        )
        yield Violation("deadlock", vehicle.name, vehicle.site_id, vehicle.since, message)
