"""What must hold of every run, tried on random scenarios, plans and perturbations."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import pytest

from scenarios.model.perturbations import Perturbations
from scenarios.reading.loader import load_scenario
from sim.accounts import accounts_of
from sim.engine import Simulator, replay
from sim.plan import DELIVER, Stop
from sim.policy import Policy
from tests.random_scenarios import random_scenario
from tests.sim.random_plans import random_plan

SEEDS = 45
SOURCES = {
    "road_time": {"cv": 0.4},
    "road_time_per_day": {"dist": "gamma", "cv": 0.2},
    "flight_time": {"dist": "uniform", "cv": 0.2},
    "service_time": {"dist": "empirical", "sample": [0, 1, 3]},
    "handling_time": {"dist": "triangular", "cv": 0.3},
    "battery_health": {"dist": "uniform", "low": 0.5, "high": 1},
    "wind": {"speed": [0, 1.5]},
    "congestion": {"at": [0, 200], "duration": [10, 200], "factor": [0.5, 4]},
    "grounding": [{"at": [0, 200], "duration": [5, 90]}, {"at": [0, 400], "probability": 0.2}],
    "drone_failure": [{"probability": 0.15}, {"at": [0, 300], "probability": 0.2}],
    "breakdown": [{"probability": 0.3, "duration": [0, 80]}, {"probability": 0.2}],
    "absent": {"probability": 0.1},
}


def random_perturbations(seed):
    rng = random.Random(seed)
    chosen = {key: value for key, value in SOURCES.items() if rng.random() < 0.5}
    return Perturbations(**{"road_time": 1.1, "fetch_time": 15} | chosen)


def ground_the_drones(scenario):
    """A replanner: each launch that is still to come becomes stops right after it."""

    def replan(state):
        flights = {flight.id: flight for flight in state.plan.flights}
        routes, dropped = [], set()
        for route in state.plan.routes:
            progress, stops = state.ground[route.vehicle], []
            for position, stop in enumerate(route.stops):
                stops.append(stop)
                for order, action in enumerate(stop.actions):
                    is_ahead = (position, order) >= (progress.stop, progress.actions_done)
                    if action.type == "launch" and is_ahead:
                        dropped.add(action.flight)
                        stops += [Stop(site, (DELIVER,)) for site in flights[action.flight].serves]
            routes.append(replace(route, stops=tuple(stops)))

        def kept(stop):
            return Stop(stop.at, tuple(a for a in stop.actions if a.flight not in dropped))

        routes = tuple(replace(r, stops=tuple(map(kept, r.stops))) for r in routes)
        flying = tuple(flight for flight in state.plan.flights if flight.id not in dropped)
        return replace(state.plan, routes=routes, flights=flying)

    return replan


def check_drones(scenario, day):
    """Each flight ends on a vehicle or at a depot, unless no vehicle is left to fetch its drone."""
    sites, last = scenario.sites, {e.vehicle: e for e in day.events if e.activity != "fail"}
    fell = {e.vehicle for e in day.events if e.activity == "fail" and e.flight}
    assert fell == day.downed.keys()
    fetched = Counter(e.partner for e in day.events if e.activity == "fetch" and e.partner in fell)
    failed = {event.vehicle for event in day.events if event.activity == "fail"}
    for name, event in last.items():
        if name in fell:
            is_home = any(math.dist(day.downed[name], sites.xy[d]) < 1e-6 for d in sites.depots)
            is_helpless = all(vehicle.name in failed for vehicle in scenario.ground_vehicles)
            assert fetched[name] or is_home or is_helpless
        elif scenario.vehicles[name].fleet.is_drone and event.flight:
            assert (
                event.activity == "recover" or sites.is_depot[sites.index[event.to or event.site]]
            )


def check_day(scenario, day):
    assert "deadlock" not in {violation.rule for violation in day.violations}
    served = Counter(event.site for event in day.events if event.activity == "deliver")
    customers = Counter(scenario.sites.ids[site] for site in scenario.sites.customers)
    assert served + Counter(day.undelivered.keys()) == customers
    assert not any("the plan" in reason for reason in day.undelivered.values())
    check_drones(scenario, day)

    lanes = defaultdict(list)
    for event in day.events:
        assert 0 <= event.start <= event.end < 1e9
        lanes[event.vehicle].append(event)
    for name, events in lanes.items():
        assert all(first.end <= second.start + 1e-9 for first, second in pairwise(events)), name
        vehicle = scenario.vehicles[name]
        if vehicle.fleet.is_drone:
            continue
        legs = [e for e in events if e.activity == "drive" and not e.progress_start]
        assert all(first.to == second.site for first, second in pairwise(legs))
        work = (e for e in events if e.activity not in ("wait", "repair", "fail"))
        assert all(event.end <= day.makespan + 1e-9 for event in work)
        if events[-1].activity != "fail":
            assert (events[-1].to or events[-1].site) == scenario.sites.ids[vehicle.end]


@pytest.mark.parametrize("policy", ["blind", "careful", "replan"])
def test_a_disturbed_run_ends_and_accounts_for_every_parcel(policy):
    seen = set()
    for seed in range(SEEDS):
        scenario = random_scenario(seed, drone_only=seed % 3 == 0, working=seed % 2)
        simulator = Simulator(
            scenario,
            random_plan(scenario, seed),
            perturbations=random_perturbations(seed),
            policy=Policy(policy, delay=30),
            replanner=ground_the_drones(scenario),
        )
        for number in range(2):
            day = simulator.run(seed, number)
            check_day(scenario, day)
            seen |= {taken.kind for taken in day.contingencies}
    assert seen >= {"hold", "cancel", "empty_battery", "drone_failure", "fetch", "absent"}
    assert policy != "blind" or "reserve_landing" not in seen
    assert ("replan" in seen) == (policy == "replan")


def scripted_incidents(scenario, rng, until):
    """Incidents of every kind, with nothing left to chance, that begin before a time."""
    drones = [name for name, each in scenario.vehicles.items() if each.fleet.is_drone]
    vans = [vehicle.name for vehicle in scenario.ground_vehicles]

    def timing():
        return {"at": rng.uniform(1, until), "duration": rng.uniform(10, 300)}

    return {
        "drone_failure": [
            {"vehicle": d, "at": timing()["at"]} for d in drones if rng.random() < 0.3
        ],
        "breakdown": [
            timing() | {"vehicle": van} | rng.choice([{}, {"duration": None}])
            for van in vans
            if rng.random() < 0.3
        ],
        "grounding": [timing() for _ in range(rng.choice([0, 0, 1, 2]))],
        "congestion": [timing() | {"factor": 2} for _ in range(rng.choice([0, 0, 1]))],
    }


def scripted_day(seed):
    scenario, rng = random_scenario(seed, working=seed % 2), random.Random(seed)
    steady = {"fetch_time": 15, "battery_health": rng.choice([1, 0.7]), "road_time": 1.1}
    steady |= rng.choice([{}, {"wind": {"speed": 0.6, "direction": 40}}])
    return scenario, random_plan(scenario, seed), steady, scripted_incidents(scenario, rng, 200)


@pytest.mark.parametrize("policy", ["blind", "careful"])
def test_nobody_acts_on_an_incident_before_it_begins(policy):
    for seed in range(SEEDS):
        scenario, plan, steady, incidents = scripted_day(seed)
        last = max((each["at"] for kind in incidents.values() for each in kind), default=0)
        spared = {key: [e for e in kind if e["at"] < last] for key, kind in incidents.items()}
        pasts, last = [], last - 1e-9
        for table in (incidents, spared):
            days = Simulator(
                scenario, plan, perturbations=Perturbations(**steady, **table), policy=policy
            )
            day = days.run()
            begun = [
                (e.vehicle, e.activity, e.start, e.site, e.to) for e in day.events if e.start < last
            ]
            pasts.append((sorted(begun, key=str), [c for c in day.contingencies if c.time < last]))
        assert pasts[0] == pasts[1], seed


def test_a_disturbed_day_taken_up_after_its_last_incident_ends_the_same():
    for seed in range(SEEDS):
        scenario, plan, steady, incidents = scripted_day(seed)
        table = Perturbations(**steady, **incidents)
        days = Simulator(scenario, plan, perturbations=table)
        check_day(scenario, whole := days.run())
        last = max([200, *(taken.time for taken in whole.contingencies)])
        for now in (last, random.Random(seed).uniform(last, max(last, whole.makespan))):
            state = days.state_at(now)
            rest = Simulator(scenario, state.plan, perturbations=table, state=state).run()
            assert rest.makespan == pytest.approx(whole.makespan), (seed, now)
            assert rest.undelivered == whole.undelivered, (seed, now)
            costs = [list(accounts_of(scenario, day).costs) for day in (rest, whole)]
            assert costs[0] == pytest.approx(costs[1]), (seed, now)


def test_runs_on_streets_that_close_end_too():
    scenario = load_scenario("grid")
    near = scenario.sites.ids[3]
    closures = [{"near": near, "radius": 400, "at": [0, 9000], "duration": [60, 3000]}]
    closures += [{"duration": 20_000}] * 20
    table = Perturbations(closure=closures, breakdown={"probability": 0.5, "duration": 300})
    simulator = Simulator(scenario, random_plan(scenario, 0), perturbations=table, policy="careful")
    days = [simulator.run(0, number) for number in range(8)]
    for day in days:
        check_day(scenario, day)
    assert any(day.detours for day in days)


def test_a_calm_day_taken_up_at_any_moment_ends_as_planned():
    for seed in range(2 * SEEDS):
        scenario = random_scenario(seed, working=seed % 2)
        simulator = Simulator(scenario, random_plan(scenario, seed))
        whole, rng = simulator.nominal, random.Random(seed)
        check_day(scenario, whole)
        moments = [rng.uniform(0, whole.makespan) for _ in range(3)]
        for now in (0, *moments, rng.choice(whole.events).end, whole.makespan):
            state = simulator.state_at(now)
            rest = replay(scenario, state.plan, state)
            assert rest.makespan == pytest.approx(whole.makespan), (seed, now)
            assert rest.last_landing == pytest.approx(whole.last_landing), (seed, now)
            assert {v.rule for v in rest.violations} <= {v.rule for v in whole.violations}
            assert not rest.undelivered
