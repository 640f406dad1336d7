"""The reduced MILP of section 4.3: the best flights for a given truck route."""

from itertools import pairwise

import numpy as np

from planners import milp
from planners.brandt.formulation import Choices, Formulation
from planners.brandt.schedule import evaluate, makespan_of, new_schedule
from planners.driver import Driver
from planners.paper_parts.two_opt import BETTER
from planners.tandem import exact
from planners.tandem.problem import BATTERY_SLACK, Tandem
from planners.tandem.routing import STOPS, Routing, Triplet, copy_routing, stops_of, triplets_of
from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario

MOST_STOPS = 500
"""On a longer route, listing the flights would alone take up the model's time."""


def can_gain(tandem: Tandem, routing: Routing) -> bool:
    """With route and customers fixed, only the truck's waiting can be saved."""
    schedule = new_schedule(tandem)
    makespan, _ = evaluate(tandem, routing, schedule)
    stops = routing.counts[STOPS]
    return bool(stops <= MOST_STOPS and schedule.waited[stops - 1] > makespan * (1 - BETTER))


def improve_flights(
    scenario: Scenario,
    tandem: Tandem,
    routing: Routing,
    driver: Driver,
    *,
    most_flights: int,
    seconds: float,
    nodes: int | None,
) -> None:
    """Solve from the routing, and replace its flights by better ones. Building counts as time."""
    ends = driver.elapsed + seconds
    makespan = makespan_of(tandem, routing)
    choices = _choices_along(tandem, routing, makespan, most_flights)
    formulation = Formulation(scenario, tandem, routing, choices)
    if not exact.built_in_time(formulation.build(), driver, ends):
        return
    outcome = milp.minimize(formulation.model, driver, seconds=ends - driver.elapsed, nodes=nodes)
    if outcome.values:
        found = formulation.routing(outcome.values)
        if makespan_of(tandem, found) < makespan * BETTER:
            copy_routing(found, routing)


def _choices_along(tandem: Tandem, routing: Routing, horizon: float, most_flights: int) -> Choices:
    """The route's own arcs and times, and for each drone customer its most promising flights."""
    route, flights = stops_of(routing), triplets_of(routing)
    steps = tandem.truck_service[route[:-1]] + tandem.drive[route[:-1], route[1:]]
    earliest = np.zeros(tandem.end + 1)
    earliest[route[1:]] = np.cumsum(steps)
    least_gap = earliest[None, :] - (earliest + tandem.truck_service)[:, None]
    latest = earliest + tandem.truck_service + max(0.0, horizon - earliest[tandem.end])
    driving = least_gap[np.ix_(route, route)]
    offered, each = set(flights), most_flights // len(flights)
    for _, customer, _ in flights:
        offered.update(_promising(tandem, route, driving, customer, each))
    return Choices(list(pairwise(route)), sorted(offered), earliest, latest, least_gap)


def _promising(
    tandem: Tandem, route: list[int], driving: Floats, customer: int, count: int
) -> list[Triplet]:
    """So many feasible flights to a customer: those that keep a drone away for least long."""
    flown = np.add.outer(tandem.fly[route, customer], tandem.fly[customer, route])
    flown += tandem.drone_service[customer]
    away = np.maximum(flown, driving)
    aloft = away.copy()
    aloft[:, -1], away[:, -1] = flown[:, -1], driving[:, -1]
    feasible = np.triu(np.isfinite(flown) & (aloft <= tandem.endurance * BATTERY_SLACK))
    feasible[0, 0] = feasible[0, -1] = feasible[-1, -1] = False
    launches, landings = np.nonzero(feasible)
    order = np.argsort(away[feasible], kind="stable")[:count]
    return [
        (route[launch], customer, route[landing])
        for launch, landing in zip(launches[order], landings[order], strict=True)
    ]
