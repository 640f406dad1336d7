"""Where one vehicle is, and how full its battery, at any time."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.arrays import Floats
from scenarios.geometry.polylines import along, part_of
from scenarios.model.scenario import Scenario, Vehicle
from sim.events import Event

Detours = Mapping[tuple[str, float], Floats]


class Step(NamedTuple):
    """An event on the ground plan: a leg's path, or the one point at which it happens."""

    event: Event
    path: Floats

    @property
    def is_leg(self) -> bool:
        return len(self.path) > 1


class Ride(NamedTuple):
    """A drone's time aboard a vehicle. The last ride of the day has no end."""

    start: float
    end: float
    carrier: str


@dataclass(frozen=True, eq=False)
class Track:
    """A vehicle's day. It covers a leg at an even pace."""

    vehicle: Vehicle
    home: Floats
    steps: list[Step]
    rides: list[Ride]

    def carrier_at(self, time: float) -> str | None:
        last = bisect_right(self.rides, time, key=lambda ride: ride.start) - 1
        return self.rides[last].carrier if last >= 0 and time < self.rides[last].end else None

    def own_position(self, time: float) -> Floats:
        """Where its own events have left it, which is not where it is while it rides."""
        last = bisect_right(self.steps, time, key=lambda step: step.event.start) - 1
        if last < 0:
            return self.home
        event, path = self.steps[last]
        done = 1.0 if time >= event.end else (time - event.start) / (event.end - event.start)
        return along(path, done)

    def battery_curve(self) -> list[tuple[float, float]]:
        """Times and shares of a full battery, linear between; empty where there is no limit."""
        curve: list[tuple[float, float]] = []
        for event, _ in self.steps:
            if event.battery_start is None or event.battery_end is None:
                continue
            # A swap that takes no time has no event: the new battery is in from the last one on.
            since = curve[-1][0] if curve else 0.0
            for point in (
                (since, event.battery_start),
                (max(since, event.start), event.battery_start),
                (max(since, event.end), event.battery_end),
            ):
                if not curve or point != curve[-1]:
                    curve.append(point)
        return curve


def steps_of(
    scenario: Scenario, vehicle: Vehicle, events: Iterable[Event], detours: Detours
) -> Iterator[Step]:
    """The vehicle's events with their paths. After a leg that was cut, it is between sites."""
    stopped_at = None
    for event in events:
        site = scenario.sites.index[event.site]
        if event.activity not in ("drive", "fly") or event.to is None:
            if event.activity in ("deliver", "launch", "recover"):
                stopped_at = None
            yield Step(event, scenario.sites.xy[[site]] if stopped_at is None else stopped_at)
            continue
        to = scenario.sites.index[event.to]
        if (path := detours.get((vehicle.name, event.start))) is None:
            flies = event.activity == "fly"
            path = (
                scenario.air.path(site, to)
                if flies
                else scenario.roads.path(vehicle.fleet, site, to)
            )
        first = event.progress_start or 0.0
        last = 1.0 if event.progress_end is None else event.progress_end
        if (first, last) != (0, 1):
            path = part_of(path, first, last)
        stopped_at = path[-1:] if last < 1 else None
        yield Step(event, path)


def rides_of(drone: Vehicle, events: Iterable[Event]) -> Iterator[Ride]:
    """``events`` are the drone's own and those that name it as their partner, in order."""
    carrier, since = drone.carrier, 0.0
    for event in events:
        own = event.vehicle == drone.name
        if own and carrier and event.activity in ("launch", "fly"):
            yield Ride(since, event.start, carrier)
            carrier = None
        elif event.activity in ("recover", "fetch") and event.partner and not carrier:
            carrier, since = event.partner if own else event.vehicle, event.end
    if carrier:
        yield Ride(since, math.inf, carrier)
