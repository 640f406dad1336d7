"""TSPLIB instances as published, and TSPLIB and CVRPLIB files made into drone instances."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.literature import paper_problems
from scenarios.literature.importers.plan_draft import PlanDraft
from scenarios.literature.importers.tsplib_file import TsplibFile
from scenarios.reading.draft import Draft

HEAVY_SHARE = 0.3
"""Of the customers that no drone may serve, the share that is barred by weight, not distance."""


def read_tsplib(path: Path, *, solution: Path | None = None, trucks: int = 1) -> Draft:
    """Trucks whose times are the file's weights, from its first node. A solution is a tour file."""
    file = TsplibFile(path)
    draft = as_published(file, paper_problems.ground_fleet(count=trucks))
    draft.notes += file.unread_notes()
    if solution:
        draft.plan = _read_tour(solution, file.size)
    return draft


def read_tsplib_as_pdstsp(
    path: Path,
    *,
    trucks: int = 1,
    drones: int = 1,
    drone_speed: float = 2,
    eligible: float = 80,
    corner: bool = False,
) -> Draft:
    """Every node as a customer of an added depot, by the recipe of Mbiadou Saleu (2021)."""
    if not 0 <= eligible <= 100:
        raise InputError(f"eligible = {eligible!r}: expected a percentage, from 0 to 100")
    file = TsplibFile(path)
    points = _coordinates(file)
    lowest, highest = points.min(axis=0), points.max(axis=0)
    # Half the range, as in the thesis; its files take the middle where coordinates are negative.
    depot = lowest if corner else (highest - np.abs(lowest)) / 2
    barred = _not_eligible(np.hypot(*(points - depot).T), eligible / 100)
    sites = paper_problems.site_rows([depot, *points], truck_only=barred)
    draft = paper_problems.pdstsp(
        path.stem, sites, trucks=trucks, drones=drones, drone_speed=drone_speed
    )
    place = "the lowest coordinates" if corner else "half the range of the coordinates"
    draft.notes.append(f"The depot is added at {place}. Distances are not rounded.")
    draft.notes.append(f"Drones may serve {len(points) - len(barred)} of {len(points)} customers.")
    draft.notes += file.unread_notes()
    return draft


def read_vrplib_as_pdsmtsp(
    path: Path, *, trucks: int | None = None, drones: int | None = None, drone_speed: float = 1
) -> Draft:
    """The fewest vehicles, half trucks and half drones, by the recipe of Mbiadou Saleu (2021)."""
    file = TsplibFile(path)
    _check_depot(file)
    vehicles = fewest_vehicles(file)
    draft = paper_problems.pdstsp(
        path.stem,
        paper_problems.site_rows(_coordinates(file), first_id=1),
        trucks=math.ceil(vehicles / 2) if trucks is None else trucks,
        drones=vehicles // 2 if drones is None else drones,
        drone_speed=drone_speed,
    )
    draft.notes.append("Demands are ignored, and distances are not rounded.")
    draft.notes += file.unread_notes()
    return draft


def as_published(file: TsplibFile, fleet: paper_problems.Row) -> Draft:
    _check_depot(file)
    points = file.points()
    sites = paper_problems.site_rows(
        np.zeros((file.size, 2)) if points is None else points, first_id=1
    )
    if points is None:
        sites = [{"id": site["id"], "type": site["type"]} for site in sites]
    draft = paper_problems.problem(file.path.stem, sites, "matrix", [fleet])
    draft.road_times = file.weights()
    kind = file.text("EDGE_WEIGHT_TYPE")
    draft.notes.append(f"Times are the file's {kind} weights, and node 1 is the depot.")
    return draft


def _check_depot(file: TsplibFile) -> None:
    if file.depots() != [0]:
        raise InputError(f"{file.path}: expected node 1 as the only depot in DEPOT_SECTION")


def _coordinates(file: TsplibFile) -> Floats:
    points = file.points()
    if points is None:
        raise InputError(f"{file.path}: has no coordinates, which drones need")
    return points


def fewest_vehicles(file: TsplibFile) -> int:
    if named := re.search(r"-k(\d+)", file.path.stem):
        return int(named[1])
    capacity = file.words("CAPACITY").whole("the capacity", 1)
    return max(1, math.ceil(sum(file.demands()) / capacity))


def _not_eligible(distances: Floats, share: float) -> set[int]:
    """Customers, counted from 1: every so-manieth for its weight, then the furthest."""
    customers = range(1, len(distances) + 1)
    if share == 1:
        return set()
    period = math.floor(1 / ((1 - share) * HEAVY_SHARE))
    light = sorted((c for c in customers if c % period), key=lambda c: distances[c - 1])
    return set(customers) - set(light[: math.floor(share * len(distances) + 1e-9)])


def _read_tour(path: Path, size: int) -> dict[str, Any]:
    words = TsplibFile(path).words("TOUR_SECTION")
    tour = [words.whole("a node", 1, size) for _ in range(size)]
    if missing := set(range(1, size + 1)) - set(tour):
        raise InputError(f"{path}: the tour leaves out node {min(missing)}")
    start = tour.index(1)
    plan = PlanDraft("1")
    for node in tour[start + 1 :] + tour[:start]:
        plan.drive(str(node))
        plan.deliver()
    plan.drive("1")
    return plan.document()
