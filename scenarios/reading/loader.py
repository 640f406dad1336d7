"""Loading a scenario from its files, and making variants of one that is loaded."""

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scenarios.bundled_examples import SCENARIO_FILE, examples
from scenarios.errors import InputError, suggestion, warn
from scenarios.files.locations import Origin
from scenarios.files.text_files import read_text, unreadable
from scenarios.model.scenario import Scenario
from scenarios.model.settings import NEWEST_VERSION, MatrixFormat, Settings
from scenarios.model.validation import check_version, validate
from scenarios.reading.assembly import assemble, checked
from scenarios.reading.cross_checks import check_fleets
from scenarios.reading.matrix_table import MatrixSource, read_legs
from scenarios.reading.overrides import apply_overrides
from scenarios.reading.plausibility import check_sites, warn_of_unlikely_keys
from scenarios.reading.site_columns import open_sites
from scenarios.reading.site_table import read_sites
from scenarios.saving import as_written, given_legs
from scenarios.tables.legs import Legs

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson")


@dataclass(frozen=True)
class InMemory:
    """Tables that stand in for a scenario's files."""

    sites: Sequence[Mapping[Any, Any]] | None = None
    roads: MatrixSource | None = None
    air: MatrixSource | None = None


_ALL_IN_FILES = InMemory()


def load_scenario(source: str | Path, overrides: Iterable[str] = ()) -> Scenario:
    """Load a scenario file, a folder with a ``scenario.toml``, or a bundled example by name.

    Overrides are ``key=value`` strings. Raises InputError for any mistake in the input.
    """
    path = find_scenario(source)
    document = _read_toml(path)
    check_version(document, path, newest=NEWEST_VERSION)
    own_name = path.resolve().parent.name if path.name == SCENARIO_FILE else path.stem
    document.setdefault("name", own_name or path.stem)
    changes = list(overrides)
    apply_overrides(document, changes)
    return read_scenario(document, Origin(_label(str(path), changes), "", path))


def read_scenario(
    document: Mapping[str, Any], origin: Origin, given: InMemory = _ALL_IN_FILES
) -> Scenario:
    """The scenario of a file's keys, with the tables that they name or that are ``given``."""
    label = origin.scenario
    settings = validate(Settings, document, label)
    rows = origin.locate(settings.sites.file) if given.sites is None else given.sites
    origin = replace(origin, sites=str(rows) if given.sites is None else "sites")
    sites = read_sites(open_sites(rows, settings, origin.sites), settings)
    check_sites(sites, settings, origin.sites)
    warn_of_unlikely_keys(document, sites, label)

    def legs(section: str, file: str | None, table: MatrixSource | None) -> Legs:
        if table is not None:
            return read_legs(table, sites, settings, section, section)
        path = file and origin.locate(file)
        return read_legs(path, sites, settings, section, str(path)) if path else {}

    roads = settings.roads
    road_legs = legs("roads", roads.file, given.roads) if roads.kind == "matrix" else {}
    air_legs = legs("air", settings.air.matrix, given.air)
    for fleet in settings.ground_fleets:
        if "time" in road_legs and fleet.speed is not None:
            warn(f"{label}: fleet.{fleet.name}.speed is not used: the matrix gives the times")
    return assemble(settings, sites, origin, road_legs, air_legs)


def vary(scenario: Scenario, overrides: Iterable[str] = (), **tables: Any) -> Scenario:
    """The scenario with other settings, checked as a file would be.

    Keywords replace whole tables, as in ``perturbations=None``. Sites, roads and air are shared
    with the original; the files are read again only for a change that needs them.
    """
    changes = list(overrides)
    document = {key: getattr(scenario.settings, key) for key in Settings.model_fields} | tables
    for key in {re.split(r"[.\[=]", change)[0].strip() for change in changes} & document.keys():
        document[key] = as_written(document[key])
    apply_overrides(document, changes)
    label = _label(str(scenario.path or scenario.name), changes)
    settings = validate(Settings, document, label)
    origin = Origin(label, label, scenario.path, scenario.held_files)
    same_network = _network_settings(settings) == _network_settings(scenario.settings)
    if _table_settings(settings) != _table_settings(scenario.settings):
        if scenario.path is None:
            raise InputError(f"{label}: this change needs the scenario's files, and it has none")
        return read_scenario(document, origin)
    sites = scenario.sites
    if settings.start != scenario.settings.start:
        try:
            sites = sites.starting_at(settings.start_time)
        except ValueError as error:
            raise InputError(f"{label}: {error}") from None
    if not same_network:
        road_legs, air_legs = given_legs(scenario.settings, scenario.roads, scenario.air)
        return assemble(settings, sites, origin, road_legs, air_legs)
    check_fleets(settings, sites, label)
    return checked(replace(scenario, settings=settings, sites=sites), origin)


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


def _label(source: str, overrides: list[str]) -> str:
    return f"{source} (with --set)" if overrides else source


def _table_settings(settings: Settings) -> object:
    """What decides how the tables of sites and legs are read."""
    roads, air = settings.roads, settings.air
    forms = [getattr(table, key) for table in (roads, air) for key in MatrixFormat.model_fields]
    return (
        settings.version,
        settings.sites,
        forms,
        roads.kind == "matrix" and roads.file,
        air.matrix,
    )


def _network_settings(settings: Settings) -> object:
    """What decides the streets and the zones. A map keeps only its fleets' streets."""
    on_map = settings.roads.kind == "osm"
    profiles = {fleet.profile for fleet in settings.ground_fleets} if on_map else None
    return settings.roads, settings.air, profiles
