"""Taking out of the orders what can no longer be done, so that no parcel is lost track of."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sim.agenda import Agenda
from sim.courses import Course
from sim.dispatch.orders import DueStop, Orders, unassigned


def struck(agenda: Agenda, cancelled: Mapping[str, str]) -> Orders:
    """Without the cancelled flights, the work of failed vehicles, and what depends on either."""
    state, orders = agenda.state, Orders.of(agenda)
    for name in agenda.routes:
        if state.has_failed(name):
            orders = _without_route(orders, name)
        elif name in cancelled:
            orders = _relieved(orders, name, cancelled[name])
    off = list(_flights_off(agenda, cancelled))
    for course, reason in off:
        flight, who = course.flight, course.launcher or course.drone.name
        if state.has_failed(who):
            orders = orders.orphaning(flight.serves, f"{who} is out for the day")
        else:
            message = f"{who} cancels {flight.id}: {reason}"
            orders = orders.noting("cancel", who, flight.origin, message, flight.id)
            orders = orders.orphaning(
                flight.serves, f"{flight.id} is cancelled: {reason}", who in cancelled
            )
    return orders.without_flights(course.flight.id for course, _ in off) if off else orders


def with_strays(orders: Orders, agenda: Agenda) -> Orders:
    """Also see to the parcels that a vehicle has, or had as it fell, with no place in the plan."""
    state = agenda.state
    fell = [
        site
        for name, progress in state.drones.items()
        if progress.failed and progress.left_at is not None and agenda.flown.get(name)
        for site in agenda.flown[name][-1].serves
    ]
    planned, due = {site for site, _, _ in agenda.deliveries()}, set(agenda.open_customers)
    strays = (s for s in dict.fromkeys([*fell, *state.holder]) if s in due and s not in planned)
    return orders.orphaning(strays, "the drone that had its parcels came down")


def _without_route(orders: Orders, name: str) -> Orders:
    ids, stops = orders.agenda.scenario.sites.ids, orders.routes[name]
    unfetched = [unassigned(downed) for stop in stops for downed in stop.fetches]
    lying = {site for downed in unfetched for site in downed.parcels}
    served = (ids[s.site] for s in stops if any(a.type == "deliver" for a in s.actions))
    orders = orders.orphaning((s for s in served if s not in lying), f"{name} is out for the day")
    orders = orders.with_route(name, [DueStop(stops[0].site)])
    return replace(orders, unfetched=(*orders.unfetched, *unfetched))


def _relieved(orders: Orders, name: str, reason: str) -> Orders:
    """The parcels that it has yet to fetch stay its own."""
    ids, stops = orders.agenda.scenario.sites.ids, orders.routes[name]
    lying = {site for downed in orders.agenda.downed for site in downed.parcels}
    served = (ids[s.site] for s in stops if any(a.type == "deliver" for a in s.actions))
    customers = [site for site in served if site not in lying]
    return orders.without_deliveries(name, customers).orphaning(customers, reason, True)


def _flights_off(agenda: Agenda, cancelled: Mapping[str, str]) -> Iterator[tuple[Course, str]]:
    has_failed = agenda.state.has_failed
    for name, queue in agenda.queues.items():
        aboard = agenda.state.of_drone(queue[0].drone).aboard
        for course in queue:
            out = next(filter(has_failed, (name, course.launcher, course.recoverer)), None)
            if course.in_air:
                aboard = course.recoverer
            elif out:
                yield course, f"{out} is out for the day"
            elif course.flight.id in cancelled:
                yield course, cancelled[course.flight.id]
            elif course.launcher in cancelled:
                yield course, cancelled[course.launcher or ""]
            elif course.drone.carrier and course.launcher not in (aboard, None):
                yield course, f"{name} is not aboard"
            else:
                aboard = course.recoverer
