"""The data that the page's scripts draw from, packed small.

Points are whole numbers on a grid over the map, and a line is its first point followed by steps.
Sites and vehicles go by number. ``scripts/day.js`` and ``scripts/plane.js`` unpack it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from scenarios.arrays import Floats
from scenarios.geometry.polylines import length_of
from sim import engine
from sim.events import Event
from truckwing.formatting import money
from truckwing.playback import Day
from truckwing.playback.vehicle_track import Step, Track
from truckwing.playback.window_lines import window_of
from truckwing.plots import palette
from truckwing.report.page_blocks import Page
from truckwing.results.measures import measure
from truckwing.results.plan_result import Result

GRID = 100_000
MOST_STREETS = 40_000
MOST_STREET_POINTS = 150_000
MOST_PATH_POINTS = 120_000
"""Over all the days of a page, and again over all the plans of its search."""
MOST_FIXES = 20_000
MOST_SEARCH_PLANS = 60
MOST_SEARCH_SITES = 12_000
MOST_SITES_ON_STREETS = 150
ROLE_LETTERS = {
    "depot": "h",
    "pad": "p",
    "ground": "g",
    "drone": "d",
    "skipped": "s",
    "unserved": "u",
}
Packed = dict[str, Any]


class Grid:
    """The page's coordinates, from the south-west corner of a frame round all days."""

    def __init__(self, days: Sequence[Day]) -> None:
        bounds = np.array([day.bounds for day in days])
        self.origin = bounds[:, :2].min(axis=0)
        extent = bounds[:, 2:].max(axis=0) - self.origin
        self.metres = float(extent.max()) / GRID
        self.size = extent / self.metres

    def points(self, xy: Floats) -> list[list[int]]:
        listed: list[list[int]] = np.rint((xy - self.origin) / self.metres).astype(int).tolist()
        return listed

    def lines(self, paths: Sequence[Floats], most_points: float) -> list[list[int]]:
        """The paths, losing just enough detail to have no more than ``most_points`` bends."""
        if not paths:
            return []
        owners = np.repeat(np.arange(len(paths)), [max(2, len(path)) for path in paths])
        points = np.vstack([path if len(path) > 1 else path[[0, 0]] for path in paths])
        lines = shapely.linestrings((points - self.origin) / self.metres, indices=owners)
        tolerance = 1.0
        while shapely.get_num_coordinates(lines).sum() > most_points + 2 * len(paths):
            lines = shapely.simplify(lines, tolerance, preserve_topology=False)
            tolerance *= 2
        points = np.rint(shapely.get_coordinates(lines)).astype(int)
        firsts = np.cumsum([0, *shapely.get_num_coordinates(lines)])
        steps = np.diff(points, axis=0, prepend=0)
        steps[firsts[:-1]] = points[firsts[:-1]]
        flat = steps.ravel().tolist()
        return [flat[2 * first : 2 * last] for first, last in pairwise(firsts)]


def pack(page: Page) -> Packed | None:
    """None for a page with no day to play."""
    days = [day for _, day in page.days]
    if not days:
        return None
    grid = Grid(days)
    index = page.scenario.sites.index
    windows = {index[site]: [_time(w.p05), _time(w.p95)] for site, w in page.windows.items()}
    return {
        "start": days[0].start,
        "shades": {activity: shade.colour for activity, shade in palette.SHADES.items()},
        "ground": _ground(days[0], grid),
        "days": [
            _day(day, grid, MOST_PATH_POINTS / len(days)) | {"expected": {} if number else windows}
            for number, day in enumerate(days)
        ],
        "search": _search(page.searched, days[0], grid) if page.searched else None,
    }


def _time(seconds: float | None) -> float | None:
    return None if seconds is None or math.isinf(seconds) else round(seconds, 3)


def _ground(day: Day, grid: Grid) -> Packed:
    sites, streets = day.scenario.sites, day.streets(margin=0.5)
    if len(streets) > MOST_STREETS:
        streets = sorted(day.streets(), key=length_of)[-MOST_STREETS:]
    columns = (sites.ids, grid.points(sites.xy), sites.parcels.tolist(), sites.weight.tolist())
    zones = [np.vstack([ring, ring[:1]]) for ring in day.scenario.air.zones]
    return {
        "size": grid.size.tolist(),
        "metres": grid.metres,
        "toScale": not sites.laid_out,
        "sites": [
            [site, *point, parcels, round(weight, 3)]
            for site, point, parcels, weight in zip(*columns, strict=True)
        ],
        "windows": {
            number: list(map(_time, window))
            for number, site in enumerate(sites.ids)
            if (window := window_of(sites, site))
        },
        "penalties": {
            number: money(price)
            for number, price in enumerate(sites.penalty.tolist())
            if price < math.inf
        },
        "streets": grid.lines(streets, MOST_STREET_POINTS - 2 * len(streets)),
        "zones": grid.lines(zones, MOST_STREET_POINTS / 10),
    }


def _day(day: Day, grid: Grid, most_points: float) -> Packed:
    index = day.scenario.sites.index
    lanes = {vehicle.name: lane for lane, vehicle in enumerate(day.vehicles)}
    colours = palette.vehicle_colours(day.vehicles)
    lines = iter(grid.lines([leg.path for leg in day.legs], most_points))
    planned = defaultdict(list)
    for event in day.planned:
        planned[event.vehicle].append(event)

    def row(event: Event, path: list[int] | None = None) -> list[object]:
        times = (_time(event.start), _time(event.end))
        places = (index[event.site], index.get(event.to or ""))
        cells: list[object] = [event.activity, *times, *places, path, event.flight]
        cells += [lanes.get(event.partner or ""), event.note]
        while cells[-1] is None:
            cells.pop()
        return cells

    def path_of(step: Step) -> list[int] | None:
        if step.is_leg:
            return next(lines)
        at_site = (step.path[0] == day.scenario.sites.xy[index[step.event.site]]).all()
        return None if at_site else grid.points(step.path)[0]

    def fixes_of(name: str) -> list[list[float]]:
        rows = day.fixes.get(name, np.empty((0, 3)))
        rows = rows[:: -(1 + len(rows) * len(day.fixes) // MOST_FIXES)][::-1]
        points = grid.points(rows[:, 1:])
        return [[round(time, 3), *xy] for time, xy in zip(rows[:, 0].tolist(), points, strict=True)]

    def vehicle(track: Track, crew: int) -> Packed:
        name = track.vehicle.name
        return {
            "name": name,
            "drone": track.vehicle.fleet.is_drone,
            "colour": colours[name],
            "crew": crew,
            "home": track.vehicle.depot,
            "events": [row(step.event, path_of(step)) for step in track.steps],
            "planned": [row(event) for event in planned[name]],
            "rides": [[_time(r.start), _time(r.end), lanes[r.carrier]] for r in track.rides],
            "fixes": fixes_of(name),
            "shiftEnd": _time(day.shift_ends.get(name)),
            "windows": [
                [_time(earliest), _time(latest), list(map(_time, starts)), round(height, 2)]
                for earliest, latest, starts, height in day.windows[name]
            ],
            "battery": [[_time(time), round(level, 3)] for time, level in track.battery_curve()],
        }

    return {
        "end": math.ceil(day.end * 1000) / 1000,
        "now": day.now,
        "roles": _roles(day),
        "late": {index[site]: _time(seconds) for site, seconds in day.late.items()},
        "downed": grid.points(np.reshape(list(day.replay.downed.values()), (-1, 2))),
        "reasons": {index[site]: why for site, why in day.reasons.items()},
        "vehicles": [
            vehicle(day.tracks[member.name], number)
            for number, crew in enumerate(day.crews)
            for member in crew
        ],
        "setbacks": [
            {
                "violation": each.is_violation,
                "time": _time(each.time),
                "lane": lanes.get(each.vehicle or ""),
                "site": index.get(each.site or ""),
            }
            for each in day.setbacks
        ],
    }


def _roles(day: Day) -> str:
    return "".join(ROLE_LETTERS[role] for role in day.roles)


def _search(result: Result, final: Day, grid: Grid) -> Packed | None:
    """The history, and the plans that it kept, each timed by the engine."""
    scenario = result.scenario
    history = result.solution.history if result.solution else ()
    kept = [(number, step.plan) for number, step in enumerate(history) if step.plan is not None]
    if not kept:
        return None
    room = min(len(kept), MOST_SEARCH_PLANS, max(4, MOST_SEARCH_SITES // len(scenario.sites)))
    kept = [kept[round(at)] for at in np.linspace(0, len(kept) - 1, room)]
    days = [Day(scenario, engine.replay(scenario, plan)) for _, plan in kept]
    used = dict.fromkeys(vehicle.name for day in (final, *days) for vehicle in day.vehicles)
    vehicles = [scenario.vehicles[name] for name in used]
    colours = palette.vehicle_colours(vehicles)
    return {
        "byCost": result.aims_at_cost,
        "history": [
            [step.iteration, _time(step.seconds), round(step.makespan, 6)] for step in history
        ],
        "vehicles": [
            {"name": v.name, "drone": v.fleet.is_drone, "colour": colours[v.name]} for v in vehicles
        ],
        "steps": [
            {"number": number, **_search_step(day, list(used), grid, MOST_PATH_POINTS / 2 / room)}
            for (number, _), day in zip(kept, days, strict=True)
        ],
    }


def _search_step(day: Day, vehicles: list[str], grid: Grid, most_points: float) -> Packed:
    """On a large scenario the legs are straight: streets for each plan would be slow and big."""
    sites = day.scenario.sites
    if len(sites) <= MOST_SITES_ON_STREETS:
        legs = day.legs
    else:
        legs = [
            Step(event, sites.xy[[sites.index[event.site], sites.index[event.to]]])
            for event in day.events
            if event.to is not None
        ]
    pieces = defaultdict(list)
    for event, path in legs:
        pieces[event.vehicle, event.flight if event.activity == "fly" else None].append(path)
    lines = grid.lines([np.vstack(paths) for paths in pieces.values()], most_points + 2 * len(legs))
    numbers = {name: number for number, name in enumerate(vehicles)}
    measured = measure(day.scenario, day.replay).vehicles
    return {
        "roles": _roles(day),
        "paths": [[numbers[name], line] for (name, _), line in zip(pieces, lines, strict=True)],
        "finishes": [
            _time(measured[name].finish) if name in measured else None for name in vehicles
        ],
    }
