"""The MILP of section 3.1, over a given set of arcs and flights. Numbers are the thesis's."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from planners import milp
from planners.brandt.plans import snapshot_of
from planners.brandt.schedule import evaluate, makespan_of, new_schedule
from planners.driver import Snapshot
from planners.tandem import exact
from planners.tandem.exact import Arc, total
from planners.tandem.problem import START, Tandem, flight_time
from planners.tandem.routing import Routing, Triplet, new_routing, stops_of, triplets_of
from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario


class Choices(NamedTuple):
    """What the model may choose from, and what holds in each plan as quick as its start.

    Each big M follows from the last three.
    """

    arcs: list[Arc]
    flights: list[Triplet]
    earliest: Floats
    latest: Floats
    """The truck is at a node between these two times, if at all."""
    least_gap: Floats
    """The least time from leaving one node to being ready at another. It may be negative."""


class Formulation:
    """The truck's arcs, the flights, the drones in the air, and three times at each stop."""

    def __init__(self, scenario: Scenario, tandem: Tandem, start: Routing, choices: Choices):
        self.model = model = exact.new_model("fdtsp")
        self._scenario, self._tandem, self._start, self._choices = scenario, tandem, start, choices
        self._stops = sorted({node for arc in choices.arcs for node in arc})
        self._drives: dict[Arc, milp.Variable] = {}  # x
        self._flights: dict[Triplet, milp.Variable] = {}  # z
        self._by_truck = {  # y
            node: model.addVar(vtype="B", lb=node in (START, tandem.end)) for node in self._stops
        }
        self._aloft = self._counts()  # w
        self._launches, self._landings, self._loops = self._counts(), self._counts(), self._counts()
        self._ready = self._times()  # a
        self._leave, self._depart = self._times(), self._times()

    def build(self) -> Iterator[None]:
        yield from self._add_route()
        yield from self._add_flights()
        yield from self._add_drone_balance()
        yield from self._add_truck_times()
        yield from self._add_flight_times()
        self._add_workload()
        yield from exact.guide_search(self.model, self._drives, self._by_truck)
        self.model.setObjective(self._ready[self._tandem.end])  # (1)
        self._warm_start(self._rank_nodes())

    def routing(self, values: milp.Values) -> Routing:
        route = exact.follow(exact.chosen(self._drives, values))
        return new_routing(self._tandem, route, exact.chosen(self._flights, values))

    def read(self, values: milp.Values) -> tuple[float, Snapshot]:
        tandem, routing = self._tandem, self.routing(values)
        return makespan_of(tandem, routing), snapshot_of(self._scenario, tandem, routing)

    def _counts(self) -> dict[int, milp.Variable]:
        most = self._tandem.drones
        return {node: self.model.addVar(vtype="I", ub=most) for node in self._stops}

    def _times(self) -> dict[int, milp.Variable]:
        earliest, latest = self._choices.earliest, self._choices.latest
        return {node: self.model.addVar(lb=earliest[node], ub=latest[node]) for node in self._stops}

    def _add_route(self) -> Iterator[None]:
        """(2) to (4)."""
        leaving, entering = defaultdict(list), defaultdict(list)
        for arc in self._choices.arcs:
            self._drives[arc] = self.model.addVar(vtype="B")
            leaving[arc[0]].append(self._drives[arc])
            entering[arc[1]].append(self._drives[arc])
        for arcs_at in (leaving, entering):
            for node, arcs in arcs_at.items():
                self.model.addCons(total(arcs) == self._by_truck[node])
                yield

    def _add_flights(self) -> Iterator[None]:
        """(5) to (8). Loops, and flights that end at the depot, need a drone like any other."""
        model, drones = self.model, self._tandem.drones
        serving, launches, landings, loops = (
            defaultdict[int, list[milp.Variable]](list) for _ in range(4)
        )
        for launch, customer, landing in self._choices.flights:
            flown = self._flights[launch, customer, landing] = model.addVar(vtype="B")
            serving[customer].append(flown)
            launches[launch].append(flown)
            (loops if launch == landing else landings)[landing].append(flown)
            yield
        for customer in range(1, self._tandem.end):
            model.addCons(total(serving[customer]) + self._by_truck.get(customer, 0) == 1)
            yield
        for node in self._stops:
            model.addCons(self._launches[node] == total(launches[node]))
            model.addCons(self._landings[node] == total(landings[node]))
            model.addCons(self._loops[node] == total(loops[node]))
            model.addCons(self._launches[node] <= drones * self._by_truck[node])
            model.addCons(self._landings[node] <= drones * self._by_truck[node])
            yield

    def _add_drone_balance(self) -> Iterator[None]:
        """(9) to (16), counting the drones in the air just after a stop's launches."""
        model, aloft = self.model, self._aloft
        for node in self._stops:
            model.addCons(aloft[node] >= self._launches[node])
        for (origin, node), driven in self._drives.items():
            still_aloft = aloft[origin] - self._loops[origin] - self._landings[node]
            slack = self._tandem.drones * (1 - driven)
            model.addCons(aloft[node] >= still_aloft + self._launches[node] - slack)
            yield

    def _add_truck_times(self) -> Iterator[None]:
        """(17), (18), (21) and (24)."""
        model, tandem, choices = self.model, self._tandem, self._choices
        for node in self._stops:
            serving = tandem.truck_service[node] * self._by_truck[node]
            setting_up = tandem.launch_time * self._launches[node]
            model.addCons(self._leave[node] >= self._ready[node] + serving + setting_up)
            model.addCons(self._depart[node] >= self._leave[node])
        for (origin, node), driven in self._drives.items():
            gap = choices.earliest[node] - choices.latest[origin]
            leg = tandem.drive[origin, node] * driven + gap * (1 - driven)
            model.addCons(self._ready[node] >= self._depart[origin] + leg)
            yield

    def _add_flight_times(self) -> Iterator[None]:
        """(20), (23), (25) and (26). Flights that break (27) or (28) are not among the choices."""
        model, tandem, choices = self.model, self._tandem, self._choices
        for (launch, customer, landing), flown in self._flights.items():
            seconds, leave = flight_time(tandem, launch, customer, landing), self._leave[launch]
            if landing == launch:
                model.addCons(self._depart[launch] >= leave + seconds * flown)
            elif landing != tandem.end:
                aloft, gap = self._ready[landing] - leave, choices.least_gap[launch, landing]
                if seconds > gap:
                    model.addCons(aloft >= seconds * flown + gap * (1 - flown))
                longest = choices.latest[landing] - choices.earliest[launch]
                if longest > tandem.endurance:
                    model.addCons(aloft <= tandem.endurance * flown + longest * (1 - flown))
            yield

    def _add_workload(self) -> None:
        """The truck is not back before its work is done, and that of the drones that it recovers.

        Without this the bound is useless.
        """
        tandem = self._tandem
        driving = total(tandem.drive[arc] * driven for arc, driven in self._drives.items())
        serving = total(tandem.truck_service[node] * used for node, used in self._by_truck.items())
        setting_up = tandem.launch_time * total(self._launches.values())
        self.model.addCons(self._ready[tandem.end] >= driving + serving + setting_up)
        flying = total(
            flight_time(tandem, *flight) * flown
            for flight, flown in self._flights.items()
            if flight[-1] != tandem.end
        )
        self.model.addCons(tandem.drones * self._ready[tandem.end] >= flying + setting_up)

    def _rank_nodes(self) -> list[milp.Variable]:
        tandem = self._tandem
        instant = exact.INSTANT * self._choices.latest[tandem.end]
        links = [(arc, used) for arc, used in self._drives.items() if tandem.drive[arc] <= instant]
        links += [
            ((launch, landing), flown)
            for (launch, customer, landing), flown in self._flights.items()
            if launch != landing and flight_time(tandem, launch, customer, landing) <= instant
        ]
        return exact.forbid_instant_cycles(self.model, links, tandem.end + 1)

    def _warm_start(self, ranks: list[milp.Variable]) -> None:
        tandem, route, flights = self._tandem, stops_of(self._start), triplets_of(self._start)
        schedule = new_schedule(tandem)
        evaluate(tandem, self._start, schedule)
        values = [(self._drives[arc], 1.0) for arc in pairwise(route)]
        values += [(self._flights[flight], 1.0) for flight in flights]
        loops = [launch for launch, _, landing in flights if launch == landing]
        for position, node in enumerate(route):
            values += [
                (self._by_truck[node], 1),
                (ranks[node], position),
                (self._aloft[node], tandem.drones - schedule.spare[position]),
                (self._launches[node], schedule.launches[position]),
                (self._landings[node], schedule.landings[position]),
                (self._loops[node], loops.count(node)),
                (self._ready[node], schedule.ready[position]),
                (self._leave[node], schedule.leave[position]),
                (self._depart[node], schedule.depart[position]),
            ]
        milp.warm_start(self.model, values)
