"""What it takes to make a result again."""

import platform
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

from truckwing.version import __version__

LIBRARIES = ("numpy", "scipy", "numba", "simpy", "pyscipopt")
"""Those whose version can change a figure."""


class Recipe(NamedTuple):
    """The seed and the limits. None means that there was none."""

    seed: int | None = None
    time_limit: float | None = None
    iterations: int | None = None

    def summary(self) -> dict[str, Any]:
        limits = {"time_limit": self.time_limit, "iterations": self.iterations}
        return {"versions": dict(_versions()), "seed": self.seed, "limits": limits}


@cache
def _versions() -> dict[str, str | None]:
    own = {"truckwing": __version__, "python": platform.python_version()}
    return own | {name: _installed(name) for name in LIBRARIES}


def _installed(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None
