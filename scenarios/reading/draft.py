"""A scenario made by a program: an importer, a generator or a test."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.bundled_examples import SCENARIO_FILE
from scenarios.files.locations import Origin
from scenarios.files.writing import write_text
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Settings
from scenarios.model.validation import validate
from scenarios.reading.assembly import assemble
from scenarios.reading.site_columns import VERSION_2_COLUMNS, open_sites
from scenarios.reading.site_table import read_sites
from scenarios.saving import (
    AIR_FILE,
    ROADS_FILE,
    SITES_FILE,
    given_legs,
    legs_writer,
    si_units_of,
    sites_writer,
    write_files,
)
from scenarios.tables.legs import legs_of_arrays

_PLAN_FILE = "plan.json"


@dataclass
class Draft:
    """The contents of a scenario's files, held in memory, in SI units."""

    settings: dict[str, Any]
    """As in a scenario file, less the names of files. The version is the lowest that will do."""
    sites: list[dict[str, Any]]
    """The rows of the sites table, by column name."""
    road_times: Floats | None = None
    road_distances: Floats | None = None
    air_distances: Floats | None = None
    plan: dict[str, Any] | None = None
    """A published solution, as in a plan file."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, a sentence each."""

    def build(self) -> Scenario:
        """The scenario that the written files would load as. Raises InputError as loading does."""
        name = str(self.settings.get("name", "scenario"))
        origin = Origin(name, f"the sites of {name}")
        limits.SITES.check(len(self.sites), name)
        settings = validate(Settings, self._document(), name)
        sites = read_sites(open_sites(self.sites, settings, origin.sites), settings)
        road_legs, air_legs = (
            legs_of_arrays(arrays, sites.ids, name) if arrays else {}
            for arrays in (
                _given(time=self.road_times, distance=self.road_distances),
                _given(distance=self.air_distances),
            )
        )
        return assemble(settings, sites, origin, road_legs, air_legs)

    def write(self, folder: Path | str) -> Path:
        """Write the files, all or none, and give the path of the scenario file."""
        scenario, path = self.build(), Path(folder) / SCENARIO_FILE
        files = {SITES_FILE: sites_writer(self.sites)}
        given = given_legs(scenario.settings, scenario.roads, scenario.air)
        for name, legs in zip((ROADS_FILE, AIR_FILE), given, strict=True):
            if legs:
                files[name] = legs_writer(scenario.sites.ids, legs)
        if self.plan is not None:
            files[_PLAN_FILE] = lambda file: write_text(
                file, json.dumps(self.plan, indent=1) + "\n"
            )
        write_files(path, self._document(), files, self.notes)
        return path

    def _document(self) -> dict[str, Any]:
        version = 2 if any(row.keys() & VERSION_2_COLUMNS for row in self.sites) else 1
        document: dict[str, Any] = {
            "version": version,
            "name": "scenario",
            "sites": {},
            "roads": {},
        }
        document |= self.settings
        units = si_units_of(self.sites) | document["sites"].get("units", {})
        document["sites"] = (
            document["sites"] | {"file": SITES_FILE} | ({"units": units} if units else {})
        )
        if self.road_times is not None or self.road_distances is not None:
            document["roads"] = {"kind": "matrix"} | document["roads"] | {"file": ROADS_FILE}
        if self.air_distances is not None:
            document["air"] = document.get("air", {}) | {"matrix": AIR_FILE}
        return document


def _given(**matrices: Floats | None) -> dict[str, Floats]:
    return {name: matrix for name, matrix in matrices.items() if matrix is not None}
