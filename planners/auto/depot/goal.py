"""What one run of the search is after, and a day set up for it."""

import math
from dataclasses import dataclass

import numpy as np

from planners.auto.depot.kernels import day as records
from planners.auto.depot.kernels.day import OUT, RATES, Day, Records
from planners.auto.depot.problem import Problem
from planners.auto.reach import LEEWAY
from planners.auto.ways import passable
from planners.flight import plain
from planners.kernel import RandomState
from planners.outlook import outlook_of
from scenarios.arrays import Floats

TIE = 1e-7
"""What a leg of usual length weighs where it is free, as a share of what a customer costs."""
WAITING_TIE = 1e-3
BUSY_WEIGHT = 0.1
"""Under the aim of makespan, where waiting would otherwise hide what a detour takes."""
SMALL_DAY = 30
SHORTLIST = 64
MOST_BREAK_SITES = 50


@dataclass(frozen=True, eq=False)
class Goal:
    """The least makespan if it ``hurries``, and else the least cost by a deadline."""

    hurries: bool
    rates: Records
    """By vehicle."""
    penalty: Floats
    deadline: float = math.inf


def own_goal(problem: Problem) -> Goal:
    """The scenario's aim."""
    penalty = plain(problem.scenario.sites.penalty)
    if problem.scenario.objective.minimize == "cost":
        return Goal(False, _with_ties(problem, true_rates(problem)), penalty)
    rates = np.zeros(len(problem.traits), RATES)
    rates["per_second"] = BUSY_WEIGHT * problem.traits["timed"]
    return Goal(True, rates, penalty)


def tidying_goal(problem: Problem, served: list[int], makespan: float) -> Goal:
    """The cheapest plan that ends no later, and serves as many and the same optional ones."""
    penalty = np.where(np.isinf(problem.scenario.sites.penalty), np.inf, 0.0)
    penalty[served] = np.inf
    return Goal(False, _with_ties(problem, true_rates(problem)), penalty, makespan * (1 + 1e-11))


def true_rates(problem: Problem) -> Records:
    rates = np.zeros(len(problem.traits), RATES)
    for own, vehicle in zip(rates, problem.vehicles, strict=True):
        fleet = vehicle.fleet
        own["fixed"], own["per_metre"] = fleet.fixed_cost, fleet.cost_per_km / 1000
        own["per_second"] = own["per_waiting_second"] = hourly = fleet.cost_per_hour / 3600
        # Trips' times hold what is not paid for: a drone's handling, and a reload after the last.
        handling = fleet.launch_time + fleet.recovery_time + fleet.swap_time
        own["per_trip"] = fleet.cost_per_flight - hourly * handling
        own["fixed"] -= hourly * fleet.reload_time
    return rates


def _with_ties(problem: Problem, rates: Records) -> Records:
    """Among plans of one cost, prefer fewer flights, then vehicles, kilometres and waits."""
    traits, customers = problem.traits, problem.customers
    metres, seconds = problem.usual_leg
    costs = rates["per_metre"] * metres + rates["per_second"] * seconds + abs(rates["per_trip"])
    costs += abs(rates["fixed"]) / max(1, len(customers))
    tie = TIE * costs[costs > 0].min() if costs.any() else 1.0
    free = rates["per_metre"] == 0
    rates["per_metre"] += tie / metres * (free & (rates["per_second"] == 0))
    rates["per_second"] += tie / seconds * (free & (rates["per_second"] > 0))
    rates["per_waiting_second"] += WAITING_TIE * tie / seconds
    guide = problem.guide
    farthest = problem.legs[guide["length_layer"], guide["depot"], customers] * guide["scale"]
    vehicle = tie * 8 * max(1.0, min(farthest.max(initial=0.0) / metres, len(customers)))
    rates["fixed"] += vehicle
    rates["per_trip"] += 3 * vehicle * traits["flies"]
    return rates


def empty_day(problem: Problem, goal: Goal, random: RandomState, *, routes: int = 1) -> Day:
    """Every vehicle at its depot, no customer served, and room to pool so many ``routes``."""
    scenario, vehicles = problem.scenario, problem.traits.copy()
    for name in RATES.names or ():
        vehicles[name] = goal.rates[name]
    vehicles["latest"] = np.minimum(vehicles["latest"], goal.deadline)
    nodes, totals = empty_nodes(problem), np.zeros(len(vehicles), records.TOTALS)
    totals["break_after"] = OUT
    progress = np.zeros(1, records.PROGRESS)
    progress["best_missed"], progress["seed"] = len(nodes), problem.customers[:1].sum()
    return Day(
        nodes=nodes,
        kept=nodes.copy(),
        changes=np.zeros(len(nodes) + 2, np.int64),
        totals=totals,
        kept_totals=totals.copy(),
        touched=np.zeros(len(vehicles) + 2, np.int64),
        ledger=np.zeros(3, records.LEDGER),
        ahead=np.zeros(len(nodes), records.SPAN),
        behind=np.zeros(len(nodes), records.SPAN),
        vehicles=vehicles,
        teams=problem.teams.copy(),
        aim=_aim(problem, goal),
        tactics=np.zeros(1, records.TACTICS),
        progress=progress,
        best=np.zeros(len(nodes), np.int64),
        launches=np.zeros(len(nodes)),
        pool=np.zeros(routes, records.ROUTE),
        pooled=np.zeros(12 * routes, np.int64),
        random=random,
        legs=problem.legs,
        visit=problem.visit,
        penalty=goal.penalty,
        orders=problem.orders,
        customers=problem.customers,
        neighbours=problem.neighbours,
        adjacent=problem.adjacent,
        break_sites=passable(scenario)[:MOST_BREAK_SITES].copy(),
        flights=problem.flights,
        groundings=plain(outlook_of(scenario).groundings).reshape(-1, 2),
        removed=np.zeros(len(nodes), np.int64),
        path=np.zeros(len(nodes) + 2, np.int64),
        seen=np.zeros(len(nodes), np.int64),
        asked=np.zeros(len(nodes), np.int64),
        roomy=np.zeros(len(nodes), np.int64),
        sought=np.zeros(len(nodes), np.uint32),
        beside=np.zeros(2 * len(nodes), np.uint32),
        bounds=np.zeros(4 * len(nodes)),
        moments=np.zeros(len(nodes)),
        offers=np.zeros(SHORTLIST, records.OFFER),
        untried=totals[:1].copy(),
        drones=np.zeros(len(vehicles), records.DRONE),
    )


def empty_nodes(problem: Problem) -> Records:
    traits, sites = problem.traits, problem.scenario.sites
    unused = len(sites) + len(traits)
    nodes = np.zeros(unused + len(sites) + 3, records.NODE)
    for field in ("before", "after", "trip", "site", "goal", "earlier", "later"):
        nodes[field] = np.arange(len(nodes))
    customers = nodes[: len(sites)]
    customers["trip"], customers["parcels"], customers["weight"] = OUT, sites.parcels, sites.weight
    is_soft = problem.scenario.objective.late_cost_per_hour is not None
    customers["earliest"] = sites.earliest
    customers["latest"] = sites.latest * (1.0 if is_soft else LEEWAY)
    for link, shift in (("earlier", 1), ("later", -1)):
        nodes[link][unused:-1] = np.roll(nodes[link][unused:-1], shift)
    nodes["vehicle"][unused:] = len(traits)
    last_trips, depot, end = nodes[len(sites) : unused], traits["depot"], traits["end"]
    last_trips["site"], last_trips["goal"] = depot, end
    last_trips["vehicle"] = np.arange(len(traits))
    crossing = problem.legs[traits["time_layer"], depot, end] * traits["pace"]
    last_trips["leg"] = np.where(depot == end, -traits["turnaround"], crossing)
    last_trips["metres"] = problem.legs[traits["length_layer"], depot, end] * traits["scale"]
    return nodes


def _aim(problem: Problem, goal: Goal) -> Records:
    aims, rates, horizon = np.zeros(1, records.AIM), goal.rates, problem.horizon
    aim, count = aims[0], len(problem.customers)
    late = problem.scenario.objective.late_cost_per_hour
    aim["hurries"], aim["soft_windows"] = goal.hurries, late is not None
    aim["per_late_second"] = (late or 0.0) / 3600
    aim["irregular"] = problem.has_closed_legs or count <= SMALL_DAY
    aim["origin"] = problem.traits["earliest"].min()
    aim["target"], aim["per_target"], aim["target_loss"] = aim["origin"] + 1.0, 1.0, math.inf
    metres, seconds = problem.usual_leg
    pace = rates["per_metre"] * metres / seconds + rates["per_second"] + goal.hurries
    dearest = (abs(rates["fixed"]) + abs(rates["per_trip"]) * count).max()
    dearest += 200 * horizon * (pace.max() + aim["per_late_second"] * count)
    penalties = goal.penalty[problem.customers]
    penalties = penalties[np.isfinite(penalties)]
    steps = np.diff(np.unique([0.0, *penalties]))
    aim["per_penalty"] = 1.0
    if goal.hurries and len(steps):
        aim["per_penalty"] = dearest / max(steps.min(), 1e-4 * penalties.max())
    aim["per_missed"] = 2 * (dearest + aim["per_penalty"] * penalties.sum())
    aim["per_fault"] = 1000 * aim["per_missed"]
    aim["per_excess"], aim["per_overload"] = pace.mean(), 2 * pace.mean() * seconds
    aim["least_per_excess"] = 0.05 * aim["per_excess"]
    aim["least_per_overload"] = 0.05 * aim["per_overload"]
    return aims
