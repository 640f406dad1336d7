"""Downloads, from a server of our own on the loopback address that answers as Overpass does."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest

from scenarios.errors import InputError
from scenarios.roads.maps.map_file import read_map
from tests.scenarios.files import load, road_times, sites_table

SITES = {"depot": (50.0, 8.0), "a": (50.009, 8.0)}
NODES = [
    {"type": "node", "id": 1, "lat": 50.0, "lon": 8.0},
    {"type": "node", "id": 2, "lat": 50.009, "lon": 8.0},
    {"type": "node", "id": 3, "lat": 50.0045, "lon": 8.007},
]
WAYS = [
    {"type": "way", "id": 1, "nodes": [1, 2], "tags": {"highway": "primary", "hgv": "no"}},
    {"type": "way", "id": 2, "nodes": [1, 3, 2], "tags": {"highway": "primary", "maxspeed": "18"}},
]
MEMBERS = [("way", 1, "from"), ("node", 2, "via"), ("way", 2, "to")]
TURN = {
    "type": "relation",
    "id": 1,
    "members": [{"type": kind, "ref": ref, "role": role} for kind, ref, role in MEMBERS],
    "tags": {"type": "restriction", "restriction": "no_right_turn"},
}


def reply(elements=NODES + WAYS, **more):
    return json.dumps({"version": 0.6, "elements": elements, **more}).encode()


class Overpass(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.queries.append((self.path, form["data"][0]))
        self.server.agent = self.headers["User-Agent"]
        status, headers, body = self.server.replies.pop(0)
        self.send_response(status)
        for name, value in ({"Content-Length": len(body or b"")} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        while body is None and not self.server.closing.wait(0.2):
            self.connection.send(b" ")
        self.wfile.write(body or b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Overpass) as server:
        server.replies, server.queries, server.closing = [], [], threading.Event()
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def download(folder, server, sites=SITES, axes="lat,lon", keys=""):
    url = f"http://127.0.0.1:{server.server_port}/api"
    return load(
        folder, f'[roads]\nkind = "osm"\noverpass_url = "{url}"\n{keys}', sites_table(sites, axes)
    )


def test_the_area_is_downloaded_once_after_an_announced_wait(tmp_path, server, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    server.replies = [(503, {"Retry-After": 1}, b"busy"), (200, {}, reply([TURN, *NODES, *WAYS]))]
    first = download(tmp_path, server)
    # The straight road bars trucks; the other is 2 × 707.7 m at 5 m/s.
    assert road_times(first)[0, 1] == pytest.approx(283.1, abs=0.2)
    said = capsys.readouterr()
    assert not said.out
    assert re.search("(?s)giving up after 5 min.*Waiting 1 s.*HTTP 503.*Saved the map", said.err)
    path, query = server.queries[-1]
    corners = [float(number) for number in re.search("poly:'(.*?)'", query)[1].split()]
    assert path == "/api/interpreter"
    assert re.search(r'\];rel\["type"~"\^restriction"\]\([-\d.,]+\);out;\(way', query)
    assert len(read_map(next(tmp_path.glob("*.pbf")), ["van"]).restrictions) == 1
    assert min(corners[::2]) < 49.985 < 50.025 < max(corners[::2]) < 50.05

    again = download(tmp_path, server, SITES | {"b": (50.0095, 8.001)})
    assert road_times(again)[0, 1] == pytest.approx(road_times(first)[0, 1])
    assert len(server.queries) == 2
    assert sorted(file.suffix for file in tmp_path.iterdir()) == [".csv", ".pbf", ".toml"]


def test_too_many_requests_are_waited_out_under_our_name(tmp_path, server, monkeypatch):
    slept = []
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=slept.append)
    monkeypatch.setattr("scenarios.roads.maps.download.time", clock)
    server.replies = [(429, {}, b""), (429, {"Retry-After": 900}, b"")]
    with pytest.raises(InputError, match="left alone for 15 min"):
        download(tmp_path, server)
    assert slept == [30]
    assert server.agent.startswith("Truckwing")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((200, {}, reply(remark="runtime error: Query timed out")), "partial.*Query timed out"),
        ((200, {}, reply(NODES[1:] + WAYS)), "partial: it lacks 1 of"),
        ((200, {"Content-Length": 9999}, reply()[:90]), "partial"),
        ((504, {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}, b""), "504.*timeout is 5 min"),
    ],
)
def test_a_bad_reply_is_refused_and_nothing_is_saved(tmp_path, server, answer, cause):
    server.replies = [answer]
    with pytest.raises(InputError, match=cause):
        download(tmp_path, server)
    assert not list(tmp_path.glob("*.pbf"))


def test_a_reply_that_never_ends_is_given_up(tmp_path, server):
    server.replies = [(200, {"Content-Length": 10**6}, None)]
    with pytest.raises(InputError, match="within the download_timeout"):
        download(tmp_path, server, keys="download_timeout = 4")


def test_what_cannot_be_downloaded_is_refused_without_asking(tmp_path, server):
    with pytest.raises(InputError, match="limit of 2,500 square kilometres"):
        download(tmp_path, server, SITES | {"b": (50.9, 8.9)})
    with pytest.raises(InputError, match="only for sites that have lat and lon"):
        download(tmp_path, server, {"depot": (0, 0), "a": (900, 0)}, "x,y")
    assert not server.queries
