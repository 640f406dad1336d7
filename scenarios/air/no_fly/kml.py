"""The placemarks of a KML document, as GeoJSON features."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from scenarios.errors import InputError

_UNREAD = ("Model", "Track", "MultiTrack")


def kml_features(data: bytes | str, source: object, beside: list[str]) -> list[dict[str, Any]]:
    """Every placemark, hidden ones too. Links may lead only to the documents ``beside`` it."""
    try:
        root = ElementTree.fromstring(data.lstrip())
    except (SyntaxError, ValueError, LookupError) as error:
        raise InputError(f"{source}: is not whole KML: {error}") from None
    for item in root.iter():
        item.tag = item.tag.rpartition("}")[2]
    for item in (*root.iter("NetworkLink"), *root.iter("GroundOverlay")):
        target = item.findtext(".//href", "").strip()
        if target.removeprefix("./") not in beside:
            raise InputError(
                f"{source}: the {item.tag} {item.findtext('name', target)!r} may show zones whose "
                "outlines are not in the file; save those as placemarks, and remove it"
            )
    return [
        {
            "properties": _properties(placemark),
            "geometry": {"type": "GeometryCollection", "geometries": list(_shapes(placemark))},
        }
        for placemark in root.iter("Placemark")
    ]


def _properties(placemark: ElementTree.Element) -> dict[str, str | None]:
    found = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    found |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    return found | ({"name": name.strip()} if (name := placemark.findtext("name")) else {})


def _shapes(parent: ElementTree.Element) -> Iterator[dict[str, Any]]:
    for item in parent:
        if item.tag == "Polygon":
            holes = item.findall("innerBoundaryIs//coordinates")
            for shell in item.findall("outerBoundaryIs//coordinates") or [item]:
                yield {"type": "Polygon", "coordinates": list(map(_points, [shell, *holes]))}
        elif item.tag in ("LinearRing", "LineString", "Point"):
            points = _points(item)
            if item.tag == "LinearRing":
                yield {"type": "Polygon", "coordinates": [points]}
            else:
                place = points[0] if item.tag == "Point" and points else points
                yield {"type": item.tag, "coordinates": place}
        elif item.tag in _UNREAD:
            yield {"type": item.tag}
        else:
            yield from _shapes(item)


def _points(item: ElementTree.Element) -> list[list[str]]:
    text = item.text if item.tag == "coordinates" else item.findtext("coordinates")
    return [point.split(",") for point in re.sub(r"\s*,\s*", ",", text or "").split()]
