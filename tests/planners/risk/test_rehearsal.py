"""The rehearsal shares no timing code with the engine, and must agree with it."""

import numpy as np
import pytest

from planners.risk.rehearsal import rehearse
from planners.risk.sampled_days import SampledDays
from scenarios.model.perturbations import Perturbations
from sim.engine import Simulator
from tests.builders import drone, truck
from tests.random_scenarios import random_scenario
from tests.sim.days import carried, line, plan
from tests.sim.random_plans import random_plan

KNOWN = {
    "calm": {},
    "factors": {"road_time": 1.3, "flight_time": 0.9, "service_time": 2, "handling_time": 1.5},
    "jams": {"congestion": [{"factor": 2, "at": 50, "duration": 400}, {"factor": 1.5, "at": 300}]},
    "wind": {"wind": {"speed": 0.3, "direction": 70}},
    "grounding": {"grounding": {"at": 20, "duration": 150}},
    "repair": {"breakdown": {"at": 130, "duration": 70}},
}


def rehearsed(scenario, the_plan, keys, days=20_000):
    sampled = SampledDays(scenario, Perturbations(**keys), days, np.random.default_rng(0))
    return rehearse(scenario, the_plan, sampled, 0.0)


@pytest.mark.parametrize("known", KNOWN)
def test_it_times_a_day_with_nothing_random_as_the_engine_does(known):
    compared = 0
    for seed in range(120):
        scenario = random_scenario(seed, stop_order="free")
        the_plan = random_plan(scenario, seed)
        run = Simulator(scenario, the_plan, perturbations=Perturbations(**KNOWN[known])).run()
        rules = {violation.rule for violation in run.violations}
        if rules & {"battery", "not_aboard", "route", "no_road", "no_fly", "wrong_place"}:
            continue
        if {each.kind for each in run.contingencies} <= {"hold", "breakdown"}:
            compared += 1
            found = rehearsed(scenario, the_plan, KNOWN[known])
            assert (found.makespan, found.risk) == (pytest.approx(run.makespan), 0), seed
    assert compared > 20


def test_a_drone_that_hovers_for_a_late_truck_runs_empty_as_often_as_worked_out():
    # The truck needs 400 s times a factor from 0.5 to 1.5, which passes 520 s on a fifth of days.
    day = line({"a": 100, "b": 400}, truck(), carried(endurance=520))
    tandem = plan("truck-1: depot +f1, b * -f1, depot", "f1 drone-1: depot a b")
    found = rehearsed(day, tandem, {"road_time": {"dist": "uniform", "low": 0.5, "high": 1.5}})
    assert found.risk == pytest.approx(0.2, abs=0.01)


def test_a_truck_under_repair_recovers_no_drone():
    # The drone is back at the standing truck after 200 s, with 100 s to spare. A repair of 250 s
    # outlasts that if it begins from 50 s to 200 s: on three days in eight.
    day = line({"a": 200}, truck(), carried(endurance=300))
    loop = plan("truck-1: depot +f1 -f1, depot", "f1 drone-1: depot a depot")
    found = rehearsed(day, loop, {"breakdown": {"at": [0, 400], "duration": 250}})
    assert found.risk == pytest.approx(3 / 8, abs=0.01)


def test_the_later_of_two_random_finishes_is_later_than_either_mean():
    # The larger of two uniform numbers lies two thirds up their range.
    day = line(
        {"a": (150, {"service_time": 600}), "b": (300, {"service_time": 600})}, truck(), drone()
    )
    both = plan("truck-1: depot, a *, depot", "f1 drone-1: depot b depot")
    found = rehearsed(day, both, {"service_time": {"dist": "uniform", "low": 0, "high": 2}})
    assert found.makespan == pytest.approx(300 + 1200 * 2 / 3, rel=0.01)
