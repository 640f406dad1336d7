"""A list of stops for each driver, and for each drone that works from a depot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sim.events import Event
from truckwing.formatting import counted, duration
from truckwing.playback import Day
from truckwing.playback.window_lines import window_of
from truckwing.time_of_day import format_clock

SHORTEST_WAIT = 0.5
WAITS = {"window": "for the window to open", "break": "before the break"}


class StopRow(NamedTuple):
    site: str
    position: str
    arrive: str
    leave: str
    actions: list[str]
    window: str


class StopList(NamedTuple):
    vehicle: str
    summary: str
    stops: list[StopRow]

    @property
    def has_windows(self) -> bool:
        return any(stop.window for stop in self.stops)


@dataclass
class _Stop:
    site: str
    arrive: float | None
    leave: float | None = None
    events: list[Event] = field(default_factory=list)
    fetched: str | None = None
    """The drone for which it stops between sites."""


def stop_lists(day: Day) -> Iterator[StopList]:
    """On a day under way, the stops that lie behind are left out."""
    for vehicle in day.vehicles:
        events = day.events_by_vehicle[vehicle.name]
        if vehicle.carrier or not events:
            continue
        stops = [s for s in _stops_of(events) if s.leave is None or s.leave >= (day.now or 0)]
        rows = [_row(day, stop) for stop in stops]
        deliveries = sum(event.activity == "deliver" for s in stops for event in s.events)
        since = min(day.now or events[0].start, events[-1].end)
        hours = " to ".join(format_clock(day.start, t) for t in (since, events[-1].end))
        summary = f"{counted(len(rows), 'stop')}, {counted(deliveries, 'customer')}, {hours}"
        for event in (each for stop in stops for each in stop.events if each.activity == "break"):
            summary += f"; break at {_clock(day, event.start)}"
        if vehicle.name in day.shift_ends:
            summary += f"; back by {_clock(day, day.shift_ends[vehicle.name])} at the latest"
        yield StopList(vehicle.name, summary, rows)


def _stops_of(events: list[Event]) -> list[_Stop]:
    stops = [_Stop(events[0].site, None)]
    between_stops = False
    for event in events:
        if event.activity in ("drive", "fly") and event.to is not None:
            if stops[-1].leave is None:
                stops[-1].leave = event.start
            between_stops = event.progress_end is not None and event.progress_end < 1
            if not between_stops:
                stops.append(_Stop(event.to, event.end))
            continue
        if event.activity == "fetch" and between_stops:
            stops.append(_Stop(event.site, event.start, fetched=event.partner))
        elif event.site != stops[-1].site and not between_stops:
            stops[-1].leave = event.start
            stops.append(_Stop(event.site, event.start))
        stops[-1].events.append(event)
    return stops


def _row(day: Day, stop: _Stop) -> StopRow:
    sites = day.scenario.sites
    name, position = stop.site, ""
    if stop.fetched:
        name, position = f"where {stop.fetched} lies", _where_it_lies(day, stop.events[0])
    elif sites.latlon is not None:
        position = "{:.5f}, {:.5f}".format(*sites.latlon[sites.index[stop.site]])
    arrive, leave = (
        "" if time is None else format_clock(day.start, time) for time in (stop.arrive, stop.leave)
    )
    actions = [_action(day, event) for event in stop.events if not _is_a_blink(event)]
    delivers = any(event.activity == "deliver" for event in stop.events)
    window = _window(day, stop.site) if delivers else ""
    return StopRow(name, position, arrive, leave, actions, window)


def _where_it_lies(day: Day, fetch: Event) -> str:
    point = day.replay.downed.get(fetch.partner or "", day.position(fetch.vehicle, fetch.start))
    if projection := day.scenario.sites.projection:
        return "{:.5f}, {:.5f}".format(*projection.to_latlon(np.array([point]))[0])
    return "" if day.scenario.sites.laid_out else "x {:.0f}, y {:.0f}".format(*point)


def _is_a_blink(event: Event) -> bool:
    return (
        event.activity in ("wait", "hover")
        and event.end - event.start < SHORTEST_WAIT
        and event.note != "absent"
    )


def _clock(day: Day, time: float) -> str:
    return format_clock(day.start, time, with_seconds=round((day.start or 0) + time) % 60 != 0)


def _window(day: Day, site: str) -> str:
    earliest, latest = window_of(day.scenario.sites, site) or (0, math.inf)
    if latest == math.inf:
        return f"from {_clock(day, earliest)}" if earliest else ""
    return f"{f'{_clock(day, earliest)} –' if earliest else 'until'} {_clock(day, latest)}"


def _action(day: Day, event: Event) -> str:
    sites, takes = day.scenario.sites, duration(math.ceil(event.end - event.start - 1e-6))
    partner = f" {event.partner}" if event.partner else ""
    match event.activity:
        case "deliver":
            parcels = counted(int(sites.parcels[sites.index[event.site]]), "parcel")
            late = day.late.get(event.site)
            return f"Deliver {parcels}" + (f", {duration(late)} LATE" if late else "")
        case "break":
            return f"Take your break, {_clock(day, event.start)} – {_clock(day, event.end)}"
        case "wait" | "hover" if event.note in WAITS:
            return f"{event.activity.capitalize()} {takes} {WAITS[event.note]}"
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
