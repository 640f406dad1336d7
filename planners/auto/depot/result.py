"""Reading a plan, and its exact makespan, off the search's nodes."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from planners.auto.depot.day import OUT
from planners.auto.depot.problem import Records
from planners.plan_builder import PlanBuilder
from scenarios.model import Scenario, Vehicle
from scenarios.settings import Fleet
from sim.plan import Plan


@dataclass(frozen=True, eq=False)
class DepotPlan:
    """A plan for ground vehicles and depot drones."""

    scenario: Scenario
    vehicles: Sequence[Vehicle]
    nodes: Records

    @cached_property
    def left_out(self) -> list[int]:
        """The customers that none of these vehicles can serve."""
        customers = self.scenario.sites.customers
        if not self.vehicles:
            return list(customers.tolist())
        return list(customers[self.nodes["trip"][customers] == OUT].tolist())

    @cached_property
    def visits(self) -> dict[str, list[int]]:
        """Each vehicle's sites without its ends. Its depot stands between two trips."""
        return {
            vehicle.name: [
                site
                for trip in self._trips(number)
                for site in (vehicle.depot, *self._customers(trip))
            ][1:]
            for number, vehicle in enumerate(self.vehicles)
        }

    @cached_property
    def makespan(self) -> float:
        teams: dict[tuple[str, int], list[list[float]]] = {}
        for number, vehicle in enumerate(self.vehicles):
            if times := self.nodes["time"][self._trips(number)].tolist():
                teams.setdefault((vehicle.fleet.name, vehicle.depot), []).append(times)
        fleets = self.scenario.fleets
        return max((_finish(fleets[name], days) for (name, _), days in teams.items()), default=0.0)

    def plan(self) -> Plan:
        builder = PlanBuilder(self.scenario)
        for number, vehicle in enumerate(self.vehicles):
            if not vehicle.fleet.is_drone:
                builder.add_tour(vehicle, self.visits[vehicle.name])
                continue
            for trip in self._trips(number):
                builder.add_flight(vehicle, vehicle.depot, self._customers(trip), vehicle.depot)
        return builder.plan()

    def _trips(self, number: int) -> list[int]:
        last = len(self.scenario.sites) + number
        trips, vehicle = list(self._ring("later", last)), self.vehicles[number]
        if self.nodes["stops"][last] or (trips and vehicle.end != vehicle.depot):
            trips.append(last)
        return trips

    def _customers(self, trip: int) -> Iterator[int]:
        return self._ring("after", trip)

    def _ring(self, link: str, head: int) -> Iterator[int]:
        following = self.nodes[link]
        node = following.item(head)
        while node != head:
            yield node
            node = following.item(node)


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
