"""What every kind of result can do: print, show in a notebook, and save its files."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, suggestion
from scenarios.files.writing import write_text
from scenarios.tables import write_table
from sim.events import Event
from truckwing.results import presenter
from truckwing.results.recipe import Recipe

PICTURE_FORMATS = ("png", "svg", "pdf")
PICTURE_NAMES = ("timeline", "map", "distribution", "bad-run", "compare", "sweep", "progress")


@dataclass(frozen=True, repr=False, eq=False)
class Output(ABC):
    """A result. Subclasses pass ``repr=False`` too, and end their summary with the recipe's."""

    recipe: Recipe = field(default=Recipe(), kw_only=True)

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The figures in SI units, as ``--json`` prints them."""

    @abstractmethod
    def __str__(self) -> str: ...

    @abstractmethod
    def _save_data(self, folder: Path) -> list[Path]:
        """Write its plans and tables."""

    def save(
        self, folder: str | PathLike[str], *, plots: bool = True, formats: Sequence[str] = ("png",)
    ) -> list[Path]:
        """Write its files, each whole or not at all, and return their paths.

        ``plots=False`` leaves out the pictures and the report, and removes those that an earlier
        result left in the folder.
        """
        folder = Path(folder)
        earlier = _earlier_pictures(folder)
        paths = [*self._save_data(folder), folder / "summary.json"]
        write_text(paths[-1], json.dumps(self.summary(), indent=2, allow_nan=False) + "\n")
        if plots:
            check_formats(formats)
            paths += presenter.load().save_pictures(self, folder, formats)
        drawn = {path.stem for path in paths if path.suffix[1:] in PICTURE_FORMATS}
        for path in earlier:
            if path not in paths and (not plots or path.stem in drawn):
                path.unlink(missing_ok=True)
        return paths

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return presenter.load().notebook_html(self)


def _earlier_pictures(folder: Path) -> list[Path]:
    """Those of a result that was saved here. A user's own file of such a name is not among them."""
    if not (folder / "summary.json").is_file():
        return []
    marks = {f"{name}.{end}": b"Matplotlib" for name in PICTURE_NAMES for end in PICTURE_FORMATS}
    marks["report.html"] = b"Made with Truckwing"
    found = {folder / name: mark for name, mark in marks.items() if (folder / name).is_file()}
    return [path for path, mark in found.items() if mark in path.read_bytes()]


def default_folder(scenario_name: str) -> Path:
    """``outputs/<scenario name>``, whatever is in the name."""
    name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", scenario_name)[:60].strip(" .")
    return Path("outputs") / (name or "scenario")


def check_formats(formats: Iterable[str]) -> None:
    for name in formats:
        if name not in PICTURE_FORMATS:
            raise InputError(f"there is no plot format {name!r}{suggestion(name, PICTURE_FORMATS)}")


def save_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Path:
    write_table(path, header, rows)
    return path


def save_events(events: Iterable[Event], path: Path) -> Path:
    return save_table(path, Event._fields, events)


def save_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> Path:
    """Rows that all have the same keys, which head the columns."""
    return save_table(path, list(rows[0]), (list(row.values()) for row in rows))
