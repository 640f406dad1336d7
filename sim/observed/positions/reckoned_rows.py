"""From visits to the rows of a log. What no fix can show is reckoned from the usual durations."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from sim.observed.logs.log_entries import ATTEMPTS, WORK, Basis, Entry, Milestone
from sim.observed.past.intended_plan import Intent
from sim.observed.past.row_order import COARSEST_CLOCK
from sim.observed.past.seen_steps import opening, usual_time
from sim.observed.positions.track_matching import Visit
from sim.plan import Action, Flight

LEAST_STAY, UNRESOLVED = 0.2, 40.0
"""A vehicle that stood for a smaller share of the usual time drove past, unless that time is
too short for fixes to show."""


@dataclass
class _Step:
    """A row of a halt, before its time is settled."""

    event: Milestone
    site: str
    time: float
    takes: float = 0.0
    flight: Flight | None = None
    is_known: bool = False


class Reckoning:
    """The rows of the vehicles that have fixes, and of the drones that they carry unseen.

    ``heard`` says up to when each vehicle's fixes speak. What the ``logged`` rows tell stands.
    """

    def __init__(
        self,
        intent: Intent,
        visits: Mapping[str, Sequence[Visit]],
        heard: Mapping[str, float],
        logged: Sequence[Entry],
    ) -> None:
        self._intent, self._heard = intent, heard
        self._logged: dict[str, list[Entry]] = defaultdict(list)
        for entry in logged:
            if entry.event in WORK:
                self._logged[entry.vehicle].append(entry)
        self._attempted = {entry.site: entry for entry in logged if entry.event in ATTEMPTS}
        self._groundings = [entry for entry in logged if entry.event == "grounding"]
        self._launches: dict[str, Entry] = {}
        self._on_the_way: dict[str, list[Entry]] = {}
        """Each flight's rows at its customers and, once it is there, its destination."""
        self._recoveries: dict[str, Entry] = {}
        self._at_this_halt: dict[tuple[Milestone, str], float] = {}
        """The usual times of the launches and recoveries so far, by flight."""
        vehicles = intent.scenario.vehicles
        self._seen_drones = {name for name in visits if vehicles[name].fleet.is_drone}
        for name in self._seen_drones:
            for flight, own in groupby(visits[name], key=lambda visit: visit.halt.flight):
                if flight and not self._is_yet_to_come(flight, visits):
                    self._see_flight(flight, list(own))
        halts = [
            (v, name) for name in visits if name not in self._seen_drones for v in visits[name]
        ]
        halts.sort(key=lambda pair: pair[0].arrived)
        # A vehicle may wait for a drone that another launches later, which a second round knows.
        for _ in range(2):
            ground = [
                e for v, name in halts for e in self._halt_rows(name, v, v is visits[name][0])
            ]
        self.rows = [*ground, *self._flight_rows()]

    def _is_yet_to_come(self, flight: Flight, visits: Mapping[str, Sequence[Visit]]) -> bool:
        """Whether its launcher is still on the way. A ride may run along the flight's path."""
        place = self._intent.launch_of.get(flight.id)
        if place is None or self._heard.get(place.vehicle, 0.0) < self._heard[flight.drone]:
            return False
        stops = (stop for visit in visits[place.vehicle] for stop in visit.halt.stops)
        return all(stop.at != flight.origin for stop in stops)

    def _see_flight(self, flight: Flight, visits: Sequence[Visit]) -> None:
        origin, *others = visits
        drone, customers = flight.drone, others[: len(flight.serves)]
        fixes = sum(v.fixes for v in customers) + sum(v.fixes_after for v in (origin, *customers))
        if origin.left is None:
            return
        usual = self._intent.flight_time(drone, flight.origin, flight.serves, flight.destination)
        is_over = len(others) > len(customers)
        took = others[-1].arrived - origin.left if is_over else 0.0
        if not (fixes or (took >= 0.6 * usual and not origin.departure_seen)):
            return
        self._launches[flight.id] = _row(
            origin.left, drone, "launch", flight.origin, origin.departure_seen
        )
        rows = self._on_the_way[flight.id] = []
        for visit in others:
            rows.append(_row(visit.arrived, drone, "arrive", visit.halt.site, visit.arrival_seen))
            if visit.left is not None and visit in customers:
                rows.append(
                    _row(visit.left, drone, "deliver", visit.halt.site, visit.departure_seen)
                )
        if is_over and not self._intent.scenario.vehicles[drone].carrier:
            done = others[-1].arrived + usual_time(
                self._intent, drone, flight.destination, "recover"
            )
            self._recoveries[flight.id] = _row(done, drone, "recover", flight.destination)

    def _fly_unseen(self, flight: Flight, time: float) -> None:
        self._launches[flight.id] = _row(time, flight.drone, "launch", flight.origin)
        self._on_the_way[flight.id] = self._usual_way(flight, time)

    def _usual_way(self, flight: Flight, time: float) -> list[Entry]:
        intent, drone, site, rows = self._intent, flight.drone, flight.origin, []
        for number, to in enumerate((*flight.serves, flight.destination)):
            time, site = time + intent.leg_time(drone, site, to), to
            rows.append(_row(time, drone, "arrive", site))
            if number < len(flight.serves):
                time = max(time, intent.opens(site)) + intent.service_time(drone, site)
                rows.append(_row(time, drone, "deliver", site))
        return rows

    def _halt_rows(self, vehicle: str, visit: Visit, is_first: bool) -> Iterator[Entry]:
        halt, left = visit.halt, visit.left
        least = LEAST_STAY * min(halt.usual, 4 * UNRESOLVED) * (halt.usual > UNRESOLVED)
        if left is not None and not is_first and left - visit.arrived < least:
            return
        steps = list(self._steps(vehicle, visit, is_first))
        if left is None:
            steps = self._over_by_now(vehicle, visit, steps)
        else:
            _squeeze(steps, visit.arrived, left)
        if not is_first:
            yield _row(visit.arrived, vehicle, "arrive", halt.site, visit.arrival_seen)
        for step in steps:
            if step.flight:
                self._hand_over(step, step.flight)
            elif not step.is_known:
                yield _row(step.time, vehicle, step.event, step.site)
        if left is not None:
            yield _row(left, vehicle, "depart", halt.stops[-1].at, visit.departure_seen)

    def _steps(self, vehicle: str, visit: Visit, is_first: bool) -> Iterator[_Step]:
        """The halt's rows at their usual times. An action that has yet to be seen has none."""
        intent, time, site = self._intent, visit.arrived, None
        self._at_this_halt.clear()
        for stop in visit.halt.stops:
            if site is not None:
                yield _Step("depart", site, time)
                takes = intent.leg_time(vehicle, site, stop.at)
                yield _Step("arrive", stop.at, time := time + takes, takes)
            if intent.is_depot(stop.at) and not (is_first and site is None):
                time += intent.scenario.vehicles[vehicle].fleet.reload_time
            site = stop.at
            for action in stop.actions:
                step = self._step(vehicle, visit, site, action, time)
                if step and (step.time < math.inf or visit.left is None):
                    time = step.time
                    if step.flight and not step.is_known:
                        self._at_this_halt[step.event, step.flight.id] = time
                    yield step

    def _step(
        self, vehicle: str, visit: Visit, site: str, action: Action, time: float
    ) -> _Step | None:
        intent, kind = self._intent, action.type
        flight = intent.flights[action.flight] if action.flight else None
        actor = flight.drone if flight else vehicle
        takes = usual_time(intent, actor, site, kind)
        time = max(time, action.not_before or 0.0, opening(intent, vehicle, site, kind))
        if kind == "deliver" and (row := self._attempted.get(site)):
            return _Step(kind, site, row.time, is_known=True) if row.vehicle == vehicle else None
        own = [] if actor in self._seen_drones else self._logged[actor]
        if kind == "break" and not any(row.event == kind for row in own):
            if visit.left is not None and visit.left - time < takes / 2:
                return None
        elif own and (flight or kind == "break" or any(row.event in ATTEMPTS for row in own)):
            until = math.inf if visit.left is None else visit.left + COARSEST_CLOCK
            alike = (row.time for row in own if (row.event, row.site) == (kind, site))
            seen = next(
                (t for t in alike if visit.arrived - COARSEST_CLOCK <= t <= until), math.inf
            )
            return (
                _Step(kind, site, seen, is_known=True)
                if kind != "break" or seen < math.inf
                else None
            )
        if flight and kind == "recover":
            rows = self._on_the_way.get(flight.id, [])
            if (left := self._at_this_halt.get(("launch", flight.id))) is not None:
                rows = self._usual_way(flight, left)
            time = max(time, rows[-1].time if len(rows) > 2 * len(flight.serves) else math.inf)
        elif flight and actor in self._seen_drones:
            launch = self._launches.get(flight.id)
            return _Step(kind, site, launch.time if launch else math.inf, takes, flight, True)
        elif flight:
            time = max(time, self._ready_at(flight, time))
        return _Step(kind, site, time + takes, takes, flight)

    def _ready_at(self, flight: Flight, time: float) -> float:
        """When a drone with no fixes can be launched: after its swap, and any grounding."""
        own = self._intent.flights_of[flight.drone]
        before = own[own.index(flight) - 1].id if flight is not own[0] else ""
        earlier = self._recoveries[before].time if before in self._recoveries else -math.inf
        back = self._at_this_halt.get(("recover", before), earlier)
        swap = self._intent.scenario.vehicles[flight.drone].fleet.swap_time
        ends = [row.until or math.inf for row in self._groundings if row.time <= time][-1:]
        return max([back + swap, *ends])

    def _over_by_now(self, vehicle: str, visit: Visit, steps: list[_Step]) -> list[_Step]:
        """At a halt that is not left, the last action is not over: the vehicle would be gone."""
        known = max(
            (n + 1 for n, s in enumerate(steps) if s.is_known and s.time < math.inf), default=0
        )
        route = self._intent.routes.get(vehicle, ())
        is_home = bool(route) and visit.halt.stops[-1] is route[-1]
        over = known
        while over < len(steps) - (not is_home) and steps[over].time <= self._heard[vehicle]:
            over += 1
        done = [step for step in steps[:over] if step.time < math.inf]
        _squeeze(done, visit.arrived, self._heard[vehicle])
        return done

    def _hand_over(self, step: _Step, flight: Flight) -> None:
        if step.event == "recover":
            self._recoveries[flight.id] = _row(step.time, flight.drone, "recover", step.site)
        elif step.is_known:
            self._launches[flight.id] = self._launches[flight.id]._replace(time=step.time)
        else:
            self._fly_unseen(flight, step.time)

    def _flight_rows(self) -> Iterator[Entry]:
        """Each drone's rows in an order that can be, up to when it was last heard of."""
        for drone, flights in self._intent.flights_of.items():
            rows: list[Entry] = []
            for name in (flight.id for flight in flights if flight.id in self._launches):
                recovery = [self._recoveries[name]] if name in self._recoveries else []
                rows += [self._launches[name], *self._on_the_way[name], *recovery]
            # A launch or a recovery keeps its place among the carrier's rows; the others yield.
            latest, settled = math.inf, []
            for row in reversed(rows):
                latest = min(latest, row.time)
                settled.append(row._replace(time=latest))
            heard = max(self._heard.values()) if drone not in self._seen_drones else math.inf
            yield from (row for row in reversed(settled) if row.time <= heard)


def _squeeze(steps: Sequence[_Step], start: float, end: float) -> None:
    """Bring the steps' times into order between two others, keeping those that are known."""
    latest = end
    for step in reversed(steps):
        step.time = max(start, min(step.time, end if step.is_known else latest))
        latest = min(latest, step.time) - step.takes / 2


def _row(time: float, vehicle: str, event: Milestone, site: str, is_seen: bool = False) -> Entry:
    basis: Basis = "fixes" if is_seen else "usual"
    return Entry(time, vehicle, event, site, basis=basis)
