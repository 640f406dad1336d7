"""What a report says, with no browser."""

import html
from copy import deepcopy
from dataclasses import replace

import numpy as np

import truckwing
from planners.protocol import Improvement, Solution
from sim.plan import DELIVER, Plan, Route, Stop
from tests import builders, worked_day
from truckwing.playback import day_of
from truckwing.report import render_report
from truckwing.report.result_pages import page_of
from truckwing.report.stop_lists import stop_lists


def cards(result):
    return {card.label: card.value for card in page_of(result).cards}


def test_the_answer_is_on_top():
    assert cards(worked_day.searched()) == {
        "Verdict": "Feasible",
        "Makespan": "6 min 10 s",
        "Saving": "17.1%",
        "Risk": "Not tested",
    }


def test_the_risk_of_a_battery_that_is_always_too_small():
    result = worked_day.stressed(perturbations={"battery_health": 0.25})
    assert cards(result)["Risk"] == "100.0%"
    assert 'data-flight="f1"' in render_report(result)


def test_a_disturbed_run_is_not_called_feasible():
    result = worked_day.replayed(perturbations={"absent": {"site": "b"}})
    assert cards(result)["Verdict"] == "Off plan"


def test_perturbations_are_listed_in_whole_sentences():
    page = render_report(worked_day.stressed(perturbations={"absent": {"probability": 0.5}}))
    assert "<li>Each customer is absent (50% of days)</li>" in page


def test_the_best_of_a_comparison_and_of_a_sweep():
    assert cards(worked_day.compared())["Best plan"] == "with the drone"
    assert cards(worked_day.swept()) == {
        "Feasible": "5 of 6",
        "Best point": "10 min 10 s",
        "Saving": "39.0%",
    }


def test_a_comparison_gives_no_credit_for_leaving_parcels_over():
    comparison = worked_day.compared()
    alone, with_drone, _ = comparison.entries
    gives_up = deepcopy(with_drone.statistics)
    gives_up.rows["lost_parcels"], gives_up.lost = 1, 1.0
    entries = (
        replace(alone, difference=0.0, interval=(0.0, 0.0)),
        replace(with_drone, statistics=gives_up, difference=-70.0, interval=(-80.0, -60.0)),
    )
    comparison = replace(comparison, entries=entries)
    assert cards(comparison)["Best plan"] == "truck alone"
    assert "Lead" not in cards(comparison)
    table = page_of(comparison).before[0].blocks[1]
    column = table.header.index("Parcels left over")
    assert [row[column] for row in table.rows] == ["0.0%", "100.0%"]


def test_the_forecast_of_a_twin(tmp_path):
    shown = cards(worked_day.under_way(tmp_path))
    assert (shown["Forecast finish"], shown["Risk"]) == ("0:06:30", "Not tested")


def test_a_stop_list_has_clock_times():
    (driver,) = stop_lists(day_of(worked_day.replayed(start="08:00")))
    assert [(stop.site, stop.arrive, stop.leave, stop.actions) for stop in driver.stops] == [
        ("depot", "", "08:00:10", ["Launch drone-1 to c"]),
        (
            "a",
            "08:02:10",
            "08:02:50",
            ["Deliver 1 parcel", "Wait 10 s for drone-1", "Recover drone-1"],
        ),
        ("b", "08:03:40", "08:04:00", ["Deliver 1 parcel"]),
        ("depot", "08:06:10", "", []),
    ]


def test_a_notebook_gets_the_whole_report():
    result = worked_day.replayed()
    assert render_report(result) in html.unescape(result._repr_html_())


def test_a_thousand_customers_on_streets_take_under_five_megabytes():
    xy = np.random.default_rng(0).uniform(0, 8000, (1000, 2))
    points = {"depot": (4000, 4000)} | {f"customer {n}": tuple(at) for n, at in enumerate(xy)}
    scenario = builders.scenario(points, builders.truck(speed=10), roads={"kind": "grid"})
    # A route in random order has far longer legs than a planned one.
    stops = (Stop("depot"), *(Stop(site, (DELIVER,)) for site in list(points)[1:]), Stop("depot"))
    plan = Plan((Route("truck-1", stops),))
    history = tuple(Improvement(n, n, 1e6 - n, plan) for n in range(50))
    result = replace(truckwing.replay(scenario, plan), solution=Solution(plan, 1e6, history))
    assert len(render_report(result).encode()) < 5_000_000


def test_a_twin_lists_the_stops_ahead(tmp_path):
    (driver,) = stop_lists(day_of(worked_day.under_way(tmp_path)))
    assert [(stop.site, stop.arrive) for stop in driver.stops] == [
        ("b", "0:04:00"),
        ("depot", "0:06:30"),
    ]


def test_a_comparison_with_a_ground_plan_shows_the_saving():
    comparison = worked_day.compared()
    alone, with_drone = (entry.statistics.makespan["mean"] for entry in comparison.entries[:2])
    assert cards(comparison)["Expected saving"] == f"{1 - with_drone / alone:.1%}"
