from dataclasses import replace

import pytest

import truckwing


def test_the_same_plan_meets_the_same_days(triangle):
    scenario, plan = triangle
    first, second = truckwing.compare(scenario, {"one": plan, "two": plan}, runs=80).entries
    assert first.statistics.makespan["sd"] > 0
    assert (second.difference, second.interval) == (0, (0, 0))


def test_the_paired_interval_holds_the_true_difference_and_is_the_narrower(triangle):
    scenario = triangle[0]

    def tour(seconds_held):
        deliver = truckwing.Action("deliver", not_before=seconds_held)
        stops = [truckwing.Stop(site, (deliver,)) for site in "ab"]
        home = truckwing.Stop("depot")
        return truckwing.Plan((truckwing.Route("truck-1", (home, *stops, home)),))

    comparison = truckwing.compare(scenario, {"held": tour(5000), "free": tour(None)}, runs=300)
    held, free = comparison.entries
    assert comparison.best is free
    low, high = held.interval
    # Only the first leg, 400 s on average, differs between the two days.
    assert held.difference == pytest.approx(5000 - 400, abs=high - low)
    alone_low, alone_high = free.statistics.intervals["mean"]
    assert 0 < high - low < alone_high - alone_low


def test_an_infeasible_plan_is_named_and_never_the_best(triangle):
    scenario, plan = triangle
    comparison = truckwing.compare(scenario, {"idle": replace(plan, routes=()), "ok": plan}, runs=5)
    assert comparison.best.name == "ok"
    assert comparison.entries[0].error.startswith("infeasible")
    with pytest.raises(truckwing.NoPlanError):
        truckwing.compare(scenario, [truckwing.Plan()], runs=5)
