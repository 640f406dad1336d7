"""The tracks of a GPX file, version 1.0 or 1.1, as the rows of a table."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.text_files import read_bytes


def is_gpx(path: Path) -> bool:
    if path.suffix.lower() == ".gpx" or not path.is_file():
        return path.suffix.lower() == ".gpx"
    try:
        with path.open("rb") as stream:
            return b"<gpx" in stream.read(1000).replace(b"\0", b"")
    except OSError:
        return False  # The reader of tables says why.


def read_gpx(path: Path, *, growing: bool = False) -> list[dict[str, str]]:
    """Each point of a track, with the track's name. A ``growing`` file may lack its end."""
    parser: XMLPullParser[Element] = XMLPullParser(["start"])
    try:
        parser.feed(read_bytes(path, limits.DOCUMENT_BYTES).lstrip(b" \t\r\n"))
        started = [event[-1] for event in parser.read_events()]
        if not growing:
            parser.close()
    except (ParseError, LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: is not valid GPX: {error}") from None
    tracks = [each for each in started if isinstance(each, Element) and _tag(each) == "trk"]
    points = [point for track in tracks for point in _points(track)]
    if not (growing or any(point["time"] for point in points)):
        raise InputError(
            f"{path}: has no track points with times; export the recorded track, not a route"
        )
    return points


def _points(track: Element) -> Iterator[dict[str, str]]:
    name = track.findtext("{*}name", "").strip()
    for point in track.iterfind(".//{*}trkpt"):
        charges = (each.text for each in point.iter() if _tag(each).startswith("batt"))
        yield {
            "time": point.findtext("{*}time", ""),
            "track": name,
            "lat": point.get("lat", ""),
            "lon": point.get("lon", ""),
            "battery": next(charges, None) or "",
        }


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()
