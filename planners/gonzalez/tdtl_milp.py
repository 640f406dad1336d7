"""The MIP of section 4. Numbers in brackets are the paper's."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import ClassVar

import numpy as np

from planners import milp
from planners.driver import Driver, Snapshot
from planners.gonzalez import scope
from planners.gonzalez.coding import BOTH, DRONE, TRUCK, Coding, makespan_of, snapshot_of
from planners.paper_parts import refusals
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.tandem import exact
from planners.tandem.exact import Arc, Expression, total
from planners.tandem.problem import START, Tandem, arcs_of, shortest_legs_in, tandem_of
from planners.tandem.truck_alone import route_through_all
from scenarios.model.scenario import Scenario

MOST_CUSTOMERS = 250


@dataclass(frozen=True)
class TdtlMilp(PaperPlanner):
    """A path for the truck and one for the drone, which meet wherever they share a node."""

    summary: ClassVar[str] = (
        "MIP (González-R et al. 2020): one truck, one drone with several drops a flight; exact"
    )
    default_seconds: ClassVar[float] = exact.DEFAULT_SECONDS

    @property
    def checks(self) -> tuple[Check, ...]:
        return *scope.CHECKS, refusals.at_most_customers(MOST_CUSTOMERS)

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        tandem = tandem_of(scenario)
        route = route_through_all(tandem.drive, tandem.end, driver.rng)
        order = np.array(route, np.int64)
        start = Coding(order, np.full_like(order, BOTH))
        driver.record(makespan_of(tandem, start), snapshot_of(scenario, tandem, start))
        formulate = partial(_Formulation, scenario, start)
        outcome = exact.minimize_makespan(formulate, tandem, route, _least_work(tandem), driver)
        return exact.conclude(outcome, driver, scope.freedom(scenario))


def _least_work(tandem: Tandem) -> float:
    """One of the two vehicles has to come to each customer and deliver."""
    by_truck = shortest_legs_in(tandem.drive) + tandem.truck_service[1:-1]
    by_drone = shortest_legs_in(tandem.fly) + tandem.drone_service[1:-1]
    return float(np.minimum(by_truck, by_drone).sum() / 2)


class _Formulation:
    def __init__(self, scenario: Scenario, start: Coding, tandem: Tandem, horizon: float) -> None:
        self.model = model = exact.new_model("tdtl")
        self._scenario, self._tandem, self._start = scenario, tandem, start
        self._horizon = horizon
        self._battery = min(tandem.endurance, self._horizon)
        nodes = range(tandem.end + 1)
        self._drives: dict[Arc, milp.Variable] = {}  # u
        self._moves: dict[Arc, milp.Variable] = {}  # v: the drone, flying or riding
        self._flies: dict[Arc, milp.Variable] = {}
        self._by_truck = [model.addVar(vtype="B", lb=node in (START, tandem.end)) for node in nodes]
        self._launches = [model.addVar(ub=1) for _ in nodes]
        self._recoveries = [model.addVar(ub=1) for _ in nodes]
        self._departure = [model.addVar(ub=self._horizon) for _ in nodes]  # s
        self._charge_in = [model.addVar(ub=self._battery) for _ in nodes]  # b-
        self._charge_out = [model.addVar(ub=self._battery) for _ in nodes]  # b+

    def build(self) -> Iterator[None]:
        yield from self._add_arcs()
        yield from self._add_paths()
        yield from self._add_synchronization()
        yield from self._add_battery()
        self._add_workloads()
        yield from exact.guide_search(self.model, self._drives, dict(enumerate(self._by_truck)))
        self.model.setObjective(self._departure[-1])  # (1)
        self._warm_start(self._rank_nodes())

    def read(self, values: milp.Values) -> tuple[float, Snapshot]:
        driven = exact.follow(exact.chosen(self._drives, values))
        moved = exact.follow(exact.chosen(self._moves, values))
        visits: list[tuple[int, int]] = []
        truck = iter(driven)
        for node in moved:
            if node in driven:
                visits += [(stop, TRUCK) for stop in iter(truck.__next__, node)]
            visits.append((node, BOTH if node in driven else DRONE))
        coding = Coding(*(np.array(column, np.int64) for column in zip(*visits, strict=True)))
        return makespan_of(self._tandem, coding), snapshot_of(self._scenario, self._tandem, coding)

    def _add_arcs(self) -> Iterator[None]:
        model = self.model
        for arc in arcs_of(self._tandem):
            drives = self._drives[arc] = model.addVar(vtype="B")
            moves = self._moves[arc] = model.addVar(vtype="B")
            if self._tandem.fly[arc] <= self._battery:
                self._flies[arc] = model.addVar(vtype="B")
            model.addCons(self._flies.get(arc, 0) >= moves - drives)
            yield

    def _add_paths(self) -> Iterator[None]:
        """(2) to (10)."""
        model, end = self.model, self._tandem.end
        for arcs in (self._drives, self._moves):
            model.addCons(self._leaving(arcs, START) == 1)
            model.addCons(self._entering(arcs, end) == 1)
        for node in range(1, end):
            by_truck, by_drone = self._by_truck[node], self._entering(self._moves, node)
            model.addCons(self._entering(self._drives, node) == by_truck)
            model.addCons(self._leaving(self._drives, node) == by_truck)
            model.addCons(by_drone <= 1)
            model.addCons(self._leaving(self._moves, node) == by_drone)
            model.addCons(by_truck + by_drone >= 1)
            if np.isinf(self._tandem.drone_service[node]):
                model.addCons(by_truck == 1)
            yield

    def _add_synchronization(self) -> Iterator[None]:
        """(11) to (13). No departure is after the horizon, which makes it a valid M."""
        model, tandem, departure = self.model, self._tandem, self._departure
        dwell = [self._dwell(node) for node in range(tandem.end + 1)]
        for node, by_truck in enumerate(self._by_truck):
            model.addCons(self._launches[node] >= self._leaving(self._flies, node) + by_truck - 1)
            landings = self._entering(self._flies, node)
            model.addCons(self._recoveries[node] >= landings + by_truck - 1)
            model.addCons(departure[node] >= dwell[node])
            yield
        for arcs, times in ((self._drives, tandem.drive), (self._flies, tandem.fly)):
            for (origin, node), used in arcs.items():
                leg = (times[origin, node] + self._horizon) * used - self._horizon
                model.addCons(departure[node] >= departure[origin] + leg + dwell[node])
                yield

    def _add_battery(self) -> Iterator[None]:
        """(14) to (26), as upper limits only: a charge is free to be full where none applies."""
        model, full = self.model, self._battery
        if self._tandem.endurance >= self._horizon:
            return
        for node in range(1, self._tandem.end):
            kept = self._charge_in[node] - self._drone_service(node)
            model.addCons(self._charge_out[node] <= kept + full * self._by_truck[node])
        for (origin, node), flies in self._flies.items():
            left = self._charge_out[origin] - self._tandem.fly[origin, node] * flies
            model.addCons(self._charge_in[node] <= left + full * (1 - flies))
            yield

    def _add_workloads(self) -> None:
        """Neither vehicle ends before its own work is done. Without this the bound stays at 0."""
        tandem, nodes = self._tandem, range(self._tandem.end + 1)
        handling = total(self._handling(node) for node in nodes)
        driving = total(tandem.drive[arc] * used for arc, used in self._drives.items())
        serving = total(tandem.truck_service[node] * self._by_truck[node] for node in nodes)
        self.model.addCons(self._departure[-1] >= driving + serving + handling)
        flying = total(tandem.fly[arc] * used for arc, used in self._flies.items())
        serving = total(self._drone_service(node) for node in nodes)
        self.model.addCons(self._departure[-1] >= flying + serving + handling)

    def _rank_nodes(self) -> list[milp.Variable]:
        tandem = self._tandem
        links = [
            (arc, used)
            for arcs, times in ((self._drives, tandem.drive), (self._flies, tandem.fly))
            for arc, used in arcs.items()
            if times[arc] <= exact.INSTANT * self._horizon
        ]
        return exact.forbid_instant_cycles(self.model, links, tandem.end + 1)

    def _warm_start(self, ranks: list[milp.Variable]) -> None:
        values = [(by_truck, 1.0) for by_truck in self._by_truck]
        clock = 0.0
        for rank, arc in enumerate(pairwise(self._start.order.tolist()), start=1):
            node = arc[1]
            clock += self._tandem.drive[arc] + self._tandem.truck_service[node]
            values += [(self._drives[arc], 1), (self._moves[arc], 1)]
            values += [(self._departure[node], clock), (ranks[node], rank)]
        milp.warm_start(self.model, values)

    def _dwell(self, node: int) -> Expression:
        serving = self._tandem.truck_service[node] * self._by_truck[node]
        return serving + self._drone_service(node) + self._handling(node)

    def _drone_service(self, node: int) -> Expression:
        service = self._tandem.drone_service[node]
        return 0.0 if np.isinf(service) else service * (1 - self._by_truck[node])

    def _handling(self, node: int) -> Expression:
        launching = self._tandem.launch_time * self._launches[node]
        return launching + self._tandem.recovery_time * self._recoveries[node]

    def _leaving(self, arcs: dict[Arc, milp.Variable], node: int) -> Expression:
        return total(arcs.get((node, other), 0) for other in range(self._tandem.end + 1))

    def _entering(self, arcs: dict[Arc, milp.Variable], node: int) -> Expression:
        return total(arcs.get((other, node), 0) for other in range(self._tandem.end + 1))
