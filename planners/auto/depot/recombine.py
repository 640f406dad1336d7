"""Choosing the best plan from the routes that the streams have met, by set partitioning.

The prices of the linear relaxation pick out the promising routes, and SCIP chooses among those.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planners import milp
from planners.auto.depot.kernels.day import Day
from planners.auto.depot.problem import Problem
from planners.driver import Driver
from scenarios.arrays import Floats, Ints

MOST_ENTRIES = 200_000
"""Customers in all the routes that are priced."""
MOST_CHOICES = 1500
BATCH, MOST_BATCHES = 200, 30
NODES = 200
FULL = 0.8


class Route(NamedTuple):
    """One vehicle's day. A customer who is left out is a route of no team, at its penalty."""

    cost: float
    team: int
    trips: Ints


def recombined(
    problem: Problem, days: Sequence[Day], best: Day, driver: Driver, seconds: float
) -> Ints | None:
    """The trips of a plan that is cheaper than the one in ``best``, if the pools hold one."""
    ends = driver.elapsed + seconds
    halfway = driver.seconds_left - seconds / 2 if driver.time_limit else 0.0
    held = _routes_in(problem, best)
    routes = held + _pooled(problem, days) + _absences(problem, best.penalty, problem.customers)
    ceiling = sum(route.cost for route in held)
    reduced, floor = _reduced_costs(
        problem, routes, len(held), lambda: driver.seconds_left >= halfway
    )
    reduced[: len(held)] = -np.inf
    promising = np.argsort(reduced, kind="stable")[:MOST_CHOICES]
    choices = [routes[each] for each in promising if reduced[each] < ceiling - floor]
    if floor >= ceiling * (1 - 1e-7):
        return None
    chosen = _partition(problem, choices, len(held), driver, ends - driver.elapsed)
    if not chosen or sum(route.cost for route in chosen) >= ceiling * (1 - 1e-9):
        return None
    return _trips(problem, chosen)


def make_room(day: Day) -> None:
    """Once a pool is nearly full, keep only the routes of the better plans."""
    progress, pool = day.progress[0], day.pool
    if progress["pooled"] < FULL * len(day.pooled):
        return
    kept = np.flatnonzero(pool["stop"])
    kept = kept[np.argsort(pool["worth"][kept], kind="stable")[: len(kept) // 3]]
    routes, lengths = pool[kept], pool["stop"][kept] - pool["start"][kept]
    starts, progress["pooled"] = lengths.cumsum() - lengths, lengths.sum()
    entries = np.arange(lengths.sum())
    day.pooled[entries] = day.pooled[entries + np.repeat(routes["start"] - starts, lengths)]
    routes["start"], routes["stop"] = starts, starts + lengths
    pool["stop"], pool[kept] = 0, routes


def _routes_in(problem: Problem, day: Day) -> list[Route]:
    """Those of the day's best plan, which must be the plan in hand."""
    trips = day.best[: day.progress[0]["best_length"]]
    marks = np.flatnonzero(trips < 0)
    vehicles, firsts = np.unique(~trips[marks] // 2, return_index=True)
    return [
        Route(day.totals["cost"][vehicle], int(problem.traits["team"][vehicle]), part)
        for vehicle, part in zip(vehicles, np.split(trips, marks[firsts])[1:], strict=True)
    ] + _absences(problem, day.penalty, np.setdiff1d(problem.customers, trips))


def _absences(problem: Problem, penalty: Floats, customers: Ints) -> list[Route]:
    optional = customers[np.isfinite(penalty[customers])]
    return [Route(penalty[site], len(problem.teams), np.array([site])) for site in optional]


def _pooled(problem: Problem, days: Sequence[Day]) -> list[Route]:
    """The routes of the best plans, each set of customers once for each team."""
    records = np.concatenate([day.pool[day.pool["stop"] > 0] for day in days])
    source = np.repeat(range(len(days)), [(day.pool["stop"] > 0).sum() for day in days])
    by_cost = np.argsort(records["cost"], kind="stable")
    order = by_cost[np.unique(records["key"][by_cost], return_index=True)[1]]
    order = order[np.argsort(records["worth"][order], kind="stable")]
    order = order[(records["stop"] - records["start"])[order].cumsum() <= MOST_ENTRIES]
    routes, teams = [], problem.traits["team"].tolist()
    for (_, cost, _, start, stop), day in zip(records[order].tolist(), source[order], strict=True):
        trips = days[day].pooled[start:stop]
        routes.append(Route(cost, teams[~trips[0] // 2], trips))
    return routes


def _reduced_costs(
    problem: Problem, routes: list[Route], held: int, has_time: Callable[[], bool]
) -> tuple[Floats, float]:
    """And the relaxation's cost. It takes the routes in by batches, the most gainful first."""
    from pyscipopt import LP

    sites, teams, relaxation = len(problem.visit), problem.teams["size"].tolist(), LP()
    wanted = np.isin(np.arange(sites), problem.customers).astype(float).tolist()
    # Covering keeps the prices steadier than partitioning, and seldom costs less.
    rows = [[] for _ in range(sites + len(teams) + 1)]  # type: ignore[var-annotated]
    relaxation.addRows(
        rows,
        [*wanted, *[0.0] * (len(teams) + 1)],
        [*[relaxation.infinity()] * sites, *teams, sites],
    )
    entries = np.concatenate([route.trips for route in routes])
    owners = np.repeat(np.arange(len(routes)), [len(route.trips) for route in routes])
    entries, owners = entries[entries >= 0], owners[entries >= 0]
    cost, team = (
        np.array([route.cost for route in routes]),
        np.array([route.team for route in routes]),
    )
    batch = np.arange(min(len(routes), held + BATCH))
    for _ in range(MOST_BATCHES):
        columns = [
            [(row, 1.0) for row in (*route.trips[route.trips >= 0].tolist(), sites + route.team)]
            for route in map(routes.__getitem__, batch)
        ]
        relaxation.addCols(columns, cost[batch].tolist())
        floor, prices = relaxation.solve(dual=False), np.array(relaxation.getDual())
        reduced = cost - np.bincount(owners, prices[entries]) - prices[sites + team]
        batch = np.argsort(reduced, kind="stable")[:BATCH]
        batch = batch[reduced[batch] < -1e-6 * floor]
        if not len(batch) or not has_time():
            break
    return reduced, float(floor + reduced[batch].sum())


def _partition(
    problem: Problem, routes: list[Route], held: int, driver: Driver, seconds: float
) -> list[Route]:
    """The cheapest routes that serve everybody once. The first ``held`` of them do so."""
    from pyscipopt import SCIP_PARAMSETTING, quicksum

    model = milp.new_model("routes")
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParam("branching/pscost/priority", 100_000)
    taken = [model.addVar(vtype="B", obj=route.cost) for route in routes]
    rows: dict[int, list[milp.Variable]] = {}
    for route, variable in zip(routes, taken, strict=True):
        for row in (~route.team, *route.trips[route.trips >= 0].tolist()):
            rows.setdefault(row, []).append(variable)
    for row, variables in rows.items():
        if row >= 0:
            model.addCons(quicksum(variables) == 1)
        elif ~row < len(problem.teams):
            model.addCons(quicksum(variables) <= problem.teams["size"][~row])
    milp.warm_start(model, [(variable, 1.0) for variable in taken[:held]])
    counted = driver.time_limit is None
    values = milp.minimize(model, driver, seconds=seconds, nodes=NODES if counted else 10**9).values
    return [
        route for route, each in zip(routes, taken, strict=True) if values and values(each) > 0.5
    ]


def _trips(problem: Problem, routes: list[Route]) -> Ints:
    """Hand the routes to each team's vehicles in turn."""
    vehicles, parts = problem.teams["first"].tolist(), [np.zeros(0, np.int64)]
    for route in routes:
        if route.team < len(vehicles):
            marks = ~(2 * vehicles[route.team] + ~route.trips % 2)
            parts.append(np.where(route.trips < 0, marks, route.trips))
            vehicles[route.team] += 1
    return np.concatenate(parts)
