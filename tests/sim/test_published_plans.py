"""The timing rules against plans that others have timed."""

import csv
import re

import pytest

from scenarios.literature.importers import read_instance
from sim.engine import replay
from sim.plan_file import plan_from_document


def replayed(format, path, solution):
    draft = read_instance(format, path, solution=solution)
    scenario = draft.build()
    day = replay(scenario, plan_from_document(draft.plan, scenario))
    assert day.violations == [], solution.name
    return day.makespan


def test_every_solution_of_agatz_has_its_published_cost(data):
    solutions = sorted((data / "agatz" / "solutions").glob("*-DP.txt"))
    assert len(solutions) == 220
    for solution in solutions:
        cost = float(re.search(r"Total cost\s*:\s*([\d.]+)", solution.read_text())[1])
        instance = data / "agatz" / solution.name.replace("-DP", "")
        assert replayed("agatz", instance, solution) == pytest.approx(cost, abs=1e-6), solution.name


def test_every_plan_of_murray_and_raj_has_its_published_makespan(data):
    with (data / "mfstsp" / "published.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 288
    for row in rows:
        folder = data / "mfstsp" / row["problem"]
        solution = folder / "tbl_solutions_{vehicles}_{drones}_{method}.csv".format(**row)
        published = pytest.approx(float(row["makespan"]), abs=0.02)
        assert replayed("mfstsp", folder, solution) == published, solution
