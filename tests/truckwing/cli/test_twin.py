import json
import tomllib

import pytest

from tests.command_line import answer, invoke, write_triangle

EXAMPLE = ("helsinki", "plan.json", "simulated-log.csv")


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The triangle's scenario, plan and undisturbed log."""
    monkeypatch.chdir(tmp_path)
    scenario, plan = write_triangle(tmp_path)
    invoke("replay", scenario, plan, "--log", "log.csv", "--no-plots")
    return scenario, plan, tmp_path / "log.csv"


def test_twin_prints_the_forecast_and_writes_its_files(files, tmp_path):
    printed = answer("twin", *files, "--at", "4min", "--out", "now")
    assert printed["makespan"].items() >= {"mean": 750, "sd": 0, "p50": 750, "p99": 750}.items()
    assert (printed["runs"], printed["as_planned"]) == (1, 1)
    assert (printed["delivered"], printed["open"]) == (["a"], ["b"])
    assert json.loads((tmp_path / "now/summary.json").read_text()) == printed
    assert (tmp_path / "now/windows.csv").read_text().split()[1] == "b,300,300,300"
    assert {"timeline.png", "report.html"} < {path.name for path in (tmp_path / "now").iterdir()}


def test_a_new_plan_keeps_the_old_file_and_serves_a_later_call(files, tmp_path):
    scenario, plan, log = files
    log.write_text("time,vehicle,event,site\n0,drone-1,fail,\n")
    given = plan.rename(tmp_path / "plan.json").read_text()
    words = "twin", scenario, "plan.json", log, "--no-plots", "--out", "."
    assert "NO LONGER WORKS" in invoke(*words, code=1).stdout
    printed = answer(*words, "--replan", "--iterations", 50)
    assert (printed["replanned"], printed["makespan"]["mean"]) == (True, 1200)
    assert "truck-1 serves a, in place of drone-1" in printed["changes"]
    assert (tmp_path / "plan-until-0s.json").read_text() == given
    assert answer(*words)["makespan"]["mean"] == 1200


def test_follow_ends_with_the_day(files):
    printed = answer("twin", *files, "--follow", "--no-plots")
    assert (printed["finished"], printed["now"]) == (True, 750)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--at", "soon"], "at = 'soon'"),
        (["--at", "soon", "--follow"], "at = 'soon'"),
        (["--runs", 0], "runs = 0"),
        (["--policy", "brave"], "no policy 'brave'"),
        (["--replan", "--planner", "gvns"], "only auto re-plans"),
        (["--follow", "--every", "0"], "every = 0"),
        (["--set", "fleet.drone.count=0"], "no such drone"),
    ],
)
def test_bad_input_is_refused(files, more, cause):
    assert cause in invoke("twin", *files, *more, code=2).stderr


def test_the_example_comes_with_a_plan_and_a_simulated_log(files):
    printed = answer("twin", *EXAMPLE, "--at", "09:40", "--runs", 20, "--no-plots")
    assert (printed["feasible"], printed["notes"]) == (True, [])
    assert 10 < len(printed["delivered"]) < 30
    assert answer("twin", *EXAMPLE, "--runs", 1, "--no-plots")["finished"]


def test_calibrate_writes_a_perturbations_table(files, tmp_path):
    printed = answer("calibrate", *EXAMPLE, "--out", "fitted.toml")
    written = tomllib.loads((tmp_path / "fitted.toml").read_text())
    assert written == {"perturbations": printed["perturbations"]}
    assert len(printed["fits"]) == 4


def test_calibrate_does_not_write_over_a_scenario(files):
    scenario = files[0]
    before = scenario.read_text()
    refused = invoke("calibrate", "helsinki", EXAMPLE[2], "--out", scenario, code=2)
    assert "holds more than a perturbations table" in refused.stderr
    assert scenario.read_text() == before
