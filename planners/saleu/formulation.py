"""The MILPs of sections 3.3.1.2 (one truck) and 3.3.2.2 (several), less their subtour cuts."""

from collections.abc import Callable, Iterator
from itertools import pairwise, permutations

import numpy as np
from pyscipopt import quicksum

from planners import milp
from planners.saleu.problem import DEPOT, Problem
from planners.saleu.schedule import Schedule, new_schedule
from scenarios.arrays import Ints

Arcs = dict[tuple[int, int], milp.Variable]


class Formulation:
    """The variables, with the thesis's letters. Comments give its numbers for several trucks."""

    def __init__(self, problem: Problem, horizon: float) -> None:
        """A leg or trip that is longer than the horizon is in no plan worth having."""
        self.problem, self._horizon = problem, horizon
        self.model = model = milp.new_model("pdsmtsp")
        self.sites = range(problem.customers + 1)
        self.makespan = model.addVar("T", obj=1.0)
        self.by_truck = {  # z, with (3.22)
            customer: model.addVar(vtype="B", lb=float(problem.trips[customer] > horizon))
            for customer in self.sites[1:]
        }
        eligible = [customer for customer in self.by_truck if problem.trips[customer] <= horizon]
        self.by_drone = [  # y
            {customer: model.addVar(vtype="B") for customer in eligible}
            for _ in range(problem.drones)
        ]
        self.truck_arcs: list[Arcs] = []  # x
        self.arcs: Arcs = {}  # w, which for one truck is x

    def build(self, may_go_on: Callable[[], bool]) -> bool:
        """Add the arcs and the constraints. False if time ran out first."""
        return all(may_go_on() for _ in self._building_steps())

    def values_of(self, schedule: Schedule) -> Iterator[tuple[milp.Variable, float]]:
        """The variables that are not zero in a schedule."""
        yield self.makespan, max(0.0, schedule.longest - self.problem.head_start)
        for truck, arcs in enumerate(self.truck_arcs):
            tour = schedule.customers_of(truck).tolist()
            yield from ((self.by_truck[customer], 1.0) for customer in tour)
            for arc in pairwise([DEPOT, *tour, DEPOT] if tour else []):
                yield from ((arcs[arc], 1.0), (self.arcs[arc], 1.0))
        for drone, serves in enumerate(self.by_drone, self.problem.trucks):
            yield from ((serves[customer], 1.0) for customer in schedule.customers_of(drone))

    def schedule_of(self, values: milp.Values) -> Schedule:
        flights = [
            np.array([customer for customer in serves if values(serves[customer]) > 0.5], np.int64)
            for serves in self.by_drone
        ]
        tours = [self._tour(arcs, values) for arcs in self.truck_arcs]
        return new_schedule(self.problem, tours, flights)

    def _tour(self, arcs: Arcs, values: milp.Values) -> Ints:
        tour = [DEPOT]
        while True:
            onward = (site for site in self.sites[1:] if site != tour[-1])
            site = next((site for site in onward if values(arcs[tour[-1], site]) > 0.5), DEPOT)
            if site == DEPOT:
                return np.array(tour[1:], np.int64)
            tour.append(site)

    def _building_steps(self) -> Iterator[None]:
        """Yields often, since a large model takes seconds to build."""
        self._add_drones()
        for _ in range(self.problem.trucks):
            self.truck_arcs.append({})
            yield from self._add_arcs(self.truck_arcs[-1])
            yield from self._add_truck(self.truck_arcs[-1])
        if self.problem.trucks == 1:
            self.arcs = self.truck_arcs[0]
        else:
            yield from self._add_arcs(self.arcs)
            for arc, used in self.arcs.items():
                self.model.addCons(used == quicksum(arcs[arc] for arcs in self.truck_arcs))  # 3.24
                yield
        for customer, driven in self.by_truck.items():
            self.model.addCons(self._leaving(self.arcs, customer) == driven)  # 3.25
            yield

    def _add_arcs(self, arcs: Arcs) -> Iterator[None]:
        for origin, site in permutations(self.sites, 2):
            usable = self.problem.times[origin, site] <= self._horizon
            arcs[origin, site] = self.model.addVar(vtype="B", ub=float(usable))
            yield

    def _add_drones(self) -> None:
        for serves in self.by_drone:
            busy = quicksum(self.problem.trips.item(site) * serves[site] for site in serves)
            self.model.addCons(busy - self.problem.head_start <= self.makespan)  # 3.21
        for customer in self.by_drone[0] if self.by_drone else ():
            flown = quicksum(serves[customer] for serves in self.by_drone)
            self.model.addCons(flown == 1 - self.by_truck[customer])  # 3.23

    def _add_truck(self, arcs: Arcs) -> Iterator[None]:
        busy = quicksum(self.problem.times.item(arc) * used for arc, used in arcs.items())
        self.model.addCons(busy - self.problem.head_start <= self.makespan)  # 3.20
        self.model.addCons(self._leaving(arcs, DEPOT) <= 1)  # 3.26
        for site in self.sites:
            arriving = quicksum(arcs[origin, site] for origin in self.sites if origin != site)
            self.model.addCons(self._leaving(arcs, site) == arriving)  # 3.27
            yield

    def _leaving(self, arcs: Arcs, origin: int) -> milp.Variable:
        return quicksum(arcs[origin, site] for site in self.sites if site != origin)
