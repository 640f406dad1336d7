"""Seeded days with carried drones and every key in play, and their optima by brute force."""

import warnings
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np

from planners.auto.ranking import rank_of
from scenarios.errors import InputWarning
from scenarios.reading.draft import Draft
from sim.accounts import accounts_of
from sim.engine import replay
from sim.plan import BREAK, DELIVER, Action, Flight, Plan, Route, Stop
from tests.builders import drone, truck
from tests.random_scenarios import POWER


def working_day(seed, customers=None, *, tiny=False, spares=False):
    """A ``tiny`` day has one truck with one drone that takes one parcel, and at most one pad."""
    rng = np.random.default_rng(seed)
    customers = customers or int(rng.integers(1, 13))
    day = 250 + 40 * customers

    def some(chance=0.35, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def part(low, high):
        return int(day * rng.uniform(low, high))

    def costs():
        return some(
            0.5, fixed_cost=pick(1, 10), cost_per_km=pick(20, 100), cost_per_hour=pick(90, 360)
        )

    def hours():
        return some(
            0.3, shift_start=part(0, 0.2), shift_end=part(0.7, 1.3), max_duration=part(0.4, 1)
        )

    def ground(name):
        opens = part(0.1, 0.5)
        rest = {"duration": pick(15, 40), "earliest": opens, "latest": opens + part(0.03, 0.3)}
        keys = some(capacity=pick(2, 4), max_payload=pick(4, 8), reload_time=7, **{"break": rest})
        keys |= some(0.2, reloads=False, end=depots[-1]) | some(0.7, service_time=pick(3, 12))
        return truck(name=name, count=most(3), depots=depots[:1], **keys, **hours(), **costs())

    def flying(name, **keys):
        keys |= pick({}, {"endurance": pick(60, 120)}, {"battery": pick(90, 170), "power": POWER})
        keys |= some(0.5, service_time=3, launch_time=2, recovery_time=3, swap_time=6)
        keys |= some(0.3, reserve=0.2, max_payload=2.5, cost_per_flight=0.5, takeoff_time=1)
        keys |= {} if tiny else some(capacity=3)
        if spares:
            keys |= {
                "spare_batteries": pick(0, 1),
                "charge_time": 90,
                **some(0.7, partial_charge=True),
            }
        prices = {key: price / 4 for key, price in costs().items()}
        return drone(name=name, count=most(3), speed=pick(1.5, 3), **keys, **prices)

    def most(count):
        return 1 if tiny else int(rng.integers(1, count + 1))

    def columns():
        opens = part(0, 0.6)
        window = some(0.45, earliest=opens, latest=opens + part(0.1, 0.5))
        rare = some(0.12, launch="no", served_by=pick("truck", "drone"), parcels=2)
        return {
            "weight": round(rng.uniform(0, 3), 2),
            **window,
            **rare,
            **some(0.25, penalty=pick(2, 8, 30)),
        }

    def place():
        return rng.uniform(0, 100, 2).round(1).tolist()

    depots = [f"depot{number}" for number in range(pick(1, 1, 2))]
    points = {name: (*place(), some(0.1, launch="no")) for name in depots}
    points |= {f"pad{number}": place() for number in range(pick(0, 0, most(3)))}
    points |= {f"c{number}": (*place(), columns()) for number in range(customers)}
    fleets = [ground("truck"), flying("drone", carrier="truck")]
    if not tiny:
        others = some(
            0.2,
            a=ground("bike"),
            b=flying("copter", carrier="truck"),
            c=flying("shuttle", **hours()),
        )
        fleets += others.values()
    rules = some(
        0.25,
        return_to_launch=False,
        change_vehicle=True,
        land_at_depot=False,
        revisit=True,
        wait_in_air=False,
        wait_for_drones=False,
        depot_to_depot=False,
        flights_per_stop=pick(1, 2),
    ) | some(0.4, stop_order=pick("fixed", "deliver_last"))
    objective = pick(
        {}, {"minimize": "cost"}, {"minimize": "cost", "late_cost_per_hour": pick(60, 900)}
    )
    travel = {}
    if rng.random() < 0.25:
        shape, xy = (len(points),) * 2, np.array([point[:2] for point in points.values()])
        times, metres, air = np.linalg.norm(xy[:, None] - xy, axis=2) * rng.uniform(
            0.6, 1.6, (3, *shape)
        )
        closed = (rng.random((2, *shape)) < 0.1) & ~np.eye(len(points), dtype=bool)
        times[closed[0]] = metres[closed[0]] = air[closed[1]] = np.inf
        travel = {"road_times": times, "road_distances": metres, "air_distances": air}
    sites = [
        {"id": name, "type": name.rstrip("0123456789").replace("c", "customer"), "x": x, "y": y}
        | dict(*more)
        for name, (x, y, *more) in points.items()
    ]
    settings = {"version": 2, "fleet": fleets, "rules": rules, "objective": objective}
    with warnings.catch_warnings():
        # Keys that are drawn at random often have no effect, and the reader says so.
        warnings.simplefilter("ignore", InputWarning)
        return Draft(
            settings | ({"roads": {"kind": "matrix"}} if travel else {}), sites, **travel
        ).build()


def judged(day, plan):
    """The plan's rank as the engine finds it, and the rules it breaks but for being partial."""
    verdict = replay(day, plan)
    broken = [each.message for each in verdict.violations if each.rule != "missed"]
    return rank_of(day, plan, verdict.makespan, accounts_of(day, verdict).cost), broken


def best_rank(day):
    """Of a tiny day: over each order of stops and actions, each break and each start that counts.

    No launch is held back, and the truck makes at most one stop that delivers nothing.
    """
    best = judged(day, Plan())[0]
    for plan in _plans(day):
        verdict = replay(day, plan)
        if {each.rule for each in verdict.violations} - {
            "missed",
            "break",
            "shift",
            "battery",
            "reserve",
        }:
            continue
        for rested in _with_break(day, plan):
            for started in _with_start(day, rested):
                rank, broken = judged(day, started)
                best = rank if rank < best and not broken else best
    return best


def _plans(day):
    ids, van = day.sites.ids, day.ground_vehicles[0]
    customers = [ids[site] for site in day.sites.customers]
    idle = [ids[site] for site in day.sites.pads] + [ids[van.depot]] * van.fleet.may_reload
    for served in (c for size in range(len(customers)) for c in combinations(customers, size + 1)):
        for order, driven in product(permutations(served), range(len(served) + 1)):
            middle = [(site, [DELIVER]) for site in order[:driven]]
            extras = [
                [*middle[:at], (site, []), *middle[at:]]
                for site in idle
                for at in range(driven + 1)
            ]
            for way in (middle, *extras):
                stops = [(ids[van.depot], []), *way, (ids[van.end], [])]
                yield from _with_flights(stops, order[driven:], (), (0, 0))


def _with_flights(stops, customers, flights, earliest):
    if not customers:
        yield Plan((Route("truck-1", tuple(Stop(at, tuple(a)) for at, a in stops)),), flights)
        return
    name = f"f{len(flights)}"
    for launched, origin in _inserted(stops, Action("launch", name), earliest):
        ends = list(_inserted(launched, Action("recover", name), origin))
        alone = [(launched, (len(stops) - 1, 0))] if len(customers) == 1 else []
        for recovered, end in ends + alone:
            flight = Flight(name, "drone-1", stops[origin[0]][0], customers[:1], stops[end[0]][0])
            yield from _with_flights(recovered, customers[1:], (*flights, flight), end)


def _inserted(stops, action, earliest=(0, 0)):
    """Each list of stops with the action at or after a place, and the place after it."""
    for number, (site, actions) in enumerate(stops):
        for place in range(len(actions) + 1):
            if (number, place) >= earliest:
                longer = (site, [*actions[:place], action, *actions[place:]])
                yield [*stops[:number], longer, *stops[number + 1 :]], (number, place + 1)


def _with_break(day, plan):
    yield plan
    stops = [(stop.at, stop.actions) for stop in plan.routes[0].stops]
    for rested, _ in _inserted(stops, BREAK) if day.ground_vehicles[0].rest_break else ():
        route = Route("truck-1", tuple(Stop(at, tuple(actions)) for at, actions in rested))
        yield replace(plan, routes=(route,))


def _with_start(day, plan):
    """The starts at which a wait is used up or a deadline is reached."""
    van, events = day.ground_vehicles[0], replay(day, plan).events
    waited, delays = 0.0, {0.0}
    for event in (e for e in events if e.vehicle == van.name or e.activity == "deliver"):
        if event.activity == "wait":
            waited += event.end - event.start
        elif event.activity == "deliver":
            delays.add(waited + day.sites.latest[day.sites.index[event.site]] - event.start)
        elif event.activity == "break":
            delays.add(waited + van.rest_break.latest - event.start)
    starts = {van.earliest + min(max(delay, 0), waited) for delay in (*delays, waited)}
    for start in starts | ({van.rest_break.latest} if van.rest_break else set()):
        yield replace(plan, routes=(replace(plan.routes[0], start=float(start)),))
