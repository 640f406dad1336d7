"""What a script that knows only the documented names may count on."""

import json
from pathlib import Path

import pytest

import truckwing
from tests.command_line import PLAN, answer, invoke, write_triangle

LOG = "time,vehicle,event,site\n0,drone-1,launch,depot\n0,truck-1,depart,depot\n"
GROUND = ("--planner", "ground-only", "--iterations", 5)
QUIET = ("--no-plots", "--workers", 1)


@pytest.mark.parametrize(
    "command",
    ["check triangle.toml", "planners", "examples", "twin triangle.toml given.json log.csv"],
)
def test_every_command_takes_the_shared_options(command):
    Path("log.csv").write_text(LOG)
    shared = (*GROUND, *QUIET, "--time-limit", 1, "--seed", 1, "--out", "elsewhere")
    assert answer(*command.split(), *shared) == answer(*command.split(), *QUIET)


def test_an_option_of_no_use_gets_a_warning():
    assert "no use for --seed, --no-plots" in invoke("examples", "--seed", 0, "--no-plots").stderr


@pytest.mark.parametrize(
    "command",
    [
        "plan triangle.toml --out sites.csv",
        "plan triangle.toml --out triangle.toml",
        "replay triangle.toml given.json --log given.json",
        "twin triangle.toml given.json events.csv --out .",
        "calibrate triangle.toml events.csv --out triangle.toml",
    ],
)
def test_no_input_is_written_over(command, folder):
    Path("events.csv").write_text(LOG)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert "is an input" in answer(*command.split(), code=2)["error"]
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_plan_may_be_parsed_json_with_null_for_an_empty_list():
    plan = json.loads(json.dumps(PLAN).replace("[]", "null"))
    result = truckwing.replay("triangle.toml", plan)
    assert (result.makespan, result.predicted_makespan, result.lower_bound) == (750, None, None)
    with pytest.raises(truckwing.InputError, match="format is missing"):
        truckwing.replay("triangle.toml", {})


def test_a_result_has_the_planner_s_prediction():
    alone = truckwing.plan("triangle.toml", planner="ground-only", iterations=5)
    assert alone.predicted_makespan == pytest.approx(1200)


def test_a_day_that_ends_with_parcels_left_over_says_so(folder):
    write_triangle(folder, "[perturbations.breakdown]\nat = 10")
    text = invoke("replay", "triangle.toml", "given.json", *QUIET).stdout
    assert "1 customer NOT SERVED" in text.splitlines()[0]
    assert "Not served\n  - b: " in text
    assert (
        "end early" in invoke("stress", "triangle.toml", "given.json", "--runs", 2, *QUIET).stdout
    )


def test_a_plan_cannot_win_a_comparison_by_giving_up(folder):
    # The truck is out at 650 s. By then it has served both with the drone's help, or a alone.
    write_triangle(folder, "[perturbations.breakdown]\nat = 650")
    stops = [{"at": at, "actions": [{"type": "deliver"}]} for at in "ab"]
    route = {"vehicle": "truck-1", "stops": [{"at": "depot"}, *stops, {"at": "depot"}]}
    Path("alone.json").write_text(json.dumps(PLAN | {"routes": [route], "flights": []}))
    words = ("compare", "triangle.toml", "alone.json", "given.json", "--runs", 5, *QUIET)
    summary = answer(*words)
    assert [entry["undelivered"] for entry in summary["entries"]] == [1, 0]
    assert summary["best"] == "given.json"
    assert "parcels left over" in invoke(*words).stdout


@pytest.mark.parametrize("table", ["[perturbations.breakdown]", "[[perturbations.breakdown]]"])
@pytest.mark.parametrize("key", ["breakdown.probability", "breakdown.0.probability"])
def test_a_lone_incident_is_set_and_swept_however_it_is_written(folder, table, key):
    write_triangle(folder, f"{table}\nat = 10")
    setting = f"perturbations.{key}=0"
    assert answer("replay", "triangle.toml", "given.json", "--set", setting, *QUIET)["served"] == 2
    words = ("sweep", "triangle.toml", "--set", f"{setting},1", "--runs", 2, *GROUND, *QUIET)
    assert [point["undelivered"] for point in answer(*words)["points"]] == [0, 1]
    assert "parcels left over" in invoke(*words).stdout
