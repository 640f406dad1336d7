"""Runs a SCIP model under the driver, which owns its limits, its progress and Ctrl-C."""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from planners.driver import Driver

Model = Any
"""A ``pyscipopt.Model``. PySCIPOpt is slow to import, so only the functions here do so."""
Variable = Any
Values = Callable[[Variable], float]
"""The value of a variable in one solution. It is valid until the model is solved again."""

POLL_SECONDS = 0.05
LEAST_SECONDS = 0.005
PROOF_TOLERANCE = 1e-6
"""SCIP's own. Times a big M, it can put a model's optimum further below its plan's makespan."""


@dataclass(frozen=True)
class Outcome:
    """How a minimization ended."""

    values: Values | None
    """The best solution; None if none was found."""
    objective: float
    """Infinite if no solution was found."""
    bound: float
    """No solution is below this; minus infinity if nothing is known."""
    nodes: int
    optimal: bool
    infeasible: bool

    def details(self, makespan: float) -> dict[str, float | int | str]:
        """What every exact planner reports. The gap is a share of its plan's makespan."""
        bound = self.bound_below(makespan)
        return {"gap": 1 - bound / makespan if makespan else 0.0, "nodes": self.nodes}

    def proves(self, makespan: float) -> bool:
        """Whether a plan, timed outside the model, is optimal."""
        return self.optimal and self.bound_below(makespan) >= makespan * (1 - PROOF_TOLERANCE)

    def bound_below(self, makespan: float) -> float:
        """The bound, kept between zero and a known makespan despite SCIP's tolerances."""
        return min(max(self.bound, 0.0), makespan)


UNSOLVED = Outcome(None, math.inf, -math.inf, 0, optimal=False, infeasible=False)
"""Of a model that SCIP never saw."""


def new_model(name: str) -> Model:
    """An empty model that prints nothing and leaves Ctrl-C to the driver."""
    from pyscipopt import Model as ScipModel

    model = ScipModel(name)
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    return model


def warm_start(model: Model, values: Iterable[tuple[Variable, float]]) -> bool:
    """Offer a solution, in which every variable not named is zero. True if it is feasible."""
    solution = model.createOrigSol()
    for variable, value in values:
        model.setSolVal(solution, variable, value)
    feasible = bool(model.checkSol(solution, printreason=False, original=True))
    if feasible:
        model.addSol(solution)
    else:
        model.freeSol(solution)
    return feasible


def minimize(
    model: Model,
    driver: Driver,
    *,
    seconds: float = math.inf,
    nodes: int | None = None,
    on_solution: Callable[[Values], None] | None = None,
) -> Outcome:
    """Solve the model to a proof, but for ``seconds`` at most and within the driver's limits.

    A node counts as one of the driver's iterations, unless ``nodes`` gives the model a limit of
    its own. ``on_solution`` sees each better solution, and may read it only during the call.
    """
    counted = nodes is None
    if counted and driver.iterations is not None:
        nodes = max(0, driver.iterations - driver.iterations_done)
    ends = driver.elapsed + seconds

    def seconds_left() -> float:
        return min(driver.seconds_left, ends - driver.elapsed)

    if nodes == 0 or seconds_left() < LEAST_SECONDS:
        return UNSOLVED
    if nodes is not None:
        model.setParam("limits/totalnodes", nodes)
    model.setParam("randomization/randomseedshift", int(driver.rng.integers(2**30)))
    errors: list[BaseException] = []
    done_before = driver.iterations_done

    def count_nodes() -> None:
        if counted:
            driver.iterations_done = done_before + model.getNTotalNodes()

    if on_solution:
        _watch_solutions(model, count_nodes, on_solution, errors)
    # SCIP's clock is not the driver's, which leaves out compiling, so SCIP may stop too early.
    while True:
        spent = model.getSolvingTime()
        model.setParam("limits/time", min(spent + max(seconds_left(), 0.0), model.infinity()))
        _optimize(model, driver, seconds_left, errors)
        if model.getStatus() != "timelimit" or seconds_left() < LEAST_SECONDS:
            break
    count_nodes()
    return _outcome(model)


def _watch_solutions(
    model: Model,
    count_nodes: Callable[[], None],
    on_solution: Callable[[Values], None],
    errors: list[BaseException],
) -> None:
    from pyscipopt import SCIP_EVENTTYPE

    def found(*_: object) -> None:
        try:
            count_nodes()
            on_solution(_best_values(model))
        except Exception as error:  # SCIP would print it and go on.
            errors.append(error)

    model.attachEventHandlerCallback(found, [SCIP_EVENTTYPE.BESTSOLFOUND])


def _optimize(
    model: Model, driver: Driver, seconds_left: Callable[[], float], errors: list[BaseException]
) -> None:
    """Run SCIP on a thread of its own, so that this one can hear Ctrl-C and report progress."""

    def work() -> None:
        try:
            model.optimizeNogil()
        except Exception as error:
            errors.append(error)

    solver = threading.Thread(target=work, daemon=True)
    solver.start()
    try:
        while solver.is_alive():
            solver.join(POLL_SECONDS)
            driver.report()
            if solver.is_alive() and (errors or seconds_left() <= 0):
                model.interruptSolve()
    finally:
        if solver.is_alive():
            model.interruptSolve()
    if errors:
        raise errors[0]


def _best_values(model: Model) -> Values:
    solution = model.getBestSol()
    return lambda variable: float(model.getSolVal(solution, variable))


def _outcome(model: Model) -> Outcome:
    status, found = model.getStatus(), model.getNSols() > 0
    bound = model.infinity() if status == "infeasible" else float(model.getDualbound())
    return Outcome(
        values=_best_values(model) if found else None,
        objective=float(model.getSolObjVal(model.getBestSol())) if found else math.inf,
        bound=math.copysign(math.inf, bound) if model.isInfinity(abs(bound)) else bound,
        nodes=int(model.getNTotalNodes()),
        optimal=status == "optimal",
        infeasible=status == "infeasible",
    )
