import csv
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.command_line import answer, invoke

OUT = Path("outputs/triangle")
FEW = ("--iterations", 2000)


def test_replay_gives_the_figures_worked_by_hand():
    summary = answer("replay", "triangle.toml", "given.json", "--no-plots", "--horizon", "250 s")
    assert (summary["feasible"], summary["violations"]) == (True, [])
    assert summary["makespan"] == pytest.approx(750)
    assert summary["ground_wait"] == pytest.approx(150)
    assert summary["truck_wait_share"] == pytest.approx(150 / 750)
    assert summary["lowest_battery"] == pytest.approx(1 - 450 / 500)
    assert summary["served_by_drone"] == summary["served_within_horizon"] == 0.5
    assert json.loads((OUT / "summary.json").read_text()) == summary


def test_run_writes_every_file_and_finds_the_best_plan():
    summary = answer("run", "triangle.toml", *FEW)
    # The drone flies to a and back in 400 s, while the truck's own 600 s cannot be cut.
    assert summary["makespan"] == summary["predicted_makespan"] == pytest.approx(600)
    assert summary["lower_bound"] <= 600 + 1e-6
    assert (summary["ground_makespan"], summary["saving"]) == pytest.approx((1200, 0.5))
    written = {"plan.json", "events.csv", "summary.json", "timeline.png", "map.png", "report.html"}
    assert {path.name for path in OUT.iterdir()} == written
    assert answer("replay", "triangle.toml", OUT / "plan.json", "--no-plots")["makespan"] == 600


def test_the_summary_reads_as_text():
    text = invoke("run", "triangle.toml", *FEW, "--no-plots").stdout
    assert "triangle: feasible" in text
    assert "50.0% against ground vehicles alone" in text


def test_run_stress_tests_a_scenario_with_perturbations():
    noise = ("--set", 'perturbations.road_time={dist="lognormal", cv=0.1}')
    summary = answer("run", "triangle.toml", *FEW, *noise, "--no-plots")
    assert summary["stress"]["runs"] == 1000
    assert summary["stress"]["makespan"]["sd"] > 0
    assert "stress" not in answer("run", "triangle.toml", *FEW, *noise, "--no-plots", "--runs", 0)


def test_a_plan_that_breaks_a_rule_exits_with_1():
    short = ("--set", "fleet.drone.endurance=400")
    summary = answer("replay", "triangle.toml", "given.json", *short, "--no-plots", code=1)
    (violation,) = summary["violations"]
    assert list(violation) == ["rule", "vehicle", "site", "time", "message"]
    assert (summary["feasible"], violation["vehicle"]) == (False, "drone-1")


def test_with_no_plan_it_names_the_customer_and_exits_with_1(folder):
    (folder / "sites.csv").write_text(
        "id,type,x,y,served_by\ndepot,depot,0,0,\nfar,customer,0,9000,drone\n"
    )
    summary = answer("plan", "triangle.toml", code=1)
    assert summary["feasible"] is False
    assert "far" in summary["error"]


@pytest.mark.parametrize("example", ["mtspd", "mixed-fleet", "tdtl"])
def test_seed_and_iterations_decide_the_plan_byte_for_byte(example):
    for workers in (1, 2):
        invoke("plan", example, *FEW, "--seed", 3, "--workers", workers, "--out", f"{workers}.json")
    assert Path("1.json").read_bytes() == Path("2.json").read_bytes()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run missing.toml", "missing.toml"),
        ("run helsinky", "helsinki"),
        ("run triangle.toml --planner atuo", "did you mean 'auto'"),
        ("run triangle.toml --planner two-step", "Planners that can: auto"),
        ("run triangle.toml --param nothing=1", "no parameter 'nothing'"),
        ("run triangle.toml --param nothing", "expected name=value"),
        ("run triangle.toml --set fleet.drone.sped=3", "speed"),
        ("run triangle.toml --time-limit -1", "time limit = -1"),
        ("run triangle.toml --time-limit nan", "time limit = nan"),
        ("run triangle.toml --seed -1", "seed = -1"),
        ("run triangle.toml --workers 0", "workers = 0"),
        ("run triangle.toml --runs -5", "runs = -5"),
        ("run triangle.toml --risk 2", "risk = 2"),
        ("run triangle.toml --horizon soon", "--horizon 'soon'"),
        ("run triangle.toml --plot-format bmp", "no plot format 'bmp'"),
        ("run triangle.toml --out sites.csv", "sites.csv: cannot be written"),
        ("replay triangle.toml sites.csv", "sites.csv"),
        ("replay triangle.toml given.json --run -1", "run = -1"),
        ("stress triangle.toml given.json --runs 0", "runs = 0"),
        ("stress triangle.toml given.json --runs 999999999999", "runs = 999999999999"),
        ("stress triangle.toml given.json --policy carful", "did you mean 'careful'"),
        ("compare triangle.toml nowhere.json", "nowhere.json"),
        ("sweep triangle.toml", "nothing to sweep"),
        ("sweep triangle.toml --set fleet.dron.count=1,2", "did you mean 'drone'"),
        ("generate urbn", "did you mean 'urban'"),
        ("generate urban --depots 2", "no option 'depots'"),
        ("import given.json", "format cannot be told"),
    ],
)
def test_a_mistake_exits_with_2_and_writes_nothing(words, said):
    assert said in invoke(*words.split(), code=2).stderr
    assert not Path("outputs").exists()


def test_a_run_of_a_stress_test_replays_alone():
    given = ("triangle.toml", "given.json", "--seed", 5, "--no-plots")
    summary = answer("stress", *given, "--runs", 60)
    assert {"mean", "sd", "p50", "p90", "p95", "p99"} <= summary["makespan"].keys()
    assert "mild default" in summary["perturbations"]
    with (OUT / "runs.csv").open(encoding="utf-8-sig") as file:
        runs = list(csv.DictReader(file))
    assert len(runs) == summary["runs"] == 60
    row = next(row for row in runs[50:] if row["empty_batteries"] == "0")
    assert answer("replay", *given, "--run", row["run"])["makespan"] == float(row["makespan"])


def test_replay_leaves_the_given_plan_as_it_is():
    Path("given.json").rename("plan.json")
    before = Path("plan.json").read_bytes()
    invoke("replay", "triangle.toml", "plan.json", "--out", ".", "--no-plots")
    invoke("stress", "triangle.toml", "plan.json", "--out", ".", "--no-plots", "--runs", 5)
    assert Path("plan.json").read_bytes() == before


def test_ctrl_c_writes_the_best_plan_so_far():
    invoke("plan", "pdstsp", *FEW)  # compiled here, so that the search below starts at once
    words = [sys.executable, "-m", "truckwing", "run", "pdstsp", "--time-limit", "600"]
    with subprocess.Popen(
        [*words, "--json", "--no-plots"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if line.startswith("Planning"))
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate(timeout=300)[0])
    assert summary["interrupted"]
    replayed = answer("replay", "pdstsp", "outputs/pdstsp/plan.json", "--no-plots")
    assert replayed["makespan"] == summary["makespan"]


def test_help_imports_nothing_heavy():
    script = "import sys, truckwing.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "numba", "pydantic", "matplotlib", "simpy"} & set(loaded)
