"""Grouping the drones' rows into flights, and telling which planned flight each one is."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, zip_longest

from scenarios.errors import Mistakes
from sim.observed.logs.log_entries import Entry
from sim.observed.past.intended_plan import Intent
from sim.observed.past.row_order import COARSEST_CLOCK, Key, in_order
from sim.observed.past.seen_day import Mark, SeenDay, SeenFlight, SeenStop
from sim.plan import Flight

TURNED_BACK = 0.6
"""A flight with no delivery row that took less than this share of its time served nobody."""


def read_flights(intent: Intent, day: SeenDay, mistakes: Mistakes) -> None:
    """Fill ``day.flights`` from each drone's rows."""
    for name, vehicle in intent.scenario.vehicles.items():
        if vehicle.fleet.is_drone:
            ordered = in_order(day.rows[name], list(_expected(intent, name)))
            day.flights[name] = _grouped(intent, day, name, ordered)
    _match(intent, day)
    names = (f"f{number}" for number in count(1) if f"f{number}" not in intent.flights)
    for flights in day.flights.values():
        if intent.plan.flights:  # With no plan, any odd flight may only lack some rows.
            _check_launches(flights, mistakes)
        flights[:] = [f for f in flights if f.planned or f.launched.logged or f.served]
        for flight in flights:
            flight.id = flight.planned.id if flight.planned else next(names)
            if flight is not flights[-1] and flight.ended is None:
                flight.ended = Mark()
            flight.fell = _fell(day, flight, flights)
            _find_destination(intent, day, flight)
            fill_deliveries(intent, day, flight)


def _fell(day: SeenDay, flight: SeenFlight, flights: Sequence[SeenFlight]) -> bool:
    """Whether the last that was heard of the flight, but for its recovery, is a mended failure."""
    heard = [entry.time for entry in flight.entries if entry.event != "recover"]
    later = (entry.time for other in flights[flights.index(flight) :] for entry in other.entries)
    last = max(heard, default=math.inf)
    following = next((time for time in later if time > last), math.inf)
    return any(
        failure.vehicle == flight.drone and last <= failure.time < following
        for failure in day.incidents.mended
    ) and not (flight.ended and flight.ended.time <= last)


def _expected(intent: Intent, drone: str) -> Iterator[Key]:
    for flight in intent.flights_of[drone]:
        yield drone, "launch", flight.origin
        for site in flight.serves:
            yield from ((drone, event, site) for event in ("arrive", "deliver", "depart"))
        yield from ((drone, event, flight.destination) for event in ("arrive", "recover"))


def _grouped(intent: Intent, day: SeenDay, drone: str, rows: Sequence[Entry]) -> list[SeenFlight]:
    flights: list[SeenFlight] = []
    for entry in rows:
        if entry.event == "depart" and intent.is_depot(entry.site):
            entry = entry._replace(event="launch")
        if flights and _repeats(flights[-1], entry):
            continue
        if not flights or _begins_another(intent, day, flights[-1], entry):
            flights.append(SeenFlight(drone))
        _note(flights[-1], entry)
        if flights[-1].planned is None and entry.event not in ("launch", "recover"):
            flights[-1].planned = _flight_serving(intent, day, entry)
    return flights


def _repeats(flight: SeenFlight, entry: Entry) -> bool:
    """Whether the row only says again that the flight has left, or has landed."""
    if flight.ended:
        last, site, events = flight.ended, flight.destination, ("arrive", "recover")
    else:
        last, site, events = flight.launched, flight.origin, ("launch", "depart")
    soon = entry.time - last.time <= COARSEST_CLOCK
    return soon and entry.site == site and entry.event in events and flight.marks[-1] is last


def _flight_serving(intent: Intent, day: SeenDay, entry: Entry) -> Flight | None:
    own = [each for each in intent.flights_of[entry.vehicle] if entry.site in each.serves]
    flight, server = (
        own[0] if own else intent.flight_to.get(entry.site),
        day.servers.get(entry.site),
    )
    if own and entry.vehicle in day.failures:
        return own[0]  # Another vehicle may have served the customer since.
    vehicles = intent.scenario.vehicles
    if flight and vehicles[flight.drone].fleet is not vehicles[entry.vehicle].fleet:
        return None
    if flight and not own and flight.drone in day.failures:
        launches = (row.site for row in day.rows[flight.drone] if row.event == "launch")
        flight = None if flight.origin in launches else flight  # It may have fallen on that one.
    if server is None and flight and entry.vehicle in day.failures:
        server = flight.drone  # A new plan may have given the customer to another drone.
    return flight if server in (None, entry.vehicle) else None


def _begins_another(intent: Intent, day: SeenDay, flight: SeenFlight, entry: Entry) -> bool:
    if entry.event == "launch" or flight.ended:
        return True
    planned, other = flight.planned, _flight_serving(intent, day, entry)
    if entry.event == "recover" or planned is None or other in (None, planned):
        return False
    if entry.site == planned.destination and entry.event == "arrive":
        return False
    # A customer of another flight: the rows between the two are missing, or it was taken along.
    limit = intent.scenario.vehicles[flight.drone].fleet.parcel_limit
    sites = {stop.site for stop in flight.stops} | {entry.site}
    has_room = limit is None or len(sites) <= limit
    return not (flight.launched.logged and has_room) or planned.destination in sites


def _note(flight: SeenFlight, entry: Entry) -> None:
    if entry.event == "launch":
        flight.origin, flight.launched = entry.site, Mark.of(entry)
    elif entry.event == "recover":
        flight.destination, flight.ended = entry.site, Mark.of(entry)
    else:
        last = flight.stops[-1] if flight.stops else None
        comes_again = last and entry.event == "arrive" and (last.left or last.delivers)
        if last is None or last.site != entry.site or comes_again:
            flight.stops.append(SeenStop(entry.site))
        flight.stops[-1].note(entry)


def _match(intent: Intent, day: SeenDay) -> None:
    """Give each planned flight to one seen flight: by its customers, or else by its place."""
    taken: set[str] = set()
    every = [flight for flights in day.flights.values() for flight in flights]
    for flight in sorted(every, key=lambda flight: not flight.served):
        if flight.planned and flight.planned.id in taken:
            flight.planned = None
        elif flight.planned:
            taken.add(flight.planned.id)
    for flights in day.flights.values():
        for number, flight in enumerate(flights):
            if flight.planned is None and not (flight.served or _errands(intent, day, flight)):
                flight.planned = _by_place(intent, day, flights, number, taken)
                taken.update([flight.planned.id] if flight.planned else [])


def _errands(intent: Intent, day: SeenDay, flight: SeenFlight) -> set[str]:
    """The open customers that a depot drone has reached. It has no rendezvous to fly to."""
    if intent.scenario.vehicles[flight.drone].carrier or flight.drone in day.failures:
        return set()
    reached = {stop.site for stop in flight.stops if intent.is_customer(stop.site)}
    return reached.difference(day.servers)


def _by_place(
    intent: Intent, day: SeenDay, flights: Sequence[SeenFlight], number: int, taken: set[str]
) -> Flight | None:
    """The plan's flight for one that shows no customer: the drone's next with the same ends."""
    flight = flights[number]
    own = intent.flights_of[flight.drone]
    before = [own.index(f.planned) for f in flights[:number] if f.planned in own]
    after = [own.index(f.planned) for f in flights[number:] if f.planned in own]
    first, last = before[-1] + 1 if before else 0, after[0] if after else len(own)
    usual = own[first:last] if after else own[first:] + own[:first]
    fleet = intent.scenario.vehicles[flight.drone].fleet
    swapped = [f for f in intent.plan.flights if intent.scenario.vehicles[f.drone].fleet is fleet]

    def is_open(planned: Flight) -> bool:
        unserved = any(site not in day.servers for site in planned.serves)
        fell = flight is flights[-1] and flight.drone in day.failures and planned in own
        return planned.id not in taken and (unserved or fell or not planned.serves)

    def fits(planned: Flight) -> bool:
        if flight.origin:
            return planned.origin == flight.origin
        return planned.destination == (flight.destination or flight.stops[-1].site)

    choices = list(filter(fits, usual))
    if flight.origin and not flight.ended and flight is flights[-1]:
        choices += [*filter(fits, swapped), *usual]
    return next(filter(is_open, choices), None)


def _check_launches(flights: Sequence[SeenFlight], mistakes: Mistakes) -> None:
    """A flight with no launch row is ordinary, unless its launch row comes after it."""
    for flight, following in zip_longest(flights, flights[1:]):
        if flight.launched.logged or not (flight.ended or flight.served):
            continue
        launch = following.launched.entry if following else None
        first = next(e for e in flight.entries if e.event in ("deliver", "recover"))
        verb = "delivers" if first.event == "deliver" else "lands"
        if flight.planned is None and not flight.served:
            if launch:
                mistakes.add(f"{flight.drone} lands before its launch: {first}, then {launch}")
            elif flight is flights[0]:
                mistakes.add(f"{flight.drone} lands, but was never launched: {first}")
        elif following and launch and flight.planned and launch.site == flight.planned.origin:
            own_launch = following.planned and following.planned.origin == launch.site
            if not own_launch and not following.served:
                mistakes.add(f"{flight.drone} {verb} before its launch: {first}, then {launch}")


def _find_destination(intent: Intent, day: SeenDay, flight: SeenFlight) -> None:
    """Keep the customers among the flight's stops; a last stop that is none is its destination."""
    planned = flight.planned
    unserved = {site for site in (planned.serves if planned else ()) if site not in day.servers}
    unserved |= _errands(intent, day, flight)
    customers: list[SeenStop] = []
    for stop in flight.stops:
        if stop.delivers or stop.site in unserved:
            customers.append(stop)
            unserved.discard(stop.site)
        elif stop is flight.stops[-1] and flight.destination in ("", stop.site) and not stop.left:
            flight.destination, flight.reached = stop.site, stop.arrived
    flight.stops = customers
    carried = intent.scenario.vehicles[flight.drone].carrier
    # The plan has no recovery either for a drone that fell while it waited for one.
    fell = flight.drone in intent.sent and flight is day.flights[flight.drone][-1]
    alone = carried and planned and planned.id not in intent.recovery_of and not fell
    if alone and flight.reached and not flight.ended and intent.is_depot(flight.destination):
        flight.ended = Mark(flight.reached.time, flight.reached.entry)


def fill_deliveries(intent: Intent, day: SeenDay, flight: SeenFlight) -> None:
    """Take the planned customers that a flight has passed to be served, rows or no rows."""
    is_over = bool(flight.reached or flight.ended)
    planned = flight.planned
    if planned and not (flight.fell and is_over) and not _turned_back(intent, flight, planned):
        position = 0
        for site in planned.serves:
            visited = [stop.site for stop in flight.stops]
            if site in visited:
                position = visited.index(site) + 1
            elif site not in day.servers and (is_over or position < len(visited)):
                flight.stops.insert(position, SeenStop(site))
                position += 1
    for stop in flight.stops:
        if is_over or stop is not flight.stops[-1]:
            stop.left = stop.left or Mark()
        if stop.left and not (stop.delivers or flight.fell or stop.site in day.servers):
            day.assume_delivery(flight.drone, stop)


def _turned_back(intent: Intent, flight: SeenFlight, planned: Flight) -> bool:
    end = flight.reached or flight.ended
    if not (flight.launched.logged and end and end.logged):
        return False
    needed = intent.flight_time(flight.drone, flight.origin, planned.serves, flight.destination)
    return end.time - flight.launched.time < TURNED_BACK * needed
