"""Settings as TOML, laid out as a person would write them: one table per fleet, one key a line."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w


def comment(text: str) -> str:
    """Comment lines; the text cannot break out of them."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable, 98))


def toml_text(document: Mapping[str, Any]) -> str:
    """The text of a scenario file. Keys that are None, and empty tables, are left out."""
    top, tables = {}, []
    for key, value in document.items():
        if isinstance(value, Mapping):
            tables += [f"[{key}]\n{_lines(value)}"] if value or key == "perturbations" else []
        elif key == "fleet":
            tables += [f"[[{key}]]\n{_lines(fleet)}" for fleet in value]
        else:
            top[key] = value
    return "\n".join([_lines(top), *tables])


def toml_value(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_lines(value).splitlines())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(
        tomli_w.dumps({key: 0}).removesuffix("0\n") + f"{toml_value(value)}\n"
        for key, value in table.items()
        if value is not None
    )
