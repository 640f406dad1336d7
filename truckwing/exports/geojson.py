"""Routes, flights and sites as GeoJSON, with times."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import warn
from scenarios.files.writing import write_text
from scenarios.geometry.polylines import lengths_along
from truckwing.playback import Day, DayResult, day_of
from truckwing.playback.vehicle_track import Step
from truckwing.time_of_day import format_clock

Feature = dict[str, Any]


def write_geojson(result: DayResult, path: str | Path) -> None:
    """Write a point for each site and break, and a line for each leg of a route and flight.

    Coordinates are longitude and latitude. Sites given as x and y stay so, with a warning.
    """
    day = day_of(result)
    if day.scenario.sites.projection is None:
        warn(
            f"{path}: the sites have no lat and lon, so the coordinates are metres in a plane, "
            "which tools that expect degrees will misplace"
        )
    collection = {
        "type": "FeatureCollection",
        "name": day.scenario.name,
        **({"attribution": day.map_note} if day.map_note else {}),
        "features": [*_lines(day), *_sites(day)],
    }
    write_text(Path(path), json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n")


def _lines(day: Day) -> Iterator[Feature]:
    flights = defaultdict(list)
    for leg in day.legs:
        if leg.event.activity == "drive":
            yield _line(day, "drive", [leg])
        else:
            flights[leg.event.flight or ""].append(leg)
    for flight, legs in flights.items():
        events = day.flights.get(flight, ())
        levels = [event.battery_end for event in events if event.battery_end is not None]
        yield _line(
            day,
            "flight",
            legs,
            flight=flight,
            serves=day.served_on(flight),
            lowest_battery=min(levels, default=None),
        )


def _line(day: Day, kind: str, legs: list[Step], **more: object) -> Feature:
    first, last = legs[0].event, legs[-1].event
    times = []
    for event, path in legs:
        lengths = lengths_along(path)
        shares = lengths / lengths[-1] if lengths[-1] else np.linspace(0, 1, len(path))
        times += (event.start + shares * (event.end - event.start)).round(3).tolist()
    return _feature(
        "LineString",
        _coordinates(day, np.vstack([leg.path for leg in legs])),
        {
            "kind": kind,
            "vehicle": first.vehicle,
            "from": first.site,
            "to": last.to,
            **_moment(day, "start", first.start),
            **_moment(day, "end", last.end),
            **more,
            "times": times,
        },
    )


def _sites(day: Day) -> Iterator[Feature]:
    sites = day.scenario.sites
    points = dict(zip(sites.ids, _coordinates(day, sites.xy), strict=True))
    for (site, point), role in zip(points.items(), day.roles, strict=True):
        is_customer = role not in ("depot", "pad")
        properties: dict[str, object] = {"kind": "customer" if is_customer else role, "site": site}
        yield _feature("Point", point, properties | (_delivery(day, site) if is_customer else {}))
    for event in day.events:
        if event.activity == "break":
            properties = {"kind": "break", "site": event.site, "vehicle": event.vehicle}
            properties |= _moment(day, "start", event.start) | _moment(day, "end", event.end)
            yield _feature("Point", points[event.site], properties)


def _delivery(day: Day, site: str) -> dict[str, object]:
    sites, delivery = day.scenario.sites, day.deliveries.get(site)
    number = sites.index[site]
    latest, penalty = (
        None if math.isinf(limit) else limit
        for limit in (sites.latest.item(number), sites.penalty.item(number))
    )
    return {
        "vehicle": delivery and delivery.vehicle,
        "flight": delivery and delivery.flight,
        **_moment(day, "start", delivery.start if delivery else None),
        **_moment(day, "end", delivery.end if delivery else None),
        **_moment(day, "earliest", sites.earliest.item(number) or None),
        **_moment(day, "latest", latest),
        "late": delivery and day.late.get(site, 0.0),
        "penalty": penalty,
        "left_out": day.reasons.get(site),
    }


def _feature(shape: str, coordinates: object, properties: dict[str, object]) -> Feature:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _coordinates(day: Day, xy: Floats) -> list[list[float]]:
    projection = day.scenario.sites.projection
    points = xy if projection is None else projection.to_latlon(xy)[:, ::-1]
    listed: list[list[float]] = points.round(7).tolist()
    return listed


def _moment(day: Day, name: str, seconds: float | None) -> dict[str, object]:
    """Seconds from time 0 and, if the scenario has a start, what the clock shows."""
    start = day.scenario.settings.start_time
    if start is None:
        return {name: seconds}
    if seconds is None:
        clock = None
    elif isinstance(start, datetime):
        clock = (start + timedelta(seconds=round(seconds))).isoformat()
    else:
        clock = format_clock(day.start, seconds)
    return {name: seconds, f"{name}_time": clock}
