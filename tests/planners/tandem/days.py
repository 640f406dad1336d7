"""Random days in the three problems with carried drones, and their times for brute force."""

import numpy as np

from tests.builders import drone, scenario, truck

TDTL_RULES = {"return_to_launch": False, "wait_in_air": False}
FDTSP_RULES = {"stop_order": "fixed", "wait_for_drones": False}
MTSPD_RULES = {"change_vehicle": True, "return_to_launch": False, "flights_per_stop": 1}


def tdtl_day(seed, customers, *, rough=False, truck_keys=None, rules=None, **keys):
    """Odd seeds end at another depot."""
    ends = {"depots": ["depot"], "end": "depot-end"} if seed % 2 else {}
    keys = {"capacity": "unlimited", "endurance": 60} | keys
    rules = TDTL_RULES | (rules or {})
    return _day(seed, customers, rough, ends | (truck_keys or {}), keys, rules)


def fdtsp_day(seed, customers, *, rough=False, truck_keys=None, rules=None, **keys):
    keys = {"count": 2, "endurance": 70, "launch_time": 4, "service_time": 2} | keys
    truck_keys = {"service_time": 3} | (truck_keys or {})
    return _day(seed, customers, rough, truck_keys, keys, FDTSP_RULES | (rules or {}))


def mtspd_day(seed, customers, *, trucks=2, rough=False, truck_keys=None, rules=None, **keys):
    keys = {"count": customers + 1, "speed": 1.5} | keys
    truck_keys = {"count": trucks} | (truck_keys or {})
    return _day(seed, customers, rough, truck_keys, keys, MTSPD_RULES | (rules or {}))


def _day(seed, customers, rough, truck_keys, drone_keys, rules):
    """A rough day has customers that only trucks serve, legs that no drone can fly, and road
    times that are neither symmetric nor obey the triangle inequality."""
    rng = np.random.default_rng(seed)
    names = ["depot", *(f"c{number}" for number in range(customers))]
    names += [truck_keys["end"]] if "end" in truck_keys else []
    xy = rng.uniform(0, 100, (len(names), 2))
    points = {name: tuple(point) for name, point in zip(names, xy.tolist(), strict=True)}
    tables = {}
    if rough:
        for name in names[1 : customers + 1 : 4]:
            points[name] += ({"served_by": "truck"},)
        straight = np.linalg.norm(xy[:, None] - xy, axis=2)
        roads, air = straight * rng.uniform(0.7, 2, (2, *straight.shape))
        air[rng.random(air.shape) < 0.1] = np.inf
        np.fill_diagonal(air, 0)
        tables = {"road_times": roads, "air_distances": air}
    fleets = truck(**truck_keys), drone(carrier="truck", **drone_keys)
    return scenario(points, *fleets, rules=rules, **tables)


class Times:
    """A day's times by site, taken from the scenario and from no planner."""

    def __init__(self, day):
        self.truck, self.drone = day.fleets["truck"], day.fleets["drone"]
        self.start, self.end = day.ground_vehicles[0].depot, day.ground_vehicles[0].end
        self.customers = day.sites.customers.tolist()
        self.drive = day.roads.times(self.truck).tolist()
        overhead = self.drone.takeoff_time + self.drone.landing_time
        self.fly = (day.air.distances / self.drone.speed + overhead).tolist()
        self.by_truck = day.service_times(self.truck).tolist()
        allowed = day.may_serve(self.drone)
        self.by_drone = np.where(allowed, day.service_times(self.drone), np.inf).tolist()
        self.endurance = self.drone.endurance or np.inf

    def driven(self, *sites):
        """The legs through these sites, and the service at those between the ends."""
        return _along(sites, self.drive, self.by_truck)

    def flown(self, *sites):
        return _along(sites, self.fly, self.by_drone)


def _along(sites, legs, services):
    total = legs[sites[0]][sites[1]]
    for position in range(1, len(sites) - 1):
        total += services[sites[position]] + legs[sites[position]][sites[position + 1]]
    return total
