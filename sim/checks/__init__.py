"""The rules. Some are broken by a plan whatever the clock says, and some by its events."""

import math
from collections.abc import Iterable, Iterator, Sequence

from sim.agenda import Agenda
from sim.checks.battery_checks import check_reserves
from sim.checks.breach import Breach
from sim.checks.customer_checks import check_customers
from sim.checks.flight_checks import check_flights
from sim.checks.route_checks import check_routes
from sim.checks.time_checks import check_times
from sim.checks.under_way_checks import check_holders, check_under_way
from sim.events import Event, Violation


def find_breaches(agenda: Agenda) -> list[Breach]:
    """The rules that the rest of the plan breaks whatever the clock says."""
    checks = (check_customers, check_routes, check_flights, check_under_way)
    return list(dict.fromkeys(breach for check in checks for breach in check(agenda)))


def check_calm_day(agenda: Agenda, events: Sequence[Event]) -> Iterator[Violation]:
    """The rules that only the events of a day on which nothing goes wrong are held to."""
    yield from check_reserves(agenda, events)
    yield from check_holders(agenda, events) if agenda.under_way else check_times(agenda, events)


def in_order(violations: Iterable[Violation]) -> list[Violation]:
    return sorted(violations, key=lambda each: math.inf if each.time is None else each.time)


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
