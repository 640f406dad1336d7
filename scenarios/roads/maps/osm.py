"""Reading an OpenStreetMap extract with Osmium, which is quick, and strict about the format."""

from pathlib import Path
from typing import Any

import osmium

from scenarios import limits
from scenarios.errors import InputError
from scenarios.roads.maps.extract import Extract, Way


def read_osm(path: Path, file_format: str, extract: Extract) -> None:
    """Fill the extract from a file in a format that Osmium names so."""
    file = osmium.io.File(str(path.resolve()), file_format)
    try:
        # Nodes get a pass of their own, since some files list them after the ways.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        for node in _tagged(file, osmium.osm.NODE, locations, "barrier"):
            extract.add_barrier(node.id, dict(node.tags))
        kinds = osmium.osm.WAY | osmium.osm.RELATION
        for item in _tagged(file, kinds, locations, "highway", "type"):
            if item.visible and item.is_way():
                _add_way(item, extract)
                limits.MAP_POINTS.check(len(extract.places), path)
            elif item.visible and item.tags.get("type", "").startswith("restriction"):
                members = [(member.type, member.ref, member.role) for member in item.members]
                extract.add_relation(item.id, dict(item.tags), members)
        if any(node < 0 for way in extract.ways.values() for node in way.nodes):
            extract.places |= _unsaved_nodes(file)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: is not a whole OpenStreetMap file: {error}") from error


def _tagged(file: Any, kinds: Any, locations: Any, *keys: str) -> Any:
    objects = osmium.FileProcessor(file, kinds).with_filter(locations)
    return objects.with_filter(osmium.filter.KeyFilter(*keys))


def _add_way(way: Any, extract: Extract) -> None:
    if tags := extract.usable_tags(dict(way.tags)):
        nodes = list(way.nodes)
        extract.ways[way.id] = Way([node.ref for node in nodes], tags)
        extract.places |= {n.ref: (n.lon, n.lat) for n in nodes if n.location.valid()}


def _unsaved_nodes(file: Any) -> dict[int, tuple[float, float]]:
    """Nodes that were drawn in an editor have negative ids, which the index leaves out."""
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    return {
        node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()
    }


def write_osm(elements: list[dict[str, Any]], path: Path) -> None:
    """Save Overpass's elements with all their tags, in the format of the path's suffix."""
    made, order = osmium.osm.mutable, ["node", "way", "relation"]
    distinct = {(order.index(e["type"]), e["id"]): e for e in elements if e["type"] in order}
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for (_, number), item in sorted(distinct.items()):
            tags = item.get("tags", {})
            if item["type"] == "node":
                place = item["lon"], item["lat"]
                writer.add_node(made.Node(id=number, location=place, tags=tags))
            elif item["type"] == "way":
                writer.add_way(made.Way(id=number, nodes=item["nodes"], tags=tags))
            else:
                members = [(m["type"][0], m["ref"], m["role"]) for m in item["members"]]
                writer.add_relation(made.Relation(id=number, members=members, tags=tags))
