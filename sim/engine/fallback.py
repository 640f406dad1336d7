"""Who takes over when a flight is off or a vehicle is out, so that no parcel is lost track of."""

import math
from collections.abc import Iterable, Iterator
from itertools import count, pairwise
from typing import TYPE_CHECKING

from sim.battery import TOLERANCE
from sim.courses import Course
from sim.engine.clearance import need_of
from sim.engine.detours import add_visit, cheapest_place, last_round
from sim.events import ContingencyKind
from sim.plan import Action, Flight

if TYPE_CHECKING:
    from sim.engine.actor import Actor
    from sim.engine.drone import Drone
    from sim.engine.ground import Ground
    from sim.engine.run import Run

_DELIVER = Action("deliver")


def cancel_launch(
    run: "Run", vehicle: "Ground", drone: "Drone", course: Course, reason: str
) -> None:
    """The vehicle that was to launch a flight delivers its parcels."""
    flight = course.flight.id
    run.note("cancel", vehicle, f"{vehicle.name} cancels {flight}: {reason}", flight=flight)
    take_over(run, vehicle, _call_off(run, drone, course))


def cancel_flight(run: "Run", drone: "Drone", course: Course, reason: str) -> None:
    """A depot drone leaves its parcels at the depot for others."""
    flight = course.flight.id
    run.note("cancel", drone, f"{drone.name} cancels {flight}: {reason}", flight=flight)
    dispatch(run, _call_off(run, drone, course), f"{flight} is cancelled: {reason}")


def take_over(run: "Run", vehicle: "Ground", customers: Iterable[int]) -> None:
    """Deliver parcels that are aboard. Those that it may not deliver are sent out anew."""
    run = run
    may_serve = run.agenda.lookups.may_serve[vehicle.vehicle.fleet.name]
    for site in customers:
        if not (may_serve[site] and add_visit(run, vehicle, site, _DELIVER)):
            dispatch(run, [site], f"its flight is off and {vehicle.name} cannot serve it")


def lose_drone(run: "Run", drone: "Drone", course: Course | None, fate: str) -> None:
    """Report a drone that is out for the day, and have it fetched if it is down in the field."""
    run, flight = run, course.flight.id if course else None
    message = f"{drone.name} {fate} near {drone.site_id}" + (f" on {flight}" if flight else "")
    kind: ContingencyKind = "drone_failure" if fate == "fails" else "stranded"
    if course and fate == "runs out of battery":
        kind = "empty_battery"
    run.note(kind, drone, message, flight=flight)
    run.call_for_new_plan(message)
    if course:
        run.called_off.add(course.flight.id)
        run.downed[course.flight.id] = drone
        run.parcels[drone.name] = [
            leg.destination for leg in course.legs[drone.progress.served : -1]
        ]
        carrier = course.recoverer or course.launcher
        if not carrier:
            dispatch(run, run.parcels.pop(drone.name, []), message)
        send_for(run, drone, course.flight.id, run.ground(carrier) if carrier else None)


def send_for(run: "Run", drone: "Drone", flight: str, carrier: "Ground | None") -> None:
    """Have a drone fetched by its carrier or else by the vehicle that it costs least."""
    run, site = run, drone.site
    if carrier is None or carrier.failed:
        dispatch(run, run.parcels.pop(drone.name, []), f"its parcels came down with {drone.name}")
        vehicles = [] if run.is_depot[site] else _working_vehicles(run)
        carrier = min(vehicles, key=lambda each: cheapest_place(run, each, site)[0], default=None)
    if not (carrier and add_visit(run, carrier, site, Action("fetch", flight))):
        dispatch(run, run.parcels.pop(drone.name, []), f"its parcels came down with {drone.name}")


def abandon_route(run: "Run", vehicle: "Ground") -> None:
    """Share out the work of a vehicle that is out for the day. The drones aboard are out too."""
    run, left = run, list(run.remaining(vehicle))
    vehicle.route.actions, vehicle.route.ahead, vehicle.cargo = [], [], []
    for drone in list(run.drones.values()):
        if drone.aboard == vehicle.name:
            drone.phase = "out"
            drone.tell_carriers()
        drone.wake()
    for site, task in left:
        customers = [site] if task.type == "deliver" else []
        if task.type == "fetch":
            send_for(run, run.downed[task.flight], task.flight, None)
        elif task.type == "launch" and task.flight not in run.called_off:
            course = run.courses[task.flight]
            customers = _call_off(run, run.drone(course.drone.name), course)
        dispatch(run, customers, f"{vehicle.name} is out for the day")


def abandon_flights(run: "Run", drone: "Drone") -> None:
    """Share out what a failed drone leaves that no vehicle has aboard."""
    run, agenda = run, run.agenda
    customers = []
    if (progress := agenda.state.of_drone(drone.vehicle)).failed and progress.left_at is not None:
        planned = {site for site, _, _ in agenda.deliveries()}
        lost = set(drone.flown[-1].flight.serves if drone.flown else ()) - planned
        customers = [run.scenario.sites.index[c] for c in agenda.open_customers if c in lost]
    while drone.queue and not drone.vehicle.carrier:
        customers += _call_off(run, drone, drone.queue[0])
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
        elif isinstance(how, Course):
            run.flown_to.add((actor.name, site))
            run.courses[how.flight.id] = how
            run.drone(actor.name).queue.append(how)
            actor.wake()
        else:
            vehicle = run.ground(actor.name)
            if how == len(vehicle.route.ahead):
                run.spare_room[vehicle.name] = vehicle.vehicle.fleet.parcel_limit or math.inf
            run.spare_room[vehicle.name] -= run.scenario.sites.parcels.item(site)
            add_visit(run, vehicle, site, _DELIVER, how)


def _offers_by_road(run: "Run", site: int) -> Iterator[tuple[float, "Actor", Course | int]]:
    """For each vehicle: about when it would finish, and the round added after its planned ones."""
    for vehicle in _working_vehicles(run):
        fleet = vehicle.vehicle.fleet.name
        if not run.agenda.lookups.may_serve[fleet][site]:
            continue
        first = last_round(run, vehicle)
        if first is None or run.spare_room[vehicle.name] < run.scenario.sites.parcels.item(site):
            first = len(vehicle.route.ahead)
        sites = [vehicle.site, *(run.index[visit.at] for visit in vehicle.route.ahead)]
        service = run.agenda.lookups.service_times[fleet]
        busy = sum(
            run.agenda.lookups.road_times(vehicle.vehicle.fleet.name).item(a, b) + service[b]
            for a, b in pairwise(sites)
        )
        yield busy + cheapest_place(run, vehicle, site, first)[0] + service[site], vehicle, first


def _offers_by_air(run: "Run", site: int) -> Iterator[tuple[float, "Actor", Course | int]]:
    """For each depot drone that can reach the site: about when it would finish, and the flight."""
    now = run.env.now
    taken = {flight.id for flight in run.agenda.plan.flights} | run.courses.keys() | run.called_off
    flight = next(name for n in count(1) if (name := f"extra-{n}") not in taken)
    for vehicle in run.scenario.depot_drones:
        drone, depot = run.drone(vehicle.name), run.ids[vehicle.depot]
        may_serve = run.agenda.lookups.may_serve[vehicle.fleet.name][site]
        has_way = run.scenario.air.distances.item(vehicle.depot, site) < math.inf
        if drone.phase == "out" or (drone.name, site) in run.flown_to:
            continue
        if may_serve and has_way:
            course = run.agenda.lookups.course(
                Flight(flight, drone.name, depot, (run.ids[site],), depot)
            )
            if (
                need_of(run, drone, course).battery
                <= drone.battery.health - run.reserve + TOLERANCE
            ):
                courses = [
                    *drone.queue,
                    course,
                    *([] if drone.phase in ("idle", "launching") else [drone.progress.course]),
                ]
                busy = sum(need_of(run, drone, each).seconds for each in courses)
                yield run.conditions.grounded_until(now) - now + busy, drone, course


def _working_vehicles(run: "Run") -> list["Ground"]:
    vehicles = (run.ground(vehicle.name) for vehicle in run.scenario.ground_vehicles)
    return [vehicle for vehicle in vehicles if not vehicle.failed]


def _call_off(run: "Run", drone: "Drone", course: Course) -> list[int]:
    """Strike a flight that has not begun, and return its customers."""
    run.called_off.add(course.flight.id)
    drone.queue = [each for each in drone.queue if each is not course]
    drone.tell_carriers()
    return [leg.destination for leg in course.legs[:-1]]
