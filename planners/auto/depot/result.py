"""A plan for fleets that work from depots, and reading one off the search's nodes."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from planners.auto.depot.problem import Records
from planners.plan_builder import PlanBuilder
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle
from sim.plan import Plan


@dataclass(frozen=True, eq=False)
class DepotPlan:
    """A plan for ground vehicles and depot drones."""

    scenario: Scenario
    trips: dict[str, list[list[int]]]
    """The customers of each trip, by vehicle."""
    makespan: float

    @cached_property
    def left_out(self) -> list[int]:
        """The customers that none of these vehicles can serve."""
        served = {customer for day in self.trips.values() for trip in day for customer in trip}
        return [site for site in self.scenario.sites.customers.tolist() if site not in served]

    @cached_property
    def visits(self) -> dict[str, list[int]]:
        """Each vehicle's sites without its ends. Its depot stands between two trips."""
        vehicles = self.scenario.vehicles
        return {
            name: [site for trip in day for site in (vehicles[name].depot, *trip)][1:]
            for name, day in self.trips.items()
        }

    def plan(self) -> Plan:
        builder = PlanBuilder(self.scenario)
        for name, day in self.trips.items():
            vehicle = self.scenario.vehicles[name]
            if vehicle.fleet.is_drone:
                for trip in day:
                    builder.add_flight(vehicle, vehicle.depot, trip, vehicle.depot)
            else:
                builder.add_tour(vehicle, self.visits[name])
        return builder.plan()


def read_plan(scenario: Scenario, vehicles: Sequence[Vehicle], nodes: Records) -> DepotPlan:
    """The plan that the nodes hold, with its exact makespan."""
    after, later = nodes["after"].tolist(), nodes["later"].tolist()
    trips, teams = {}, dict[tuple[str, int], list[list[float]]]()
    for last, vehicle in enumerate(vehicles, start=len(scenario.sites)):
        day = list(_ring(later, last))
        if after[last] != last or (day and vehicle.end != vehicle.depot):
            day.append(last)
        trips[vehicle.name] = [list(_ring(after, trip)) for trip in day]
        if day:
            team = teams.setdefault((vehicle.fleet.name, vehicle.depot), [])
            team.append(nodes["time"][day].tolist())
    finishes = [_finish(scenario.fleets[name], days) for (name, _), days in teams.items()]
    return DepotPlan(scenario, trips, max([0.0, *finishes]))


def _ring(following: list[int], head: int) -> Iterator[int]:
    node = following[head]
    while node != head:
        yield node
        node = following[node]


def _finish(fleet: Fleet, days: list[list[float]]) -> float:
    """When a team is done, given its members' trip times, each with the pause that follows it."""
    pause = fleet.swap_time if fleet.is_drone else fleet.reload_time
    if fleet.spare_batteries is None:
        return max(map(sum, days)) - pause
    charged = [0.0] * min(fleet.spare_batteries, sum(map(len, days)))
    recoveries = sorted((day[0] - pause, drone, 1) for drone, day in enumerate(days))
    now = 0.0
    while recoveries:
        now, drone, flown = heapq.heappop(recoveries)
        if flown < len(days[drone]):
            swap_starts = max(now, heapq.heappushpop(charged, now + fleet.charge_time))
            heapq.heappush(recoveries, (swap_starts + days[drone][flown], drone, flown + 1))
    return now
