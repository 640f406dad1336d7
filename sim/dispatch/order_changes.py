"""The changes to orders that deal with their first downed drone or orphan."""

from collections.abc import Sequence
from dataclasses import replace

from scenarios.model.scenario import Vehicle
from scenarios.roads.spots import describe_spot
from sim.dispatch.orders import DueStop, Orders, Orphan
from sim.plan import DELIVER, Flight
from sim.state import Downed


def deliver(
    orders: Orders, orphan: Orphan, vehicle: Vehicle, position: int, is_last: bool
) -> Orders:
    """Put a delivery on the leg that leads to a position: after its fetches, or before them."""
    ids, stops = orders.agenda.scenario.sites.ids, _with_leg(orders, vehicle, position)
    site, name = ids[orphan.site], vehicle.name
    if orphan.holder:
        before = ids[stops[position - 1].site]
        message = f"{name} delivers at {site}" + f", after {before}" * (before != site)
    else:
        depots = (
            s.site for s in stops[position - 1 :: -1] if orders.agenda.lookups.is_depot[s.site]
        )
        message = f"{name} takes {_parcels(orders, site)} from {ids[next(depots, vehicle.depot)]}"
        orders = replace(orders, replaced=orders.replaced | {site})
    for number in (position - 1, position):
        if stops[number].site == orphan.site:
            stops[number] = stops[number]._replace(actions=(*stops[number].actions, DELIVER))
            break
    else:
        fetches = stops[position].fetches if is_last else ()
        stops[position] = stops[position]._replace(fetches=stops[position].fetches[len(fetches) :])
        stops.insert(position, DueStop(orphan.site, (DELIVER,), fetches))
    orders = replace(orders, orphans=orders.orphans[1:]).with_route(name, stops)
    return orders.noting("handover", name, site, message)


def fly(orders: Orders, flight: Flight, goes_first: bool) -> Orders:
    """Add a depot drone's flight."""
    (site,), courses = flight.serves, orders.agenda.courses
    flights = [*orders.flights, flight]
    if goes_first:
        flights.sort(
            key=lambda f: (not (f.id in courses and courses[f.id].in_air), f is not flight)
        )
    message = f"{flight.drone} flies {_parcels(orders, site)} from {flight.origin}, as {flight.id}"
    orders = replace(
        orders,
        flights=tuple(flights),
        orphans=orders.orphans[1:],
        replaced=orders.replaced | {site},
    )
    return orders.noting("handover", flight.drone, site, message, flight.id)


def fetch(
    orders: Orders, vehicle: Vehicle, near: str, customers: Sequence[int], position: int
) -> Orders:
    """Have a drone fetched on the leg to a position, and some of its parcels taken on."""
    ids, stops = orders.agenda.scenario.sites.ids, _with_leg(orders, vehicle, position)
    downed, orders = _first_downed(orders, [ids[site] for site in customers])
    earlier, stops[position] = stops[position].fetches, stops[position]._replace(fetches=())
    stops[position:position] = (DueStop(site, (DELIVER,)) for site in customers)
    stops[position] = stops[position]._replace(fetches=(*earlier, downed))
    where, last = describe_spot(orders.agenda.scenario.sites, downed.point), stops[position - 1]
    message = (
        f"{vehicle.name} goes from {ids[last.site]} to fetch {downed.drone}, which lies {where}"
    )
    if customers:
        message += f", and delivers at {', '.join(downed.parcels)}"
    orders = orders.with_route(vehicle.name, stops)
    return orders.noting("fetch", vehicle.name, near, message, downed.flight)


def take_in(orders: Orders) -> Orders:
    return _first_downed(orders, [])[1]


def give_up(orders: Orders, why: str = "no other vehicle can serve it") -> Orders:
    if orders.unfetched:
        downed, orders = _first_downed(orders, [])
        return replace(orders, out_of_reach=(*orders.out_of_reach, downed))
    orphan, *rest = orders.orphans
    entry = orders.agenda.scenario.sites.ids[orphan.site], f"{orphan.cause}, and {why}"
    return replace(orders, orphans=tuple(rest), given_up=(*orders.given_up, entry))


def _first_downed(orders: Orders, kept: Sequence[str]) -> tuple[Downed, Orders]:
    """The drone with the parcels that are to be taken on. The others are to be replaced."""
    downed, index = orders.unfetched[0], orders.agenda.scenario.sites.index
    cause = f"its parcels came down with {downed.drone}"
    lost = (Orphan(index[site], None, cause) for site in downed.parcels if site not in kept)
    orders = replace(orders, unfetched=orders.unfetched[1:], orphans=(*orders.orphans, *lost))
    return replace(downed, parcels=tuple(kept)), orders


def _with_leg(orders: Orders, vehicle: Vehicle, position: int) -> list[DueStop]:
    stops = list(orders.route(vehicle))
    return stops if position < len(stops) else [*stops, DueStop(vehicle.end)]


def _parcels(orders: Orders, site: str) -> str:
    state = orders.agenda.state
    have_left = site in state.holder or any(site in each.parcels for each in orders.agenda.downed)
    return f"{'replacements' if have_left else 'the parcels'} for {site}"
