import itertools

import numpy as np
import pytest
from pyscipopt import quicksum

from planners import milp
from planners.driver import Driver


def partition(items, rows):
    """Pick items so that each row's weights come near half of their sum: hard to prove."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, items))
    model = milp.new_model("partition")
    picked, miss = [model.addVar(vtype="B") for _ in range(items)], model.addVar(obj=1)
    for row in weights.tolist():
        excess = quicksum(a * b for a, b in zip(row, picked, strict=True)) - sum(row) // 2
        model.addCons(excess <= miss)
        model.addCons(-excess <= miss)
    return model, miss, weights


def test_a_proof_is_silent_and_equals_brute_force(capfd):
    model, miss, weights = partition(7, 2)
    picks = np.array(list(itertools.product((0, 1), repeat=7)))
    least = np.abs(picks @ weights.T - weights.sum(axis=1) // 2).max(axis=1).min()
    seen = []
    with Driver() as driver:
        outcome = milp.minimize(model, driver, on_solution=lambda values: seen.append(values(miss)))
    assert outcome.optimal
    assert (outcome.values(miss), outcome.bound, seen[-1]) == pytest.approx((least,) * 3)
    assert capfd.readouterr() == ("", "")


def test_a_node_is_an_iteration_unless_the_model_has_its_own_limit():
    with Driver(iterations=5) as driver:
        assert milp.minimize(partition(30, 4)[0], driver, nodes=8).nodes == 8
        outcome = milp.minimize(partition(30, 4)[0], driver)
    assert (outcome.nodes, driver.iterations_done, outcome.optimal) == (5, 5, False)


def test_the_drivers_clock_stops_scip():
    with Driver(time_limit=3600, now=itertools.count(step=300).__next__) as driver:
        assert not milp.minimize(partition(50, 6)[0], driver).optimal


def test_a_warm_start_is_checked():
    model, miss, _ = partition(7, 2)
    assert not milp.warm_start(model, [(miss, 1)])
    assert milp.warm_start(model, [(miss, 1000)])


def test_an_infeasible_model_has_no_values():
    model, miss, _ = partition(3, 1)
    model.addCons(miss <= -1)
    with Driver() as driver:
        outcome = milp.minimize(model, driver)
    assert outcome.infeasible
    assert outcome.values is None


def test_an_error_in_the_callback_is_not_swallowed():
    with Driver() as driver, pytest.raises(ZeroDivisionError):
        milp.minimize(partition(7, 2)[0], driver, on_solution=lambda _: 1 / 0)
