"""Opening a map file of any format, within the limits, and remembering what it held."""

import bz2
import gzip
import hashlib
import re
import zlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.array_cache import cached
from scenarios.files.text_files import unreadable
from scenarios.roads.maps.elements import (
    PartialReplyError,
    json_elements,
    read_elements,
    xml_elements,
)
from scenarios.roads.maps.extract import Extract
from scenarios.roads.profiles import PROFILES
from scenarios.roads.street_map import StreetMap

_CHUNK = 1 << 20
_OVERPASS = re.compile(rb"""generator\s*=\s*["']Overpass""")
_STANDARD_HEAD = re.compile(rb"""<osm(Change)?\s[^>]*version\s*=\s*["']0\.6["']""")
_DIALECTS = re.compile(rb"""action=["']delete|<remark|<nd [^>]*lat=""")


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
    # A fleet may weigh less than its profile usually does, so weight rules nothing out yet.
    extract = Extract([replace(PROFILES[name], weight=0) for name in profile_names])
    if file_format in ("json", "overpass", "xml"):
        _read_dialect(path, file_format, extract)
    else:
        from scenarios.roads.maps.osm import read_osm

        read_osm(path, file_format, extract)
    if extract.ways and not extract.places:
        raise InputError(
            f"{path}: has ways but none of their nodes; ask Overpass for them with "
            "`(._;>;); out;` or `out geom;`"
        )
    return extract.street_map()


def _read_dialect(path: Path, file_format: str, extract: Extract) -> None:
    try:
        with _unpacked(path) as stream:
            elements = json_elements(stream) if file_format == "json" else xml_elements(stream)
            read_elements(elements, extract, whole=file_format != "xml")
    except PartialReplyError as error:
        raise InputError(f"{path}: is a partial download: {error}; download it again") from None
    except (SyntaxError, ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"an element has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is not a whole OpenStreetMap file: {cause}") from error
    limits.MAP_POINTS.check(len(extract.places), path)


def _checked_format(path: Path) -> str:
    """``graphml``; the dialect ``json``, ``overpass`` or ``xml``; or a format of Osmium's."""
    with _unpacked(path) as stream:
        chunk = stream.read(4096)
        if b"OSMHeader" in chunk[:32] and not _packing(path):
            limits.PBF_BYTES.check(path.stat().st_size, path)
            return "pbf"
        found = _text_format(chunk.replace(b"\0", b""), path)
        limit = {"graphml": limits.GRAPHML_BYTES, "json": limits.GRAPHML_BYTES}.get(found)
        size, seam = 0, b""
        while chunk:
            size += len(chunk)
            (limit or limits.MAP_BYTES).check(size, path)
            if found == "osm" and _DIALECTS.search(seam + chunk.replace(b"\0", b"")):
                found = "xml"
            seam, chunk = chunk[-100:], stream.read(_CHUNK)
    return f"osm{_packing(path)}" if found == "osm" else found


def _text_format(head: bytes, path: Path) -> str:
    if b"<graphml" in head:
        return "graphml"
    if b'"elements"' in head:
        return "json"
    if b"<osm" not in head:
        raise InputError(
            f"{path}: is not a map: expected .osm, .osm.pbf, Overpass's JSON or GraphML"
        )
    if _OVERPASS.search(head):
        return "overpass"
    return "osm" if _STANDARD_HEAD.search(head) and b"OSMnx" not in head else "xml"


def _packing(path: Path) -> str:
    with path.open("rb") as file:
        magic = file.read(3)
    return ".gz" if magic.startswith(b"\x1f\x8b") else ".bz2" if magic == b"BZh" else ""


def _unpacked(path: Path) -> IO[bytes]:
    if packing := _packing(path):
        return cast(IO[bytes], gzip.open(path) if packing == ".gz" else bz2.open(path))
    return path.open("rb")
