"""Seeded random scenarios with every fleet key, site column and rule in play.

A truck may serve every customer unless ``drone_only`` is set, so a plan always exists.
"""

import numpy as np

from tests.builders import drone, scenario, truck

POWER = {
    "payload": [0, 2, 6],
    "takeoff": [2, 3, 5],
    "cruise": [1, 1.3, 2],
    "landing": [1, 1, 2],
    "hover": [1.2, 2, 3],
}


def random_scenario(seed, customers=None, *, spares=True, drone_only=False, working=False, **rules):
    """Up to 14 customers unless told how many. ``spares=False`` leaves spare batteries unlimited.

    ``working`` adds windows, shifts, penalties and costs. Any other keyword fixes that rule.
    """
    rng = np.random.default_rng(seed)
    customers = int(rng.integers(1, 15)) if customers is None else customers
    depots = [f"depot{number}" for number in range(rng.choice([1, 1, 2, 3]))]
    fleets = _fleets(rng, depots, spares)
    names = [fleet["name"] for fleet in fleets]
    points = [(name, _point(rng)) for name in depots]
    for number in range(customers):
        at = points[-1][1][:2] if rng.random() < 0.05 else _point(rng)
        points.append((f"c{number}", (*at, _columns(rng, names, drone_only))))
    points = dict(points[place] for place in rng.permutation(len(points)))
    tables = {"rules": _rules(rng) | rules, **_travel(rng, points)}
    if working:
        tables["objective"] = _add_working_day(rng, points, fleets, "road_times" in tables)
    return scenario(points, *fleets, **tables)


def _add_working_day(rng, points, fleets, has_no_distances):
    """Returns the objective."""
    for _, _, columns in (point for point in points.values() if len(point) == 3):
        opens = int(rng.integers(300))
        columns |= _some(rng, 0.3, earliest=opens, latest=opens + 200, penalty=50)
    for fleet in fleets:
        fleet |= _some(rng, 0.5, fixed_cost=20, cost_per_hour=360)
        fleet |= _some(rng, 0 if has_no_distances else 0.5, cost_per_km=100)
        if "carrier" not in fleet:
            fleet |= _some(rng, 0.3, shift_start=40, shift_end=700, max_duration=500)
        if fleet["kind"] == "ground":
            fleet |= _some(rng, 0.3, max_payload=9, reloads=False)
        elif "charge_time" in fleet:
            fleet |= _some(rng, 0.5, partial_charge=True)
    fleets[0]["fixed_cost"] = 20
    soft = {"minimize": "cost", "late_cost_per_hour": 900}
    has_windows = any("latest" in point[-1] for point in points.values() if len(point) == 3)
    return _pick(rng, {}, {"minimize": "cost"}, soft if has_windows else {})


def _some(rng, chance, **keys):
    return {key: value for key, value in keys.items() if rng.random() < chance}


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _point(rng):
    return tuple(rng.uniform(0, 100, 2).round(2).tolist())


def _fleets(rng, depots, spares):
    fleets = [_ground(rng, "truck", depots)]
    if rng.random() < 0.25:
        fleets.append(_ground(rng, "bike", depots) | {"speed": 1.5, "capacity": 2})
    carriers = [fleet["name"] for fleet in fleets]
    if rng.random() < 0.85:
        fleets.append(_drones(rng, "drone", spares) | {"carrier": "truck"})
    if rng.random() < 0.2:
        fleets.append(_drones(rng, "copter", spares) | {"carrier": _pick(rng, *carriers)})
    if rng.random() < 0.35:
        fleets.append(_drones(rng, "shuttle", spares) | _some(rng, 0.5, depots=depots[-1:]))
    return fleets


def _ground(rng, name, depots):
    return truck(
        name=name,
        count=_pick(rng, 1, 1, 2, 3),
        **_some(rng, 0.6, depots=depots[:1], service_time=_pick(rng, 2, 8)),
        **_some(rng, 0.3, capacity=_pick(rng, 3, 6), end=_pick(rng, *depots)),
        **_some(rng, 0.5, reload_time=7),
    )


def _drones(rng, name, spares):
    battery = _pick(
        rng, {}, {"endurance": _pick(rng, 40, 90)}, {"battery": _pick(rng, 70, 140), "power": POWER}
    )
    charging = {"spare_batteries": _pick(rng, 0, 1, 2), "charge_time": _pick(rng, 20, 150)}
    return drone(
        name=name,
        count=_pick(rng, 1, 1, 2, 3),
        speed=_pick(rng, 1, 2, 3),
        **battery,
        **_some(rng, 0.4, capacity=_pick(rng, 2, 3, "unlimited"), max_payload=_pick(rng, 2.5, 5)),
        **_some(rng, 0.5, service_time=3, launch_time=2, recovery_time=3, swap_time=6),
        **_some(rng, 0.3, takeoff_time=1, landing_time=2),
        **(charging if rng.random() < 0.3 and spares else {}),
    )


def _columns(rng, fleets, drone_only):
    served_by = {"truck", _pick(rng, *fleets)}
    if rng.random() < 0.5 and drone_only:
        served_by = {fleets[-1]}
    rare = _some(rng, 0.15, parcels=2, service_time=11, served_by=" ".join(sorted(served_by)))
    return {"weight": round(rng.uniform(0, 3), 2), **rare}


def _rules(rng):
    return _some(
        rng,
        0.3,
        return_to_launch=False,
        change_vehicle=True,
        land_at_depot=False,
        revisit=True,
        wait_in_air=False,
        wait_for_drones=False,
        flights_per_stop=_pick(rng, 1, 2, 3),
        stop_order="fixed",
    )


def _travel(rng, points):
    """Plain roads, or matrices that are neither symmetric nor metric and bar some flights."""
    xy = np.array([point[:2] for point in points.values()])
    straight = np.linalg.norm(xy[:, None] - xy, axis=2)
    roads, air = straight * rng.uniform(0.7, 1.6, (2, *straight.shape))
    air[rng.random(air.shape) < 0.1] = np.inf
    ground = _pick(rng, {}, {"roads": {"kind": "manhattan"}}, {"road_times": roads})
    return ground | _some(rng, 0.25, air_distances=air)
