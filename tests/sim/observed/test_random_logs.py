"""What must hold of every log, tried on random scenarios with every kind of fleet."""

import random
from dataclasses import replace

import pytest

from sim.engine import Simulator, replay
from sim.observed import log_of, observe
from tests.random_scenarios import random_scenario
from tests.sim.random_plans import random_plan
from tests.sim.test_random_days import random_perturbations


def moments(run, rng):
    anywhere = [rng.uniform(0, run.makespan) for _ in range(2)]
    return [0, *anywhere, rng.choice(run.events).end, max(event.end for event in run.events)]


def untidy(log, rng, missing=0.0):
    """Shuffled, with a third of the rows twice."""
    rows = [row for row in log.entries if rng.random() >= missing or row.event == "fail"]
    rows += rng.sample(rows, len(rows) // 3)
    rng.shuffle(rows)
    return replace(log, entries=tuple(row._replace(row=n) for n, row in enumerate(rows)))


def rules_broken(run):
    return {violation.rule for violation in run.violations}


def test_an_undisturbed_log_cut_at_any_time_forecasts_the_nominal_makespan():
    fleets = set()
    for seed in range(200):
        scenario, rng = random_scenario(seed), random.Random(seed)
        whole = replay(scenario, plan := random_plan(scenario, seed))
        log = untidy(log_of(scenario, whole), rng)
        fleets |= {scenario.vehicles[row.vehicle].fleet.name for row in log.entries}
        for now in moments(whole, rng):
            seen = observe(scenario, plan, log, now)
            rest = replay(scenario, seen.state.plan, seen.state)
            assert rest.makespan == pytest.approx(whole.makespan), (seed, now)
            assert rules_broken(rest) <= rules_broken(whole), (seed, now)
            assert not (seen.assumed or seen.mended or rest.undelivered), (seed, now)
    assert fleets == {"truck", "bike", "drone", "copter", "shuttle"}


def test_missing_rows_neither_invent_a_delivery_nor_break_the_plan():
    for seed in range(100):
        scenario, rng = random_scenario(seed), random.Random(seed)
        whole = replay(scenario, plan := random_plan(scenario, seed))
        log = untidy(log_of(scenario, whole), rng, missing=0.15)
        for now in moments(whole, rng):
            state = observe(scenario, plan, log, now).state
            rest = replay(scenario, state.plan, state)
            done = {e.site for e in whole.events if e.activity == "deliver" and e.end <= now}
            assert state.delivered <= done, (seed, now)
            # A drone whose recovery has no row yet is taken to be in the air still.
            assert rules_broken(rest) <= rules_broken(whole) | {"battery"}, (seed, now)


def test_the_log_of_any_disturbed_run_is_read_and_its_day_ends():
    failures = 0
    for seed in range(100):
        scenario, rng = random_scenario(seed), random.Random(seed)
        plan, policy = random_plan(scenario, seed), rng.choice(["blind", "careful"])
        days = Simulator(scenario, plan, perturbations=random_perturbations(seed), policy=policy)
        whole = days.run(seed)
        for now in moments(whole, rng):
            seen = observe(scenario, plan, log_of(scenario, whole), now)
            rest = replay(scenario, seen.state.plan, seen.state)
            done = {e.site for e in whole.events if e.activity == "deliver" and e.end <= now}
            assert done <= seen.state.delivered <= done | whole.undelivered.keys(), (seed, now)
            assert not rules_broken(rest) & {"deadlock", "served_twice"}, (seed, now)
            failures += bool(seen.seen.failures)
    assert failures > 50
