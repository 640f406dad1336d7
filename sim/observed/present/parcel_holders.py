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
    known = intent.scenario.sites.index
    return {site: v for site, v in holder.items() if site in known and site not in day.servers}


def _loaded(intent: Intent, day: SeenDay, vehicle: str) -> Iterator[str]:
    """The customers of every load that the vehicle has begun."""
    furthest = max(stop.planned or 0 for stop in day.routes[vehicle])
    for number, stop in enumerate(intent.routes.get(vehicle, ())):
        if number > furthest and intent.is_depot(stop.at):
            return
        for action in stop.actions:
            if action.type == "deliver":
                yield stop.at
            elif action.type == "launch" and action.flight:
                yield from intent.flights[action.flight].serves
