"""Instances that are little more than points: Mbiadou Saleu's, Brandt's and İbroşka's."""

import re
from pathlib import Path

from scenarios.errors import InputError
from scenarios.literature import paper_problems
from scenarios.literature.importers.words import Words, numbered_lines
from scenarios.reading.draft import Draft
from scenarios.tables import read_table


def read_saleu(path: Path, *, trucks: int = 1, drones: int = 1, drone_speed: float = 2) -> Draft:
    """Rows of ``id, x, y, flag``, with the depot first and last; flag 1 bars the drones."""
    words = Words(path, numbered_lines(path))
    points: list[tuple[float, float]] = []
    barred = set()
    while words or len(points) < 2:
        number = words.whole("the next node's number", len(points), len(points))
        points.append(words.point())
        if words.whole("the flag", 0, 1):
            barred.add(number)
    if points[-1] != points[0]:
        raise InputError(f"{path}: the last row must repeat the depot, {points[0]}")
    sites = paper_problems.site_rows(points[:-1], truck_only=barred)
    return paper_problems.pdstsp(
        path.stem, sites, trucks=trucks, drones=drones, drone_speed=drone_speed
    )


def read_brandt(path: Path, *, drones: int = 1) -> Draft:
    """``X,Y`` rows in a file named ``<area>_<nodes>_<endurance>_<drone speed>``."""
    named = re.fullmatch(r"\d+_\d+_(\d+)_(\d+)", path.stem)
    if not named:
        raise InputError(
            f"{path}: the name must give the endurance and speed, as in 1010_10_30_40.csv"
        )
    points = [(1000 * x, 1000 * y) for x, y in _points_under_header(path)]
    minutes, speed = map(float, named.groups())
    sites = paper_problems.site_rows(points)
    draft = paper_problems.fdtsp(
        path.stem, sites, drones=drones, km_per_hour=speed, minutes=minutes
    )
    draft.notes.append("A unit of distance is read as a kilometre. Published results are minutes.")
    return draft


def read_ibroska(
    path: Path, *, trucks: int = 1, drones: int | None = None, drone_speed: float = 1.5
) -> Draft:
    """A workbook of ``x`` and ``y``, with the depot first."""
    sites = paper_problems.site_rows(_points_under_header(path))
    draft = paper_problems.mtspd(
        path.stem, sites, trucks=trucks, drones=drones, drone_speed=drone_speed
    )
    draft.notes.append("Legs are not rounded, as they are in the published results.")
    return draft


def _points_under_header(path: Path) -> list[tuple[float, float]]:
    table = read_table(path, {"x": (), "y": ()}, required=("x", "y"))
    points = [Words(path, [(row.number, f"{row['x']} {row['y']}")]).point() for row in table]
    table.mistakes.raise_any()
    if not points:
        raise InputError(f"{path}: has no rows; the first must be the depot")
    return points
