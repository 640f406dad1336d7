"""The folder of compiled code: a file for each entry, written whole or not at all."""

import hashlib
import os
import stat
import sys
import tempfile
import uuid
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

MOST_BYTES = 500_000_000
_SUFFIX = ".kernel"
_ADVICE = "TRUCKWING_KERNEL_CACHE or NUMBA_CACHE_DIR can name another folder"

_warnings_given: list[str] = []


class KernelCacheWarning(UserWarning):
    """Compiled code could not be kept or read back, which only costs time."""


def warn_once(message: str) -> None:
    if not _warnings_given:
        _warnings_given.append(message)
        warnings.warn(message, KernelCacheWarning, stacklevel=2)


def read(key: str) -> bytes | None:
    for folder in _folders(making=False):
        file = folder / (key + _SUFFIX)
        try:
            stored = file.read_bytes()
        except OSError:
            continue
        if stored[:32] == _checksum(key, stored[32:]):
            with suppress(OSError):
                os.utime(file)  # What is in use is the last to be dropped.
            return zlib.decompress(stored[32:])
        warn_once(f"compiled code in {folder} is damaged, and is compiled again")
    return None


def write(key: str, contents: bytes) -> None:
    packed = zlib.compress(contents, 1)
    trouble = ""
    for folder in _folders(making=True):
        try:
            _write_whole(folder / (key + _SUFFIX), _checksum(key, packed) + packed)
        except OSError as error:
            trouble = trouble or f"cannot keep compiled code in {folder}: {error.strerror}"
            continue
        if trouble:
            warn_once(f"{trouble}. It goes to {folder} instead; {_ADVICE}")
        _drop_oldest(folder)
        return
    warn_once(f"{trouble}. Every run will compile it again; {_ADVICE}")


def _folders(*, making: bool) -> Iterator[Path]:
    """The folder that the user named, or else the user's cache and then a temporary folder."""
    if chosen := os.environ.get("TRUCKWING_KERNEL_CACHE"):
        yield Path(chosen)
    elif chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "truckwing"
    else:
        usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
        base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or usual
        with suppress(RuntimeError):  # A container's user may have no home.
            yield Path(base).expanduser() / "truckwing" / "kernels"
        with suppress(OSError):
            yield _own_temporary_folder(making)


def _own_temporary_folder(making: bool) -> Path:
    """Entries are run as code, so nobody else may have made this folder or be able to write it."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir()) / "truckwing-kernels"
    folder = Path(tempfile.gettempdir()) / f"truckwing-kernels-{os.getuid()}"
    if making:
        folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if found.st_uid != os.getuid() or not stat.S_ISDIR(found.st_mode) or found.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


def _checksum(key: str, packed: bytes) -> bytes:
    return hashlib.sha256(key.encode() + packed).digest()


def _write_whole(file: Path, contents: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    scratch = file.with_name(uuid.uuid4().hex + _SUFFIX)
    try:
        scratch.write_bytes(contents)
        scratch.replace(file)
    finally:
        scratch.unlink(missing_ok=True)


@cache
def _drop_oldest(folder: Path) -> None:
    """Once in a process. Another one may be doing the same."""
    kept = 0
    with suppress(OSError):
        entries = [(file.stat(), file) for file in folder.glob("*" + _SUFFIX)]
        for found, file in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            kept += found.st_size
            if kept > MOST_BYTES:
                file.unlink()
