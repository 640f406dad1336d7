"""Opening a map file of any format, within the limits, and remembering what it held."""

import bz2
import gzip
import hashlib
import zlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.array_cache import cached
from scenarios.files.text_files import unreadable
from scenarios.roads.profiles import PROFILES
from scenarios.roads.street_map import StreetMap

_CHUNK = 1 << 20


def read_map(path: Path, profile_names: Collection[str]) -> StreetMap:
    """The streets of a map, in its own coordinates. Contents decide the format, not the name."""
    try:
        limits.MAP_BYTES.check(path.stat().st_size, path)
        if not path.is_file():
            raise InputError(f"{path}: is not a file")
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from error
    names = sorted(profile_names)
    return StreetMap.from_arrays(cached([digest, *names], lambda: _parse(path, names).to_arrays()))


def _parse(path: Path, profile_names: list[str]) -> StreetMap:
    try:
        file_format = _checked_format(path)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be unpacked; is it cut short? {error}") from error
    if file_format == "graphml":
        from scenarios.roads.maps.graphs import read_graphml

        with _unpacked(path) as stream:
            return read_graphml(stream, path)
    from scenarios.roads.maps.osm import read_osm

    # A fleet may weigh less than its profile usually does, so weight rules nothing out yet.
    return read_osm(
        path, file_format, [replace(PROFILES[name], weight=0) for name in profile_names]
    )


def _checked_format(path: Path) -> str:
    """``graphml``, or the format as Osmium names it."""
    with _unpacked(path) as stream:
        head = stream.read(4096)
        if b"OSMHeader" in head[:32] and not _packing(path):
            limits.PBF_BYTES.check(path.stat().st_size, path)
            return "pbf"
        is_graphml = b"<graphml" in head
        if not is_graphml and b"<osm" not in head.replace(b"\0", b""):
            raise InputError(f"{path}: is not a map: expected .osm, .osm.pbf or GraphML")
        limit, size = limits.GRAPHML_BYTES if is_graphml else limits.MAP_BYTES, len(head)
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            limit.check(size, path)
    return "graphml" if is_graphml else f"osm{_packing(path)}"


def _packing(path: Path) -> str:
    with path.open("rb") as file:
        magic = file.read(3)
    return ".gz" if magic.startswith(b"\x1f\x8b") else ".bz2" if magic == b"BZh" else ""


def _unpacked(path: Path) -> IO[bytes]:
    if packing := _packing(path):
        return cast(IO[bytes], gzip.open(path) if packing == ".gz" else bz2.open(path))
    return path.open("rb")
