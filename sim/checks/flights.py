"""The rules for flights."""

import math
from collections.abc import Iterator
from itertools import pairwise

from sim.agenda import Agenda, Place, Trip
from sim.checks.breach import Breach

PAYLOAD_TOLERANCE = 1e-9


def check_flights(agenda: Agenda) -> Iterator[Breach]:
    for trip in agenda.trips.values():
        if not trip.drone.carrier:
            yield from _from_depot(agenda, trip)
        elif not trip.in_air:
            yield from _launch(agenda, trip)
        if not trip.in_air:
            yield from _load(agenda, trip)
            yield from _airspace(agenda, trip)
        if trip.drone.carrier:
            yield from _launch_sites(agenda, trip)
        if trip.drone.carrier and trip.recoveries:
            yield from _recovery(agenda, trip)
        elif trip.drone.carrier and trip.launcher:
            yield from _lone_landing(agenda, trip)
    for queue in agenda.queues.values():
        if queue[0].drone.carrier and not agenda.state.has_failed(queue[0].drone.name):
            yield from _aboard(agenda, queue)


def _breach(rule: str, trip: Trip, site: str, message: str) -> Breach:
    return Breach(rule, trip.drone.name, site, message, trip.flight.id)


def _load(agenda: Agenda, trip: Trip) -> Iterator[Breach]:
    flight, fleet, sites = trip.flight, trip.drone.fleet, agenda.scenario.sites
    parcels = sum(sites.parcels.item(leg.destination) for leg in trip.legs[:-1])
    carries = f"{flight.drone} carries"
    if fleet.parcel_limit is not None and parcels > fleet.parcel_limit:
        excess = f"{parcels} parcels on {flight.id}, but its capacity is {fleet.parcel_limit}"
        yield _breach("capacity", trip, flight.origin, f"{carries} {excess}")
    weight = trip.legs[0].payload
    if fleet.max_payload is not None and weight > fleet.max_payload * (1 + PAYLOAD_TOLERANCE):
        excess = f"{weight:g} kg on {flight.id}, but its max_payload is {fleet.max_payload:g} kg"
        yield _breach("max_payload", trip, flight.origin, f"{carries} {excess}")


def _airspace(agenda: Agenda, trip: Trip) -> Iterator[Breach]:
    air, ids, flight = agenda.scenario.air, agenda.scenario.sites.ids, trip.flight
    for leg in trip.legs:
        closed = [ids[site] for site in (leg.origin, leg.destination) if not air.open[site]]
        for site in closed:
            message = f"{flight.id} takes {flight.drone} to {site}, which is in a no-fly zone"
            yield _breach("no_fly", trip, site, message)
        if not closed and not math.isfinite(air.distances.item(leg.origin, leg.destination)):
            message = f"{flight.drone} has no way from {ids[leg.origin]} to {ids[leg.destination]}"
            yield _breach("no_fly", trip, ids[leg.origin], message)


def _from_depot(agenda: Agenda, trip: Trip) -> Iterator[Breach]:
    flight, depot = trip.flight, agenda.scenario.sites.ids[trip.drone.depot]
    for verb, site in (("leaves from", flight.origin), ("ends at", flight.destination)):
        if site != depot:
            message = f"{flight.id} {verb} {site}, but {flight.drone} works from {depot}"
            yield _breach("wrong_place", trip, site, message)
    for place in trip.launches + trip.recoveries:
        message = (
            f"{place.vehicle} has an action for {flight.id} at {place.site}, "
            f"but {flight.drone} works from {depot} on its own"
        )
        yield Breach("flight_actions", place.vehicle, place.site, message)


def _launch(agenda: Agenda, trip: Trip) -> Iterator[Breach]:
    flight, scenario = trip.flight, agenda.scenario
    if not any(agenda.is_ahead(place) for place in trip.launches):
        yield _breach("flight_actions", trip, flight.origin, f"no vehicle launches {flight.id}")
    yield from _actions(trip, trip.launches, "launches", flight.origin, "leaves from")
    between_depots = all(
        agenda.is_depot[s] for s in (trip.legs[0].origin, trip.legs[-1].destination)
    )
    if between_depots and scenario.rules.stop_order == "fixed":
        message = f"{flight.id} goes from depot to depot, which the fixed stop_order rules out"
        yield _breach("stop_order", trip, flight.origin, message)
    if between_depots and not scenario.rules.depot_to_depot:
        message = f"{flight.id} goes from depot to depot, and depot_to_depot is false"
        yield _breach("depot_to_depot", trip, flight.origin, message)
    if _returns_to_launch(agenda, trip) and not scenario.rules.return_to_launch:
        message = (
            f"{flight.id} returns to the stop at {flight.origin} that launched it, "
            "and return_to_launch is false"
        )
        yield _breach("return_to_launch", trip, flight.origin, message)


def _launch_sites(agenda: Agenda, trip: Trip) -> Iterator[Breach]:
    sites, flight = agenda.scenario.sites, trip.flight.id
    for does, places in (("launches", trip.launches), ("recovers", trip.recoveries)):
        for place in filter(agenda.is_ahead, places):
            if not sites.may_launch[sites.index[place.site]]:
                message = f"{place.vehicle} {does} {flight} at {place.site}, whose launch is no"
                yield Breach("launch_site", place.vehicle, place.site, message, flight)


def _returns_to_launch(agenda: Agenda, trip: Trip) -> bool:
    if trip.recoveries or not trip.launcher:
        return trip.is_loop
    return trip.launches[0].stop == len(agenda.routes[trip.launcher].stops) - 1


def _actions(trip: Trip, places: list[Place], does: str, site: str, goes: str) -> Iterator[Breach]:
    """A flight has one launch and one recovery, each at its end of the flight."""
    for number, place in enumerate(places):
        action = f"{place.vehicle} {does} {trip.flight.id} at {place.site}"
        if number:
            message = f"{action}, but {places[0].vehicle} already {does} it at {places[0].site}"
            yield Breach("flight_actions", place.vehicle, place.site, message)
        elif place.site != site:
            message = f"{action}, but the flight {goes} {site}"
            yield Breach("wrong_place", place.vehicle, place.site, message, trip.flight.id)


def _recovery(agenda: Agenda, trip: Trip) -> Iterator[Breach]:
    flight, place = trip.flight, trip.recoveries[0]
    yield from _actions(trip, trip.recoveries, "recovers", flight.destination, "goes to")
    lands = f"{flight.drone} lands on {place.vehicle} after {flight.id}"
    if agenda.scenario.vehicles[place.vehicle].fleet.name != trip.drone.fleet.carrier:
        message = f"{lands}, but only the fleet {trip.drone.fleet.carrier} carries it"
        yield _breach("change_vehicle", trip, place.site, message)
    elif trip.launcher not in (None, place.vehicle) and not agenda.scenario.rules.change_vehicle:
        message = f"{lands}, but it left from {trip.launcher}, and change_vehicle is false"
        yield _breach("change_vehicle", trip, place.site, message)


def _lone_landing(agenda: Agenda, trip: Trip) -> Iterator[Breach]:
    assert trip.launcher
    flight, scenario = trip.flight, agenda.scenario
    if trip.in_air and any(map(agenda.state.has_failed, agenda.state.ground)):
        return  # The vehicle that was to recover it may be the one that failed.
    depot = scenario.sites.ids[scenario.vehicles[trip.launcher].end]
    alone = f"no vehicle recovers {flight.id}"
    if flight.destination != depot:
        message = f"{alone} at {flight.destination}, and a drone can land alone only at {depot}"
        yield _breach("wrong_place", trip, flight.destination, message)
    elif not scenario.rules.land_at_depot:
        yield _breach(
            "land_at_depot", trip, depot, f"{alone} at {depot}, and land_at_depot is false"
        )


def _aboard(agenda: Agenda, queue: list[Trip]) -> Iterator[Breach]:
    """Each launch finds its drone aboard: from the start, or recovered by the same vehicle."""
    first = queue[0]
    carrier = agenda.state.of_drone(first.drone).aboard
    if first.launcher and not first.in_air and first.launcher != carrier:
        yield _not_aboard(first, f"it is on {carrier}" if carrier else "its day has ended")
    for before, trip in pairwise(queue):
        if not trip.launcher:
            continue
        earlier = before.flight.id
        if not before.recoveries:
            yield _not_aboard(trip, f"no vehicle recovers it after {earlier}")
        elif before.recoverer != trip.launcher:
            yield _not_aboard(trip, f"it is on {before.recoverer} after {earlier}")
        elif before.recoveries[0] > trip.launches[0]:
            yield _not_aboard(trip, f"it is not back from {earlier}, which is listed first")


def _not_aboard(trip: Trip, reason: str) -> Breach:
    place, flight = trip.launches[0], trip.flight
    message = (
        f"{place.vehicle} cannot launch {flight.drone} for {flight.id} at {place.site}: {reason}"
    )
    return _breach("not_aboard", trip, place.site, message)
