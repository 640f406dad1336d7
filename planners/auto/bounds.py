"""Cheap lower bounds on the makespan, valid under every key and on any matrix."""

from collections.abc import Sequence

import numpy as np

from planners.auto.reach import customers_per_flight, reach_of, team_leaders
from planners.auto.ways import direct_legs, is_metric
from planners.flight import round_trips
from scenarios.arrays import Bools, Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

PRICE_STEPS = 60
ROUNDING = 1 - 1e-9


def lower_bound(scenario: Scenario, served: Bools | None = None) -> float | None:
    """A time before which no plan ends that serves these customers, or else all who are worth it.

    None if one of them cannot be served at all, or if the aim is not the makespan.
    """
    served = scenario.sites.is_customer & (scenario.sites.penalty > 0 if served is None else served)
    fleets = [fleet for fleet in scenario.settings.fleet if scenario.vehicles_of(fleet)]
    if scenario.objective.minimize != "makespan":
        return None
    if not served.any() or not fleets:
        return None if served.any() else 0.0
    reach = np.min([_soonest_finish(scenario, fleet) for fleet in fleets], axis=0)
    work = np.array([_least_work(scenario, fleet) for fleet in fleets])
    if np.isinf(np.maximum(reach, work.min(axis=0))[served]).any():
        return None
    busy = max(
        _workload_bound(scenario, fleets, work, served), _spanning_bound(scenario, fleets, served)
    )
    opening = min(vehicle.earliest for vehicle in scenario.vehicles.values()) if busy else 0.0
    bound = max(float(_counted(scenario, reach, served).max(initial=0.0)), opening + busy)
    return ROUNDING * bound if bound < np.inf else None


def _soonest_finish(scenario: Scenario, fleet: Fleet) -> Floats:
    """For each customer, the end of the shortest day in which the fleet serves it."""
    finishes = [reach_of(scenario, vehicle).finish for vehicle in team_leaders(scenario, fleet)]
    return np.where(scenario.may_serve(fleet), np.min(finishes, axis=0), np.inf)


def _least_work(scenario: Scenario, fleet: Fleet) -> Floats:
    """For each customer, the seconds of a vehicle's day that serving it takes at the least."""
    allowed, service = scenario.may_serve(fleet), scenario.service_times(fleet)
    one_a_flight = fleet.is_drone and customers_per_flight(scenario, fleet) == 1
    if one_a_flight and not fleet.carrier:
        depots = {drone.depot for drone in scenario.vehicles_of(fleet)}
        flights: Floats = np.min([round_trips(scenario, fleet, depot) for depot in depots], axis=0)
        return flights + fleet.launch_time + fleet.recovery_time
    matrix, pace = direct_legs(scenario, fleet)
    both_legs = np.full(len(matrix), 2 * (fleet.takeoff_time + fleet.landing_time))
    # Under `revisit` a drone may be launched at the very door at which it delivers.
    if not (fleet.carrier and scenario.rules.revisit):
        others = ~np.eye(len(matrix), dtype=bool)
        for axis in (0, 1):
            both_legs += pace * matrix.min(axis=axis, where=others, initial=np.inf)
    return np.where(allowed, service + both_legs * (1.0 if one_a_flight else 0.5), np.inf)


def _counted(scenario: Scenario, values: Floats, served: Bools) -> Floats:
    """The customers' values, less the highest that last flights could keep out of the makespan."""
    counts = served.copy()
    if scenario.rules.land_at_depot and not scenario.rules.wait_for_drones:
        carried = [fleet for fleet in scenario.settings.fleet if fleet.carrier]
        free = sum(
            len(scenario.vehicles_of(fleet)) * customers_per_flight(scenario, fleet)
            for fleet in carried
        )
        flyable = np.flatnonzero(_served_by_any(scenario, carried) & served)
        counts[flyable[np.argsort(-values[flyable])[:free]]] = False
    return values[counts]


def _served_by_any(scenario: Scenario, fleets: Sequence[Fleet]) -> Bools:
    served = np.zeros(len(scenario.sites), bool)
    for fleet in fleets:
        served |= scenario.may_serve(fleet)
    return served


def _workload_bound(
    scenario: Scenario, fleets: Sequence[Fleet], work: Floats, served: Bools
) -> float:
    """At any price per fleet, all vehicles' days must pay for each customer's cheapest service."""
    vehicles = np.array([len(scenario.vehicles_of(fleet)) for fleet in fleets])
    customers = np.flatnonzero(served)
    prices, best = np.ones(len(fleets)), 0.0
    for step in range(PRICE_STEPS):
        priced = prices[:, None] * work
        best = max(best, _counted(scenario, priced.min(axis=0), served).sum() / (prices @ vehicles))
        chosen = priced.argmin(axis=0)[customers]
        days = np.bincount(chosen, work[chosen, customers], len(fleets)) / vehicles
        prices[days.argmax()] *= 1 + 0.92**step
    return float(best)


def _spanning_bound(scenario: Scenario, fleets: Sequence[Fleet], served: Bools) -> float:
    """The routes together join every customer that no drone may serve to a depot (Prim's tree)."""
    ground = [fleet for fleet in fleets if not fleet.is_drone]
    flyable = _served_by_any(scenario, [fleet for fleet in fleets if fleet.is_drone])
    outside = served & ~flyable
    # In a given matrix, a way through a site that is not in the tree might be quicker.
    if not ground or not (
        is_metric(scenario, ground[0]) or (outside | scenario.sites.is_depot).all()
    ):
        return 0.0
    matrices = [scenario.roads.times(fleet) for fleet in ground]
    total = np.min([scenario.service_times(fleet) for fleet in ground], axis=0)[outside].sum()
    gap, joined = np.full(len(outside), np.inf), scenario.sites.depots.tolist()
    while outside.any() and total < np.inf:
        for site in joined:
            for times in matrices:
                gap = np.minimum(gap, np.minimum(times[site], times[:, site]))
        left = np.flatnonzero(outside)
        joined = [int(left[gap[left].argmin()])]
        total += gap[joined[0]]
        outside[joined[0]] = False
    return float(total / len(scenario.ground_vehicles))
