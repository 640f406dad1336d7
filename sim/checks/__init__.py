"""The rules that a plan can break whatever the clock says. Batteries and deadlocks need a run."""

from collections.abc import Sequence

from sim.agenda import Agenda
from sim.checks.breach import Breach
from sim.checks.customers import check_customers
from sim.checks.flights import check_flights
from sim.checks.routes import check_routes
from sim.checks.under_way import check_under_way
from sim.events import Event, Violation


def find_breaches(agenda: Agenda) -> list[Breach]:
    """Every such rule that the rest of the plan breaks."""
    checks = (check_customers, check_routes, check_flights, check_under_way)
    return list(dict.fromkeys(breach for check in checks for breach in check(agenda)))


def timed(breaches: Sequence[Breach], events: Sequence[Event]) -> list[Violation]:
    """The breaches as violations, each at the time when its vehicle is at its site."""
    if not breaches:
        return []
    first: dict[tuple[str | None, str | None, str | None], float] = {}
    last_delivery: dict[tuple[str | None, str | None], float] = {}
    arrivals: dict[tuple[str | None, str | None], list[float]] = {}
    for event in events:
        for flight in (event.flight, None):
            first.setdefault((event.vehicle, event.site, flight), event.start)
            if event.to is not None:
                first.setdefault((event.vehicle, event.to, flight), event.end)
        if event.activity == "drive" and event.progress_end in (None, 1):
            arrivals.setdefault((event.vehicle, event.to), []).append(event.end)
        if event.activity == "deliver":
            last_delivery[event.vehicle, event.site] = event.start
    violations = []
    for rule, vehicle, site, message, flight, arrival in breaches:
        time = first.get((vehicle, site, flight), first.get((vehicle, site, None)))
        if rule == "served_twice":
            time = last_delivery.get((vehicle, site), time)
        if 0 < arrival <= len(times := arrivals.get((vehicle, site), ())):
            time = times[arrival - 1]
        violations.append(Violation(rule, vehicle, site, time, message))
    return violations
