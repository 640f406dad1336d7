"""Arrays that are slow to work out, kept on disk under a digest of what they are made from."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError
from scenarios.files.writing import replacing

Arrays = dict[str, NDArray[Any]]

_MOST_BYTES = 2_000_000_000
_NAMES = "names of the arrays"


def cache_folder() -> Path:
    """``TRUCKWING_CACHE``, or else the place where this system keeps a user's caches."""
    if chosen := os.environ.get("TRUCKWING_CACHE"):
        return Path(chosen)
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or usual
    base = os.path.expanduser(base)  # noqa: PTH111 (never raises)
    # A user with no home gets no cache, and no folder called ~.
    return Path(os.devnull if base.startswith("~") else base) / "truckwing"


def cached(contents: Iterable[str | NDArray[Any]], compute: Callable[[], Arrays]) -> Arrays:
    """What ``compute`` gives for these contents. A cache that fails only costs time."""
    digest = hashlib.sha256(_code_digest())
    for part in contents:
        data = part.encode() if isinstance(part, str) else part.tobytes()
        digest.update(hashlib.sha256(data).digest())
    path = cache_folder() / f"arrays-{digest.hexdigest()[:40]}.npz"
    # A damaged archive fails in many ways, and its checksums catch the quiet ones.
    with suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return {name: archive[name] for name in archive[_NAMES].tolist()}
    arrays = compute()
    with suppress(InputError, OSError):
        with replacing(path) as scratch:
            np.savez(scratch, **arrays, **{_NAMES: np.array(list(arrays))})  # type: ignore[arg-type]
        _drop_oldest(path.parent)
    return arrays


@cache
def _code_digest() -> bytes:
    """Entries that other code made, such as an earlier release's, are never used."""
    package = Path(__file__).parents[1]
    folders = ("roads", "air", "geometry")
    sources = sorted(source for folder in folders for source in (package / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()


def _drop_oldest(folder: Path) -> None:
    kept = 0
    for entry in sorted(folder.glob("*arrays-*.npz"), key=lambda file: -file.stat().st_mtime):
        kept += entry.stat().st_size
        if kept > _MOST_BYTES:
            entry.unlink()
