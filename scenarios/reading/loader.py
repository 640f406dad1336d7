"""Loading a scenario from its files, and making variants of one that is loaded."""

import copy
import re
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from scenarios.bundled_examples import SCENARIO_FILE, examples
from scenarios.errors import InputError, suggestion, warn
from scenarios.files.locations import Origin
from scenarios.files.text_files import read_text, unreadable
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Settings
from scenarios.model.validation import check_version, validate
from scenarios.reading.assembly import assemble, check_fleets, finish
from scenarios.reading.matrix_table import read_legs
from scenarios.reading.overrides import apply_overrides
from scenarios.reading.site_table import open_sites, read_sites

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson")


def load_scenario(source: str | Path, overrides: Iterable[str] = ()) -> Scenario:
    """Load a scenario file, a folder with a ``scenario.toml``, or a bundled example by name.

    Overrides are ``key=value`` strings. Raises InputError for any mistake in the input.
    """
    path = find_scenario(source)
    document = _read_toml(path)
    check_version(document, path, newest=2)
    own_name = path.resolve().parent.name if path.name == SCENARIO_FILE else path.stem
    document.setdefault("name", own_name or path.stem)
    changes = list(overrides)
    apply_overrides(document, changes)
    label = _label(str(path), changes)
    return _load(validate(Settings, document, label), path, label)


def vary(scenario: Scenario, overrides: Iterable[str] = (), **tables: Any) -> Scenario:
    """The scenario with other settings, checked as a file would be.

    Keywords replace whole tables, as in ``perturbations=None``. Sites, roads and air are shared
    with the original; the files are read again only for a change that needs them.
    """
    changes = list(overrides)
    document = {key: getattr(scenario.settings, key) for key in Settings.model_fields} | tables
    for key in {re.split(r"[.\[=]", change)[0].strip() for change in changes} & document.keys():
        document[key] = _as_written(document[key])
    apply_overrides(document, changes)
    label = _label(str(scenario.path or scenario.name), changes)
    settings = validate(Settings, document, label)
    if _file_settings(settings) != _file_settings(scenario.settings):
        if scenario.path is None:
            raise InputError(f"{label}: this change needs the scenario's files, and it has none")
        return _load(settings, scenario.path, label)
    check_fleets(settings, scenario.sites, label)
    return finish(replace(scenario, settings=settings), Origin(label, label, scenario.path))


def find_scenario(source: str | Path) -> Path:
    """The file that a path or an example's name stands for. A file of that name comes first."""
    path = Path(source)
    try:
        if (path / SCENARIO_FILE).is_file():
            return path / SCENARIO_FILE
        if path.exists() and not path.is_dir():
            return path
    except OSError as error:
        raise unreadable(path, error) from error
    known = examples()
    if str(source) in known:
        return known[str(source)].path
    if path.is_dir():
        raise InputError(f"{path}: is a folder with no {SCENARIO_FILE}")
    if path.suffix or len(path.parts) > 1:
        raise unreadable(path, FileNotFoundError())
    raise InputError(f"{source}: no such file or example{suggestion(str(source), known)}")


def _read_toml(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(f"{path}: is not a scenario; `truckwing init {path}` writes one for it")
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n") if place else text.strip().split("\n")
        line = lines[int(place[1]) - 1 if place else -1].strip()
        raise InputError(f"{path}: not valid TOML: {error}: {line[:100]}{_hint(line)}") from None


def _hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return '; use straight quotes (")'
    if "\u00a0" in line:
        return "; this line has a no-break space in it"
    if "\\" in line:
        return "; write paths with /"
    if re.fullmatch(r"\w+\s*=\s*\d+,\d+", line):
        return "; write a decimal point, not a comma"
    if re.fullmatch(r"\w+\s*=\s*(True|False|TRUE|FALSE)", line):
        return "; write true and false in lower case"
    return "; put text and units in quotes" if re.fullmatch(r"\w+\s*=[^\"'\[{]+", line) else ""


def _load(settings: Settings, path: Path, label: str) -> Scenario:
    origin = Origin(label, "", path)
    sites_path = origin.locate(settings.sites.file)
    fleets = [fleet.name for fleet in settings.fleet]
    sites = read_sites(open_sites(sites_path, settings.sites), settings.sites, fleets)
    roads, air = settings.roads, settings.air
    road_legs, air_legs = {}, {}
    if roads.kind == "matrix" and roads.file:
        road_legs = read_legs(origin.locate(roads.file), sites, roads)
    if air.matrix:
        air_legs = read_legs(origin.locate(air.matrix), sites, air, air=True)
    for fleet in settings.ground_fleets:
        if "time" in road_legs and fleet.speed is not None:
            warn(f"{label}: fleet.{fleet.name}.speed is not used: the matrix gives the times")
    origin = replace(origin, sites=str(sites_path))
    return assemble(settings, sites, origin, road_legs, air_legs.get("distance"))


def _label(source: str, overrides: list[str]) -> str:
    return f"{source} (with --set)" if overrides else source


def _as_written(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True, by_alias=True)
    if isinstance(value, list | tuple):
        return [_as_written(item) for item in value]
    return copy.deepcopy(value)


def _file_settings(settings: Settings) -> object:
    """What decides the sites, the roads and the air. A map keeps only its fleets' streets."""
    on_map = settings.roads.kind == "osm"
    profiles = {fleet.profile for fleet in settings.ground_fleets} if on_map else None
    return settings.sites, settings.roads, settings.air, profiles
