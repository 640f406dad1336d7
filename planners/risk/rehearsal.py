"""A plan flown blind on thousands of days at once, in about the time that the engine takes for one.

It is the planner's own estimate, and knows no rescues: a drone that runs empty is counted, costs a
rough delay, and flies on. What it misses, the engine finds.
"""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planners.risk.repairs import NO_REPAIRS, Repairs
from planners.risk.sampled_days import NEVER, SampledDays, arrival, pace_in_wind
from scenarios.arrays import Bools, Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle
from sim.plan import Flight, Plan, Route, Stop

ROUNDING = 1 + 1e-7

Steps = Iterator[float | None]
"""A vehicle's day. It gives its clock before it uses what others share, or None to wait."""


@dataclass(frozen=True)
class Rehearsal:
    """Means and shares over the days."""

    makespan: float
    running_cost: float
    """Of hours worked and of lateness: the costs that differ from day to day."""
    risk: float
    flight_risk: dict[Flight, float]
    on_time: float


def rehearse(scenario: Scenario, plan: Plan, days: SampledDays, horizon: float) -> Rehearsal:
    """The plan must be sound on paper. ``horizon`` is about when it ends."""
    return _Stage(scenario, plan, days, horizon).play()


@dataclass
class _Airborne:
    left: Floats
    arrives: Floats
    used: Floats
    """The share of a new battery."""


class _Stage:
    def __init__(self, scenario: Scenario, plan: Plan, days: SampledDays, horizon: float) -> None:
        self._scenario, self._plan, self._days, self._horizon = scenario, plan, days, horizon
        self._flights = {flight.id: flight for flight in plan.flights}
        self._to_fly: dict[str, deque[Flight]] = defaultdict(deque)
        for flight in plan.flights:
            self._to_fly[flight.drone].append(flight)
        self._recovered = {
            action.flight
            for route in plan.routes
            for stop in route.stops
            for action in stop.actions
            if action.type == "recover"
        }
        self._zero = np.zeros(days.count)
        self._ready: dict[str, Floats] = dict.fromkeys(self._to_fly, self._zero)
        self._airborne: dict[str, _Airborne] = {}
        self._chargers: dict[tuple[str, str], deque[Floats]] = {}
        self._empty: dict[Flight, Bools] = {}
        self._makespan, self._rescues, self._cost = (self._zero.copy() for _ in range(3))
        self._deliveries, self._late = 0, 0.0

    def play(self) -> Rehearsal:
        """Advance whoever is furthest behind on average, so that chargers are used in turn."""
        drones = [drone for drone in self._scenario.depot_drones if drone.name in self._to_fly]
        vehicles = [*map(self._drive, self._plan.routes), *map(self._shuttle, drones)]
        queue = [(0.0, number) for number in range(len(vehicles))]
        waiting: list[tuple[float, int]] = []
        while queue:
            clock, number = heapq.heappop(queue)
            step = next(vehicles[number], math.inf)
            if step is None:
                waiting.append((clock, number))
                continue
            for entry in [*waiting, *([(step, number)] if step < math.inf else [])]:
                heapq.heappush(queue, entry)
            waiting.clear()
        any_empty = np.any([self._zero > 0, *self._empty.values()], axis=0)
        return Rehearsal(
            makespan=float((self._makespan + self._rescues).mean()),
            running_cost=float(self._cost.mean()),
            risk=float(any_empty.mean()),
            flight_risk={flight: float(empty.mean()) for flight, empty in self._empty.items()},
            on_time=1 - self._late / max(self._deliveries, 1),
        )

    def _drive(self, route: Route) -> Steps:
        vehicle, sites = self._scenario.vehicles[route.vehicle], self._scenario.sites
        fleet, times = vehicle.fleet, self._scenario.roads.times(vehicle.fleet)
        began = now = self._zero + max(vehicle.earliest, route.start or 0.0)
        if len({stop.at for stop in route.stops}) < 2 and not any(s.actions for s in route.stops):
            return
        jams = self._days.jams
        repairs = Repairs(self._days.stalls(vehicle.name, self._horizon), began)
        for number, stop in enumerate(route.stops):
            if number:
                leg = sites.index[route.stops[number - 1].at], sites.index[stop.at]
                free = times[leg] * self._days.factor("road_time", leg)
                now = repairs.ready(now)
                now = repairs.ready(arrival(now, free, jams) if jams else now + free)
                if sites.is_depot[leg[1]] and number < len(route.stops) - 1:
                    now = now + self._handling(fleet.reload_time, "reload", leg)
            now = yield from self._work(vehicle, stop, now, repairs)
        self._cost += (now - began) * (fleet.cost_per_hour / 3600)
        np.maximum(self._makespan, now, out=self._makespan)

    def _work(
        self, vehicle: Vehicle, stop: Stop, now: Floats, repairs: Repairs
    ) -> Generator[float | None, None, Floats]:
        leaving = []
        together = self._scenario.rules.stop_order == "fixed"
        for number, action in enumerate(stop.actions):
            now = repairs.ready(now, action.not_before or 0.0)
            if action.type == "deliver":
                now = self._deliver(vehicle.fleet, stop.at, now, repairs)[1]
            elif action.type == "break" and (rest := vehicle.rest_break):
                now = repairs.ready(now, rest.earliest) + rest.duration
            elif action.type == "launch" and action.flight:
                flight = self._flights[action.flight]
                while flight.drone not in self._ready:
                    yield None
                now = self._launch(flight, repairs.ready(now, self._ready[flight.drone]))
                leaving.append(flight)
                following = [each.type for each in stop.actions[number + 1 : number + 2]]
                while leaving and not (together and following == ["launch"]):
                    self._fly(leaving.pop(), now)
            elif action.flight:
                while action.flight not in self._airborne:
                    yield None
                now = repairs.ready(now, self._airborne[action.flight].arrives)
                now = self._recover(self._flights[action.flight], vehicle.name, now)
            yield float(now[0])
        return now

    def _shuttle(self, drone: Vehicle) -> Steps:
        now = self._zero + drone.earliest
        for flight in list(self._to_fly[drone.name]):
            self._recovered.add(flight.id)
            self._fly(flight, self._launch(flight, np.maximum(now, flight.not_before or 0.0)))
            yield float(self._airborne[flight.id].arrives.mean())
            now = self._recover(flight, flight.destination, self._zero)
        np.maximum(self._makespan, now, out=self._makespan)

    def _deliver(
        self, fleet: Fleet, customer: str, now: Floats, repairs: Repairs = NO_REPAIRS
    ) -> tuple[Floats, Floats]:
        """When the delivery begins and ends."""
        sites = self._scenario.sites
        site = sites.index[customer]
        begins = repairs.ready(now, sites.earliest[site])
        self._deliveries += 1
        if sites.latest[site] < math.inf:
            self._late += float((begins > sites.latest[site] * ROUNDING).mean())
            price = (self._scenario.objective.late_cost_per_hour or 0.0) / 3600
            self._cost += np.maximum(begins - sites.latest[site], 0) * price
        own = sites.service_time[site]
        seconds = fleet.service_time if math.isnan(own) else own
        return begins, begins + seconds * self._days.factor("service_time", site)

    def _launch(self, flight: Flight, now: Floats) -> Floats:
        now = np.maximum(now, self._ready.pop(flight.drone))
        self._to_fly[flight.drone].popleft()
        for grounding in self._days.groundings * len(self._days.groundings):
            # A launch that is called off for good does not keep its vehicle for ever.
            closed = (grounding.start <= now) & (now < grounding.end) & (grounding.end < NEVER / 2)
            now = np.where(closed, grounding.end, now)
        return now + self._handling(self._fleet(flight).launch_time, "launch", flight.serves)

    def _fly(self, flight: Flight, left: Floats) -> None:
        fleet, scenario = self._fleet(flight), self._scenario
        path = [
            scenario.sites.index[s] for s in (flight.origin, *flight.serves, flight.destination)
        ]
        now, used = left, self._zero
        for number, leg in enumerate(pairwise(path)):
            payload = float(scenario.sites.weight[path[number + 1 : -1]].sum())
            takeoff, cruise, landing, hover = _drain(fleet, payload)
            factor, cruising = self._days.factor("flight_time", leg), self._cruise(fleet, *leg)
            vertical = fleet.takeoff_time * takeoff + fleet.landing_time * landing
            used = used + factor * (vertical + cruising * cruise)
            now = now + factor * (fleet.takeoff_time + cruising + fleet.landing_time)
            if number < len(flight.serves):
                begins, ends = self._deliver(fleet, flight.serves[number], now)
                used = used + (begins - now) * hover * scenario.rules.wait_in_air
                used = used + (ends - begins) * (0.0 if fleet.power else hover)
                now = ends
        self._airborne[flight.id] = _Airborne(left, now, used)
        if flight.id not in self._recovered:
            self._land(flight, now)
            if scenario.rules.wait_for_drones:
                np.maximum(self._makespan, now, out=self._makespan)

    def _cruise(self, fleet: Fleet, origin: int, destination: int) -> Floats | float:
        air, speed, wind = self._scenario.air, fleet.speed or 1.0, self._days.wind
        metres = air.distances.item(origin, destination)
        if wind is None or not metres:
            return metres / speed
        steps = np.diff(air.path(origin, destination), axis=0).tolist()
        lengths = [math.hypot(*step) for step in steps]
        if not sum(lengths):
            return metres / speed
        paces = np.array([pace_in_wind(wind, step, speed) for step in steps])
        pace = np.average(paces, axis=0, weights=lengths)
        # A flight that could make no headway does not leave, so its battery is safe.
        return np.asarray(metres * np.where(pace > 1e6, 1 / speed, pace))

    def _recover(self, flight: Flight, place: str, now: Floats) -> Floats:
        fleet = self._fleet(flight)
        begins = np.maximum(now, self._airborne[flight.id].arrives)
        used = self._land(flight, begins)
        ready = ends = begins + self._handling(fleet.recovery_time, "recover", flight.serves)
        if self._to_fly[flight.drone]:
            if fleet.spare_batteries is not None:
                spares = deque([self._zero] * min(fleet.spare_batteries, len(self._flights)))
                charging = self._chargers.setdefault((place, fleet.name), spares)
                share = np.minimum(used, 1) if fleet.partial_charge else 1
                charging.append(ends + fleet.charge_time * share)
                ready = np.maximum(ends, charging.popleft())
            ready = ready + self._handling(fleet.swap_time, "swap", flight.serves)
        self._ready[flight.drone] = ready
        return ends

    def _land(self, flight: Flight, now: Floats) -> Floats:
        """Note the days on which the battery has not lasted, and give the share that was used."""
        fleet, airborne = self._fleet(flight), self._airborne[flight.id]
        hovering = (now - airborne.arrives) * self._scenario.rules.wait_in_air
        used: Floats = airborne.used + hovering * _drain(fleet, 0.0)[-1]
        empty = used > self._days.factor("battery_health", flight.drone) * ROUNDING
        self._empty[flight] = empty
        self._cost += (now - airborne.left) * (fleet.cost_per_hour / 3600)
        # Someone fetches the drone, and makes the deliveries of its later flights.
        flying = float(np.median((airborne.arrives - airborne.left)[:9]))
        lost = self._days.table.fetch_time + flying * (1 + len(self._to_fly[flight.drone]) / 2)
        np.maximum(self._rescues, empty * lost, out=self._rescues)
        return used

    def _handling(self, seconds: float, *key: object) -> Floats:
        return seconds * self._days.factor("handling_time", key)

    def _fleet(self, flight: Flight) -> Fleet:
        return self._scenario.vehicles[flight.drone].fleet


def _drain(fleet: Fleet, payload: float) -> list[float]:
    """The share of a battery that a second of takeoff, cruise, landing and hovering takes."""
    if not (fleet.battery and (power := fleet.power)):
        return [1 / fleet.endurance if fleet.endurance else 0.0] * 4
    phases = power.takeoff, power.cruise, power.landing, power.hover
    return [float(np.interp(payload, power.payload, watts)) / fleet.battery for watts in phases]
