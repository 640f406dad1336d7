"""Files of format version 2, which every later release must open. Figures are worked by hand."""

import math
from pathlib import Path

import pytest

import truckwing

FILES = Path(__file__).with_name("version2")


def test_a_working_day_replays_with_every_key():
    result = truckwing.replay(FILES / "day.toml", FILES / "plan.json")
    assert result.feasible
    # The van starts at 1800, waits at the bakery until 2400, and reaches the pad at 2920. Its
    # drone waits for 3180, and is back 60 later. The break is from 3600, and home is 500 away.
    finishes = {"van-1": 5900, "drone-1": 3240, "courier-1": 3840}
    assert {name: day.finish for name, day in result.measures.vehicles.items()} == finishes
    summary = result.summary()
    costs = {"fixed": 45, "distance": 6, "time": 41, "flights": 2, "lateness": 1, "penalties": 7}
    assert summary["costs"] == pytest.approx(costs)
    assert summary["co2"] == pytest.approx(2.4)
    assert summary["late"] == [{"site": "farm", "seconds": 60}]
    assert [entry["site"] for entry in summary["left_out"]] == ["island"]


def test_a_night_with_a_closed_road():
    scenario = truckwing.load(FILES / "matrix.toml")
    van = scenario.fleets["van"]
    assert scenario.roads.times(van)[0].tolist() == [0, 600, math.inf]
    assert scenario.roads.distance(van, 2, 0) == 9000
    assert scenario.sites.earliest.tolist() == [0, 5400, 0]
    assert scenario.sites.latest.tolist() == [math.inf, 10_800, 14_400]
