"""Keeping a drone aboard, rather than in the air, while its vehicle has time to spare."""

import math

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    LAUNCH,
    NONE,
    Problem,
    Record,
    Records,
)

SHORTEST_HOLD = 1.0


def hold_launches(problem: Problem, routes: Records, nodes: Records) -> float:
    """Hold back each launch of a billed plan whose drone would only wait; return the money saved.

    The search holds a launch just as long as its battery needs. This holds it until the vehicle's
    next wait is used up, so that no recovery or finish moves. Customers keep half of their slack.
    """
    terms, saved = problem.terms, 0.0
    if not terms.timed or terms.fixed_order or len(problem.groundings):
        return saved
    for route in routes[~routes["parked"]]:
        begins, at = _beginnings(route, nodes), nodes[route["finish"]]["prev"]
        while at != route["first"]:
            node = nodes[at]
            fleet = problem.fleets[node["fleet"]]
            if node["kind"] == LAUNCH and (node["allowance"] < math.inf or fleet["per_second"]):
                # On an uncertain day, half of a wait stays to absorb the vehicle's delays.
                room = _room_after(nodes, begins, at) / (1 + problem.air.wary)
                hold = min(room, _idle_in_flight(nodes, begins, at))
                if hold >= SHORTEST_HOLD and not fleet["partial_charge"]:
                    begins[at] = node["hold"] = begins[at] + hold
                    saved += fleet["per_second"] * hold
            at = node["prev"]
    return float(saved)


def _beginnings(route: Record, nodes: Records) -> dict[int, float]:
    """When each node of a route begins, given its start."""
    start, begins, at = nodes[route["finish"]]["leaves"], {}, nodes[route["first"]]["next"]
    while at != route["finish"]:
        node = nodes[at]
        begins[at] = max(node["start"], start + node["lead"] - node["duration"])
        at = node["next"]
    return begins


def _room_after(nodes: Records, begins: dict[int, float], at: int) -> float:
    """The waits that follow a node, up to the next launch, recovery or break."""
    room, most = 0.0, math.inf
    while (after := nodes[at]["next"]) in begins:
        room += begins[after] - begins[at] - nodes[at]["duration"]
        node, at = nodes[after], after
        if node["kind"] == DELIVER:
            most = min(most, room + max(0.0, node["latest"] - begins[at]) / 2)
        elif node["kind"] != ARRIVE:
            break
    return float(min(room, most))


def _idle_in_flight(nodes: Records, begins: dict[int, float], at: int) -> float:
    """The seconds that a drone waits, as far as its customers' windows let it leave later."""
    launch = nodes[at]
    leaves = begins[at] + launch["duration"]
    early = max(0.0, launch["lands_from"] - leaves - launch["flight"])
    slack = max(0.0, launch["latest"] - leaves)
    if nodes[launch["partner"]]["route"] not in (NONE, launch["route"]):
        return 0.0
    idle = (
        begins.get(launch["partner"], leaves + launch["flight"] + early) - leaves - launch["flight"]
    )
    return float(min(idle, slack, (early + slack) / 2))
