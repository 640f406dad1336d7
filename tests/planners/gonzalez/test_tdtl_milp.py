import pytest

from planners.gonzalez import TdtlMilp
from tests.planners.tandem.brute_force import tdtl_optimum
from tests.planners.tandem.days import tdtl_day
from tests.planners.verifying import verified

HANDLING = {"launch_time": 3, "takeoff_time": 1, "service_time": 2}


@pytest.mark.parametrize("customers", [1, 2, 4, 5])
@pytest.mark.parametrize(
    ("seed", "keys"),
    [
        (0, {}),
        (1, {"endurance": 35}),
        (2, {"rough": True}),
        (3, {"rough": True, "endurance": 1000, **HANDLING}),
        (4, {"recovery_time": 5, "rules": {"land_at_depot": False}, **HANDLING}),
    ],
)
def test_it_equals_brute_force(customers, seed, keys):
    day = tdtl_day(seed, customers, **keys)
    solution = verified(TdtlMilp(), day, iterations=10**6)
    assert solution.optimal
    assert solution.predicted_makespan == pytest.approx(tdtl_optimum(day))
    assert solution.lower_bound == pytest.approx(solution.predicted_makespan, rel=1e-5)
