"""The state of a day under way, rebuilt from its plan and its log."""

from dataclasses import dataclass

from scenarios.model.scenario import Scenario
from sim.events import Event
from sim.observed.logs.log_reading import Log
from sim.observed.past.intended_plan import Intent, sites_of, without_sites
from sim.observed.past.past_events import observed_events
from sim.observed.past.seen_day import SeenDay, SeenStop
from sim.observed.past.tidy_day import seen_day
from sim.observed.present.parcel_holders import holders, stamp_of
from sim.observed.present.rest_of_plan import RestOfPlan
from sim.observed.present.unkept_rows import (
    ArrivalRows,
    arrival_rows,
    carry_on_unrecorded,
    has_arrived,
    land_on_time,
)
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
    return sites_of(plan).union(stamp_of(plan).removed_sites).difference(scenario.sites.ids)


def observe(scenario: Scenario, plan: Plan, log: Log, now: float) -> Observation:
    """Read the rows up to ``now`` against the plan. Raises InputError if they contradict."""
    intent = Intent(scenario, without_sites(plan, former_sites(scenario, plan)))
    day = seen_day(intent, log, now)
    keeps = arrival_rows(day)
    if keeps.at_customers is False and not keeps.at_destinations:
        land_on_time(intent, day)
    rest = carry_on_unrecorded(intent, day)
    state = DayState(
        now=now,
        plan=_whole_day(intent, day, rest),
        ground={name: _ground_state(day, rest, name) for name in day.routes},
        drones={name: _drone_state(intent, day, rest, name, keeps) for name in day.flights},
        delivered=frozenset(day.servers),
        holder=holders(intent, day, rest.in_the_air.values()),
    )
    events = observed_events(intent, day)
    return Observation(state, events, tuple(day.assumed), tuple(rest.changes), intent, day)


def _whole_day(intent: Intent, day: SeenDay, rest: RestOfPlan) -> Plan:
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


def _ground_state(day: SeenDay, rest: RestOfPlan, vehicle: str) -> GroundState:
    stops = day.routes[vehicle]
    last, failed = stops[-1], vehicle in day.failures
    if last.left and len(rest.routes[vehicle]) > 1:
        return GroundState(len(stops), False, 0, last.left.time, failed)
    since = (last.actions[-1].done if last.actions else last.arrived).time
    return GroundState(len(stops) - 1, True, len(last.actions), since, failed)


def _drone_state(
    intent: Intent, day: SeenDay, rest: RestOfPlan, drone: str, keeps: ArrivalRows
) -> DroneState:
    flights, flying = day.flights[drone], day.in_the_air(drone)
    ends = tuple(flight.ended.time for flight in flights if flight.ended)
    failure = day.failures.get(drone)
    if flying is None:
        aboard = flights[-1].recoverer if flights else intent.scenario.vehicles[drone].carrier
        since = ends[-1] if ends else 0.0
        return DroneState(len(ends), aboard, since=since, failed=bool(failure), recoveries=ends)
    return DroneState(
        flights_done=len(ends),
        left_at=flying.launched.time,
        served=len(flying.served),
        since=flying.marks[-1].time,
        failed=bool(failure),
        arrived=has_arrived(intent, day, flying, rest.in_the_air[flying.id], keeps),
        recoveries=ends,
    )
