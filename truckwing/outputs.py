"""What every kind of result can do: print, show in a notebook, and save its files."""

import html
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, cast

from scenarios.errors import InputError, suggestion
from scenarios.files.writing import write_text
from scenarios.tables import write_table
from sim.events import Event

PICTURE_FORMATS = ("png", "svg", "pdf")
STRESS_PICTURES = {"distribution": "plot_distribution", "bad-run": "plot_timeline"}


class Output(ABC):
    """A result. Subclasses that are dataclasses pass ``repr=False``."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The figures in SI units, as ``--json`` prints them."""

    @abstractmethod
    def __str__(self) -> str: ...

    @abstractmethod
    def save(
        self, folder: str | PathLike[str], *, plots: bool = True, formats: Sequence[str] = ("png",)
    ) -> list[Path]:
        """Write its files, each whole or not at all, and return their paths.

        ``plots=False`` leaves out the pictures and the report.
        """

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from truckwing.report import render_report

        page = html.escape(render_report(cast(Any, self)))
        size = 'width="100%" height="720" style="border:0"'
        return f'<div><iframe srcdoc="{page}" {size}></iframe></div>'


def default_folder(scenario_name: str) -> Path:
    """``outputs/<scenario name>``, whatever is in the name."""
    name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", scenario_name)[:60].strip(" .")
    return Path("outputs") / (name or "scenario")


def check_formats(formats: Iterable[str]) -> None:
    for name in formats:
        if name not in PICTURE_FORMATS:
            raise InputError(f"there is no plot format {name!r}{suggestion(name, PICTURE_FORMATS)}")


def summary_json(output: Output) -> str:
    return json.dumps(output.summary(), indent=2, allow_nan=False)


def save_summary(output: Output, folder: Path) -> Path:
    write_text(folder / "summary.json", summary_json(output) + "\n")
    return folder / "summary.json"


def save_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Path:
    write_table(path, header, rows)
    return path


def save_events(events: Iterable[Event], path: Path) -> Path:
    return save_table(path, Event._fields, events)


def save_plots(
    output: Any, folder: Path, pictures: Mapping[str, str], formats: Sequence[str]
) -> list[Path]:
    """Draw ``{file stem: name of a plot function}`` in each format."""
    from truckwing import plots

    check_formats(formats)
    paths = {folder / f"{stem}.{end}": plot for stem, plot in pictures.items() for end in formats}
    for path, plot in paths.items():
        plots.save_plot(getattr(plots, plot), output, path)
    return list(paths)


def save_pictures(
    output: Any, folder: Path, pictures: Mapping[str, str], formats: Sequence[str]
) -> list[Path]:
    """Draw the plots, then write the report."""
    from truckwing.report import write_report

    paths = save_plots(output, folder, pictures, formats)
    write_report(output, folder / "report.html")
    return [*paths, folder / "report.html"]
