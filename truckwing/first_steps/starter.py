"""Writing a first scenario for a table of sites."""

import os
import re
from pathlib import Path
from typing import Any

from scenarios.bundled_examples import SCENARIO_FILE
from scenarios.errors import InputError, warn
from scenarios.files.toml_text import toml_value
from scenarios.files.writing import write_text
from scenarios.model.settings import SiteSettings
from scenarios.model.sites import Sites
from scenarios.reading.loader import load_scenario
from scenarios.reading.site_table import names_depot, open_sites, read_sites
from scenarios.tables import Table
from truckwing.arguments import FilePath

_MAP = re.compile(r".*\.(osm|pbf|graphml)(\.gz|\.bz2)?", re.IGNORECASE)
_DEPOT = re.compile(r"d[eé]p[oô]t|warehouse|\bhub\b|^base$", re.IGNORECASE)
_DRONE = re.compile("drone|uav|copter", re.IGNORECASE)


def init(sites: FilePath, *, out: FilePath | None = None) -> Path:
    """Write a commented scenario for a table of sites, and give its path.

    It is ``scenario.toml`` beside the table, unless ``out`` names a file or a folder. It uses a
    map if exactly one lies beside the table. What is guessed is warned of. Raises InputError if
    the table has mistakes, or the file is already there.
    """
    source = Path(sites)
    path = source.parent if out is None else Path(out)
    if out is None or path.is_dir() or not path.suffix:
        path /= SCENARIO_FILE
    if os.path.lexists(path):
        raise InputError(f"{path}: is already there; name another file with --out")
    found, guesses = _read(source)
    values = guesses | _fleets(found) | {"in_degrees": found.latlon is not None}
    values |= {"name": (source if path.name == SCENARIO_FILE else path).stem}
    values |= {"sites": _relative(source, path)}
    maps = [file for file in source.parent.glob("*") if _MAP.fullmatch(file.name)]
    if len(maps) == 1:
        write_text(path, _text(values | {"map": _relative(maps[0], path)}))
        try:
            load_scenario(path)
            return path
        except InputError as error:
            warn(f"{path}: uses straight lines, since the map {maps[0]} does not fit: {error}")
    write_text(path, _text(values))
    return path


def _read(source: Path) -> tuple[Sites, dict[str, Any]]:
    """The sites, and what had to be guessed to read them."""
    guesses: dict[str, Any] = {}
    table, settings = open_sites(source, SiteSettings()), SiteSettings()
    if "id" not in table.columns and (heading := _distinct_column(table)):
        guesses["id_column"], settings = heading, SiteSettings(columns={"id": heading})
        table = open_sites(source, settings)
    if not table.columns.keys() & {"lat", "lon", "x", "y"}:
        table.require(["lat", "lon"], "; name two columns lat and lon, or for metres x and y")
    if depot := _unmarked_depot(open_sites(source, settings)):
        guesses["depot"], settings = depot, settings.model_copy(update={"depot": (depot,)})
    sites = read_sites(table, settings, None)
    if "id_column" in guesses:
        warn(f"{source}: has no column 'id'; {guesses['id_column']!r} is taken for it")
    if depot:
        warn(f"{source}: no site has the type 'depot'; {depot!r} is taken for it")
    return sites, guesses


def _distinct_column(table: Table) -> str | None:
    """The first column that has no other use, and no blank or repeated cell."""
    rows, used = table.sample(), {column.position for column in table.columns.values()}
    for position, heading in enumerate(table.header.cells):
        cells = {cells[position] for cells in rows if position < len(cells)} - {""}
        if heading and position not in used and len(cells) == len(rows):
            return heading
    return None


def _unmarked_depot(table: Table) -> str | None:
    """If no row is marked as a depot: the first whose id sounds like one, or else the first."""
    first = likely = None
    for row in table:
        if names_depot(row["type"]):
            return None
        first = first or row["id"]
        likely = likely or (row["id"] if _DEPOT.search(row["id"]) else None)
    return likely or first


def _fleets(sites: Sites) -> dict[str, list[str]]:
    """A fleet for each name in ``served_by``, and at least a truck and a drone."""
    named = {name.casefold(): name for name in sorted(frozenset[str]().union(*sites.served_by))}
    drones = [name for name in named.values() if _DRONE.search(name)]
    ground = [name for name in named.values() if name not in drones]
    return {"ground": ground or ["truck"], "drones": drones or ["drone"]}


def _relative(file: Path, scenario: Path) -> str:
    target = file.parent.resolve() / file.name
    try:
        return Path(os.path.relpath(target, scenario.parent.resolve())).as_posix()
    except ValueError:  # On another drive.
        return target.as_posix()


def _text(values: dict[str, Any]) -> str:
    import jinja2

    environment = jinja2.Environment(trim_blocks=True, keep_trailing_newline=True)
    environment.filters["toml"] = toml_value
    template = Path(__file__).with_name("starter.toml.j2").read_text(encoding="utf-8")
    return environment.from_string(template).render(values)
