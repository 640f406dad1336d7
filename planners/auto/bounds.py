"""Cheap lower bounds on the makespan, valid under every rule and on any matrix."""

from collections.abc import Sequence

import numpy as np

from planners.flight import round_trips
from scenarios.arrays import Bools, Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

ROWS_AT_ONCE = 128
PRICE_STEPS = 60
ROUNDING = 1 - 1e-9

Legs = Sequence[tuple[Floats, float]]
"""Ways to get from site to site: matrices, each with the factor that turns it into seconds."""


def lower_bound(scenario: Scenario) -> float | None:
    """A time before which no plan ends, or None if some customer cannot be served at all."""
    customers = scenario.sites.customers
    fleets = [fleet for fleet in scenario.settings.fleet if scenario.vehicles_of(fleet)]
    if not len(customers):
        return 0.0
    if not fleets:
        return None
    reach = np.min([_there_and_back(scenario, fleet) for fleet in fleets], axis=0)
    work = np.array([_least_work(scenario, fleet) for fleet in fleets])
    if np.isinf(np.maximum(reach, work.min(axis=0))[customers]).any():
        return None
    return ROUNDING * max(
        float(_counted(scenario, reach).max(initial=0.0)),
        _workload_bound(scenario, fleets, work),
        _spanning_bound(scenario, fleets),
    )


def _there_and_back(scenario: Scenario, fleet: Fleet) -> Floats:
    """For each customer, the shortest day in which the fleet serves it, by any chain of legs."""
    vehicles = scenario.vehicles_of(fleet)
    legs = [_legs(scenario, fleet)]
    handling = fleet.launch_time + fleet.takeoff_time + fleet.landing_time
    if fleet.carrier:
        legs.append(_legs(scenario, scenario.fleets[fleet.carrier]))
    else:
        handling += fleet.recovery_time
    there = _quickest(legs, {vehicle.depot for vehicle in vehicles})
    back = _quickest([(matrix.T, pace) for matrix, pace in legs], {v.end for v in vehicles})
    day = there + back + handling + scenario.service_times(fleet)
    return np.where(scenario.may_serve(fleet), day, np.inf)


def _legs(scenario: Scenario, fleet: Fleet) -> tuple[Floats, float]:
    if fleet.is_drone:
        assert fleet.speed is not None
        return scenario.air.distances, 1 / fleet.speed
    return scenario.roads.times(fleet), 1.0


def _quickest(legs: Legs, sources: set[int]) -> Floats:
    """Shortest paths from any source. On a metric matrix the second round is the last."""
    times = np.full(len(legs[0][0]), np.inf)
    improved = np.array(sorted(sources))
    times[improved] = 0.0
    while len(improved):
        before = times.copy()
        for first in range(0, len(improved), ROWS_AT_ONCE):
            rows = improved[first : first + ROWS_AT_ONCE]
            for matrix, pace in legs:
                times = np.minimum(times, (times[rows, None] + matrix[rows] * pace).min(axis=0))
        improved = np.flatnonzero(times < before * (1 - 1e-13))
    return times


def _least_work(scenario: Scenario, fleet: Fleet) -> Floats:
    """For each customer, the seconds of a vehicle's day that serving it takes at the least."""
    allowed, service = scenario.may_serve(fleet), scenario.service_times(fleet)
    one_a_flight = fleet.is_drone and _customers_per_flight(scenario, fleet) == 1
    if one_a_flight and not fleet.carrier:
        depots = {drone.depot for drone in scenario.vehicles_of(fleet)}
        flights: Floats = np.min([round_trips(scenario, fleet, depot) for depot in depots], axis=0)
        return flights + fleet.launch_time + fleet.recovery_time
    matrix, pace = _legs(scenario, fleet)
    both_legs = np.full(len(matrix), 2 * (fleet.takeoff_time + fleet.landing_time))
    # Under `revisit` a drone may be launched at the very door at which it delivers.
    if not (fleet.carrier and scenario.rules.revisit):
        others = ~np.eye(len(matrix), dtype=bool)
        for axis in (0, 1):
            both_legs += pace * matrix.min(axis=axis, where=others, initial=np.inf)
    return np.where(allowed, service + both_legs * (1.0 if one_a_flight else 0.5), np.inf)


def _customers_per_flight(scenario: Scenario, fleet: Fleet) -> int:
    parcels = np.sort(scenario.sites.parcels[scenario.may_serve(fleet)])
    limit = np.inf if fleet.parcel_limit is None else fleet.parcel_limit
    return int((parcels.cumsum() <= limit).sum())


def _counted(scenario: Scenario, values: Floats) -> Floats:
    """The customers' values, less the highest that last flights could keep out of the makespan."""
    counts = ~scenario.sites.is_depot
    if scenario.rules.land_at_depot and not scenario.rules.wait_for_drones:
        carried = [fleet for fleet in scenario.settings.fleet if fleet.carrier]
        free = sum(
            len(scenario.vehicles_of(fleet)) * _customers_per_flight(scenario, fleet)
            for fleet in carried
        )
        flyable = np.flatnonzero(_served_by_any(scenario, carried))
        counts[flyable[np.argsort(-values[flyable])[:free]]] = False
    return values[counts]


def _served_by_any(scenario: Scenario, fleets: Sequence[Fleet]) -> Bools:
    served = np.zeros(len(scenario.sites), bool)
    for fleet in fleets:
        served |= scenario.may_serve(fleet)
    return served


def _workload_bound(scenario: Scenario, fleets: Sequence[Fleet], work: Floats) -> float:
    """At any price per fleet, all vehicles' days must pay for each customer's cheapest service."""
    vehicles = np.array([len(scenario.vehicles_of(fleet)) for fleet in fleets])
    customers = scenario.sites.customers
    prices, best = np.ones(len(fleets)), 0.0
    for step in range(PRICE_STEPS):
        priced = prices[:, None] * work
        best = max(best, _counted(scenario, priced.min(axis=0)).sum() / (prices @ vehicles))
        chosen = priced.argmin(axis=0)[customers]
        days = np.bincount(chosen, work[chosen, customers], len(fleets)) / vehicles
        prices[days.argmax()] *= 1 + 0.92**step
    return float(best)


def _spanning_bound(scenario: Scenario, fleets: Sequence[Fleet]) -> float:
    """The routes together join every customer that no drone may serve to a depot (Prim's tree)."""
    ground = [fleet for fleet in fleets if not fleet.is_drone]
    flyable = _served_by_any(scenario, [fleet for fleet in fleets if fleet.is_drone])
    # In a given matrix, a way through a customer who is left out might be quicker.
    if not ground or (flyable.any() and scenario.settings.roads.kind == "matrix"):
        return 0.0
    matrices = [scenario.roads.times(fleet) for fleet in ground]
    outside = ~scenario.sites.is_depot & ~flyable
    total = np.min([scenario.service_times(fleet) for fleet in ground], axis=0)[outside].sum()
    gap, joined = np.full(len(outside), np.inf), scenario.sites.depots.tolist()
    while outside.any():
        for site in joined:
            for times in matrices:
                gap = np.minimum(gap, np.minimum(times[site], times[:, site]))
        joined = [int(np.where(outside, gap, np.inf).argmin())]
        total += gap[joined[0]]
        outside[joined[0]] = False
    return float(total / len(scenario.ground_vehicles))
