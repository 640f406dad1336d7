"""What holds for all five planners of Mbiadou Saleu and Zachos."""

import re
import signal
import subprocess
import sys

import numpy as np
import pytest

from planners.registry import make_planner
from scenarios.errors import InputError
from tests.builders import drone, scenario, truck
from tests.planners.depot_days import parallel_day
from tests.planners.verifying import verified

SALEU = ["two-step", "hybrid", "branch-and-cut"]
ZACHOS = ["mixed-fleet", "ant-colony"]
POINTS = {"depot": (0, 0), "a": (3, 4), "b": (6, 8)}

each_planner = pytest.mark.parametrize("name", SALEU + ZACHOS)


@each_planner
@pytest.mark.parametrize(("customers", "drones"), [(0, 1), (1, 0), (1, 2), (2, 1), (9, 0), (9, 3)])
def test_the_engine_agrees(name, customers, drones):
    verified(make_planner(name), parallel_day(customers, customers, drones=drones), iterations=5)


@each_planner
def test_no_swap_follows_a_drones_last_flight(name):
    # The truck needs 2 x 50. The drone: 1 + 25 + 25 + 1, and the swap of 60 would make it lose.
    fleets = truck(), drone(launch_time=1, recovery_time=1, swap_time=60)
    day = scenario({"depot": (0, 0), "a": (30, 40)}, *fleets)
    assert verified(make_planner(name), day, iterations=5).predicted_makespan == pytest.approx(52)


@each_planner
def test_customers_at_the_depots_address(name):
    day = scenario({"depot": (1, 1), **{f"c{n}": (1, 1) for n in range(5)}}, truck(), drone())
    assert verified(make_planner(name), day, iterations=5).predicted_makespan == 0


@each_planner
def test_times_need_not_obey_the_triangle_inequality(name):
    points = {"depot": (0, 0), **{f"c{n}": (5 * n, 20) for n in range(8)}}
    times = np.random.default_rng(1).uniform(1, 100, (9, 9)) * (1 - np.eye(9))
    verified(make_planner(name), scenario(points, truck(), drone(), road_times=times), iterations=9)


@each_planner
@pytest.mark.parametrize("limit", [{"time_limit": 1e-9}, {"iterations": 0}])
def test_any_limit_gives_a_plan(name, limit):
    solution = verified(make_planner(name), parallel_day(1, 20), **limit)
    assert not solution.optimal
    assert solution.history[-1].makespan == pytest.approx(solution.predicted_makespan)


@each_planner
def test_ctrl_c_ends_the_search_with_a_plan(name):
    interrupts = [signal.SIGINT]

    def interrupt_once(status):
        if interrupts and not status.compiling:
            signal.raise_signal(interrupts.pop())

    day = parallel_day(1, 40, drones=3)
    solution = verified(make_planner(name), day, time_limit=3600, on_status=interrupt_once)
    assert not interrupts
    assert not solution.optimal


@each_planner
def test_the_seed_decides_the_plan_whatever_the_workers(name):
    day, planner = parallel_day(2, 14, drones=2), make_planner(name)
    one, other = (verified(planner, day, iterations=4, seed=3, workers=count) for count in (1, 3))
    assert one.plan == other.plan


@pytest.mark.parametrize(
    ("names", "fleets", "reason"),
    [
        (SALEU + ZACHOS, [truck(), drone(carrier="truck")], "'drone' is carried by 'truck'"),
        (SALEU + ZACHOS, [truck(), drone(spare_batteries=1)], "spare_batteries = 1"),
        (SALEU + ZACHOS, [truck(), drone(capacity=2)], "one customer.*capacity = 2"),
        (SALEU, [truck(capacity=1)], "capacity = 1"),
        (SALEU, [truck(), truck(name="van")], "one ground fleet"),
        (SALEU, [truck(), drone(), drone(name="kite")], "one drone fleet"),
        (["two-step"], [truck(count=2)], "one ground vehicle, and the scenario has 2"),
        (ZACHOS, [truck(), truck(name="van")], "neither 'truck' nor 'van'"),
        (ZACHOS, [drone()], "only drones"),
    ],
)
def test_refusals_name_the_cause(names, fleets, reason):
    for name in names:
        assert re.search(reason, make_planner(name).refusal(scenario(POINTS, *fleets)))


def test_a_second_depot_is_for_zachos_unless_routes_end_there():
    points = POINTS | {"depot-2": (9, 9)}
    assert "one depot" in make_planner("hybrid").refusal(scenario(points, truck()))
    assert make_planner("mixed-fleet").refusal(scenario(points, truck())) is None
    one_way = scenario(points, truck(depots=["depot"], end="depot-2"))
    for name in SALEU + ZACHOS:
        assert "end = 'depot-2'" in make_planner(name).refusal(one_way)


def test_a_customer_barred_to_trucks_is_for_zachos():
    day = scenario(POINTS | {"c": (1, 1, {"served_by": "drone"})}, truck(), drone())
    assert "may not serve 'c'" in make_planner("hybrid").refusal(day)
    verified(make_planner("ant-colony"), day, iterations=2)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("two-step", "choices", "0"),
        ("two-step", "kicks", "inf"),
        ("hybrid", "variant", "HMc"),
        ("hybrid", "label_limit", "0"),
        ("mixed-fleet", "longest_move", "-1"),
        ("ant-colony", "sectors", "25"),
        ("ant-colony", "least_evaporation", "0.5"),
    ],
)
def test_a_bad_parameter_is_named(name, key, value):
    with pytest.raises(InputError, match=f"{key}.*{value}"):
        make_planner(name, {key: value})


def test_importing_loads_neither_scip_nor_auto():
    code = (
        "import sys, planners.saleu, planners.zachos;"
        "sys.exit('pyscipopt' in sys.modules or 'planners.auto' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
