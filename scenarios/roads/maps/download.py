"""The map of the sites' area: downloaded once, saved, and found again with no network."""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.files.array_cache import cache_folder
from scenarios.files.locations import Origin
from scenarios.files.writing import replacing
from scenarios.geometry.geography import EARTH_RADIUS
from scenarios.model.settings import RoadSettings
from scenarios.model.sites import Sites
from scenarios.model.units import format_duration
from scenarios.roads.maps.elements import PartialReplyError, json_elements, read_elements
from scenarios.roads.maps.extract import Extract
from scenarios.roads.profiles import PROFILES

_PUBLIC_SERVER = "https://overpass-api.de/api"
_SAVED = re.compile("map" + r"_(-?\d+\.\d{3})" * 4 + r"\.osm\.pbf")
_DEGREE = math.radians(EARTH_RADIUS)
_FIRST_WAIT, _LONGEST_WAIT = 5, 120
_BUSY = (429, 502, 503, 504)
_AFTER_TOO_MANY_REQUESTS = 30
"""The seconds for which Overpass's operators ask a client to pause after HTTP 429."""


class Box(NamedTuple):
    south: float
    west: float
    north: float
    east: float

    @classmethod
    def around(cls, latlon: Floats, margin: float) -> "Box":
        """The points and a margin in metres, widened to thousandths of a degree."""
        narrowing = max(math.cos(math.radians(latlon[:, 0].mean())), 0.01)
        room = margin / _DEGREE / np.array([1, narrowing])
        low = np.floor(1000 * (latlon.min(axis=0) - room)) / 1000
        high = (np.floor(1000 * (latlon.max(axis=0) + room)) + 1) / 1000
        return cls(*np.clip([low, high], (-90, -180), (90, 180)).ravel().tolist())

    @property
    def square_kilometres(self) -> float:
        narrowing = math.cos(math.radians((self.south + self.north) / 2))
        return (self.north - self.south) * (self.east - self.west) * narrowing * _DEGREE**2 / 1e6

    def covers(self, other: "Box") -> bool:
        tall = self.south <= other.south and other.north <= self.north
        return tall and self.west <= other.west and other.east <= self.east


def map_of_area(sites: Sites, roads: RoadSettings, origin: Origin) -> Path:
    """A saved map that covers the sites and half the margin; else a new one, with all of it."""
    if sites.latlon is None:
        raise InputError(
            f"{origin.scenario}: roads.file is missing, and a map can be downloaded only for "
            "sites that have lat and lon"
        )
    folders = [*([origin.path.parent] if origin.path else []), cache_folder()]
    needed = Box.around(sites.latlon, roads.margin / 2)
    if saved := next((path for box, path in _saved_maps(folders) if box.covers(needed)), None):
        return saved
    box = Box.around(sites.latlon, roads.margin)
    limits.DOWNLOAD_AREA.check(box.square_kilometres, origin.scenario)
    folder = folders[0] if os.access(folders[0], os.W_OK) else folders[-1]
    path = folder / f"map_{'_'.join(f'{edge:.3f}' for edge in box)}.osm.pbf"
    with replacing(path) as scratch:
        scratch.touch()  # Ask the server for nothing that cannot be kept.
        _download(box, scratch, roads, origin.scenario)
    _announce(f"Saved the map as {path}; later runs need no network.")
    return path


def _saved_maps(folders: list[Path]) -> Iterator[tuple[Box, Path]]:
    for folder in folders:
        for path in sorted(folder.glob("map_*.osm.pbf")):
            if name := _SAVED.fullmatch(path.name):
                yield Box(*map(float, name.groups())), path


class _DownloadError(Exception):
    """Why no map came."""


def _download(box: Box, path: Path, roads: RoadSettings, source: str) -> None:
    url = roads.overpass_url or _default_server()
    _announce(
        f"Downloading {box.square_kilometres:,.0f} square km of roads from {url}; "
        f"giving up after {format_duration(roads.download_timeout)}."
    )
    try:
        with tempfile.TemporaryDirectory() as folder:
            reply = Path(folder, "reply.json")
            _ask_until_answered(url, box, reply, roads.download_timeout)
            _save(reply, path)
    except _DownloadError as error:
        raise InputError(
            f"{source}: the map could not be downloaded from {url}: {error}; "
            "try again later, or give an extract as roads.file"
        ) from None


def _ask_until_answered(url: str, box: Box, reply: Path, timeout: float) -> None:
    deadline, usual_wait = time.monotonic() + timeout, float(_FIRST_WAIT)
    while (answer := _attempt(url, box, reply, deadline - time.monotonic()))["status"] >= 400:
        status = f"HTTP {answer['status']} {answer['reason']}"
        if answer["status"] not in _BUSY:
            raise _DownloadError(f"the server answered {status}")
        wait = _asked_wait(answer["retry_after"]) or usual_wait
        if answer["status"] == 429:
            wait = max(wait, _AFTER_TOO_MANY_REQUESTS)
        if time.monotonic() + wait >= deadline:
            raise _DownloadError(
                f"the server is busy ({status}) and must be left alone for "
                f"{format_duration(wait)}, and download_timeout is {format_duration(timeout)}"
            )
        _announce(f"Waiting {format_duration(wait)}: the server is busy ({status}).")
        time.sleep(wait)
        usual_wait = min(2 * max(wait, usual_wait), _LONGEST_WAIT)


def _asked_wait(retry_after: str) -> float:
    """The seconds in a Retry-After header, which holds a number or a date; else 0."""
    if retry_after.strip().isdecimal():
        return float(retry_after[:20])
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(retry_after):
            return max(mktime_tz(date) - time.time(), 0)
    return 0


def _save(reply: Path, path: Path) -> None:
    from scenarios.roads.maps.osm import write_osm

    try:
        with reply.open("rb") as stream:
            elements = json_elements(stream)
        extract = Extract(list(PROFILES.values()))
        read_elements(elements, extract, whole=True)
        if not extract.ways:
            raise _DownloadError("there are no roads in the area; are lat and lon swapped?")
        if not extract.places:
            raise PartialReplyError("it lacks its roads' nodes")
        write_osm(elements, path)
    except PartialReplyError as error:
        raise _DownloadError(f"the reply is partial: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise _DownloadError(f"the reply could not be used ({error!r})") from error


def _user_agent() -> str:
    with suppress(metadata.PackageNotFoundError):
        return f"Truckwing/{metadata.version('truckwing')} (delivery planner; through OSMnx)"
    return "Truckwing (delivery planner; through OSMnx)"


def _default_server() -> str:
    """A program that uses OSMnx itself may have pointed it elsewhere."""
    osmnx = sys.modules.get("osmnx")
    return str(osmnx.settings.overpass_url) if osmnx else _PUBLIC_SERVER


def _attempt(url: str, box: Box, path: Path, seconds: float) -> Any:
    """The status of a reply, whose body is then at the path."""
    request = {"url": url, "box": box, "path": str(path.resolve()), "seconds": seconds}
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(Path(__file__).with_name("overpass.py"))],
            input=json.dumps(
                request | {"most_bytes": limits.MAP_BYTES.most, "agent": _user_agent()}
            ),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        raise _DownloadError("no whole reply came within the download_timeout") from None
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise _DownloadError(f"the reply could not be used ({last_line or done.returncode})")
    answer = json.loads(done.stdout.splitlines()[-1])
    if "fault" in answer:
        raise _DownloadError(answer["fault"])
    return answer


def _announce(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
