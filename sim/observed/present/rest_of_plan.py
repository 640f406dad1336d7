"""What is left of a plan after the day that was seen, mended where the day went another way."""

from dataclasses import dataclass, field, replace
from itertools import count, pairwise

from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay, SeenFlight
from sim.plan import BREAK, DELIVER, Action, Flight


@dataclass(eq=False)
class OpenStop:
    """A stop with what is still to be done there."""

    site: str
    actions: list[Action] = field(default_factory=list)
    planned: int | None = None


class RestOfPlan:
    """The stops and flights to come, in the plan's order. Those that were passed over come first.

    A route begins with the vehicle's last stop, which has no actions once it has been left.
    """

    def __init__(self, intent: Intent, day: SeenDay) -> None:
        self._intent, self._day = intent, day
        self.changes: list[str] = []
        flying = [flight for name in day.flights if (flight := day.in_the_air(name))]
        self.in_the_air = {flight.id: self._under_way(flight) for flight in flying}
        self._taken = {*day.servers, *(c for f in self.in_the_air.values() for c in f.serves)}
        lying = [each for each in intent.sent.values() if each.drone not in day.fetched]
        for each in lying:  # The parcels of a drone that was passed by wait for another fetch.
            if any(stop.planned == each.before for stop in day.routes.get(each.fetcher or "", ())):
                self._taken.update(each.parcels)
        self._fetches = {(each.fetcher, each.before) for each in lying}
        self.flights = self._unflown()
        self.routes = {vehicle: self._open_stops(vehicle) for vehicle in day.routes}
        for flight in flying:
            if flight.launcher and flight.drone not in day.failures:
                self._meet(flight, flight.launcher)
        self._keep_what_can_fly()
        self._place_orphans()

    def _under_way(self, seen: SeenFlight) -> Flight:
        has_failed, planned = seen.drone in self._day.failures, seen.planned
        serves = seen.served if has_failed else [stop.site for stop in seen.stops]
        is_unloaded = seen.launcher and seen.drone in self._day.fetched
        if planned and not (seen.reached or is_unloaded):
            settled = {
                *serves,
                *self._day.servers,
                *(self._replaced(planned) if has_failed else ()),
            }
            serves += [site for site in planned.serves if site not in settled]
        to = planned.destination if planned and seen.launcher else self._intent.home(seen.drone)
        return Flight(seen.id, seen.drone, seen.origin, tuple(serves), to)

    def _replaced(self, fallen: Flight) -> set[str]:
        """The customers that the plan serves otherwise than by a flight that came down."""
        plan = self._intent.plan
        by_air = {site for flight in plan.flights if flight is not fallen for site in flight.serves}
        return by_air | {s.at for route in plan.routes for s in route.stops if DELIVER in s.actions}

    def _unflown(self) -> dict[str, Flight]:
        flown = {flight.id for flights in self._day.flights.values() for flight in flights}
        flights = {}
        for flight in self._intent.plan.flights:
            serves = tuple(site for site in flight.serves if site not in self._taken)
            ends = self._intent.launch_of.get(flight.id), self._intent.recovery_of.get(flight.id)
            changes_vehicle = len({place.vehicle for place in ends if place}) > 1
            if flight.id not in flown and (serves or changes_vehicle):
                flights[flight.id] = replace(flight, serves=serves)
        return flights

    def _open_stops(self, vehicle: str) -> list[OpenStop]:
        seen, route = self._day.routes[vehicle], self._intent.routes.get(vehicle, ())
        visited = [stop.planned for stop in seen if stop.planned is not None]
        last = seen[-1]
        here = () if last.left or last.planned is None else route[last.planned].actions
        stops = [OpenStop(last.site, [a for a in here if self._is_open(a, vehicle, last.site)])]
        for number in sorted(set(range(len(route))) - set(visited)):
            stop = route[number]
            actions = [action for action in stop.actions if self._is_open(action, vehicle, stop.at)]
            on_the_way = self._intent.is_depot(stop.at) or not stop.actions
            if (
                actions
                or (vehicle, number) in self._fetches
                or (on_the_way and (number > visited[-1] or len(stops) > 1))
            ):
                stops.append(OpenStop(stop.at, actions, number))
        if self._stays_in(vehicle, stops):
            return [OpenStop(last.site)]
        if route or len(seen) > 1 or last.left or last.actions:
            self._send_home(vehicle, stops)
        self._keep_break(vehicle, stops)
        return stops

    def _stays_in(self, vehicle: str, stops: list[OpenStop]) -> bool:
        """Whether others have done all its work before it began."""
        first, *later = self._day.routes[vehicle]
        has_fetched = any(each.drone for each in self._day.incidents.standstills[vehicle])
        is_sent = any(fetcher == vehicle for fetcher, _ in self._fetches)
        if later or first.left or first.actions or has_fetched or is_sent:
            return False
        had_work = any(stop.actions for stop in self._intent.routes.get(vehicle, ()))
        has_work = any(action != BREAK for stop in stops for action in stop.actions)
        return not has_work and (had_work or all(stop.site == first.site for stop in stops))

    def _keep_break(self, vehicle: str, stops: list[OpenStop]) -> None:
        """A break that was passed over is still owed, at the next stop before the last."""
        planned = any(BREAK in stop.actions for stop in self._intent.routes.get(vehicle, ()))
        if not planned or self._day.has_rested(vehicle) or any(BREAK in s.actions for s in stops):
            return
        if ahead := stops[bool(self._day.routes[vehicle][-1].left) : -1]:
            ahead[0].actions.append(BREAK)
            self.changes.append(f"{vehicle} is taken to have its break at {ahead[0].site}")

    def _send_home(self, vehicle: str, stops: list[OpenStop]) -> None:
        end = self._intent.end(vehicle)
        if stops[-1].site != end or len(stops) == len(self._day.routes[vehicle]) == 1:
            stops.append(OpenStop(end))

    def _is_open(self, action: Action, vehicle: str, site: str) -> bool:
        if action.type == "deliver":
            return site not in self._taken
        if action.type == "break":
            return not self._day.has_rested(vehicle)
        if flight := self.in_the_air.get(action.flight or ""):
            return action.type == "recover" and flight.drone not in self._day.failures
        return action.flight in self.flights

    def _meet(self, seen: SeenFlight, launcher: str) -> None:
        """See that a drone in the air has a recovery ahead of it, unless it is to land alone."""
        recover = Action("recover", seen.id)
        place = self._intent.recovery_of.get(seen.id)
        if seen.planned and place is None:
            return
        vehicle = place.vehicle if place else launcher
        stops = self.routes[vehicle]
        ahead = stops[1:] if self._day.routes[vehicle][-1].left and len(stops) > 1 else stops
        agreed = next((s for s in ahead if any(a.flight == seen.id for a in s.actions)), None)
        waits_at = next((stop for stop in ahead if stop.site == seen.destination), None)
        if agreed and (agreed.site == seen.destination or waits_at is None):
            return
        if agreed:
            agreed.actions = [action for action in agreed.actions if action.flight != seen.id]
        stop = waits_at or stops[min(1, len(stops) - 1)]
        stop.actions.insert(0, recover)
        self.in_the_air[seen.id] = replace(self.in_the_air[seen.id], destination=stop.site)
        self.changes.append(f"{vehicle} is taken to recover {seen.drone} at {stop.site}")

    def _keep_what_can_fly(self) -> None:
        """Give up launches that were passed, or that would now wait for ever for their drone."""
        actions = [a for stops in self.routes.values() for stop in stops for a in stop.actions]
        ahead = {(action.type, action.flight) for action in actions}
        for name in list(self.flights):
            ends = ("launch", self._intent.launch_of), ("recover", self._intent.recovery_of)
            if any(name in places and (kind, name) not in ahead for kind, places in ends):
                del self.flights[name]
        order = self._launch_order()
        self.flights = dict(sorted(self.flights.items(), key=lambda item: order.get(item[0], 0)))
        kept = {None, *self.flights, *self.in_the_air}
        for stops in self.routes.values():
            idle = []
            for stop in stops:
                actions = [action for action in stop.actions if action.flight in kept]
                idle += [stop] if stop.actions and not actions else []
                stop.actions = actions
            stops[1:] = [s for s in stops[1:] if s not in idle or self._intent.is_depot(s.site)]

    def _launch_order(self) -> dict[str, int]:
        """Play the launches and recoveries with no clock, and undo each deadlock as it comes."""
        aboard = {
            drone.name: flights[-1].recoverer if flights else drone.carrier
            for drone in self._intent.scenario.carried_drones
            for flights in [self._day.flights[drone.name]]
        }
        flying = dict(self.in_the_air)
        order: dict[str, int] = {}
        # A failed drone's flights stay: the engine cancels each when its launch is due.
        flights = {**self.flights, **self.in_the_air}.items()
        live = {name for name, flight in flights if flight.drone not in self._day.failures}
        queues = {
            vehicle: [(a.type, a.flight) for s in stops for a in s.actions if a.flight in live][
                ::-1
            ]
            for vehicle, stops in self.routes.items()
        }
        while waiting := sum(map(len, queues.values())):
            for vehicle, queue in queues.items():
                while queue:
                    kind, name = queue[-1]
                    flight = self.flights.get(name)
                    if kind == "recover" and name in flying:
                        aboard[flying.pop(name).drone] = vehicle
                    elif kind == "launch" and flight and aboard.get(flight.drone) == vehicle:
                        aboard[flight.drone], flying[name], order[name] = None, flight, len(order)
                    elif flight:
                        break
                    queue.pop()
            if sum(map(len, queues.values())) == waiting:
                vehicle = next(vehicle for vehicle, queue in queues.items() if queue)
                spare = [drone for drone, carrier in aboard.items() if carrier == vehicle]
                self._unblock(*queues[vehicle][-1], spare)
        return order

    def _unblock(self, kind: str, name: str, aboard: list[str]) -> None:
        flight, vehicles = self.flights[name], self._intent.scenario.vehicles
        alike = [d for d in aboard if vehicles[d].fleet is vehicles[flight.drone].fleet]
        alike = [drone for drone in alike if drone not in self._day.failures]
        if kind == "launch" and alike:
            self.flights[name] = replace(flight, drone=alike[0])
            self.changes.append(f"{alike[0]} is taken to fly {name} in place of {flight.drone}")
        else:
            del self.flights[name]

    def _place_orphans(self) -> None:
        """Customers whose flight is off go to its launcher, or to another flight from the depot."""
        planned = self._taken.union(*(flight.serves for flight in self.flights.values()))
        planned.update(s.site for own in self.routes.values() for s in own if DELIVER in s.actions)
        planned.update(*(downed.parcels for downed in self._intent.sent.values()))
        seen = {flight.id for flights in self._day.flights.values() for flight in flights}
        names = (f"f{n}" for n in count(1) if f"f{n}" not in {*self._intent.flights, *seen})
        for site, flight in self._intent.flight_to.items():
            if site in planned:
                continue
            if (launch := self._intent.launch_of.get(flight.id)) is None:
                name = next(names)
                self.flights[name] = replace(flight, id=name, serves=(site,))
                self.changes.append(f"{flight.drone} is taken to fly to {site} again")
            elif self._may_serve(launch.vehicle, site):
                self._insert(launch.vehicle, site)
                self.changes.append(
                    f"{launch.vehicle} is taken to deliver at {site}, as flight {flight.id} is off"
                )

    def _may_serve(self, vehicle: str, site: str) -> bool:
        scenario = self._intent.scenario
        return bool(
            scenario.may_serve(scenario.vehicles[vehicle].fleet)[scenario.sites.index[site]]
        )

    def _insert(self, vehicle: str, site: str) -> None:
        """Add a delivery where it costs the least driving."""
        stops, leg = self.routes[vehicle], self._intent.leg_time
        if stops[0].site == site and not self._day.routes[vehicle][-1].left:
            stops[0].actions.insert(0, DELIVER)
            return
        if len(stops) == 1:
            stops.append(OpenStop(self._intent.end(vehicle)))
        detours = [
            leg(vehicle, one.site, site)
            + leg(vehicle, site, other.site)
            - leg(vehicle, one.site, other.site)
            for one, other in pairwise(stops)
        ]
        stops.insert(detours.index(min(detours)) + 1, OpenStop(site, [DELIVER]))
