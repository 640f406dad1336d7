"""Which vehicle holds each open customer's parcels."""

from collections.abc import Iterable, Iterator

from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay
from sim.observed.present.replan_stamp import stamp_of
from sim.plan import Flight


def holders(intent: Intent, day: SeenDay, in_the_air: Iterable[Flight]) -> dict[str, str]:
    """Parcels are loaded at the last depot before their turn in the plan.

    Those on a vehicle that is at a depot, or has failed, have no holder.
    """
    earlier = stamp_of(intent.plan)
    holder: dict[str, str] = {}
    for vehicle, stops in day.routes.items():
        loadings = [stop.left for stop in stops if intent.is_depot(stop.site)]
        if vehicle not in day.failures and (loaded := loadings[-1]):
            holder |= dict.fromkeys(_loaded(intent, day, vehicle), vehicle)
            if loaded.time <= earlier.at:
                holder |= {site: v for site, v in earlier.holders.items() if v == vehicle}
    for flight in in_the_air:
        for site in flight.serves:
            holder[site] = flight.drone
            if flight.drone in day.failures:
                del holder[site]
    for drone, downed in intent.sent.items():
        if drone in day.fetched and downed.fetcher and downed.fetcher not in day.failures:
            holder |= dict.fromkeys(downed.parcels, downed.fetcher)
    known = intent.scenario.sites.index
    return {site: v for site, v in holder.items() if site in known and site not in day.servers}


def _loaded(intent: Intent, day: SeenDay, vehicle: str) -> Iterator[str]:
    """The customers of every load that the vehicle has begun."""
    furthest = max(stop.planned or 0 for stop in day.routes[vehicle])
    # With nobody sent for it, a drone that has been picked up is taken to be with its launcher.
    out = (name for name in day.failures if name in intent.sent or name not in day.fetched)
    fallen = {f.id for name in out if name in day.flights and (f := day.in_the_air(name))}
    for number, stop in enumerate(intent.routes.get(vehicle, ())):
        if number > furthest and intent.is_depot(stop.at):
            return
        for action in stop.actions:
            if action.type == "deliver":
                yield stop.at
            elif action.type == "launch" and action.flight and action.flight not in fallen:
                yield from intent.flights[action.flight].serves
