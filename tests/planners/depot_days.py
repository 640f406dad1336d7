"""Random days for the planners whose drones work from depots."""

import numpy as np

from tests.builders import drone, scenario, truck

HANDLING = {
    "service_time": 3,
    "launch_time": 2,
    "recovery_time": 4,
    "swap_time": 7,
    "takeoff_time": 1,
    "landing_time": 1.5,
}


def one_way_times(points, rng):
    """Asymmetric times that obey the triangle inequality, as those on streets do."""
    xy = np.array([point[:2] for point in points.values()])
    times = np.linalg.norm(xy[:, None] - xy, axis=2) * rng.uniform(1, 2.5, (len(xy), len(xy)))
    for via in range(len(xy)):
        times = np.minimum(times, times[:, [via]] + times[via])
    return times


def parallel_day(seed, customers, trucks=1, drones=1):
    """One depot, which is not the first site; one-way roads; every service and handling time."""
    rng = np.random.default_rng(seed)
    points = {
        f"c{number}": (*rng.uniform(0, 100, 2), {"served_by": "truck"} if number % 4 == 3 else {})
        for number in range(customers)
    } | {"depot": (50, 50)}
    fleets = (
        truck(count=trucks, service_time=5),
        drone(count=drones, endurance=62, **HANDLING),
    )
    return scenario(points, *fleets, road_times=one_way_times(points, rng))


def mixed_day(seed, customers):
    """Three depots with unlike fleets, barred customers, loads of several parcels, and reloads."""
    rng = np.random.default_rng(seed)
    points = {
        f"c{number}": (
            *rng.uniform(0, 100, 2),
            {
                "served_by": str(rng.choice(["", "", "", "bike", "bike drone", "truck bike"])),
                "parcels": int(rng.choice([1, 1, 1, 2])),
            },
        )
        for number in range(customers)
    } | {"depot-a": (20, 20), "depot-b": (80, 30), "depot-c": (50, 90)}
    load = {"capacity": 6, "reload_time": 9} if seed % 2 else {}
    fleets = (
        drone(count=int(rng.integers(4)), endurance=50, depots=["depot-a", "depot-c"], **HANDLING),
        truck(name="bike", count=int(rng.integers(1, 4)), capacity=3, reload_time=4),
        truck(count=int(rng.integers(1, 3)), service_time=5, depots=["depot-a", "depot-b"], **load),
    )
    return scenario(points, *fleets, road_times=one_way_times(points, rng))
