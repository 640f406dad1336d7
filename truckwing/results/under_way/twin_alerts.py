"""What a dispatcher should know about now."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

from sim import engine
from sim.events import Event, Replay
from sim.observed import Observation
from sim.policy import Policy
from sim.shifts import lanes_of
from sim.statistics import Statistics
from truckwing.formatting import duration
from truckwing.time_of_day import format_clock, start_of

LEAST_RISK = 0.01
LOW_BATTERY = Policy().reserve
OVERDUE = Policy().delay
LIKELY_ENOUGH = 0.2
"""A vehicle with this chance of overrunning its shift is worth an alert."""
_LOGGED = ("drive", "fly", "deliver", "launch", "recover", "break")


class Alert(NamedTuple):
    kind: Literal["failed", "battery", "low_battery", "overdue", "delay", "grounding", "overtime"]
    vehicle: str
    """Empty for a grounding of all drones."""
    flight: str | None
    site: str | None
    risk: float | None
    """The share of runs in which it comes to pass."""
    message: str


def find_alerts(
    observation: Observation, planned: Replay, ahead: Replay, statistics: Statistics
) -> list[Alert]:
    """Failed vehicles, flights at risk with the riskiest first, and then whatever is held up."""
    flights = sorted(
        _flights(observation, planned, ahead, statistics), key=lambda a: -(a.risk or 0)
    )
    held_up = *_overdue(observation), *_standstills(observation), *_overtime(statistics)
    return [*_failures(observation), *flights, *held_up]


def _failures(observation: Observation) -> Iterator[Alert]:
    lying = {each.drone for each in observation.state.downed}
    for vehicle, row in sorted(observation.seen.failures.items()):
        fate = "lies in the field" if vehicle in lying else "is out for the day"
        message = f"{vehicle} failed after {duration(row.time)}, and {fate}"
        yield Alert("failed", vehicle, None, row.site or None, None, message)


def _standstills(observation: Observation) -> Iterator[Alert]:
    incidents, now = observation.seen.incidents, observation.state.now
    clock = partial(format_clock, start_of(observation.intent.scenario))
    for name, until in incidents.groundings.items():
        if until > now:
            end = f"until {clock(until)}" if until < math.inf else "for the rest of the day"
            who = f"{name} is" if name else "all drones are"
            yield Alert("grounding", name, None, None, None, f"{who} grounded {end}")
    for name in observation.intent.scenario.vehicles:
        if (until := incidents.still_until(name)) > now:
            yield Alert(
                "delay", name, None, None, None, f"{name} stands still until {clock(until)}"
            )


def _overtime(statistics: Statistics) -> Iterator[Alert]:
    for name, risk in statistics.overtime_risk.items():
        if risk >= LIKELY_ENOUGH:
            chance = "will overrun" if risk == 1 else f"has {_chance(risk)} of overrunning"
            yield Alert("overtime", name, None, None, risk, f"{name} {chance} its shift")


def _chance(risk: float) -> str:
    return f"a {min(risk, 0.99):.0%} chance"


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
            chance = "will run" if risk == 1 else f"has {_chance(risk)} of running"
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


def _overdue(observation: Observation) -> Iterator[Alert]:
    """Each vehicle whose next row is long due, had it carried on from its last one."""
    state, scenario = observation.state, observation.intent.scenario
    unhindered = engine.replay(scenario, state.plan, replace(state, now=0.0))
    for name, lane in lanes_of(unhindered.events).items():
        due = next((event for event in lane if event.activity in _LOGGED), None)
        if due and due.to and name in observation.legs:
            due = next((e for e in lane if e.to and e.progress_end in (None, 1)), due)
        is_aboard = name in state.drones and state.drones[name].aboard
        if due is None or is_aboard or state.has_failed(name):
            continue
        site, time, what = due.to or due.site, due.end, "at"
        if due.to and name not in observation.legs:
            site, time, what = due.site, due.start, "to leave"
        if name not in observation.legs and observation.intent.is_depot(due.site):
            time = max(time, observation.decided_at)
        if (late := state.now - time) > OVERDUE:
            message = f"{name} is {duration(late)} overdue {what} {site}"
            yield Alert(
                "overdue", name, due.flight, site, None, message + _silence(observation, name)
            )
        elif (lost := _lost_on_leg(observation, name)) > OVERDUE:
            message = f"{name} has lost {duration(lost)} on its way to {site}"
            yield Alert("overdue", name, due.flight, site, None, message)


def _silence(observation: Observation, name: str) -> str:
    seen = observation.seen
    if not (seen.rows[name] or seen.fixes[name]):
        return ", and nothing has been heard of it"
    silent = seen.now - seen.fixes[name][-1].time if seen.fixes[name] else 0.0
    return f", with no fix for {duration(silent)}" if silent > OVERDUE else ""


def _lost_on_leg(observation: Observation, name: str) -> float:
    """The seconds by which a vehicle's fixes have fallen behind since it set out."""
    state, leg = observation.state, observation.legs.get(name)
    if not (leg and leg.to and observation.seen.fixes[name]):
        return 0.0
    progress = state.ground.get(name) or state.drones[name]
    usual = progress.behind * observation.intent.leg_time(name, leg.site, leg.to)
    explained = observation.seen.incidents.stood_still(name, leg.start, progress.since)
    return progress.since - leg.start - usual - explained
