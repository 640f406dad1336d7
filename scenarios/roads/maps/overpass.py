"""One request to an Overpass server through OSMnx, as a program of its own.

OSMnx keeps its settings in globals, changes how the process resolves names, and retries for ever.
In a process apart none of that reaches the caller, who can end it at a deadline. The request is
JSON on standard input. The reply's body goes to a file, and its status and ``Retry-After``, or
else a ``fault``, to standard output as a line of JSON.
"""

import json
import sys
from pathlib import Path
from typing import Any

import osmnx
import requests


class _RepliedError(Exception):
    """Stops OSMnx before it retries, or builds a graph and drops tags."""


def fetch(
    url: str, box: list[float], path: str, agent: str, seconds: float, most_bytes: int
) -> dict[str, Any]:
    """Ask for the roads in a box (south, west, north, east), their nodes and their turn signs."""
    answer: dict[str, Any] = {}

    def keep(response: Any, **_: object) -> None:
        if response.is_redirect:
            return
        answer.update(status=response.status_code, reason=response.reason)
        answer["retry_after"] = response.headers.get("Retry-After", "")
        with Path(path).open("wb") as file:
            for chunk in response.iter_content(1 << 16) if response.ok else ():
                file.write(chunk)
                if file.tell() > most_bytes:
                    answer["fault"] = f"the reply is over the limit of {most_bytes:,} bytes"
                    break
        raise _RepliedError

    south, west, north, east = box
    settings = osmnx.settings
    settings.overpass_url, settings.requests_timeout = url, max(1, round(seconds))
    settings.http_user_agent = settings.http_referer = agent
    settings.overpass_rate_limit = settings.use_cache = False
    settings.doh_url_template = None
    settings.max_query_area_size = 1e12
    settings.requests_kwargs = {"hooks": {"response": keep}}
    # OSMnx puts its statement for the ways after this text.
    settings.overpass_settings += f';rel["type"~"^restriction"]({south},{west},{north},{east});out'
    try:
        osmnx.graph_from_bbox((west, south, east, north), custom_filter='["highway"]')
    except _RepliedError:
        pass
    except requests.Timeout:
        return {"fault": "no whole reply came within the download_timeout"}
    except requests.exceptions.ChunkedEncodingError:
        return {"fault": "the reply is partial: it was cut short"}
    except (requests.RequestException, ValueError) as error:
        return {"fault": f"the server cannot be reached ({type(error).__name__})"}
    return answer


if __name__ == "__main__":
    print(json.dumps(fetch(**json.load(sys.stdin))))
