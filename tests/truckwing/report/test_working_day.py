"""A day with windows, a break, a pad and prices, as the user sees it."""

import json
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import truckwing
from planners.protocol import NoPlanError, Solution
from planners.registry import PLANNERS
from tests import builders
from tests.command_line import answer, invoke, write_triangle
from tests.sim.days import carried, line, plan
from truckwing.playback import day_of
from truckwing.presenting import PICTURES
from truckwing.report.result_pages import page_of
from truckwing.report.stop_lists import stop_lists
from truckwing.results.output import PICTURE_NAMES

# The truck is at a at 1000 s, waits until 1200 s, rests until 1800 s, and is at b at 2800 s, which
# is 360 s late. It is home at 4800 s after 4 km. The drone flies 3 km, to c and back to a.
DAY = line(
    {
        "a": (1000, {"earliest": 1200, "latest": 1500}),
        "b": (2000, {"latest": 2440, "parcels": 2}),
        "c": -1000,
        "far": (3000, {"penalty": 7}),
        "pad": 500,
    },
    builders.truck(
        fixed_cost=20,
        cost_per_km=0.5,
        cost_per_hour=9,
        co2_per_km=0.25,
        shift_end=5400,
        **{"break": {"duration": 600, "earliest": 900, "latest": 2000}},
    ),
    carried(cost_per_flight=1),
    objective={"minimize": "cost", "late_cost_per_hour": 30},
    start="08:00",
)
PLAN = plan("truck-1: depot +f1, a * z -f1, b *, depot", "f1 drone-1: depot c a")
COSTS = {"fixed": 20, "distance": 2, "time": 12, "flights": 1, "lateness": 3, "penalties": 7}


@pytest.fixture(scope="module")
def result():
    # Alone, it goes on to c: 6 km and 6800 s, so 20 + 3 + 17 + 3 + 7 = 50.
    alone = truckwing.replay(DAY, plan("truck-1: depot, a * z, b *, c *, depot"))
    return replace(truckwing.replay(DAY, PLAN), ground=alone, ground_makespan=alone.makespan)


def test_the_summary_has_the_accounts(result):
    summary = json.loads(json.dumps(result.summary()))
    assert summary["costs"] == pytest.approx(COSTS)
    assert (summary["cost"], summary["cost_per_parcel"]) == pytest.approx((45, 45 / 4))
    assert (summary["distance"], summary["co2"]) == ({"ground": 4000, "air": 3000}, 1)
    assert summary["late"] == [{"site": "b", "seconds": 360}]
    assert [each["site"] for each in summary["left_out"]] == ["far"]
    assert (summary["saving"], summary["ground"]["cost"]) == pytest.approx((0.1, 50))
    assert summary["vehicles"]["drone-1"]["cost"] == 1


def test_the_text_and_the_page_set_it_beside_ground_vehicles_alone(result):
    lines = [" ".join(each.split()) for each in str(result).splitlines()]
    assert lines[1] == "Cost 45.00, or 11.25 a parcel"
    for expected in ("Driven 4.0 km 6.0 km", "CO2 1.00 kg 1.50 kg", "- time 12.00 17.00"):
        assert expected in lines
    assert "- b: 6 min 00 s after its window" in lines
    cards = {card.label: card.value for card in page_of(result).cards}
    assert (cards["Cost"], cards["Saving"]) == ("45.00", "10.0%")


def test_the_stop_list_has_windows_and_the_break(result):
    (driver,) = stop_lists(day_of(result))
    _, a, b, _ = driver.stops
    assert (a.window, b.window) == ("08:20 – 08:25", "until 08:40:40")
    assert a.actions[0] == "Wait 3 min 20 s for the window to open"
    assert a.actions[2] == "Take your break, 08:20 – 08:30"
    assert b.actions == ["Deliver 2 parcels, 6 min 00 s LATE"]
    assert driver.summary.endswith("break at 08:20; back by 09:30 at the latest")


def test_the_pictures_show_windows_lateness_shift_ends_pads_and_who_is_left_out(result):
    def drawn(plot):
        ax = plot(result, ax=Figure().add_subplot())
        labels = {text.get_text() for text in ax.get_legend().get_texts()}
        return labels, [list(line.get_xdata()) for line in ax.lines]

    labels, lines = drawn(truckwing.plot_timeline)
    assert {"Break", "Late", "Shift ends", "Window, with its deliveries"} <= labels
    assert all(each in lines for each in ([1200], [2800], [5400, 5400]))
    labels, lines = drawn(truckwing.plot_map)
    assert {"Pad", "Late", "Left out, at its penalty"} <= labels
    assert all(each in lines for each in ([500], [3000]))


def test_the_page_tells_of_a_late_delivery(result, open_report):
    page = open_report(result)
    x, y = page.evaluate("player.map.plane.places([2])[0]")
    page.hover("#map", position={"x": x, "y": y})
    assert "Window until 08:40:40 Late by 6 min 00 s" in " ".join(page.inner_text("#facts").split())
    assert page.inner_text("#delivered").endswith("of 4 delivered")


def test_geojson_has_windows_breaks_and_pads(result, tmp_path):
    with pytest.warns(truckwing.InputWarning):
        truckwing.write_geojson(result, tmp_path / "day.geojson")
    features = json.loads((tmp_path / "day.geojson").read_text())["features"]
    found = {(p["kind"], p.get("site")): p for p in (each["properties"] for each in features)}
    assert (found["customer", "b"]["late"], found["customer", "b"]["latest"]) == (360, 2440)
    assert found["customer", "far"]["penalty"] == 7
    assert found["customer", "far"]["left_out"]
    assert found["break", "a"]["end_time"] == "08:30:00"
    assert ("pad", "pad") in found


class GivesUp:
    def refusal(self, scenario):
        return None

    def solve(self, scenario, driver):
        partial = Solution(plan("truck-1: depot, b *, depot"), 600, left_out={"a": "too far"})
        raise NoPlanError("a: too far", partial)


@pytest.mark.parametrize("command", ["plan", "run"])
def test_a_partial_plan_is_written_and_exits_1(command, tmp_path, monkeypatch):
    monkeypatch.setitem(PLANNERS, "gives-up", "builtins:GivesUp")
    monkeypatch.setattr("builtins.GivesUp", GivesUp, raising=False)
    words = command, write_triangle(tmp_path)[0], "--planner", "gives-up", "--out", tmp_path
    summary = answer(*words, "--no-plots", code=1)
    assert summary["left_out"] == [{"site": "a", "reason": "too far"}]
    assert (summary["feasible"], summary["makespan"]) == (False, 600)
    assert "too far" in summary["error"]
    assert truckwing.load_plan(tmp_path / "plan.json").routes[0].stops[1].at == "b"


def test_no_earlier_picture_stays_beside_new_results(tmp_path):
    out = tmp_path / "out"
    truckwing.replay(*write_triangle(tmp_path)).save(out, formats=("png", "svg"))
    (out / "map.png").write_bytes(b"the user's own")
    invoke("replay", *write_triangle(tmp_path), "--out", out, "--no-plots")
    assert {path.name for path in out.iterdir()} == {"events.csv", "summary.json", "map.png"}
    assert {name for names in PICTURES.values() for name in names} == set(PICTURE_NAMES)


def test_a_fallen_drone_is_a_stop_of_its_own_and_rides_home():
    # The battery ends 600 m from the depot, at 700 s. The truck is there 600 s later.
    tired = builders.drone(endurance=700)
    scenario = line({"a": 1000}, builders.truck(), tired, perturbations={"wind": {"speed": 0}})
    day = day_of(truckwing.replay(scenario, plan("f1 drone-1: depot a depot"), run=0))
    _, fetch, _ = next(stop_lists(day)).stops
    assert fetch[:3] == ("where drone-1 lies", "x 600, y 0", "0:21:40")
    assert day.position("drone-1", day.end).tolist() == [0, 0]
