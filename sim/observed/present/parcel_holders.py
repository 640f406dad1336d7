"""Which vehicle holds each open customer's parcels, and what a re-planned plan remembers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pydantic import BaseModel

from scenarios.model.validation import validate
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay
from sim.plan import Flight, Plan
from sim.state import DayState

PROVENANCE_KEY = "replanned"


class Stamp(BaseModel):
    """What a later call needs of the moment at which a plan was made, and no log shows."""

    at: float = 0.0
    holders: dict[str, str] = {}
    removed_sites: list[str] = []


def stamp_of(plan: Plan) -> Stamp:
    document = plan.provenance.get(PROVENANCE_KEY, {})
    return validate(Stamp, document, f"the plan's {PROVENANCE_KEY!r}")


def stamped(plan: Plan, state: DayState, removed_sites: Iterable[str]) -> Plan:
    """The plan, with its provenance saying that it was made from this state."""
    holders = dict(sorted(state.holder.items()))
    note = Stamp(at=state.now, holders=holders, removed_sites=sorted(removed_sites))
    return replace(plan, provenance={**plan.provenance, PROVENANCE_KEY: note.model_dump()})


def without_lost_parcels(state: DayState) -> DayState:
    """The state with each flight that came down cut short, so that others serve its customers."""
    flights = list(state.plan.flights)
    for name, drone in state.drones.items():
        if drone.failed and drone.left_at is not None:
            own = [at for at, flight in enumerate(flights) if flight.drone == name]
            at = own[drone.flights_done]
            flights[at] = replace(flights[at], serves=flights[at].serves[: drone.served])
    return replace(state, plan=replace(state.plan, flights=tuple(flights)))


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
