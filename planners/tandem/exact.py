"""What the MILPs for carried drones share: building in time, solving, and claiming a proof."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from planners import milp
from planners.driver import Driver, Snapshot
from planners.protocol import Solution
from planners.tandem.problem import START, Tandem

DEFAULT_SECONDS = 60.0
INSTANT = 1e-4
"""A share of the horizon. Within SCIP's tolerance, times cannot order what takes less."""
ABOVE_STRONG_BRANCHING = 100_000
HORIZON_STEP = 20

Arc = tuple[int, int]
Expression = Any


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


def minimize_makespan(
    formulate: Callable[[Tandem, float], Formulation],
    tandem: Tandem,
    start: Sequence[int],
    floor: float,
    driver: Driver,
) -> milp.Outcome:
    """Improve on the driver's one plan, whose stops are ``start``. ``floor`` is a known bound.

    A model holds the plans that end by a horizon, which is also its big M: as a rule, the start's
    makespan. But one huge or closed leg in the start would let SCIP's tolerance on M swallow all
    other times. The horizon then rises in steps from the floor, until some plan fits.
    """
    last = min(driver.best_makespan, tandem.longest_day)
    longest_leg = min(tandem.drive[start[:-1], start[1:]].max(), last)
    step = max(floor, tandem.drive.min(where=tandem.drive > 0, initial=longest_leg))
    nodes = 0
    while True:
        step *= HORIZON_STEP
        horizon = step if step < longest_leg else last
        # What is too long for the horizon stays so, and is no longer a huge coefficient.
        capped = tandem._replace(drive=np.minimum(tandem.drive, 2 * horizon + 1))
        outcome = minimize(formulate(capped, horizon), driver)
        floor, nodes = max(floor, min(outcome.bound, horizon)), nodes + outcome.nodes
        if horizon == last or not outcome.infeasible:
            return replace(outcome, bound=floor, nodes=nodes)


def conclude(outcome: milp.Outcome, driver: Driver, freedom: str | None) -> Solution:
    """The best recorded plan, with the bound unless the scenario has some ``freedom``.

    That is what the scenario allows beyond the model, so that a plan may beat the model's bound.
    """
    makespan, plan, history = driver.best_makespan, driver.best_plan(), driver.history()
    bound = outcome.bound_below(makespan)
    if freedom:
        details: dict[str, float | int | str] = {
            "model_bound": bound,
            "nodes": outcome.nodes,
            "no_bound_because": freedom,
        }
        return Solution(plan, makespan, history, details=details)
    return Solution(
        plan, makespan, history, bound, outcome.proves(makespan), outcome.details(makespan)
    )
