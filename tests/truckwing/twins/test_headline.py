"""Days worked by hand. A van does 10 m/s and stops 2 min: a at 08:05, b at 08:12, home 08:24."""

import pytest

import truckwing
from scenarios.errors import InputError, InputWarning
from scenarios.reading.loader import vary
from tests.builders import drone, scenario, truck
from tests.logged_day import write_rows
from tests.sim.days import plan

POINTS = {"depot": (0, 0), "a": (3000, 0), "b": (6000, 0)}
ROUND = plan("van-1: depot, a *, b *, depot")
HEADER = "time,vehicle,event,site,until,x,y,battery"
LEAVES, AT_A = "08:00,van-1,depart,depot", "08:05,van-1,arrive,a"
NOISE = {"road_time": {"cv": 0.2}}
FLYING = plan("van-1: depot +f1, a * -f1, depot", "f1 drone-1: depot x a")


def day(points=POINTS, van=(), *drones, **tables):
    vans = truck(name="van", speed=10, service_time=120, **dict(van))
    return scenario(points, vans, *drones, **{"start": "08:00"} | tables)


def with_drone(**tables):
    points = {"depot": (0, 0), "a": (3000, 0), "x": (3000, 6000)}
    return day(points, (), drone(carrier="van", speed=20, endurance=1200), **tables)


def twin(folder, rows, scenario=None, route=ROUND, header=HEADER, **options):
    path = write_rows(folder, rows, header)
    return truckwing.twin(scenario or day(), route, path, workers=1, **options)


def test_a_van_that_stands_at_a_stop_for_hours_is_late_and_promises_nothing_for_the_past(tmp_path):
    result = twin(tmp_path, [LEAVES, AT_A], at="11:00")
    assert (result.status, result.delay) == ("late", 10_800 - 420)
    assert result.headline == "2 h 53 min late; van-1 is 2 h 53 min overdue at a"
    assert min(window.p05 for window in result.windows.values()) == 10_800


def test_a_van_may_be_overdue_to_leave(tmp_path):
    (alert,) = twin(tmp_path, [LEAVES, AT_A, "08:07,van-1,deliver,a"], at="08:20").alerts
    assert alert.message == "van-1 is 13 min 00 s overdue to leave a"


def test_a_late_van_is_late_though_another_ends_the_day(tmp_path):
    both = plan("van-1: depot, a *, depot", "van-2: depot, b *, depot")
    rows = [LEAVES, "08:00,van-2,depart,depot", "08:01,van-1,delay,,08:07"]
    result = twin(tmp_path, rows, day(van={"count": 2}), both)
    assert (result.status, result.headline, result.delay) == ("late", "van-1 is 6 min late", 0)


def test_a_missed_window_and_an_overrun_shift_are_told_with_their_amounts(tmp_path):
    tight = day(POINTS | {"b": (6000, 0, {"latest": "08:13"})}, {"shift_end": "08:25"})
    result = twin(tmp_path, [LEAVES, "08:01,van-1,delay,,08:03"], tight)
    assert (
        result.headline
        == "b misses its window by 1 min 00 s; van-1 overruns its shift by 1 min 00 s"
    )
    assert (result.status, result.on_time) == ("late", 0.5)
    assert result.summary()["late"] == [
        {"site": "b", "latest": 780, "time": 840, "seconds": 60, "risk": 1}
    ]


def test_a_window_that_may_be_missed_is_a_risk(tmp_path):
    tight = day(POINTS | {"b": (6000, 0, {"latest": "08:12:30"})}, perturbations=NOISE)
    result = twin(tmp_path, [LEAVES], tight, runs=100)
    assert (result.status, result.headline) == ("at risk", "at risk: b may be served late")


def test_the_cost_is_that_of_the_whole_day(tmp_path):
    priced = day(van={"cost_per_km": 1, "cost_per_hour": 60, "fixed_cost": 5})
    result = twin(tmp_path, [LEAVES, "08:02,van-1,delay,,08:12"], priced, at="08:06")
    assert result.cost["mean"] == pytest.approx(5 + 12 + 34)


@pytest.mark.parametrize("at", ["08:30", "09:03", "10:00"])
def test_a_van_that_is_to_start_later_is_neither_overdue_nor_paid_before_then(tmp_path, at):
    later, priced = plan("van-1@3600: depot, a *, b *, depot"), day(van={"cost_per_hour": 60})
    log = truckwing.replay(priced, later).save_log(tmp_path / "log.csv")
    result = truckwing.twin(priced, later, log, at=at)
    assert (result.alerts, result.delay, result.cost["mean"]) == ([], 0, pytest.approx(24))


def test_a_broken_plan_is_never_as_planned_and_its_fallback_is_an_instruction(tmp_path):
    spare = day(van={"count": 2}, perturbations=NOISE)
    result = twin(tmp_path, [LEAVES, "08:03,van-1,fail,"], spare, runs=20, at="08:04")
    assert (result.status, result.as_planned, result.delivered_share) == ("broken", 0, 1)
    (told,) = result.instructions
    assert told.startswith("van-2 takes replacements from depot to ")


def test_a_van_that_is_repaired_goes_on_from_where_it_stood(tmp_path):
    rows = [LEAVES, "08:03,van-1,fail,", "08:23,van-1,repair,"]
    result = twin(tmp_path, rows, day(van={"count": 2}))
    assert (result.status, result.delay, result.instructions) == ("late", 1200, [])
    assert result.windows["a"].p50 == 1500


def test_an_absent_customer_is_neither_delivered_nor_tried_again(tmp_path):
    away = vary(day(), perturbations={"absent": {"site": "a"}})
    log = truckwing.replay(away, ROUND).save_log(tmp_path / "log.csv")
    for at, status in ("08:08", "on course"), (None, "finished"):
        result = truckwing.twin(day(), ROUND, log, at=at)
        assert (result.status, list(result.unserved), result.delivered_share) == (
            status,
            ["a"],
            0.5,
        )
        assert (result.makespan["mean"], "a" in result.state.delivered) == (1440, False)
    assert "as planned" not in str(result)


def test_a_downed_drone_is_fetched_as_in_the_engines_day(tmp_path):
    true = truckwing.replay(with_drone(perturbations={"drone_failure": {"at": 360}}), FLYING)
    result = truckwing.twin(with_drone(), FLYING, true.save_log(tmp_path / "log.csv"), at=390)
    # It flew 24.6 s of the way back from x. The van leaves a at 420 s, and fetching takes 300 s.
    north = 6000 - 20 * (360 - 45_000_000**0.5 / 20)
    finish = 420 + north / 10 + 300 + (3000**2 + north**2) ** 0.5 / 10
    assert result.makespan["mean"] == pytest.approx(finish) == true.makespan
    assert result.status == "broken"
    assert "van-1 fetches drone-1 where it lies" in result.instructions[0]


@pytest.mark.parametrize(("home", "status"), [("08:34", "finished"), ("08:12", "broken")])
def test_a_fetch_with_no_row_is_taken_as_done_if_there_was_time(tmp_path, home, status):
    rows = ["08:00,drone-1,launch,depot", LEAVES, "336,drone-1,deliver,x", "08:06,drone-1,fail,"]
    rows += [AT_A, "08:07,van-1,deliver,a", "08:07,van-1,depart,a", f"{home},van-1,arrive,depot"]
    assert twin(tmp_path, rows, with_drone(), FLYING).status == status


def test_a_van_that_has_come_to_the_drone_is_not_sent_for_it_again(tmp_path):
    rows = ["0,drone-1,launch,depot", LEAVES, "180,drone-1,fail,x", AT_A, "420,van-1,deliver,a"]
    rows += ["420,van-1,depart,a", "1020,van-1,arrive,x"]
    result = twin(tmp_path, rows, with_drone(), FLYING, at=1100)
    assert result.makespan["mean"] == pytest.approx(1020 + 300 + 120 + 45_000_000**0.5 / 10)


def test_a_grounding_holds_the_next_launch_until_a_later_row_lifts_it(tmp_path):
    usual, rows = truckwing.replay(with_drone(), FLYING).makespan, ["08:00,,grounding,,08:30"]
    assert twin(tmp_path, rows, with_drone(), FLYING).makespan["mean"] == pytest.approx(
        usual + 1800
    )
    lifted = twin(tmp_path, [*rows, "08:10,,grounding,,08:10"], with_drone(), FLYING)
    assert lifted.makespan["mean"] == pytest.approx(usual + 600)


@pytest.mark.parametrize(
    ("charge", "status"), [("0.9", "on course"), ("20%", "broken"), ("20", "broken")]
)
def test_a_reported_battery_holds_over_the_computed_one(tmp_path, charge, status):
    rows = ["08:00,drone-1,launch,depot", LEAVES, f"08:01,drone-1,position,,,,,{charge}"]
    result = twin(tmp_path, rows, with_drone(), FLYING)
    assert result.status == status
    assert result.vehicles[1].battery == pytest.approx(0.9 if charge == "0.9" else 0.2)


@pytest.mark.parametrize(
    ("rows", "finish"),
    [
        (["08:17,van-1,break,a", "08:17,van-1,depart,a"], 2040),
        (["08:17,van-1,depart,a"], 2040),
        (["08:07,van-1,depart,a"], 2040),
        (["08:07,van-1,depart,a", "08:19,van-1,break,"], 2040),
    ],
)
def test_a_break_is_taken_once(tmp_path, rows, finish):
    rest = {"break": {"duration": 600, "earliest": "08:00", "latest": "08:20"}}
    route = plan("van-1: depot, a * z, b *, depot")
    result = twin(tmp_path, [LEAVES, AT_A, "08:07,van-1,deliver,a", *rows], day(van=rest), route)
    assert result.makespan["mean"] == finish
    assert [event.activity for event in result.events].count("break") == 1


def test_a_failed_delivery_does_not_fail_the_van(tmp_path):
    header = "time,vehicle,status,stop"
    with pytest.raises(InputError, match="row 2: 'failed' at a has two readings; write 'absent'"):
        twin(tmp_path, ["08:07,van-1,failed,a"], header=header)
    result = twin(tmp_path, ["08:07,van-1,Delivery failed,a"], header=header)
    assert (result.makespan["mean"], list(result.unserved)) == (1440, ["a"])


def test_a_log_in_utc_that_is_hours_off_a_local_start_is_refused(tmp_path):
    rows = ["2026-03-31T12:00:00Z,van-1,depart,depot"]
    with pytest.warns(InputWarning), pytest.raises(InputError, match='start = "08:00-04:00"'):
        twin(tmp_path, rows)
    assert twin(tmp_path, rows, day(start="08:00-04:00")).headline == "on course"


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (["0,van-1,depart,depot", "5,van-1,arrive,a"], "cannot be done in 5 s.*'time \\(min\\)'"),
        (["10:00,van-1,depart,depot"], "2 h 00 min 00 s after its time in the plan"),
    ],
)
def test_times_that_do_not_fit_the_plan_are_doubted(tmp_path, rows, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert "Check the log" in str(twin(tmp_path, rows))


def test_fixes_beside_events_give_one_day(tmp_path):
    way = [(t, min(10 * t, 3000) + 10 * max(t - 420, 0)) for t in range(10, 600, 30)]
    fixes = write_rows(tmp_path, [f"{t},{x},0" for t, x in way], "time,x,y", "van-1.csv")
    events = write_rows(tmp_path, ["08:07,van-1,absent,a"])
    result = truckwing.twin(day(), ROUND, [events, fixes])
    assert (result.makespan["mean"], list(result.unserved)) == (pytest.approx(1440, abs=3), ["a"])
    assert "inferred.csv" in {path.name for path in result.save(tmp_path / "out", plots=False)}


def test_a_day_that_has_stopped_grows_no_later(tmp_path):
    result = twin(tmp_path, [LEAVES, AT_A, "08:06,van-1,fail,a"], at="09:00")
    assert result.headline == "THE PLAN NO LONGER WORKS; 2 customers unserved"
    assert result.makespan["mean"] == 360


def test_a_van_that_stayed_in_while_another_did_the_rescue_costs_nothing(tmp_path):
    points = POINTS | {"x": (3000, 6000)}
    spare = day(points, {"count": 2, "fixed_cost": 50}, drone(speed=20))
    both = plan("van-1: depot, a *, b *, depot", "f1 drone-1: depot x depot")
    rows = ["08:00,drone-1,launch,depot", LEAVES, "08:02,drone-1,fail,"]
    assert twin(tmp_path, rows, spare, both).instructions[0].startswith("van-2 fetches")
    rows += ["08:07,van-1,deliver,a", "08:16,drone-1,recover,x", "08:25,van-1,deliver,x"]
    result = twin(tmp_path, rows, spare, both)
    assert (result.cost["mean"], result.instructions) == (50, [])


def test_an_order_that_the_plan_leaves_out_is_not_open(tmp_path):
    result = twin(tmp_path, [LEAVES], day(POINTS | {"z": (9000, 0, {"penalty": 1})}))
    assert result.open_customers == ["a", "b"]
    assert "0 of 3; 1 left out by the plan" in str(result)
