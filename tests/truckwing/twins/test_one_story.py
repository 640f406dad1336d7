"""Whatever the engine can play, its log tells the twin: random days with every kind of incident."""

import random
from collections import Counter

import pytest

import truckwing
from scenarios.reading.loader import vary
from sim.accounts import accounts_of
from sim.engine import Simulator, replay
from sim.observed import log_of, write_log
from tests.random_scenarios import random_scenario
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
        "grounding": some(lambda _: span(), drones),
    }


def cut_day(seed, folder):
    """The engine's day, and the twin's result at a moment after the last incident has begun."""
    calm, rng = random_scenario(seed, working=seed % 3 == 2), random.Random(seed)
    plan = random_plan(calm, seed)
    incidents = scripted_incidents(calm, replay(calm, plan).makespan, rng)
    weather = {"fetch_time": 15, "service_time": 1.1}
    weather |= rng.choice([{}, {}, {"wind": {"speed": 0.4, "direction": 40}}])
    weather |= rng.choice([{}, {}, {"battery_health": 0.8}, {"road_time": 1.2}])
    weather |= rng.choice([{}, {}, {"congestion": {"at": 50, "duration": 90, "factor": 2}}])
    table = vary(calm, perturbations=incidents | weather).settings.perturbations
    policy = rng.choice(["blind", "careful"])
    true = Simulator(calm, plan, perturbations=table, policy=policy).run()
    rows = [row for row in log_of(calm, true).entries if row.event in INCIDENTS]
    last = max((row.time for row in rows), default=0.0)
    write_log(folder / "log.csv", calm, true)
    # On every other day, the twin knows of the incidents only what the log says.
    told = vary(calm, perturbations=weather | (incidents if seed % 2 else {}))
    now = rng.uniform(last, max(last, true.makespan))
    twin = truckwing.twin(told, plan, folder / "log.csv", at=now, policy=policy, workers=1)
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
