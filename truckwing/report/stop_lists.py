"""A list of stops for each driver, and for each drone that works from a depot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sim.events import Event
from truckwing.formatting import counted, duration
from truckwing.playback import Day
from truckwing.time_of_day import format_clock


class StopRow(NamedTuple):
    site: str
    position: str
    arrive: str
    leave: str
    tasks: list[str]


class StopList(NamedTuple):
    vehicle: str
    summary: str
    stops: list[StopRow]


@dataclass
class _Visit:
    site: str
    arrive: float | None
    leave: float | None = None
    events: list[Event] = field(default_factory=list)


def stop_lists(day: Day) -> Iterator[StopList]:
    """On a day under way, the stops that lie behind are left out."""
    for vehicle in day.vehicles:
        events = day.events_by_vehicle[vehicle.name]
        if vehicle.carrier or not events:
            continue
        visits = [v for v in _visits(events) if v.leave is None or v.leave >= (day.now or 0)]
        stops = [_row(day, visit) for visit in visits]
        deliveries = sum(event.activity == "deliver" for v in visits for event in v.events)
        since = min(day.now or events[0].start, events[-1].end)
        hours = " to ".join(format_clock(day.start, t) for t in (since, events[-1].end))
        summary = f"{counted(len(stops), 'stop')}, {counted(deliveries, 'customer')}, {hours}"
        yield StopList(vehicle.name, summary, stops)


def _visits(events: list[Event]) -> list[_Visit]:
    visits = [_Visit(events[0].site, None)]
    between_stops = False
    for event in events:
        if event.activity in ("drive", "fly") and event.to is not None:
            if visits[-1].leave is None:
                visits[-1].leave = event.start
            between_stops = event.progress_end is not None and event.progress_end < 1
            if not between_stops:
                visits.append(_Visit(event.to, event.end))
            continue
        if event.site != visits[-1].site and not between_stops:
            visits[-1].leave = event.start
            visits.append(_Visit(event.site, event.start))
        visits[-1].events.append(event)
    return visits


def _row(day: Day, visit: _Visit) -> StopRow:
    sites = day.scenario.sites
    position = ""
    if sites.latlon is not None:
        position = ", ".join(f"{degrees:.5f}" for degrees in sites.latlon[sites.index[visit.site]])
    arrive, leave = (
        "" if time is None else format_clock(day.start, time)
        for time in (visit.arrive, visit.leave)
    )
    return StopRow(visit.site, position, arrive, leave, [_task(day, e) for e in visit.events])


def _task(day: Day, event: Event) -> str:
    sites, takes = day.scenario.sites, duration(math.ceil(event.end - event.start - 1e-6))
    partner = f" {event.partner}" if event.partner else ""
    match event.activity:
        case "deliver":
            return f"Deliver {counted(int(sites.parcels[sites.index[event.site]]), 'parcel')}"
        case "launch":
            served = day.served_on(event.flight or "")
            return f"Launch{partner}" + (f" to {', '.join(served)}" if served else "")
        case "wait" if event.note == "absent":
            return "Nobody is in"
        case "wait":
            return f"Wait {takes}" + (f" for{partner}" if partner else "")
        case "swap":
            return "Swap the battery"
        case "repair":
            return f"Repair, {takes}"
        case "fail":
            return "Out for the day"
    return f"{event.activity.capitalize()}{partner}"
