import json

import numpy as np
import pytest
from PIL import Image

import truckwing
from scenarios.reading.draft import Draft
from tests import builders, worked_day


def features(result, folder):
    truckwing.write_geojson(result, folder / "day.geojson")
    return json.loads((folder / "day.geojson").read_text(encoding="utf-8"))["features"]


def test_routes_and_flights_have_their_times(tmp_path):
    with pytest.warns(truckwing.InputWarning, match="metres in a plane"):
        found = features(worked_day.replayed(c="東京", start="08:00"), tmp_path)
    kinds = [feature["properties"]["kind"] for feature in found]
    assert kinds == ["drive"] * 3 + ["flight", "depot"] + ["customer"] * 3
    assert found[3]["geometry"]["coordinates"] == [[0, 0], [0, 900], [0, 900], [1200, 0]]
    assert found[3]["properties"] == {
        "kind": "flight",
        "vehicle": "drone-1",
        "from": "depot",
        "to": "a",
        "start": 10,
        "start_time": "08:00:10",
        "end": 160,
        "end_time": "08:02:40",
        "flight": "f1",
        "serves": ["東京"],
        "lowest_battery": pytest.approx(0.625),
        "times": [10, 55, 85, 160],
    }


def test_coordinates_are_longitude_then_latitude(tmp_path):
    places = {"depot": (60.17, 24.94), "a": (60.18, 24.96)}
    sites = [
        {"id": name, "type": "depot" if name == "depot" else "customer", "lat": lat, "lon": lon}
        for name, (lat, lon) in places.items()
    ]
    scenario = Draft({"fleet": [builders.truck()], "start": "2030-05-06T08:00:00"}, sites).build()
    stops = [truckwing.Stop(site) for site in ("depot", "depot")]
    stops.insert(1, truckwing.Stop("a", (truckwing.Action("deliver"),)))
    plan = truckwing.Plan((truckwing.Route("truck-1", tuple(stops)),))
    leg = features(truckwing.replay(scenario, plan), tmp_path)[0]
    assert leg["geometry"]["coordinates"] == [[24.94, 60.17], [24.96, 60.18]]
    assert leg["properties"]["start_time"] == "2030-05-06T08:00:00"


def test_the_gif_moves(tmp_path):
    truckwing.write_gif(worked_day.replayed(), tmp_path / "day.gif", frames=5)
    with Image.open(tmp_path / "day.gif") as gif:
        assert gif.n_frames == 5
        first = np.array(gif.convert("RGB"))
        gif.seek(1)
        below_the_clock = slice(gif.height // 5, None)
        assert (first != np.array(gif.convert("RGB")))[below_the_clock].any(axis=2).sum() > 500


def test_a_gif_needs_two_frames(tmp_path):
    with pytest.raises(truckwing.InputError, match="frames = 1"):
        truckwing.write_gif(worked_day.replayed(), tmp_path / "day.gif", frames=1)
    assert not list(tmp_path.iterdir())
