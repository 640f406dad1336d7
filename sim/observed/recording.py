"""A simulated run as the log that its fleet would have kept."""

import math
from collections.abc import Iterator
from pathlib import Path

from scenarios.model import Scenario
from sim.events import Event, Replay
from sim.observed.log import Entry, Log, write_entries
from sim.observed.times import DayClock

SIMULATED = "simulated by truckwing"


def log_of(scenario: Scenario, replay: Replay) -> Log:
    """The run's rows in the order of their times, numbered as in a file."""
    lost = {event.flight for event in replay.events if event.activity == "fail"}
    entries = [
        entry
        for event in replay.events
        for entry in _entries(scenario, event, lost)
        if math.isfinite(entry.time)
    ]
    entries.sort(key=lambda entry: entry.time)
    numbered = tuple(entry._replace(row=row) for row, entry in enumerate(entries, start=2))
    return Log(numbered, "the simulated log", DayClock(scenario.settings.start_time))


def write_log(path: Path, scenario: Scenario, replay: Replay) -> None:
    """Write a run as a log, with times in seconds and a note that it is simulated."""
    write_entries(path, log_of(scenario, replay).entries, SIMULATED)


def _entries(scenario: Scenario, event: Event, lost: set[str | None]) -> Iterator[Entry]:
    vehicle, activity = event.vehicle, event.activity
    is_drone = scenario.vehicles[vehicle].fleet.is_drone
    if activity == "drive" and not event.progress_start:
        yield Entry(event.start, vehicle, "depart", event.site)
    if activity in ("drive", "fly") and event.to and event.progress_end in (None, 1):
        yield Entry(event.end, vehicle, "arrive", event.to)
    if activity == "deliver" or (is_drone and activity in ("launch", "recover")):
        yield Entry(event.end, vehicle, activity, event.site)
    if activity == "fail":
        yield Entry(event.start, vehicle, "fail", event.site)
    if activity == "fetch" and event.partner and event.flight in lost:
        yield Entry(event.end, event.partner, "recover", event.site)
