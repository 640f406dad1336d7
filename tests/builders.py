"""Small scenarios for tests."""

from scenarios.reading.draft import Draft


def truck(**keys):
    return {"name": "truck", "kind": "ground", "speed": 1, **keys}


def drone(**keys):
    """A depot drone, unless it is given a carrier."""
    return {"name": "drone", "kind": "drone", "speed": 2, **keys}


def scenario(points, *fleets, road_times=None, air_distances=None, **tables):
    """Points are {id: (x, y)} or {id: (x, y, {column: value})}; ids starting "depot" are depots."""
    sites = [
        {"id": name, "type": "depot" if name.startswith("depot") else "customer", "x": x, "y": y}
        | (columns[0] if columns else {})
        for name, (x, y, *columns) in points.items()
    ]
    settings = {"fleet": list(fleets), **tables}
    if road_times is not None:
        settings["roads"] = {"kind": "matrix"}
    return Draft(settings, sites, road_times=road_times, air_distances=air_distances).build()
