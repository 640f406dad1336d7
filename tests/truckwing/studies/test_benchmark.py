import csv
import sys
from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest

import truckwing
from tests.command_line import answer, invoke, write_triangle

T_95_WITH_2 = 4.302653
LEG_COLUMNS = ("from", "to", "time", "distance")


def steady(scenario, limits):
    """1200 s at the triangle's own speed."""
    return truckwing.make_plan(scenario, [["a", "b"]])


def dawdling(scenario, limits):
    """With the seeds 0, 1 and 2, it starts 100, 200 and 300 s late."""
    (route,) = steady(scenario, limits).routes
    return truckwing.Plan((truckwing.Route(route.vehicle, route.stops, 100 * (limits.seed + 1)),))


def fragile(scenario, limits):
    if limits.seed:
        raise ValueError("unlucky")
    return truckwing.make_plan(scenario, [["b"]], [("depot", "a", "b")])


@pytest.fixture
def calm(tmp_path):
    return write_triangle(tmp_path)[0]


def test_the_figures_of_one_scenario(calm):
    result = truckwing.compare(calm, [dawdling, steady], seeds=3, workers=1)
    slow, quick = result.rows
    assert (slow["best"], slow["mean"], slow["sd"]) == (1300, 1400, 100)
    assert (slow["gap"], quick["gap"]) == (pytest.approx(1 / 6), 0)
    assert slow["difference_high"] == pytest.approx(200 + T_95_WITH_2 * 100 / 3**0.5)
    assert result.best == "steady"


def test_over_many_scenarios_the_gaps_are_paired_by_scenario(calm):
    days = {f"x{k}": truckwing.load(calm, set={"fleet.truck.speed": k}) for k in (1, 2, 3)}
    slow, quick = truckwing.compare(days, [dawdling, steady], seeds=1, workers=1).overall
    assert (slow["gap"], slow["leads"], quick["leads"]) == (pytest.approx(2 / 12), 0, 3)
    assert slow["difference_low"] == pytest.approx((2 - T_95_WITH_2 / 3**0.5) / 12)


def test_a_planner_cannot_lead_by_failing(calm):
    result = truckwing.compare(calm, [fragile, steady], seeds=2, workers=1)
    assert (result.rows[0]["feasible"], result.rows[0]["mean"], result.best) == (1, 750, "steady")
    assert "ValueError: unlucky" in str(result)


def test_a_study_resumes_and_notices_a_changed_planner(calm, tmp_path):
    def study(planner, seeds):
        return truckwing.compare(calm, {"mine": planner}, seeds=seeds, folder=tmp_path, workers=1)

    first, longer = study(dawdling, 2), study(dawdling, 3)
    assert (first.resumed, longer.resumed, study(steady, 3).resumed) == (0, 2, 0)
    assert longer.trials[:2] == first.trials
    assert truckwing.replay(calm, tmp_path / longer.trials[2].plan).makespan == 1500


def test_with_perturbations_all_plans_meet_the_same_days(triangle):
    result = truckwing.compare(triangle[0], [steady], seeds=2, runs=20, workers=1)
    stressed = truckwing.stress(triangle[0], steady(triangle[0], None), runs=20)
    assert {trial.value for trial in result.trials} == {stressed.makespan["mean"]}
    assert "empty battery" in str(result)


def test_the_command_writes_the_tables(calm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("my_ideas.py").write_text(Path(__file__).read_text())
    Path("other.toml").write_text(calm.read_text().replace('"triangle"', '"50% | R&D"'))
    words = "compare", calm, "other.toml", "my_ideas:steady", "my_ideas:dawdling", "--workers", 1
    assert len(answer(*words, "--seeds", 2)["trials"]) == 8
    out = Path("outputs/compare")
    with (out / "compare.csv").open() as file:
        assert [float(row["mean"]) for row in csv.DictReader(file)] == [1200, 1350] * 2
    assert r"| 50% \| R&D | my_ideas:steady | 2/2 | 1200.00 |" in (out / "compare.md").read_text()
    assert r"50\% \textbar{} R\&D & my\_ideas:steady & 2/2" in (out / "compare.tex").read_text()
    assert (out / "progress.png").exists()
    truckwing.load(calm).save("saved")
    words = "compare", "other.toml", "saved", "my_ideas:steady", "--no-plots", "--workers", 1
    assert answer(*words)["scenarios"] == ["50% | R&D", "triangle"]
    assert (
        "only planners have seeds"
        in invoke("compare", calm, "given.json", "--seeds", 2, code=2).stderr
    )


def test_a_planner_cannot_lead_by_crashing(triangle):
    def daring(scenario, limits):
        return triangle[1]

    scenario = truckwing.load(triangle[0].path, set={"fleet.drone.endurance": 451})
    result = truckwing.compare(scenario, [daring, steady], seeds=1, runs=60, workers=1)
    assert result.rows[0]["mean"] < result.rows[1]["mean"]
    assert (result.best, result.rows[0]["falls_short"]) == ("steady", "safety")
    assert "Not in the running: daring (too risky)." in str(result)


def test_what_a_planner_notes_as_it_runs_does_not_hinder_resuming(calm, tmp_path):
    seeds = []

    def noting(scenario, limits):
        seeds.append(limits.seed)
        return steady(scenario, limits)

    for count in (1, 3):
        truckwing.compare(calm, noting, seeds=count, folder=tmp_path, workers=1)
    assert seeds == [0, 1, 2]


def test_a_trial_is_made_again_when_only_the_distances_change(tmp_path):
    def cost_with(metres):
        legs = [(a, b, 60, metres) for a, b in permutations(["depot", "a", "b"], 2)]
        scenario = truckwing.build(
            sites=[{"id": "depot", "type": "depot"}, {"id": "a"}, {"id": "b"}],
            roads={"kind": "matrix", "file": pd.DataFrame(legs, columns=LEG_COLUMNS)},
            fleet=[{"name": "van", "kind": "ground", "cost_per_km": 1}],
            objective={"minimize": "cost"},
        )
        return truckwing.compare(scenario, steady, seeds=1, folder=tmp_path).rows[0]["mean"]

    assert [cost_with(500), cost_with(1000)] == [1.5, 3]
