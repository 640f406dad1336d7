"""The instances of Zachos (2024)."""

from pathlib import Path

from scenarios.literature import paper_problems
from scenarios.literature.importers.words import Words, numbered_lines
from scenarios.reading.draft import Draft

FLEET_OF_DIGIT = {"1": "truck", "2": "motorbike", "3": "drone"}


def read_zachos(
    path: Path, *, truck_speed: float = 15, motorbike_speed: float = 15, drone_speed: float = 15
) -> Draft:
    """Customers with the fleets that can reach them, then depots with their vehicles."""
    words = Words(path, numbered_lines(path))
    customers, depots = words.whole("the number of customers"), words.whole("that of depots", 1)
    words.whole("the number of vehicle types", 3, 3)
    capacities = [words.whole("a capacity", 1) for _ in FLEET_OF_DIGIT]
    sites = [_read_customer(words) for _ in range(customers)]
    counts = {}
    for _ in range(depots):
        sites.append(_read_site(words, "depot"))
        counts[sites[-1]["id"]] = [words.whole("a number of vehicles") for _ in FLEET_OF_DIGIT]

    fleets = paper_problems.mixed_fleets(truck_speed, motorbike_speed, drone_speed)
    parcels = sum(site.get("parcels", 0) for site in sites)
    for kind, (fleet, capacity) in enumerate(zip(fleets, capacities, strict=True)):
        if capacity < parcels or fleet["name"] != "truck":
            fleet["capacity"] = capacity
        present = {depot: count[kind] for depot, count in counts.items() if count[kind]}
        if len(set(present.values())) > 1:
            fleet["count"] = present
            continue
        fleet["count"] = max(present.values(), default=0)
        if 0 < len(present) < depots:
            fleet["depots"] = list(present)
    return paper_problems.problem(path.stem, sites, "euclidean", fleets)


def _read_site(words: Words, kind: str) -> paper_problems.Row:
    name, (x, y) = words.text("an id"), words.point()
    return {"id": name, "type": kind, "x": x, "y": y}


def _read_customer(words: Words) -> paper_problems.Row:
    site = _read_site(words, "customer") | {"parcels": words.whole("the demand", 1)}
    access = words.text("the access digits")
    if not set(access) <= set(FLEET_OF_DIGIT):
        raise words.error("expected access digits: 1 for truck, 2 for motorbike, 3 for drone")
    return site | {"served_by": " ".join(FLEET_OF_DIGIT[digit] for digit in access)}
