"""Small scenarios for tests."""

from scenarios.reading.draft import Draft


def truck(**keys):
    return {"name": "truck", "kind": "ground", "speed": 1, **keys}


def drone(**keys):
    """A depot drone, unless it is given a carrier."""
    return {"name": "drone", "kind": "drone", "speed": 2, **keys}


def _type_of(name):
    return next((kind for kind in ("depot", "pad") if name.startswith(kind)), "customer")


def scenario(points, *fleets, road_times=None, air_distances=None, **tables):
    """Points are {id: (x, y)} or {id: (x, y, {column: value})}.

    Ids that start with "depot" or "pad" are such.
    """
    sites = [
        {"id": name, "type": _type_of(name), "x": x, "y": y} | (columns[0] if columns else {})
        for name, (x, y, *columns) in points.items()
    ]
    settings = {"version": 2, "fleet": list(fleets), **tables}
    if road_times is not None:
        settings["roads"] = {"kind": "matrix"}
    return Draft(settings, sites, road_times=road_times, air_distances=air_distances).build()
