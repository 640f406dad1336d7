from dataclasses import replace

import numpy as np

from sim.ranking import Estimate, Standing, rank

SOUND = Standing((100.0,), Estimate.exact(0), Estimate.exact(0), Estimate.exact(1), 0.01, 0.95)
QUICK = replace(SOUND, aim=(50.0,))
RISKY = replace(QUICK, risk=Estimate(0.05, 0.03, 0.08))
GIVES_UP = replace(QUICK, lost=Estimate(1, 0.8, 1.2))
LATE = replace(QUICK, on_time=Estimate(0.8, 0.75, 0.85))


def test_the_aim_decides_among_sound_plans_and_the_first_wins_a_tie():
    assert rank([SOUND, QUICK, QUICK]) == (1, "aim", ("aim", None, "aim"))


def test_each_kind_of_failure_loses_to_a_slower_plan_without_it():
    for failing, ground in (RISKY, "safety"), (GIVES_UP, "parcels"), (LATE, "on_time"):
        assert rank([failing, SOUND]) == (1, ground, (ground, None))


def test_safety_comes_before_parcels_and_parcels_before_punctuality():
    assert rank([RISKY, GIVES_UP]).best == 1
    assert rank([GIVES_UP, LATE]).best == 1


def test_a_risk_that_is_not_clearly_over_the_target_does_not_lose():
    assert rank([SOUND, replace(QUICK, risk=Estimate(0.015, 0.005, 0.04))]).best == 1


def test_of_plans_that_are_all_too_risky_the_clearly_safest_wins():
    reckless = replace(RISKY, aim=(10.0,), risk=Estimate(0.5, 0.45, 0.55))
    alike = replace(RISKY, aim=(40.0,), risk=Estimate(0.06, 0.04, 0.09))
    assert rank([reckless, RISKY, alike])[:2] == (2, "safety")


def test_a_slow_failure_is_not_what_decided():
    assert rank([replace(RISKY, aim=(500.0,)), SOUND]).decided_by == "aim"


def test_parcels_are_compared_day_by_day_where_the_days_were_the_same():
    common = np.tile([0.0, 20.0], 20)
    plans = [
        replace(plan, lost=Estimate(10 + more, 6 + more, 14 + more), lost_by_day=common + more)
        for plan, more in ((QUICK, 1), (SOUND, 0))
    ]
    assert rank(plans)[:2] == (1, "parcels")
    assert rank([replace(plan, lost_by_day=None) for plan in plans]).best == 0
