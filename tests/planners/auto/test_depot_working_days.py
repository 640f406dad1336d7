"""Days with windows, shifts, costs and closed legs, and plans that a person would accept."""

import math
import warnings

import numpy as np
import pytest

from planners.auto import Auto
from planners.auto.bounds import lower_bound
from planners.auto.depot.goal import own_goal
from planners.auto.depot.problem import build_problem
from planners.auto.depot.recombine import make_room, recombined
from planners.auto.depot.result import read_plan
from planners.auto.depot.stream import Stream
from planners.driver import Driver
from planners.outlook import ExpectedDay, outlook_of
from planners.protocol import NoPlanError
from sim.accounts import accounts_of
from sim.engine import replay
from tests.builders import drone, scenario, truck
from tests.planners.auto.tiny_working_days import best_figures, tiny_working_day

COST = {"minimize": "cost"}
A_METRE, A_SECOND = {"cost_per_km": 1000}, {"cost_per_hour": 3600}
LUNCH = {"break": {"duration": 30, "earliest": 100, "latest": 130}}
INF = math.inf


def solve(day, iterations=1500, start=None):
    """The best plan, be it partial, once the engine has agreed with it."""
    with Driver(iterations=iterations, workers=1) as driver:
        try:
            solution = Auto().solve(day, driver, start)
        except NoPlanError as error:
            solution = error.partial
    played = replay(day, solution.plan)
    accounts = accounts_of(day, played)
    assert {violation.rule for violation in played.violations} <= {"missed"}
    assert solution.predicted_makespan == pytest.approx(played.makespan, rel=1e-7)
    assert solution.predicted_cost == pytest.approx(accounts.cost, rel=1e-7)
    assert solution.left_out.keys() == accounts.left_out.keys()
    return solution


def starts_of(activity, day, solution):
    events = replay(day, solution.plan).events
    return {event.site: event.start for event in events if event.activity == activity}


def on_a_line(**places):
    """Customers east of the depot, each a distance or a distance and its columns."""
    pairs = {name: at if isinstance(at, tuple) else (at, {}) for name, at in places.items()}
    return {"depot": (0, 0)} | {name: (x, 0, columns) for name, (x, columns) in pairs.items()}


def quietly(seed, customers):
    with warnings.catch_warnings(action="ignore"):
        return tiny_working_day(seed, customers)


@pytest.mark.parametrize("seed", range(30))
def test_tiny_days_with_every_key_equal_brute_force(seed):
    day = quietly(seed, 3)
    solution, best = solve(day, 1000), best_figures(day)
    out = day.sites.penalty[[day.sites.index[site] for site in solution.left_out]]
    race = (out[np.isfinite(out)].sum(), solution.predicted_makespan)
    is_race = day.objective.minimize == "makespan"
    figures = (np.isinf(out).sum(), *(race if is_race else ()), solution.predicted_cost)
    assert figures == pytest.approx(best)
    assert (solution.lower_bound or 0) <= (best[2] if is_race else 0)


@pytest.mark.parametrize("seed", range(12))
def test_larger_days_with_every_key_replay_as_predicted(seed):
    assert solve(quietly(seed, 20), 600).plan.routes


def test_a_break_is_taken_though_there_are_no_windows():
    day = scenario(on_a_line(a=60, b=110), truck(**LUNCH))
    solution = solve(day)
    assert solution.predicted_makespan == pytest.approx(250)
    assert starts_of("break", day, solution) == {"b": pytest.approx(110)}


@pytest.mark.parametrize("aim", ["makespan", "cost"])
def test_a_short_morning_round_is_not_dragged_out_to_lunchtime(aim):
    day = scenario(on_a_line(a=10, b=40), truck(**LUNCH, **A_SECOND), objective={"minimize": aim})
    solution = solve(day)
    assert (solution.predicted_makespan, solution.predicted_cost) == pytest.approx((80, 80))
    assert not starts_of("break", day, solution)


def test_a_break_is_taken_at_a_pad_when_a_leg_outlasts_its_window():
    day = scenario(on_a_line(pad=115, a=200), truck(**LUNCH))
    solution = solve(day)
    assert solution.predicted_makespan == pytest.approx(430)
    assert list(starts_of("break", day, solution)) == ["pad"]


@pytest.mark.parametrize("size", [3, 40])
@pytest.mark.parametrize(("each", "served"), [(1.1, True), (0.9, False)])
def test_orders_that_repay_a_vehicle_only_as_a_group(size, each, served):
    # The van costs 100, and the way there and back 100.
    places = {f"c{n}": (50 - n / size, {"penalty": each * 200 / size}) for n in range(size)}
    day = scenario(on_a_line(**places), truck(fixed_cost=100, **A_METRE), objective=COST)
    solution = solve(day, 4000)
    assert solution.predicted_cost == pytest.approx(200 if served else 180)
    assert len(solution.left_out) == (0 if served else size)


def test_a_far_group_that_loses_money_is_left_out_and_a_near_one_is_kept():
    far = {f"far{n}": (500 + n, {"penalty": 30}) for n in range(25)}
    near = {f"near{n}": (-100 - n, {"penalty": 30}) for n in range(10)}
    day = scenario(on_a_line(a=5, **far, **near), truck(**A_METRE), objective=COST)
    solution = solve(day, 4000)
    assert solution.predicted_cost == pytest.approx(2 * 109 + 2 * 5 + 25 * 30)
    assert solution.left_out == dict.fromkeys(
        far, "serving it would cost more than its penalty of 30"
    )


@pytest.mark.parametrize(("costs", "begins"), [(A_METRE, 50), (A_SECOND, 90)])
def test_a_start_is_put_off_only_as_far_as_it_gains(costs, begins):
    first, second = {"earliest": 50, "latest": 95}, {"earliest": 100, "latest": 100}
    day = scenario(on_a_line(a=(10, first), b=(20, second)), truck(**costs), objective=COST)
    assert starts_of("deliver", day, solve(day)) == pytest.approx({"a": begins, "b": 100})


@pytest.mark.parametrize(("price", "cost"), [(0.5, 40 + 0.5 * 70), (2, 40 + 70)])
def test_lateness_is_bought_only_where_it_is_cheaper_than_waiting(price, cost):
    places = on_a_line(a=(10, {"latest": 20}), b=(20, {"earliest": 100}))
    objective = COST | {"late_cost_per_hour": 3600 * price}
    assert solve(
        scenario(places, truck(**A_SECOND), objective=objective)
    ).predicted_cost == pytest.approx(cost)


def test_no_flight_or_vehicle_is_used_that_gains_nothing():
    rng = np.random.default_rng(0)
    points = {f"c{n}": tuple(rng.uniform(-20, 20, 2)) for n in range(15)}
    points |= {"depot": (0, 0), "far": (1000, 0, {"served_by": "truck"})}
    day = scenario(points, truck(count=4), drone(count=3))
    with Driver(time_limit=60, iterations=3000, workers=1) as driver:
        solution = Auto().solve(day, driver)
    assert (solution.predicted_makespan, solution.optimal) == (pytest.approx(2000), True)
    assert (len(solution.plan.routes), solution.plan.flights) == (2, ())


def test_among_equal_makespans_the_cheaper_plan_wins():
    fleets = (
        truck(name="dear", fixed_cost=9),
        truck(name="cheap", fixed_cost=2),
        truck(name="slow", speed=0.5),
    )
    solution = solve(scenario(on_a_line(a=50, b=-20), *fleets))
    assert (solution.predicted_makespan, solution.predicted_cost) == pytest.approx((100, 2))


def test_under_makespan_penalties_come_first():
    places = on_a_line(near=(1, {"penalty": 5}), far=(40, {"penalty": 6}), free=(2, {"penalty": 0}))
    solution = solve(scenario(places, truck(capacity=1, reloads=False)))
    assert (solution.predicted_makespan, solution.optimal) == (pytest.approx(80), False)
    assert "capacity" in solution.left_out["near"]
    assert "penalty is 0" in solution.left_out["free"]


@pytest.mark.parametrize(
    ("columns", "keys", "reason"),
    [
        ({"latest": 40}, {}, "truck would reach it 10 s after its window"),
        ({}, {"shift_end": 80}, "truck would be back from it 20 s after its shift ends"),
        ({}, {"max_duration": 70}, "truck would need 30 s more than its max_duration"),
        ({"weight": 2}, {"max_payload": 3, "reloads": False}, "fill the max_payload of truck"),
        ({}, {"shift_end": 105}, "no way was found for truck within its shift"),
        ({"latest": 50}, {}, "no way was found for truck within the windows"),
    ],
)
def test_the_best_partial_plan_says_which_limit_stood_in_the_way(columns, keys, reason):
    west = {"weight": 1, "latest": 20} if "latest" in columns else {"weight": 1}
    day = scenario(on_a_line(a=(-10, west), b=(-11, west), x=(50, columns)), truck(**keys))
    with (
        Driver(iterations=500) as driver,
        pytest.raises(NoPlanError, match=f"'x': .*{reason}") as error,
    ):
        Auto().solve(day, driver)
    assert list(error.value.partial.left_out) == ["x"]
    assert error.value.partial.predicted_makespan == pytest.approx(22)


def test_a_fleet_that_is_only_just_large_enough_serves_everybody():
    # The loads come in threes of 100, which leaves each van room for one more parcel.
    rng = np.random.default_rng(1)
    loads = [load for a, b in rng.integers(20, 40, (8, 2)).tolist() for load in (a, b, 100 - a - b)]
    points = {
        f"c{n}": (*rng.uniform(-50, 50, 2), {"parcels": load}) for n, load in enumerate(loads)
    }
    vans = truck(count=8, capacity=101, reloads=False, **A_METRE)
    assert not solve(scenario({"depot": (0, 0)} | points, vans, objective=COST), 15_000).left_out


def matrix_day(times, *fleets, names="abcdefghijklmnopqrstuvwxyz", **tables):
    points = {name: (x, 0) for x, name in enumerate(["depot", *names][: len(times)])}
    return scenario(points, *fleets, road_times=np.array(times, float), **tables)


def test_the_depot_is_a_shortcut_whatever_the_capacity():
    times = [[0, 10, 10], [10, 0, 35], [10, 35, 0]]
    assert solve(matrix_day(times, truck(speed=None, capacity=2))).predicted_makespan == 40
    assert solve(matrix_day(times, truck(speed=None))).predicted_makespan == 55


@pytest.mark.parametrize(("names", "rules"), [(["pad", "b"], {}), (["a", "b"], {"revisit": True})])
def test_a_dead_end_is_reached_by_way_of_another_site(names, rules):
    times = [[0, 3, INF], [3, 0, 4], [INF, 4, 0]]
    day = matrix_day(times, truck(speed=None), names=names, rules=rules)
    assert solve(day).predicted_makespan == 14


def test_a_customer_with_no_road_is_named():
    solution = solve(matrix_day([[0, 3, INF], [3, 0, INF], [1, 1, 0]], truck(speed=None)))
    assert solution.left_out == {"b": "no road leads to it for truck"}
    assert (solution.predicted_makespan, solution.optimal) == (6, False)


@pytest.mark.parametrize("barred", [INF, 2e9])
def test_the_only_round_is_found_among_closed_legs(barred):
    order = [0, *np.random.default_rng(0).permutation(range(1, 13)), 0]
    times = np.full((13, 13), barred)
    times[order[:-1], order[1:]] = 1.1
    assert solve(matrix_day(times, truck(speed=None)), 5000).predicted_makespan == pytest.approx(
        14.3
    )


def test_a_customer_closed_to_drones_misleads_nothing():
    points = on_a_line(a=10, b=-30, c=-40)
    air = abs(np.subtract.outer(*[[0.0, 10, -30, -40]] * 2))
    air[1], air[:, 1] = INF, INF
    day = scenario(points, truck(), drone(capacity=2), air_distances=air)
    assert solve(day).predicted_makespan == pytest.approx(40)


@pytest.mark.parametrize(
    ("partial", "makespan"), [(True, 4 * 60 + 3 * 180), (False, 4 * 60 + 3 * 3600)]
)
def test_a_short_hop_needs_only_a_short_charge(partial, makespan):
    keys = {"endurance": 1200, "spare_batteries": 0, "charge_time": 3600, "partial_charge": partial}
    points = {"depot": (0, 0), "a": (60, 0), "b": (0, 60), "c": (-60, 0), "d": (0, -60)}
    assert solve(scenario(points, drone(**keys))).predicted_makespan == pytest.approx(makespan)


@pytest.mark.parametrize("seed", range(6))
def test_drones_that_share_part_charged_spares_are_timed_exactly(seed):
    rng = np.random.default_rng(seed)
    points = {f"c{n}": (*rng.uniform(-99, 99, 2), {"earliest": n * seed}) for n in range(25)}
    keys = {"endurance": 200, "charge_time": 500, "partial_charge": True, "swap_time": 7}
    fleet = drone(count=3, capacity=1 + seed % 2, spare_batteries=seed % 3, **keys)
    assert not solve(scenario({"depot": (0, 0)} | points, fleet), 400).left_out


def test_no_launch_begins_in_a_grounding():
    calm = scenario(on_a_line(a=10, b=-10), drone())
    outlook = outlook_of(calm)._replace(groundings=np.array([[0.0, 5], [12, 40]]))
    day = ExpectedDay(calm.settings, calm.sites, calm.roads, calm.air, outlook=outlook)
    assert [flight.not_before for flight in solve(day).plan.flights] == [5, 40]


def test_a_warm_start_is_kept_or_cut_down_to_the_limits():
    rng = np.random.default_rng(0)
    points = {"depot": (0, 0)} | {f"c{n}": tuple(rng.uniform(-50, 50, 2)) for n in range(20)}

    def day(**keys):
        return scenario(points, truck(count=4, capacity=6, **A_METRE, **keys), objective=COST)

    first = solve(day())
    assert solve(day(), 0, first.plan).predicted_cost == pytest.approx(first.predicted_cost)
    assert not solve(day(shift_end=0.9 * first.predicted_makespan), 300, first.plan).left_out


def test_the_good_routes_of_two_poor_plans_are_recombined():
    points = {"depot": (0, 0)}
    for side, x in (("e", 10), ("w", -10)):
        points |= {f"{side}{n}": (x, y) for n, y in enumerate((-6, -5, 5, 6))}
    vans = truck(count=4, capacity=2, reloads=False, **A_METRE)
    day = scenario(points, vans, objective=COST)
    problem = build_problem(day, day.ground_vehicles)
    goal, streams = own_goal(problem), []
    for pairs in ([(1, 2), (3, 4), (5, 7), (6, 8)], [(1, 3), (2, 4), (5, 6), (7, 8)]):
        trips = np.array(
            [entry for van, pair in enumerate(pairs) for entry in (~(2 * van + 1), *pair)]
        )
        stream = Stream(problem, goal, np.random.default_rng(0), trips, pooling=True)
        stream.day.pooled[:12] = trips
        stream.day.pool[:4] = [
            (sum(2**site for site in pair), stream.day.totals["cost"][van], 0, 3 * van, 3 * van + 3)
            for van, pair in enumerate(pairs)
        ]
        streams.append(stream.day)
    with Driver(iterations=1) as driver:
        trips = recombined(problem, streams, streams[0], driver, INF)
    assert read_plan(problem, goal, trips).cost == pytest.approx(4 * (136**0.5 + 1 + 125**0.5))


def test_bounds_count_shifts_and_windows_and_leave_the_cost_alone():
    places = on_a_line(a=(10, {"earliest": 70}), b=(30, {"penalty": 0}))
    assert lower_bound(scenario(places, truck(shift_start=20))) == pytest.approx(80)
    assert lower_bound(scenario(places, truck(shift_start=100))) == pytest.approx(120)
    assert lower_bound(scenario(places, truck(**A_METRE), objective=COST)) is None


def test_a_full_pool_keeps_whole_routes_at_their_costs():
    rng = np.random.default_rng(0)
    points = {"depot": (0, 0)} | {f"c{n}": tuple(rng.uniform(-50, 50, 2)) for n in range(40)}
    day = scenario(points, truck(count=9, capacity=5, reloads=False, **A_METRE), objective=COST)
    problem = build_problem(day, day.ground_vehicles)
    stream = Stream(problem, own_goal(problem), rng, pooling=True)
    stream.advance(8000, 0.0)
    used, before = stream.day.progress[0]["pooled"], np.count_nonzero(stream.day.pool["stop"])
    make_room(stream.day._replace(pooled=stream.day.pooled[:used]))
    routes = stream.day.pool[stream.day.pool["stop"] > 0]
    assert len(routes) == before // 3 > 10
    for route in routes:
        stops = [0, *stream.day.pooled[route["start"] + 1 : route["stop"]], 0]
        metres = np.hypot(*np.diff(day.sites.xy[stops], axis=0).T).sum()
        assert route["cost"] == pytest.approx(metres, rel=1e-4)


def test_many_short_flights_never_hand_out_the_node_of_the_absent():
    points = on_a_line(**{f"c{n}": n + 1 for n in range(4)})
    day = scenario(points, drone(count=2))
    problem = build_problem(day, day.depot_drones)
    stream = Stream(problem, own_goal(problem), np.random.default_rng(0))
    for _ in range(50):
        stream.advance(1, 0.0)
        assert not stream.day.nodes[-1]["stops"]
