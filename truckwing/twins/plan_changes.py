"""How a new plan for the rest of a day differs from the old one, in words, driver by driver."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import partial

from scenarios.model.scenario import Scenario
from sim import engine
from sim.events import Replay
from sim.plan import Flight, Plan
from sim.state import DayState
from truckwing.results.under_way.twin_instructions import servers_of
from truckwing.time_of_day import format_clock, start_of

MUCH_LATER = 900.0
SHORT_ROUTE = 8
"""A route with no more stops left is told whole."""


def drivers_of(plan: Plan) -> dict[str, str]:
    """For each customer, the ground vehicle that serves or launches, or a depot drone."""
    launchers = _launchers(plan)
    by_air = {(c, f.drone): launchers.get(f.id, f.drone) for f in plan.flights for c in f.serves}
    return {site: by_air.get((site, name), name) for site, name in servers_of(plan).items()}


def _launchers(plan: Plan) -> dict[str | None, str]:
    stops = ((route.vehicle, stop) for route in plan.routes for stop in route.stops)
    return {a.flight: name for name, stop in stops for a in stop.actions if a.type == "launch"}


class _Rest:
    """What a plan has each vehicle do from a state on."""

    def __init__(self, plan: Plan, state: DayState, replay: Replay) -> None:
        self.times = {e.site: e.start for e in replay.events if e.activity == "deliver"}
        over = state.delivered.union(state.given_up)
        self.servers = {site: name for site, name in servers_of(plan).items() if site not in over}
        self.stops: dict[str, list[str]] = {}
        for route in plan.routes:
            first = state.ground[route.vehicle].stop if route.vehicle in state.ground else 0
            if not state.has_failed(route.vehicle):
                self.stops[route.vehicle] = [stop.at for stop in route.stops[first:]]
        self.drivers = {site: name for site, name in drivers_of(plan).items() if site not in over}
        launchers = _launchers(plan)
        self.flights: dict[tuple[str, str], list[str]] = defaultdict(list)
        for drone, flights in _flights_ahead(plan, state).items():
            for flight in flights:
                path = " > ".join((flight.origin, *flight.serves, flight.destination))
                self.flights[launchers.get(flight.id, drone), drone].append(path)


def _flights_ahead(plan: Plan, state: DayState) -> dict[str, list[Flight]]:
    own = defaultdict(list)
    for flight in plan.flights:
        own[flight.drone].append(flight)
    done = {name: progress.flights_done for name, progress in state.drones.items()}
    return {drone: flights[done.get(drone, 0) :] for drone, flights in own.items()}


class PlanChanges:
    """From the plan of one state to that of another, whose rest of the day is ``ahead``."""

    def __init__(self, scenario: Scenario, old: DayState, new: DayState, ahead: Replay) -> None:
        self._old = _Rest(old.plan, old, engine.replay(scenario, old.plan, old))
        self._new, self._state = _Rest(new.plan, new, ahead), new
        self._clock = partial(format_clock, start_of(scenario))
        self._later = [
            site
            for site, time in self._new.times.items()
            if time > self._old.times.get(site, time) + MUCH_LATER
        ]
        self.moved = tuple(
            site
            for site, driver in self._old.drivers.items()
            if self._new.drivers.get(site) != driver or site in self._later
        )
        """The customers of the old plan that go to another driver, or to a much later time."""

    def by_driver(self, cancelled: Mapping[str, str | None]) -> dict[str, tuple[str, ...]]:
        """``cancelled`` holds the orders that are gone, with the driver that each had."""
        told = defaultdict(list)
        for site, former in cancelled.items():
            told[former or "all"].append(f"{site} is cancelled")
        for driver, sentence in (*self._customers(), *self._routes(), *self._flights()):
            told[driver].append(sentence)
        return {driver: tuple(told[driver]) for driver in sorted(told)}

    def _customers(self) -> Iterator[tuple[str, str]]:
        old, new = self._old, self._new
        taken: dict[tuple[str, str, str | None], list[str]] = defaultdict(list)
        lost: dict[tuple[str, str | None], list[str]] = defaultdict(list)
        for site, vehicle in new.servers.items():
            if old.servers.get(site) != vehicle:
                taken[new.drivers[site], vehicle, old.servers.get(site)].append(site)
        for site, driver in old.drivers.items():
            if new.drivers.get(site) != driver and not self._state.has_failed(driver):
                lost[driver, new.drivers.get(site)].append(site)
        for (driver, vehicle, former), sites in taken.items():
            origin = f"in place of {former}" if former else "which the old plan left unserved"
            yield driver, f"{vehicle} serves {', '.join(sites)}, {origin}"
        for (driver, heir), sites in lost.items():
            yield driver, f"{driver} leaves {', '.join(sites)} " + (f"to {heir}" if heir else "out")
        for site in self._later:
            now, was = self._clock(new.times[site]), self._clock(old.times[site])
            if site in new.drivers and new.drivers[site] == old.drivers.get(site):
                yield new.drivers[site], f"{site} is served at {now}, not {was}"

    def _routes(self) -> Iterator[tuple[str, str]]:
        for vehicle, stops in self._new.stops.items():
            before = self._old.stops.get(vehicle, [])
            if stops != before and (len(stops) <= SHORT_ROUTE or not before):
                yield vehicle, f"{vehicle} now goes by {', '.join(stops)}"
            elif stops != before:
                yield from ((vehicle, f"{vehicle} {edit}") for edit in _edits(before, stops))
        for vehicle in self._old.stops.keys() - self._new.stops.keys():
            yield vehicle, f"{vehicle} stays where it is"

    def _flights(self) -> Iterator[tuple[str, str]]:
        old, new = self._old.flights, self._new.flights
        for driver, drone in dict.fromkeys([*old, *new]):
            before, after = old.get((driver, drone), []), new.get((driver, drone), [])
            if before == after or self._state.has_failed(drone):
                continue
            added, dropped = (
                [f for f in a if f not in b] for a, b in ((after, before), (before, after))
            )
            if len(after) <= SHORT_ROUTE / 2 or not (added or dropped):
                yield driver, f"{drone} now flies {'; '.join(after) or 'no more'}"
                continue
            if added:
                yield driver, f"{drone} also flies {'; '.join(added)}"
            if dropped:
                yield driver, f"{drone} no longer flies {'; '.join(dropped)}"


def _edits(before: Sequence[str], after: Sequence[str]) -> Iterator[str]:
    """Only the stretches of a long route that change."""
    matcher = SequenceMatcher(None, before, after, autojunk=False)
    for kind, old_first, old_last, first, last in matcher.get_opcodes():
        where = f"after {after[first - 1]}" if first else "first"
        added, dropped = ", ".join(after[first:last]), ", ".join(before[old_first:old_last])
        if kind == "insert":
            yield f"goes by {added} {where}"
        elif kind == "delete":
            yield f"skips {dropped} {where}"
        elif kind == "replace":
            yield f"goes by {added} {where}, not by {dropped}"
