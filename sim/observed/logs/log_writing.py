"""A simulated run as the log that its fleet would have kept."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from scenarios.model.scenario import Scenario
from sim.events import Event, Replay
from sim.observed.logs.log_reading import Entry, Log, write_entries
from sim.observed.logs.log_times import DayClock


def log_of(scenario: Scenario, replay: Replay) -> Log:
    """The run's rows in the order of their times, numbered as in a file."""
    entries = [entry for entry in _entries(scenario, replay.events) if math.isfinite(entry.time)]
    entries.sort(key=lambda entry: entry.time)
    numbered = tuple(entry._replace(row=row) for row, entry in enumerate(entries, start=2))
    return Log(numbered, "the simulated log", DayClock(scenario.settings.start_time))


def write_log(path: Path, scenario: Scenario, replay: Replay) -> None:
    """Write a run as a log, with times in seconds."""
    write_entries(path, log_of(scenario, replay).entries)


def _entries(scenario: Scenario, events: Sequence[Event]) -> Iterator[Entry]:
    lost = {event.flight for event in events if event.activity == "fail"}
    launching = set()
    for event in events:
        vehicle, activity = event.vehicle, event.activity
        if activity == "drive" and not event.progress_start:
            yield Entry(event.start, vehicle, "depart", event.site)
        # Not the end of the launch: under the fixed order a drone waits for the others.
        if activity == "launch":
            launching.add(event.flight)
        if activity == "fly" and event.flight in launching:
            launching.remove(event.flight)
            yield Entry(event.start, vehicle, "launch", event.site)
        if activity in ("drive", "fly") and event.to and event.progress_end in (None, 1):
            yield Entry(event.end, vehicle, "arrive", event.to)
        elif activity == "deliver":
            yield Entry(event.end, vehicle, "deliver", event.site)
        elif activity == "recover" and scenario.vehicles[vehicle].fleet.is_drone:
            yield Entry(event.end, vehicle, "recover", event.site)
        elif activity == "fetch" and event.partner and event.flight in lost:
            yield Entry(event.end, event.partner, "recover", event.site)
        elif activity == "fail":
            yield Entry(event.start, vehicle, "fail", event.site)
