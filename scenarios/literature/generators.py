"""Random instances of the families that the papers study."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError, suggestion
from scenarios.literature import paper_problems
from scenarios.literature.importers import accepted_options
from scenarios.reading.draft import Draft

Rng = np.random.Generator
Scatter = Callable[[Rng, int], Floats]


def _square(side: float) -> Scatter:
    return lambda rng, count: rng.uniform(0, side, (count, 2))


def _around(rng: Rng, radii: Floats) -> Floats:
    angles = rng.uniform(0, 2 * np.pi, len(radii))
    return np.column_stack((radii * np.cos(angles), radii * np.sin(angles)))


def _ring(inner: float, outer: float) -> Scatter:
    return lambda rng, count: _around(rng, np.sqrt(rng.uniform(inner**2, outer**2, count)))


def _one_centre(rng: Rng, count: int) -> Floats:
    return _around(rng, rng.normal(0, 50, count))


def _two_centres(rng: Rng, count: int) -> Floats:
    return _one_centre(rng, count) + np.outer(rng.integers(0, 2, count), (200, 0))


def _five_clusters(rng: Rng, count: int) -> Floats:
    angles = 2 * np.pi * np.arange(count) / 5
    centres: Floats = 350 * np.column_stack((np.cos(angles), np.sin(angles)))
    return centres + _ring(0, 120)(rng, count)


def _saleu(
    name: str,
    rng: Rng,
    *,
    customers: int = 50,
    trucks: int = 1,
    drones: int = 1,
    drone_speed: float = 2,
) -> Draft:
    points = [(500, 500), *_square(1000)(rng, customers).round()]
    heavy = 1 + rng.choice(customers, customers // 5, replace=False)
    sites = paper_problems.site_rows(points, truck_only=set(heavy.tolist()))
    return paper_problems.pdstsp(name, sites, trucks=trucks, drones=drones, drone_speed=drone_speed)


def _zachos(
    name: str,
    rng: Rng,
    *,
    customers: int = 500,
    depots: int = 4,
    drones: int = 1,
    truck_speed: float = 15,
    motorbike_speed: float = 15,
    drone_speed: float = 15,
) -> Draft:
    """Evenly spread depots. Trucks reach 90% of the customers, drones 85%, motorbikes all."""
    side = 7500 if customers <= 500 else 10_000
    rows = np.array_split(np.arange(depots), max(1, round(depots**0.5)))
    sites: list[paper_problems.Row] = [
        {"id": f"d{depot + 1}", "type": "depot"}
        | {
            "x": round(side * (column + 0.5) / len(row)),
            "y": round(side * (level + 0.5) / len(rows)),
        }
        for level, row in enumerate(rows)
        for column, depot in enumerate(row)
    ]
    for number, (x, y) in enumerate(_square(side)(rng, customers).round().tolist(), start=1):
        fleets = (
            ["truck"] * (rng.random() < 0.9) + ["motorbike"] + ["drone"] * (rng.random() < 0.85)
        )
        sites.append({"id": str(number), "type": "customer", "x": x, "y": y})
        sites[-1]["served_by"] = " ".join(fleets)
    truck, motorbike, drone = paper_problems.mixed_fleets(truck_speed, motorbike_speed, drone_speed)
    return paper_problems.problem(
        name, sites, "euclidean", [truck, motorbike, drone | {"count": drones}]
    )


def _gonzalez(
    scatter: Scatter,
    name: str,
    rng: Rng,
    *,
    customers: int = 50,
    drone_speed: float = 2,
    problem: str = "tdtl",
) -> Draft:
    """The route starts at (0, 0): a corner of the square, or the first centre."""
    known = {"tdtl": (paper_problems.tdtl, 1), "tspd": (paper_problems.tspd, 0)}
    if problem not in known:
        raise InputError(f"there is no problem {problem!r}{suggestion(problem, known)}")
    make, end_depots = known[problem]
    sites = paper_problems.site_rows([(0, 0), *scatter(rng, customers + end_depots).round(2)])
    return make(name, sites, truck_speed=1, drone_speed=drone_speed, endurance=None)


def _brandt(
    km: float,
    name: str,
    rng: Rng,
    *,
    customers: int = 40,
    drones: int = 2,
    drone_speed: float = 60 / 3.6,
    endurance: float = 1800,
) -> Draft:
    sites = paper_problems.site_rows(_square(1000 * km)(rng, customers + 1).round())
    speed, minutes = drone_speed * 3.6, endurance / 60
    return paper_problems.fdtsp(name, sites, drones=drones, km_per_hour=speed, minutes=minutes)


def _ibroska(
    scatter: Scatter,
    depot: tuple[float, float],
    name: str,
    rng: Rng,
    *,
    customers: int = 25,
    trucks: int = 2,
    drones: int | None = None,
    drone_speed: float = 1.5,
) -> Draft:
    sites = paper_problems.site_rows([depot, *scatter(rng, customers).round(1)])
    return paper_problems.mtspd(name, sites, trucks=trucks, drones=drones, drone_speed=drone_speed)


FAMILIES: dict[str, Callable[..., Draft]] = {
    "saleu": _saleu,
    "zachos": _zachos,
    "uniform": partial(_gonzalez, _square(100)),
    "one-centre": partial(_gonzalez, _one_centre),
    "two-centres": partial(_gonzalez, _two_centres),
    "urban": partial(_brandt, 10),
    "suburban": partial(_brandt, 20),
    "rural": partial(_brandt, 40),
    "T1": partial(_ibroska, _square(1000), (500, 500)),
    "T2": partial(_ibroska, _square(1000), (500, 0)),
    "T3": partial(_ibroska, _ring(0, 500), (0, 0)),
    "T4": partial(_ibroska, _ring(300, 500), (0, 0)),
    "T5": partial(_ibroska, _five_clusters, (0, 0)),
}


def generate_instance(family: str, *, seed: int = 0, **options: Any) -> Draft:
    """A random instance. Each family takes the options of its function; None is the default."""
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}{suggestion(family, FAMILIES)}")
    given = accepted_options(family, FAMILIES[family], options)
    for key, value, least in (
        ("seed", seed, 0),
        ("customers", given.get("customers", 0), 0),
        ("depots", given.get("depots", 1), 1),
    ):
        if value < least:
            raise InputError(f"{key} = {value!r}: expected {least} or more")
    limits.SITES.check(given.get("customers", 0) + given.get("depots", 1), family)
    draft = FAMILIES[family](f"{family}-{seed}", np.random.default_rng(seed), **given)
    draft.notes.append(f"Drawn at random: family {family}, seed {seed}.")
    return draft
