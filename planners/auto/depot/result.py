"""A plan for fleets that work from depots, and reading one off the search's nodes."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from planners.auto.depot.goal import Goal, empty_day, true_rates
from planners.auto.depot.kernels.anneal import anneal
from planners.auto.depot.kernels.day import OUT, Day
from planners.auto.depot.polish import ring
from planners.auto.depot.problem import Problem
from planners.auto.ranking import Rank, absent, rank_of
from planners.driver import Driver
from planners.plan_builder import PlanBuilder
from planners.protocol import Solution
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario
from sim.plan import BREAK, DELIVER, Action, Plan

NOBODY = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class DepotPlan:
    """A plan for ground vehicles and depot drones."""

    scenario: Scenario
    _plan: Plan
    makespan: float
    running_cost: float
    """Without the penalties."""

    def plan(self) -> Plan:
        return self._plan

    @property
    def left_out(self) -> list[int]:
        return absent(self.scenario, self._plan)

    @property
    def cost(self) -> float:
        penalties = self.scenario.sites.penalty[self.left_out]
        return self.running_cost + float(penalties[np.isfinite(penalties)].sum())

    @property
    def rank(self) -> Rank:
        return rank_of(self.scenario, self._plan, self.makespan, self.cost)

    def solution(self, driver: Driver) -> Solution:
        return Solution(self._plan, self.makespan, driver.history(), predicted_cost=self.cost)


def read_plan(problem: Problem, goal: Goal, trips: Ints) -> DepotPlan:
    """The plan of these trips, with each vehicle timed in full and at its true cost."""
    day = empty_day(problem, replace(goal, rates=true_rates(problem)), np.zeros(1, np.uint64))
    day.vehicles["timed"] = day.vehicles["intricate"] = day.aim["thorough"] = True
    anneal(day, trips, NOBODY, 0)
    builder, links = PlanBuilder(problem.scenario), _Links(day)
    for number in np.flatnonzero(day.totals["trips"]).tolist():
        vehicle, totals = problem.vehicles[number], day.totals[number]
        if vehicle.fleet.is_drone:
            for trip, *customers in links.trips(number)[:-1]:
                held = _tidy(day.launches[trip], totals["finish"]) or None
                builder.add_flight(vehicle, vehicle.depot, customers, vehicle.depot, held)
        else:
            start = _tidy(totals["start"], totals["finish"])
            stops = _stops(problem, day, number, links.trips(number))
            builder.add_route(vehicle, stops, start if start > vehicle.earliest else None)
    makespan, cost = float(day.totals["finish"].max()), float(day.totals["cost"].sum())
    return DepotPlan(problem.scenario, builder.plan(), makespan, cost)


def trips_of(problem: Problem, plan: Plan) -> Ints:
    """What the problem's vehicles do in a plan, in the form of ``rings.write_trips``."""
    sites = problem.scenario.sites
    numbers = {vehicle.name: number for number, vehicle in enumerate(problem.vehicles)}
    trips: list[tuple[int, list[str]]] = []
    for route in plan.routes:
        if (number := numbers.get(route.vehicle)) is None:
            continue
        traits, first = problem.traits[number], len(trips)
        for stop in route.stops[:-1]:
            at_depot = stop.at == sites.ids[traits["depot"]]
            if len(trips) == first or (at_depot and traits["repeats"]):
                trips.append((~(2 * number), []))
            if any(action.type == "deliver" for action in stop.actions):
                trips[-1][1].append(stop.at)
        if traits["has_last_trip"] and len(trips) > first:
            trips[-1] = ~(2 * number + 1), trips[-1][1]
    trips += [(~(2 * numbers[f.drone]), list(f.serves)) for f in plan.flights if f.drone in numbers]
    unplaced, entries = dict(sites.index), []
    for mark, customers in trips:
        if known := [unplaced.pop(customer) for customer in customers if customer in unplaced]:
            entries += [mark, *known]
    return np.array(entries, np.int64)


class _Links:
    def __init__(self, day: Day) -> None:
        self._after, self._later = day.nodes["after"].tolist(), day.nodes["later"].tolist()
        self._sites = len(day.penalty)

    def trips(self, vehicle: int) -> list[list[int]]:
        """The node and the customers of each trip, the last one included."""
        head = self._sites + vehicle
        return [[trip, *ring(self._after, trip)] for trip in (*ring(self._later, head), head)]


def _stops(
    problem: Problem, day: Day, number: int, trips: list[list[int]]
) -> list[tuple[int, list[Action]]]:
    vehicle, totals = problem.vehicles[number], day.totals[number]
    if len(trips[-1]) == 1 and vehicle.end == vehicle.depot:
        trips = trips[:-1]
    stops: list[tuple[int, list[Action]]] = []
    for trip in trips:
        for place, node in enumerate(trip):
            stops.append((node, [DELIVER]) if place else (vehicle.depot, []))
            if node == totals["break_after"] != OUT:
                stops.append((int(totals["break_site"]), [BREAK]))
    stops.append((vehicle.end, []))
    ways, joined = problem.ways[vehicle.fleet.name], stops[:1]
    for (origin, _), (site, actions) in pairwise(stops):
        if site == origin:
            joined[-1][1].extend(actions)
        else:
            joined += [*((passed, []) for passed in ways.passed(origin, site)), (site, actions)]
    return joined


def _tidy(time: float, finish: float) -> float:
    """A time without the last digits that stretching the limits has left in it."""
    rounded = round(float(time), 2)
    return rounded if abs(rounded - time) <= 2e-9 * finish else float(time)
