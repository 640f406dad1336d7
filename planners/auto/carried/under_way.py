"""The outset of a day under way: what its state fixes, and what of its plan can still be done."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planners.auto.carried.outset import Airborne, Lane, Outset, empty_route, round_trips
from planners.flight import FULL_BATTERY, HOVER, SERVICE_DRAIN, flight_model, fly
from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.model.scenario import Scenario, Vehicle
from sim.agenda import Agenda
from sim.checks import find_breaches
from sim.plan import BREAK, DELIVER, Action, Flight, Plan, Route, Stop
from sim.state import DayState, DroneState


def rest_of_day(scenario: Scenario, state: DayState) -> Outset:
    """Customers whose place in the state's plan is gone, and new ones, are left for the search."""
    return _Rest(scenario, state).outset()


class _Rest:
    def __init__(self, scenario: Scenario, state: DayState) -> None:
        self._scenario, self._state, self._sites = scenario, state, scenario.sites
        self._air = flight_model(scenario)._replace(wary=False)
        self._allowed = {name: scenario.may_serve(f) for name, f in scenario.fleets.items()}
        self._routes = {route.vehicle: route.stops for route in state.plan.routes}
        self._starts = {route.vehicle: route.start for route in state.plan.routes}
        self._left: list[Flight] = []
        self._unflown: list[Flight] = []
        self._airborne: dict[str, Airborne] = {}
        self._sort_flights()
        flown = (site for each in self._airborne.values() for site in each.flight.serves)
        closed = {*state.closed, *flown}
        self._customers = [
            c for c in self._sites.customers.tolist() if self._sites.ids[c] not in closed
        ]
        self._unplaced = {self._sites.ids[customer] for customer in self._customers}
        self._holder = {s: v for s, v in state.holder.items() if not state.has_failed(v)}

    def outset(self) -> Outset:
        scenario, state = self._scenario, self._state
        lanes = {
            vehicle.name: self._ground_lane(vehicle)
            for vehicle in scenario.ground_vehicles
            if not state.has_failed(vehicle.name)
        }
        flights = {flight.id: flight for flight in self._flights_that_stand(lanes)}
        for lane in lanes.values():
            lane.stops = [
                replace(stop, actions=tuple(a for a in stop.actions if self._stands(a, flights)))
                for stop in lane.stops
            ]
        for drone in scenario.depot_drones:
            if not state.has_failed(drone.name):
                lanes[drone.name] = self._depot_lane(drone, flights)
        for drone in (*scenario.carried_drones, *scenario.depot_drones):
            self._put_aboard(drone, lanes)
        return Outset(
            scenario,
            list(lanes.values()),
            flights,
            self._customers,
            airborne=self._airborne,
            holder=self._holder,
            fixed=Plan(tuple(self._routes_cut_short()), tuple(self._left)),
            superseded=self._unflown,
            now=state.now,
            grounded_until=state.grounded_until,
        )

    def _sort_flights(self) -> None:
        listed: dict[str, int] = defaultdict(int)
        for flight in self._state.plan.flights:
            progress = self._state.drones.get(flight.drone, DroneState())
            ahead = listed[flight.drone] - progress.flights_done
            listed[flight.drone] += 1
            is_flying = ahead == 0 and progress.left_at is not None
            (self._left if ahead < 0 or is_flying else self._unflown).append(flight)
            if is_flying and not progress.failed:
                self._airborne[flight.id] = self._in_the_air(flight, progress)

    def _in_the_air(self, flight: Flight, progress: DroneState) -> Airborne:
        """What the log would have shown by now, and has not, is taken to happen now."""
        assert progress.left_at is not None
        fleet = list(self._scenario.fleets).index(self._scenario.vehicles[flight.drone].fleet.name)
        path = [self._sites.index[s] for s in (flight.origin, *flight.serves, flight.destination)]
        whole = self._flown(fleet, path)
        onward = self._flown(fleet, path[progress.served + 1 :])
        rest = self._flown(fleet, path[progress.served :])
        if progress.arrived:
            service = self._air.service[fleet, path[progress.served + 1]]
            service *= progress.served < len(flight.serves)
            rest = onward + service * np.array([1, self._air.drone[fleet, SERVICE_DRAIN]])
        elif progress.behind:
            rest -= progress.behind * self._flown(
                fleet, path[progress.served : progress.served + 2]
            )
        battery = progress.battery
        if battery is None:
            battery = 1 - (progress.since - progress.left_at) * _drain(whole - rest)
        overdue = max(0.0, self._state.now - (progress.since + rest[0] - onward[0]))
        if progress.served == len(flight.serves) and progress.arrived is not False:
            overdue = 0.0
        arrives = progress.since + rest[0] + overdue
        spare = battery - rest[1] - overdue * _drain(rest - onward) + FULL_BATTERY - 1
        hover = self._air.power[fleet, HOVER, 0] * self._scenario.rules.wait_in_air
        # A battery that is lost already is no reason to hurry.
        empty = (
            arrives + spare / hover if hover and spare >= 0 and not progress.landed else math.inf
        )
        for place in range(progress.served + 1, len(path) - 1):
            opens = self._sites.earliest[path[place]] + self._air.service[fleet, path[place]]
            arrives = max(arrives, opens + self._flown(fleet, path[place:])[0])
        return Airborne(flight, arrives, empty if empty >= arrives else math.inf)

    def _flown(self, fleet: int, path: list[int]) -> Floats:
        """Seconds and share of the battery."""
        return np.nan_to_num(fly(self._air, fleet, np.array(path, np.int64), len(path)), posinf=0.0)

    def _ground_lane(self, vehicle: Vehicle) -> Lane:
        progress = self._state.of_ground(vehicle)
        empty = empty_route(self._scenario, vehicle)
        route = self._routes.get(vehicle.name) or empty
        here, *ahead = route[progress.stop :]
        begins = max(progress.since, progress.still_until, vehicle.earliest)
        lane = Lane(vehicle, [], begins=begins, past=self._past(vehicle.name))
        if lane.past:
            lane.planned_start = self._starts[vehicle.name]
            planned = min(max(vehicle.earliest, lane.planned_start or 0.0), begins)
            lane.started = planned if progress.started is None else progress.started
        done = [[action.type for action in stop.actions] for stop in lane.past]
        lane.has_rested = any("break" in types for types in done)
        lane.has_ended = bool(progress.stop) and not ahead and here.at == empty[-1].at
        if not ahead or ahead[-1].at != empty[-1].at:
            ahead.append(empty[-1])
        here = replace(here, actions=here.actions[progress.actions_done :])
        lane.stops = list(self._stops_that_stand(vehicle, [here, *ahead]))
        site = self._sites.index[here.at]
        if not progress.arrived:
            origin = self._sites.index.get(route[progress.stop - 1].at, site)
            drive = self._scenario.roads.times(vehicle.fleet)[origin, site]
            drive *= (1 - progress.behind) if drive < math.inf else 0.0
            lane.begins = max(lane.begins + np.nan_to_num(drive), self._state.now)
        reloads = self._sites.is_depot[site] and progress.stop and not progress.actions_done
        if reloads and lane.has_ended:
            lane.restock = vehicle.fleet.reload_time
        elif reloads:
            lane.begins += vehicle.fleet.reload_time
        next_action, rest = lane.stops[0].actions[:1], vehicle.rest_break
        is_resting = (
            next_action == (BREAK,) and rest is not None and rest.earliest <= self._state.now
        )
        lane.busy = progress.arrived and (is_resting or next_action == (DELIVER,))
        here_done = [*(done[-1] if done else ()), *(a.type for a in next_action if lane.busy)]
        last = {"fixed": "launch", "deliver_last": "deliver"}.get(self._scenario.rules.stop_order)
        lane.closed = last in here_done
        return lane

    def _past(self, vehicle: str) -> tuple[Stop, ...]:
        progress = self._state.ground.get(vehicle)
        if progress is None or progress.stop == progress.actions_done == 0:
            return ()
        *passed, here = self._routes[vehicle][: progress.stop + 1]
        return (*passed, replace(here, actions=here.actions[: progress.actions_done]))

    def _stops_that_stand(self, vehicle: Vehicle, stops: list[Stop]) -> Iterator[Stop]:
        """The stops that the rules still allow, less the deliveries that cannot be made."""
        sites, stocked = self._sites, False
        for place, stop in enumerate(stops):
            if stop.at not in sites.index:
                continue
            site = sites.index[stop.at]
            is_home = site in (vehicle.depot, vehicle.end)
            stocked |= is_home
            actions = [
                action
                for action in stop.actions
                if action.type != "deliver" or self._claim(stop.at, vehicle, vehicle.name, stocked)
            ]
            is_needed = any(a.type == "deliver" or a.flight in self._airborne for a in actions)
            may_idle = is_home or sites.is_pad[site]
            may_idle |= self._scenario.rules.revisit and sites.is_customer[site]
            if not place or is_needed or may_idle:
                yield Stop(stop.at, tuple(replace(a, not_before=None) for a in actions))

    def _claim(self, site: str, server: Vehicle, carrier: str, stocked: bool) -> bool:
        """Give a customer its place in the old plan, if its parcels can still get there."""
        if (
            site not in self._unplaced
            or not self._allowed[server.fleet.name][self._sites.index[site]]
        ):
            return False
        if self._holder.get(site, carrier if stocked else None) != carrier:
            return False
        self._unplaced.remove(site)
        return True

    def _flights_that_stand(self, lanes: dict[str, Lane]) -> Iterator[Flight]:
        """The unflown flights that have their drone, both their ends and some customer."""
        ends = {
            (action.type, action.flight): name
            for name, lane in lanes.items()
            for stop in lane.stops
            for action in stop.actions
        }
        plan, faulty = self._state.plan, self._faulty_flights()
        actions = (a for route in plan.routes for stop in route.stops for a in stop.actions)
        recovered = {action.flight for action in actions if action.type == "recover"}
        for flight in self._unflown:
            drone = self._scenario.vehicles.get(flight.drone)
            if drone is None or self._state.has_failed(drone.name) or flight.id in faulty:
                continue
            launcher = ends.get(("launch", flight.id)) if drone.carrier else drone.name
            if launcher is None or (flight.id in recovered and ("recover", flight.id) not in ends):
                continue
            if serves := tuple(s for s in flight.serves if self._claim(s, drone, launcher, True)):
                yield replace(flight, serves=serves)

    def _faulty_flights(self) -> set[str | None]:
        """The flights that break a rule which no timing can mend."""
        with suppress(InputError):
            breaches = find_breaches(Agenda(self._scenario, self._state.plan, self._state))
            return {breach.flight for breach in breaches if breach.rule != "not_aboard"}
        return set()

    def _stands(self, action: Action, flights: dict[str, Flight]) -> bool:
        is_awaited = action.type == "recover" and action.flight in self._airborne
        return not action.flight or action.flight in flights or is_awaited

    def _depot_lane(self, drone: Vehicle, flights: dict[str, Flight]) -> Lane:
        stop = round_trips(
            self._scenario, drone, [f for f in flights.values() if f.drone == drone.name]
        )
        flying = [name for name, each in self._airborne.items() if each.flight.drone == drone.name]
        actions = (*(Action("recover", name) for name in flying), *stop.actions)
        progress = self._state.of_drone(drone)
        lane = Lane(drone, [replace(stop, actions=actions)], begins=drone.earliest)
        if flying or progress.flights_done:
            lane.started = drone.earliest if progress.started is None else progress.started
        return lane

    def _put_aboard(self, drone: Vehicle, lanes: dict[str, Lane]) -> None:
        progress = self._state.of_drone(drone)
        lane = lanes.get(progress.aboard or drone.carrier or drone.name)
        if lane is None or progress.failed:
            return
        is_aboard = progress.left_at is None and bool(progress.aboard or not drone.carrier)
        swapped = progress.recoveries[:-1] if is_aboard else progress.recoveries
        charged_by = self._state.now - drone.fleet.charge_time
        lane.charging[drone.fleet.name] += sum(time > charged_by for time in swapped)
        if is_aboard and (progress.flights_done or progress.still_until > self._state.now):
            back = max(progress.since, progress.still_until - drone.fleet.swap_time)
            lane.recovered.append((back, drone))
            lane.recovered.sort(key=lambda pair: pair[0])
        elif is_aboard:
            lane.unflown.append(drone)

    def _routes_cut_short(self) -> Iterator[Route]:
        for name, progress in self._state.ground.items():
            if progress.failed and (past := self._past(name)):
                yield Route(name, past, self._starts[name])


def _drain(flown: Floats) -> float:
    """The share of a battery that a second of this part of a flight takes."""
    return float(flown[1] / flown[0]) if flown[0] > 0 else 0.0
