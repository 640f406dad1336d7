"""What holds for all six planners."""

from itertools import count

import pytest

from planners.driver import Driver
from planners.registry import make_planner
from scenarios.errors import InputError
from scenarios.reading.loader import load_scenario, vary
from tests.builders import drone, scenario, truck
from tests.planners.tandem.brute_force import fdtsp_optimum, mtspd_optimum, tdtl_optimum
from tests.planners.tandem.days import fdtsp_day, mtspd_day, tdtl_day
from tests.planners.verifying import verified

HEURISTICS = {"iterated-greedy": tdtl_day, "matheuristic": fdtsp_day, "gvns": mtspd_day}
EXACT = {"tdtl-milp": tdtl_day, "fdtsp-milp": fdtsp_day, "mtspd-milp": mtspd_day}
DAYS = HEURISTICS | EXACT
OPTIMUM = {tdtl_day: tdtl_optimum, fdtsp_day: fdtsp_optimum, mtspd_day: mtspd_optimum}
NO_LIMIT = 10**6


@pytest.mark.parametrize("name", HEURISTICS)
@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("customers", [1, 2, 3, 9, 20])
def test_the_engine_agrees_with_a_heuristic(name, rough, customers):
    keys = {"launch_time": 2, "takeoff_time": 1, "landing_time": 2, "service_time": 3}
    keys |= {} if name == "matheuristic" else {"recovery_time": 4}
    for seed in range(3):
        day = DAYS[name](seed, customers, rough=rough, truck_keys={"service_time": 5}, **keys)
        solution = verified(make_planner(name), day, iterations=60, seed=seed)
        assert solution.predicted_makespan <= solution.history[0].makespan


@pytest.mark.parametrize("name", DAYS)
def test_the_seed_and_the_iterations_decide_the_plan(name):
    day, planner = DAYS[name](0, 20 if name in HEURISTICS else 5), make_planner(name)
    one, other = (verified(planner, day, iterations=150, seed=3, workers=w) for w in (1, 2))
    assert one.plan == other.plan
    assert one.plan.flights


@pytest.mark.parametrize("name", DAYS)
def test_the_time_limit_ends_the_search(name):
    ticks = count()
    with Driver(time_limit=30, now=lambda: next(ticks)) as driver:
        solution = make_planner(name).solve(DAYS[name](0, 40), driver)
    assert driver.elapsed < 90
    assert solution.plan.routes
    assert not solution.optimal


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("nodes", [0, 1])
def test_an_exact_planner_that_is_cut_short_gives_its_bound_and_no_proof(name, nodes):
    day = EXACT[name](0, 5)
    solution = verified(make_planner(name), day, iterations=nodes)
    assert 0 < solution.lower_bound <= OPTIMUM[EXACT[name]](day)
    assert not solution.optimal
    assert solution.details["gap"] > 0


@pytest.mark.parametrize("name", EXACT)
def test_no_proof_is_claimed_where_the_rules_allow_more_than_the_model(name):
    day = EXACT[name](0, 3, rules={"revisit": True})
    solution = verified(make_planner(name), day, iterations=NO_LIMIT)
    assert solution.lower_bound is None
    assert not solution.optimal
    assert "revisit" in solution.details["no_bound_because"]


@pytest.mark.parametrize("name", DAYS)
def test_customers_at_one_address_make_no_subtour(name):
    like = DAYS[name](0, 4)
    points = {"depot": (0, 0), "a": (50, 0), "b": (50, 0), "c": (50, 0), "d": (0, 0)}
    fleets = [fleet.model_dump(exclude_unset=True) for fleet in like.settings.fleet]
    fleets = [fleet | {"service_time": 0} for fleet in fleets]
    day = scenario(points, *fleets, rules=like.rules.model_dump(exclude_unset=True))
    solution = verified(make_planner(name), day, iterations=NO_LIMIT if name in EXACT else 50)
    if name in EXACT:
        assert solution.predicted_makespan == pytest.approx(OPTIMUM[DAYS[name]](day))


@pytest.mark.parametrize("name", ["iterated-greedy", "tdtl-milp", "matheuristic", "fdtsp-milp"])
def test_a_truck_with_no_drone_drives_alone(name):
    solution = verified(make_planner(name), DAYS[name](0, 4, count=0), iterations=50)
    assert not solution.plan.flights


@pytest.mark.parametrize("name", HEURISTICS)
def test_it_plans_on_a_street_map(name):
    like, streets = HEURISTICS[name](0, 40), load_scenario("helsinki")
    truck_keys, drone_keys = (fleet.model_dump(exclude_unset=True) for fleet in like.settings.fleet)
    drone_keys |= {"speed": 15} | ({"endurance": 300} if "endurance" in drone_keys else {})
    rules = like.rules.model_dump(exclude_unset=True)
    day = vary(streets, {}, fleet=[truck_keys | {"speed": 12}, drone_keys], rules=rules)
    assert verified(make_planner(name), day, iterations=30).plan.flights


@pytest.mark.parametrize(
    ("day", "reason"),
    [
        (lambda: tdtl_day(0, 3, count=2), "it takes one drone, and the scenario has 2"),
        (lambda: tdtl_day(0, 3, capacity=1), "capacity = 1"),
        (lambda: tdtl_day(0, 3, swap_time=5), "no swap_time"),
        (lambda: tdtl_day(0, 3, rules={"wait_in_air": True}), "rules.wait_in_air to be false"),
        (lambda: tdtl_day(0, 3, truck_keys={"count": 2}), "one ground vehicle"),
    ],
)
@pytest.mark.parametrize("name", ["iterated-greedy", "tdtl-milp"])
def test_refusals_outside_the_tdtl(name, day, reason):
    assert reason in make_planner(name).refusal(day())


@pytest.mark.parametrize(
    ("day", "reason"),
    [
        (lambda: fdtsp_day(0, 3, rules={"stop_order": "free"}), "rules.stop_order to be 'fixed'"),
        (lambda: fdtsp_day(0, 3, rules={"wait_for_drones": True}), "rules.wait_for_drones"),
        (lambda: fdtsp_day(0, 3, recovery_time=5), "no recovery_time"),
        (lambda: fdtsp_day(0, 3, truck_keys={"capacity": 2}), "capacity = 2"),
    ],
)
@pytest.mark.parametrize("name", ["matheuristic", "fdtsp-milp"])
def test_refusals_outside_the_fdtsp(name, day, reason):
    assert reason in make_planner(name).refusal(day())


@pytest.mark.parametrize(
    ("day", "reason"),
    [
        (lambda: mtspd_day(0, 7, count=2), "count = 3, and it is 2"),
        (lambda: mtspd_day(0, 3, endurance=50), "no endurance"),
        (lambda: mtspd_day(0, 3, rules={"change_vehicle": False}), "rules.change_vehicle"),
    ],
)
@pytest.mark.parametrize("name", ["gvns", "mtspd-milp"])
def test_refusals_outside_the_mtspd(name, day, reason):
    assert reason in make_planner(name).refusal(day())


@pytest.mark.parametrize("name", DAYS)
def test_depot_drones_are_refused(name):
    day = scenario({"depot": (0, 0), "a": (1, 1)}, truck(), drone())
    assert "'drone' works from a depot" in make_planner(name).refusal(day)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("iterated-greedy", "beta", "1.5"),
        ("iterated-greedy", "penalty", "0"),
        ("iterated-greedy", "omega", "nan"),
        ("matheuristic", "alpha", "-1"),
        ("matheuristic", "vns_iterations", "10"),
        ("gvns", "patience", "-1"),
        ("mtspd-milp", "objective", "cost"),
    ],
)
def test_a_bad_parameter_is_named(name, key, value):
    with pytest.raises(InputError, match=key):
        make_planner(name, {key: value})
