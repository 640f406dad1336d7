"""What a dispatcher should know about now."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from sim.events import Event, Replay
from sim.observed import Observation
from sim.policy import Policy
from sim.statistics import Statistics
from truckwing.formatting import duration

LEAST_RISK = 0.01
LOW_BATTERY = Policy().reserve
OVERDUE = Policy().delay


class Alert(NamedTuple):
    kind: Literal["failed", "battery", "low_battery", "overdue"]
    vehicle: str
    flight: str | None
    site: str | None
    risk: float | None
    """The share of runs in which the flight's battery runs empty."""
    message: str


def find_alerts(
    observation: Observation, planned: Replay, ahead: Replay, statistics: Statistics
) -> list[Alert]:
    """Failed vehicles, flights at risk with the riskiest first, and vehicles that are overdue."""
    flights = sorted(
        _flights(observation, planned, ahead, statistics), key=lambda a: -(a.risk or 0)
    )
    return [*_failures(observation), *flights, *_overdue(observation, ahead)]


def _failures(observation: Observation) -> Iterator[Alert]:
    for vehicle, row in sorted(observation.seen.failures.items()):
        message = f"{vehicle} failed after {duration(row.time)}, and is out for the day"
        yield Alert("failed", vehicle, None, row.site or None, None, message)


def _flights(
    observation: Observation, planned: Replay, ahead: Replay, statistics: Statistics
) -> Iterator[Alert]:
    state, intended = observation.state, _lowest(planned)
    for flight, last in _lowest(ahead).items():
        drone, left = last.vehicle, last.battery_end or 0.0
        if state.has_failed(drone):
            continue
        risk = statistics.flight_risk.get(flight, 0.0)
        flying = observation.seen.in_the_air(drone)
        who = f"{drone} on {flight}" + (
            ", in the air now," if flying and flying.id == flight else ""
        )
        site, meant = last.to or last.site, intended.get(flight, last).battery_end or 0.0
        if risk >= LEAST_RISK:
            chance = "will run" if risk == 1 else f"has a {min(risk, 0.99):.0%} chance of running"
            message = f"{who} {chance} out of battery before its recovery at {site}"
            yield Alert("battery", drone, flight, site, risk, message)
        elif 0 < left < LOW_BATTERY and round(left, 2) < round(meant, 2):
            message = f"{who} will be down to {left:.0%} of its battery, not {meant:.0%}"
            yield Alert("low_battery", drone, flight, site, risk, message)


def _lowest(run: Replay) -> dict[str, Event]:
    """The last event in the air of each flight whose battery has a limit."""
    return {
        event.flight: event
        for event in run.events
        if event.flight and event.battery_end is not None and event.activity in ("fly", "hover")
    }


def _overdue(observation: Observation, ahead: Replay) -> Iterator[Alert]:
    now = observation.state.now
    for event in ahead.events:
        if event.activity in ("drive", "fly") and event.to and event.start < now <= event.end:
            due = event.start + observation.intent.leg_time(event.vehicle, event.site, event.to)
            if now - due > OVERDUE:
                message = f"{event.vehicle} is {duration(now - due)} overdue at {event.to}"
                yield Alert("overdue", event.vehicle, event.flight, event.to, None, message)
