"""What the search prices: the scenario's aim, the ties within it, or money as it is counted."""

import numpy as np

from planners.auto.carried.problem import has_windows
from planners.auto.carried.schedule.layout import NONE, PLENTY, Habits, Problem, Records
from scenarios.model.scenario import Scenario

AIRTIME = 0.03
DRIVING = 0.02
"""With ``AIRTIME``, the seconds of makespan that a second in the air or on the road is worth. They
tell apart plans that finish together; driving does so only where windows fix the finish."""
TIE = 1e-7
"""What a needless vehicle costs, as a share of what a real one would."""
LEGS_FOR_A_VEHICLE = 10
"""Where nothing costs money, a vehicle is as bad as so many long legs, and a flight twice that."""

COST_HABITS = Habits(
    nudge=0.75,
    padding=2,
    nudge_padding=2,
    bridge=4,
    founding=0.05,
    idle_routes=0.3,
    other_routes=0.3,
    thrift=0.3,
)


def own_goal(scenario: Scenario, problem: Problem) -> Problem:
    if problem.terms.by_cost:
        return cheapest(scenario, problem)
    fleets = problem.fleets.copy()
    fleets["airtime"] = AIRTIME * fleets["scarcity"]
    if has_windows(scenario):
        drives = fleets["carrier"] == NONE
        fleets["per_metre"][drives] = DRIVING / fleets["speed"][drives]
    habits = Habits(bridge=6 if problem.terms.timed else 0)
    return problem._replace(fleets=fleets, habits=_in_view(problem, habits))


def cheapest(scenario: Scenario, problem: Problem) -> Problem:
    """Money first; then the fewest flights, vehicles and kilometres."""
    fleets = _tariffs(scenario, problem)
    metres = LEGS_FOR_A_VEHICLE * _long_leg(problem)
    money = (fleets["fixed"] + fleets["per_flight"] + metres * _per_metre(fleets)).max()
    money = money or problem.sites["penalty"].max(initial=0.0)
    money = money or np.nan_to_num(problem.terms.late_price, posinf=0.0) * metres
    vehicle = TIE * (money or 1 / TIE)
    is_carried = np.array([bool(fleet.carrier) for fleet in scenario.settings.fleet])
    fleets["per_metre"] += vehicle / metres
    fleets["fixed"] += vehicle * ~is_carried
    fleets["per_flight"] += 2 * vehicle
    second = (_per_metre(fleets) * fleets["speed"]).max()
    terms = problem.terms._replace(by_cost=True, second=float(second))
    habits, sites = COST_HABITS, problem.sites[problem.customers]
    has_fixed_costs = any(fleet.fixed_cost for fleet in scenario.settings.fleet)
    if has_fixed_costs or not problem.terms.by_cost or sites["penalty"].any():
        habits = habits._replace(clearance=0.01, generous=0.15)
    return problem._replace(fleets=fleets, terms=terms, habits=_in_view(problem, habits))


def erratic(habits: Habits) -> Habits:
    return habits._replace(
        idle_routes=1.0, ground_stays=0.6, drone_grounds=0.4, nudge=0.5, blink=0.2
    )


def as_counted(scenario: Scenario, problem: Problem) -> Problem:
    """With the true costs, to measure a plan."""
    return problem._replace(fleets=_tariffs(scenario, problem))


def has_costs(scenario: Scenario) -> bool:
    fleets = scenario.settings.fleet
    return any(
        f.fixed_cost or f.cost_per_km or f.cost_per_hour or f.cost_per_flight for f in fleets
    )


def _tariffs(scenario: Scenario, problem: Problem) -> Records:
    records = problem.fleets.copy()
    for record, fleet in zip(records, scenario.settings.fleet, strict=True):
        record["fixed"], record["per_flight"] = fleet.fixed_cost, fleet.cost_per_flight
        record["per_metre"], record["per_second"] = (
            fleet.cost_per_km / 1000,
            fleet.cost_per_hour / 3600,
        )
        record["airtime"] = 0.0
    return records


def _per_metre(fleets: Records) -> Records:
    """With the time that a metre takes."""
    price: Records = fleets["per_metre"] + fleets["per_second"] / fleets["speed"]
    return price


def _long_leg(problem: Problem) -> float:
    """The metres from a depot to the farthest site, at a guess."""
    seconds = problem.roads[0][problem.sites["is_depot"]]
    return (
        float(seconds[np.isfinite(seconds)].max(initial=0.0) * problem.fleets["speed"].max()) or 1.0
    )


def _in_view(problem: Problem, habits: Habits) -> Habits:
    """Flights need more of the routes in view if stops fill up, or drones change vehicle."""
    if problem.terms.change_vehicle or problem.terms.flights_per_stop < PLENTY:
        return habits._replace(padding=8, nudge_padding=20)
    return habits
