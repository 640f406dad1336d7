import pytest

import truckwing
from scenarios.reading.loader import vary

SPEEDS = {"fleet.truck.speed": [1, 2, 4]}
ALONE = {"planner": "ground-only", "iterations": 50, "workers": 1}


def makespans(sweep):
    return [row["makespan"] for row in sweep.rows]


def test_an_interrupted_sweep_loses_no_finished_point(triangle, tmp_path):
    def interrupt(work, share):
        if work == "Sweeping" and share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        truckwing.sweep(triangle[0], SPEEDS, **ALONE, folder=tmp_path, progress=interrupt)
    sweep = truckwing.sweep(triangle[0], SPEEDS, **ALONE, folder=tmp_path)
    assert sweep.resumed == 2
    assert makespans(sweep) == pytest.approx([1200, 600, 300])
    assert truckwing.load_plan(tmp_path / sweep.rows[0]["plan"], triangle[0]).routes


def test_points_are_done_again_when_their_inputs_or_files_change(triangle, tmp_path):
    truckwing.sweep(triangle[0], SPEEDS, **ALONE, folder=tmp_path)
    slower = vary(triangle[0], ["fleet.truck.service_time=10"])
    sweep = truckwing.sweep(slower, SPEEDS, **ALONE, folder=tmp_path)
    assert (sweep.resumed, makespans(sweep)) == (0, pytest.approx([1220, 620, 320]))
    assert truckwing.sweep(slower, SPEEDS, **ALONE, seed=1, folder=tmp_path).resumed == 0
    (tmp_path / sweep.rows[0]["plan"].replace(".plan", "")).write_text("{")
    assert truckwing.sweep(slower, SPEEDS, **ALONE, folder=tmp_path).resumed == 2


def test_a_failing_point_does_not_end_the_rest(triangle):
    grid = {"fleet.truck.speed": [-1, 2], "fleet.truck.count": [0, 1]}
    sweep = truckwing.sweep(triangle[0], grid, **ALONE, runs=20)
    assert makespans(sweep) == [None, None, None, pytest.approx(600)]
    assert [bool(row["error"]) for row in sweep.rows] == [True, True, True, False]
    assert sweep.rows[-1]["p95"] > 600
    assert list(sweep.frame()["fleet.truck.count"]) == [0, 1, 0, 1]


def test_it_says_when_the_best_plan_leaves_drones_at_home(triangle):
    scenario, plan = triangle

    def reason(*counts):
        grid = {"fleet.drone.count": counts}
        return truckwing.sweep(scenario, grid, planner=lambda *_: plan, workers=1).reason

    assert "flies only 1 drone." in reason(3, 2)
    assert "flies only" not in reason(1, 2)
