import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest

import truckwing
from scenarios.errors import InputError
from sim.engine import Simulator
from sim.observed import write_log
from sim.plan_file import plan_document
from tests.logged_day import MAKESPAN, PLAN, ROWS, day, write_rows

NOISE = {
    "road_time": {"cv": 0.2},
    "road_time_per_day": {"cv": 0.15},
    "flight_time": {"cv": 0.1},
    "service_time": {"cv": 0.4},
    "handling_time": {"cv": 0.2},
}


def twin(folder, rows, scenario=None, **options):
    return truckwing.twin(scenario or day(), PLAN, write_rows(folder, rows), workers=1, **options)


def test_with_no_perturbations_the_forecast_is_exact(tmp_path):
    result = twin(tmp_path, ROWS, at=400)
    assert (result.runs, result.as_planned, result.alerts) == (1, 1, [])
    assert (result.makespan["p50"], result.makespan["sd"]) == (MAKESPAN, 0)
    assert result.windows == {"b": (870,) * 3, "c": (1180,) * 3}
    assert [(each.status, each.site) for each in result.vehicles] == [("at", "a"), ("flying", "a")]
    assert result.vehicles[1].battery == pytest.approx(1 - 395 / 600)
    assert not result.finished
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


@pytest.mark.parametrize("at", [600, "600", "10 min", "08:10", "2026-03-31T08:10:00"])
def test_now_is_given_like_any_time_in_a_log(tmp_path, at):
    assert twin(tmp_path, ROWS, day(start="08:00"), at=at).now == 600


def test_now_may_be_the_wall_clock(tmp_path):
    start = (datetime.now() - timedelta(minutes=10)).isoformat(timespec="seconds")
    assert 600 <= twin(tmp_path, ROWS, day(start=start), at="now").now < 800


@pytest.mark.parametrize("at", [-1, "soon", "08:10", "nan"])
def test_a_moment_that_means_nothing_is_refused(tmp_path, at):
    with pytest.raises(InputError, match="at = "):
        twin(tmp_path, ROWS, at=at)


def test_a_whole_log_leaves_nothing_to_chance(tmp_path):
    result = twin(tmp_path, ROWS, day(perturbations=NOISE), runs=20)
    assert (result.now, result.finished, result.windows) == (MAKESPAN, True, {})
    assert (result.makespan["mean"], result.makespan["sd"]) == (MAKESPAN, 0)


def test_a_flight_that_the_truck_may_be_too_late_for_is_an_alert(tmp_path):
    # The truck leaves 250 s late, and must be at a by 595 s: its 300 s may grow by 13.3%.
    rows = [ROWS[0], "255,truck-1,depart,depot", *ROWS[2:4]]
    noise = {"road_time": {"dist": "uniform", "low": 0.8, "high": 1.2}}
    result = twin(tmp_path, rows, day(perturbations=noise), at=260, runs=600)
    (alert,) = result.alerts
    assert (alert.kind, alert.vehicle, alert.flight, alert.site) == (
        "battery",
        "drone-1",
        "f1",
        "a",
    )
    assert alert.risk == pytest.approx((1.2 - 340 / 300) / 0.4, abs=0.05)

    (alert,) = twin(tmp_path, rows, at=260).alerts
    assert "down to 7% of its battery, not 23%" in alert.message


def test_a_day_that_a_failure_ends_early_does_not_read_as_a_gain(tmp_path):
    result = twin(tmp_path, [*ROWS[:9], "500,truck-1,fail,"])
    assert result.summary()["unserved"].keys() == {"b", "c"}
    assert "2 customers LEFT UNSERVED" in str(result)
    assert "on the plan" not in str(result)


def test_a_plan_may_be_given_as_its_parsed_file(tmp_path):
    result = truckwing.twin(day(), plan_document(PLAN), write_rows(tmp_path, ROWS))
    assert result.plan == PLAN


def test_a_silent_vehicle_is_an_alert(tmp_path):
    (alert,) = twin(tmp_path, ROWS[:9], at=870 + 660).alerts
    assert alert.message == "truck-1 is 11 min 00 s overdue at b"


def test_a_day_that_has_been_slow_is_expected_to_stay_slow(tmp_path):
    # Both legs so far took half as long again. The 700 s of driving that are left will too.
    rows = [*ROWS[:4], "455,truck-1,arrive,a", "470,truck-1,depart,a", "1070,truck-1,arrive,b"]
    scenario = day(perturbations={"road_time_per_day": {"cv": 0.3}})
    result = twin(tmp_path, rows, scenario, runs=10)
    assert result.pace == {"road_time_per_day": pytest.approx(1.5, rel=1e-3)}
    assert result.makespan["mean"] == pytest.approx(1070 + 1.5 * 700 + 20, rel=1e-3)


def test_the_90_percent_interval_holds_the_true_finish_on_nine_days_in_ten(tmp_path):
    scenario, held = day(perturbations=NOISE, endurance=900), []
    days = Simulator(scenario, PLAN, perturbations=scenario.settings.perturbations)
    for number in range(300):
        write_log(tmp_path / "log.csv", scenario, true := days.run(1000, number))
        options = {"at": MAKESPAN / 2, "runs": 39, "seed": number, "workers": 1}
        result = truckwing.twin(scenario, PLAN, tmp_path / "log.csv", **options)
        low, high = result.interval
        held.append(low <= true.makespan <= high)
    assert 0.85 <= np.mean(held) <= 0.95
