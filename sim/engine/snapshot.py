"""A run as a day under way."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from sim.engine.drone import Drone
from sim.engine.ground import Ground
from sim.engine.vehicles import Vehicles
from sim.events import Event
from sim.plan import Flight, Plan, Route, Stop
from sim.state import DayState, DroneState, GroundState


def snapshot(vehicles: Vehicles, now: float, *, committed: bool = False) -> DayState:
    """The state, with the plan as contingencies have left it.

    With ``committed``, each action in hand counts as done when it is expected to end, so that no
    new plan can undo it.
    """
    journal, before = vehicles.journal, vehicles.agenda.state
    ground, drones, delivered = dict(before.ground), dict(before.drones), set(journal.delivered)
    routes, firsts = [], _first_events(vehicles)
    for name, vehicle in vehicles.grounds.items():
        ground[name] = _ground_state(vehicle, now, committed, firsts.get(name))
        routes.append(_route(vehicle))
        if committed and any(action.type == "deliver" for action in vehicle.route.doing):
            delivered.add(vehicle.route.at)
    for name, drone in vehicles.drones.items():
        drones[name] = _drone_state(drone, now, committed, firsts.get(name))
    _add_idle_mishaps(vehicles, now, ground, drones)
    flights = tuple(flight for drone in vehicles.drones.values() for flight in _flights(drone))
    closed = delivered.union(journal.given_up, before.set_aside)
    grounded_until = vehicles.conditions.grounded_until(now)
    return DayState(
        now=now,
        plan=Plan(tuple(routes), flights, vehicles.agenda.plan.provenance),
        ground=ground,
        drones=drones,
        delivered=frozenset(delivered),
        holder={site: name for site, name in _holders(vehicles, committed) if site not in closed},
        set_aside=before.set_aside,
        given_up=dict(journal.given_up),
        downed=tuple(journal.lying.values()),
        grounded_until=grounded_until if grounded_until > now else 0.0,
        past=_past(vehicles, {**ground, **drones}, firsts if committed else None),
        detours=dict(journal.detours),
    )


def _add_idle_mishaps(
    vehicles: Vehicles, now: float, ground: dict[str, GroundState], drones: dict[str, DroneState]
) -> None:
    """What has befallen a vehicle with nothing to do is in no event, but the fleet knows of it."""
    mishaps, scenario = vehicles.conditions.mishaps, vehicles.agenda.scenario
    for name, spans in mishaps.breakdowns.items():
        until = max((end for start, end in spans if start <= now), default=0.0)
        if until > now and not (name in vehicles.grounds and vehicles.grounds[name].has_work):
            state = ground.get(name, GroundState())
            is_lost = until == math.inf
            until = state.still_until if is_lost else max(until, state.still_until)
            ground[name] = replace(state, failed=state.failed or is_lost, still_until=until)
    for name, time in mishaps.fails_at.items():
        drone, live = scenario.vehicles[name], vehicles.drones.get(name)
        if time <= now and not (live and (live.queue or live.phase != "idle")):
            progress = drones.get(name, DroneState(aboard=drone.carrier))
            drones[name] = replace(progress, failed=bool(progress.aboard or not drone.carrier))


def _first_events(vehicles: Vehicles) -> dict[str, Event]:
    firsts: dict[str, Event] = {}
    for event in chain(vehicles.journal.past, vehicles.journal.events):
        firsts.setdefault(event.vehicle, event)
    return firsts


def _past(
    vehicles: Vehicles, states: dict[str, GroundState | DroneState], firsts: dict[str, Event] | None
) -> tuple[Event, ...]:
    """For an estimate, it is enough to know with which event each vehicle began."""
    journal = vehicles.journal
    if firsts is not None:
        return tuple(
            e for name, e in firsts.items() if name not in states or e.end <= states[name].since
        )
    over = (event for event in journal.events if event.end <= states[event.vehicle].since)
    return (*journal.past, *sorted(over, key=lambda event: event.start))


def _route(vehicle: Ground) -> Route:
    route = vehicle.route
    passed = (Stop(at, tuple(done)) for at, done in route.passed)
    here = Stop(route.at, (*route.done, *route.doing, *route.actions))
    return Route(vehicle.name, (*passed, here, *route.ahead), route.start)


def _ground_state(vehicle: Ground, now: float, committed: bool, first: Event | None) -> GroundState:
    route, leg, done, since = vehicle.route, vehicle.leg, len(vehicle.route.done), vehicle.since
    if committed and route.doing:
        done, since = done + len(route.doing), max(now, vehicle.due)
    elif committed and route.actions and vehicle.is_waiting:
        since = max(now, since)
    return GroundState(
        stop=len(route.passed),
        arrived=leg is None,
        actions_done=done,
        since=since,
        failed=vehicle.failed,
        started=first.start if first else None,
        behind=leg.behind if leg else 0.0,
        still_until=vehicle.still_until if vehicle.still_until > since else 0.0,
        via=leg.via if leg else (),
    )


def _flights(drone: Drone) -> list[Flight]:
    under_way = [] if drone.phase in ("idle", "out") else [drone.progress.course]
    return [each.flight for each in drone.flown] + [each.flight for each in under_way + drone.queue]


def _drone_state(drone: Drone, now: float, committed: bool, first: Event | None) -> DroneState:
    ends, used = [each.ended for each in drone.flown], [each.used for each in drone.flown]
    phase, aboard, since, battery = drone.phase, drone.aboard, drone.since, drone.battery
    if committed and phase == "recovering":
        phase, aboard, since = "idle", drone.progress.course.recoverer, max(now, drone.due)
        ends, used = [*ends, since], [*used, battery.used]
    elif phase == "launching":
        phase, since = ("flying", max(now, drone.due)) if committed else ("idle", since)
    health = None if battery.health == 1 else battery.health
    if phase in ("idle", "out"):
        # A launch that has not begun must not be tried out as if it had, before a grounding.
        is_waiting = committed and not drone.vehicle.carrier
        return DroneState(
            flights_done=len(ends),
            aboard=aboard,
            since=since,
            failed=phase == "out",
            recoveries=tuple(ends),
            used=tuple(used),
            started=first.start if first and ends else None,
            still_until=max(drone.still_until, now) if is_waiting else drone.still_until,
            health=health,
        )
    progress = drone.progress
    return DroneState(
        flights_done=len(ends),
        left_at=since if drone.phase == "launching" else progress.left_at,
        served=progress.served,
        since=since,
        arrived=progress.arrived,
        battery=battery.level,
        recoveries=tuple(ends),
        used=tuple(used),
        started=first.start if first else None,
        behind=progress.behind,
        health=health,
        landed=progress.landed,
    )


def _holders(vehicles: Vehicles, committed: bool) -> Iterator[tuple[str, str]]:
    """Pairs of a customer and who holds its parcels. Of two for one customer, the later holds."""
    for name, vehicle in vehicles.grounds.items():
        if vehicle.leg or not vehicle.is_at_depot:
            yield from ((site, name) for site in _load(vehicles, vehicle))
    for name, vehicle in vehicles.grounds.items():
        yield from ((site, name) for site in vehicle.cargo)
    for name, drone in vehicles.drones.items():
        if drone.phase == "flying" or (committed and drone.phase == "launching"):
            progress = drone.progress
            yield from ((site, name) for site in progress.course.flight.serves[progress.served :])


def _load(vehicles: Vehicles, vehicle: Ground) -> Iterator[str]:
    """The customers that a vehicle serves or launches flights to before its next depot."""
    route, agenda = vehicle.route, vehicles.agenda
    for stop in (Stop(route.at, (*route.doing, *route.actions)), *route.ahead):
        if agenda.lookups.is_depot[agenda.scenario.sites.index[stop.at]]:
            return
        for action in stop.actions:
            if action.type == "deliver":
                yield stop.at
            elif action.type == "launch" and action.flight in agenda.courses:
                yield from agenda.courses[action.flight].flight.serves
