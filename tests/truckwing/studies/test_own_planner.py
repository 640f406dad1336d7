import json
import pickle
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import truckwing
from planners.own.user_code import fingerprint
from planners.registry import make_planner
from tests.command_line import answer, invoke

HELPER = """
import functools

@functools.cache
def tour(length):
    return [*tour(length - 1), "ab"[length - 1]] if length else []
"""
SOURCE = """
import os
import truckwing
from own_helper import tour

def mine(scenario, limits, fly=False):
    if fly:
        return truckwing.make_plan(scenario, [["b"]], [("depot", "a", "b")])
    return truckwing.make_plan(scenario, [tour(2)])

def broken(scenario, limits):
    return 1 / 0

def quits(scenario, limits):
    raise SystemExit(1)

def talks(scenario, limits):
    print("by Python")
    os.write(1, b"by a solver")
    return mine(scenario, limits)
"""


def by_road(scenario, limits):
    return truckwing.make_plan(scenario, [["a", "b"]])


def by_air(scenario, limits):
    return truckwing.make_plan(scenario, [["b"]], [("depot", "a", "b")])


@pytest.fixture
def own_file(triangle, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("own_helper.py").write_text(HELPER)
    Path("ideas.py").write_text(SOURCE)


def test_a_function_gets_the_limits_and_the_engine_judges_it(triangle):
    seen = []

    def forgetful(scenario, limits):
        seen.append((limits.time_limit, limits.iterations, limits.seed))
        return truckwing.make_plan(scenario, [["b"]])

    result = truckwing.plan(triangle[0], planner=forgetful, time_limit=3, seed=7)
    assert seen == [(3, None, 7)]
    assert [each.rule for each in result.violations] == ["missed"]
    summary = result.summary()
    assert (summary["planner"], summary["predicted_makespan"]) == ("forgetful", None)
    assert (summary["seed"], summary["limits"]["time_limit"]) == (7, 3)
    assert summary["versions"]["truckwing"] == truckwing.__version__


def test_ctrl_c_keeps_the_last_reported_plan(triangle):
    def endless(scenario, limits):
        limits.report(by_road(scenario, limits))
        limits.report(by_air(scenario, limits))
        raise KeyboardInterrupt

    result = truckwing.plan(triangle[0], planner=endless)
    assert result.interrupted
    assert [step.makespan for step in result.solution.history] == [1200, 750]


@pytest.mark.parametrize(
    ("planner", "message"),
    [
        (lambda scenario, limits: None, "gave None: expected a truckwing.Plan"),
        (lambda scenario: None, r"cannot be called with .scenario, limits"),
        (lambda *_: truckwing.Plan((truckwing.Route("truck-1", ("a",)),)), "expected Route, Stop"),
        (lambda *_: truckwing.Plan((truckwing.Route("lorry", ()),)), "no such ground vehicle"),
    ],
)
def test_a_faulty_planner_is_named(triangle, planner, message):
    with pytest.raises(truckwing.InputError, match=message):
        truckwing.plan(triangle[0], planner=planner)


def test_functions_take_part_in_studies_on_other_processes(triangle):
    scenario = triangle[0]
    comparison = truckwing.compare(scenario, [by_road, by_air], runs=5)
    assert {each.name: each.result.makespan for each in comparison.entries} == {
        "by_road": 1200,
        "by_air": 750,
    }
    sweep = truckwing.sweep(scenario, {"fleet.truck.speed": [1, 2]}, planner=by_road, workers=2)
    assert [row["makespan"] for row in sweep.rows] == [1200, 600]


@pytest.mark.usefixtures("own_file")
def test_the_command_line_takes_module_and_function():
    call = "plan", "triangle.toml", "--planner"
    assert answer(*call, "ideas:mine")["makespan"] == 1200
    assert answer(*call, "ideas.py:mine", "--param", "fly=true")["makespan"] == 750
    for planner, message in {
        "ideas:mina": "did you mean 'mine'",
        "absent_module:mine": "cannot be imported",
        "ideas:broken": "ZeroDivisionError: division by zero",
        "ideas:quits": "called sys.exit(1)",
    }.items():
        assert message in invoke(*call, planner, code=2).stderr
    assert "no parameter 'fli'" in invoke(*call, "ideas:mine", "--param", "fli=1", code=2).stderr
    Path("sim.py").write_text(SOURCE)
    assert answer(*call, "sim:mine")["feasible"]


@pytest.mark.usefixtures("own_file")
def test_a_worker_needs_none_of_the_users_files(triangle):
    work = pickle.dumps((make_planner("ideas:mine"), triangle[0]))
    for name in ("ideas.py", "own_helper.py"):
        Path(name).unlink()
    script = "import pickle, sys; p, s = pickle.load(sys.stdin.buffer); print(p.function(s, None))"
    done = subprocess.run([sys.executable, "-c", script], input=work, capture_output=True)
    assert b"Stop(at='a'" in done.stdout, done.stderr


def test_the_fingerprint_follows_code_and_values():
    def compiled(source):
        exec(source, names := {"__name__": "__main__"})
        return names["mine"]

    base = "DEPTH = 1\ndef helper(): return DEPTH + 1\ndef mine(s, l, k=1): return helper()"
    others = [base.replace(*pair) for pair in [("H = 1", "H = 2"), ("+", "-"), ("k=1", "k=2")]]
    functions = [*map(compiled, [base, *others]), *(partial(compiled(base), k=k) for k in (3, 4))]
    assert len(set(map(fingerprint, functions))) == len(functions)
    assert fingerprint(compiled(base)) == fingerprint(compiled("# a remark\n" + base))


def test_what_a_planner_writes_to_the_scenario_fools_neither_the_engine_nor_a_rival(triangle):
    def careless(scenario, limits):
        scenario.roads.times(scenario.fleets["truck"])[:] = 0
        scenario.air.distances[:] = 0
        scenario.sites.customers[:] = 0
        return by_air(scenario, limits)

    with pytest.warns(truckwing.InputWarning, match="careless changed scenario.sites.customers"):
        compared = truckwing.compare(triangle[0], [careless, by_road], runs=1)
    assert [entry.result.makespan for entry in compared.entries] == [750, 1200]


@pytest.mark.usefixtures("own_file")
def test_what_a_planner_prints_stays_out_of_the_json():
    words = "plan", "triangle.toml", "--planner", "ideas:talks", "--json"
    done = subprocess.run([sys.executable, "-m", "truckwing", *words], capture_output=True)
    assert json.loads(done.stdout)["makespan"] == 1200
    assert b"by Python" in done.stderr and b"by a solver" in done.stderr


def test_each_plan_of_a_comparison_gets_a_file_of_its_own(triangle, tmp_path):
    compared = truckwing.compare(triangle[0], {"A": by_road, "a": by_air}, runs=1)
    paths = compared.save(tmp_path, plots=False)[:2]
    assert [path.name for path in paths] == ["plan-a.json", "plan-a-2.json"]
    assert [truckwing.replay(triangle[0], path).makespan for path in paths] == [1200, 750]
