"""Slack before the ends of windows and shifts, given by moving those ends forward."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from planners.outlook import ExpectedDay
from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet

MOST_TAKEN = 0.8
"""Of the time in which a thing could be done: slack must not rule it out by itself."""


def with_slack(day: ExpectedDay, windows: float, shifts: float) -> ExpectedDay:
    """The day with each end earlier by so many standard deviations of a vehicle's clock by then."""
    sites, vehicles = day.sites, [*day.ground_vehicles, *day.depot_drones]
    if not vehicles or not (windows or shifts):
        return day
    drift = _Drift(day)
    opens = min(vehicle.earliest for vehicle in vehicles)
    latest = sites.latest.copy()
    ends = np.flatnonzero(latest < math.inf)
    if len(ends):
        room = latest[ends] - np.maximum(sites.earliest, _first_arrivals(day))[ends]
        deviations = np.where(sites.is_depot[ends], shifts, windows)
        wanted = deviations * drift.after(latest[ends] - opens)
        latest[ends] -= np.clip(MOST_TAKEN * room, 0, wanted)
    fleets = tuple(_tightened(day, fleet, drift, shifts) for fleet in day.settings.fleet)
    settings = day.settings.model_copy(update={"fleet": fleets})
    return replace(day, sites=replace(sites, latest=latest), settings=settings)


class _Drift:
    """How far a vehicle's clock strays, if it drives and delivers as on a typical round."""

    def __init__(self, day: ExpectedDay) -> None:
        customers, outlook = day.sites.customers, day.outlook
        vehicle = (day.ground_vehicles or day.depot_drones)[0]
        fleet, self._longest = vehicle.fleet, vehicle.fleet.max_duration or math.inf
        if fleet.is_drone:
            legs, spread = day.air.distances[vehicle.depot] / (fleet.speed or 1.0), outlook.flight
        else:
            # Windows keep a round from going to the very nearest neighbour.
            rank = min(5, len(day.sites) - 1)
            legs, spread = np.partition(day.roads.times(fleet), rank)[:, rank], outlook.road
        legs = legs[customers][np.isfinite(legs[customers])]
        leg = float(legs.mean()) if len(legs) else 0.0
        service = float(day.service_times(fleet)[customers].mean()) if len(customers) else 0.0
        cycle = max(leg + service, 1e-9)
        self._each = ((spread.each * leg) ** 2 + (outlook.service.each * service) ** 2) / cycle
        self._per_day = math.hypot(spread.per_day * leg, outlook.service.per_day * service) / cycle

    def after(self, seconds: Floats | float) -> Floats:
        seconds = np.clip(seconds, 0, self._longest)
        return np.asarray(np.sqrt(self._each * seconds + (self._per_day * seconds) ** 2))


def _first_arrivals(day: ExpectedDay) -> Floats:
    """By the direct leg, which is near enough."""
    first = np.full(len(day.sites), math.inf)
    homes = {(v.fleet.name, v.depot): v for v in (*day.ground_vehicles, *day.depot_drones)}
    for vehicle in homes.values():
        fleet = vehicle.fleet
        if fleet.is_drone:
            legs = day.air.distances[vehicle.depot] / (fleet.speed or 1.0)
        else:
            legs = day.roads.times(fleet)[vehicle.depot]
        first = np.minimum(first, vehicle.earliest + legs)
    return first


def _tightened(day: ExpectedDay, fleet: Fleet, drift: _Drift, deviations: float) -> Fleet:
    seconds_at = day.settings.seconds_at
    start = seconds_at(fleet.shift_start, 0.0)

    def earlier(end: float, since: float, room: float) -> float:
        return end - min(deviations * float(drift.after(end - since)), MOST_TAKEN * max(room, 0.0))

    keys: dict[str, Any] = {}
    if (end := seconds_at(fleet.shift_end, math.inf)) < math.inf:
        keys["shift_end"] = earlier(end, start, end - start)
    if fleet.max_duration is not None:
        keys["max_duration"] = earlier(fleet.max_duration, 0.0, fleet.max_duration)
    return fleet.model_copy(update=keys)
