"""Whatever a release offered is still offered. Lines are added to surface.txt, never changed."""

from pathlib import Path

from planners.registry import PLANNERS, parameters_of
from tests.command_line import answer, write_triangle
from tests.compatibility.surface import api_lines, command_lines, key_lines

RECORD = Path(__file__).with_name("surface.txt")
DAY = "triangle.toml given.json --no-plots"
QUICK = "--iterations 100 --workers 1 --runs 5 --no-plots"
CALLS = {
    f"run triangle.toml --robust {QUICK}": 0,
    "plan triangle.toml --iterations 100": 0,
    f"replay {DAY} --log log.csv": 0,
    f"replay {DAY} --set fleet.drone.endurance=9": 1,
    f"stress {DAY} --runs 5": 0,
    f"compare {DAY} --runs 5": 0,
    f"compare triangle.toml ground-only --seeds 2 {QUICK}": 0,
    f"sweep triangle.toml --set fleet.drone.count=0,1 {QUICK}": 0,
    f"twin {DAY} log.csv --at 100": 0,
    "plan fdtsp --planner ground-only --iterations 10 --out long.json": 0,
    "replay fdtsp long.json --run 0 --log long.csv --no-plots": 0,
    "calibrate fdtsp long.csv": 0,
    "init sites.csv": 0,
    "check triangle.toml": 0,
    "generate urban": 0,
    "planners": 0,
    "examples": 0,
}


def offered():
    yield from api_lines()
    yield from command_lines()
    for planner in PLANNERS:
        yield f"--planner {planner}"
        yield from (f"--planner {planner} --param {name}" for name in parameters_of(planner))
    for call, code in CALLS.items():
        yield from key_lines(call.split()[0], answer(*call.split(), code=code))


def test_the_public_interface_is_the_recorded_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_triangle(tmp_path)
    now, recorded = set(offered()), set(RECORD.read_text(encoding="utf-8").splitlines())
    lost, new = ("\n".join(sorted(lines)) for lines in (recorded - now, now - recorded))
    assert not lost, f"Programs written for an earlier release need these:\n{lost}"
    assert not new, f"If these are here to stay, add them to {RECORD.name}:\n{new}"
