"""A quick pass over every planner, which also runs on the lowest versions of our dependencies."""

import pytest

from planners.registry import make_planner
from scenarios.reading.loader import load_scenario
from tests.planners.verifying import verified

EXAMPLES = {
    "pdstsp": ["auto", "ground-only", "two-step", "hybrid", "branch-and-cut"],
    "mixed-fleet": ["mixed-fleet", "ant-colony"],
    "tdtl": ["auto", "iterated-greedy", "tdtl-milp"],
    "fdtsp": ["auto", "matheuristic", "fdtsp-milp"],
    "mtspd": ["gvns", "mtspd-milp"],
}
PAIRS = [(example, name) for example, names in EXAMPLES.items() for name in names]


@pytest.mark.parametrize(("example", "name"), PAIRS)
def test_the_engine_agrees_with_a_planner_on_its_example(example, name):
    verified(make_planner(name), load_scenario(example), iterations=1, workers=1)
