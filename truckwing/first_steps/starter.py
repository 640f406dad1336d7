"""Writing a first scenario for a table of sites."""

import os
import re
from pathlib import Path
from typing import Any

from scenarios.bundled_examples import SCENARIO_FILE
from scenarios.errors import InputError, warn
from scenarios.files.toml_text import comment, toml_value
from scenarios.files.writing import write_text
from scenarios.model.settings import TableFormat
from scenarios.model.sites import Sites
from scenarios.reading.loader import load_scenario
from scenarios.reading.plausibility import check_sites
from scenarios.reading.site_table import read_sites
from scenarios.tables.sheets import sheets_of
from truckwing.arguments import FilePath
from truckwing.first_steps.guesses import Guesses
from truckwing.first_steps.wording import columns_text

_MAP = re.compile(r".*\.(osm|pbf|graphml)(\.gz|\.bz2)?", re.IGNORECASE)
_DRONE = re.compile("drone|uav|copter", re.IGNORECASE)


def init(sites: FilePath, *, out: FilePath | None = None) -> Path:
    """Write a commented scenario for a table of sites, and give its path.

    It is ``scenario.toml`` beside the table, unless ``out`` names a file or a folder. It uses a
    map if exactly one lies beside the table. What is guessed is warned of. Raises InputError if
    the file is already there, or the table has mistakes; then the scenario is still written.
    """
    return write_starter(sites, out)[0]


def write_starter(sites: FilePath, out: FilePath | None) -> tuple[Path, str]:
    """What ``init`` does. Gives the path, and says which column was taken for what."""
    source = Path(sites)
    path = source.parent if out is None else Path(out)
    if out is None or path.is_dir() or not path.suffix:
        path /= SCENARIO_FILE
    if os.path.lexists(path):
        raise InputError(f"{path}: is already there; name another file with --out")
    if source.suffix.lower() not in (".geojson", ".json"):
        sheets_of(source, TableFormat())  # A file that is no table leaves nothing to edit.
    guesses = Guesses(source)
    values: dict[str, Any] = {"name": (source if path.name == SCENARIO_FILE else path).stem}
    values |= {"sites": _relative(source, path), "guesses": guesses} | _fleets(None)
    try:
        found = _read(guesses)
    except InputError as error:
        if not source.is_file():
            raise
        write_text(path, _text(values))
        raise InputError(
            f"{error}\nWrote {path} all the same. Mend the table, or name its columns there; "
            f"then run: truckwing check {path}"
        ) from None
    taken = columns_text(found.headings)
    values |= _fleets(found) | {
        "in_degrees": found.latlon is not None,
        "taken": comment(f"Columns: {taken}"),
    }
    maps = [file for file in source.parent.glob("*") if _MAP.fullmatch(file.name)]
    if len(maps) == 1:
        write_text(path, _text(values | {"map": _relative(maps[0], path)}))
        try:
            load_scenario(path)
            return path, taken
        except InputError as error:
            warn(f"{path}: uses straight lines, since the map {maps[0]} does not fit: {error}")
    write_text(path, _text(values))
    return path, taken


def _read(guesses: Guesses) -> Sites:
    guesses.make()
    table, settings = guesses.table(), guesses.settings()
    if not table.columns.keys() & {"lat", "x"}:
        table.require(["lat", "lon"], "; name two columns lat and lon, or for metres x and y")
    sites = read_sites(table, settings, any_fleet=True)
    check_sites(sites, settings, str(guesses.source))
    return sites


def _fleets(sites: Sites | None) -> dict[str, list[str]]:
    """A fleet for each name in ``served_by``, and at least a truck and a drone."""
    names = frozenset[str]().union(*sites.served_by) if sites else ()
    named = {name.casefold(): name for name in sorted(names)}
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
