"""Whatever the engine can play, its log tells the twin: random days with every kind of incident."""

import random
from collections import Counter

import pytest

import truckwing
from scenarios.reading.loader import vary
from sim.accounts import accounts_of
from sim.engine import Simulator, replay
from sim.observed import log_of, write_log
from tests.builders import drone, truck
from tests.random_scenarios import random_scenario
from tests.sim.days import carried, lane, line, plan, servers
from tests.sim.random_plans import random_plan

INCIDENTS = ("fail", "delay", "absent", "grounding")


def scripted_incidents(scenario, length, rng):
    """Each has its time and its victim, so nothing is random."""

    def some(make, victims):
        chosen = rng.sample(victims, min(len(victims), rng.choice([0, 1, 1, 2])))
        return [make(victim) for victim in chosen]

    def span():
        return {"at": rng.uniform(0, 0.7 * length), "duration": rng.uniform(5, 80)}

    ground = [each.name for each in scenario.ground_vehicles]
    drones = [name for name in scenario.vehicles if name not in ground]
    customers = [scenario.sites.ids[site] for site in scenario.sites.customers]
    lasting = rng.choice([{}, {}, {"duration": None}])
    return {
        "drone_failure": some(lambda name: {"vehicle": name, "at": span()["at"]}, drones),
        "breakdown": some(lambda name: {"vehicle": name} | span() | lasting, ground),
        "absent": some(lambda site: {"site": site}, customers),
        "grounding": some(lambda _: span() | {"duration": rng.uniform(5, length + 5)}, drones),
    }


def cut_day(seed, folder):
    """The engine's day, and the twin's result at a moment after the last incident has begun."""
    calm, rng = random_scenario(seed, working=seed % 3 == 2), random.Random(seed)
    route = random_plan(calm, seed)
    incidents = scripted_incidents(calm, replay(calm, route).makespan, rng)
    weather = {"fetch_time": 15, "service_time": 1.1}
    weather |= rng.choice([{}, {}, {"wind": {"speed": 0.4, "direction": 40}}])
    weather |= rng.choice([{}, {}, {"battery_health": 0.8}, {"road_time": 1.2}])
    weather |= rng.choice([{}, {}, {"congestion": {"at": 50, "duration": 90, "factor": 2}}])
    table = vary(calm, perturbations=incidents | weather).settings.perturbations
    policy = rng.choice(["blind", "careful"])
    true = Simulator(calm, route, perturbations=table, policy=policy).run()
    rows = [row for row in log_of(calm, true).entries if row.event in INCIDENTS]
    last = max((row.time for row in rows), default=0.0)
    write_log(folder / "log.csv", calm, true)
    # On every other day, the twin knows of the incidents only what the log says.
    told = vary(calm, perturbations=weather | (incidents if seed % 2 else {}))
    # Mostly soon after it, while it still has its effect.
    now = last + rng.random() ** 4 * max(0.0, true.makespan - last)
    twin = truckwing.twin(told, route, folder / "log.csv", at=now, policy=policy, workers=1)
    return true, twin, rows


def deliveries(events):
    return {e.site: (e.vehicle, pytest.approx(e.end)) for e in events if e.activity == "deliver"}


@pytest.mark.filterwarnings("ignore::scenarios.errors.InputWarning")
def test_the_forecast_from_a_cut_log_is_the_engines_day(tmp_path):
    seen = Counter()
    for seed in range(60):
        true, twin, rows = cut_day(seed, tmp_path)
        falls = Counter(row.time for row in rows if row.event == "fail")
        if max(falls.values(), default=0) > 1:
            continue  # Who fetches whom then turns on the last digit of each battery.
        assert twin.makespan["mean"] == pytest.approx(true.makespan), seed
        assert deliveries(twin.events) == deliveries(true.events), seed
        assert twin.unserved.keys() == true.undelivered.keys(), seed
        assert twin.delivered_share == pytest.approx(_share(accounts_of(twin.scenario, true))), seed
        seen.update({row.event for row in rows} | {e.activity for e in twin.forecast.events})
        seen["days"] += 1
    assert seen["days"] >= 50
    assert min(seen[kind] for kind in (*INCIDENTS, "fetch")) >= 3


def _share(accounts):
    return accounts.parcels.delivered / sum(accounts.parcels)


def same_story(folder, calm, route, now, policy="blind", **incidents):
    """The engine's day, which a twin that knows only its log must forecast."""
    table = vary(calm, perturbations=incidents).settings.perturbations
    true = Simulator(calm, route, perturbations=table, policy=policy).run()
    write_log(folder / "log.csv", calm, true)
    twin = truckwing.twin(calm, route, folder / "log.csv", at=now, policy=policy, workers=1)
    assert deliveries(twin.events) == deliveries(true.events)
    assert twin.makespan["mean"] == pytest.approx(true.makespan)
    return true


def test_a_policy_meets_a_logged_grounding_but_lets_a_launch_in_hand_go(tmp_path):
    calm = line({"a": 100, "b": -100}, truck(), drone(launch_time=10))
    flights = plan("f1 drone-1: depot a depot", "f2 drone-1: depot b depot")
    true = same_story(tmp_path, calm, flights, 20, "careful", grounding={"at": 5, "duration": 900})
    assert (servers(true), true.makespan) == ({"a": "drone-1", "b": "truck-1"}, 205)


def test_a_vehicle_that_is_nearly_through_with_a_delivery_is_the_one_to_fetch(tmp_path):
    calm = line({"a": 100, "x": 400}, truck(count=2, service_time=200), drone(speed=1))
    both = plan("truck-1: depot, a *, depot", "f1 drone-1: depot x depot")
    true = same_story(tmp_path, calm, both, 295, drone_failure={"at": 290})
    assert ("fetch", 490, 790) in lane(true, "truck-1")


def test_a_fetch_passes_to_another_vehicle_when_a_delay_holds_it_up(tmp_path):
    calm = line({"a": 100, "b": 50}, truck(count=2, service_time=30), drone())
    both = plan("truck-1: depot, b *, depot", "f1 drone-1: depot a depot")
    stands = {"vehicle": "truck-1", "at": 80, "duration": 900}
    true = same_story(tmp_path, calm, both, 90, drone_failure={"at": 70}, breakdown=stands)
    assert ("fetch", 140, 440) in lane(true, "truck-2")


def test_the_log_tells_of_a_repair_that_a_vehicle_is_called_out_of(tmp_path):
    calm = line({"a": 100}, truck(count=2))
    repairs = [{"vehicle": "truck-1", "at": 50}, {"vehicle": "truck-2", "at": 10, "duration": 90}]
    true = same_story(tmp_path, calm, plan("truck-1: depot, a *, depot"), 60, breakdown=repairs)
    assert true.makespan == 300


def test_a_drone_that_falls_while_it_waits_at_a_depot_has_not_landed(tmp_path):
    calm = line({"a": 100, "x": -20}, truck(), carried())
    both = plan("truck-1: depot +f1, a *, depot -f1", "f1 drone-1: depot x depot")
    assert same_story(tmp_path, calm, both, 60, drone_failure={"at": 50}).makespan == 500
