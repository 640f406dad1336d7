"""Some logs keep no rows of a kind, such as departures. The lack of such a row is no news."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import Mark, SeenAction, SeenDay, SeenFlight, SeenStop
from sim.observed.present.rest_of_plan import OpenStop, RestOfPlan
from sim.plan import BREAK, Action, Flight


def _is_recorded(marks: Iterable[Mark]) -> bool:
    """Whether the log keeps this kind of row, so that the lack of one is news."""
    logged = [mark.logged for mark in marks]
    return 2 * sum(logged) >= len(logged)


class ArrivalRows(NamedTuple):
    """Whether the log keeps the drones' arrivals; None while no drone has got that far."""

    at_customers: bool | None
    at_destinations: bool | None


def arrival_rows(day: SeenDay) -> ArrivalRows:
    flights = [flight for flights in day.flights.values() for flight in flights]
    at_customers = [stop.arrived for flight in flights for stop in flight.stops]
    at_ends = [flight.reached for flight in flights if flight.reached]
    return ArrivalRows(*(_is_recorded(each) if each else None for each in (at_customers, at_ends)))


def land_on_time(intent: Intent, day: SeenDay) -> None:
    """A log with no arrivals of drones has no row for one that lands alone."""
    for drone in intent.scenario.carried_drones:
        flight = None if drone.name in day.failures else day.in_the_air(drone.name)
        if not (flight and flight.planned) or flight.id in intent.recovery_of:
            continue
        here, home = (flight.origin, *flight.served)[-1], flight.planned.destination
        due = flight.marks[-1].time + intent.leg_time(drone.name, here, home)
        if due <= day.now and all(site in day.servers for site in flight.planned.serves):
            flight.destination, flight.reached, flight.ended = home, Mark(due), Mark(due)


def carry_on_unrecorded(intent: Intent, day: SeenDay) -> RestOfPlan:
    """Where the log keeps no departures or no arrivals, let them happen on time."""
    routes = day.routes.values()
    first = [stops[0].left for stops in routes if stops[0].left]
    later = [stop.left for stops in routes for stop in stops[1:] if stop.left]
    departures = _is_recorded(later or first)
    arrivals = _is_recorded(stop.arrived for stops in routes for stop in stops[1:])
    while True:
        rest = RestOfPlan(intent, day)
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
    time += day.incidents.stood_still(vehicle, time, math.inf)
    if last.left is None:
        if departs and ahead[0].actions == [BREAK]:
            rest = intent.rest_break(vehicle)
            if (over := max(time, rest.earliest) + rest.duration) <= day.now:
                last.actions.append(SeenAction("break", Mark(over)))
                return True
        if len(stops) > 1 and intent.is_depot(last.site) and not last.actions:
            time += intent.scenario.vehicles[vehicle].fleet.reload_time
        if departs and not ahead[0].actions and time <= day.now:
            last.left = Mark(time)
        return last.left is not None
    time += intent.leg_time(vehicle, last.site, ahead[1].site)
    if arrives and time <= day.now:
        stops.append(SeenStop(ahead[1].site, Mark(time), planned=ahead[1].planned))
    return last is not stops[-1]


def has_arrived(
    intent: Intent, day: SeenDay, seen: SeenFlight, flight: Flight, keeps: ArrivalRows
) -> bool | None:
    """Whether the drone is at its next site; None if the lack of a row says nothing."""
    served = len(seen.served)
    if served < len(seen.stops) or (seen.reached and seen.destination == flight.destination):
        return True
    is_homing = served == len(flight.serves)
    if (kept := keeps.at_destinations if is_homing else keeps.at_customers) is not None:
        return False if kept else None
    # With nothing to go by, a drone is on time until even the row after its arrival is overdue.
    here, to = (flight.origin, *flight.serves, flight.destination)[served : served + 2]
    due = seen.marks[-1].time + intent.leg_time(flight.drone, here, to)
    if is_homing:
        due = _recovery_due(intent, day, flight, due)
    else:
        due = max(due, intent.opens(to)) + intent.service_time(flight.drone, to)
    return False if due < day.now else None


def _recovery_due(intent: Intent, day: SeenDay, flight: Flight, arrival: float) -> float:
    """When a drone that arrives then should have been recovered, at the latest."""
    recovery_time = intent.scenario.vehicles[flight.drone].fleet.recovery_time
    if (place := intent.recovery_of.get(flight.id)) is None:
        return arrival + recovery_time
    stop = day.routes[place.vehicle][-1]
    actions = intent.routes[place.vehicle][place.stop].actions[len(stop.actions) :]
    is_next = stop.planned == place.stop and actions[:1] == (Action("recover", flight.id),)
    if not (is_next and intent.scenario.rules.stop_order == "free"):
        return math.inf
    reload = intent.scenario.vehicles[place.vehicle].fleet.reload_time * intent.is_depot(stop.site)
    return max(arrival, stop.marks[-1].time + reload) + recovery_time
