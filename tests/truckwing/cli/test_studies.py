from pathlib import Path

import pytest

from tests.command_line import answer
from truckwing.cli.study_commands import grid_values

OUT = Path("outputs/triangle")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2, 3", [1, 2, 3]),
        ("0..2,5", [0, 1, 2, 5]),
        ("40 km/h,60 km/h", ["40 km/h", "60 km/h"]),
        ("true,false", [True, False]),
        ('["a","b"],["a"]', [["a", "b"], ["a"]]),
        ('{dist="gamma",cv=0.1}', [{"dist": "gamma", "cv": 0.1}]),
    ],
)
def test_grid_values(text, values):
    assert grid_values(text) == values


def test_sweep_writes_a_table_a_plot_and_a_report():
    grid = ("--set", "fleet.drone.count=0,1", "--set", "fleet.truck.speed=2")
    points = answer("sweep", "triangle.toml", *grid, "--iterations", 500, "--workers", 1)["points"]
    # With the drone, its 400 s to a and back are now longer than the truck's 300 s.
    assert [point["fleet.drone.count"] for point in points] == [0, 1]
    assert points[0]["makespan"] == pytest.approx(600)
    assert points[1]["makespan"] == pytest.approx(400)
    assert {"sweep.csv", "sweep.png", "report.html"} <= {path.name for path in OUT.iterdir()}


def test_compare_takes_planners_and_plan_files():
    plans = ("ground-only", "given.json")
    summary = answer("compare", "triangle.toml", *plans, "--iterations", 500, "--runs", 30)
    assert [entry["makespan"] for entry in summary["entries"]] == pytest.approx([1200, 750])
    assert {"compare.csv", "compare.png", "report.html"} <= {path.name for path in OUT.iterdir()}
