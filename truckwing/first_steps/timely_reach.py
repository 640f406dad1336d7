"""Why a fleet can never serve a customer in time, even by going there first and alone."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle
from scenarios.model.units import format_duration
from truckwing.first_steps.drone_reach import launch_sites
from truckwing.time_of_day import format_clock, start_of

_SLACK = 1 + 1e-7


class Obstacle(NamedTuple):
    reason: str
    is_only_late: bool = False
    """Whether the fleet can serve the customer if its window is soft."""


class _Errand(NamedTuple):
    """The least seconds from a vehicle's start to a delivery, and from its end to the finish."""

    vehicle: Vehicle
    there: float
    back: float


class TimelyReach:
    """Lower bounds on times: a customer that passes may still not fit a plan with the others."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._at = partial(clock_text, scenario)
        self._driving = cache(self._quickest_drives)
        self._service_times = cache(lambda name: scenario.service_times(scenario.fleets[name]))
        self._kinds = {
            fleet.name: list({(v.depot, v.end): v for v in scenario.vehicles_of(fleet)}.values())
            for fleet in scenario.settings.fleet
        }

    def obstacle(self, fleet: Fleet, customer: int) -> Obstacle | None:
        """What stops the vehicle that comes closest; None if one is in time."""
        errands = sorted(self._errands(fleet, customer), key=lambda e: e.vehicle.earliest + e.there)
        found = [self._obstacle(fleet, customer, errand) for errand in errands]
        if None in found or not found:
            return None
        return max(filter(None, found), key=lambda obstacle: obstacle.is_only_late)

    def _obstacle(self, fleet: Fleet, customer: int, errand: _Errand) -> Obstacle | None:
        (vehicle, there, back), sites, name = errand, self._scenario.sites, fleet.name
        if math.isinf(there + back):
            way = "to it" if math.isinf(there) else "back from it"
            return Obstacle(f"no {'way' if fleet.is_drone else 'road'} leads {way} for {name}")
        begins = max(vehicle.earliest + there, sites.earliest[customer])
        back += self._service_times(name)[customer]
        longest = vehicle.fleet.max_duration
        if begins + back > vehicle.latest * _SLACK:
            return Obstacle(
                f"{name} can begin there at {self._at(begins)}, and so be back at "
                f"{self._at(begins + back)}, after its shift ends at {self._at(vehicle.latest)}"
            )
        if longest is not None and there + back > longest * _SLACK:
            return Obstacle(
                f"{name} needs {format_duration(there + back)} to serve it and return, "
                f"and max_duration is {format_duration(longest)}"
            )
        if begins > (closes := sites.latest[customer]) * _SLACK:
            return Obstacle(
                f"{name} can be there at {self._at(begins)} at the earliest, "
                f"{format_duration(begins - closes)} after its window closes at {self._at(closes)}",
                is_only_late=True,
            )
        return None

    def _errands(self, fleet: Fleet, customer: int) -> Iterator[_Errand]:
        scenario = self._scenario
        if not fleet.is_drone:
            for vehicle in self._kinds[fleet.name]:
                there, back = self._driving(fleet.name, vehicle.depot, vehicle.end)
                yield _Errand(vehicle, there[customer], back[customer])
            return
        assert fleet.speed is not None
        metres, each_leg = scenario.air.distances, fleet.takeoff_time + fleet.landing_time
        out, home = (m / fleet.speed + each_leg for m in (metres[:, customer], metres[customer]))
        if not fleet.carrier:
            for drone in self._kinds[fleet.name]:
                yield _Errand(drone, fleet.launch_time + out[drone.depot], home[drone.depot])
            return
        stops = launch_sites(scenario, fleet)
        stops = stops if scenario.rules.revisit else stops[stops != customer]
        in_range = out[stops] + home[stops].min(initial=math.inf) <= (fleet.endurance or math.inf)
        for carrier in self._kinds[fleet.carrier]:
            there, back = self._driving(fleet.carrier, carrier.depot, carrier.end)
            soonest = fleet.launch_time + (there + out)[stops[in_range]].min(initial=math.inf)
            if scenario.rules.land_at_depot and not scenario.rules.wait_for_drones:
                # The carrier may finish while the drone is still out.
                carrier = replace(carrier, fleet=fleet, latest=math.inf)
            yield _Errand(carrier, soonest, (home + back)[stops].min(initial=math.inf))

    def _quickest_drives(self, fleet: str, depot: int, end: int) -> tuple[Floats, Floats]:
        """From the depot to each site, and from each to the end. A matrix may have shortcuts."""
        times = self._scenario.roads.times(self._scenario.fleets[fleet])
        if self._scenario.settings.roads.kind != "matrix":
            return times[depot], times[:, end]
        return _through_others(times, depot), _through_others(times.T, end)


def clock_text(scenario: Scenario, seconds: float) -> str:
    """A clock time or, if the scenario has no start, the time since 0."""
    if (start := start_of(scenario)) is None:
        return format_duration(seconds).removesuffix(" 00 s").removesuffix(" 00 min")
    return format_clock(start, seconds, with_seconds=round(start + seconds) % 60 > 0)


def _through_others(times: Floats, origin: int) -> Floats:
    best: Floats = times[origin].copy()
    improved = np.arange(len(times))
    while len(improved):
        before = best.copy()
        for site in improved:
            np.minimum(best, best[site] + times[site], out=best)
        improved = np.flatnonzero(best < before)
    return best
