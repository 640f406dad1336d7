"""Tiny random days with every key of version 2 in play, and their optima by brute force.

All times are whole seconds, so trying every whole start and launch time finds the best one.
"""

import math
from itertools import combinations, pairwise, permutations, product

import numpy as np

from scenarios.reading.draft import Draft
from tests.builders import drone, truck

LAST_START = 60


def tiny_working_day(seed, customers=3):
    rng = np.random.default_rng(seed)

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    def some(chance=0.4, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    def costs():
        prices = {"cost_per_km": 1000 * whole(1, 3), "cost_per_hour": 3600 * whole(1, 3)}
        return some(0.6, fixed_cost=whole(1, 30), **prices)

    def hours():
        keys = {"shift_start": whole(0, 12), "shift_end": whole(35, 80)}
        return some(0.3, max_duration=whole(18, 50), **keys)

    points = {"depot": {"type": "depot"} | some(0.15, earliest=whole(0, 6), latest=whole(50, 80))}
    points |= some(0.3, far={"type": "depot"}, pad={"type": "pad"})
    for number in range(customers):
        opens = whole(0, 35)
        columns = some(0.5, earliest=opens, latest=opens + whole(0, 15))
        columns |= some(0.25, penalty=whole(1, 60), parcels=2)
        points[f"c{number}"] = {"weight": whole(0, 3), **columns}
    roads, air = (rng.integers(1, 12, (len(points),) * 2).astype(float) for _ in range(2))
    for legs in (roads, air):
        legs[rng.random(legs.shape) < rng.choice([0, 0, 0.2])] = np.inf
        np.fill_diagonal(legs, 0)
    fleets = []
    for name in ("van", "bike")[: whole(1, 2)]:
        opens = whole(5, 25)
        rest = {"duration": whole(1, 8), "earliest": opens, "latest": opens + whole(0, 8)}
        keys = some(capacity=whole(2, 3), max_payload=whole(3, 5), reload_time=whole(1, 4))
        keys |= some(0.25, reloads=False, count=2) | some(0.5, **{"break": rest})
        keys |= some(0.5, end="far") if "far" in points else {}
        fleets.append(
            truck(
                name=name, depots=["depot"], service_time=whole(0, 3), **keys, **costs(), **hours()
            )
        )
    if rng.random() < 0.5:
        keys = some(0.5, capacity=2, endurance=4 * whole(3, 7), cost_per_flight=whole(1, 9))
        keys |= some(launch_time=1, recovery_time=2, swap_time=3, service_time=1, takeoff_time=1)
        keys |= some(reserve=0.25, max_payload=4) if "endurance" in keys else {}
        if "endurance" in keys and rng.random() < 0.5:
            keys |= {"spare_batteries": whole(0, 1), "charge_time": keys["endurance"]}
            keys |= some(0.5, partial_charge=True)
        fleets.append(drone(speed=1, depots=["depot"], **keys, **costs(), **hours()))
    objective = some(0.6, minimize="cost")
    objective |= some(late_cost_per_hour=1800 * whole(1, 8)) if objective else {}
    settings = {"version": 2, "fleet": fleets, "objective": objective, "roads": {"kind": "matrix"}}
    settings["rules"] = some(0.3, wait_in_air=False)
    sites = [{"id": name, "x": x, "y": 0} | points[name] for x, name in enumerate(points)]
    return Draft(settings, sites, road_distances=roads, air_distances=air).build()


def best_figures(day):
    """Customers missed, then the penalties and the makespan or nothing, then the cost."""
    customers, penalty = day.sites.customers.tolist(), day.sites.penalty
    vehicles = list(day.vehicles.values())
    groups = [g for size in range(len(customers) + 1) for g in combinations(customers, size)]
    days = {}
    for vehicle, group in product(vehicles, groups):
        if (vehicle.fleet.name, group) not in days:
            days[vehicle.fleet.name, group] = _unbeaten(day, vehicle, group)
    figures = []
    for owners in product([None, *vehicles], repeat=len(customers)):
        served = list(zip(customers, owners, strict=True))
        out = penalty[[customer for customer, owner in served if owner is None]]
        missed, penalties = np.isinf(out).sum(), out[np.isfinite(out)].sum()
        options = [
            days[v.fleet.name, tuple(c for c, owner in served if owner is v)] for v in vehicles
        ]
        for chosen in product(*options):
            finishes, costs = zip(*chosen, strict=True)
            race = (penalties, max(finishes)) if day.objective.minimize == "makespan" else ()
            figures.append((missed, *race, sum(costs) + penalties))
    return min(figures)


def _unbeaten(day, vehicle, group):
    """The finishes and costs with which a vehicle can serve exactly these customers."""
    if not group:
        return [(0.0, 0.0)]
    if not day.may_serve(vehicle.fleet)[list(group)].all():
        return []
    found, play = set(), _flown if vehicle.fleet.is_drone else _driven
    for trips in _trips(day, vehicle.fleet, group):
        for start, finish, cost, allowed in play(day, vehicle, trips):
            allowed = allowed & (finish <= min(vehicle.latest, 1e9))
            allowed &= finish - start <= (vehicle.fleet.max_duration or math.inf)
            found |= set(
                zip(finish[allowed], cost[allowed] + vehicle.fleet.fixed_cost, strict=True)
            )
    unbeaten = []
    for finish, cost in sorted(found):
        if not unbeaten or cost < unbeaten[-1][1]:
            unbeaten.append((finish, cost))
    return unbeaten


def _trips(day, fleet, group):
    cuts = [False, True] if fleet.is_drone or fleet.may_reload else [False]
    for order, cut in product(permutations(group), product(cuts, repeat=len(group) - 1)):
        ends = [0, *(place + 1 for place in np.flatnonzero(cut)), len(order)]
        trips = [list(order[first:stop]) for first, stop in pairwise(ends)]
        if all(
            day.sites.parcels[trip].sum() <= (fleet.parcel_limit or math.inf)
            and day.sites.weight[trip].sum() <= (fleet.max_payload or math.inf)
            for trip in trips
        ):
            yield trips


def _deliver(day, fleet, site, now):
    """When the delivery is over, the wait before it, and the price of its lateness."""
    begins = np.maximum(now, day.sites.earliest[site])
    late, price = np.maximum(begins - day.sites.latest[site], 0), day.objective.late_cost_per_hour
    price = np.where(late > 0, math.inf, 0) if price is None else late * price / 3600
    return begins + fleet.service_time, begins - now, price


def _driven(day, vehicle, trips):
    """Each way to drive the trips: with the break anywhere or nowhere, and by way of a pad."""
    fleet, rest, pads = vehicle.fleet, vehicle.rest_break, day.sites.pads.tolist()
    legs = np.minimum(day.roads.times(fleet), 1e10)
    start = vehicle.earliest + np.arange(LAST_START)
    sites = [site for trip in trips for site in (vehicle.depot, *trip)]
    tails = [[vehicle.end]]
    if fleet.may_reload and vehicle.end != vehicle.depot:
        tails.append([vehicle.depot, vehicle.end])
    for tail in tails:
        route = [*sites, *tail]
        quickest = [
            [
                a,
                *min(
                    [[], *([pad] for pad in pads)], key=lambda way: legs[[a, *way], [*way, b]].sum()
                ),
            ]
            for a, b in pairwise(route)
        ]
        variants = [quickest]
        for leg, pad in product(range(len(quickest)), pads if rest else []):
            variants.append([*quickest[:leg], [route[leg], pad], *quickest[leg + 1 :]])
        for variant in variants:
            stops = [*(site for way in variant for site in way), vehicle.end]
            for place in [None, *product(range(len(stops) - 1), "<>")] if rest else [None]:
                yield start, *_drive(day, vehicle, legs, stops, place, start)


def _drive(day, vehicle, legs, stops, break_place, start):
    fleet, rest, now, cost, allowed = vehicle.fleet, vehicle.rest_break, start, 0.0, True
    for number, (site, onward) in enumerate(pairwise(stops)):
        if number and site == vehicle.depot:
            now = now + fleet.reload_time
        for side in "<=>":
            if break_place == (number, side):
                allowed = now <= rest.latest
                now = np.maximum(now, rest.earliest) + rest.duration
            elif side == "=" and day.sites.is_customer[site]:
                now, _, late = _deliver(day, fleet, site, now)
                cost = cost + late
        now, cost = now + legs[site, onward], cost + legs[site, onward] * fleet.cost_per_km / 1000
    if rest and break_place is None:
        allowed = (start >= rest.latest) | (now <= rest.latest)
    return now, cost + (now - start) * fleet.cost_per_hour / 3600, allowed & np.isfinite(cost)


def _flown(day, vehicle, trips):
    """The flights with every start, and every hold of each later launch."""
    fleet, legs = vehicle.fleet, np.minimum(day.air.distances, 1e10)
    waits = [np.arange(LAST_START if len(trip) > 1 or not n else 1) for n, trip in enumerate(trips)]
    holds = [hold.ravel() for hold in np.meshgrid(*waits)]
    start = vehicle.earliest + holds[0]
    ready, cost, allowed = start, 0.0, True
    spare = 0 * start if fleet.spare_batteries else np.full(len(start), math.inf)
    for trip, hold in zip(trips, holds, strict=True):
        lead = fleet.launch_time + fleet.takeoff_time + legs[vehicle.depot, trip[0]]
        if trip is not trips[0]:
            ready = np.maximum(ready, day.sites.earliest[trip[0]] - lead) + hold
        now = left = ready + fleet.launch_time
        grounded = 0.0
        for origin, site in pairwise([vehicle.depot, *trip, vehicle.depot]):
            now = now + fleet.takeoff_time + legs[origin, site]
            cost = cost + legs[origin, site] * fleet.cost_per_km / 1000
            if site != vehicle.depot:
                now, wait, late = _deliver(day, fleet, site, now)
                cost, grounded = cost + late, grounded + wait * (not day.rules.wait_in_air)
        used = (now - left - grounded) / (fleet.endurance or math.inf)
        allowed = allowed & (used <= 1 - fleet.reserve + 1e-9)
        cost = cost + fleet.cost_per_flight + (now - left) * fleet.cost_per_hour / 3600
        finish = ready = now + fleet.recovery_time
        if fleet.spare_batteries is not None:
            full = finish + fleet.charge_time * (used if fleet.partial_charge else 1)
            ready = np.maximum(finish, np.minimum(spare, full))
            spare = np.maximum(spare, full)
        ready = ready + fleet.swap_time
    yield start, finish, cost, allowed & np.isfinite(cost)
