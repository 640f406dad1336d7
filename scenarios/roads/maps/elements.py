"""OpenStreetMap data as Overpass, JOSM and OSMnx write it, which Osmium refuses or misreads.

Both JSON and XML are read as a stream of elements in the form of Overpass's JSON.
"""

import json
from collections.abc import Iterable, Iterator
from typing import IO, Any
from xml.etree import ElementTree

from scenarios.roads.maps.extract import Extract, Way

Element = dict[str, Any]


class PartialReplyError(Exception):
    """A reply from Overpass that does not hold all that was asked for."""


def json_elements(stream: IO[bytes]) -> list[Element]:
    try:
        reply = json.load(stream)
        elements = list(reply["elements"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise PartialReplyError("it is cut short, or is not from an Overpass server") from None
    if "remark" in reply:
        raise PartialReplyError(f"the server says: {reply['remark']}")
    return elements


def xml_elements(stream: IO[bytes]) -> Iterator[Element]:
    """The elements, less those that an editor has deleted."""
    events = ElementTree.iterparse(stream, ("start", "end"))
    _, root = next(events)
    for event, item in events:
        if event == "start" or item.tag not in ("node", "way", "relation", "remark"):
            continue
        if item.tag == "remark":
            raise PartialReplyError(f"the server says: {(item.text or '').strip()}")
        if item.get("action") != "delete" and item.get("visible", "").lower() != "false":
            points = [point.attrib for point in item.iterfind("nd")]
            yield item.attrib | {
                "type": item.tag,
                "tags": {tag.get("k"): tag.get("v") for tag in item.iterfind("tag")},
                "nodes": [point["ref"] for point in points if "ref" in point],
                "geometry": points,
                "members": [member.attrib for member in item.iterfind("member")],
            }
        root.clear()


def read_elements(elements: Iterable[Element], extract: Extract, *, whole: bool) -> None:
    """Fill the extract. If the elements should be ``whole``, no road may lack a node."""
    places: dict[int, tuple[float, float]] = {}
    unnumbered: dict[tuple[float, float], int] = {}
    tagged, in_ways = set(), set()
    for item in elements:
        tags = item.get("tags") or {}
        if item["type"] == "node" and "lat" in item:
            places[int(item["id"])] = _place(item)
            if tags:
                tagged.add(int(item["id"]))
                extract.add_barrier(int(item["id"]), tags)
        elif item["type"] == "way":
            line = [_place(p) if p and "lat" in p else None for p in item.get("geometry", ())]
            nodes = [int(node) for node in item.get("nodes", ())]
            # Where only the geometry is given, ways meet by their coordinates.
            nodes = nodes or [unnumbered.setdefault(p, ~len(unnumbered)) if p else 0 for p in line]
            in_ways.update(nodes)
            if usable := extract.usable_tags(tags):
                extract.ways[int(item["id"])] = Way(nodes, usable)
                places |= {node: place for node, place in zip(nodes, line, strict=False) if place}
        elif item["type"] == "relation":
            members = [
                (m["type"][0], int(m["ref"]), m.get("role")) for m in item.get("members", ())
            ]
            extract.add_relation(int(item["id"]), tags, members)
    needed = {node for way in extract.ways.values() for node in way.nodes}
    extract.places = {node: places[node] for node in needed if node in places}
    # Shops and trees show that all nodes of an area were asked for, which clips its roads.
    if whole and extract.places and tagged <= in_ways and (missing := needed - places.keys()):
        raise PartialReplyError(f"it lacks {len(missing):,} of its roads' nodes")


def _place(item: Element) -> tuple[float, float]:
    return float(item["lon"]), float(item["lat"])
