import tomllib
from dataclasses import replace

import numpy as np
import pytest

import truckwing
from benchmarks.simulated_fixes import simulated_fixes
from scenarios.errors import InputError, InputWarning
from scenarios.model.perturbations import Perturbations
from sim.engine import Simulator
from sim.observed import log_of
from sim.observed.logs.log_writing import write_entries
from sim.plan import DELIVER, Action, Flight, Plan, Route, Stop
from tests.builders import drone, scenario, truck
from tests.logged_day import ROWS, day, write_rows

TRUE = {
    "road_time": {"dist": "lognormal", "cv": 0.25, "mean": 1.3},
    "flight_time": {"dist": "lognormal", "cv": 0.08, "mean": 0.9},
    "service_time": {"dist": "gamma", "cv": 0.5, "mean": 1.1},
    "handling_time": {"dist": "lognormal", "cv": 0.2, "mean": 1.5},
}
STOPS = 12


def street():
    """The truck goes down a street, and the drone serves a house behind each stop."""
    points = {"depot": (0, 0)}
    stops, flights = [Stop("depot")], []
    for n in range(1, STOPS + 1):
        points |= {f"t{n}": (200 * n, 0), f"d{n}": (200 * n, 300)}
        actions = (Action("launch", f"f{n}"), DELIVER, Action("recover", f"f{n}"))
        stops.append(Stop(f"t{n}", actions))
        flights.append(Flight(f"f{n}", "drone-1", f"t{n}", (f"d{n}",), f"t{n}"))
    times = {"service_time": 90, "launch_time": 70, "recovery_time": 60, "swap_time": 20}
    fleets = truck(service_time=120), drone(carrier="truck", **times)
    plan = Plan((Route("truck-1", (*stops, Stop("depot"))),), tuple(flights))
    return scenario(points, *fleets), plan


def calibrated(folder, perturbations, days=40, edit=list):
    scenario, plan = street()
    simulator = Simulator(scenario, plan, perturbations=Perturbations(**perturbations))
    for number in range(days):
        rows = edit(log_of(scenario, simulator.run(7, number)).entries)
        write_entries(folder / f"{number}.csv", rows)
    return truckwing.calibrate(scenario, sorted(folder.glob("*.csv")))


def assert_recovered(table, true):
    for source, factor in true.items():
        assert table[source]["mean"] == pytest.approx(factor["mean"], rel=0.05), source
        assert table[source]["cv"] == pytest.approx(factor["cv"], rel=0.15), source


def test_it_recovers_the_parameters_that_made_the_logs(tmp_path):
    result = calibrated(tmp_path, TRUE)
    assert_recovered(result.table, TRUE)
    assert {key: result.table[key]["dist"] for key in TRUE} == {
        k: f["dist"] for k, f in TRUE.items()
    }
    assert all((fit.day_cv or 0) < fit.cv / 4 for fit in result.fits.values())

    (path,) = result.save(tmp_path)
    written = tomllib.loads(path.read_text())["perturbations"]
    assert day(perturbations=written).settings.perturbations == result.perturbations


def test_it_tells_a_slow_day_from_a_slow_leg(tmp_path):
    result = calibrated(tmp_path, TRUE | {"road_time_per_day": {"cv": 0.15}}, days=60)
    assert_recovered(result.table, TRUE)
    assert result.table["road_time_per_day"]["cv"] == pytest.approx(0.15, rel=0.25)


def test_missing_rows_and_breakdowns_do_not_bias_it(tmp_path):
    rng = np.random.default_rng(0)
    trouble = {"breakdown": {"at": [1000, 6000], "duration": "2 h"}}

    def with_gaps(rows):
        return [row for row in rows if rng.random() > 0.1 and row.event != "delay"]

    result = calibrated(tmp_path, TRUE | trouble, edit=with_gaps)
    assert_recovered(result.table, TRUE)
    assert result.fits["road_time"].left_out > 5


def test_times_to_the_minute_do_not_pass_for_noise(tmp_path):
    def to_the_minute(rows):
        return [row._replace(time=row.time // 60 * 60) for row in rows]

    result = calibrated(tmp_path, TRUE, edit=to_the_minute)
    assert_recovered(result.table, {key: TRUE[key] for key in ("road_time", "service_time")})
    assert result.table["flight_time"]["cv"] < 0.12  # the rounding alone has 0.18


def test_an_undisturbed_day_has_no_bias_and_no_spread(tmp_path):
    table = calibrated(tmp_path, {}, days=1).table
    assert table == {key: {"dist": "lognormal", "cv": 0, "mean": 1} for key in TRUE}


def test_a_log_with_too_few_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="too little to fit in 1 log"):
        truckwing.calibrate(day(), write_rows(tmp_path, ROWS[:5]))


def test_it_warns_that_wind_is_in_the_fitted_flight_time(tmp_path):
    calm = calibrated(tmp_path, {}, days=1).scenario
    windy = calm.settings.model_copy(update={"perturbations": Perturbations(wind={"speed": 1})})
    with pytest.warns(InputWarning, match="flight_time includes the effect of wind"):
        truckwing.calibrate(replace(calm, settings=windy), tmp_path / "0.csv")


def test_fixes_alone_show_the_bias_of_roads_and_service(tmp_path):
    points = {"depot": (0, 0)} | {f"c{n}": (900 * n, 700 * (n % 2)) for n in range(1, 9)}
    stops = (Stop(site, (DELIVER,)) for site in list(points)[1:])
    plan = Plan((Route("truck-1", (Stop("depot"), *stops, Stop("depot"))),))
    town = scenario(points, truck(speed=10, service_time=120))
    true = Perturbations(road_time=1.3, service_time=1.5)
    day = Simulator(town, plan, perturbations=true).run()
    for number in range(2):
        write_entries(tmp_path / f"{number}.csv", simulated_fixes(town, day, number))
    for given in (plan, None):
        fits = truckwing.calibrate(town, sorted(tmp_path.glob("*.csv")), plan=given).fits
        assert fits["road_time"].mean == pytest.approx(1.3, rel=0.05)
        assert fits["service_time"].mean == pytest.approx(1.5, rel=0.05)
