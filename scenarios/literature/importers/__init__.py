"""Importers: the literature's benchmark files as scenarios, and their solutions as plans."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, suggestion
from scenarios.files.text_files import read_text
from scenarios.literature.importers.agatz import read_agatz, read_tdtl
from scenarios.literature.importers.mfstsp import read_mfstsp
from scenarios.literature.importers.point_sets import read_brandt, read_ibroska, read_saleu
from scenarios.literature.importers.tsplib import (
    read_tsplib,
    read_tsplib_as_pdstsp,
    read_vrplib,
    read_vrplib_as_pdsmtsp,
)
from scenarios.literature.importers.zachos import read_zachos
from scenarios.reading.draft import Draft

FORMATS: dict[str, Callable[..., Draft]] = {
    "agatz": read_agatz,
    "tdtl": read_tdtl,
    "mfstsp": read_mfstsp,
    "saleu": read_saleu,
    "zachos": read_zachos,
    "brandt": read_brandt,
    "ibroska": read_ibroska,
    "tsplib": read_tsplib,
    "vrplib": read_vrplib,
    "tsplib-pdstsp": read_tsplib_as_pdstsp,
    "vrplib-pdsmtsp": read_vrplib_as_pdsmtsp,
}


FORMAT_OF_SUFFIX = {
    ".txt": "agatz",
    ".mdmfcmtsp": "zachos",
    ".xlsx": "ibroska",
    ".tsp": "tsplib",
    ".atsp": "tsplib",
    ".vrp": "vrplib",
}


def detect_format(path: Path) -> str:
    """The format that files with such a name have in the published sets."""
    if path.is_dir() or path.name.startswith("tbl_"):
        return "mfstsp"
    if path.suffix.lower() == ".csv":
        return "brandt" if read_text(path).lstrip()[:1].isalpha() else "saleu"
    if path.suffix.lower() not in FORMAT_OF_SUFFIX:
        cause = (
            "its format cannot be told from its name" if path.exists() else "there is no such file"
        )
        raise InputError(f"{path}: {cause}; the formats are {', '.join(FORMATS)}")
    return FORMAT_OF_SUFFIX[path.suffix.lower()]


def read_instance(format: str, path: Path, **options: Any) -> Draft:
    """Read a benchmark file. Each format takes the options of its reader; None is the default."""
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}{suggestion(format, FORMATS)}")
    return FORMATS[format](path, **accepted_options(format, FORMATS[format], options))


def accepted_options(
    name: str, function: Callable[..., Draft], options: Mapping[str, Any]
) -> dict[str, Any]:
    """The options that were given. One that the function does not take is an error."""
    parameters = inspect.signature(function).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if key not in known:
            takes = f"it takes {', '.join(known)}" if known else "it takes none"
            raise InputError(f"{name} has no option {key!r}; {takes}")
    return given
