"""The modules from which a kernel can draw code or constants."""

import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

# Parsing a hundred modules would add a third of a second to every start.
_IMPORT = re.compile(r"^ *(?:from (\S+) )?import (\([^)]*\)|.*)", re.MULTILINE)


def source_digests(module: str) -> dict[str, str]:
    """By name: this module, and all that it imports from ``planners`` or its own package, however
    indirectly. Empty if one of them has no file to read, as in a notebook."""
    packages = {"planners", module.partition(".")[0]}
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) in digests:
            continue
        try:
            file = Path(sys.modules[name].__file__ or "")
            digests[name], imported = _read(name, file, file.stat().st_mtime_ns)
        except (AttributeError, KeyError, OSError):
            return {}
        waiting += [
            other
            for other in imported
            if other.partition(".")[0] in packages and other != __package__
        ]
    return digests


def constants(module: str) -> list[tuple[str, object]]:
    """A module's numbers as they stand now: numba builds them in, wherever they came from."""
    values = vars(sys.modules[module]).items()
    return sorted((name, value) for name, value in values if isinstance(value, int | float))


@cache
def _read(module: str, file: Path, _modified: int) -> tuple[str, frozenset[str]]:
    source = file.read_text(encoding="utf-8", errors="replace")
    return hashlib.sha256(source.encode()).hexdigest(), frozenset(_imports(module, source))


def _imports(module: str, source: str) -> Iterator[str]:
    package = sys.modules[module].__package__
    for origin, listed in _IMPORT.findall(source):
        for name in re.findall(r"([\w.]+)(?: as \w+)?|\*", re.sub("#.*", "", listed)):
            parent = resolve_name(origin, package) if origin and package else origin
            whole = f"{parent}.{name}" if parent else name
            if (imported := whole if whole in sys.modules else parent) in sys.modules:
                yield imported
