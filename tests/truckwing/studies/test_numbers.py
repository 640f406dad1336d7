"""Seeds and counts come from np.arange, or are written 1e2."""

import json

import numpy as np
import pytest

import truckwing

TWO = np.int64(2)


def by_road(scenario, limits):
    return truckwing.make_plan(scenario, [["a", "b"]])


def test_numpy_numbers_give_what_plain_ones_do(triangle):
    scenario, plan = triangle

    def summaries(two, runs):
        limits = {"planner": by_road, "seed": two, "iterations": runs, "time_limit": two}
        results = (
            truckwing.plan(scenario, **limits, workers=two),
            truckwing.replay(scenario, plan, run=two, seed=two, horizon=two),
            truckwing.stress(scenario, plan, runs=runs, seed=two),
            truckwing.sweep(scenario, {"fleet.drone.count": [two]}, **limits, runs=runs),
        )
        return json.dumps([each.summary() for each in results])

    assert summaries(TWO, 1e1) == summaries(2, 10)
    table = truckwing.compare(scenario, by_road, seeds=TWO, seed=TWO, runs=0, workers=1)
    assert json.loads(json.dumps(table.summary()))["seeds"] == [2, 3]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"seeds": 2.5}, "seeds = 2.5: expected a whole number"),
        ({"seeds": [1, 2]}, "expected a number, 1 to"),
        ({"time_limit": "1 s"}, "time limit = '1 s': expected a number"),
    ],
)
def test_what_is_no_such_number_is_named(triangle, option, message):
    with pytest.raises(truckwing.InputError, match=message):
        truckwing.compare(triangle[0], by_road, **option)
