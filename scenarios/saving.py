"""Writing a scenario's files, all or none."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from scenarios.air.airways import Air
from scenarios.bundled_examples import SCENARIO_FILE
from scenarios.errors import InputError
from scenarios.files.locations import Origin
from scenarios.files.text_files import read_bytes
from scenarios.files.toml_text import comment, toml_text
from scenarios.files.writing import replacing, write_text
from scenarios.limits import MAP_BYTES
from scenarios.model.settings import MatrixFormat, Settings
from scenarios.model.sites import Sites
from scenarios.model.windows import TimeOfDay, Window
from scenarios.roads.direct import DirectRoads
from scenarios.roads.protocol import Roads
from scenarios.tables import write_table
from scenarios.tables.legs import Legs, write_legs

SITES_FILE, ROADS_FILE, AIR_FILE = "sites.csv", "roads.csv", "air.csv"

_MARK = "# Made by truckwing, which may write over this file and its tables unless this line goes."
_BESIDE_A_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")
_SI_UNITS = {
    "x": "m",
    "y": "m",
    "weight": "kg",
    "service_time": "s",
    "earliest": "s",
    "latest": "s",
}

Writer = Callable[[Path], object]


def write_files(
    path: Path, document: Mapping[str, Any], files: Mapping[str, Writer], notes: Sequence[str] = ()
) -> None:
    """Write a scenario file and those beside it. Only files that were made so are written over."""
    made_here = path.is_file() and _MARK.encode() in read_bytes(path)
    text = "".join(map(comment, notes)) + f"{toml_text(document)}\n{_MARK}\n"
    writers = {path.name: lambda scratch: write_text(scratch, text), **files}
    with ExitStack() as stack:
        for name, write in writers.items():
            if (file := path.with_name(name)).exists() and not made_here:
                raise InputError(f"{file}: is already there; name another folder to write to")
            write(stack.enter_context(replacing(file)))


def sites_writer(rows: Sequence[Mapping[str, Any]]) -> Writer:
    columns = list({name: None for row in rows for name in row})
    return lambda path: write_table(path, columns, (map(row.get, columns) for row in rows))


def legs_writer(ids: tuple[str, ...], legs: Legs) -> Writer:
    return lambda path: write_legs(path, ids, legs)


def si_units_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """``[sites] units`` for rows that a program made, so that no reader has to doubt them."""
    return {
        name: unit
        for name, unit in _SI_UNITS.items()
        if any(not isinstance(row.get(name), str | None) for row in rows)
    }


def given_legs(settings: Settings, roads: Roads, air: Air) -> tuple[Legs, Legs]:
    """The matrices that the roads and the air were given as; empty where they were not."""
    by_road: Legs = {}
    if settings.roads.kind == "matrix" and isinstance(roads, DirectRoads):
        both = {"time": roads.given_times, "distance": roads.distances(settings.fleet[0])}
        by_road = {name: matrix for name, matrix in both.items() if matrix is not None}
    return by_road, {"distance": air.distances} if settings.air.matrix else {}


def save(
    target: Path, settings: Settings, sites: Sites, legs: tuple[Legs, Legs], origin: Origin
) -> Path:
    """Write a scenario with its road and air legs, and a copy of its map and zones."""
    path = target if target.suffix.lower() == ".toml" else target / SCENARIO_FILE
    prefix = "" if path.name == SCENARIO_FILE else f"{path.stem}-"
    document = {"version": settings.version, "name": settings.name} | as_written(settings)
    rows = _site_rows(sites)
    document["sites"] = {"file": prefix + SITES_FILE, "units": si_units_of(rows) or None}
    files = {prefix + SITES_FILE: sites_writer(rows)}
    for section, key, name, matrices in (
        ("roads", "file", ROADS_FILE, legs[0]),
        ("air", "matrix", AIR_FILE, legs[1]),
    ):
        if matrices:
            kept = {
                k: v for k, v in document[section].items() if k not in MatrixFormat.model_fields
            }
            document[section] = kept | {key: prefix + name}
            files[prefix + name] = legs_writer(sites.ids, matrices)
    copies: dict[str, bytes] = {}
    if settings.roads.kind == "osm" and not settings.roads.file and origin.path:
        downloads = origin.path.parent.glob("map_*.osm.pbf")
        copies = {file.name: read_bytes(file, MAP_BYTES) for file in downloads}
    for section, key in ("roads", "file"), ("air", "no_fly"):
        if (named := document.get(section, {}).get(key)) and named not in files:
            found = dict(_copies(named, origin))
            document[section][key] = next(iter(found))
            copies |= found
    for name, data in copies.items():
        if not _holds(path.with_name(name), data):
            files[name] = partial(Path.write_bytes, data=data)
    write_files(path, document, files)
    return path


def as_written(value: Any) -> Any:
    """Settings as the tables and lists of a file, with only the keys that were given."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return {
            field.alias or key: "unlimited" if item is None else as_written(item)
            for key, field in fields.items()
            if key in value.model_fields_set
            and ((item := getattr(value, key)) is not None or field.default is not None)
        }
    if isinstance(value, Mapping):
        return {key: as_written(item) for key, item in value.items()}
    return [as_written(item) for item in value] if isinstance(value, list | tuple) else value


def _copies(name: str, origin: Origin) -> Iterator[tuple[str, bytes]]:
    if name in origin.held:
        yield name, origin.held[name]
        return
    file = origin.locate(name)
    yield file.name, read_bytes(file, MAP_BYTES)
    for other in file.parent.iterdir() if file.suffix.lower() == ".shp" else ():
        if other.stem == file.stem and other.suffix.lower() in _BESIDE_A_SHAPEFILE:
            yield other.name, read_bytes(other, MAP_BYTES)


def _holds(file: Path, data: bytes) -> bool:
    return file.is_file() and read_bytes(file, MAP_BYTES) == data


def _site_rows(sites: Sites) -> list[dict[str, Any]]:
    """A row for each site, with only the columns that are not blank throughout."""
    axes, points = (
        (("x", "y"), sites.xy) if sites.latlon is None else (("lat", "lon"), sites.latlon)
    )
    windows = sites.windows or tuple(map(Window, sites.earliest.tolist(), sites.latest.tolist()))
    types = [
        "depot" if d else "pad" if p else "customer"
        for d, p in zip(sites.is_depot, sites.is_pad, strict=True)
    ]
    columns: dict[str, Sequence[Any]] = {
        "id": sites.ids,
        "type": types,
        **({} if sites.laid_out else dict(zip(axes, points.T.tolist(), strict=True))),
        "weight": [weight or None for weight in sites.weight.tolist()],
        "parcels": [None if count == 1 else count for count in sites.parcels.tolist()],
        "service_time": [_cell(seconds) for seconds in sites.service_time.tolist()],
        "served_by": ["; ".join(sorted(names)) or None for names in sites.served_by],
        "earliest": [_cell(window.opens) for window in windows],
        "latest": [_cell(window.closes) for window in windows],
        "penalty": [_cell(price) for price in sites.penalty.tolist()],
        "launch": [None if allowed else "no" for allowed in sites.may_launch],
    }
    used = {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}
    return [dict(zip(used, cells, strict=True)) for cells in zip(*used.values(), strict=True)]


def _cell(value: TimeOfDay | None) -> float | str | None:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if value is None else str(value)
