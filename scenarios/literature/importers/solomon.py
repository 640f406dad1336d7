"""The text format of Solomon (1987), which Gehring and Homberger (1999) use too."""

from pathlib import Path

import numpy as np

from scenarios.errors import InputError
from scenarios.limits import SITES, VEHICLES
from scenarios.literature.importers.route_lists import RouteLists
from scenarios.literature.importers.routing_problem import RoutingProblem, Truck, rounded_arcs
from scenarios.literature.importers.words import Line, Words, numbered_lines
from scenarios.literature.paper_problems import Row
from scenarios.reading.draft import Draft

_HEADINGS = ("VEHICLE", "NUMBER", "CAPACITY", "CUST")


def read_solomon(
    path: Path, *, solution: Path | None = None, trucks: int | None = None, rounding: str = "tenths"
) -> Draft:
    """Trucks of one size, and customers with windows. The first node is the depot."""
    lines = numbered_lines(path)
    heads = [at for at, (_, line) in enumerate(lines) if line.upper().startswith(_HEADINGS)]
    if not heads or heads[-1] == len(lines) - 1:
        raise InputError(f"{path}: expected the headings VEHICLE and CUSTOMER, and then the nodes")
    above, rows = lines[heads[0] : heads[-1]], lines[heads[-1] + 1 :]
    fleet = Words(path, [(n, w) for n, line in above for w in line.split() if w[0].isdigit()])
    count, capacity = fleet.whole("the number of vehicles", 1), fleet.whole("their capacity", 1)
    count = count if trucks is None else trucks
    VEHICLES.check(count, path)
    SITES.check(len(rows), path)
    depot, *customers = (_read_node(path, row) for row in rows)
    depot["type"] = "depot"
    unread = [key for key in ("parcels", "service_time") if depot.pop(key)]
    sites = [depot, *customers]
    arcs, note = rounded_arcs(np.array([(site["x"], site["y"]) for site in sites]), rounding)
    problem = RoutingProblem(path.stem, sites, arcs, [Truck(capacity=capacity)] * count)
    problem.notes += [note, *(f"Not imported: the depot's {key}." for key in unread)]
    return RouteLists(solution, len(sites)).with_plan(problem) if solution else problem.draft()


def _read_node(path: Path, row: Line) -> Row:
    words = Words(path, [row])
    if len(words) != 7:
        raise InputError(
            f"{path}, line {row[0]}: expected 7 numbers (node, x, y, demand, ready time, due date, "
            f"service time), but found {len(words)}"
        )
    return {
        "id": str(words.whole("the node's number")),
        "type": "customer",
        "x": words.number("x"),
        "y": words.number("y"),
        "parcels": words.whole("the demand"),
        "earliest": words.amount("the ready time"),
        "latest": words.amount("the due date"),
        "service_time": words.amount("the service time"),
    }
