"""Planner, engine and map agree on the way round a no-fly zone."""

import json

import pytest
import shapely

import truckwing
from tests.scenarios.air.test_no_fly import SQUARE, zoned
from tests.scenarios.files import DRONE, TRUCK


@pytest.mark.filterwarnings("ignore:.*no lat and lon")
def test_a_day_is_planned_timed_and_drawn_round_the_zone(tmp_path):
    # The truck drives 350 m to the site in the zone and back: 700 s. The drone flies 2 × 1400 m.
    fleets = TRUCK.replace("10", "1") + DRONE.replace("20", "2")
    points = {"depot": (0, 0), "far": (1000, 0), "inside": (350, 0)}
    result = truckwing.plan(zoned(tmp_path, points, SQUARE, fleets=fleets), iterations=20)
    summary = result.summary()
    assert summary["feasible"]
    assert summary["makespan"] == summary["predicted_makespan"] == pytest.approx(1400)

    truckwing.write_geojson(result, tmp_path / "day.geojson")
    features = json.loads((tmp_path / "day.geojson").read_text())["features"]
    flown = [
        shapely.geometry.shape(feature["geometry"])
        for feature in features
        if feature["properties"].get("vehicle") == "drone-1"
    ]
    assert sum(line.length for line in flown) == pytest.approx(2800)
    assert not any(line.intersects(SQUARE.buffer(-1)) for line in flown)
