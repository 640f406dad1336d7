"""Grouping the ground vehicles' rows into stops, with the launches and recoveries at them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from sim.observed.logs.log_entries import Entry
from sim.observed.past.intended_plan import Intent
from sim.observed.past.row_order import COARSEST_CLOCK, Key, in_order
from sim.observed.past.seen_day import Mark, SeenDay, SeenFlight, SeenStop
from sim.plan import Action, Stop


def read_routes(intent: Intent, day: SeenDay) -> None:
    """Fill ``day.routes``, and tell each flight which vehicles launched and recovered it."""
    handovers: dict[str, dict[Entry, SeenFlight]] = defaultdict(dict)
    for drone in intent.scenario.carried_drones:
        aboard = drone.carrier
        flights = day.flights[drone.name]
        for flight, following in zip_longest(flights, flights[1:]):
            planned = intent.launch_of.get(flight.id)
            flight.launcher = aboard or (planned.vehicle if planned else drone.carrier)
            aboard = flight.recoverer = _recoverer(intent, day.rows, flight, following)
            for vehicle, mark in (flight.launcher, flight.launched), (aboard, flight.ended):
                if vehicle and mark and mark.entry:
                    handovers[vehicle][mark.entry] = flight
    for name in (vehicle.name for vehicle in intent.scenario.ground_vehicles):
        entries = [*day.rows[name], *handovers[name]]
        ordered = in_order(entries, list(_expected(intent, name)))
        day.routes[name] = _grouped(intent, name, ordered, handovers[name])


def _recoverer(
    intent: Intent,
    rows: Mapping[str, Sequence[Entry]],
    flight: SeenFlight,
    following: SeenFlight | None,
) -> str | None:
    """The vehicle that took the drone aboard; None if it landed alone or is still in the air."""
    if flight.ended is None:
        return None
    place = intent.recovery_of.get(flight.id)
    likely = place.vehicle if place else flight.launcher
    assert likely is not None
    if flight.ended.entry is None:
        return likely
    site, time = flight.destination, flight.ended.time
    as_planned = flight.planned is not None and flight.planned.destination == site
    if intent.is_depot(site) and following is None:
        if as_planned and place is None:
            return None
        if as_planned and place and place.stop < len(intent.routes[likely]) - 1:
            return likely
        own = rows[likely]
        later = [entry for entry in own if entry.time > time + COARSEST_CLOCK]
        came_later = later and (later[0].site != site or later[0].event == "arrive")
        return likely if _is_at(own, site, time) or (as_planned and not came_later) else None
    fleet = intent.scenario.vehicles[likely].fleet
    others = [vehicle.name for vehicle in intent.scenario.vehicles_of(fleet)]
    present = (name for name in (likely, *others) if _is_at(rows[name], site, time))
    return likely if as_planned else next(present, flight.launcher)


def _is_at(rows: Sequence[Entry], site: str, time: float) -> bool:
    before = [entry for entry in rows if entry.time < time][-1:]
    stays = [entry for entry in before if entry.event != "depart"]
    near = [entry for entry in rows if abs(entry.time - time) <= COARSEST_CLOCK]
    return any(entry.site == site for entry in stays + near)


def _expected(intent: Intent, vehicle: str) -> Iterator[Key]:
    stops = intent.routes.get(vehicle, ())
    reloads = intent.scenario.vehicles[vehicle].fleet.reload_time > 0
    for number, stop in enumerate(stops):
        if number:
            yield vehicle, "arrive", stop.at
        if number and intent.is_depot(stop.at) and reloads:
            yield vehicle, "reload", stop.at  # It has no row, but no moment reaches across it.
        for action in stop.actions:
            actor = intent.flights[action.flight].drone if action.flight else vehicle
            yield actor, action.type, stop.at
        if number < len(stops) - 1:
            yield vehicle, "depart", stop.at


def _grouped(
    intent: Intent, vehicle: str, rows: Sequence[Entry], flights: Mapping[Entry, SeenFlight]
) -> list[SeenStop]:
    route = intent.routes.get(vehicle, ())
    start = min([intent.start(vehicle), *(entry.time for entry in rows[:1])])
    stops = [SeenStop(intent.home(vehicle), Mark(start), planned=0 if route else None)]
    unvisited: dict[str, list[int]] = defaultdict(list)
    for number, stop in enumerate(route[1:], start=1):
        unvisited[stop.at].append(number)
    reached = 0
    for entry in rows:
        flight = flights.get(entry)
        action = _action_of(entry, flight)
        if entry.site != stops[-1].site or _is_next_stop(route, stops[-1], entry, action):
            choices = sorted(unvisited[entry.site], key=lambda number: number < reached)
            stops.append(SeenStop(entry.site, planned=choices[0] if choices else None))
            if choices:
                unvisited[entry.site].remove(reached := choices[0])
        stops[-1].note(entry, flight)
    return stops


def _action_of(entry: Entry, flight: SeenFlight | None) -> tuple[str, str | None]:
    return entry.event, flight.id if flight else None


def _is_next_stop(
    route: Sequence[Stop], stop: SeenStop, entry: Entry, action: tuple[str, str | None]
) -> bool:
    """Whether a row at the vehicle's last site belongs to a new stop there."""
    following = route[stop.planned + 1 : stop.planned + 2] if stop.planned is not None else ()
    if not following or following[0].at != stop.site:
        return (
            stop.left is not None and entry.event in ("arrive", "recover") and _later(stop, entry)
        )
    if stop.left or action in map(kind_of, following[0].actions):
        return True
    return entry.event == "arrive" and bool(stop.actions or stop.planned == 0)


def _later(stop: SeenStop, entry: Entry) -> bool:
    """Whether the row comes too long after the departure to be a late note of that stop."""
    assert stop.left is not None
    return entry.time - stop.left.time > (COARSEST_CLOCK if entry.event == "recover" else 0)


def kind_of(action: Action) -> tuple[str, str | None]:
    """What an action does, whenever it may begin."""
    return action.type, action.flight
