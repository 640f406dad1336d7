"""Importers: the literature's benchmark files as scenarios, and their solutions as plans."""

import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, suggestion
from scenarios.files.text_files import read_text
from scenarios.literature.importers.agatz import read_agatz, read_tdtl
from scenarios.literature.importers.mfstsp import read_mfstsp
from scenarios.literature.importers.point_sets import read_brandt, read_ibroska, read_saleu
from scenarios.literature.importers.sacramento import read_sacramento
from scenarios.literature.importers.solomon import read_solomon
from scenarios.literature.importers.tsplib import (
    read_tsplib,
    read_tsplib_as_pdstsp,
    read_vrplib_as_pdsmtsp,
)
from scenarios.literature.importers.vrplib import read_vrplib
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
    "sacramento": read_sacramento,
    "solomon": read_solomon,
    "tsplib": read_tsplib,
    "vrplib": read_vrplib,
    "tsplib-pdstsp": read_tsplib_as_pdstsp,
    "vrplib-pdsmtsp": read_vrplib_as_pdsmtsp,
}
_FORMAT_HINT = f"name one with --format: {', '.join(FORMATS)}"

FORMAT_OF_SUFFIX = {
    ".txt": "agatz",
    ".mdmfcmtsp": "zachos",
    ".xlsx": "ibroska",
    ".tsp": "tsplib",
    ".atsp": "tsplib",
    ".vrp": "vrplib",
}
_TELLTALE_LINES = {
    "solomon": r"CUST(OMER)?\.?\s+NO\b",
    "sacramento": r"Customers\s+\d+\s*$",
    "vrplib": r"(DEMAND|TIME_WINDOW)_SECTION",
    "tsplib": r"DIMENSION\s*:",
}


def detect_format(path: Path) -> str:
    """The format of a file, from its name or else from a line that only one format has."""
    suffix = path.suffix.lower()
    if path.is_dir() or path.name.startswith("tbl_"):
        return "mfstsp"
    if suffix == ".csv":
        return "brandt" if read_text(path).lstrip()[:1].isalpha() else "saleu"
    if suffix == ".sol":
        raise InputError(f"{path}: is a solution; name its instance first, and then this file")
    if suffix in (".txt", ".vrp") or suffix not in FORMAT_OF_SUFFIX:
        text = read_text(path)
        for format, line in _TELLTALE_LINES.items():
            found = re.search(rf"^[ \t]*{line}", text, re.IGNORECASE | re.MULTILINE)
            if found and (suffix, format) != (".vrp", "tsplib"):
                return format
    if suffix not in FORMAT_OF_SUFFIX:
        raise InputError(f"{path}: its format cannot be told; {_FORMAT_HINT}")
    return FORMAT_OF_SUFFIX[suffix]


def read_instance(format: str | None, path: Path, **options: Any) -> Draft:
    """Read a benchmark file, whose format is detected if it is None.

    Each format takes the options of its reader; None is the default.
    """
    if format is None:
        format = detect_format(path)
        try:
            return read_instance(format, path, **options)
        except InputError as error:
            assumed = f"{path.name} was taken for the {format} format; if it is not, {_FORMAT_HINT}"
            raise InputError(f"{error}\n  {assumed}") from error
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
