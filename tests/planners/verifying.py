"""Planning, with the engine as the judge."""

import pytest

from planners.driver import Driver
from sim.engine import replay


def verified(planner, day, **limits):
    """The planner's solution, once the engine has agreed with it."""
    assert planner.refusal(day) is None
    with Driver(**limits) as driver:
        solution = planner.solve(day, driver)
    replayed = replay(day, solution.plan)
    assert not replayed.violations
    assert replayed.makespan == pytest.approx(solution.predicted_makespan)
    return solution
