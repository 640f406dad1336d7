"""Which of two plans is the better."""

import math
from typing import NamedTuple

import numpy as np

from planners.protocol import Solution
from scenarios.model.scenario import Scenario
from sim.plan import Plan

SAME = 1e-9


class Rank(NamedTuple):
    """Lower is better, field by field. Figures that differ only by rounding are equal."""

    missed: int
    """The customers who are left out and have no penalty."""
    penalties: float
    """Zero under the aim of cost, where they are a part of it."""
    aim: float
    cost: float
    flights: int
    vehicles: int

    def __lt__(self, other: tuple[float, ...]) -> bool:
        for own, others in zip(self, other, strict=True):
            if not math.isclose(own, others, rel_tol=SAME):
                return own < others
        return False


def absent(scenario: Scenario, plan: Plan) -> list[int]:
    """The customers that a plan does not serve."""
    served = {customer for flight in plan.flights for customer in flight.serves}
    for route in plan.routes:
        served |= {s.at for s in route.stops if any(a.type == "deliver" for a in s.actions)}
    sites = scenario.sites
    return [site for site in sites.customers.tolist() if sites.ids[site] not in served]


def rank_of(scenario: Scenario, plan: Plan, makespan: float, cost: float) -> Rank:
    penalties = scenario.sites.penalty[absent(scenario, plan)]
    optional, hurries = np.isfinite(penalties), scenario.objective.minimize == "makespan"
    return Rank(
        missed=int((~optional).sum()),
        penalties=float(penalties[optional].sum()) if hurries else 0.0,
        aim=makespan if hurries else cost,
        cost=cost,
        flights=len(plan.flights),
        vehicles=len(plan.routes) + len({flight.drone for flight in plan.flights}),
    )


def rank_of_solution(scenario: Scenario, solution: Solution) -> Rank:
    cost = solution.predicted_cost or 0.0
    return rank_of(scenario, solution.plan, solution.predicted_makespan, cost)
