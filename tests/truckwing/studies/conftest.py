import pytest

import truckwing
from tests.command_line import write_triangle

NOISE = """
[perturbations]
road_time = { dist = "lognormal", cv = 0.2 }
flight_time = { dist = "uniform", low = 0.99, high = 1.01 }
"""


@pytest.fixture
def triangle(tmp_path):
    """The triangle under noisy roads, and its given plan."""
    path, plan = write_triangle(tmp_path, NOISE)
    scenario = truckwing.load(path)
    return scenario, truckwing.load_plan(plan, scenario)
