"""Seeded small scenarios with many keys in play, and their optima by trying plans in the engine."""

from itertools import combinations_with_replacement, pairwise, permutations, product

import numpy as np

from planners.plan_builder import PlanBuilder
from sim.engine import replay
from sim.plan import DELIVER, Action
from tests.builders import drone, scenario, truck

POWER = {
    "payload": [0, 2, 6],
    "takeoff": [2, 3, 5],
    "cruise": [1, 1.3, 2],
    "landing": [1, 1, 2],
    "hover": [1, 2, 3],
}


def some(rng, **keys):
    """Each key with even chance."""
    return {key: value for key, value in keys.items() if rng.random() < 0.5}


def random_points(rng, depots, customers, columns):
    points = {f"depot{number}": rng.uniform(0, 100, 2).tolist() for number in range(depots)}
    return points | {
        f"c{n}": (*rng.uniform(0, 100, 2).tolist(), columns()) for n in range(customers)
    }


def odd_matrices(rng, size):
    """Neither symmetric nor metric."""
    roads, air = rng.uniform(5, 100, (2, size, size)) * (1 - np.eye(size))
    return some(rng, road_times=roads, air_distances=air)


def depot_day(seed, customers, *, most=3, spares=False):
    rng = np.random.default_rng(seed)
    depots = int(rng.integers(1, 3))

    def columns():
        rare = some(rng, service_time=9.0, served_by=str(rng.choice(["truck", "truck drone"])))
        usual = {"weight": rng.uniform(0, 3), "parcels": int(rng.choice([1, 1, 2]))}
        return usual | (rare if rng.random() < 0.4 else {})

    def count():
        return int(rng.integers(1, most + 1))

    battery = [{}, {"endurance": 90}, {"battery": 130, "power": POWER}][rng.integers(3)]
    fleets = [
        truck(
            count=count(),
            depots=["depot0"],
            **some(rng, service_time=4, end=f"depot{depots - 1}"),
            **some(rng, a={"capacity": 3, "reload_time": 7}).get("a", {}),
        ),
        drone(
            count=count(),
            **battery,
            **some(rng, capacity=3, max_payload=4, service_time=3, launch_time=2, swap_time=6),
            **some(rng, recovery_time=5, takeoff_time=1, landing_time=2),
            **({"spare_batteries": seed % 3, "charge_time": 150} if spares else {}),
        ),
    ]
    if most > 2:
        fleets.append(truck(name="bike", speed=1.5, capacity=2, count=count() - 1))
    points = random_points(rng, depots, customers, columns)
    rules = some(rng, wait_for_drones=False, flights_per_stop=1)
    return scenario(points, *fleets, rules=rules, **odd_matrices(rng, len(points)))


def carried_day(seed, customers, **more_rules):
    """One truck and one drone on it."""
    rng = np.random.default_rng(seed)
    points = random_points(rng, 2, customers, lambda: {"weight": rng.uniform(0, 3)})
    rules = some(rng, return_to_launch=False, land_at_depot=False, revisit=True, wait_in_air=False)
    keys = some(rng, capacity=2, max_payload=4, endurance=70, service_time=3, launch_time=2)
    return scenario(
        points,
        truck(depots=["depot0"], **some(rng, end="depot1")),
        drone(carrier="truck", **keys, **some(rng, recovery_time=5, takeoff_time=1)),
        rules=rules | more_rules,
        **odd_matrices(rng, len(points)),
    )


def optimum(day, plans):
    replays = (replay(day, plan) for plan in set(plans))
    return min(verdict.makespan for verdict in replays if verdict.feasible)


def depot_plans(day):
    """Every way to cut an order of the customers into trips and give those to vehicles."""
    customers = day.sites.customers.tolist()
    for order, owners, breaks in product(
        permutations(customers),
        combinations_with_replacement(range(len(day.vehicles)), len(customers)),
        product([False, True], repeat=len(customers) - 1),
    ):
        builder = PlanBuilder(day)
        for number, vehicle in enumerate(day.vehicles.values()):
            trips = []
            for customer, owner, fresh in zip(order, owners, [True, *breaks], strict=True):
                if owner == number:
                    trips += [[]] if fresh or not trips else []
                    trips[-1].append(customer)
            if vehicle.fleet.is_drone:
                for trip in trips:
                    builder.add_flight(vehicle, vehicle.depot, trip, vehicle.depot)
            else:
                builder.add_tour(vehicle, [s for trip in trips for s in (vehicle.depot, *trip)][1:])
        yield builder.plan()


def carried_plans(day):
    """Every plan of one truck and its drone that revisits no site."""
    van, flyer = day.ground_vehicles[0], day.carried_drones[0]
    for order in permutations(day.sites.customers.tolist()):
        for driven in range(len(order) + 1):
            route, flown = [van.depot, *order[:driven], van.end], order[driven:]
            for cuts in product([False, True], repeat=max(0, len(flown) - 1)):
                ends = [0, *(at + 1 for at, cut in enumerate(cuts) if cut), len(flown)]
                flights = [flown[low:high] for low, high in pairwise(ends) if flown]
                for places in combinations_with_replacement(range(len(route)), 2 * len(flights)):
                    yield _carried_plan(day, van, flyer, route, flights, places)


def _carried_plan(day, van, flyer, route, flights, places):
    builder = PlanBuilder(day)
    actions = [[], *([DELIVER] for _ in route[2:]), []]
    for serves, launch, recovery in zip(flights, places[::2], places[1::2], strict=True):
        flight = builder.add_flight(flyer, route[launch], serves, route[recovery])
        actions[launch].append(Action("launch", flight))
        alone = day.rules.land_at_depot and serves == flights[-1] and recovery == len(route) - 1
        if not alone:
            actions[recovery].append(Action("recover", flight))
    builder.add_route(van, zip(route, actions, strict=True))
    return builder.plan()
