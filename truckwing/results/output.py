"""What every kind of result can do: print, show in a notebook, and save its files."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, suggestion
from scenarios.files.writing import write_text
from scenarios.tables import write_table
from sim.events import Event
from truckwing.results import presenter

PICTURE_FORMATS = ("png", "svg", "pdf")


class Output(ABC):
    """A result. Subclasses that are dataclasses pass ``repr=False``."""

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

        ``plots=False`` leaves out the pictures and the report.
        """
        folder = Path(folder)
        paths = [*self._save_data(folder), folder / "summary.json"]
        write_text(paths[-1], json.dumps(self.summary(), indent=2, allow_nan=False) + "\n")
        if plots:
            check_formats(formats)
            paths += presenter.load().save_pictures(self, folder, formats)
        return paths

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return presenter.load().notebook_html(self)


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
