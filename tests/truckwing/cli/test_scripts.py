"""What a script that knows only the documented names may count on."""

import json
from pathlib import Path

import pytest

import truckwing
from sim.plan_file import write_plan
from tests.command_line import PLAN, answer, invoke, write_triangle
from tests.sim.days import plan
from truckwing.report import render_report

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
    given, plain = (answer(*command.split(), *words) for words in (shared, QUIET))
    assert given | {"seed": None} == plain | {"seed": None}  # a summary records its seed


def test_an_option_of_no_use_gets_a_warning():
    assert "no use for --seed, --no-plots" in invoke("examples", "--seed", 0, "--no-plots").stderr


@pytest.mark.parametrize(
    "command",
    [
        "plan triangle.toml --out sites.csv",
        r"plan triangle.toml --set sites.file=.\sites.csv --out sites.csv",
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


def test_generate_writes_over_its_own_files_only(folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert "sites.csv: is already" in answer("generate", "uniform", "--out", ".", code=2)["error"]
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    for customers in (3, 4):
        made = answer("generate", "uniform", "--customers", customers, "--out", "made")
        assert len(truckwing.load(made["scenario"]).sites.customers) == customers


def test_a_plan_may_be_parsed_json_with_null_for_an_empty_list():
    parsed = json.loads(json.dumps(PLAN).replace("[]", "null"))
    result = truckwing.replay("triangle.toml", parsed)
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
    # The truck is out at 650 s. Alone, it has served only a. The drone that it launched at b
    # serves a and lands at 750 s.
    write_triangle(folder, "[perturbations.breakdown]\nat = 650")
    write_plan(plan("truck-1: depot, a *, b *, depot"), "alone.json")
    write_plan(plan("truck-1: depot, b * +f1, depot", "f1 drone-1: b a depot"), "given.json")
    words = ("compare", "triangle.toml", "alone.json", "given.json", "--runs", 5, *QUIET)
    summary = answer(*words)
    assert [entry["undelivered"] for entry in summary["entries"]] == [1, 0]
    assert [entry["mean"] for entry in summary["entries"]] == pytest.approx([650, 750])
    assert summary["best"] == "given.json"
    assert "parcels left over" in invoke(*words).stdout
    page = render_report(truckwing.compare("triangle.toml", words[2:4], runs=5, workers=1))
    assert "leaves more parcels over" in page


@pytest.mark.parametrize("table", ["[perturbations.breakdown]", "[[perturbations.breakdown]]"])
@pytest.mark.parametrize("key", ["breakdown.probability", "breakdown.0.probability"])
def test_a_lone_incident_is_set_and_swept_however_it_is_written(folder, table, key):
    write_triangle(folder, f"{table}\nat = 10")
    setting = f"perturbations.{key}=0"
    assert answer("replay", "triangle.toml", "given.json", "--set", setting, *QUIET)["served"] == 2
    words = ("sweep", "triangle.toml", "--set", f"{setting},1", "--runs", 2, *GROUND, *QUIET)
    assert [point["undelivered"] for point in answer(*words)["points"]] == [0, 1]
    assert "parcels left over" in invoke(*words).stdout
