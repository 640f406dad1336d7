"""Made-up days with windows on a real map, whose one-way streets make the times asymmetric."""

from pathlib import Path

import numpy as np

from scenarios.reading.draft import Draft
from scenarios.roads.maps.map_file import read_map
from scenarios.roads.profiles import PROFILES
from scenarios.roads.snapping import snap

HOUR = 3600


def road_day(map_file: Path, customers: int) -> Draft:
    """Vans that are paid for their driving, in whole seconds, and windows of one to four hours."""
    rng = np.random.default_rng(customers)
    streets = read_map(map_file, ["truck"])
    snaps = snap(streets, PROFILES["truck"], streets.points[:1], max_snap=np.inf)
    assert snaps is not None
    points = streets.points[np.repeat(snaps.directions.any(axis=1), np.diff(streets.offsets))]
    sites = [
        {"id": f"s{number}", "type": "customer" if number else "depot", "lat": lat, "lon": lon}
        for number, (lon, lat) in enumerate(rng.choice(points, customers + 1).tolist())
    ]
    roads = {"kind": "osm", "file": str(map_file.resolve())}
    mapped = Draft({"roads": roads, "fleet": [{"name": "van", "kind": "ground"}]}, sites).build()
    seconds = mapped.roads.times(mapped.fleets["van"]).round()
    for site in sites[1:]:
        opens = HOUR * int(rng.integers(1, 8))
        site |= {"earliest": opens, "latest": opens + HOUR * int(rng.choice([1, 2, 2, 4]))}
        site |= {"parcels": int(rng.integers(3, 20)), "service_time": int(rng.integers(240, 720))}
    van = {"name": "van", "kind": "ground", "count": customers // 6, "capacity": 200}
    van |= {"speed": 1, "cost_per_km": 1000, "reloads": False, "shift_end": 13 * HOUR}
    settings = {"version": 2, "roads": {"kind": "matrix"}, "objective": {"minimize": "cost"}}
    return Draft(settings | {"fleet": [van]}, sites, road_distances=seconds)
