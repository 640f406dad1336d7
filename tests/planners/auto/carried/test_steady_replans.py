"""Re-plans under version 2, and their price on changes."""

from dataclasses import replace

import numpy as np
import pytest

from planners.auto import carried
from planners.driver import Driver
from sim.accounts import accounts_of
from sim.engine import Simulator, replay
from sim.plan import DELIVER, Plan, Route, Stop
from sim.state import DayState, GroundState
from tests.builders import scenario, truck
from tests.planners.auto.carried.working_days import judged, working_day


def route(vehicle, *customers):
    return Route(vehicle, (Stop("depot"), *(Stop(c, (DELIVER,)) for c in customers), Stop("depot")))


def resume(day, state, iterations=500, **keys):
    solution = carried.resume(day, state, Driver(iterations=iterations, workers=1), **keys)
    verdict = replay(day, solution.plan, state)
    assert [violation.message for violation in verdict.violations] == []
    return solution, verdict


def stuck_at_a(plan, until):
    ground = {
        "truck-1": GroundState(stop=1, actions_done=1, since=10, still_until=until, started=0)
    }
    return DayState(10, plan, ground, {}, frozenset("a"), dict.fromkeys("bc", "truck-1"))


@pytest.mark.parametrize("seed", range(30))
def test_a_calm_day_keeps_every_limit_when_it_is_planned_again(seed):
    day = working_day(seed)
    first = carried.solve(day, Driver(iterations=20, workers=1))
    moment = np.random.default_rng(seed).uniform(0, first.predicted_makespan)
    state = Simulator(day, first.plan).state_at(moment)
    missed = set(replay(day, first.plan).undelivered)
    state = replace(state, set_aside=frozenset(missed))
    solution, verdict = resume(day, state, 100, change_price=0)
    accounts = accounts_of(day, verdict)
    assert not accounts.overtime
    assert day.objective.late_cost_per_hour is not None or not accounts.late
    assert judged(day, solution.plan)[0].missed == len(missed)


def test_a_window_that_is_lost_makes_a_customer_late_and_not_unserved():
    """From a at 100 s, b is late either way; c is in time only if it comes first."""
    points = {
        "depot": (0, 0),
        "a": (10, 0),
        "b": (30, 0, {"latest": 50, "penalty": 1}),
        "c": (12, 0, {"latest": 102}),
    }
    day = scenario(points, truck(shift_end=110))
    _, verdict = resume(day, stuck_at_a(Plan((route("truck-1", "a", "b", "c"),)), 100))
    accounts = accounts_of(day, verdict)
    assert not accounts.left_out
    assert accounts.late == pytest.approx({"b": 70})


def test_a_day_that_now_runs_past_the_break_gets_one():
    rest = {"break": {"duration": 30, "earliest": 100, "latest": 125}}
    day = scenario({"depot": (0, 0), "a": (10, 0), "b": (20, 0), "c": (30, 0)}, truck(**rest))
    _, verdict = resume(day, stuck_at_a(Plan((route("truck-1", "a", "b", "c"),)), 100))
    assert [event.start <= 125 for event in verdict.events if event.activity == "break"] == [True]
    assert verdict.makespan == pytest.approx(180)


@pytest.mark.parametrize(("price", "makespan"), [(0, 200), (19, 200), (21, 220)])
def test_a_customer_changes_driver_only_if_that_gains_its_price(price, makespan):
    points = {"depot": (0, 0), "a": (100, 0), "b": (-10, 0), "c": (-20, 0)}
    day = scenario(points, truck(count=2))
    state = DayState(0, Plan((route("truck-1", "a", "b"), route("truck-2", "c"))))
    assert resume(day, state, change_price=price)[1].makespan == pytest.approx(makespan)
