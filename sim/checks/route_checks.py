"""The rules for routes and their stops."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda
from sim.checks.breach import Breach
from sim.checks.flight_checks import PAYLOAD_TOLERANCE
from sim.plan import Action, Stop

_ORDERS = {
    "fixed": "the fixed order is arriving drones, delivery, launches, returning drones",
    "deliver_last": "under deliver_last, every launch and recovery comes first",
}


def check_routes(agenda: Agenda) -> Iterator[Breach]:
    for name in agenda.routes:
        if not agenda.state.has_failed(name):
            vehicle = agenda.scenario.vehicles[name]
            for check in (_ends, _roads, _stops, _loads, _stop_order):
                yield from check(agenda, vehicle)
    yield from _flights_per_stop(agenda)


def _at_stop(agenda: Agenda, rule: str, name: str, position: int, message: str) -> Breach:
    """A breach at one stop of a route, which may call at the same site more than once."""
    site = agenda.routes[name].stops[position].at
    ahead = list(agenda.remaining_stops(name))[1:]
    arrival = sum(stop.at == site and place <= position for place, stop, _ in ahead)
    return Breach(rule, name, site, message, arrival=arrival)


def _ends(agenda: Agenda, vehicle: Vehicle) -> Iterator[Breach]:
    ids, stops = agenda.scenario.sites.ids, agenda.routes[vehicle.name].stops
    for verb, position, depot in (
        ("begins", 0, vehicle.depot),
        ("ends", len(stops) - 1, vehicle.end),
    ):
        if (site := stops[position].at) != ids[depot]:
            message = f"the route of {vehicle.name} {verb} at {site}, not at {ids[depot]}"
            yield _at_stop(agenda, "route", vehicle.name, position, message)


def _roads(agenda: Agenda, vehicle: Vehicle) -> Iterator[Breach]:
    index, times = agenda.scenario.sites.index, agenda.lookups.road_times(vehicle.fleet.name)
    for origin, to in pairwise(stop.at for stop in agenda.stops[vehicle.name]):
        if not math.isfinite(times.item(index[origin], index[to])):
            message = f"{vehicle.name} has no road from {origin} to {to}"
            yield Breach("no_road", vehicle.name, origin, message)


def _stops(agenda: Agenda, vehicle: Vehicle) -> Iterator[Breach]:
    """Each stop in mid-route has a purpose that the rules allow."""
    name, scenario = vehicle.name, agenda.scenario
    last = len(agenda.routes[name].stops) - 1
    # On a day under way, any vehicle may have to collect parcels.
    may_reload = vehicle.fleet.may_reload or agenda.under_way
    own = (vehicle.depot, vehicle.end) if agenda.under_way else (vehicle.depot,)
    for position, stop, _ in list(agenda.remaining_stops(name))[1:]:
        site = scenario.sites.index[stop.at]
        if position == last or scenario.sites.is_pad[site]:
            continue
        if not agenda.lookups.is_depot[site]:
            if not (scenario.rules.revisit or any(_needs_stop(agenda, a) for a in stop.actions)):
                message = f"{name} stops at {stop.at} without delivering, and revisit is false"
                yield _at_stop(agenda, "revisit", name, position, message)
        elif site not in own:
            message = f"{name} stops at {stop.at}, which is not its depot"
            yield _at_stop(agenda, "route", name, position, message)
        elif not vehicle.fleet.reloads:
            message = f"{name} stops at {stop.at} in mid-route, and reloads is false"
            yield _at_stop(agenda, "revisit", name, position, message)
        elif not (may_reload or scenario.rules.revisit):
            message = f"{name} stops at {stop.at} in mid-route, which needs a capacity or revisit"
            yield _at_stop(agenda, "revisit", name, position, message)


def _needs_stop(agenda: Agenda, action: Action) -> bool:
    course = agenda.courses.get(action.flight or "")
    return action.type == "deliver" or (course is not None and course.in_air)


def _loads(agenda: Agenda, vehicle: Vehicle) -> Iterator[Breach]:
    fleet, sites = vehicle.fleet, agenda.scenario.sites
    if fleet.parcel_limit is None and fleet.max_payload is None:
        return
    loads: list[list[str]] = [[]]
    for _, stop, done in agenda.remaining_stops(vehicle.name):
        if agenda.lookups.is_depot[sites.index[stop.at]]:
            loads.append([])
        for action in stop.actions[done:]:
            if action.type == "deliver":
                loads[-1].append(stop.at)
            elif action.type == "launch" and (course := agenda.courses.get(action.flight or "")):
                loads[-1].extend(course.flight.serves)
    for customers in loads:
        rows = [row for site in customers if sites.is_customer[row := sites.index[site]]]
        parcels, weight = sites.parcels[rows].sum(), sites.weight[rows].sum()
        for rule, load, limit, amount, unit in (
            ("capacity", parcels, fleet.parcel_limit, f"{parcels} parcels", ""),
            ("max_payload", weight, fleet.max_payload, f"{weight:g} kg", " kg"),
        ):
            if limit is not None and load > limit * (1 + PAYLOAD_TOLERANCE):
                message = (
                    f"{vehicle.name} carries {amount} on the round that begins with "
                    f"{customers[0]}, but its {rule} is {limit:.10g}{unit}"
                )
                site, flight = _first_handover(agenda, vehicle, customers)
                yield Breach(rule, vehicle.name, site, message, flight)


def _first_handover(
    agenda: Agenda, vehicle: Vehicle, customers: list[str]
) -> tuple[str, str | None]:
    """Where the first parcel of a load leaves the vehicle, and on which flight if any."""
    for course in agenda.courses.values():
        if course.launcher == vehicle.name and customers[0] in course.flight.serves:
            return course.launches[0].site, course.flight.id
    return customers[0], None


def _stop_order(agenda: Agenda, vehicle: Vehicle) -> Iterator[Breach]:
    order = agenda.scenario.rules.stop_order
    if order == "free":
        return
    for position, stop, done in agenda.remaining_stops(vehicle.name):
        for before, after in pairwise(a for a in stop.actions[done:] if a.type != "break"):
            if _phase(order, before, stop) > _phase(order, after, stop):
                message = (
                    f"at {stop.at}, {vehicle.name} lists {_said(before)} before {_said(after)}; "
                    f"{_ORDERS[order]}"
                )
                yield _at_stop(agenda, "stop_order", vehicle.name, position, message)
                break


def _phase(order: str, action: Action, stop: Stop) -> int:
    if order == "deliver_last":
        return action.type == "deliver"
    if action.type != "recover":
        return 1 if action.type == "deliver" else 2
    returns = any(a.type == "launch" and a.flight == action.flight for a in stop.actions)
    return 3 if returns else 0


def _said(action: Action) -> str:
    noun = {"deliver": "the delivery", "launch": "the launch", "recover": "the recovery"}
    return noun[action.type] + (f" of {action.flight}" if action.flight else "")


def _flights_per_stop(agenda: Agenda) -> Iterator[Breach]:
    limit, scenario = agenda.scenario.rules.flights_per_stop, agenda.scenario
    if limit is None:
        return
    counts: Counter[tuple[str, str, int]] = Counter()
    still_to_come: dict[tuple[str, str, int], Breach] = {}

    def count(vehicle: Vehicle, site: str, position: int, action: Action, ahead: bool) -> None:
        last = len(agenda.routes[vehicle.name].stops) - 1
        if 0 < position < last:
            key, where = (vehicle.name, site, position), f"the stop of {vehicle.name} at {site}"
        else:
            leaves = action.type == "launch"
            key = (vehicle.fleet.name, site, 0 if leaves else -1)
            where = f"the {key[0]} fleet's {'departure from' if leaves else 'return to'} {site}"
        counts[key] += 1
        if ahead:
            still_to_come[key] = Breach(
                "flights_per_stop", vehicle.name, site, where, action.flight
            )

    for name in agenda.routes:
        for position, stop, done in agenda.remaining_stops(name):
            for order, action in enumerate(stop.actions):
                if action.flight:
                    count(scenario.vehicles[name], stop.at, position, action, order >= done)
    for course in agenda.courses.values():
        if course.launcher and not course.recoveries:
            carrier, flight = scenario.vehicles[course.launcher], course.flight
            count(carrier, flight.destination, -1, Action("recover", flight.id), not course.in_air)
    for key, breach in still_to_come.items():
        if counts[key] > limit:
            excess = f"has {counts[key]} launches and recoveries, but flights_per_stop is {limit}"
            yield breach._replace(message=f"{breach.message} {excess}")
