"""A simulated run as the log that its fleet would have kept."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from scenarios.geometry.geography import Projection
from scenarios.model.scenario import Scenario
from scenarios.tables import write_table
from sim.events import Event, Point, Replay
from sim.observed.logs.day_clock import DayClock
from sim.observed.logs.log_entries import Entry, Log
from sim.observed.positions.leg_paths import leg_path, point_at
from sim.shifts import lanes_of


def log_of(scenario: Scenario, replay: Replay) -> Log:
    """The run's rows in the order of their times, numbered as in a file."""
    fallen: dict[str | None, float] = {
        e.vehicle: e.start for e in (*replay.past, *replay.events) if e.activity == "fail"
    }
    rows: list[tuple[Event, Entry]] = []
    for name, lane in lanes_of(replay.events).items():
        if scenario.vehicles[name].fleet.is_drone:
            rows += _drone_rows(scenario, replay, lane)
        else:
            rows += _ground_rows(scenario, replay, lane, fallen)
    # Rows of one moment keep the order in which things happened.
    position = {id(event): number for number, event in enumerate(replay.events)}
    rows.sort(key=lambda pair: position[id(pair[0])])
    entries = [*_groundings(replay), *(entry for _, entry in rows)]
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


def _ground_rows(
    scenario: Scenario, replay: Replay, lane: Sequence[Event], fallen: Mapping[str | None, float]
) -> Iterator[tuple[Event, Entry]]:
    """A leg may come in pieces, round the drones that are fetched on it and round repairs."""
    leg: Event | None = None  # The last piece of the leg that it is on.
    for number, event in enumerate(lane):
        row, following = (
            Entry(event.end, event.vehicle, "arrive", event.site),
            lane[number + 1 : number + 2],
        )
        fetches = _is_rescue(event, fallen)
        if (event.to or fetches) and leg is None:
            leg = next((each for each in lane[number:] if each.to), event)
            yield event, row._replace(time=event.start, event="depart", site=leg.site)
            leg = leg._replace(progress_end=0.0)
        if fetches:
            yield event, row._replace(vehicle=event.partner or "", event="recover")
        leg = event if event.to else leg
        if leg and (event.to or fetches) and leg.progress_end in (None, 1):
            fetches_next = following and _is_rescue(following[0], fallen)
            if not (fetches_next and _ends_at_a_drone(replay, leg, lane[number + 1 :])):
                yield event, row._replace(site=leg.to or "")
                leg = None
        elif not fetches and (other := _other_row(event, _place(scenario, replay, leg))):
            yield event, other


def _ends_at_a_drone(replay: Replay, leg: Event, later: Sequence[Event]) -> bool:
    """Whether a drone at a stop is fetched on this leg, and not at the start of the next."""
    if (path := replay.detours.get((leg.vehicle, leg.start))) is None:
        return False
    drive = next((event for event in later if event.to), None)
    is_next_plain = drive is None or (drive.vehicle, drive.start) not in replay.detours
    return is_next_plain or bool(np.allclose(path[-1], path[-2]))


def _is_rescue(event: Event, fallen: Mapping[str | None, float]) -> bool:
    """A drone that set down to spare its battery is fetched too, and then recovered as usual."""
    return event.activity == "fetch" and fallen.get(event.partner, math.inf) <= event.start


def _drone_rows(
    scenario: Scenario, replay: Replay, lane: Sequence[Event]
) -> Iterator[tuple[Event, Entry]]:
    """A battery is reported where it cannot be worked out: if it is worn, or has a power table."""
    name, flight = lane[0].vehicle, None
    is_worn = any(e.activity == "launch" and (e.battery_end or 1) < 1 for e in lane)
    reports = is_worn or scenario.vehicles[name].fleet.power is not None
    for event in lane:
        row = Entry(event.end, name, "arrive", event.to or event.site)
        row = row._replace(battery=event.battery_end if reports else None)
        # Not the end of the launch: under the fixed order a drone waits for the others.
        if event.activity == "launch":
            flight = event.flight
        if event.to and flight:
            battery, flight = event.battery_start if reports else None, None
            yield event, Entry(event.start, name, "launch", event.site, battery=battery)
        if event.to and event.progress_end in (None, 1):
            yield event, row
        elif event.activity == "recover":
            yield event, row._replace(event="recover")
        elif other := _other_row(
            event, None if scenario.sites.laid_out else replay.downed.get(name)
        ):
            yield event, other._replace(battery=row.battery)


def _other_row(event: Event, xy: Point | None) -> Entry | None:
    name, site = event.vehicle, event.site
    if event.activity in ("deliver", "break"):
        return Entry(event.end, name, event.activity, site)
    if event.note == "absent":
        return Entry(event.end, name, "absent", site)
    if event.activity == "repair" or event.note == "delay":
        return Entry(event.start, name, "delay", site, xy=xy, until=event.end)
    return Entry(event.start, name, "fail", site, xy=xy) if event.activity == "fail" else None


def _place(scenario: Scenario, replay: Replay, leg: Event | None) -> Point | None:
    """Where a leg was cut."""
    if leg is None or leg.to is None or scenario.sites.laid_out:
        return None
    if (path := replay.detours.get((leg.vehicle, leg.start))) is None:
        path = leg_path(scenario, leg.vehicle, leg.site, leg.to)
    return point_at(path, leg.progress_end or 0.0)
