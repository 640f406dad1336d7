"""A scenario's ground vehicles and depot drones, as the arrays that the search reads.

A *trip* is a flight, or the part of a route between two depot stops. Vehicles of one fleet at one
depot are a *team*: they can trade trips freely.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.flight import FlightModel, flight_model, round_trips
from planners.tour import nearest_neighbours
from scenarios.arrays import Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle

Records = NDArray[Any]
NEIGHBOURS = 64

VEHICLE = np.dtype(
    [
        ("fleet", np.int32),
        ("team", np.uint32),
        ("first_in_team", np.int32),
        ("team_size", np.int32),
        ("depot", np.int32),
        ("end", np.int32),
        ("layer", np.uint32),  # Of Problem.legs, which `pace` turns into seconds.
        ("flies", np.bool_),
        ("repeats", np.bool_),  # Whether it may make several trips.
        ("has_last_trip", np.bool_),  # Whether one trip is unlike the others, or the only one.
        ("pace", np.float64),
        ("capacity", np.float64),
        ("max_payload", np.float64),
        ("turnaround", np.float64),  # What a trip takes besides its legs and visits.
        ("pause", np.float64),  # The part of the turnaround that the last trip is spared.
        ("charge_time", np.float64),
        ("batteries", np.float64),  # Its own, and its share of the spares.
        # Each stream steers its own weights.
        ("weight", np.float64),
        ("penalty_weight", np.float64),
    ],
    align=True,
)


class Problem(NamedTuple):
    """What all streams of a search share, and none changes."""

    vehicles: Records
    legs: Floats
    """The distinct matrices of road times and air distances."""
    visit: Floats
    """By site and team, the seconds that a stop adds to the legs; infinite where it is barred."""
    lone_trip: Floats
    """By site and team, the seconds of a further trip for that customer alone."""
    customers: Ints
    neighbours: NDArray[np.uint32]
    remoteness: Floats
    parcels: Floats
    flights: FlightModel


def build_problem(scenario: Scenario, vehicles: Sequence[Vehicle]) -> Problem:
    """The problem of serving with these vehicles every customer that one of them may serve."""
    teams = [list(team) for _, team in groupby(vehicles, lambda v: (v.fleet.name, v.depot))]
    matrices = [_matrix(scenario, team[0]) for team in teams]
    layers = list({id(matrix): matrix for matrix in matrices}.values())
    records = np.zeros(len(vehicles), VEHICLE)
    visit, lone_trip = (np.full((len(scenario.sites), len(teams)), np.inf) for _ in range(2))
    first = 0
    for number, (team, matrix) in enumerate(zip(teams, matrices, strict=True)):
        members = records[first : first + len(team)]
        members["team"], members["first_in_team"], members["team_size"] = number, first, len(team)
        members["layer"] = [layer is matrix for layer in layers].index(True)
        _describe(members, scenario, team[0])
        visit[:, number], lone_trip[:, number] = _visits(scenario, team[0], members[0])
        first += len(team)
    customers = np.flatnonzero(np.isfinite(visit).any(axis=1))
    guide = matrices[int(records["team"][records["flies"].argmin()])]
    return Problem(
        vehicles=records,
        legs=layers[0][np.newaxis] if len(layers) == 1 else np.stack(layers),
        visit=visit,
        lone_trip=lone_trip,
        customers=customers,
        neighbours=nearest_neighbours(guide, customers, NEIGHBOURS).astype(np.uint32),
        remoteness=guide[np.unique(records["depot"])].min(axis=0),
        parcels=scenario.sites.parcels.astype(float),
        flights=flight_model(scenario),
    )


def makes_several_trips(scenario: Scenario, fleet: Fleet) -> bool:
    parcels = scenario.sites.parcels[scenario.may_serve(fleet)].sum()
    return fleet.is_drone or bool(fleet.parcel_limit is not None and fleet.parcel_limit < parcels)


def _matrix(scenario: Scenario, vehicle: Vehicle) -> Floats:
    return scenario.air.distances if vehicle.fleet.is_drone else scenario.roads.times(vehicle.fleet)


def _describe(members: Records, scenario: Scenario, vehicle: Vehicle) -> None:
    fleet = vehicle.fleet
    capacity = np.inf if fleet.parcel_limit is None else fleet.parcel_limit
    repeats = makes_several_trips(scenario, fleet)
    members["fleet"] = scenario.settings.fleet.index(fleet)
    members["depot"], members["end"] = vehicle.depot, vehicle.end
    members["flies"], members["repeats"] = fleet.is_drone, repeats
    members["has_last_trip"] = not repeats or vehicle.end != vehicle.depot
    members["capacity"] = capacity
    members["max_payload"] = np.inf if fleet.max_payload is None else fleet.max_payload * (1 + 1e-9)
    members["pace"] = members["batteries"] = members["weight"] = members["penalty_weight"] = 1.0
    members["turnaround"] = members["pause"] = fleet.reload_time
    if fleet.is_drone:
        assert fleet.speed is not None
        handling = fleet.launch_time + fleet.recovery_time + fleet.swap_time
        members["pace"], members["pause"] = 1 / fleet.speed, fleet.swap_time
        members["turnaround"] = handling + fleet.takeoff_time + fleet.landing_time
    if fleet.spare_batteries is not None:
        members["charge_time"] = fleet.charge_time
        members["batteries"] = 1 + fleet.spare_batteries / len(members)


def _visits(scenario: Scenario, vehicle: Vehicle, record: Any) -> tuple[Floats, Floats]:
    fleet, depot = vehicle.fleet, vehicle.depot
    hop = fleet.takeoff_time + fleet.landing_time
    visit = np.where(scenario.may_serve(fleet), scenario.service_times(fleet) + hop, np.inf)
    if fleet.is_drone:
        return visit, round_trips(scenario, fleet, depot) + record["turnaround"] - hop
    times = scenario.roads.times(fleet)
    barred = 0.0 if record["repeats"] else np.inf
    return visit, times[depot] + visit + times[:, depot] + record["turnaround"] + barred
