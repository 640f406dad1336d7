"""The rules for a plan that takes over a day under way."""

import math
from collections.abc import Iterator, Sequence

from sim.agenda import Agenda
from sim.checks.breach import Breach
from sim.events import Event, Violation
from sim.plan import Flight, Plan, Stop
from sim.state import DroneState, GroundState


def check_under_way(agenda: Agenda) -> Iterator[Breach]:
    if agenda.under_way:
        yield from _past_is_kept(agenda)
        yield from _failed_vehicles_rest(agenda)


def _past_is_kept(agenda: Agenda) -> Iterator[Breach]:
    old, new = agenda.state.plan, agenda.plan
    if old is new:
        return
    for name, ground in agenda.state.ground.items():
        if _past_stops(old, name, ground) != _past_stops(new, name, ground):
            yield Breach("past", name, None, f"the plan changes what {name} has done or is doing")
    for name, drone in agenda.state.drones.items():
        if _past_flights(old, name, drone) != _past_flights(new, name, drone):
            yield Breach("past", name, None, f"the plan changes what {name} has flown or is flying")


def _past_stops(plan: Plan, name: str, progress: GroundState) -> tuple[Stop, ...]:
    stops = next((route.stops for route in plan.routes if route.vehicle == name), ())
    if progress.stop == progress.actions_done == 0:
        return ()
    current = stops[progress.stop : progress.stop + 1]
    begun = (Stop(stop.at, stop.actions[: progress.actions_done]) for stop in current)
    return (*stops[: progress.stop], *begun)


def _past_flights(plan: Plan, name: str, progress: DroneState) -> list[tuple[object, ...]]:
    """What cannot change. A flight in the air may still be sent to another rendezvous."""
    flights: list[Flight] = [flight for flight in plan.flights if flight.drone == name]
    begun = flights[: progress.flights_done + (progress.left_at is not None)]
    return [(flight.id, flight.origin, flight.serves) for flight in begun]


def _failed_vehicles_rest(agenda: Agenda) -> Iterator[Breach]:
    has_failed = agenda.state.has_failed
    for site, vehicle, flight in agenda.deliveries():
        if not flight and has_failed(vehicle):
            yield Breach("failed", vehicle, site, f"{vehicle} is to serve {site}, but has failed")
    for name, course in agenda.courses.items():
        needed = (course.drone.name, course.launcher, course.recoverer)
        for out in dict.fromkeys(filter(has_failed, () if course.in_air else needed)):
            message = f"{name} needs {out}, which is out for the day"
            yield Breach("failed", out, course.flight.origin, message, name)


def check_holders(agenda: Agenda, events: Sequence[Event]) -> Iterator[Violation]:
    """Each parcel is delivered by the vehicle that holds it, or passes through a depot in time."""
    state, sites = agenda.state, agenda.scenario.sites
    depots = {sites.ids[depot] for depot in sites.depots}
    first_back: dict[tuple[str, str], float] = {}
    for name, stops in agenda.stops.items():
        if (progress := state.ground.get(name)) and progress.arrived:
            first_back[name, stops[0].at] = progress.since
    for event in events:
        if event.activity == "drive" and event.to and event.to in depots:
            first_back.setdefault((event.vehicle, event.to), event.end)

    loadings: dict[str, dict[str, float]] = {}
    for event in events:
        course = agenda.courses.get(event.flight or "")
        if event.activity in ("drive", "fly") and event.site in depots and event.start >= state.now:
            loadings.setdefault(event.vehicle, {})[event.site] = event.start
        elif event.activity == "launch" and course and event.vehicle == course.drone.name:
            loadings[event.vehicle] = dict(loadings.get(event.partner or "", {}))
            if event.site in depots:
                loadings[event.vehicle][event.site] = event.end
        elif event.activity == "deliver" and not (course and course.in_air):
            if any(event.site in downed.parcels for downed in state.downed):
                continue
            holder = state.holder.get(event.site)
            holder = None if state.has_failed(holder) else holder
            if holder and holder in (event.vehicle, course and course.launcher):
                continue
            if not any(
                holder is None or first_back.get((holder, depot), math.inf) <= time
                for depot, time in loadings.get(event.vehicle, {}).items()
            ):
                where = f"on {holder}" if holder else "at a depot"
                message = f"{event.vehicle} serves {event.site}, whose parcels are {where}"
                yield Violation("holder", event.vehicle, event.site, event.start, message)
