"""Laying an outset out as nodes. The search measures and times them when it first runs."""

import math
from itertools import count, pairwise

import numpy as np

from planners.auto.carried.outset import Lane, Outset
from planners.auto.carried.problem import fleet_numbers, payload_of
from planners.auto.carried.schedule import layout
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BREAK,
    DELIVER,
    DROP,
    FINISH,
    LAUNCH,
    NODES_PER_SITE,
    NONE,
    PLENTY,
    RECOVER,
    WAITING,
    Problem,
    Record,
    Records,
)
from sim.plan import Action, Flight

SPARE_NODES = 16


class Loaded:
    """The nodes and routes of an outset."""

    def __init__(self, outset: Outset, problem: Problem) -> None:
        self.outset, self._problem = outset, problem
        self._sites = outset.scenario.sites
        self._fleets = fleet_numbers(outset.scenario)
        shares = len(self._sites) * (1 + NODES_PER_SITE)
        lanes = sum(9 + len(lane.recovered) + len(lane.stops) for lane in outset.lanes)
        size = shares + lanes + 3 * len(outset.airborne) + SPARE_NODES
        self.nodes: Records = np.zeros(size, layout.NODE)
        self.routes: Records = np.zeros(len(outset.lanes), layout.ROUTE)
        self.airborne: dict[int, Flight] = {}
        """The flights under way, by the node of their recovery."""
        self._unshared = count(shares)
        self._ends: dict[tuple[str, int], int] = {}
        self._tallies: dict[tuple[int, int, int], int] = {}

        for name in ("prev", "next", "route", "stop", "partner", "drop", "window", "feeds"):
            self.nodes[name] = NONE
        self.nodes["kind"][problem.customers] = WAITING
        for name in ("latest", "due", "start_by"):
            self.nodes[name] = math.inf
        self.nodes["site"][: len(self._sites)] = np.arange(len(self._sites))
        for name in ("parcels", "weight", "earliest", "latest"):
            self.nodes[name][: len(self._sites)] = getattr(self._sites, name)
        for number, lane in enumerate(outset.lanes):
            self._add_route(number, lane)
        for name, kind in list(self._ends):
            if kind == LAUNCH:
                self._join_ends(name)
        for name, under_way in outset.airborne.items():
            if (name, RECOVER) not in self._ends:
                self._count_landing(under_way.flight)
        self._note_reuse()

    def _new(self, kind: int, near: int | None = None) -> int:
        """A node from a customer's own share if one is free, so that neighbours lie together."""
        first = len(self._sites) + NODES_PER_SITE * (near or 0)
        share = () if near is None else range(first, first + NODES_PER_SITE)
        free = (number for number in share if self.nodes[number].kind == layout.FREE)
        number = next(free, None) or next(self._unshared)
        self.nodes[number].kind = kind
        return number

    def _add_route(self, number: int, lane: Lane) -> None:
        nodes, route, vehicle = self.nodes, self.routes[number], lane.vehicle
        self._set_limits(route, lane)
        chain, stops = [], []
        for stop in lane.stops:
            site = self._sites.index[stop.at]
            arrival = self._new(ARRIVE, None if self._sites.is_depot[site] else site)
            nodes[arrival].tally = nodes[arrival].tally_back = arrival
            stops.append(arrival)
            actions = [a for a in stop.actions if a.type != "break" or route.rest_break != NONE]
            for at in (arrival, *(self._add_action(a, site, route) for a in actions)):
                nodes[at].site, nodes[at].stop, nodes[at].route = site, arrival, number
                chain.append(at)
        route.first, route.last, route.finish = stops[0], stops[-1], self._new(FINISH)
        finish, first = nodes[route.finish], nodes[route.first]
        finish.route, finish.stop, finish.site = number, route.finish, vehicle.end
        self._link([*chain, route.finish])
        first.end, first.stocked = lane.begins, self._sites.is_depot[first.site]
        first.start_by = math.inf if lane.started is None else lane.started
        first.pinned = nodes[route.last].pinned = True
        if lane.busy and nodes[first.next].kind in (DELIVER, BREAK):
            nodes[first.next].pinned = nodes[first.next].pinned_action = True
        self._add_history(route, lane)
        if self._problem.terms.flights_per_stop < PLENTY and not route.parked:
            self._count_the_past(route, lane)
        if lane.closed:
            first.tally, first.tally_back, first.flights = route.first, route.first, PLENTY

    def _set_limits(self, route: Record, lane: Lane) -> None:
        vehicle, fleet, terms = lane.vehicle, lane.vehicle.fleet, self._problem.terms
        route.fleet, route.depot = self._fleets[fleet.name], vehicle.depot
        route.parked, route.restock = fleet.is_drone, lane.restock
        route.optional = not lane.past
        route.capacity = PLENTY if route.parked else self._problem.fleets[route.fleet].capacity
        route.payload = math.inf if route.parked else payload_of(fleet)
        route.reloads = fleet.reloads and (fleet.may_reload or terms.revisit or terms.resumed)
        route.earliest = max(lane.begins, terms.now) if lane.started is None else lane.started
        route.latest = vehicle.latest
        route.longest = math.inf if fleet.max_duration is None else fleet.max_duration
        route.rest_break, due = NONE, vehicle.rest_break
        if due and not lane.has_rested and route.earliest < due.latest:
            route.rest_break = self._new(BREAK)
            self.nodes[route.rest_break].duration, route.break_from, route.break_by = due

    def _note_reuse(self) -> None:
        """Keep a plan's drones as few as it has them."""
        flown = set()
        for flight in self.outset.flights.values():
            if (flight.id, LAUNCH) in self._ends:
                has_cost = self.outset.scenario.vehicles[flight.drone].fleet.fixed_cost > 0
                self.nodes[self._ends[flight.id, LAUNCH]].reuses = (
                    has_cost and flight.drone in flown
                )
            flown.add(flight.drone)

    def _link(self, chain: list[int]) -> None:
        for before, after in pairwise(chain):
            self.nodes[before].next, self.nodes[after].prev = after, before

    def _add_action(self, action: Action, site: int, route: Record) -> int:
        if action.type == "break":
            return int(route.rest_break)
        if action.flight is None:
            self.nodes[site].kind = DELIVER
            self.nodes[site].duration = self._problem.air.service[route.fleet, site]
            return site
        return self._add_end(action.flight, LAUNCH if action.type == "launch" else RECOVER)

    def _add_end(self, name: str, kind: int) -> int:
        under_way = self.outset.airborne.get(name)
        flight = under_way.flight if under_way else self.outset.flights[name]
        number = self._new(kind, None if under_way else self._sites.index[flight.serves[0]])
        self._ends[name, kind] = number
        node, fleet = self.nodes[number], self.outset.scenario.vehicles[flight.drone].fleet
        node.fleet = self._fleets[fleet.name]
        node.duration = fleet.launch_time if kind == LAUNCH else fleet.recovery_time
        if under_way and kind == RECOVER:
            self._add_end(name, LAUNCH)
        return number

    def _add_history(self, route: Record, lane: Lane) -> None:
        chain = [self._new(FINISH)]
        for time, drone in lane.recovered:
            chain.append(self._new(RECOVER))
            self.nodes[chain[-1]].end, self.nodes[chain[-1]].used = time, 1.0
            self.nodes[chain[-1]].fleet = self._fleets[drone.fleet.name]
        self._link(chain)
        self.nodes[chain[-1]].next, route.history = route.first, chain[0]

    def _tally(self, fleet: int, site: int, kind: int) -> int:
        """A fleet's launches at the ends of its routes count together, as do its recoveries."""
        if (key := (fleet, site, kind)) not in self._tallies:
            self._tallies[key] = self._new(FINISH)
        return self._tallies[key]

    def _count_the_past(self, route: Record, lane: Lane) -> None:
        nodes, first = self.nodes, self.nodes[route.first]
        is_at_an_end = len(lane.past) <= 1 or lane.has_ended
        for stop in (nodes[route.last], first)[: 1 + is_at_an_end]:
            stop.tally = self._tally(route.fleet, stop.site, LAUNCH)
            stop.tally_back = self._tally(route.fleet, stop.site, RECOVER)
        if lane.has_ended:
            # If the vehicle sets out again, this becomes a stop like any other.
            first.tally = first.tally_back
        for action in (action for done in lane.past[-1:] for action in done.actions):
            tally = first.tally if action.type == "launch" else first.tally_back
            nodes[tally].flights += bool(action.flight)

    def _count_landing(self, flight: Flight) -> None:
        """A drone that is on its way to land alone takes up a place in its fleet's return."""
        carrier = self.outset.scenario.vehicles[flight.drone].fleet.carrier
        assert carrier
        key = (self._fleets[carrier], self._sites.index[flight.destination], RECOVER)
        if key in self._tallies:
            self.nodes[self._tallies[key]].flights += 1

    def _join_ends(self, name: str) -> None:
        nodes, start = self.nodes, self._ends[name, LAUNCH]
        launch = nodes[start]
        if (name, RECOVER) not in self._ends:
            landing = nodes[self._add_end(name, RECOVER)]
            landing.stop = self.routes[launch.route].last
            landing.site = nodes[landing.stop].site
        end = self._ends[name, RECOVER]
        recover = nodes[end]
        launch.partner, recover.partner = end, start
        nodes[nodes[recover.stop].tally_back].flights += 1
        if under_way := self.outset.airborne.get(name):
            self.airborne[end] = under_way.flight
            recover.pinned = nodes[recover.stop].pinned = launch.pinned = True
            launch.flight, launch.allowance = under_way.arrives, under_way.empty
            return
        nodes[nodes[launch.stop].tally].flights += 1
        drops = [self._sites.index[site] for site in self.outset.flights[name].serves]
        self._link(drops)
        launch.drop = drops[0]
        nodes["kind"][drops] = DROP
