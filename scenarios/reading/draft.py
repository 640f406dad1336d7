"""A scenario made by a program: an importer, a generator or a test."""

import json
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.bundled_examples import SCENARIO_FILE
from scenarios.errors import InputError
from scenarios.files.locations import Origin
from scenarios.files.text_files import read_bytes
from scenarios.files.toml_text import comment, toml_text
from scenarios.files.writing import replacing, write_text
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Settings
from scenarios.model.validation import validate
from scenarios.reading.assembly import assemble
from scenarios.reading.matrix_table import Legs, write_legs
from scenarios.reading.site_table import COLUMNS, read_sites
from scenarios.tables import Table, write_table

_SITES, _ROADS, _AIR, _PLAN = "sites.csv", "roads.csv", "air.csv", "plan.json"
_MARK = "# Made by truckwing, which may write over this file and its tables unless this line goes."


@dataclass
class Draft:
    """The contents of a scenario's files, held in memory."""

    settings: dict[str, Any]
    """As in a scenario file, less the names of files."""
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
        table = Table.of_records(origin.sites, self.sites, COLUMNS, decimal=".")
        sites = read_sites(table, settings.sites, [fleet.name for fleet in settings.fleet])
        return assemble(
            settings, sites, origin, self._road_legs(), self._air_legs().get("distance")
        )

    def write(self, folder: Path | str) -> Path:
        """Write the files, all or none, and give the path of the scenario file."""
        folder, ids = Path(folder), self.build().sites.ids
        columns = [name for name in COLUMNS if any(name in row for row in self.sites)]
        text = "".join(map(comment, self.notes)) + toml_text(self._document())
        own = folder / SCENARIO_FILE
        made_here = own.is_file() and _MARK.encode() in read_bytes(own)
        with ExitStack() as files:

            def scratch(name: str) -> Path:
                if (folder / name).exists() and not made_here:
                    raise InputError(
                        f"{folder / name}: is already there; name another folder with --out"
                    )
                return files.enter_context(replacing(folder / name))

            write_text(scratch(SCENARIO_FILE), f"{text}\n{_MARK}\n")
            write_table(scratch(_SITES), columns, (map(row.get, columns) for row in self.sites))
            for name, legs in (_ROADS, self._road_legs()), (_AIR, self._air_legs()):
                if legs:
                    write_legs(scratch(name), ids, legs)
            if self.plan is not None:
                write_text(scratch(_PLAN), json.dumps(self.plan, indent=1) + "\n")
        return folder / SCENARIO_FILE

    def _document(self) -> dict[str, Any]:
        document: dict[str, Any] = {"version": 1, "name": "scenario", "sites": {}, "roads": {}}
        document |= self.settings
        document["sites"] = document["sites"] | {"file": _SITES}
        if self.road_times is not None or self.road_distances is not None:
            document["roads"] = {"kind": "matrix"} | document["roads"] | {"file": _ROADS}
        if self.air_distances is not None:
            document["air"] = document.get("air", {}) | {"matrix": _AIR}
        return document

    def _road_legs(self) -> Legs:
        given = {"time": self.road_times, "distance": self.road_distances}
        return {name: self._checked(legs, name) for name, legs in given.items() if legs is not None}

    def _air_legs(self) -> Legs:
        if self.air_distances is None:
            return {}
        return {"distance": self._checked(self.air_distances, "air distance", finite=False)}

    def _checked(self, given: Floats, name: str, *, finite: bool = True) -> Floats:
        matrix, size = np.ascontiguousarray(given, float), len(self.sites)
        if matrix.shape != (size, size):
            raise InputError(f"the {name} matrix has shape {matrix.shape} for {size} sites")
        if matrix.diagonal().any():
            matrix = matrix.copy()
            np.fill_diagonal(matrix, 0)
        usable = (matrix >= 0) & np.isfinite(matrix) if finite else matrix >= 0
        if not usable.all():
            row, column = np.argwhere(~usable)[0]
            pair = " to ".join(repr(self.sites[site]["id"]) for site in (row, column))
            raise InputError(f"the {name} from {pair} is {matrix[row, column]}")
        return matrix
