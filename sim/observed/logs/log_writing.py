"""A simulated run as the log that its fleet would have kept."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from scenarios.geometry.geography import Projection
from scenarios.model.scenario import Scenario
from scenarios.tables import write_table
from sim.events import Event, Point, Replay
from sim.observed.logs.day_clock import DayClock
from sim.observed.logs.log_entries import Entry, Log
from sim.observed.positions.leg_paths import leg_path, point_at


def log_of(scenario: Scenario, replay: Replay) -> Log:
    """The run's rows in the order of their times, numbered as in a file."""
    entries = [*_groundings(replay), *_entries(scenario, replay)]
    entries = sorted((e for e in entries if math.isfinite(e.time)), key=lambda entry: entry.time)
    numbered = tuple(entry._replace(row=row) for row, entry in enumerate(entries, start=2))
    return Log(numbered, "the simulated log", DayClock(scenario.settings.start_time))


def write_log(path: Path, scenario: Scenario, replay: Replay) -> None:
    """Write a run as a log."""
    write_entries(path, log_of(scenario, replay).entries, scenario.sites.projection)


def write_entries(
    path: Path, entries: Sequence[Entry], projection: Projection | None = None
) -> None:
    """Write rows with times in seconds. An optional column is left out if it would be empty."""
    columns: dict[str, list[object]] = {
        name: [entry[number] for entry in entries] for number, name in enumerate(Entry._fields[:4])
    }
    points = np.array([entry.xy or (math.nan, math.nan) for entry in entries]).reshape(-1, 2)
    axes = (projection.to_latlon(points) if projection and entries else points).T.tolist()
    optional = {
        name: [value if math.isfinite(value) else None for value in values]
        for name, values in zip(("lat", "lon") if projection else ("x", "y"), axes, strict=True)
    }
    optional |= {"battery": [e.battery for e in entries], "until": [e.until for e in entries]}
    for name, values in optional.items():
        if any(value is not None for value in values):
            columns[name] = list(values)
    write_table(path, list(columns), zip(*columns.values(), strict=True))


def _groundings(replay: Replay) -> Iterator[Entry]:
    """The last row holds, so each says when all that have begun by then are over."""
    until, last = 0.0, max((event.end for event in replay.events), default=0.0)
    for start, end in sorted(replay.groundings):
        until = max(until, end)
        if start <= last:
            yield Entry(
                max(start, 0.0), "", "grounding", "", until=until if until < math.inf else None
            )


def _entries(scenario: Scenario, replay: Replay) -> Iterator[Entry]:
    """A battery is reported where it cannot be worked out: if it is worn, or has a power table."""
    failed = set()
    worn = {e.vehicle for e in replay.events if e.activity == "launch" and (e.battery_end or 1) < 1}
    launching = set()
    last_legs: dict[str, Event] = {}
    for event in replay.events:
        vehicle, activity = event.vehicle, event.activity
        fleet = scenario.vehicles[vehicle].fleet
        reports = vehicle in worn or fleet.power is not None
        row = Entry(event.end, vehicle, "arrive", event.site)
        row = row._replace(battery=event.battery_end if reports else None)
        if activity == "drive" and not event.progress_start:
            yield Entry(event.start, vehicle, "depart", event.site)
        # Not the end of the launch: under the fixed order a drone waits for the others.
        if activity == "launch":
            launching.add(event.flight)
        if activity == "fly" and event.flight in launching:
            launching.remove(event.flight)
            battery = event.battery_start if reports else None
            yield row._replace(time=event.start, event="launch", battery=battery)
        if event.to:
            last_legs[vehicle] = event
            if event.progress_end in (None, 1):
                yield row._replace(site=last_legs.pop(vehicle).to or "")
        elif activity in ("deliver", "break") or (activity == "recover" and fleet.is_drone):
            yield row._replace(event=activity)
        elif event.note == "absent":
            yield row._replace(event="absent")
        elif activity == "fetch" and event.partner and event.partner in failed:
            yield Entry(event.end, event.partner, "recover", event.site)
        elif activity in ("fail", "repair"):
            failed |= {vehicle} if activity == "fail" else set()
            xy = replay.downed.get(vehicle) or _place(scenario, last_legs.get(vehicle))
            row = Entry(event.start, vehicle, "fail", event.site)
            row = row._replace(xy=None if scenario.sites.laid_out else xy)
            yield row if activity == "fail" else row._replace(event="delay", until=event.end)


def _place(scenario: Scenario, leg: Event | None) -> Point | None:
    """Where a leg was cut."""
    if leg is None or leg.to is None:
        return None
    return point_at(leg_path(scenario, leg.vehicle, leg.site, leg.to), leg.progress_end or 0.0)
