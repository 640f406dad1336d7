"""The MD-mfcmTSP as arrays. Sites keep the scenario's numbers."""

from typing import NamedTuple

import numpy as np

from planners.flight import round_trips
from planners.paper_parts import refusals
from planners.paper_parts.open_roads import driving_times, there_and_back
from planners.protocol import NoPlanError
from scenarios.arrays import Bools, Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle

TRUCKS = 0
"""The number of the trucks' fleet: the ground fleet with the largest capacity."""
UNLIMITED = 2**60
TOLERANCE = 1e-10
"""A move must save this share of a vehicle's time, so that rounding cannot make moves cycle."""


class Problem(NamedTuple):
    """The first three arrays go by fleet or vehicle and then by site; the others by vehicle."""

    times: Floats
    """Each fleet's legs, with the service at their ends. A leg from a depot includes the
    turnaround, and for a drone it is the whole round trip."""
    parcels: Ints
    """What a customer takes of each fleet's capacity. It fills a drone."""
    allowed: Bools
    """Whom each vehicle can serve."""
    fleet: Ints
    depot: Ints
    capacity: Ints
    turnaround: Floats
    """The reload or the swap between two trips."""

    @property
    def vehicles(self) -> int:
        return len(self.fleet)


def _has_ground_vehicle(scenario: Scenario) -> str | None:
    return None if scenario.ground_vehicles else "it takes trucks, and the scenario has only drones"


def _one_fleet_without_capacity(scenario: Scenario) -> str | None:
    fleets = refusals.fleets_of(scenario.ground_vehicles)
    names = [fleet.name for fleet in fleets if fleet.parcel_limit is None]
    if len(names) < 2:
        return None
    return f"only its trucks have no capacity, and neither {names[0]!r} nor {names[1]!r} has one"


CHECKS = (
    refusals.no_carried_drones,
    _has_ground_vehicle,
    _one_fleet_without_capacity,
    refusals.routes_end_at_home,
    refusals.unlimited_spares,
    refusals.one_customer_a_flight,
)


def vehicles_of(scenario: Scenario) -> list[Vehicle]:
    """The vehicles in the problem's order: fleet by fleet, ground first, by falling capacity."""
    return sorted(
        scenario.vehicles.values(),
        key=lambda vehicle: (vehicle.fleet.is_drone, -_capacity(vehicle.fleet)),
    )


def read_problem(scenario: Scenario) -> Problem:
    """The problem of a scenario that passes ``CHECKS``. Raises NoPlanError if it has no plan."""
    vehicles, sites = vehicles_of(scenario), scenario.sites
    fleets = refusals.fleets_of(vehicles)
    times = np.zeros((len(fleets), len(sites), len(sites)))
    for fleet, legs in zip(fleets, times, strict=True):
        _fill_legs(scenario, fleet, legs)
    fleet_of = np.array([fleets.index(vehicle.fleet) for vehicle in vehicles])
    depot = np.array([vehicle.depot for vehicle in vehicles])
    reachable = np.isfinite(times[fleet_of, depot])
    on_ground = [vehicle for vehicle in vehicles if not vehicle.fleet.is_drone]
    reachable[: len(on_ground)] = np.isfinite(round_times(scenario, on_ground))
    allowed = np.array([scenario.may_serve(fleet) for fleet in fleets])[fleet_of] & reachable
    for customer in sites.customers[~allowed.any(axis=0)[sites.customers]]:
        raise NoPlanError(
            f"no vehicle can serve {sites.ids[customer]!r} from its depot: "
            "see its served_by, parcels and weight, and the drones' range"
        )
    ones = np.ones(len(sites), np.int64)
    return Problem(
        times=times,
        parcels=np.array([ones if fleet.is_drone else sites.parcels for fleet in fleets]),
        allowed=allowed,
        fleet=fleet_of,
        depot=depot,
        capacity=np.array([_capacity(vehicle.fleet) for vehicle in vehicles]),
        turnaround=np.array([_turnaround(vehicle.fleet) for vehicle in vehicles], np.float64),
    )


def round_times(scenario: Scenario, vehicles: list[Vehicle], fleet: Fleet | None = None) -> Floats:
    """By vehicle, the drive from its depot to each site and back: its own, or this fleet's."""
    homes = [((fleet or vehicle.fleet).name, vehicle.depot) for vehicle in vehicles]
    rows = {
        (name, depot): there_and_back(scenario.roads.times(scenario.fleets[name]), depot, depot)
        for name, depot in set(homes)
    }
    return np.array([rows[home] for home in homes])


def _fill_legs(scenario: Scenario, fleet: Fleet, legs: Floats) -> None:
    depots = sorted({vehicle.depot for vehicle in scenario.vehicles_of(fleet)})
    if fleet.is_drone:
        handling = fleet.launch_time + fleet.recovery_time
        legs[depots] = [round_trips(scenario, fleet, depot) + handling for depot in depots]
    else:
        np.add(driving_times(scenario, fleet), scenario.service_times(fleet), out=legs)
    legs[depots] += _turnaround(fleet)
    legs[depots, depots] = 0.0


def _capacity(fleet: Fleet) -> int:
    if fleet.is_drone:
        return 1
    return UNLIMITED if fleet.parcel_limit is None else min(fleet.parcel_limit, UNLIMITED - 1)


def _turnaround(fleet: Fleet) -> float:
    return fleet.swap_time if fleet.is_drone else fleet.reload_time
