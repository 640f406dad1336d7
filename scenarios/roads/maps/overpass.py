"""One request to an Overpass server through OSMnx, as a program of its own.

OSMnx keeps its settings in globals, changes how the process resolves names, and retries for ever.
In a process apart none of that reaches the caller, who can end it at a deadline. The request is
JSON on standard input; the answer is a JSON line with a ``fault`` and a ``wait``, if it has any.
"""

import json
import sys
from contextlib import suppress
from typing import Any

import osmium
import osmnx
import requests

_BUSY = (429, 502, 503, 504)


class DownloadError(Exception):
    """A fault, with the seconds to wait if the server is only busy."""

    def __init__(self, fault: str, wait: float | None = None) -> None:
        super().__init__(fault)
        self.wait = wait


def fetch(url: str, box: list[float], seconds: float, most_bytes: int) -> list[dict[str, Any]]:
    """Every road in a box (south, west, north, east), and its nodes, as Overpass lists them."""
    replies = []

    def look_over(response: Any, **_: object) -> None:
        if not response.is_redirect:
            replies.append(_whole_reply(response, most_bytes))

    settings = osmnx.settings
    settings.overpass_url, settings.requests_timeout = url, max(1, round(seconds))
    settings.overpass_rate_limit = settings.use_cache = False
    settings.doh_url_template = None
    settings.max_query_area_size = 1e12
    settings.requests_kwargs = {"hooks": {"response": look_over}}
    settings.cache_only_mode = True  # Stops OSMnx before it builds a graph and drops tags.
    south, west, north, east = box
    try:
        with suppress(InterruptedError):
            osmnx.graph_from_bbox((west, south, east, north), custom_filter='["highway"]')
    except requests.Timeout:
        raise DownloadError("no whole reply came within the download_timeout") from None
    except requests.exceptions.ChunkedEncodingError:
        raise DownloadError("the reply is partial: it was cut short") from None
    except (requests.RequestException, ValueError) as error:
        raise DownloadError(f"the server cannot be reached ({type(error).__name__})") from None
    return [element for reply in replies for element in reply]


def _whole_reply(response: Any, most_bytes: int) -> Any:
    status = f"HTTP {response.status_code} {response.reason}"
    if response.status_code in _BUSY:
        asked = response.headers.get("Retry-After", "")
        raise DownloadError(
            f"the server is busy ({status})", int(asked) if asked.isdecimal() else 0
        )
    if not response.ok:
        raise DownloadError(f"the server answered {status}")
    size = response.headers.get("Content-Length", "")
    if size.isdecimal() and int(size) > most_bytes:
        raise DownloadError(f"the reply is over the limit of {most_bytes:,} bytes")
    try:
        reply = response.json()
        elements = reply["elements"]
    except (ValueError, KeyError, TypeError):
        raise DownloadError("the reply is partial, or is not from an Overpass server") from None
    if "remark" in reply:
        raise DownloadError(f"the reply is partial; the server says: {reply['remark']}")
    return elements


def save(elements: list[dict[str, Any]], path: str) -> None:
    """Write the elements as an extract, unless some are missing."""
    nodes = {item["id"]: item for item in elements if item["type"] == "node"}
    ways = {item["id"]: item for item in elements if item["type"] == "way"}
    if not ways:
        raise DownloadError("there are no roads in the area; are lat and lon swapped?")
    if missing := {node for way in ways.values() for node in way["nodes"]} - nodes.keys():
        raise DownloadError(f"the reply is partial: it lacks {len(missing):,} of its roads' nodes")
    with osmium.SimpleWriter(path) as writer:
        for number, node in sorted(nodes.items()):
            place, tags = (node["lon"], node["lat"]), node.get("tags", {})
            writer.add_node(osmium.osm.mutable.Node(id=number, location=place, tags=tags))
        for number, way in sorted(ways.items()):
            tags = way.get("tags", {})
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=way["nodes"], tags=tags))


def main() -> dict[str, Any]:
    request = json.load(sys.stdin)
    path = request.pop("path")
    try:
        save(fetch(**request), path)
    except DownloadError as error:
        return {"fault": str(error), "wait": error.wait}
    return {}


if __name__ == "__main__":
    print(json.dumps(main()))
