"""The MILP of section 3.2.1, after Kitjacharoenchai et al. (2019). Numbers are the thesis's."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from planners import milp
from planners.driver import Driver, Snapshot
from planners.ibroska.bounds import lower_bound
from planners.ibroska.evaluation import makespan_of, snapshot_of
from planners.ibroska.start import nearest_neighbour_start
from planners.tandem import exact
from planners.tandem.exact import Arc, total
from planners.tandem.problem import START, Tandem, arcs_of, flight_time, quickest_drives
from planners.tandem.routing import Routing, Triplet, flights_within, new_routing, stops_of
from planners.tandem.truck_alone import route_through_all
from scenarios.model.scenario import Scenario


def minimize_makespan(scenario: Scenario, tandem: Tandem, driver: Driver) -> milp.Outcome:
    """Solve from the nearest-neighbour routes, or from one truck's tour if that is quicker."""
    idle = [START, tandem.end] * (tandem.trucks - 1)
    alone = new_routing(tandem, route_through_all(tandem.drive, tandem.end, driver.rng) + idle)
    start = min(nearest_neighbour_start(tandem), alone, key=partial(makespan_of, tandem))
    driver.record(makespan_of(tandem, start), snapshot_of(scenario, tandem, start))

    def solve(late_launch: bool) -> milp.Outcome:
        formulate = partial(_Formulation, scenario, start, late_launch)
        return exact.minimize_makespan(formulate, tandem, stops_of(start), floor, driver)

    floor, late_launch = lower_bound(tandem), tandem.trucks > 1 and tandem.launch_time > 0
    outcome = solve(late_launch)
    if late_launch and outcome.optimal and not outcome.proves(driver.best_makespan):
        solve(False)  # The bound stands, but its plan is not the best of the thesis's kind.
    return outcome


class _Formulation:
    def __init__(
        self, scenario: Scenario, start: Routing, late_launch: bool, tandem: Tandem, horizon: float
    ) -> None:
        self.model = model = exact.new_model("mtspd")
        self._scenario, self._tandem, self._start = scenario, tandem, start
        self._horizon = horizon
        self._customers, nodes = range(1, tandem.end), range(tandem.end + 1)
        self._drives = {
            arc: model.addVar(vtype="B") for arc in arcs_of(tandem) if arc != (START, tandem.end)
        }
        self._idle = model.addVar(vtype="I", ub=tandem.trucks)
        self._launches_late = model.addVar(vtype="B", ub=late_launch)
        self._flights: dict[Triplet, milp.Variable] = {}  # y
        self._between: dict[Arc, list[Triplet]] = defaultdict(list)
        self._by_truck = [model.addVar(vtype="B", lb=node in (START, tandem.end)) for node in nodes]
        self._launches = [model.addVar(vtype="B") for _ in nodes]
        self._landings = [model.addVar(vtype="B") for _ in nodes]
        self._sequence = [model.addVar(ub=tandem.end) for _ in nodes]  # u
        self._arrival = [model.addVar(ub=horizon if node else 0) for node in nodes]
        self._departure = [model.addVar(ub=horizon if node else 0) for node in nodes]
        self._makespan = self._arrival[tandem.end]

    def build(self) -> Iterator[None]:
        yield from self._add_routes()
        yield from self._add_flights()
        yield from self._add_truck_times()
        yield from self._add_flight_times()
        self._add_depot_launch()
        self._add_workloads()
        yield from exact.guide_search(self.model, self._drives, dict(enumerate(self._by_truck)))
        self.model.setObjective(self._makespan)  # (3.12)
        self._warm_start(self._rank_nodes())

    def read(self, values: milp.Values) -> tuple[float, Snapshot]:
        tandem, arcs = self._tandem, exact.chosen(self._drives, values)
        routes = [[START, *exact.follow(arcs, node)] for origin, node in arcs if origin == START]
        routes += [[START, tandem.end]] * (tandem.trucks - len(routes))
        flights, stops = exact.chosen(self._flights, values), [n for route in routes for n in route]
        # Each route is tried in first place, where it makes the launch at the depot.
        firsts = [position for position, node in enumerate(stops) if node == START]
        routings = [new_routing(tandem, stops[at:] + stops[:at], flights) for at in firsts]
        best = min(routings, key=lambda routing: makespan_of(tandem, routing))
        return makespan_of(tandem, best), snapshot_of(self._scenario, tandem, best)

    def _add_routes(self) -> Iterator[None]:
        """(3.14) to (3.18)."""
        model, drives, end, order = self.model, self._drives, self._tandem.end, self._sequence
        leaving = total(drives[START, node] for node in self._customers)
        model.addCons(leaving + self._idle == self._tandem.trucks)
        for node in self._customers:
            others = [other for other in self._customers if other != node]
            model.addCons(total(drives[i, node] for i in (START, *others)) == self._by_truck[node])
            model.addCons(total(drives[node, j] for j in (*others, end)) == self._by_truck[node])
            for other in others:
                both_ways = end * drives[node, other] + (end - 2) * drives[other, node]
                model.addCons(order[node] - order[other] + both_ways <= end - 1)
            yield

    def _add_flights(self) -> Iterator[None]:
        """(3.13) and (3.19) to (3.24): a stop has one launch or one landing, and a truck."""
        model = self.model
        ends: list[dict[int, list[milp.Variable]]] = [defaultdict(list) for _ in range(3)]
        for flight in flights_within(self._tandem, self._horizon):
            if flight[0] != flight[2]:
                flown = self._flights[flight] = model.addVar(vtype="B")
                self._between[flight[0], flight[2]].append(flight)
                for node, flights_at in zip(flight, ends, strict=True):
                    flights_at[node].append(flown)
                yield
        launching, serving, landing = ends
        for node, by_truck in enumerate(self._by_truck):
            model.addCons(total(serving[node]) + by_truck == 1)
            model.addCons(total(launching[node]) == self._launches[node])
            model.addCons(total(landing[node]) == self._landings[node])
            model.addCons(self._launches[node] + self._landings[node] <= by_truck)
            yield

    def _add_truck_times(self) -> Iterator[None]:
        """(3.29). No time is after the horizon, which makes it a valid M."""
        model, tandem, horizon = self.model, self._tandem, self._horizon
        for node in self._customers:
            model.addCons(self._departure[node] >= self._arrival[node] + self._dwell(node))
        for (origin, node), driven in self._drives.items():
            leg = (tandem.drive[origin, node] + horizon) * driven - horizon
            model.addCons(self._arrival[node] >= self._departure[origin] + leg)
            yield

    def _add_flight_times(self) -> Iterator[None]:
        """(3.25) to (3.28) and (3.30), summed over the customers between two nodes."""
        tandem, horizon = self._tandem, self._horizon
        outward, homeward = quickest_drives(tandem)
        first_home = (outward + tandem.truck_service + homeward)[1:-1].min() + tandem.launch_time
        begins = [min(first_home, horizon) * self._launches_late, *self._arrival[1:]]
        for (launch, landing), flights in self._between.items():
            alone = landing == tandem.end
            done = self._makespan if alone else self._departure[landing]
            extra = tandem.launch_time + (0 if alone else tandem.recovery_time) + horizon
            away = total(
                (flight_time(tandem, *row) + extra) * self._flights[row] for row in flights
            )
            self.model.addCons(done >= begins[launch] + away - horizon)
            yield

    def _add_depot_launch(self) -> None:
        """It delays the first leg of one truck, unless an idle one makes it.

        So may a truck that is home again, which helps only if it launched on its way. The thesis
        has no such plans. They enter here, a little too quick, so that the bound holds for them.
        """
        model, tandem = self.model, self._tandem
        if tandem.launch_time:
            delayed = {node: model.addVar(vtype="B") for node in self._customers}
            launchers = total(delayed.values()) + self._idle + self._launches_late
            model.addCons(launchers >= self._launches[START])
            for node, is_delayed in delayed.items():
                model.addCons(is_delayed <= self._drives[START, node])
                leg = tandem.launch_time + tandem.drive[START, node]
                model.addCons(self._arrival[node] >= leg * is_delayed)

    def _add_workloads(self) -> None:
        """What holds in any plan, but is hidden behind M: without it the bound stays at 0."""
        model, tandem, makespan = self.model, self._tandem, self._makespan
        driving = total(tandem.drive[arc] * driven for arc, driven in self._drives.items())
        dwelling = total(self._dwell(node) for node in self._customers)
        model.addCons(tandem.trucks * makespan >= driving + dwelling)
        outward, homeward = quickest_drives(tandem)
        trips = defaultdict(list)
        for (launch, customer, landing), flown in self._flights.items():
            away = flight_time(tandem, launch, customer, landing)
            trips[customer].append((outward[launch] + away + homeward[landing]) * flown)
        for node in self._customers:
            by_truck = (outward[node] + homeward[node]) * self._by_truck[node]
            model.addCons(makespan >= by_truck + total(trips[node]))

    def _rank_nodes(self) -> list[milp.Variable]:
        tandem, instant = self._tandem, exact.INSTANT * self._horizon
        links = [(arc, used) for arc, used in self._drives.items() if tandem.drive[arc] <= instant]
        links += [
            ((launch, landing), flown)
            for (launch, customer, landing), flown in self._flights.items()
            if flight_time(tandem, launch, customer, landing) <= instant
        ]
        return exact.forbid_instant_cycles(self.model, links, tandem.end + 1)

    def _warm_start(self, ranks: list[milp.Variable]) -> None:
        tandem = self._tandem
        values = [(by_truck, 1.0) for by_truck in self._by_truck]
        values += [(self._makespan, self._horizon), (ranks[tandem.end], tandem.end)]
        values.append(
            (self._idle, list(pairwise(stops_of(self._start))).count((START, tandem.end)))
        )
        clock, rank = 0.0, 0
        for arc in pairwise(stops_of(self._start)):
            if arc in self._drives:
                values.append((self._drives[arc], 1))
            if arc[1] in self._customers:
                node, rank = arc[1], rank + 1
                arrival = (clock if arc[0] != START else 0.0) + tandem.drive[arc]
                clock = arrival + tandem.truck_service[node]
                values += [(self._arrival[node], arrival), (self._departure[node], clock)]
                values += [(self._sequence[node], rank), (ranks[node], rank)]
        milp.warm_start(self.model, values)

    def _dwell(self, node: int) -> exact.Expression:
        tandem = self._tandem
        handling = tandem.launch_time * self._launches[node]
        handling += tandem.recovery_time * self._landings[node]
        return tandem.truck_service[node] * self._by_truck[node] + handling
