"""The problems of the literature in scenario keys, for importers and generators to fill."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from scenarios.geometry.distances import plane_distances
from scenarios.reading.draft import Draft

Row = dict[str, Any]
MOTORBIKE_CAPACITY = 3
BRANDT_TRUCK_SPEED = 35
SACRAMENTO_EUROS_PER_KM = 1.13 * 1.61 * 0.07 / 1.609344
"""The price of fuel times its use, with the paper's rounded mile, which it charges a true mile."""


def site_rows(
    points: Iterable[Sequence[float]], *, truck_only: Collection[int] = (), first_id: int = 0
) -> list[Row]:
    """Numbered sites, the first of them the depot. ``truck_only`` counts from 0."""
    return [
        {"id": str(first_id + number), "type": "customer" if number else "depot"}
        | {"x": float(x), "y": float(y)}
        | ({"served_by": "truck"} if number and number in truck_only else {})
        for number, (x, y) in enumerate(points)
    ]


def ground_fleet(name: str = "truck", **keys: Any) -> Row:
    return {"name": name, "kind": "ground", **keys}


def drone_fleet(**keys: Any) -> Row:
    return {"name": "drone", "kind": "drone", **keys}


def problem(name: str, sites: list[Row], roads: str, fleets: list[Row], **rules: Any) -> Draft:
    settings = {"version": 1, "name": name, "roads": {"kind": roads}, "fleet": fleets}
    return Draft(settings | ({"rules": rules} if rules else {}), sites)


def pdstsp(name: str, sites: list[Row], *, trucks: int, drones: int, drone_speed: float) -> Draft:
    """Trucks on Manhattan roads, and drones that work from the depot (Mbiadou Saleu 2021)."""
    fleets = [ground_fleet(count=trucks, speed=1), drone_fleet(count=drones, speed=drone_speed)]
    return problem(name, sites, "manhattan", fleets)


def mixed_fleets(
    truck_speed: float,
    motorbike_speed: float,
    drone_speed: float,
    motorbike_capacity: int = MOTORBIKE_CAPACITY,
) -> list[Row]:
    """A truck, a motorbike and a drone at every depot (Zachos 2024)."""
    return [
        ground_fleet(speed=truck_speed),
        ground_fleet("motorbike", speed=motorbike_speed, capacity=motorbike_capacity),
        drone_fleet(speed=drone_speed),
    ]


def tspd(
    name: str, sites: list[Row], *, truck_speed: float, drone_speed: float, endurance: float | None
) -> Draft:
    """A truck that may come back to a customer, and one drone on it (Agatz et al. 2018)."""
    limit = {} if endurance is None else {"endurance": endurance}
    fleets = [
        ground_fleet(speed=truck_speed),
        drone_fleet(carrier="truck", speed=drone_speed, **limit),
    ]
    return problem(name, sites, "euclidean", fleets, revisit=True, wait_in_air=False)


def tdtl(
    name: str, sites: list[Row], *, truck_speed: float, drone_speed: float, endurance: float | None
) -> Draft:
    """A truck from the first site to the last, with a multi-drop drone (González-R et al. 2020).

    The paper's endurance is twice the mean flying time of the arcs that a plan can use.
    """
    end = {"type": "depot"} | {key: sites[-1][key] for key in ("id", "x", "y")}
    if endurance is None:
        distances = plane_distances(np.array([(site["x"], site["y"]) for site in sites]))
        arcs = (len(sites) - 1) ** 2 - (len(sites) - 2)
        endurance = 2 * float(distances[:-1, 1:].sum()) / arcs / drone_speed
    fleets = [
        ground_fleet(speed=truck_speed, depots=[sites[0]["id"]], end=end["id"]),
        drone_fleet(carrier="truck", speed=drone_speed, endurance=endurance, capacity="unlimited"),
    ]
    rules = {"return_to_launch": False, "wait_in_air": False}
    return problem(name, [*sites[:-1], end], "euclidean", fleets, **rules)


def fdtsp(name: str, sites: list[Row], *, drones: int, km_per_hour: float, minutes: float) -> Draft:
    """A truck with several drones and a fixed order at each stop (Brandt 2024)."""
    fleets = [
        ground_fleet(speed=f"{BRANDT_TRUCK_SPEED} km/h", service_time="30 s"),
        drone_fleet(
            carrier="truck",
            count=drones,
            speed=f"{km_per_hour:g} km/h",
            endurance=f"{minutes:g} min",
            launch_time="1 min",
            service_time="30 s",
        ),
    ]
    return problem(name, sites, "manhattan", fleets, stop_order="fixed", wait_for_drones=False)


def mtspd(
    name: str, sites: list[Row], *, trucks: int, drones: int | None, drone_speed: float
) -> Draft:
    """Several trucks, with drones that may change truck (İbroşka 2021).

    The problem has drones without limit. A flight takes up a customer and two stops, so a third
    as many drones as there are sites is always enough.
    """
    count = max(1, (len(sites) + 1) // 3) if drones is None else drones
    fleets = [
        ground_fleet(count=trucks, speed=1),
        drone_fleet(carrier="truck", count=count, speed=drone_speed),
    ]
    rules = {"change_vehicle": True, "return_to_launch": False, "flights_per_stop": 1}
    return problem(name, sites, "euclidean", fleets, **rules)


def vrpd(name: str, sites: list[Row], *, trucks: int, drones: int) -> Draft:
    """Trucks that each carry a drone, at the least cost (Sacramento, Pisinger and Ropke 2019)."""
    fleets = [
        ground_fleet(
            count=trucks,
            speed="35 mph",
            service_time="2 min",
            max_payload="1300 kg",
            reloads=False,
            shift_end="8 h",
            cost_per_km=SACRAMENTO_EUROS_PER_KM,
        ),
        drone_fleet(
            carrier="truck",
            count=drones,
            speed="50 mph",
            service_time="1 min",
            launch_time="1 min",
            recovery_time="1 min",
            max_payload="5 kg",
            endurance="28 min",
            cost_per_km=SACRAMENTO_EUROS_PER_KM / 10,
        ),
    ]
    rules = {"return_to_launch": False, "depot_to_depot": False, "stop_order": "deliver_last"}
    draft = problem(name, sites, "euclidean", fleets, **rules)
    draft.settings |= {"version": 2, "objective": {"minimize": "cost"}}
    return draft
