import numpy as np
import pytest
from matplotlib.figure import Figure

import truckwing
from scenarios.geometry.polylines import along, part_of
from scenarios.reading.loader import vary
from tests import worked_day
from tests.random_scenarios import random_scenario
from tests.sim.random_plans import random_plan
from truckwing.playback import day_of
from truckwing.time_of_day import format_clock

CORNER = np.array([[0.0, 0.0], [30.0, 0.0], [30.0, 10.0]])


@pytest.mark.parametrize(("vehicle", "time", "place"), worked_day.POSITIONS)
def test_positions(vehicle, time, place):
    assert day_of(worked_day.replayed()).position(vehicle, time) == pytest.approx(place)


def test_a_manhattan_leg_turns_a_corner():
    day = day_of(worked_day.replayed(roads={"kind": "manhattan"}))
    drives = [leg.path.tolist() for leg in day.legs if leg.event.activity == "drive"]
    assert drives == [
        [[0, 0], [1200, 0]],
        [[1200, 0], [1200, 500]],
        [[1200, 500], [0, 500], [0, 0]],
    ]
    assert day.position("truck-1", 240 + 130) == pytest.approx((0, 400))
    assert day.position("drone-1", 110) == pytest.approx((400, 600))


def test_the_battery_drains_from_leaving_until_the_recovery():
    times, levels = zip(
        *day_of(worked_day.replayed()).tracks["drone-1"].battery_curve(), strict=True
    )
    assert np.interp([0, 10, 110, 160, 170], times, levels) == pytest.approx(
        [1, 1, 0.75, 0.625, 0.625]
    )


def test_a_truck_stands_where_it_breaks_down():
    breakdown = {"vehicle": "truck-1", "at": 305, "duration": 100}
    day = day_of(worked_day.replayed(perturbations={"breakdown": breakdown}))
    for time, place in ((305, (600, 250)), (400, (600, 250)), (437.5, (300, 125))):
        assert day.position("truck-1", time) == pytest.approx(place)
        assert day.position("drone-1", time) == pytest.approx(place)


def test_a_day_under_way_has_each_activity_once(tmp_path):
    day = day_of(worked_day.under_way(tmp_path))
    truck = day.events_by_vehicle["truck-1"]
    assert [e.to for e in truck if e.activity == "drive"] == ["a", "b", "depot"]
    assert {site: e.end for site, e in day.deliveries.items()} == {"c": 85, "a": 180, "b": 260}
    assert day.position("drone-1", 215) == pytest.approx((1200, 250))


def test_paths_are_measured_along_their_bends():
    assert along(CORNER, 0.875).tolist() == [30, 5]
    assert part_of(CORNER, 0.5, 0.875).tolist() == [[20, 0], [30, 0], [30, 5]]


@pytest.mark.parametrize(
    ("start", "seconds", "text"),
    [(None, 3725, "1:02:05"), (8 * 3600, 59.6, "08:01:00"), (23 * 3600, 7200, "01:00:00 +1d")],
)
def test_clock(start, seconds, text):
    assert format_clock(start, seconds) == text


def test_a_sweep_has_no_day():
    with pytest.raises(TypeError, match="a Sweep has no single day"):
        day_of(worked_day.swept())


@pytest.mark.filterwarnings("ignore::truckwing.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_any_run_can_be_shown(seed, tmp_path):
    """Random plans break every rule, and these days bring every contingency."""
    scenario = random_scenario(seed)
    plan = random_plan(scenario, seed)
    trouble = {
        "road_time": {"cv": 0.5},
        "absent": {"probability": 0.2},
        "breakdown": {"probability": 0.4, **({"duration": 50} if seed % 3 else {})},
    }
    if scenario.carried_drones or scenario.depot_drones:
        trouble["drone_failure"] = {"probability": 0.3}
    disturbed = vary(scenario, perturbations=trouble)
    policy = ("blind", "careful")[seed % 2]
    for result in (
        truckwing.replay(scenario, plan),
        truckwing.replay(disturbed, plan, run=seed, policy=policy),
    ):
        day, sites = day_of(result), scenario.sites
        for event in day.events:
            if event.activity == "deliver" and event.end > event.start and result.feasible:
                place = day.position(event.vehicle, (event.start + event.end) / 2)
                assert place == pytest.approx(sites.xy[sites.index[event.site]])
        truckwing.write_report(result, tmp_path / "report.html")
        truckwing.write_geojson(result, tmp_path / "day.geojson")
        truckwing.plot_timeline(result, ax=Figure().add_subplot())
        truckwing.plot_map(result, ax=Figure().add_subplot())


def test_an_empty_battery_is_listed_once_and_in_order():
    trouble = {"battery_health": 0.25, "breakdown": {"at": 20, "duration": 5}}
    setbacks = day_of(worked_day.replayed(perturbations=trouble)).setbacks
    assert [(each.kind, each.time) for each in setbacks[:2]] == [
        ("breakdown", 20),
        ("battery", pytest.approx(110)),
    ]
    assert "empty_battery" not in [each.kind for each in setbacks]
