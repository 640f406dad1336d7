"""One file of a log, row by row. Its times stay as written until all files are known."""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError, some_of, warn
from scenarios.model.scenario import Scenario
from scenarios.model.units import format_length
from scenarios.tables import Row, Table, read_table
from scenarios.tables.cells import says_nothing
from scenarios.tables.numbers import read_degrees
from sim.events import Point
from sim.observed.logs.gpx_tracks import is_gpx, read_gpx
from sim.observed.logs.log_entries import ATTEMPTS, WORK, Entry, Milestone
from sim.observed.logs.log_words import Names, event_named, is_event
from sim.observed.logs.time_column import TimeColumn, When

COLUMNS = {
    "time": (
        *("timestamp", "datetime", "when", "at", "seconds", "elapsed", "elapsed time"),
        *("gps time", "fix time", "recorded at", "unix time", "epoch", "utc", "time utc"),
    ),
    "date": (),
    "vehicle": (
        "vehicle id",
        "vehicle name",
        "unit",
        "device",
        "device id",
        "device name",
        "asset",
    ),
    "event": ("event type", "action", "activity", "status", "type"),
    "site": ("site id", "location", "stop", "customer", "place"),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "x": ("easting",),
    "y": ("northing",),
    "battery": ("battery level", "battery percent", "battery pct", "state of charge", "soc"),
    "until": (),
    "note": ("notes", "comment", "comments", "remark"),
}
FURTHEST = 50_000.0
"""Fixes that lie so many metres beyond the sites, most of them, are of somewhere else."""


class Written(NamedTuple):
    """A row whose entry has no times yet."""

    entry: Entry
    text: str
    when: When
    until: When | None


class LogFile:
    """Reads a table or a GPX file. Bad rows go to ``mistakes``, and odd ones to ``doubts``."""

    def __init__(
        self, path: Path, scenario: Scenario, other_sites: Collection[str], *, growing: bool
    ) -> None:
        self.path, self._scenario = path, scenario
        self._vehicles = Names("vehicle", scenario.vehicles)
        self._sites = Names("site", {*scenario.sites.ids, *other_sites})
        if is_gpx(path):
            points = read_gpx(path, growing=growing) or [{"time": "", "lat": "", "lon": ""}]
            self._table = Table.of_records(path, points, COLUMNS | {"track": ()})
        else:
            self._table = read_table(path, COLUMNS, whole_lines=growing)
        self.mistakes = self._table.mistakes
        self.doubts: list[str] = []
        self._left_out: Counter[str] = Counter()
        self._owners: dict[str, str] = {}
        rows = list(self._table)
        self._all_fixes = self._check_columns(rows)
        self._times = self._time_column(rows)
        self._in_percent = self._is_in_percent(rows)
        self.rows: list[Written] = []
        for row in rows:
            try:
                if written := self._read(row):
                    self.rows.append(written)
            except InputError:
                raise
            except ValueError as error:
                self.mistakes.add(f"row {row.number}: {error}")
        self._put_in_plane()
        if self._left_out and not (self.rows or self.mistakes or growing):
            self.mistakes.add(f"has no usable fix: {next(iter(self._left_out))}")
        for cause, count in self._left_out.items():
            warn(f"{path}: {cause}; left out in {count:,} of its rows")

    def _check_columns(self, rows: list[Row]) -> bool:
        """Whether the table is all fixes. Raises InputError if it lacks a column."""
        table, columns = self._table, self._table.columns
        if "time" not in columns and "date" in columns:
            columns["time"] = columns.pop("date")
        self._axes = next((p for p in (("lat", "lon"), ("x", "y")) if set(p) <= set(columns)), None)
        if self._axes and {"x", "y"} <= set(columns) and not self._scenario.sites.projection:
            self._axes = "x", "y"
        event = columns.get("event")
        is_doubtful = self._axes and rows and not any(is_event(row["event"]) for row in rows)
        if is_doubtful and event and event.heading.casefold() != "event":
            warn(f"{self.path}: {event.heading!r} holds no events, so all rows are fixes")
            del columns["event"]
        if self._axes and "event" not in columns:
            table.require(["time"])
            return True
        table.require(["time", "vehicle", "event"], "; a table of fixes needs time, lat and lon")
        if not self._axes:
            table.require(["site"])
        return False

    def _time_column(self, rows: list[Row]) -> TimeColumn:
        table, column = self._table, self._table.columns["time"]
        label = f"{column.heading} {column.unit}".casefold()
        self._zone = " UTC" if "utc" in label or "gmt" in label else ""
        if self._zone or "unix" in label or "epoch" in label or column.unit in ("ms", "local"):
            table.set_unit("time", "ms" if column.unit == "ms" else "")
        unit = table.columns["time"].unit
        in_milliseconds = unit == "ms"
        if in_milliseconds:
            table.set_unit("time", "s")
        read = table.reader("time", "time")
        times = TimeColumn(
            [row["time"] for row in rows],
            self._scenario.settings.start_time,
            (lambda text: read(text) / 1000) if in_milliseconds else read,
            elapsed=bool(unit) or "elapsed" in label or "seconds" in label,
        )
        self.doubts += filter(None, [times.doubt])
        return times

    def _is_in_percent(self, rows: list[Row]) -> bool:
        column = self._table.columns.get("battery")
        if column is None:
            return False
        if column.unit not in (None, "%", "pct", "percent", "share"):
            warn(f"{self.path}: {column.heading!r} is not a share or a percentage, and is not used")
            del self._table.columns["battery"]
            return False
        over_one = []
        for row in rows:
            with suppress(ValueError):
                if 0 < (number := float(row["battery"].replace(",", "."))) <= 100:
                    over_one.append(number > 1)
        # One stray value must not make a hundredth of all the others.
        is_usual = any(over_one) and 2 * sum(over_one) >= len(over_one)
        return is_usual or any(
            word in column.heading.casefold() for word in ("%", "pct", "percent")
        )

    def _read(self, row: Row) -> Written | None:
        sites, site = self._scenario.sites, self._sites.get(row["site"])
        is_customer = site and (site not in sites.index or sites.is_customer[sites.index[site]])
        event: Milestone = "position"
        if not self._all_fixes and (row["event"] or site or not self._axes):
            event = self._event(row, site if is_customer else None)
        if event == "position":
            return self._fix(row)
        vehicle = self._vehicles(row["vehicle"]) if row["vehicle"] or event != "grounding" else ""
        if (event in WORK and event != "break") or row["site"]:
            site = self._sites(row["site"])
        self._check(event, vehicle, site, bool(is_customer), row)
        entry = Entry(0.0, vehicle, event, site or "", row.number, battery=self._battery(row))
        if event in ("fail", "delay", "repair"):
            try:
                entry = entry._replace(xy=self._point(row))
            except ValueError as error:
                self._left_out[f"the coordinates are not read: {error}"] += 1
        has_end = row["until"] and event in ("delay", "grounding")
        until = self._when(row, "until") if has_end else None
        return Written(entry, row["time"], self._when(row, "time"), until)

    def _event(self, row: Row, customer: str | None) -> Milestone:
        """A drone that ``failed`` at a customer's is taken to be down, the safe reading."""
        vehicle = self._scenario.vehicles.get(self._vehicles.get(row["vehicle"]) or "")
        try:
            return event_named(row["event"], customer)
        except ValueError as error:
            if not (is_event(row["event"]) and vehicle and vehicle.fleet.is_drone):
                raise
            self.doubts.append(f"row {row.number} is read as 'fail', but {error}")
            return "fail"

    def _check(
        self, event: Milestone, vehicle: str, site: str | None, is_customer: bool, row: Row
    ) -> None:
        is_drone = bool(vehicle) and self._scenario.vehicles[vehicle].fleet.is_drone
        if event in ("launch", "recover") and not is_drone:
            raise ValueError(f"{vehicle} is not a drone; a {event} row names the drone")
        if event == "break" and is_drone:
            raise ValueError(f"{vehicle} is a drone, and takes no break")
        if event in ATTEMPTS and not is_customer:
            sites = self._scenario.sites
            kind = "depot" if sites.is_depot[sites.index[site or ""]] else "pad"
            raise ValueError(f"{vehicle} delivers at {site!r}, which is a {kind}")
        if event == "delay" and not row["until"]:
            raise ValueError("a delay needs the time of its end, in a column 'until'")

    def _fix(self, row: Row) -> Written | None:
        """A tracker's export may hold other vehicles, and rows from before it found itself."""
        try:
            vehicle = self._vehicles(row["vehicle"]) if "vehicle" in row.columns else ""
        except ValueError as error:
            self._left_out[str(error)] += 1
            return None
        xy, battery = self._point(row), self._battery(row)
        if not row["time"] or (xy is None and battery is None):
            self._left_out["a fix has no time or no coordinates"] += 1
            return None
        vehicle = vehicle or self._owner(row["track"])
        entry = Entry(0.0, vehicle, "position", "", row.number, xy=xy, battery=battery)
        return Written(entry, row["time"], self._when(row, "time"), None)

    def _owner(self, track: str) -> str:
        """The vehicle of fixes that name none: by the track's name, the file's, or the only one."""
        if track not in self._owners:
            ground = [vehicle.name for vehicle in self._scenario.ground_vehicles]
            named = self._vehicles.within(track) or self._vehicles.within(self.path.stem)
            if not named and len(ground) != 1:
                raise InputError(
                    f"{self.path}: does not say whose fixes these are; name the file or its track "
                    f"after one of {some_of(self._scenario.vehicles)}, or add a column 'vehicle'"
                )
            if not named:
                warn(f"{self.path}: names no vehicle, so its fixes are taken as {ground[0]}'s")
            self._owners[track] = named or ground[0]
        return self._owners[track]

    def _when(self, row: Row, column: str) -> When:
        text = row[column]
        try:
            if not text:
                raise ValueError("is missing")
            is_bare_clock = ":" in text and text[-1].isdigit() and "+" not in text
            return self._times(text + self._zone * is_bare_clock, row["date"])
        except ValueError as error:
            raise ValueError(f"{column} {text!r} {error}") from None

    def _point(self, row: Row) -> Point | None:
        """As written: x and y, or latitude and longitude."""
        if not self._axes or any(says_nothing(row[axis]) for axis in self._axes):
            return None
        values = []
        for axis in self._axes:
            try:
                if axis in ("x", "y"):
                    values.append(self._table.quantity(row, axis, "length"))
                else:
                    values.append(read_degrees(row[axis], "NS" if axis == "lat" else "EW"))
            except ValueError as error:
                raise ValueError(f"{axis} {row[axis]!r} {error}") from None
        return None if "lat" in self._axes and not any(values) else (values[0], values[1])

    def _battery(self, row: Row) -> float | None:
        if not (text := row["battery"]):
            return None
        share = math.nan
        with suppress(ValueError):
            share = float(text.rstrip("% ").replace(",", "."))
            share /= 100 if self._in_percent or text.endswith("%") else 1
        if 0 <= share <= 1:
            return share
        self._left_out["a battery is not a share or a percentage"] += 1
        return None

    def _put_in_plane(self) -> None:
        placed = [number for number, row in enumerate(self.rows) if row.entry.xy]
        if not placed:
            return
        written = np.array([self.rows[number].entry.xy for number in placed])
        points: list[Point | None] = [None] * len(placed)
        try:
            points = [(x, y) if math.isfinite(x + y) else None for x, y in self._in_plane(written)]
        except ValueError as error:
            if any(self.rows[number].entry.event == "position" for number in placed):
                self.mistakes.add(str(error))
            else:
                warn(f"{self.path}: {error}; they are not used")
        for number, xy in zip(placed, points, strict=True):
            self.rows[number] = self.rows[number]._replace(
                entry=self.rows[number].entry._replace(xy=xy)
            )

    def _in_plane(self, written: np.ndarray) -> list[list[float]]:
        sites, in_degrees = self._scenario.sites, self._axes == ("lat", "lon")
        if sites.laid_out:
            raise ValueError("has coordinates, but the scenario's sites have none")
        if in_degrees != bool(sites.projection):
            own, theirs = ("lat and lon", "x and y")[:: 1 if in_degrees else -1]
            raise ValueError(f"has {own}, but the scenario's sites have {theirs}")
        plane = sites.projection.to_plane if sites.projection else np.asarray
        centre, reach = sites.xy.mean(axis=0), FURTHEST + float(np.ptp(sites.xy, axis=0).max())
        away, swapped = (
            float(np.median(np.hypot(*(plane(points) - centre).T)))
            for points in (written, written[:, ::-1])
        )
        if not away < reach:
            where = (
                f"lie {format_length(away)} from the sites" if away < math.inf else "are no degrees"
            )
            raise ValueError(f"the coordinates {where}" + "; they look swapped" * (swapped < reach))
        in_plane: list[list[float]] = plane(written).tolist()
        return in_plane
