"""Who takes over when a flight is off or a vehicle is out, so that no parcel is lost track of."""

import math
from collections.abc import Iterable, Iterator
from itertools import count, pairwise
from typing import TYPE_CHECKING

from sim.agenda import Task, Trip
from sim.battery import TOLERANCE
from sim.checks.customers import deliveries
from sim.engine.clearance import need_of
from sim.engine.detours import add_visit, cheapest_place, last_round
from sim.events import ContingencyKind, Violation
from sim.plan import Flight

if TYPE_CHECKING:
    from sim.engine.actor import Actor
    from sim.engine.drone import Drone
    from sim.engine.ground import Ground
    from sim.engine.run import Run

_DELIVER = Task("deliver")


def cancel_launch(vehicle: "Ground", drone: "Drone", trip: Trip, reason: str) -> None:
    """The vehicle that was to launch a flight delivers its parcels."""
    flight = trip.flight.id
    vehicle.run.note("cancel", vehicle, f"{vehicle.name} cancels {flight}: {reason}", flight=flight)
    take_over(vehicle, _call_off(drone, trip))


def cancel_flight(drone: "Drone", trip: Trip, reason: str) -> None:
    """A depot drone leaves its parcels at the depot for others."""
    flight = trip.flight.id
    drone.run.note("cancel", drone, f"{drone.name} cancels {flight}: {reason}", flight=flight)
    dispatch(drone.run, _call_off(drone, trip), f"{flight} is cancelled: {reason}")


def take_over(vehicle: "Ground", customers: Iterable[int]) -> None:
    """Deliver parcels that are aboard. Those that it may not deliver are sent out anew."""
    run = vehicle.run
    may_serve = run.agenda.may_serve[vehicle.vehicle.fleet.name]
    for site in customers:
        if not (may_serve[site] and add_visit(vehicle, site, _DELIVER)):
            dispatch(run, [site], f"its flight is off and {vehicle.name} cannot serve it")


def lose_drone(drone: "Drone", trip: Trip | None, fate: str) -> None:
    """Report a drone that is out for the day, and have it fetched if it is down in the field."""
    run, flight = drone.run, trip.flight.id if trip else None
    message = f"{drone.name} {fate} near {drone.site_id}" + (f" on {flight}" if flight else "")
    kind: ContingencyKind = "drone_failure" if fate == "fails" else "stranded"
    if trip and fate == "runs out of battery":
        kind = "empty_battery"
        run.empty_batteries.append(trip.flight.id)
        run.violations.append(Violation("battery", drone.name, drone.site_id, drone.since, message))
    run.note(kind, drone, message, flight=flight)
    run.call_for_new_plan(message)
    if trip:
        run.called_off.add(trip.flight.id)
        run.downed[trip.flight.id] = drone
        run.finish(drone.since)
        carrier = trip.recoverer or trip.launcher
        if not carrier:
            dispatch(run, drone.unload(), message)
        send_for(drone, trip.flight.id, run.ground(carrier) if carrier else None)


def send_for(drone: "Drone", flight: str, carrier: "Ground | None") -> None:
    """Have a drone fetched by its carrier or else by the vehicle that it costs least."""
    run, site = drone.run, drone.site
    if carrier is None or carrier.failed:
        dispatch(run, drone.unload(), f"its parcels came down with {drone.name}")
        vehicles = [] if run.is_depot[site] else _working_vehicles(run)
        carrier = min(vehicles, key=lambda each: cheapest_place(each, site)[0], default=None)
    if not (carrier and add_visit(carrier, site, Task("fetch", flight))):
        dispatch(run, drone.unload(), f"its parcels came down with {drone.name}")


def abandon_route(vehicle: "Ground") -> None:
    """Share out the work of a vehicle that is out for the day. The drones aboard are out too."""
    run, left = vehicle.run, list(vehicle.remaining())
    vehicle.tasks, vehicle.visits, vehicle.cargo = [], [], []
    for drone in list(run.drones.values()):
        if drone.aboard == vehicle.name:
            drone.phase = "out"
            drone.tell_carriers()
        drone.wake()
    for site, task in left:
        customers = [site] if task.type == "deliver" else []
        if task.type == "fetch":
            send_for(run.downed[task.flight], task.flight, None)
        elif task.type == "launch" and task.flight not in run.called_off:
            trip = run.trips[task.flight]
            customers = _call_off(run.drone(trip.drone.name), trip)
        dispatch(run, customers, f"{vehicle.name} is out for the day")


def abandon_flights(drone: "Drone") -> None:
    """Share out what a failed drone leaves that no vehicle has aboard."""
    run, agenda = drone.run, drone.run.agenda
    customers = []
    if (progress := agenda.state.of_drone(drone.vehicle)).failed and progress.left_at is not None:
        planned = {site for site, _, _ in deliveries(agenda)}
        lost = set(drone.flown[-1].serves if drone.flown else ()) - planned
        customers = [run.scenario.sites.index[c] for c in agenda.open_customers if c in lost]
    while drone.queue and not drone.vehicle.carrier:
        customers += _call_off(drone, drone.queue[0])
    if customers and agenda.state.has_failed(drone.name):
        run.note("drone_failure", drone, f"{drone.name} is out for the day")
    dispatch(run, customers, f"{drone.name} is out for the day")


def dispatch(run: "Run", customers: Iterable[int], reason: str) -> None:
    """Send parcels, or their replacements, from a depot with whoever is done with them first."""
    for site in customers:
        offers = [*_offers_by_road(run, site), *_offers_by_air(run, site)]
        finish, actor, how = min(offers, key=lambda offer: offer[0], default=(math.inf, None, 0))
        if actor is None or finish == math.inf:
            run.given_up[run.ids[site]] = f"{reason}, and no other vehicle can serve it"
        elif isinstance(how, Trip):
            run.flown_to.add((actor.name, site))
            run.trips[how.flight.id] = how
            run.drone(actor.name).queue.append(how)
            actor.wake()
        else:
            vehicle = run.ground(actor.name)
            if how == len(vehicle.visits):
                vehicle.spare_room = vehicle.vehicle.fleet.parcel_limit or math.inf
            vehicle.spare_room -= run.scenario.sites.parcels.item(site)
            add_visit(vehicle, site, _DELIVER, how)


def _offers_by_road(run: "Run", site: int) -> Iterator[tuple[float, "Actor", Trip | int]]:
    """For each vehicle: about when it would finish, and the round added after its planned ones."""
    for vehicle in _working_vehicles(run):
        fleet = vehicle.vehicle.fleet.name
        if not run.agenda.may_serve[fleet][site]:
            continue
        first = last_round(vehicle)
        if first is None or vehicle.spare_room < run.scenario.sites.parcels.item(site):
            first = len(vehicle.visits)
        sites = [vehicle.site, *(visit.site for visit in vehicle.visits)]
        service = run.agenda.service_times[fleet]
        busy = sum(vehicle.road_times.item(a, b) + service[b] for a, b in pairwise(sites))
        yield busy + cheapest_place(vehicle, site, first)[0] + service[site], vehicle, first


def _offers_by_air(run: "Run", site: int) -> Iterator[tuple[float, "Actor", Trip | int]]:
    """For each depot drone that can reach the site: about when it would finish, and the flight."""
    now = run.env.now
    taken = {flight.id for flight in run.agenda.plan.flights} | run.trips.keys() | run.called_off
    flight = next(name for n in count(1) if (name := f"extra-{n}") not in taken)
    for vehicle in run.scenario.depot_drones:
        drone, depot = run.drone(vehicle.name), run.ids[vehicle.depot]
        may_serve = run.agenda.may_serve[vehicle.fleet.name][site]
        has_way = run.scenario.air.distances.item(vehicle.depot, site) < math.inf
        if drone.phase == "out" or (drone.name, site) in run.flown_to:
            continue
        if may_serve and has_way:
            trip = run.agenda.trip(Flight(flight, drone.name, depot, (run.ids[site],), depot))
            if need_of(drone, trip).battery <= drone.health - run.reserve + TOLERANCE:
                trips = [*drone.queue, trip, *([] if drone.left_at is None else [drone.trip])]
                busy = sum(need_of(drone, each).seconds for each in trips)
                yield run.conditions.grounded_until(now) - now + busy, drone, trip


def _working_vehicles(run: "Run") -> list["Ground"]:
    vehicles = (run.ground(vehicle.name) for vehicle in run.scenario.ground_vehicles)
    return [vehicle for vehicle in vehicles if not vehicle.failed]


def _call_off(drone: "Drone", trip: Trip) -> list[int]:
    """Strike a flight that has not begun, and return its customers."""
    drone.run.called_off.add(trip.flight.id)
    drone.queue = [each for each in drone.queue if each is not trip]
    drone.tell_carriers()
    return [leg.destination for leg in trip.legs[:-1]]
