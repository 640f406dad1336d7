"""What the missing rows of a log must have said, and when."""

import math
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Literal

from sim.observed.past.intended_plan import Intent, Place
from sim.observed.past.seen_day import Mark, SeenAction, SeenDay, SeenFlight, SeenStop
from sim.observed.past.seen_flights import fill_deliveries
from sim.observed.past.seen_routes import kind_of
from sim.observed.past.seen_steps import Step, steps_of
from sim.plan import BREAK, DELIVER, Flight

OVERDUE = 2.0
"""A drone that is silent for this many times the way to its first delivery never left."""
QUICKEST = 0.75
"""A drone that needed less than this share of its time to meet a vehicle did not meet it."""


def fill_gaps(intent: Intent, day: SeenDay) -> None:
    """Add what was passed with no row, and give every mark a time."""
    for flights in day.flights.values():
        for flight, following in zip_longest(flights, flights[1:]):
            _fill_ends(intent, day, flight, following)
    for vehicle in day.routes:
        _fill_route(intent, day, vehicle)
    _fill_route_times(intent, day)
    for drone in intent.scenario.carried_drones:
        if drone.name not in day.failures:
            _assume_recovery(intent, day, drone.name)
            _assume_launch(intent, day, drone.name)
        for flight in day.flights[drone.name]:
            if flight.ended and not flight.ended.logged:
                flight.ended.earliest = sum(_way_left(intent, flight, flight.destination))
                flight.ended.earliest += drone.fleet.recovery_time
    _fill_route_times(intent, day)
    for name, flights in day.flights.items():
        for flight in flights:
            flight.reached = flight.reached or (flight.ended and Mark())
        _fill_times(steps_of(intent, day, name), day.now)


def _fill_ends(
    intent: Intent, day: SeenDay, flight: SeenFlight, following: SeenFlight | None
) -> None:
    """Place a launch or a recovery that the drone's other rows prove."""
    planned = flight.planned
    if not flight.origin:
        flight.origin = planned.origin if planned else _last_seen(intent, day, flight)
        _hand_over(intent, day, flight, "launch")
    if flight.ended and not flight.ended.logged:
        next_origin = following.origin if following else ""
        place = intent.recovery_of.get(flight.id)
        met = place is None or _seen_at(day, place) or not next_origin
        usual = planned.destination if planned and met else next_origin
        flight.destination = flight.destination or usual or flight.origin
        _hand_over(intent, day, flight, "recover")


def _last_seen(intent: Intent, day: SeenDay, flight: SeenFlight) -> str:
    if flight.launcher is None:
        return intent.home(flight.drone)
    time, stops = flight.entries[0].time, day.routes[flight.launcher]
    begun = [stop for stop in stops if any(mark.time <= time for mark in stop.marks)]
    return (begun[-1] if begun else stops[0]).site


def _seen_at(day: SeenDay, place: Place | None) -> SeenStop | None:
    stops = day.routes[place.vehicle] if place else []
    return next((stop for stop in stops if place and stop.planned == place.stop), None)


def _hand_over(
    intent: Intent, day: SeenDay, flight: SeenFlight, kind: Literal["launch", "recover"]
) -> None:
    """Add a launch or recovery that has no row to the stop where it must have been."""
    if kind == "launch":
        vehicle, site, mark = flight.launcher, flight.origin, flight.launched
        place = intent.launch_of.get(flight.id)
    else:
        vehicle, site, mark = flight.recoverer, flight.destination, flight.ended or Mark()
        place = intent.recovery_of.get(flight.id)
    day.assumed.append(f"{flight.drone} was {kind}ed at {site}")
    if vehicle is None:
        return
    stops, route = day.routes[vehicle], intent.routes.get(vehicle, ())
    if place and (place.vehicle != vehicle or route[place.stop].at != site):
        place = None
    there = [stop for stop in stops if stop.site == site and (not place or stop.planned is None)]
    stop = _seen_at(day, place) or (there[-1] if there else None)
    if stop is None:
        stop = SeenStop(site, planned=place.stop if place else None)
        earlier = [n for n, s in enumerate(stops) if not place or (s.planned or 0) < place.stop]
        stops.insert(earlier[-1] + 1, stop)
    position = _position(intent, vehicle, stop, (kind, flight.id))
    if kind == "launch" and flight.entries:
        heard = flight.entries[0].time
        later = (n for n, action in enumerate(stop.actions) if action.done.time >= heard)
        position = min([position, *later])
    elif kind == "recover":
        own = (n + 1 for n, action in enumerate(stop.actions) if action.flight is flight)
        position = max([position, *own])
    stop.actions.insert(position, SeenAction(kind, mark, flight))


def _position(intent: Intent, vehicle: str, stop: SeenStop, kind: tuple[str, str | None]) -> int:
    """Where an action with no row goes among those of a stop: as planned, if it was."""
    planned = () if stop.planned is None else intent.routes[vehicle][stop.planned].actions
    order = [kind_of(action) for action in planned]
    if kind not in order:
        return 0 if kind[0] == "recover" else len(stop.actions)
    later = order[order.index(kind) :]
    seen = [(action.type, action.flight and action.flight.id) for action in stop.actions]
    return next((number for number, other in enumerate(seen) if other in later), len(seen))


def _fill_route(intent: Intent, day: SeenDay, vehicle: str) -> None:
    """Add the reloads that were passed, the departures, and deliveries at stops that were left."""
    stops, route = day.routes[vehicle], intent.routes.get(vehicle, ())
    visited = {stop.planned for stop in stops}
    for one, other in list(pairwise(stops)):
        if one.planned is not None and other.planned is not None:
            between = range(one.planned + 1, other.planned)
            if all(number not in visited and not route[number].actions for number in between):
                passed = [SeenStop(route[number].at, planned=number) for number in between]
                stops[stops.index(other) : stops.index(other)] = passed
    for stop in stops:
        if stop is not stops[-1]:
            stop.left = stop.left or Mark()
        planned = () if stop.planned is None else route[stop.planned].actions
        owed = any(action.type == "deliver" for action in planned) and stop.site not in day.servers
        if owed and stop.left:
            day.assume_delivery(vehicle, stop, _position(intent, vehicle, stop, ("deliver", None)))
    if not day.has_rested(vehicle):
        _assume_break(intent, day, vehicle)


def _assume_break(intent: Intent, day: SeenDay, vehicle: str) -> None:
    """A break with no row was where the plan has it if there was time, or else at a long stop."""
    rest, stops = intent.rest_break(vehicle), day.routes[vehicle]
    route = intent.routes.get(vehicle, ())
    if not any(BREAK in stop.actions for stop in route):
        return
    for number, stop in enumerate(stops):
        planned = () if stop.planned is None else route[stop.planned].actions
        position = _position(intent, vehicle, stop, ("break", None))
        if not (stop.left or position < len(stop.actions)):
            continue
        if BREAK in planned:
            needed = QUICKEST * rest.duration
            fits = _spare_time(intent, day, vehicle, number, rest.earliest) >= needed
        else:
            is_plain = planned == (DELIVER,) and stop.arrived.logged
            opens = max(rest.earliest, intent.opens(stop.site))
            spare = _spare_time(intent, day, vehicle, number, opens) if is_plain else 0.0
            fits = bool(stop.left and stop.left.logged) and spare >= rest.duration > 0
        if fits:
            stop.actions.insert(position, SeenAction("break", Mark()))
            day.assumed.append(f"{vehicle} took its break at {stop.site}")
            return


def _spare_time(intent: Intent, day: SeenDay, vehicle: str, number: int, opens: float) -> float:
    """The time from ``opens`` on that the rows round a stop leave over for it."""
    stop, steps = day.routes[vehicle][number], steps_of(intent, day, vehicle)
    own = [at for at, step in enumerate(steps) if step.mark in stop.marks]
    timed = [at for at, step in enumerate(steps) if not math.isnan(step.mark.time)]
    first = max(at for at in timed if at <= own[0])
    last = min((at for at in timed if at >= own[-1]), default=None)
    if last is None:
        return math.inf
    start, end = steps[first].mark.time, steps[last].mark.time
    usual = QUICKEST * sum(step.takes for step in steps[first + 1 : last + 1])
    return min(end - start - usual - day.incidents.stood_still(vehicle, start, end), end - opens)


def _assume_recovery(intent: Intent, day: SeenDay, drone: str) -> None:
    """A vehicle that has left the meeting place has the drone, if the drone could be there."""
    flight = day.in_the_air(drone)
    place = intent.recovery_of.get(flight.id) if flight else None
    stop = _seen_at(day, place)
    if not (flight and flight.planned and place and stop and stop.left):
        return
    heard, needed = _way_left(intent, flight, stop.site)
    if flight.destination in ("", stop.site) and heard + QUICKEST * needed <= stop.left.time:
        flight.destination, flight.ended, flight.recoverer = stop.site, Mark(), place.vehicle
        _hand_over(intent, day, flight, "recover")
        fill_deliveries(intent, day, flight)


def _way_left(intent: Intent, flight: SeenFlight, destination: str) -> tuple[float, float]:
    """When the drone was last heard of on its way, and how long it then still had to fly."""
    if flight.reached and flight.reached.logged:
        return flight.reached.time, 0.0
    heard = [stop for stop in flight.stops if any(mark.logged for mark in stop.marks)]
    site = heard[-1].site if heard else flight.origin
    serves = flight.planned.serves if flight.planned else ()
    ahead = serves[serves.index(site) + 1 :] if heard and site in serves else serves
    time = max((entry.time for entry in flight.entries), default=flight.launched.time)
    return time, intent.flight_time(flight.drone, site, ahead, destination)


def _assume_launch(intent: Intent, day: SeenDay, drone: str) -> None:
    """A vehicle that has just left a launch site launched the drone, though no row says so."""
    flights = day.flights[drone]
    aboard = flights[-1].recoverer if flights else intent.scenario.vehicles[drone].carrier
    flown = {flight.id for others in day.flights.values() for flight in others}
    own = intent.flights_of[drone]
    done = max((number + 1 for number, f in enumerate(own) if f.id in flown), default=0)
    planned = own[done] if done < len(own) else None
    place = intent.launch_of.get(planned.id) if planned else None
    if planned and place and place.vehicle == aboard and _may_be_flying(intent, day, planned):
        flight = SeenFlight(drone, planned.id, planned.origin, planned=planned, launcher=aboard)
        flights.append(flight)
        _hand_over(intent, day, flight, "launch")


def _may_be_flying(intent: Intent, day: SeenDay, flight: Flight) -> bool:
    launch = _seen_at(day, intent.launch_of.get(flight.id))
    recovery = _seen_at(day, intent.recovery_of.get(flight.id))
    if not (flight.serves and launch and launch.left) or (recovery and recovery.left):
        return False
    visited = {stop.site for stops in day.routes.values() for stop in stops}
    if any(site in visited or site in day.servers for site in flight.serves):
        return False
    first = flight.serves[0]
    way = intent.leg_time(flight.drone, flight.origin, first)
    return day.now - launch.left.time <= OVERDUE * (way + intent.service_time(flight.drone, first))


def _fill_route_times(intent: Intent, day: SeenDay) -> None:
    for vehicle in day.routes:
        steps = steps_of(intent, day, vehicle)
        for step in steps:
            step.mark.time = step.mark.entry.time if step.mark.entry else math.nan
        # A vehicle that has done nothing yet may start after the present.
        _fill_times(steps, day.now if steps[1:] else math.inf)


def _fill_times(steps: Sequence[Step], now: float) -> None:
    """Give each mark with no time its usual one, or an earlier one that fits the next row."""
    latest, limit = [], now
    next_row = now
    for step in reversed(steps):
        if step.mark.logged:
            next_row = step.mark.time
        elif step.mark.time > next_row:  # an estimate from the carrier's rows
            step.mark.time = math.nan
        latest.append(limit := limit if math.isnan(step.mark.time) else step.mark.time)
        limit -= step.pause + step.takes
    time = 0.0
    for step, limit in zip(steps, reversed(latest), strict=True):
        mark = step.mark
        if math.isnan(mark.time):
            usual = max(time + step.pause, step.opens) + step.takes
            mark.time = min(max(usual, mark.earliest), limit)
        time = mark.time = max(time, mark.time)
