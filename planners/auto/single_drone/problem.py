"""Which scenarios this search takes, and the arrays that it reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.closed_legs import finite_legs
from planners.flight import FULL_BATTERY
from planners.later_keys import PRICES, no_later_keys
from planners.tour import nearest_neighbours
from scenarios.arrays import Floats, Ints
from scenarios.model.scenario import Scenario

NEIGHBOURS = 10

LIMITS = np.dtype(
    [
        ("pace", np.float64),
        ("hop", np.float64),  # Takeoff and landing.
        ("launch_time", np.float64),
        ("recovery_time", np.float64),
        ("endurance", np.float64),
        ("capacity", np.float64),
        ("max_payload", np.float64),
        # Each stream sets these two in a copy of its own.
        ("relief", np.float64),  # The share of a wait for the other vehicle that is forgiven.
        ("overrun", np.float64),  # The price of a second in the air beyond the endurance.
        ("flight_price", np.float64),  # These two break ties, in seconds a flight and a second.
        ("travel_price", np.float64),
        ("symmetric", np.bool_),
        ("hovers", np.bool_),
        ("lands_alone", np.bool_),
        ("loops", np.bool_),
        ("revisits", np.bool_),
    ],
    align=True,
)

# The columns of Problem.drops.
SECONDS, PARCELS, WEIGHT = range(3)


class Problem(NamedTuple):
    roads: Floats
    air: Floats
    drops: Floats
    """What a delivery by drone adds to a flight, besides distance; infinite where it is barred."""
    neighbours: Ints
    limits: NDArray[Any]


def fits(scenario: Scenario) -> bool:
    """Whether the day falls into stages that can each be timed alone.

    It does for one ground vehicle that may serve everybody from one load, in no time, and one
    drone on it that has no power table and is ready again at once, with a free order at stops.
    Windows, shifts, prices and the like tie the stages together.
    """
    if (len(scenario.vehicles), len(scenario.carried_drones)) != (2, 1):
        return False
    truck, drone = scenario.ground_vehicles[0].fleet, scenario.carried_drones[0].fleet
    rules, customers = scenario.rules, scenario.sites.customers
    return bool(
        len(customers)
        and not no_later_keys(scenario)
        and not any(getattr(fleet, price) for fleet in (truck, drone) for price in PRICES)
        and scenario.may_serve(truck)[customers].all()
        and not scenario.service_times(truck).any()
        and (truck.parcel_limit or np.inf) >= scenario.sites.parcels[customers].sum()
        and not truck.reload_time
        and drone.power is None
        and not drone.swap_time
        and drone.spare_batteries is None
        and rules.wait_for_drones
        and rules.flights_per_stop is None
        and rules.stop_order == "free"
    )


def build_problem(scenario: Scenario) -> Problem:
    truck, drone = scenario.ground_vehicles[0], scenario.carried_drones[0].fleet
    sites, rules, air = scenario.sites, scenario.rules, scenario.air.distances
    roads, _ = finite_legs(scenario.roads.times(truck.fleet))
    assert drone.speed is not None
    hop = drone.takeoff_time + drone.landing_time
    seconds = np.where(scenario.may_serve(drone), scenario.service_times(drone) + hop, np.inf)
    limits = (
        1 / drone.speed,
        hop,
        drone.launch_time,
        drone.recovery_time,
        np.inf if drone.endurance is None else drone.endurance * FULL_BATTERY,
        np.inf if drone.parcel_limit is None else drone.parcel_limit,
        np.inf if drone.max_payload is None else drone.max_payload * (1 + 1e-9),
        0.0,
        np.inf,
        0.0,
        0.0,
        np.array_equal(roads, roads.T) and np.array_equal(air, air.T),
        rules.wait_in_air,
        rules.land_at_depot,
        rules.return_to_launch,
        rules.revisit,
    )
    return Problem(
        roads=roads,
        air=air,
        drops=np.column_stack([seconds, sites.parcels, sites.weight]),
        neighbours=nearest_neighbours(roads, np.append(sites.customers, truck.depot), NEIGHBOURS),
        limits=np.array([limits], LIMITS),
    )
