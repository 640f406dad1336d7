"""The published benchmark sets, as cases with their published values."""

import csv
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from benchmarks.road_days import road_day
from scenarios.literature.importers import read_instance
from scenarios.reading.draft import Draft


@dataclass(frozen=True)
class Case:
    name: str
    draft: Callable[[], Draft]
    published: dict[str, float]
    """Makespans in seconds, or costs, by method. ``optimum`` is there only where it is proven."""
    groups: tuple[str, ...] = ()
    """The parts of its set that are also summed up alone."""
    more_drafts: tuple[Callable[[], Draft], ...] = ()
    """Where the published value is the mean over several files."""
    time_limit: float | None = None
    """In place of its set's."""


@dataclass(frozen=True)
class BenchmarkSet:
    cases: Callable[[], Iterator[Case]]
    time_limit: float
    quick_size: int


def data_folder() -> Path:
    if not os.environ.get("TRUCKWING_DATA"):
        raise SystemExit("Set TRUCKWING_DATA to the folder of public instances.")
    return Path(os.environ["TRUCKWING_DATA"])


def _published(folder: str) -> list[dict[str, str]]:
    with (data_folder() / folder / "published.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def _values(row: dict[str, str], *columns: str, scale: float = 1) -> dict[str, float]:
    return {column: scale * float(row[column]) for column in columns if row[column]}


def _draft(format: str, path: str, **options: object) -> Callable[[], Draft]:
    return partial(read_instance, format, data_folder() / path, **options)


def _saleu() -> Iterator[Case]:
    for row in _published("saleu"):
        drones, speed, stem = int(row["drones"]), float(row["drone_speed"]), row["file"][:-4]
        yield Case(
            f"{stem}-d{drones}-v{speed:g}",
            _draft("saleu", f"saleu/{row['file']}", drones=drones, drone_speed=speed),
            _values(row, "best_known", "two_step"),
            ("table-4.11",) if stem.endswith("_0_80") and speed == 2 else (),
        )


def _cvrplib() -> Iterator[Case]:
    for row in _published("cvrplib"):
        name, fleet = row["instance"], {key: int(row[key]) for key in ("trucks", "drones")}
        yield Case(
            name,
            _draft("vrplib-pdsmtsp", f"cvrplib/{name}.vrp", **fleet),
            # It is unclear which depot the values for this one were found with.
            {} if name == "X-n139-k10" else _values(row, "best_known", "hm"),
        )


def _zachos() -> Iterator[Case]:
    for row in _published("zachos"):
        name = row["instance"]
        speeds = _values(row, "truck_speed", "motorbike_speed", "drone_speed")
        yield Case(
            "-".join([name, *(f"{speed:g}" for speed in speeds.values())]),
            _draft("zachos", f"zachos/{name}.MDmfcmTSP", **speeds),
            _values(row, "ant_colony", "heuristic", "heuristic_with_local_search"),
            ("i01-i07",) * (name <= "i07") + ("i01-i11" if name <= "i11" else "i12-i16",),
        )


def _tdtl() -> Iterator[Case]:
    """The captions of Figures 9 to 11 of González-R et al. (2020)."""
    paper = {"uniform-85-n75": 402.21, "uniform-99-n100": 431.10, "uniform-112-n250": 584.12}
    for name, makespan in paper.items():
        yield Case(name, _draft("tdtl", f"agatz/{name}.txt"), {"paper": makespan})


def _ibroska() -> Iterator[Case]:
    for row in _published("ibroska"):
        yield Case(
            f"{row['file'][:-5]}-t{row['trucks']}",
            _draft("ibroska", f"ibroska/{row['file']}", trucks=int(row["trucks"])),
            _values(row, "best_known", "gvns_best"),
        )


def _brandt(size: str, *, proven: bool = False) -> Iterator[Case]:
    for row in _published("brandt"):
        if row["set"] == size and (row["proven_optimal"] == "1" or not proven):
            values = _values(row, "best_known", "matheuristic_mean", scale=60)
            if row["proven_optimal"] == "1":
                values = {"optimum": values.pop("best_known")} | values
            yield Case(
                f"{row['file'][:-4]}-d{row['drones']}",
                _draft("brandt", f"brandt/{size}/{row['file']}", drones=int(row["drones"])),
                values,
            )


def _agatz() -> Iterator[Case]:
    for solution in sorted((data_folder() / "agatz/solutions").glob("*-DP.txt")):
        name = solution.name.removesuffix("-DP.txt")
        cost = re.findall(r"Total cost : (\S+)", solution.read_text())[0]
        draft = _draft("agatz", f"agatz/{name}.txt", solution=solution)
        yield Case(name, draft, {"optimum": float(cost)})


def _mfstsp() -> Iterator[Case]:
    settings: dict[tuple[int, str, int, int], dict[str, float]] = {}
    for row in _published("mfstsp"):
        key = int(row["customers"]), row["problem"], int(row["vehicles"]), int(row["drones"])
        method = "optimum" if row["proven_optimal"] == "1" else row["method"].lower()
        settings.setdefault(key, {})[method] = float(row["makespan"])
    for (customers, problem, vehicles, drones), values in sorted(settings.items()):
        yield Case(
            f"n{customers}-{problem[-6:]}-{vehicles}-d{drones}",
            _draft("mfstsp", f"mfstsp/{problem}", vehicles=vehicles, drones=drones),
            dict(sorted(values.items())),
            ("25-up" if customers >= 25 else "under-25",),
        )


def _agatz_large() -> Iterator[Case]:
    for row in _published("agatz-large"):
        files = sorted((data_folder() / "agatz-large").glob(row["files"]))
        first, *more = (partial(_without_loops, file) for file in files)
        yield Case(
            row["files"][:-4].replace("-[0-9]*", ""),
            first,
            _values(row, "best_known", "icp"),
            more_drafts=tuple(more),
            time_limit=float(row["icp_seconds"]),
        )


def _without_loops(file: Path) -> Draft:
    """A TSP-D under the rules that the values for the large instances were found with."""
    draft = read_instance("agatz", file)
    draft.settings["rules"] |= {"revisit": False, "return_to_launch": False}
    return draft


def _sacramento(fewest: int, most: int) -> Iterator[Case]:
    for row in _published("sacramento"):
        name, values = row["instance"], _values(row, "best", "mean")
        if fewest <= (customers := int(name.split(".")[0])) <= most:
            published = {"optimum": values["best"]} if row["proven_optimal"] == "1" else values
            yield Case(
                name,
                _draft("sacramento", f"sacramento/{name}.txt"),
                published,
                (f"n{customers:03}",),
            )


def _routing(folder: str, **options: object) -> Iterator[Case]:
    """A set without drones, whose aim is the cost."""
    format, suffix = ("solomon", "txt") if folder == "solomon" else ("vrplib", "vrp")
    for row in _published(folder):
        name = row["instance"]
        yield Case(
            name, _draft(format, f"{folder}/{name}.{suffix}", **options), _values(row, "best_known")
        )


def _road_days() -> Iterator[Case]:
    maps = ("campo-grande.osm.gz", "north-bayreuth.osm.gz", "andorra.osm.pbf")
    for name, customers in zip(2 * maps, (200, 250, 300, 430, 390, 340), strict=True):
        draft = partial(road_day, data_folder() / "osm" / name, customers)
        yield Case(f"{name.split('.')[0]}-{customers}", draft, {})


SETS = {
    "saleu": BenchmarkSet(_saleu, 10, 8),
    "cvrplib": BenchmarkSet(_cvrplib, 10, 5),
    "zachos": BenchmarkSet(_zachos, 10, 7),
    "tdtl": BenchmarkSet(_tdtl, 10, 3),
    "ibroska": BenchmarkSet(_ibroska, 5, 8),
    "brandt-large": BenchmarkSet(partial(_brandt, "large"), 5, 9),
    "brandt-small": BenchmarkSet(partial(_brandt, "small"), 1, 12),
    "brandt-proven": BenchmarkSet(partial(_brandt, "small", proven=True), 1, 12),
    "agatz": BenchmarkSet(_agatz, 1, 20),
    "mfstsp": BenchmarkSet(_mfstsp, 5, 15),
    "agatz-large": BenchmarkSet(_agatz_large, 10, 3),
    "sacramento-small": BenchmarkSet(partial(_sacramento, 0, 12), 1, 9),
    "sacramento-large": BenchmarkSet(partial(_sacramento, 50, 200), 10, 8),
    "solomon": BenchmarkSet(partial(_routing, "solomon"), 10, 6),
    "homberger": BenchmarkSet(partial(_routing, "homberger"), 10, 3),
    "uchoa": BenchmarkSet(partial(_routing, "uchoa", minimize="cost"), 10, 4),
    "vidal": BenchmarkSet(partial(_routing, "vidal"), 10, 2),
    "prizes": BenchmarkSet(partial(_routing, "prizes"), 10, 2),
    "pessoa": BenchmarkSet(partial(_routing, "pessoa"), 10, 3),
    "road-days": BenchmarkSet(_road_days, 10, 2),
}


def chosen_cases(chosen: BenchmarkSet, only: str, *, quick: bool) -> list[Case]:
    """Those whose name or group matches a regular expression, each with its time limit."""
    cases = [
        replace(case, time_limit=case.time_limit or chosen.time_limit)
        for case in chosen.cases()
        if any(re.search(only, text) for text in (case.name, *case.groups))
    ]
    return quick_subset(cases, chosen.quick_size) if quick else cases


def quick_subset(cases: list[Case], size: int) -> list[Case]:
    """One case from each of ``size`` equal parts, at a place that moves on from part to part."""
    size = min(size, len(cases))
    parts = [cases[len(cases) * k // size : len(cases) * (k + 1) // size] for k in range(size)]
    return [part[7 * (k + 1) % len(part)] for k, part in enumerate(parts)]
