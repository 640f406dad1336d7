"""When each vehicle starts and finishes, read from the events."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from scenarios.model.scenario import Scenario, Vehicle
from sim.events import Event

TOLERANCE = 1e-7


def excess(time: float, limit: float) -> float:
    """The seconds by which a time is over its limit; 0 if only by a rounding."""
    return time - limit if time - limit > TOLERANCE * max(abs(limit), 1.0) else 0.0


class Shift(NamedTuple):
    """A vehicle's day as it was worked."""

    start: float
    finish: float

    def past_its_end(self, vehicle: Vehicle) -> float:
        return excess(self.finish, vehicle.latest)

    def past_its_length(self, vehicle: Vehicle) -> float:
        longest = vehicle.fleet.max_duration
        return excess(self.finish - self.start, math.inf if longest is None else longest)


def lanes_of(events: Iterable[Event]) -> dict[str, list[Event]]:
    """Each vehicle's events."""
    lanes = defaultdict(list)
    for event in events:
        lanes[event.vehicle].append(event)
    return dict(lanes)


def shifts_of(scenario: Scenario, lanes: Mapping[str, list[Event]]) -> dict[str, Shift]:
    """The shift of each vehicle that is used, in the scenario's order."""
    shifts = {}
    for name, vehicle in scenario.vehicles.items():
        lane = lanes.get(name, [])
        if vehicle.fleet.is_drone:
            lane = [event for event in lane if event.flight]
        elif lane[1:] and lane[-1].activity == "fail":
            lane = lane[:-1]  # It may have been home for long.
        if any(event.activity not in ("fail", "repair") for event in lane):
            shifts[name] = Shift(lane[0].start, max(lane[0].end, lane[-1].end))
    if scenario.rules.wait_for_drones:
        for drone in scenario.carried_drones:
            lane = lanes.get(drone.name, [])
            if lane and lane[-1].activity == "fly" and (name := _last_launcher(lane)) in shifts:
                start, finish = shifts[name]
                shifts[name] = Shift(start, max(finish, lane[-1].end))
    return shifts


def _last_launcher(lane: list[Event]) -> str:
    return next((e.partner or "" for e in reversed(lane) if e.activity == "launch"), "")
