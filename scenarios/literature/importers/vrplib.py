"""VRPLIB instances, with the sections that PyVRP's collection adds to the format."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.limits import VEHICLES
from scenarios.literature import paper_problems
from scenarios.literature.importers.route_lists import RouteLists
from scenarios.literature.importers.routing_problem import (
    RoutingProblem,
    Truck,
    enough_trucks,
    rounded_arcs,
)
from scenarios.literature.importers.tsplib import as_published, fewest_vehicles
from scenarios.literature.importers.tsplib_file import TsplibFile
from scenarios.literature.importers.words import Words
from scenarios.literature.paper_problems import Row
from scenarios.reading.draft import Draft

Value = TypeVar("Value")

ROUNDING_OF_TYPE = {
    **dict.fromkeys(("CVRP", "DCVRP", "ACVRP", "VRP", "MDVRP"), "integer"),
    **dict.fromkeys(("VRPTW", "CVRPTW", "PCVRPTW"), "tenths"),
    **dict.fromkeys(("MDVRPTW", "SDVRPTW"), "thousandths"),
    "HFVRP": "none",
}
"""How the public set of each TYPE rounds its arcs. EUC_2D stands in all their files."""
_LIMITS_ON_TIME = ("TIME_WINDOW", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE", "DISTANCE")
_PER_VEHICLE = (
    *("CAPACITY", "VEHICLES_DEPOT", "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"),
    *("VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE", "VEHICLES_ALLOWED_CLIENTS"),
)
_BEYOND_CAPACITY = (*_LIMITS_ON_TIME, *_PER_VEHICLE[1:], "SERVICE_TIME", "PRIZE")


def read_vrplib(
    path: Path,
    *,
    solution: Path | None = None,
    trucks: int | None = None,
    minimize: str | None = None,
    rounding: str | None = None,
) -> Draft:
    """The file's problem, at the least cost.

    A file with nothing but one capacity and demands is planned for the makespan, unless a
    solution, a rounding or ``minimize`` asks for the problem as published.
    """
    if minimize not in (None, "cost", "makespan"):
        raise InputError(f"minimize = {minimize!r}: expected 'cost' or 'makespan'")
    file = TsplibFile(path)
    if _is_plain(file) and minimize != "cost" and not (solution or rounding):
        draft = _for_makespan(file, trucks)
    else:
        routes = RouteLists(solution, file.size) if solution else None
        problem = _read_problem(file, trucks, rounding, routes)
        draft = routes.with_plan(problem) if routes else problem.draft()
        draft.settings["objective"]["minimize"] = minimize or "cost"
    if "TYPE" in file and file.text("TYPE") not in ROUNDING_OF_TYPE:
        draft.notes.append(f"Not imported: whatever TYPE {file.text('TYPE')} itself implies.")
    draft.notes += file.unread_notes()
    return draft


def _has(file: TsplibFile, *keys: str) -> bool:
    return any(key in file or f"{key}_SECTION" in file for key in keys)


def _is_plain(file: TsplibFile) -> bool:
    loaded = "CAPACITY" in file and "DEMAND_SECTION" in file
    return loaded and file.depots() == [0] and not _has(file, *_BEYOND_CAPACITY)


def _for_makespan(file: TsplibFile, trucks: int | None) -> Draft:
    stated = _stated_vehicles(file)
    count = trucks if trucks is not None else stated or fewest_vehicles(file)
    capacity = file.words("CAPACITY").whole("the capacity", 1)
    draft = as_published(file, paper_problems.ground_fleet(count=count, capacity=capacity))
    for site, demand in zip(draft.sites[1:], file.demands()[1:], strict=True):
        site["parcels"] = demand
    draft.notes.append(
        "The aim is the makespan, and trucks may reload; --minimize cost gives the published "
        "problem, of the least total distance."
    )
    return draft


def _stated_vehicles(file: TsplibFile) -> int | None:
    if "VEHICLES" in file:
        return file.words("VEHICLES").whole("the number of vehicles", 1)
    listed = [key for key in _PER_VEHICLE if f"{key}_SECTION" in file]
    return len(file.rows(f"{listed[0]}_SECTION")) if listed else None


def _read_problem(
    file: TsplibFile, trucks: int | None, rounding: str | None, routes: RouteLists | None
) -> RoutingProblem:
    notes: list[str] = []
    sites = _read_sites(file, notes)
    arcs = _read_arcs(file, rounding, notes)
    depots, count = file.depots(), _stated_vehicles(file)
    if trucks is not None:
        if any(f"{key}_SECTION" in file for key in _PER_VEHICLE):
            raise InputError(f"{file.path}: lists each vehicle, so --trucks does not apply")
        count = trucks
    elif count is None:
        each = _as_good_as_unlimited(file, sites)
        count = max(each * len(depots), len(routes.routes) if routes else 1)
        notes.append(f"The file allows any number of trucks; there are {count} here.")
    VEHICLES.check(count, file.path)
    if len(depots) > 1 and not _has(file, "VEHICLES_DEPOT"):
        if routes:
            raise InputError(f"{file.path}: has no VEHICLES_DEPOT_SECTION to place the routes by")
        notes.append("The file gives its vehicles no depots, so they are shared out evenly.")
    service = file.words("SERVICE_TIME").amount("a time") if "SERVICE_TIME" in file else 0
    fleet = _read_trucks(file, count, notes)
    return RoutingProblem(file.path.stem, sites, arcs, fleet, service, notes)


def _as_good_as_unlimited(file: TsplibFile, sites: list[Row]) -> int:
    demands = [site.get("parcels", 1) for site in sites if site["type"] == "customer"]
    if _has(file, *_LIMITS_ON_TIME):
        return len(demands)
    capacity = file.words("CAPACITY").whole("the capacity", 1) if "CAPACITY" in file else None
    return enough_trucks(demands, capacity)


def _read_sites(file: TsplibFile, notes: list[str]) -> list[Row]:
    depots, points = file.depots(), file.points()
    sites: list[Row] = [
        {"id": str(node + 1), "type": "depot" if node in depots else "customer"}
        | ({} if points is None else dict(zip("xy", points[node].tolist(), strict=True)))
        for node in range(file.size)
    ]
    for section, column, read in (
        ("DEMAND_SECTION", "parcels", lambda words: words.whole("a demand")),
        ("SERVICE_TIME_SECTION", "service_time", lambda words: words.amount("a service time")),
        ("PRIZE_SECTION", "penalty", lambda words: words.amount("a prize") or None),
    ):
        values = file.by_node(section, read) if section in file else []
        for site, value in zip(sites, values, strict=False):
            if site["type"] == "customer" and value is not None:
                site[column] = value
            elif value:
                notes.append(f"Not imported: the row of depot {site['id']} in {section}.")
    if "PRIZE_SECTION" in file:
        notes.append("A prize is the penalty for leaving a customer out; one with none is served.")
    if "TIME_WINDOW_SECTION" in file:
        for site, window in zip(sites, file.by_node("TIME_WINDOW_SECTION", _window), strict=True):
            site |= window
    return sites


def _window(words: Words) -> Row:
    return {"earliest": words.amount("a window's start"), "latest": words.amount("its end")}


def _read_arcs(file: TsplibFile, rounding: str | None, notes: list[str]) -> Floats:
    kind = file.text("EDGE_WEIGHT_TYPE")
    if rounding is None and kind == "EUC_2D":
        rounding = "tenths" if _has(file, "TIME_WINDOW") else "integer"
        if "TYPE" in file and file.text("TYPE") != "CVRP":
            rounding = ROUNDING_OF_TYPE.get(file.text("TYPE"), rounding)
    if rounding is None:
        notes.append(f"Arcs are the file's {kind} weights.")
        return file.weights()
    points = file.points()
    if points is None or kind not in ("EUC_2D", "EXACT_2D", "CEIL_2D", "FLOOR_2D"):
        raise InputError(f"{file.path}: only straight lines between coordinates can be rounded")
    arcs, note = rounded_arcs(points, rounding)
    notes.append(note)
    return arcs


def _read_trucks(file: TsplibFile, count: int, notes: list[str]) -> list[Truck]:
    def each(key: str, read: Callable[[Words], Value], default: Value) -> list[Value]:
        if f"{key}_SECTION" in file:
            return file.numbered(f"{key}_SECTION", "vehicle", count, read)
        return [read(file.words(key)) if key in file else default] * count

    def depot(words: Words) -> int:
        if (node := words.whole("a depot", 1) - 1) not in depots:
            raise words.error("expected a node of DEPOT_SECTION")
        return node

    def limits(key: str) -> list[float | None]:
        return each(key, lambda words: words.amount("a limit") or None, None)

    def costs(key: str, default: float) -> list[float]:
        return each(key, lambda words: words.amount("a cost") / scale, default)

    depots = file.depots()
    priced = _has(file, "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST")
    scale = 100 if priced and "TYPE" in file and file.text("TYPE") == "HFVRP" else 1
    if scale > 1:
        notes.append("The vehicles' costs are divided by 100, as in the public HFVRP files.")
    homes = [depots[number * len(depots) // count] for number in range(count)]
    columns = (
        each("VEHICLES_DEPOT", depot, 0) if _has(file, "VEHICLES_DEPOT") else homes,
        each("CAPACITY", lambda words: words.whole("a capacity", 1), None),
        costs("VEHICLES_FIXED_COST", 0),
        costs("VEHICLES_UNIT_DISTANCE_COST", 1),
        limits(_limit_on_duration(file, notes)),
        _allowed_customers(file, count),
    )
    return [Truck(*keys) for keys in zip(*columns, strict=True)]


def _limit_on_duration(file: TsplibFile, notes: list[str]) -> str:
    """The key that bounds a route's duration. A length does, on a day with no waiting."""
    if not _has(file, "VEHICLES_MAX_DURATION", "TIME_WINDOW"):
        if "DISTANCE" in file:
            notes.append("DISTANCE limits a route's duration, which counts the service times.")
            return "DISTANCE"
        if not _has(file, "SERVICE_TIME"):
            return "VEHICLES_MAX_DISTANCE"
    return "VEHICLES_MAX_DURATION"


def _allowed_customers(file: TsplibFile, count: int) -> list[frozenset[int] | None]:
    allowed: list[frozenset[int] | None] = [None] * count
    if "VEHICLES_ALLOWED_CLIENTS_SECTION" in file:
        size = file.size
        for words in file.rows("VEHICLES_ALLOWED_CLIENTS_SECTION"):
            vehicle = words.whole("a vehicle", 1, count) - 1
            nodes = (words.whole("a node", 1, size) - 1 for _ in range(len(words)))
            allowed[vehicle] = frozenset(nodes)
    return allowed
