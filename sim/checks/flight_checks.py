"""The rules for flights."""

import math
from collections.abc import Iterator
from itertools import pairwise

from sim.agenda import Agenda
from sim.checks.breach import Breach
from sim.courses import Course, Place

PAYLOAD_TOLERANCE = 1e-9


def check_flights(agenda: Agenda) -> Iterator[Breach]:
    for course in agenda.courses.values():
        if not course.drone.carrier:
            yield from _from_depot(agenda, course)
        elif not course.in_air:
            yield from _launch(agenda, course)
        if not course.in_air:
            yield from _load(agenda, course)
            yield from _airspace(agenda, course)
        if course.drone.carrier:
            yield from _launch_sites(agenda, course)
        if course.drone.carrier and course.recoveries:
            yield from _recovery(agenda, course)
        elif course.drone.carrier and course.launcher:
            yield from _lone_landing(agenda, course)
    for queue in agenda.queues.values():
        if queue[0].drone.carrier and not agenda.state.has_failed(queue[0].drone.name):
            yield from _aboard(agenda, queue)


def _breach(rule: str, course: Course, site: str, message: str) -> Breach:
    return Breach(rule, course.drone.name, site, message, course.flight.id)


def _load(agenda: Agenda, course: Course) -> Iterator[Breach]:
    flight, fleet, sites = course.flight, course.drone.fleet, agenda.scenario.sites
    parcels = sum(sites.parcels.item(leg.destination) for leg in course.legs[:-1])
    carries = f"{flight.drone} carries"
    if fleet.parcel_limit is not None and parcels > fleet.parcel_limit:
        excess = f"{parcels} parcels on {flight.id}, but its capacity is {fleet.parcel_limit}"
        yield _breach("capacity", course, flight.origin, f"{carries} {excess}")
    weight = course.legs[0].payload
    if fleet.max_payload is not None and weight > fleet.max_payload * (1 + PAYLOAD_TOLERANCE):
        excess = f"{weight:g} kg on {flight.id}, but its max_payload is {fleet.max_payload:g} kg"
        yield _breach("max_payload", course, flight.origin, f"{carries} {excess}")


def _airspace(agenda: Agenda, course: Course) -> Iterator[Breach]:
    air, ids, flight = agenda.scenario.air, agenda.scenario.sites.ids, course.flight
    for leg in course.legs:
        closed = [ids[site] for site in (leg.origin, leg.destination) if not air.open[site]]
        for site in closed:
            message = f"{flight.id} takes {flight.drone} to {site}, which is in a no-fly zone"
            yield _breach("no_fly", course, site, message)
        if not closed and not math.isfinite(air.distances.item(leg.origin, leg.destination)):
            message = f"{flight.drone} has no way from {ids[leg.origin]} to {ids[leg.destination]}"
            yield _breach("no_fly", course, ids[leg.origin], message)


def _from_depot(agenda: Agenda, course: Course) -> Iterator[Breach]:
    flight, depot = course.flight, agenda.scenario.sites.ids[course.drone.depot]
    for verb, site in (("leaves from", flight.origin), ("ends at", flight.destination)):
        if site != depot:
            message = f"{flight.id} {verb} {site}, but {flight.drone} works from {depot}"
            yield _breach("wrong_place", course, site, message)
    for place in course.launches + course.recoveries:
        message = (
            f"{place.vehicle} has an action for {flight.id} at {place.site}, "
            f"but {flight.drone} works from {depot} on its own"
        )
        yield Breach("flight_actions", place.vehicle, place.site, message)


def _launch(agenda: Agenda, course: Course) -> Iterator[Breach]:
    flight, scenario = course.flight, agenda.scenario
    if not any(agenda.is_ahead(place) for place in course.launches):
        yield _breach("flight_actions", course, flight.origin, f"no vehicle launches {flight.id}")
    yield from _actions(course, course.launches, "launches", flight.origin, "leaves from")
    between_depots = all(
        agenda.lookups.is_depot[s] for s in (course.legs[0].origin, course.legs[-1].destination)
    )
    if between_depots and scenario.rules.stop_order == "fixed":
        message = f"{flight.id} goes from depot to depot, which the fixed stop_order rules out"
        yield _breach("stop_order", course, flight.origin, message)
    if between_depots and not scenario.rules.depot_to_depot:
        message = f"{flight.id} goes from depot to depot, and depot_to_depot is false"
        yield _breach("depot_to_depot", course, flight.origin, message)
    if _returns_to_launch(agenda, course) and not scenario.rules.return_to_launch:
        message = (
            f"{flight.id} returns to the stop at {flight.origin} that launched it, "
            "and return_to_launch is false"
        )
        yield _breach("return_to_launch", course, flight.origin, message)


def _launch_sites(agenda: Agenda, course: Course) -> Iterator[Breach]:
    sites, flight = agenda.scenario.sites, course.flight.id
    for does, places in (("launches", course.launches), ("recovers", course.recoveries)):
        for place in filter(agenda.is_ahead, places):
            if not sites.may_launch[sites.index[place.site]]:
                message = f"{place.vehicle} {does} {flight} at {place.site}, whose launch is no"
                yield Breach("launch_site", place.vehicle, place.site, message, flight)


def _returns_to_launch(agenda: Agenda, course: Course) -> bool:
    if course.recoveries or not course.launcher:
        return course.is_loop
    return course.launches[0].stop == len(agenda.routes[course.launcher].stops) - 1


def _actions(
    course: Course, places: list[Place], does: str, site: str, goes: str
) -> Iterator[Breach]:
    """A flight has one launch and one recovery, each at its end of the flight."""
    for number, place in enumerate(places):
        action = f"{place.vehicle} {does} {course.flight.id} at {place.site}"
        if number:
            message = f"{action}, but {places[0].vehicle} already {does} it at {places[0].site}"
            yield Breach("flight_actions", place.vehicle, place.site, message)
        elif place.site != site:
            message = f"{action}, but the flight {goes} {site}"
            yield Breach("wrong_place", place.vehicle, place.site, message, course.flight.id)


def _recovery(agenda: Agenda, course: Course) -> Iterator[Breach]:
    flight, place = course.flight, course.recoveries[0]
    yield from _actions(course, course.recoveries, "recovers", flight.destination, "goes to")
    lands = f"{flight.drone} lands on {place.vehicle} after {flight.id}"
    if agenda.scenario.vehicles[place.vehicle].fleet.name != course.drone.fleet.carrier:
        message = f"{lands}, but only the fleet {course.drone.fleet.carrier} carries it"
        yield _breach("change_vehicle", course, place.site, message)
    elif course.launcher not in (None, place.vehicle) and not agenda.scenario.rules.change_vehicle:
        message = f"{lands}, but it left from {course.launcher}, and change_vehicle is false"
        yield _breach("change_vehicle", course, place.site, message)


def _lone_landing(agenda: Agenda, course: Course) -> Iterator[Breach]:
    assert course.launcher
    flight, scenario = course.flight, agenda.scenario
    if course.in_air and any(map(agenda.state.has_failed, agenda.state.ground)):
        return  # The vehicle that was to recover it may be the one that failed.
    depot = scenario.sites.ids[scenario.vehicles[course.launcher].end]
    alone = f"no vehicle recovers {flight.id}"
    if flight.destination != depot:
        message = f"{alone} at {flight.destination}, and a drone can land alone only at {depot}"
        yield _breach("wrong_place", course, flight.destination, message)
    elif not scenario.rules.land_at_depot:
        yield _breach(
            "land_at_depot", course, depot, f"{alone} at {depot}, and land_at_depot is false"
        )


def _aboard(agenda: Agenda, queue: list[Course]) -> Iterator[Breach]:
    """Each launch finds its drone aboard: from the start, or recovered by the same vehicle."""
    first = queue[0]
    carrier = agenda.state.of_drone(first.drone).aboard
    if first.launcher and not first.in_air and first.launcher != carrier:
        yield _not_aboard(first, f"it is on {carrier}" if carrier else "its day has ended")
    for before, course in pairwise(queue):
        if not course.launcher:
            continue
        earlier = before.flight.id
        if not before.recoveries:
            yield _not_aboard(course, f"no vehicle recovers it after {earlier}")
        elif before.recoverer != course.launcher:
            yield _not_aboard(course, f"it is on {before.recoverer} after {earlier}")
        elif before.recoveries[0] > course.launches[0]:
            yield _not_aboard(course, f"it is not back from {earlier}, which is listed first")


def _not_aboard(course: Course, reason: str) -> Breach:
    place, flight = course.launches[0], course.flight
    message = (
        f"{place.vehicle} cannot launch {flight.drone} for {flight.id} at {place.site}: {reason}"
    )
    return _breach("not_aboard", course, place.site, message)
