"""The finished points of a sweep, or trials of a benchmark, kept on disk so that it can resume."""

import hashlib
import json
from pathlib import Path
from typing import Any

from planners.own.scenario_arrays import arrays_of
from scenarios.files.writing import write_text
from scenarios.model.scenario import Scenario
from truckwing.version import __version__


class Journal:
    """A file for each point, named by all that the point depends on. With no folder, nothing."""

    def __init__(self, folder: Path | None, method: object) -> None:
        self._folder = folder
        self._method = f"{__version__} {method!r}"

    def name_of(self, scenario: Scenario) -> str:
        sites = scenario.sites
        served_by = [sorted(names) for names in sites.served_by]
        texts = (self._method, scenario.settings.model_dump_json(), sites.ids, served_by)
        digest = hashlib.sha256(repr(texts).encode())
        for array in arrays_of(scenario).values():
            digest.update(array.tobytes())
        return digest.hexdigest()[:16]

    def recall(self, name: str, columns: list[str]) -> dict[str, Any] | None:
        """The point's figures, unless it is new or its file is damaged."""
        if self._folder is None:
            return None
        try:
            figures = json.loads((self._folder / f"{name}.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        return figures if isinstance(figures, dict) and list(figures) == columns else None

    def keep(self, name: str, figures: dict[str, Any], plan: str) -> dict[str, Any]:
        """Store a point with its plan, and return its figures with that plan's path."""
        if self._folder is None:
            return figures
        figures = figures | {"plan": f"{self._folder.name}/{name}.plan.json"}
        write_text(self._folder / f"{name}.plan.json", plan)
        write_text(self._folder / f"{name}.json", json.dumps(figures))
        return figures
