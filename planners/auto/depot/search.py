"""Running the streams under the driver."""

import math
from functools import partial
from operator import attrgetter

import numpy as np

from planners.auto.cycles import explore_then_refine
from planners.auto.depot.goal import own_goal, tidying_goal, true_rates
from planners.auto.depot.lone_route import LoneRoute, is_plain_tour
from planners.auto.depot.problem import Problem, build_problem
from planners.auto.depot.recombine import recombined
from planners.auto.depot.result import DepotPlan, trips_of
from planners.auto.depot.stream import Stream
from planners.driver import Driver
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario, Vehicle
from sim.plan import Plan

EXPLORING = 0.8
TIDYING, THOROUGH_TIDYING = 0.04, 0.25
"""Shares of the limit for making the quickest plan cheap. Windows and costs leave more to gain."""
RECOMBINING = 0.6
"""Of what exploring leaves."""
RECOMBINING_SECONDS, RECOMBINING_ITERATIONS = 1.5, 100_000
STANDING = attrgetter("standing")


def fits(scenario: Scenario) -> bool:
    return not scenario.carried_drones


def plan_without_carried(
    scenario: Scenario,
    driver: Driver,
    *,
    share: float = 1.0,
    drones: bool = True,
    start: Plan | None = None,
    bound: float = 0.0,
) -> DepotPlan:
    """The best plan found in a share of what is left of the limits, from a ``start`` or none.

    It leaves out the customers for whom it finds no place. Its improvements are recorded in the
    driver unless one of those must be served. It looks for no makespan below ``bound``.
    """
    flying = [v for v in (scenario.depot_drones if drones else ()) if scenario.air.open[v.depot]]
    vehicles = [*scenario.ground_vehicles, *flying]
    if not vehicles or not len(scenario.sites.customers):
        return DepotPlan(scenario, Plan(), 0.0, 0.0)
    has_others = len(vehicles) < len(scenario.vehicles)
    if len(vehicles) == 1 and is_plain_tour(scenario, vehicles[0]):
        return _tour(scenario, vehicles[0], driver, share, has_others)
    problem = build_problem(scenario, vehicles)
    trips = None if start is None else trips_of(problem, start)
    record = _may_be_whole(scenario, problem.customers, has_others)
    search = partial(_search, problem, driver, trips, record)
    is_a_start = drones and bool(scenario.carried_drones)
    if scenario.objective.minimize == "cost" or is_a_start:
        return search(share, 0.0).result()
    if not _may_be_whole(scenario, problem.customers, has_others=True):
        bound = 0.0
    tidying = _tidying_share(problem) * share
    quickest = search(share - tidying, bound)
    # A search that met its bound early leaves the tidying more.
    met = quickest.best_makespan <= bound
    return _tidied(quickest, driver, max(tidying / (1 - share + tidying), met * share / 2))


def _tour(
    scenario: Scenario, vehicle: Vehicle, driver: Driver, share: float, has_others: bool
) -> DepotPlan:
    routes = driver.map(partial(LoneRoute, scenario, vehicle), driver.rng.spawn(driver.streams))
    whole = _may_be_whole(scenario, np.flatnonzero(scenario.may_serve(vehicle.fleet)), has_others)
    best = explore_then_refine(driver, routes, exploring=EXPLORING, share=share, record=whole)
    return best.result()


def _search(
    problem: Problem, driver: Driver, start: Ints | None, record: bool, share: float, bound: float
) -> Stream:
    goal, rngs = own_goal(problem), driver.rng.spawn(driver.streams)
    pooling = not goal.hurries and _affords_recombining(problem, driver, share)
    stream = partial(Stream, problem, goal, bound=bound, pooling=pooling)
    streams = [stream(rngs[0], start)]
    streams += [stream(rng, streams[0].best_trips) for rng in rngs[1:]]
    spent = share * EXPLORING if start is None else 0.0
    driver.run(streams, share=spent, record=record)
    leader = min(streams, key=STANDING)
    trips = leader.best_trips
    if pooling and start is None and not leader.standing[0] and driver.progress < 1:
        leader.go_on_from(trips)
        seconds = driver.seconds_left * RECOMBINING * (share - spent) / (1 - spent)
        better = recombined(problem, [each.day for each in streams], leader.day, driver, seconds)
        trips = trips if better is None else better
    for each in streams:
        each.go_on_from(trips)
    driver.run(streams, share=(share - spent) / (1 - spent), record=record)
    return min(streams, key=STANDING)


def _affords_recombining(problem: Problem, driver: Driver, share: float) -> bool:
    """Whether the limits repay starting SCIP, and each route's cost is its own."""
    iterations = math.inf if driver.iterations is None else driver.iterations * share
    is_long = (
        driver.seconds_left * share >= RECOMBINING_SECONDS and iterations >= RECOMBINING_ITERATIONS
    )
    has_choice = min(len(problem.traits), len(problem.customers)) > 2
    return is_long and has_choice and bool((problem.traits["spares"] < 0).all())


def _tidied(quickest: Stream, driver: Driver, share: float) -> DepotPlan:
    """The cheapest plan found that is as quick; with no costs, the one that moves the least."""
    plan, trips = quickest.result(), quickest.best_trips
    if not len(trips) or driver.progress >= 1:
        return plan
    goal = tidying_goal(quickest.problem, trips[trips >= 0].tolist(), plan.makespan)
    streams = [
        Stream(quickest.problem, goal, rng, trips) for rng in driver.rng.spawn(driver.streams)
    ]
    best = explore_then_refine(
        driver, streams, exploring=0.5, share=share, record=False, key=STANDING
    )
    return min([best.result(), plan], key=attrgetter("rank"))


def _tidying_share(problem: Problem) -> float:
    is_priced = any(true_rates(problem).view(float))
    return THOROUGH_TIDYING if is_priced or problem.traits["timed"].any() else TIDYING


def _may_be_whole(scenario: Scenario, servable: Ints, has_others: bool) -> bool:
    """Whether a plan for these customers alone can be the scenario's best."""
    sites = scenario.sites
    penalties = sites.penalty[np.setdiff1d(sites.customers, servable)]
    others_may_serve = has_others and scenario.objective.minimize == "makespan"
    return not (penalties.any() if others_may_serve else np.isinf(penalties).any())
