import pickle
import random

import pytest

import truckwing
from scenarios.errors import InputWarning
from scenarios.reading.loader import vary
from sim.engine import Simulator, replay
from sim.observed import log_of
from sim.plan import DELIVER, Plan, Route, Stop
from tests.builders import drone, scenario, truck
from tests.logged_day import MAKESPAN, PLAN, POINTS, ROWS, day, write_rows
from tests.random_scenarios import random_scenario
from truckwing.replanning import AutoReplanner

QUICK = {"replan": True, "iterations": 300, "workers": 1}


def replanned(folder, rows, scenario, plan=PLAN, **options):
    return truckwing.twin(scenario, plan, write_rows(folder, rows), **QUICK | options)


def route_of(plan, vehicle="truck-1"):
    return [stop.at for route in plan.routes if route.vehicle == vehicle for stop in route.stops]


def round_of(vehicle, *customers):
    stops = (Stop(customer, (DELIVER,)) for customer in customers)
    return Route(vehicle, (Stop("depot"), *stops, Stop("depot")))


def test_a_plan_that_cannot_be_bettered_stands(tmp_path):
    result = replanned(tmp_path, ROWS, day(), at=1185)
    assert (result.replanned, result.plan, result.changes) == (False, PLAN, ())
    assert result.makespan["mean"] == MAKESPAN


def test_a_better_order_is_offered_with_its_own_forecast(tmp_path):
    square = scenario({name: POINTS[name] for name in ("depot", "a", "b", "c")}, truck())
    crossed = Plan((round_of("truck-1", "a", "c", "b"),))
    result = replanned(tmp_path, ["0,truck-1,depart,depot"], square, crossed, at=100)
    assert route_of(result.plan) == ["depot", "a", "b", "c", "depot"]
    assert (result.planned.makespan, result.makespan["mean"]) == (1600, 1400)
    assert result.changes == ("truck-1 now goes by a, b, c, depot",)


def test_parcels_stay_on_the_vehicle_that_holds_them(tmp_path):
    points = {"depot": (0, 0), "a": (100, 0), "b": (-100, 0), "c": (-100, 1)}
    plan = Plan((round_of("truck-1", "a", "b"), round_of("truck-2", "c")))
    rows = ["0,truck-1,depart,depot", "0,truck-2,depart,depot"]
    result = replanned(tmp_path, rows, scenario(points, truck(count=2)), plan, at=50)
    assert (result.replanned, result.makespan["mean"]) == (False, 400)


def test_the_customers_of_a_failed_truck_are_served_from_the_depot(tmp_path):
    points = {"depot": (0, 0), "a": (100, 0), "b": (-100, 0)}
    plan = Plan((round_of("truck-1", "a"), round_of("truck-2", "b")))
    rows = ["0,truck-1,depart,depot", "0,truck-2,depart,depot", "30,truck-2,fail,"]
    result = replanned(tmp_path, rows, scenario(points, truck(count=2)), plan, at=50)
    assert route_of(result.plan) == ["depot", "a", "depot", "b", "depot"]
    assert (result.feasible, result.makespan["mean"]) == (True, 400)
    assert "truck-1 serves b, in place of truck-2" in result.changes


def test_an_added_order_is_fetched_from_the_depot(tmp_path):
    rows = ROWS[:15]
    result = replanned(tmp_path, rows, day(POINTS | {"e": (-50, 0)}), at=1200)
    assert result.feasible
    assert result.windows["e"].p50 > MAKESPAN
    assert result.plan.routes[0].stops[:4] == PLAN.routes[0].stops[:4]


def test_a_cancelled_order_leaves_the_plan(tmp_path):
    fewer = day({name: point for name, point in POINTS.items() if name != "c"})
    with pytest.warns(InputWarning, match="cancelled.*'c'"):
        result = replanned(tmp_path, ROWS[:11], fewer, at=880)
    assert route_of(result.plan) == ["depot", "a", "b", "depot"]
    assert (result.feasible, result.makespan["mean"]) == (True, 880 + 500)
    assert "c is cancelled" in result.changes


def test_a_new_plan_holds_for_later_calls_to_the_end_of_the_day(tmp_path):
    offered = 0
    for seed in range(25):
        scenario, rng = random_scenario(seed, 8), random.Random(seed)
        plan = truckwing.plan(scenario, iterations=20, workers=1).plan
        now = rng.uniform(0.1, 0.7) * replay(scenario, plan).makespan
        drones = [name for name, each in scenario.vehicles.items() if each.fleet.is_drone]
        rows = [e for e in log_of(scenario, replay(scenario, plan)).entries if e.time <= now]
        rows = [f"{e.time!r},{e.vehicle},{e.event},{e.site}" for e in rows]
        rows += [f"{now!r},{rng.choice(drones)},fail,"] if drones else []
        first = replanned(tmp_path, rows, scenario, plan, at=now)
        assert first.feasible, seed
        offered += first.replanned
        path = first.save_plan(tmp_path / "plan.json")
        ahead = [e for e in log_of(scenario, first.on_paper).entries if e.time > now - 1e-9]
        rows += [f"{e.time!r},{e.vehicle},{e.event},{e.site}" for e in ahead]
        for later in (rng.uniform(now, max(now, first.on_paper.makespan)), None):
            again = truckwing.twin(scenario, path, write_rows(tmp_path, rows), at=later)
            assert again.feasible, (seed, later)
            assert again.makespan["mean"] == pytest.approx(first.makespan["mean"]), (seed, later)
        assert again.finished
    assert offered > 4


def test_as_a_policy_it_shortens_days_with_failures_and_repeats_itself():
    helsinki = truckwing.load("helsinki")
    plan = truckwing.load_plan(helsinki.path.with_name("plan.json"), helsinki)
    failing = vary(helsinki, perturbations={"drone_failure": {"probability": 0.15}})
    replanner = pickle.loads(pickle.dumps(AutoReplanner(failing, iterations=300)))
    options = {"perturbations": failing.settings.perturbations, "replanner": replanner}
    careful, anew = (Simulator(failing, plan, policy=p, **options) for p in ("careful", "replan"))
    days = [anew.run(0, number) for number in range(6)]
    assert sum(day.makespan for day in days) < sum(careful.run(0, n).makespan for n in range(6))
    assert not any(day.undelivered for day in days)
    assert anew.run(0, 3) == days[3]


def test_a_customer_out_of_all_reach_does_not_stop_the_rest_from_being_mended(tmp_path):
    points = {"depot": (0, 0), "a": (100, 0), "b": (-100, 0), "c": (-90, 0, {"served_by": "van"})}
    plan = Plan((round_of("truck-1", "a"), round_of("van-1", "c", "b")))
    rows = ["0,truck-1,depart,depot", "0,van-1,depart,depot", "30,van-1,fail,"]
    result = replanned(tmp_path, rows, scenario(points, truck(), truck(name="van")), plan, at=50)
    assert route_of(result.plan) == ["depot", "a", "depot", "b", "depot"]
    assert [each.message for each in result.violations] == ["c is not served"]


def test_a_customer_at_whose_door_a_drone_fell_stays_with_the_new_plan(tmp_path):
    rows = [*ROWS[:3], "210,drone-1,fail,d"]
    first = replanned(tmp_path, rows, day())
    again = truckwing.twin(day(), first.plan, write_rows(tmp_path, rows), at=300)
    assert (first.replanned, again.feasible, again.notes) == (True, True, [])
    assert again.windows["d"] == first.windows["d"]


def test_a_quicker_plan_that_risks_a_battery_is_not_offered(tmp_path):
    # Only the drone's 990 s to a and back, of 1,000 s, would beat the truck's round.
    points = {"depot": (0, 0), "a": (990, 0)}
    plan, fleets = Plan((round_of("truck-1", "a"),)), (truck(), drone(endurance=1000))
    assert replanned(tmp_path, [], scenario(points, *fleets), plan).makespan["mean"] == 990
    gusty = scenario(points, *fleets, perturbations={"flight_time": {"cv": 0.05}})
    result = replanned(tmp_path, [], gusty, plan, runs=10)
    assert (result.replanned, result.makespan["mean"]) == (False, 1980)
