import math

import numpy as np
import pytest
from scipy import stats

import truckwing
from scenarios.reading.loader import vary


def test_a_run_depends_on_neither_runs_nor_workers(triangle):
    few = truckwing.stress(*triangle, runs=70, workers=1, seed=4)
    many = truckwing.stress(*triangle, runs=160, workers=1, seed=4)
    shared = truckwing.stress(*triangle, runs=160, workers=2, seed=4)
    assert few.statistics.rows.tolist() == many.statistics.rows[:70].tolist()
    assert shared.summary() == many.summary()
    assert truckwing.stress(*triangle, runs=70, seed=5).makespan != few.makespan


def test_the_figures_match_the_distribution_of_the_drive_to_the_rendezvous(triangle):
    scenario, plan = triangle
    scenario = vary(scenario, ["fleet.drone.endurance=", "perturbations.flight_time="])
    result = truckwing.stress(scenario, plan, runs=2000, workers=1)
    sigma = math.sqrt(math.log(1 + 0.2**2))
    drive = stats.lognorm(sigma, scale=300 * math.exp(-(sigma**2) / 2))
    wait = drive.expect(lambda seconds: 450 - seconds, ub=450)

    assert result.makespan["mean"] == pytest.approx(600 + wait, abs=5)
    assert result.statistics.windows["b"] == pytest.approx(drive.ppf([0.05, 0.5, 0.95]), rel=0.03)
    assert result.statistics.windows["a"] == pytest.approx((200, 200, 200))
    (meeting,) = result.rendezvous
    assert meeting == ("f1", "truck-1", "b", pytest.approx(150), pytest.approx(wait, abs=5))


def test_runs_with_an_empty_battery_are_counted_and_blamed(triangle):
    scenario, plan = triangle
    slow = 'perturbations.road_time_per_day={dist="uniform", low=1, high=2}'
    scenario = vary(scenario, ["perturbations.road_time=", slow])
    result = truckwing.stress(scenario, plan, runs=900, workers=1)
    # The battery lasts 500 s, and the truck comes after 300 to 600 s.
    assert result.statistics.empty_battery == pytest.approx(1 / 3, abs=0.05)
    assert result.statistics.flight_risk == {"f1": result.statistics.empty_battery}
    assert result.as_planned == pytest.approx(1 - result.statistics.empty_battery)
    assert len(result.statistics.makespans) == 900
    assert result.sensitivity[0].source == "road_time_per_day"
    assert np.mean(result.statistics.makespans < result.bad.makespan) == pytest.approx(
        0.95, abs=0.01
    )


def test_a_plan_that_is_infeasible_on_paper_is_stressed_with_a_warning(triangle):
    scenario, plan = triangle
    with pytest.warns(truckwing.InputWarning, match="infeasible even on paper"):
        result = truckwing.stress(vary(scenario, ["fleet.drone.endurance=300"]), plan, runs=10)
    assert (result.feasible, result.runs, result.as_planned) == (False, 10, 0)
