"""The state of a day under way, rebuilt from its plan and its log."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scenarios.model import Scenario
from sim.events import Event
from sim.observed.activities import observed_events
from sim.observed.intent import Intent, sites_of, without_sites
from sim.observed.log import Log
from sim.observed.parcels import holders, replanning_of
from sim.observed.reading import seen_day
from sim.observed.remainder import OpenStop, Remainder
from sim.observed.seen import Mark, SeenDay, SeenStop
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.state import DayState, DroneState, GroundState


@dataclass(frozen=True)
class Observation:
    """What a log tells of a day."""

    state: DayState
    events: list[Event]
    """The activities that have ended."""
    assumed: tuple[str, ...]
    """What was taken to have happened although it has no row."""
    mended: tuple[str, ...]
    """How the rest of the plan was made to fit the day."""
    intent: Intent
    seen: SeenDay


def former_sites(scenario: Scenario, plan: Plan) -> set[str]:
    """The orders that the plan, or one before it, knew and the scenario no longer has."""
    return sites_of(plan).union(replanning_of(plan).removed_sites).difference(scenario.sites.ids)


def observe(scenario: Scenario, plan: Plan, log: Log, now: float) -> Observation:
    """Read the rows up to ``now`` against the plan. Raises InputError if they contradict."""
    intent = Intent(scenario, without_sites(plan, former_sites(scenario, plan)))
    day = seen_day(intent, log, now)
    rest = _carry_on_unrecorded(intent, day)
    arrivals = [
        mark
        for flights in day.flights.values()
        for flight in flights
        for mark in filter(None, [*(stop.arrived for stop in flight.stops), flight.reached])
    ]
    recorded = _is_recorded(arrivals)
    state = DayState(
        now=now,
        plan=_whole_day(intent, day, rest),
        ground={name: _ground_state(day, rest, name) for name in day.routes},
        drones={name: _drone_state(intent, day, rest, name, recorded) for name in day.flights},
        delivered=frozenset(day.servers),
        holder=holders(intent, day, rest.in_the_air.values()),
    )
    events = observed_events(intent, day)
    return Observation(state, events, tuple(day.assumed), tuple(rest.changes), intent, day)


def _is_recorded(marks: Iterable[Mark]) -> bool:
    """Whether the log keeps this kind of row, so that the lack of one is news."""
    logged = [mark.logged for mark in marks]
    return 2 * sum(logged) >= len(logged)


def _carry_on_unrecorded(intent: Intent, day: SeenDay) -> Remainder:
    """Where the log keeps no departures or no arrivals, let them happen on time."""
    routes = day.routes.values()
    first = [stops[0].left for stops in routes if stops[0].left]
    later = [stop.left for stops in routes for stop in stops[1:] if stop.left]
    departures = _is_recorded(later or first)
    arrivals = _is_recorded(stop.arrived for stops in routes for stop in stops[1:])
    while True:
        rest = Remainder(intent, day)
        moved = [
            _move_on(intent, day, vehicle, ahead, departs=not departures, arrives=not arrivals)
            for vehicle, ahead in rest.routes.items()
            if len(ahead) > 1 and vehicle not in day.failures
        ]
        if not any(moved):
            return rest


def _move_on(
    intent: Intent,
    day: SeenDay,
    vehicle: str,
    ahead: Sequence[OpenStop],
    *,
    departs: bool,
    arrives: bool,
) -> bool:
    stops = day.routes[vehicle]
    last = stops[-1]
    time = last.marks[-1].time
    if last.left is None:
        if len(stops) > 1 and intent.is_depot(last.site) and not last.actions:
            time += intent.scenario.vehicles[vehicle].fleet.reload_time
        if departs and not ahead[0].actions and time <= day.now:
            last.left = Mark(time)
        return last.left is not None
    time += intent.leg_time(vehicle, last.site, ahead[1].site)
    if arrives and time <= day.now:
        stops.append(SeenStop(ahead[1].site, Mark(time), planned=ahead[1].planned))
    return last is not stops[-1]


def _whole_day(intent: Intent, day: SeenDay, rest: Remainder) -> Plan:
    """The past as it happened, then what is still intended."""
    routes = []
    for vehicle, seen in day.routes.items():
        here, *ahead = rest.routes[vehicle]
        stops = [Stop(stop.site, _done(stop)) for stop in seen[:-1]]
        stops.append(Stop(here.site, (*_done(seen[-1]), *here.actions)))
        stops += [Stop(stop.site, tuple(stop.actions)) for stop in ahead]
        if len(stops) > 1:
            routes.append(Route(vehicle, tuple(stops)))
    flown = [
        rest.in_the_air.get(f.id) or Flight(f.id, f.drone, f.origin, tuple(f.served), f.destination)
        for f in sorted(
            (flight for flights in day.flights.values() for flight in flights),
            key=lambda flight: flight.launched.time,
        )
    ]
    return Plan(tuple(routes), (*flown, *rest.flights.values()), intent.plan.provenance)


def _done(stop: SeenStop) -> tuple[Action, ...]:
    return tuple(
        Action(done.type, done.flight.id if done.flight else None) for done in stop.actions
    )


def _ground_state(day: SeenDay, rest: Remainder, vehicle: str) -> GroundState:
    stops = day.routes[vehicle]
    last, failed = stops[-1], vehicle in day.failures
    if last.left and len(rest.routes[vehicle]) > 1:
        return GroundState(len(stops), False, 0, last.left.time, failed)
    since = (last.actions[-1].done if last.actions else last.arrived).time
    return GroundState(len(stops) - 1, True, len(last.actions), since, failed)


def _drone_state(
    intent: Intent, day: SeenDay, rest: Remainder, drone: str, arrivals_recorded: bool
) -> DroneState:
    flights, flying = day.flights[drone], day.in_the_air(drone)
    ends = tuple(flight.ended.time for flight in flights if flight.ended)
    failed = drone in day.failures
    if flying is None:
        aboard = flights[-1].recoverer if flights else intent.scenario.vehicles[drone].carrier
        since = ends[-1] if ends else 0.0
        return DroneState(len(ends), aboard, since=since, failed=failed, recoveries=ends)
    served = len(flying.served)
    waits = (
        flying.reached is not None and flying.destination == rest.in_the_air[flying.id].destination
    )
    arrived = waits or served < len(flying.stops)
    return DroneState(
        flights_done=len(ends),
        left_at=flying.launched.time,
        served=served,
        since=flying.marks[-1].time,
        failed=failed,
        arrived=arrived if arrived or arrivals_recorded else None,
        recoveries=ends,
    )
