"""What the MILPs for carried drones share: building in time, solving, and claiming a proof."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Protocol

from planners import milp
from planners.driver import Driver, Snapshot
from planners.protocol import Solution
from planners.tandem.problem import START
from sim.plan import Plan

DEFAULT_SECONDS = 60.0
PROOF_TOLERANCE = 1e-5
"""SCIP's own tolerance, times a big M, can put its optimum this far below the plan's makespan."""
INSTANT = 1e-4
"""A share of the horizon. Within SCIP's tolerance, times cannot order what takes less."""
ABOVE_STRONG_BRANCHING = 100_000

Arc = tuple[int, int]
Expression = Any

NOTHING_TO_DO = Solution(Plan(), 0.0, lower_bound=0.0, optimal=True)
"""The answer when there is no customer."""


class Formulation(Protocol):
    """A MILP that is given a feasible solution to start from."""

    model: milp.Model

    def build(self) -> Iterator[None]:
        """Add variables, constraints and the start, yielding often so that it can be given up."""

    def read(self, values: milp.Values) -> tuple[float, Snapshot]:
        """A solution's plan, timed anew; infinite if it holds only within SCIP's tolerance."""


def new_model(name: str) -> milp.Model:
    """An empty model, set for many cheap nodes: with a big M, little else moves the bound."""
    from pyscipopt import SCIP_PARAMSETTING

    model = milp.new_model(name)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParam("branching/pscost/priority", ABOVE_STRONG_BRANCHING)
    return model


def total(terms: Iterable[Expression]) -> Expression:
    from pyscipopt import quicksum

    return quicksum(terms)


def guide_search(
    model: milp.Model, drives: Mapping[Arc, milp.Variable], by_truck: Mapping[int, milp.Variable]
) -> Iterator[None]:
    """Branch on who serves a customer, then on the route; and forbid driving there and back.

    Neither removes a plan.
    """
    for stop in by_truck.values():
        model.chgVarBranchPriority(stop, 2)
    for (origin, node), driven in drives.items():
        model.chgVarBranchPriority(driven, 1)
        if (node, origin) in drives:
            model.addCons(driven + drives[node, origin] <= by_truck[origin])
        yield


def forbid_instant_cycles(
    model: milp.Model, links: Iterable[tuple[Arc, Expression]], nodes: int
) -> list[milp.Variable]:
    """Rank the nodes so that each link in use climbs, and return the ranks.

    Times rule out every other cycle, but not one among customers who share an address.
    """
    ranks = [model.addVar(ub=nodes - 1) for _ in range(nodes)]
    for (before, after), used in links:
        model.addCons(ranks[after] >= ranks[before] + 1 - nodes * (1 - used))
    return ranks


def chosen(variables: Mapping[Any, milp.Variable], values: milp.Values) -> list[Any]:
    """The keys of the binary variables that are set."""
    return [key for key, variable in variables.items() if values(variable) > 0.5]


def follow(arcs: Iterable[Arc], first: int = START) -> list[int]:
    """The path that the arcs make from a node on."""
    successor = dict(arcs)
    path = [first]
    while path[-1] in successor:
        path.append(successor.pop(path[-1]))
    return path


def built_in_time(steps: Iterator[None], driver: Driver, ends: float = float("inf")) -> bool:
    """Run the steps of a build, unless the driver's time, or its clock's ``ends``, comes first."""
    return all(driver.seconds_left > 0 and driver.elapsed < ends for _ in steps)


def minimize(formulation: Formulation, driver: Driver) -> milp.Outcome:
    """Build and solve, recording each better plan in the driver."""
    if driver.progress == 1 or not built_in_time(formulation.build(), driver):
        return milp.UNSOLVED
    return milp.minimize(
        formulation.model,
        driver,
        on_solution=lambda values: driver.record(*formulation.read(values)),
    )


def conclude(outcome: milp.Outcome, floor: float, driver: Driver, freedom: str | None) -> Solution:
    """The best recorded plan, with the bound unless the scenario has some ``freedom``.

    That is what the scenario allows beyond the model, so that a plan may beat the model's bound.
    ``floor`` is a bound that needs no solver, for when time runs out before it has a better one.
    """
    outcome = replace(outcome, bound=max(outcome.bound, floor))
    makespan, plan, history = driver.best_makespan, driver.best_plan(), driver.history()
    bound = outcome.bound_below(makespan)
    if freedom:
        details: dict[str, float | int | str] = {
            "model_bound": bound,
            "nodes": outcome.nodes,
            "no_bound_because": freedom,
        }
        return Solution(plan, makespan, history, details=details)
    proven = outcome.optimal and bound >= makespan * (1 - PROOF_TOLERANCE)
    return Solution(plan, makespan, history, bound, proven, outcome.details(makespan))
