"""How a new plan for the rest of a day differs from the old one, in words."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.model.scenario import Scenario
from sim.agenda import Agenda
from sim.checks.customers import deliveries
from sim.plan import Plan
from sim.state import DayState


def describe_changes(scenario: Scenario, state: DayState, plan: Plan) -> Iterator[str]:
    """Customers that change hands, rounds in a new order, and flights between other sites."""
    old, new = Agenda(scenario, state.plan, state), Agenda(scenario, plan, state)
    before = {site: vehicle for site, vehicle, _ in deliveries(old)}
    after = {site: vehicle for site, vehicle, _ in deliveries(new)}
    moved: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for site, vehicle in after.items():
        if before.get(site) != vehicle:
            moved[vehicle, before.get(site)].append(site)
    for (vehicle, former), sites in moved.items():
        origin = f"in place of {former}" if former else "which the old plan left unserved"
        yield f"{vehicle} serves {', '.join(sites)}, {origin}"
    for vehicle, visits in new.visits.items():
        sites = [scenario.sites.ids[visit.site] for visit in visits]
        if sites != [scenario.sites.ids[visit.site] for visit in old.visits.get(vehicle, ())]:
            yield f"{vehicle} now goes by {', '.join(sites)}"
    for drone in dict.fromkeys([*old.queues, *new.queues]):
        if (flights := _flights(new, drone)) != _flights(old, drone):
            yield f"{drone} now flies {'; '.join(flights) or 'no more'}"


def _flights(agenda: Agenda, drone: str) -> list[str]:
    flights = (trip.flight for trip in agenda.queues.get(drone, ()))
    return [" > ".join((f.origin, *f.serves, f.destination)) for f in flights]
