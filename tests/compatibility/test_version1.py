"""Files of format version 1, which every release must open. Their figures are worked by hand."""

from pathlib import Path

import pytest

import truckwing

FILES = Path(__file__).with_name("version1")


def test_a_plan_replays_with_every_fleet_key():
    scenario = truckwing.load(FILES / "fleets.toml", set={"perturbations": None})
    result = truckwing.replay(scenario, FILES / "plan.json")
    vehicles = result.measures.vehicles
    assert result.feasible
    # The drone leaves at 15, flies 30, serves 8, flies 25, and is aboard 15 later, 30 from home.
    finishes = {"truck-1": 123, "bike-1": 110, "drone-1": 93, "lifter-1": 200}
    assert {name: day.finish for name, day in vehicles.items()} == pytest.approx(finishes)
    assert vehicles["lifter-1"].lowest_battery == pytest.approx(1 - (150 + 100) * 100 / 100_000)


def test_every_perturbation_plays():
    result = truckwing.stress(FILES / "fleets.toml", FILES / "plan.json", runs=20)
    assert len(result.sensitivity) == 15
    assert result.statistics.contingencies["breakdown"] > 0


def test_a_log_is_carried_on():
    scenario = truckwing.load(FILES / "fleets.toml", set={"perturbations": None})
    forecast = truckwing.twin(scenario, FILES / "plan.json", FILES / "log.csv", at=210)
    # The truck arrived at 210: it delivers for 12, recovers for 15 and drives for 30.
    assert forecast.summary()["makespan"]["mean"] == pytest.approx(267)


def test_matrices():
    scenario = truckwing.load(FILES / "matrix.toml")
    assert scenario.roads.times(scenario.fleets["truck"]).tolist() == [[0, 200], [260, 0]]
    assert scenario.air.distances.tolist() == [[0, 1300], [1400, 0]]


def test_a_map_with_a_no_fly_zone():
    scenario = truckwing.load(FILES / "map.toml")
    # 1,112 m north and 553 m east, at 10 m/s.
    assert scenario.roads.times(scenario.fleets["truck"])[0, 1] == pytest.approx(124.2, rel=0.01)
    assert not scenario.may_serve(scenario.fleets["drone"]).any()


@pytest.mark.parametrize("kind", ["grid", "radial"])
def test_synthetic_networks(kind):
    scenario = truckwing.load(FILES / f"{kind}.toml")
    # The depots are 600 m apart, and the bike is slower than any speed limit.
    assert 110 < scenario.roads.times(scenario.fleets["bike"])[0, 1] < 240
