"""What is left to do of a plan, worked out once for many runs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from scenarios.model.scenario import Scenario, Vehicle
from sim.courses import Course, Lookups, Place
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.plan_names import check_names
from sim.state import DayState, Downed


class Agenda:
    """The stops and flights that remain of a plan; with no state, all of them.

    Raises InputError for a name that the scenario does not know. The engine skips that ``check``
    for the plans that it makes itself.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        state: DayState | None = None,
        lookups: Lookups | None = None,
        *,
        check: bool = True,
    ) -> None:
        self.scenario = scenario
        self.plan = plan
        self.under_way = state is not None
        self.state = state or DayState(0.0, plan)
        self.flown: dict[str, list[Flight]] = {}
        """Each drone's flights that are over, the one on which it failed included."""
        remaining = list(self._remaining_flights())
        if check:
            check_names(self._rest(remaining) if state else plan, scenario)
        self.downed = tuple(map(self._still_assigned, self.state.downed))
        self.lookups = lookups or Lookups(scenario)
        self.routes = {route.vehicle: route for route in plan.routes if self._is_used(route)}
        self.courses = {flight.id: self.lookups.course(flight) for flight in remaining}
        self.past_recoveries: dict[str, Place] = {}
        self._place_actions()
        self.queues: dict[str, list[Course]] = {}
        """Each drone's courses in order, the one in the air included."""
        for course in self.courses.values():
            queue = self.queues.setdefault(course.drone.name, [])
            progress = self.state.of_drone(course.drone)
            course.in_air = not (queue or progress.failed) and progress.left_at is not None
            queue.append(course)
        self.stops = {name: self._timed_stops(name) for name in self.routes}
        """Each route from the current stop on, but for actions that are done or cannot be timed,
        such as a second launch of one flight."""

    @cached_property
    def open_customers(self) -> list[str]:
        """Those that are still to be served."""
        skipped = set(self.skipped)
        return [site for site in self._not_closed() if site not in skipped]

    @cached_property
    def skipped(self) -> list[str]:
        """The customers with a penalty that the plan leaves out."""
        sites, planned = self.scenario.sites, {site for site, _, _ in self.deliveries()}
        unplanned = (site for site in self._not_closed() if site not in planned)
        return [site for site in unplanned if sites.penalty.item(sites.index[site]) < math.inf]

    def deliveries(self) -> Iterator[tuple[str, str, str | None]]:
        """Each delivery still to come: the site, the vehicle and, for a drone, the flight."""
        for name, stops in self.stops.items():
            for stop in stops:
                for action in stop.actions:
                    if action.type == "deliver":
                        yield stop.at, name, None
        for course in self.courses.values():
            served = self.state.of_drone(course.drone).served if course.in_air else 0
            for site in course.flight.serves[served:]:
                yield site, course.drone.name, course.flight.id

    def remaining_stops(self, name: str) -> Iterator[tuple[int, Stop, int]]:
        """A route's stops from the current one: position, stop and the number of actions done."""
        return self._remaining_stops(self.routes[name])

    def history(self, vehicle: Vehicle) -> tuple[Stop, ...]:
        """A route up to its current stop, with only the actions that are done."""
        if vehicle.name not in self.routes:
            return (Stop(self.scenario.sites.ids[vehicle.depot]),)
        progress = self.state.of_ground(vehicle)
        *passed, here = self.routes[vehicle.name].stops[: progress.stop + 1]
        return (*passed, Stop(here.at, here.actions[: progress.actions_done]))

    def start_of(self, vehicle: Vehicle) -> float:
        """When a ground vehicle may start; 0 if it has done so."""
        progress, route = self.state.of_ground(vehicle), self.routes.get(vehicle.name)
        if progress.stop or progress.actions_done:
            return 0.0
        if progress.started is not None:
            return progress.started
        start = max(vehicle.earliest, (route and route.start) or 0.0)
        is_called_in = route and not route.stops[0].actions and vehicle.name not in self._planned
        return max(start, self.state.now) if is_called_in else start

    def fetches(self, name: str, position: int) -> tuple[Downed, ...]:
        """The drones that a vehicle fetches on the way to a stop."""
        return tuple(d for d in self.downed if d.fetcher == name and d.before == position)

    def is_idle(self, name: str) -> bool:
        """Whether a ground vehicle has nothing more to do."""
        stops, progress = self.stops.get(name, ()), self.state.ground.get(name)
        is_driving = progress is not None and not progress.arrived
        return not (is_driving or stops[1:] or any(stop.actions for stop in stops))

    @cached_property
    def has_loose_ends(self) -> bool:
        """Whether the state shows an incident that the plan may not have dealt with."""
        state = self.state
        if state.downed or any(map(state.has_failed, (*state.ground, *state.drones))):
            return True
        return bool(state.holder) and self.plan == state.plan and self._misses_a_customer()

    def is_ahead(self, place: Place) -> bool:
        """Whether the action has yet to be done."""
        progress = self.state.ground.get(place.vehicle)
        return not progress or (place.stop, place.order) >= (progress.stop, progress.actions_done)

    def _misses_a_customer(self) -> bool:
        return not {site for site, _, _ in self.deliveries()}.issuperset(self.open_customers)

    @cached_property
    def _planned(self) -> set[str]:
        """The vehicles that the state's own plan uses."""
        return {route.vehicle for route in self.state.plan.routes if self._is_used(route)}

    def _still_assigned(self, downed: Downed) -> Downed:
        """A new plan keeps only the fetches that a vehicle is on its way to."""
        progress = self.state.ground.get(downed.fetcher or "")
        if self.plan == self.state.plan or (progress and progress.stop == downed.before):
            return downed
        return replace(downed, fetcher=None, before=None)

    def _not_closed(self) -> Iterator[str]:
        sites, closed = self.scenario.sites, self.state.closed
        return (sites.ids[c] for c in sites.customers.tolist() if sites.ids[c] not in closed)

    def _is_used(self, route: Route) -> bool:
        vehicle = self.scenario.vehicles[route.vehicle]
        idle = Stop(self.scenario.sites.ids[vehicle.depot])
        is_sent = any(downed.fetcher == vehicle.name for downed in self.downed)
        has_left = self.state.of_ground(vehicle).stop > 0
        return any(is_sent or has_left or stop != idle for stop in route.stops)

    def _remaining_stops(self, route: Route) -> Iterator[tuple[int, Stop, int]]:
        progress = self.state.ground.get(route.vehicle)
        first, done = (progress.stop, progress.actions_done) if progress else (0, 0)
        for position, stop in enumerate(route.stops[first:], start=first):
            yield position, stop, done if position == first else 0

    def _remaining_flights(self) -> Iterator[Flight]:
        for flight in self.plan.flights:
            flown = self.flown.setdefault(flight.drone, [])
            progress = self.state.drones.get(flight.drone)
            fell = progress is not None and progress.failed and progress.left_at is not None
            if progress and len(flown) < progress.flights_done + fell:
                flown.append(flight)
            else:
                yield flight

    def _rest(self, flights: list[Flight]) -> Plan:
        """The sites and vehicles still needed: the past may name orders that are gone."""
        routes = (
            Route(
                route.vehicle, tuple(Stop(stop.at) for _, stop, _ in self._remaining_stops(route))
            )
            for route in self.plan.routes
        )
        return Plan(tuple(routes), tuple(flights))

    def _place_actions(self) -> None:
        for name, route in self.routes.items():
            for position, stop in enumerate(route.stops):
                for order, action in enumerate(stop.actions):
                    if action.flight is None:
                        continue
                    place = Place(name, position, order, stop.at)
                    if course := self.courses.get(action.flight):
                        course.add(action, place)
                    elif action.type == "recover":
                        self.past_recoveries[action.flight] = place

    def _timed_stops(self, name: str) -> tuple[Stop, ...]:
        stops = []
        for position, stop, done in self.remaining_stops(name):
            timed = [
                action
                for order, action in enumerate(stop.actions[done:], start=done)
                if not action.flight or self._can_be_timed(action, (name, position, order, stop.at))
            ]
            stops.append(stop if len(timed) == len(stop.actions) else Stop(stop.at, tuple(timed)))
        return tuple(stops)

    def _can_be_timed(self, action: Action, place: tuple[str, int, int, str]) -> bool:
        course = self.courses.get(action.flight or "")
        if not (course and course.drone.carrier and course.can_fly):
            return False
        if action.type == "launch":
            return place == course.launches[0] and not course.in_air
        return place == course.recoveries[0]
