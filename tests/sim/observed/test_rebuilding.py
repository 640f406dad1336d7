import pytest

from scenarios.errors import InputError
from scenarios.reading.loader import vary
from sim.engine import replay
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.state import GroundState
from tests.logged_day import MAKESPAN, PLAN, POINTS, ROWS, day, observed


def rest_of(observation):
    return replay(observation.intent.scenario, observation.state.plan, observation.state)


def without(*words):
    return [row for row in ROWS if not any(word in row for word in words)]


def test_the_state_has_who_is_where_and_what_is_delivered(tmp_path):
    state = observed(tmp_path, ROWS, 100).state
    assert state.ground["truck-1"] == GroundState(stop=1, arrived=False, since=5, started=0)
    assert (state.drones["drone-1"].aboard, state.drones["drone-1"].left_at) == (None, 5)
    assert state.holder == {"a": "truck-1", "b": "truck-1", "c": "truck-1", "d": "drone-1"}
    assert not state.delivered

    state = observed(tmp_path, ROWS, 875).state
    assert state.ground["truck-1"] == GroundState(stop=2, arrived=True, since=870, started=0)
    assert (state.drones["drone-1"].aboard, state.drones["drone-1"].left_at) == ("truck-1", None)
    assert state.delivered == {"a", "d"}


def test_a_whole_log_gives_back_the_events_of_the_run(tmp_path):
    def essence(events):
        return sorted(
            (e.vehicle, e.start, e.end, e.activity, e.site, e.to, round(e.battery_end or 0, 9))
            for e in events
        )

    assert essence(observed(tmp_path, ROWS, 1590).events) == essence(replay(day(), PLAN).events)


def test_a_vehicle_in_mid_leg_cannot_have_arrived_before_now(tmp_path):
    assert rest_of(observed(tmp_path, ROWS[:9], 1000)).makespan == MAKESPAN + 1000 - 870


def test_a_drone_in_mid_leg_cannot_have_arrived_before_now(tmp_path):
    rows = [*ROWS[:2], *ROWS[4:6]]
    assert rest_of(observed(tmp_path, rows, 320)).makespan == MAKESPAN + 320 - 205


def test_a_late_truck_leaves_the_drone_to_run_empty(tmp_path):
    (violation,) = rest_of(observed(tmp_path, [*ROWS[:4], ROWS[6]], 700)).violations
    assert (violation.rule, violation.time) == ("battery", pytest.approx(605))


def test_a_driver_may_take_the_customers_in_another_order(tmp_path):
    rows = [*ROWS[:9], "970,truck-1,arrive,c", "980,truck-1,deliver,c", "980,truck-1,depart,c"]
    rest = rest_of(observation := observed(tmp_path, rows, 1000))
    (route,) = observation.state.plan.routes
    assert [stop.at for stop in route.stops] == ["depot", "a", "c", "b", "depot"]
    assert (rest.feasible, rest.makespan) == (True, 980 + 300 + 10 + 500)


@pytest.mark.parametrize("missing", ROWS[:11])
def test_any_one_row_may_be_missing(tmp_path, missing):
    observation = observed(tmp_path, [row for row in ROWS if row != missing], 1000)
    rest = rest_of(observation)
    assert (rest.feasible, rest.makespan) == (True, MAKESPAN)
    assert observation.state.delivered == {"a", "b", "d"}
    assert bool(observation.assumed) == (missing.split(",")[2] not in ("arrive", "depart"))


@pytest.mark.parametrize("unkept", [["depart"], ["arrive"], ["arrive", "depart"], ["1,arrive,d"]])
@pytest.mark.parametrize("now", [320, 467, 600, 875, 1000, 1500])
def test_a_log_may_keep_no_rows_of_a_kind(tmp_path, unkept, now):
    rest = rest_of(observed(tmp_path, without(*unkept), now))
    assert (rest.feasible, rest.makespan) == (True, MAKESPAN)


def test_a_launch_that_was_passed_over_falls_to_the_truck(tmp_path):
    rows = ["0,truck-1,depart,depot", "300,truck-1,arrive,a", "310,truck-1,deliver,a"]
    observation = observed(tmp_path, [*rows, "310,truck-1,depart,a"], 500)
    assert observation.mended == ("truck-1 is taken to deliver at d, as flight f1 is off",)
    assert not observation.state.plan.flights
    assert rest_of(observation).feasible


def test_a_drone_that_fell_lies_where_its_time_in_the_air_took_it(tmp_path):
    observation = observed(tmp_path, [*ROWS[:2], "100,drone-1,fail,"], 200)
    (downed,) = observation.state.downed
    assert (downed.point, downed.parcels) == (pytest.approx((0, -190)), ("d",))
    assert "d" not in observation.state.holder
    assert not rest_of(observation).undelivered


def test_the_later_flights_of_a_drone_that_fell_go_to_the_truck_not_to_another_drone(tmp_path):
    first, a, b, *last = PLAN.routes[0].stops
    b = Stop("b", (Action("launch", "f2"), *b.actions, Action("recover", "f2")))
    flights = *PLAN.flights, Flight("f2", "drone-1", "b", ("e",), "b")
    plan = Plan((Route("truck-1", (first, a, b, *last)),), flights)
    two = vary(day(POINTS | {"e": (300, 500)}), ["fleet.drone.count=2"])
    rest = rest_of(observed(tmp_path, [*ROWS[:2], "100,drone-1,fail,"], 200, two, plan))
    assert [e.vehicle for e in rest.events if e.activity == "deliver" and e.site == "e"] == [
        "truck-1"
    ]


def test_the_parcel_of_a_drone_that_was_fetched_is_on_the_truck(tmp_path):
    rows = [*ROWS[:2], "100,drone-1,fail,", *ROWS[4:6], "400,drone-1,recover,a"]
    observation = observed(tmp_path, rows, 400)
    assert observation.state.holder["d"] == "truck-1"
    assert rest_of(observation).feasible


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*ROWS[:6], "330,truck-1,deliver,a"], "a is delivered twice: row 7 .* and row 8 "),
        ([*ROWS[:6], "400,drone-1,deliver,a"], "a is delivered twice: row 7 .* and row 8 "),
        (["3,drone-1,recover,a", *ROWS[:2]], "lands before its launch: row 2 .* row 3 "),
        (["3,drone-1,recover,a", *ROWS[:4]], "lands before its launch: row 2 .* row 3 "),
        (["3,drone-1,deliver,d", *ROWS[:2]], "delivers before its launch: row 2 .* row 3 "),
        ([*ROWS[:4], "100,drone-1,fail,"], "works on after it is out: row 6 .* row 4 "),
        ([*ROWS[:5], "305,truck-1,arrive,c"], "two sites at once.* row 6 .* row 7 "),
    ],
)
def test_a_contradiction_names_its_rows(tmp_path, rows, words):
    with pytest.raises(InputError, match=f"log.csv: .*{words}"):
        observed(tmp_path, rows, 1000)
