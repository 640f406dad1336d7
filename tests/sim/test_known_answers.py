"""Perturbations against formulas and direct samples."""

import math

import numpy as np
import pytest
from scipy import stats

from scenarios.model.perturbations import MILD
from sim.conditions.traffic import Span, Traffic
from sim.engine import Simulator, replay
from tests import builders
from tests.builders import drone, truck
from tests.random_scenarios import random_scenario
from tests.sim.days import carried, disturbed, kinds, lane, line, plan, simulator
from tests.sim.random_plans import random_plan

RUNS = 800
ROUND_TRIP = plan("truck-1: depot, a *, depot")
FLIGHT = plan("f1 drone-1: depot a depot")
SPREAD = math.sqrt(math.log(1 + 0.3**2))
LOGNORMAL = stats.lognorm(SPREAD, scale=math.exp(-(SPREAD**2) / 2))


def makespans(days, runs=RUNS):
    return np.array([days.run(1, number).makespan for number in range(runs)])


def alike(sample, direct):
    return stats.ks_2samp(sample, direct).pvalue > 0.001


def durations(day, activity):
    return {e.to or e.site: e.end - e.start for e in day.events if e.activity == activity}


@pytest.mark.parametrize("policy", ["blind", "careful"])
def test_zero_noise_gives_the_nominal_day(policy):
    scenario = random_scenario(5)
    nominal = replay(scenario, day := random_plan(scenario, 5))
    assert disturbed(scenario, day, policy, road_time={"cv": 0}, flight_time=1) == nominal


def test_a_perturbation_that_never_strikes_changes_no_time():
    compared = 0
    for seed in range(60):
        scenario = random_scenario(seed)
        nominal = replay(scenario, day := random_plan(scenario, seed))
        if not (nominal.empty_batteries or "no_fly" in str(nominal.violations)):
            assert disturbed(scenario, day, grounding={"at": 1e8}).events == nominal.events
            compared += 1
    assert compared > 10


@pytest.mark.parametrize(
    ("factor", "law"),
    [
        ({"cv": 0.3}, LOGNORMAL),
        ({"dist": "gamma", "cv": 0.5}, stats.gamma(4, scale=1 / 4)),
        ({"dist": "uniform", "low": 1, "high": 3}, stats.uniform(1, 2)),
        ({"dist": "triangular", "low": 0, "mode": 1, "high": 4}, stats.triang(0.25, 0, 4)),
        ({"dist": "empirical", "sample": [1, 2, 3]}, stats.randint(1, 4)),
    ],
)
def test_a_route_is_the_sum_of_independent_legs(factor, law):
    days = simulator(line({"a": 100}, truck()), ROUND_TRIP, road_time=factor)
    assert alike(makespans(days), 100 * law.rvs((20_000, 2), random_state=0).sum(axis=1))


def test_a_factor_per_day_is_the_same_on_every_leg():
    days = simulator(line({"a": 100}, truck()), ROUND_TRIP, road_time_per_day={"cv": 0.3})
    assert alike(makespans(days), 200 * LOGNORMAL.rvs(20_000, random_state=0))


def test_a_leg_that_is_driven_twice_is_drawn_twice():
    twice = plan("truck-1: depot, a *, depot, a, depot")
    day = disturbed(line({"a": 100}, truck()), twice, road_time={"cv": 0.3})
    assert len({round(end - start, 2) for _, start, end in lane(day, "truck-1")}) == 4


def test_a_rendezvous_is_the_later_of_two_arrivals():
    scenario = line({"a": 100, "b": 150}, truck(), carried())
    meeting = plan("truck-1: depot +f1, a * -f1, depot", "f1 drone-1: depot b a")
    days = simulator(scenario, meeting, road_time={"cv": 0.3}, flight_time={"cv": 0.3})
    there, out, back, home = LOGNORMAL.rvs((4, 20_000), random_state=0)
    assert alike(makespans(days), np.maximum(100 * there, 75 * out + 25 * back) + 100 * home)


def test_each_factor_scales_its_own_times():
    fleets = drone(launch_time=1, recovery_time=2, swap_time=4, service_time=10), truck()
    flights = plan("f1 drone-1: depot a depot", "f2 drone-1: depot b depot")
    scenario = line({"a": 100, "b": 100}, *fleets)
    day = disturbed(scenario, flights, flight_time=2, service_time_per_day=3, handling_time=5)
    assert day.makespan == 2 * 200 + 3 * 20 + 5 * 10


@pytest.mark.parametrize("direction", [0, 90, 135, 270])
def test_a_round_trip_in_steady_wind_matches_the_formula(direction):
    speed, wind, distance = 10, 6, 1000
    scenario = line({"a": distance}, drone(speed=speed, endurance=1000))
    day = disturbed(scenario, FLIGHT, wind={"speed": wind, "direction": direction})
    across = wind * math.cos(math.radians(direction))
    expected = 2 * distance * math.sqrt(speed**2 - across**2) / (speed**2 - wind**2)
    assert day.makespan == pytest.approx(expected)
    assert day.events[-1].battery_end == pytest.approx(1 - expected / 1000)


def test_a_wind_is_named_for_where_it_comes_from():
    scenario = builders.scenario({"depot": (0, 0), "a": (0, 120)}, drone(speed=4))
    day = disturbed(scenario, FLIGHT, wind={"speed": 2, "direction": 0})
    assert lane(day, "drone-1") == [("fly", 0, 60), ("fly", 60, 80)]


def test_congestion_slows_only_the_part_of_a_leg_that_it_covers():
    jam = {"at": "08:01", "duration": 60, "factor": 3}
    day = disturbed(line({"a": 100}, truck(), start="08:00"), ROUND_TRIP, congestion=jam)
    assert lane(day, "truck-1") == [("drive", 0, 140), ("drive", 140, 240)]


def test_leaving_later_never_arrives_earlier():
    traffic = Traffic([(Span(50, 200), 8), (Span(120, 260), 0.25), (Span(300, math.inf), 2)])
    starts = np.linspace(0, 400, 801)
    taken = [traffic.time_to_drive(start, 40) for start in starts]
    assert (np.diff(starts + taken) > 0).all()
    assert (taken[0], taken[240], taken[-1]) == (40, 80, 80)
    assert list(map(traffic.driven, starts, taken)) == pytest.approx([40] * len(starts))


def streets():
    points = {"depot": (0, 0), "a": (1000, 0), "middle": (500, 0), "corner": (1000, 1000)}
    roads = {"kind": "grid", "one_way": 0, "missing": 0, "block": 250}
    return builders.scenario(points, truck(speed=1), roads=roads)


def test_a_closure_is_driven_round_or_waited_out_whichever_is_quicker():
    scenario, trip = streets(), plan("truck-1: depot, a *, depot")
    usual = replay(scenario, trip).makespan
    closure = {"near": "middle", "radius": 130}
    round_it = disturbed(scenario, trip, closure=closure | {"duration": 900})
    assert kinds(round_it) == ["closure"]
    assert usual < round_it.makespan < usual + 900
    path = round_it.detours["truck-1", 0]
    assert np.linalg.norm(path - (500, 0), axis=1).min() > 130

    waited = disturbed(scenario, trip, closure=closure | {"duration": 20})
    assert (lane(waited, "truck-1")[0], waited.detours) == (("wait", 0, 20), {})
    assert waited.makespan == pytest.approx(usual + 20)


def test_a_site_that_is_closed_off_is_reached_when_its_streets_open():
    scenario, trip = streets(), plan("truck-1: depot, a *, depot")
    day = disturbed(scenario, trip, closure={"near": "a", "radius": 300, "duration": 9000})
    assert day.makespan == pytest.approx(replay(scenario, trip).makespan + 9000)


def test_incidents_strike_as_often_as_their_probability_says():
    scenario = line({"a": 100, "b": 100}, truck(), drone())
    both = plan("truck-1: depot, a *, depot", "f1 drone-1: depot b depot")
    chances = {"absent": 0.1, "breakdown": 0.2, "drone_failure": 0.3}
    days = simulator(
        scenario,
        both,
        absent={"site": "a", "probability": 0.1},
        breakdown={"probability": 0.2, "duration": 5},
        drone_failure={"probability": 0.3},
    )
    seen = [kinds(days.run(0, number)) for number in range(RUNS)]
    for kind, chance in chances.items():
        assert stats.binomtest(sum(kind in day for day in seen), RUNS, chance).pvalue > 0.001


def test_a_run_depends_only_on_the_seed_and_its_number():
    scenario = random_scenario(3)
    first, second = (
        Simulator(scenario, random_plan(scenario, 3), perturbations=MILD) for _ in "12"
    )
    days = [first.run(7, number) for number in range(5)]
    assert second.run(7, 4) == days[4]
    assert len({day.makespan for day in (*days, second.run(8, 4))}) == 6


def test_different_plans_meet_the_same_day():
    scenario = line({"a": 100, "b": -100}, truck(count=2, service_time=10))
    one = plan("truck-1: depot, a *, b *, depot")
    other = plan("truck-1: depot, b *, depot", "truck-2: depot, a *, depot")
    first, second = (Simulator(scenario, p, perturbations=MILD).run(0, 3) for p in (one, other))
    assert durations(first, "deliver") == pytest.approx(durations(second, "deliver"))
    assert durations(first, "drive")["b"] == pytest.approx(2 * durations(second, "drive")["b"])


def test_switching_a_source_off_leaves_the_others_as_they_were():
    scenario = line({"a": 100}, truck(service_time=10))
    full, less = (
        Simulator(scenario, ROUND_TRIP, perturbations=table).run(0, 3)
        for table in (MILD, MILD.without("service_time"))
    )
    assert durations(less, "drive") == pytest.approx(durations(full, "drive"))
    assert durations(less, "deliver") == pytest.approx({"a": 10})
    assert durations(full, "deliver") != pytest.approx({"a": 10})
