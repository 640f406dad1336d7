"""The problems and timed plans of Murray and Raj (2020)."""

import re
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.geometry.geography import great_circles
from scenarios.literature import paper_problems
from scenarios.literature.importers.plan_draft import PlanDraft
from scenarios.literature.importers.words import Words, numbered_lines
from scenarios.model.units import POUND
from scenarios.reading.draft import Draft

EARTH_RADIUS = 6_378_100
HALF_TURN = 180
PHASES = ("takeoff", "cruise", "landing", "hover")


def read_mfstsp(
    path: Path,
    *,
    solution: Path | None = None,
    vehicles: int | None = None,
    drones: int | None = None,
) -> Draft:
    """A problem's folder. The vehicle files and ``power.csv`` are in it or beside it.

    ``vehicles`` is the number of a vehicle file. It and ``drones`` default to the solution's.
    """
    folder = path if path.is_dir() else path.parent
    solved_with = _solution_setting(solution) if solution else (101, 1)
    vehicles = solved_with[0] if vehicles is None else vehicles
    drones = solved_with[1] if drones is None else drones

    sites = _read_sites(folder / "tbl_locations.csv")
    truck, drone = _read_fleets(_beside(folder, f"tbl_vehicles_{vehicles}.csv"))
    drone |= {"count": drones, "power": _read_power(_beside(folder, "power.csv"), vehicles)}
    name = f"{folder.resolve().name}-{vehicles}-{drones}"
    rules = {"return_to_launch": False, "land_at_depot": False}
    draft = paper_problems.problem(name, sites, "matrix", [truck, drone], **rules)
    draft.road_times, draft.road_distances = _read_roads(
        folder / "tbl_truck_travel_data_PG.csv", len(sites)
    )
    latlon = np.array([(site["lat"], site["lon"]) for site in sites])
    draft.air_distances = great_circles(latlon[:, None], latlon, radius=EARTH_RADIUS)
    draft.notes.append(f"Vehicles are those of file {vehicles}; a takeoff includes a half turn.")
    draft.notes.append(f"Drones fly great circles on a sphere of radius {EARTH_RADIUS:,} m.")
    if solution:
        draft.plan = _read_solution(solution, len(sites))
        draft.notes.append("Each launch has its published start as not_before.")
    return draft


def _beside(folder: Path, name: str) -> Path:
    return folder / name if (folder / name).exists() else folder.resolve().parent / name


def _rows(path: Path) -> list[Words]:
    return [Words(path, [line]) for line in numbered_lines(path) if not line[1].startswith("%")]


def _read_sites(path: Path) -> list[paper_problems.Row]:
    sites: list[paper_problems.Row] = []
    for number, row in enumerate(_rows(path)):
        site: paper_problems.Row = {"id": str(row.whole("the next node's number", number, number))}
        site["type"] = "customer" if row.whole("the node's type", 0, 1) else "depot"
        site |= {"lat": row.number("the latitude"), "lon": row.number("the longitude")}
        row.number("the altitude")
        sites.append(site | {"weight": max(0.0, row.number("the weight")) * POUND})
    return sites


def _read_fleets(path: Path) -> tuple[paper_problems.Row, paper_problems.Row]:
    rows = _rows(path)
    if len(rows) < 2:
        raise InputError(f"{path}: expected a row for the truck and one for a drone")
    *_, truck_service = (rows[0].number("a value of the truck") for _ in range(11))
    row = rows[1]
    row.whole("the vehicle's number")
    row.whole("a drone's type", 2, 2)
    climb, cruise, descent, yaw = (row.positive("a speed") for _ in range(4))
    altitude, pounds, launch, recovery, service, battery = (
        row.number("a value of the drone") for _ in range(6)
    )
    drone = paper_problems.drone_fleet(
        carrier="truck",
        speed=cruise,
        takeoff_time=altitude / climb + HALF_TURN / yaw,
        landing_time=altitude / descent,
        launch_time=launch,
        recovery_time=recovery,
        service_time=service,
        max_payload=pounds * POUND,
        battery=battery,
    )
    return paper_problems.ground_fleet(service_time=truck_service), drone


def _read_power(path: Path, vehicles: int) -> dict[str, list[float]]:
    power: dict[str, list[float]] = defaultdict(list)
    for row in _rows(path)[1:]:
        if row.whole("the vehicle file's number") == vehicles:
            for column in ("payload", *PHASES):
                power[column].append(row.number(column))
    if not power:
        raise InputError(f"{path}: has no rows for vehicle file {vehicles}")
    return dict(power)


def _read_roads(path: Path, nodes: int) -> tuple[Floats, Floats]:
    times, distances = np.full((2, nodes, nodes), np.nan)
    for row in _rows(path):
        pair = row.whole("a node", 0, nodes - 1), row.whole("a node", 0, nodes - 1)
        times[pair], distances[pair] = row.number("the time"), row.number("the distance")
    for origin, destination in np.argwhere(np.isnan(times)):
        raise InputError(f"{path}: has no row from {origin} to {destination}")
    return times, distances


def _solution_setting(path: Path) -> tuple[int, int]:
    """The vehicle file and the number of drones, from a solution's second line."""
    for number, line in numbered_lines(path)[1:2]:
        words = Words(path, [(number, " ".join(line.split(",")[1:5:3]))])
        return words.whole("the vehicle file's number"), words.whole("the number of drones")
    raise InputError(f"{path}: is not an mFSTSP solution")


def _read_solution(path: Path, nodes: int) -> dict[str, Any]:
    rows = [
        (number, [cell.strip() for cell in line.split(",")])
        for number, line in numbered_lines(path)
        if re.match(r"\d+,\s*(Truck|UAV),(.*,){6}", line)
    ]
    customers: dict[str, deque[str]] = defaultdict(deque)
    for _, cells in rows:
        if cells[7].startswith("Serving UAV"):
            customers[cells[0]].append(cells[4])

    plan = PlanDraft("0")
    for number, (_, kind, _, start, _, _, end, description, *_) in rows:
        words = Words(path, [(number, f"{start} {end}")])
        began, node = words.number("the start time"), words.whole("a node", 0, nodes)
        if kind != "Truck":
            continue
        if description.startswith("Travel"):
            plan.drive(str(node % nodes))  # the last number is the depot again
        elif description.startswith("Dropping"):
            plan.deliver()
        elif handled := re.fullmatch(r"(Launching|Retrieving) UAV (\d+)", description):
            drone = f"drone-{int(handled[2]) - 1}"
            if handled[1] == "Launching" and customers[handled[2]]:
                plan.launch(drone, customers[handled[2]].popleft(), not_before=began)
            elif handled[1] == "Retrieving" and plan.is_flying(drone):
                plan.recover(drone)
            else:
                raise InputError(f"{path}, line {number}: {description!r} belongs to no flight")
    return plan.document()
