"""What a vehicle could do for a customer if it had no other: the limits that no plan escapes."""

from dataclasses import dataclass

import numpy as np

from planners.auto.ways import direct_legs, is_metric, quickest
from scenarios.arrays import Bools, Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle

LEEWAY = 1 + 1e-9
"""Limits are stretched by this, well inside the engine's tolerance, so that a tie is allowed."""


@dataclass(frozen=True)
class Reach:
    """By site, the least of each time, by the quickest chain of legs."""

    begins: Floats
    finish: Floats
    duration: Floats
    """From the vehicle's start to its finish."""


def reach_of(scenario: Scenario, vehicle: Vehicle) -> Reach:
    """A carried drone may ride part of the way, and may land alone."""
    fleet, starts = vehicle.fleet, vehicle.earliest
    there, back = _there_and_back(scenario, fleet.name, vehicle.depot, vehicle.end)
    there = there + fleet.launch_time + fleet.takeoff_time + fleet.landing_time
    back = back + scenario.service_times(fleet)
    if vehicle.carrier:
        starts = scenario.vehicles[vehicle.carrier].earliest
    else:
        back += fleet.takeoff_time + fleet.landing_time + fleet.recovery_time
    begins = np.maximum(starts + there, scenario.sites.earliest)
    return Reach(begins, begins + back, there + back)


def in_reach(scenario: Scenario, vehicle: Vehicle) -> Bools:
    """The customers whom no limit on load or time keeps from the vehicle in every plan."""
    reach, longest = reach_of(scenario, vehicle), vehicle.fleet.max_duration
    allowed = scenario.may_serve(vehicle.fleet) & np.isfinite(reach.finish)
    allowed &= reach.finish <= vehicle.latest * LEEWAY
    if longest is not None:
        allowed &= reach.duration <= longest * LEEWAY
    if scenario.objective.late_cost_per_hour is None:
        allowed &= reach.begins <= scenario.sites.latest * LEEWAY
    return allowed


def team_leaders(scenario: Scenario, fleet: Fleet) -> list[Vehicle]:
    """One vehicle of the fleet from each of its depots."""
    return list({vehicle.depot: vehicle for vehicle in scenario.vehicles_of(fleet)}.values())


def _there_and_back(scenario: Scenario, name: str, depot: int, end: int) -> tuple[Floats, Floats]:
    fleet = scenario.fleets[name]
    legs = [direct_legs(scenario, fleet)]
    if not fleet.is_drone and is_metric(scenario, fleet):
        return legs[0][0][depot], legs[0][0][:, end]
    ends = [end]
    if fleet.carrier:
        carrier = scenario.fleets[fleet.carrier]
        legs.append(direct_legs(scenario, carrier))
        if scenario.rules.change_vehicle:
            ends = [vehicle.end for vehicle in scenario.vehicles_of(carrier)]
    return quickest(legs, [depot]), quickest(legs, ends, backwards=True)


def customers_per_flight(scenario: Scenario, fleet: Fleet) -> int:
    """The most that its capacity allows."""
    parcels = np.sort(scenario.sites.parcels[scenario.may_serve(fleet)])
    limit = np.inf if fleet.parcel_limit is None else fleet.parcel_limit
    return int((parcels.cumsum() <= limit).sum())
