import pytest

from benchmarks.sets import SETS
from planners.brandt import FdtspMilp
from tests.builders import drone, scenario, truck
from tests.planners.tandem.brute_force import fdtsp_optimum
from tests.planners.tandem.days import FDTSP_RULES, fdtsp_day
from tests.planners.verifying import verified


@pytest.mark.parametrize("customers", [1, 2, 4, 5])
@pytest.mark.parametrize(
    ("seed", "keys"),
    [
        (0, {"count": 1}),
        (1, {"count": 3}),
        (2, {"rough": True}),
        (3, {"rough": True, "count": 3, "endurance": 150, "takeoff_time": 2}),
        (4, {"speed": 1, "endurance": 100}),
        (5, {"truck_keys": {"depots": ["depot"], "end": "depot-end"}}),
    ],
)
def test_it_equals_brute_force(customers, seed, keys):
    day = fdtsp_day(seed, customers, **keys)
    solution = verified(FdtspMilp(), day, iterations=10**6)
    assert solution.optimal
    assert solution.predicted_makespan == pytest.approx(fdtsp_optimum(day))


def test_a_drone_on_its_way_to_the_depot_does_not_count():
    points = {"depot": (0, 0), "near": (10, 0), "far": (110, 0)}
    fleets = truck(), drone(carrier="truck", launch_time=1)
    solution = verified(FdtspMilp(), scenario(points, *fleets, rules=FDTSP_RULES), iterations=99)
    assert solution.predicted_makespan == pytest.approx(10 + 1 + 10)


def test_it_proves_a_published_optimum(data):
    case = next(c for c in SETS["brandt-proven"].cases() if c.name == "1010_10_60_80-d5")
    solution = verified(FdtspMilp(), case.draft().build(), iterations=10**6)
    assert solution.optimal
    assert solution.predicted_makespan == pytest.approx(case.published["optimum"], abs=0.01)


def test_its_bound_stays_below_the_published_optima(data):
    for case in list(SETS["brandt-proven"].cases())[::11]:
        solution = verified(FdtspMilp(), case.draft().build(), iterations=10)
        optimum = case.published["optimum"]
        assert 0 < solution.lower_bound <= optimum + 0.01 <= solution.predicted_makespan + 0.02
