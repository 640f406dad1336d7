"""A drone's battery through the day: as reported, or else by its time in the air."""

from collections.abc import Iterator, Sequence

from sim.battery import Drain, drain_of
from sim.events import Event
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay, SeenFlight


def with_batteries(
    intent: Intent, day: SeenDay, drone: str, events: Sequence[Event]
) -> Iterator[Event]:
    """The events with their levels. Each flight goes on from its last report, if it has one."""
    fleet, reports = intent.scenario.vehicles[drone].fleet, day.batteries[drone][::-1]
    loads = {flight.id: _load(flight) for flight in day.flights[drone]}
    level = 1.0
    for event in events:
        aboard = loads.get(event.flight or "", set())
        drain, seconds, used = _drain(intent, drone, aboard), event.end - event.start, 0.0
        if event.activity == "launch":
            level = 1.0
        elif event.activity == "fly":
            share = 1.0 if event.progress_end is None else event.progress_end
            share -= event.progress_start or 0.0
            cruise = seconds - share * (fleet.takeoff_time + fleet.landing_time)
            used = share * drain.vertical + cruise * drain.cruise
        elif event.activity == "deliver" or event.note == "absent":
            used = seconds * drain.service
        elif event.activity == "hover":
            used = seconds * drain.hover
        if event.activity == "deliver":
            aboard.discard(event.site)
        before, level = level, 1.0 if event.activity == "swap" else level - used
        while reports and reports[-1].time <= event.end:
            report = reports.pop()
            if event.flight and report.battery is not None and report.time >= event.start:
                level = report.battery - (used * (event.end - report.time) / seconds if used else 0)
                before = level if event.activity == "launch" else before
        level = min(max(level, 0.0), 1.0)
        yield event._replace(battery_start=before, battery_end=level)


def level_in_flight(
    intent: Intent, day: SeenDay, flight: SeenFlight, last: Event, *, has_arrived: bool
) -> tuple[float, bool]:
    """The level after the flight's ``last`` event, and whether it rests on a report.

    A later report is worked back to that time, so that the forecast passes through it.
    """
    level = 1.0 if last.battery_end is None else last.battery_end
    reports = day.batteries[flight.drone]
    if not reports or (report := reports[-1]).time < flight.launched.time:
        return level, False
    if report.time > last.end and report.battery is not None:
        drain = _drain(intent, flight.drone, _load(flight).difference(flight.served))
        hover = drain.hover * intent.scenario.rules.wait_in_air
        rate = drain.cruise if not has_arrived else hover if flight.reached else drain.service
        level = report.battery + rate * (report.time - last.end)
    return level, True


def _load(flight: SeenFlight) -> set[str]:
    return {*flight.served, *(flight.planned.serves if flight.planned else ())}


def _drain(intent: Intent, drone: str, customers: set[str]) -> Drain:
    sites = intent.scenario.sites
    weight = sum(sites.weight.item(sites.index[site]) for site in customers)
    return drain_of(intent.scenario.vehicles[drone].fleet, weight)
