"""Seeded random plans that serve everyone once and cannot deadlock. They may break other rules."""

import random

from sim.plan import DELIVER, Action, Flight, Plan, Route, Stop


def random_plan(scenario, seed):
    return _Draft(scenario, random.Random(seed)).plan()


class _Draft:
    """Writes one stop at a time, in an order in which all of them could happen."""

    def __init__(self, scenario, rng):
        self.scenario, self.rng, self.ids = scenario, rng, scenario.sites.ids
        self.open = [self.ids[site] for site in scenario.sites.customers]
        rng.shuffle(self.open)
        self.stops = {vehicle.name: [] for vehicle in scenario.ground_vehicles}
        self.aboard = {drone.name: drone.carrier for drone in scenario.carried_drones}
        self.flights, self.flying = {}, {}

    def plan(self):
        rng, vehicles = self.rng, self.scenario.ground_vehicles
        for vehicle in vehicles:
            self._stop(vehicle.name, self.ids[vehicle.depot], [])
        while self.open:
            if self.scenario.depot_drones and rng.random() < 0.25:
                drone = rng.choice(self.scenario.depot_drones)
                self._fly(drone.name, self.ids[drone.depot])
            elif rng.random() < 0.1:
                vehicle = rng.choice(vehicles)
                self._stop(vehicle.name, self.ids[vehicle.depot], [])
            else:
                self._stop(rng.choice(vehicles).name, self.open.pop(), [DELIVER])
        for vehicle in vehicles:
            end = self.ids[vehicle.end]
            own = [name for name, launcher in self.flying.items() if launcher == vehicle.name]
            for name in own:
                self.flights[name][-1] = end
            met = [self._recover(name, vehicle.name, end) for name in own if rng.random() < 0.6]
            self.stops[vehicle.name].append(Stop(end, tuple(met)))
        routes = tuple(Route(name, tuple(stops)) for name, stops in self.stops.items())
        return Plan(routes, tuple(Flight(name, *rest) for name, rest in self.flights.items()))

    def _stop(self, vehicle, site, delivery):
        rng, rules = self.rng, self.scenario.rules
        arriving = [
            self._recover(name, vehicle, site)
            for name, launcher in list(self.flying.items())
            if (launcher == vehicle or rules.change_vehicle) and rng.random() < 0.6
        ]
        launches = []
        for drone, carrier in self.aboard.items():
            if carrier == vehicle and self.open and rng.random() < 0.5:
                launches.append(Action("launch", self._fly(drone, site)))
                self.aboard[drone], self.flying[launches[-1].flight] = None, vehicle
        loops = [self._recover(a.flight, vehicle, site) for a in launches if rng.random() < 0.2]
        is_free = rules.stop_order == "free"
        before = rng.randint(0, len(arriving + launches + loops)) if is_free else len(arriving)
        actions = arriving + launches + loops
        actions[before:before] = delivery
        self.stops[vehicle].append(Stop(site, tuple(actions)))

    def _fly(self, drone, site):
        name, drops = f"f{len(self.flights) + 1}", min(len(self.open), self.rng.choice([1, 1, 2]))
        self.flights[name] = [drone, site, tuple(self.open.pop() for _ in range(drops)), site]
        return name

    def _recover(self, name, vehicle, site):
        del self.flying[name]
        self.flights[name][-1] = site
        self.aboard[self.flights[name][0]] = vehicle
        return Action("recover", name)
