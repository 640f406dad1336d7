"""Stops inferred from fixes. The van does 10 m/s and delivers in 2 min, on a round of 3 km legs."""

import warnings

import numpy as np
import pytest

from benchmarks.simulated_fixes import simulated_fixes
from scenarios.errors import InputError, InputWarning
from scenarios.reading.draft import Draft
from sim.engine import replay
from sim.observed import Log, observe, read_log
from sim.observed.logs.log_entries import Entry
from tests.builders import drone, scenario, truck
from tests.logged_day import write_rows
from tests.sim.days import plan

POINTS = {"depot": (0, 0), "a": (3000, 0), "b": (3000, 3000), "c": (0, 3000)}
ROUND = plan("truck-1: depot, a *, b *, c *, depot")
FINISH = 4 * 300 + 3 * 120


def day(points=POINTS, *drones):
    return scenario(points, truck(speed=10, service_time=120), *drones)


def fixes(*way, until, noise=15.0, every=30):
    """Along a way of points and of seconds to stand still."""
    times, points = [0.0], [way[0]]
    for step in way[1:]:
        is_point = isinstance(step, tuple)
        times.append(
            times[-1] + (np.hypot(*np.subtract(step, points[-1])) / 10 if is_point else step)
        )
        points.append(step if is_point else points[-1])
    rng, (xs, ys) = np.random.default_rng(1), np.transpose(points)
    return [
        Entry(
            t,
            "truck-1",
            "position",
            "",
            xy=(np.interp(t, times, xs) + dx, np.interp(t, times, ys) + dy),
        )
        for t in np.arange(7.0, until, every).tolist()
        for dx, dy in [rng.normal(0, noise, 2)]
    ]


DEPOT, A, B, C = POINTS.values()
AS_PLANNED = DEPOT, A, 120, B, 120, C, 120, DEPOT


def seen(rows, now=None, scenario=None, route=ROUND):
    scenario = scenario or day()
    observation = observe(scenario, route, Log(tuple(rows)), now or max(row.time for row in rows))
    return observation, replay(scenario, observation.state.plan, observation.state)


def times_of(observation, event):
    return {row.site: row.time for row in observation.inferred if row.event == event}


def test_arrivals_and_departures_are_found_between_the_fixes():
    observation, _ = seen(fixes(*AS_PLANNED, until=1700))
    arrivals = {"a": 300, "b": 720, "c": 1140, "depot": FINISH}
    assert times_of(observation, "arrive") == pytest.approx(arrivals, abs=8)
    departures = {"depot": 0, "a": 420, "b": 840, "c": 1260}
    assert times_of(observation, "depart") == pytest.approx(departures, abs=8)
    assert observation.state.delivered == {"a", "b", "c"}
    assert (
        "4 arrivals, 4 departures, 3 deliveries inferred from 57 fixes" in observation.inference[0]
    )


@pytest.mark.parametrize(
    ("now", "every"), [(100, 30), (350, 1), (350, 30), (600, 30), (900, 120), (1400, 30)]
)
def test_a_van_that_keeps_to_the_plan_is_forecast_to(now, every):
    _, rest = seen(fixes(*AS_PLANNED, until=now, every=every))
    assert rest.makespan == pytest.approx(FINISH, abs=15)


def test_a_van_is_placed_along_its_leg_and_keeps_the_time_that_it_lost():
    observation, rest = seen(fixes(DEPOT, (1000, 0), 600, A, until=650))
    assert observation.state.ground["truck-1"].behind == pytest.approx(1 / 3, abs=0.02)
    assert rest.makespan == pytest.approx(637 - 100 + FINISH, abs=10)


@pytest.mark.parametrize("stray", [(90_000, 0), (3000, 400), (3000, 3000)])
@pytest.mark.parametrize("number", [0, 12, -1])
def test_a_stray_fix_moves_nothing(stray, number):
    rows = fixes(DEPOT, A, 400, until=500)
    rows[number] = rows[number]._replace(xy=stray)
    if (stray, number) == ((3000, 400), -1):
        rows.append(Entry(517.0, "truck-1", "position", "", xy=A))  # It was on the way to b.
    observation, _ = seen(rows)
    van = observation.state.ground["truck-1"]
    assert (van.stop, van.arrived, observation.state.delivered) == (1, True, set())


def test_the_stops_in_a_gap_are_taken_as_made():
    rows = [row for row in fixes(*AS_PLANNED, until=1000) if not 200 < row.time < 900]
    observation, rest = seen(rows)
    assert observation.state.delivered == {"a", "b"}
    assert rest.makespan == pytest.approx(FINISH, abs=10)
    assert any("no fix for 12 min" in note for note in observation.inference)


def test_a_gap_in_a_jam_is_no_delivery():
    rows = [row for row in fixes(DEPOT, (1000, 0), 900, A, until=1100) if not 100 < row.time < 1000]
    assert not seen(rows)[0].state.delivered


def test_driving_past_a_customer_is_no_delivery():
    observation, rest = seen(fixes(DEPOT, A, B, 120, C, until=800))
    assert observation.state.delivered == {"b"}
    assert [e.site for e in rest.events if e.activity == "deliver"] == ["a", "c"]


def test_a_driver_may_take_another_order():
    observation, _ = seen(fixes(DEPOT, C, 120, B, 120, A, until=900))
    assert list(times_of(observation, "deliver")) == ["c", "b"]


def test_a_driver_may_take_other_streets_and_park_round_the_corner():
    way = DEPOT, (1500, -700), (3000, -110), 150, (3600, 1500), B, 120, C
    assert seen(fixes(*way, until=1000))[0].state.delivered == {"a", "b"}


def test_a_red_light_beside_a_later_customer_is_no_delivery():
    points = POINTS | {"c": (1500, 20)}
    rows = fixes(DEPOT, (1500, 0), 35, A, 120, B, until=600, every=10)
    assert seen(rows, scenario=day(points))[0].state.delivered == {"a"}


@pytest.mark.parametrize(("apart", "walks"), [(20, False), (45, False), (100, False), (100, True)])
def test_two_customers_in_one_street_are_served_in_turn(apart, walks):
    street, b = day(POINTS | {"b": (3000, apart)}), (3000, apart)
    way = (DEPOT, A, 260, C) if walks else (DEPOT, A, 120, b, 120, C)
    assert not seen(fixes(*way, until=380), scenario=street)[0].state.delivered
    assert "b" not in seen(fixes(*way, until=500), scenario=street)[0].state.delivered
    assert seen(fixes(*way, until=700), scenario=street)[0].state.delivered == {"a", "b"}


def test_a_row_of_the_log_holds_over_the_fixes():
    rows = [*fixes(*AS_PLANNED, until=1000), Entry(425.0, "truck-1", "absent", "a")]
    observation, rest = seen([*rows, Entry(835.0, "truck-1", "deliver", "b")])
    assert (observation.state.delivered, list(rest.undelivered)) == ({"b"}, ["a"])
    assert not (times_of(observation, "deliver") or observation.assumed)
    assert rest.makespan == pytest.approx(FINISH, abs=10)


@pytest.mark.parametrize("drones", [True, False])
@pytest.mark.parametrize("now", [100, 500, 780])
def test_flights_are_followed_with_or_without_fixes_of_their_own(now, drones):
    times = {"service_time": 60, "launch_time": 30, "recovery_time": 20, "swap_time": 40}
    points = POINTS | {"x": (1500, -2000), "y": (5000, 1500), "z": (-2000, 0)}
    fleets = drone(carrier="truck", speed=20, **times), drone(name="lifter", speed=10, **times)
    flights = [
        "f1 drone-1: depot x a",
        "f2 drone-1: a y b",
        *["f3 lifter-1: depot z depot"] * drones,
    ]
    both = day({k: v for k, v in points.items() if drones or k != "z"}, *fleets)
    route = plan("truck-1: depot +f1, a -f1 * +f2, b * -f2, c *, depot", *flights)
    whole = replay(both, route)
    observation, rest = seen(simulated_fixes(both, whole, 0, drones=drones), now, both, route)
    ends = {e.site: e.end for e in whole.events if e.activity == "deliver"}
    surely, perhaps = ({site for site in ends if ends[site] <= now + s} for s in (-60, 30))
    assert surely <= observation.state.delivered <= perhaps
    assert not observation.mended
    assert rest.makespan == pytest.approx(whole.makespan, abs=15)


def test_a_drone_that_has_just_come_to_its_rendezvous_has_not_left_again():
    both = day(POINTS | {"x": (1500, -500), "y": (5000, 0)}, drone(carrier="truck", speed=20))
    flights = "f1 drone-1: depot x a", "f2 drone-1: a y b"
    route = plan("truck-1: depot +f1, a -f1 +f2 *, b * -f2, c *, depot", *flights)
    rows = [row for row in simulated_fixes(both, replay(both, route), 0, noise=0) if row.time < 150]
    observation, _ = seen(
        [*rows, Entry(175.0, "drone-1", "position", "", xy=(3020, 0))], 175, both, route
    )
    assert list(times_of(observation, "launch")) == ["depot"]


def on_the_globe(count=1):
    sites = [
        {"id": "depot", "type": "depot", "lat": 60, "lon": 25},
        {"id": "a", "lat": 60.01, "lon": 25},
    ]
    return Draft({"start": "09:00+03:00", "fleet": [truck(count=count)]}, sites).build()


def gpx(name="", end="</trkseg></trk></gpx>"):
    points = "".join(
        f'<trkpt lat="{lat}" lon="25"><time>2026-03-31T06:0{minute}:00Z</time></trkpt>'
        for minute, lat in enumerate((60, 60.01))
    )
    return (
        '<?xml version="1.0"?><gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
        f'<wpt lat="1" lon="1"/><trk><name>{name}</name><trkseg>{points}{end}'
    )


@pytest.mark.parametrize(("file", "track"), [("x.gpx", "Truck 2"), ("truck-2_monday.xml", "Tour")])
def test_a_gpx_track_belongs_to_the_vehicle_that_it_or_its_file_names(tmp_path, file, track):
    (tmp_path / file).write_text(gpx(track))
    first, second = read_log(tmp_path / file, on_the_globe(2)).entries
    assert (first.vehicle, first.time, second.time) == ("truck-2", 0, 60)
    assert second.xy == pytest.approx(on_the_globe().sites.xy[1])


def test_a_gpx_file_that_is_still_being_written_is_read_so_far(tmp_path):
    (path := tmp_path / "truck-1.gpx").write_text(gpx(end='<trkpt lat="60" lon="25"><time>2026-03'))
    with pytest.warns(InputWarning, match="a fix has no time"):
        assert read_log(path, on_the_globe(), growing=True).end == 60
    with pytest.raises(InputError, match="not valid GPX"):
        read_log(path, on_the_globe())


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("x.gpx", gpx(), "whose fixes these are"),
        ("x.gpx", '<gpx><rte><rtept lat="60" lon="25"/></rte></gpx>', "no track points with times"),
        ("truck-1.csv", "time,lat,lon\n0,25,60\n", "look swapped"),
        ("truck-1.csv", "time,x,y\n0,25,60\n", "sites have lat and lon"),
        ("truck-1.csv", "time,lat,lon\n0,north,25\n", "row 2: lat 'north'"),
        ("x.csv", "time,vehicle,lat,lon\n0,ABC-123,60,25\n", "no vehicle 'ABC-123'"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*has no vehicle 'ABC-123'")
def test_fixes_that_cannot_be_placed_are_refused(tmp_path, file, text, cause):
    (tmp_path / file).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_log(tmp_path / file, on_the_globe(2))


def test_a_trackers_export_is_read_for_what_it_has(tmp_path):
    rows = ["08:00,truck-1,idle,60,25", "09:01,truck-1,idle,0,0", "09:02,truck-1,moving,60.01,25"]
    path = write_rows(tmp_path, [*rows, "09:03,bus,idle,60,25"], "time,device,status,latitude,lng")
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", InputWarning)
        (fix,) = read_log(path, on_the_globe()).entries
    assert (fix.time, len(said)) == (120, 4)


def test_unseen_flights_from_one_long_stop_follow_each_other():
    points = {"depot": (0, 0), "a": (3000, 0)} | {f"x{n}": (0, 1000) for n in range(4)}
    both = day(points, drone(carrier="truck", speed=20, swap_time=50))
    loops = " ".join(f"+f{n} -f{n}" for n in range(4))
    flights = (f"f{n} drone-1: depot x{n} depot" for n in range(4))
    route = plan(f"truck-1: depot {loops}, a *, depot", *flights)
    observation, rest = seen(fixes(DEPOT, 550, until=500), 490, both, route)
    launches = [row.time for row in observation.inferred if row.event == "launch"]
    assert (launches, rest.makespan) == ([0, 150, 300, 450], 550 + 720)


def test_no_launch_is_inferred_at_a_stop_that_the_vehicle_has_yet_to_reach():
    both = day(POINTS | {"x": (1500, 0)}, drone(carrier="truck", speed=10))
    route = plan("truck-1: depot, c *, b *, a +f1 * -f1, depot", "f1 drone-1: a x a")
    whole = replay(both, route)
    astray = [
        row._replace(xy=(3000 - 10 * (row.time - 200), 0))
        if row.vehicle == "drone-1" and row.time > 200
        else row
        for row in simulated_fixes(both, whole, 0)
    ]
    observation, _ = seen(astray, 290, both, route)
    assert not times_of(observation, "launch")
