"""Planning a scenario, and putting the plan through the engine."""

import json
import math
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from planners.own.function_planner import PlannerError
from planners.protocol import NoPlanError, Planner, Solution
from planners.registry import PlannerLike, make_planner, planner_name, refusals, resolved
from scenarios.errors import InputError
from scenarios.model.scenario import Scenario
from sim import engine
from sim.policy import AnyPolicy
from truckwing.arguments import (
    MOST_WORKERS,
    ScenarioLike,
    as_scenario,
    check_range,
    plain,
    whole_number,
    with_risk,
)
from truckwing.progress import COMPILING, Progress, silent
from truckwing.results.plan_result import Result
from truckwing.results.recipe import Recipe
from truckwing.robust_planning import (
    choose_plan,
    plans_for_risk,
    robustness_of,
    under_what_is_known,
    with_fresh_days,
)
from truckwing.version import __version__

BASELINE = "ground-only"
BASELINE_ITERATIONS = 20_000


class PartialPlanError(NoPlanError):
    """A customer who must be served cannot be. ``result`` has the best plan for the others."""

    result: Result


@dataclass(frozen=True)
class Planning:
    """A planner with its parameters and limits."""

    planner: PlannerLike = "auto"
    params: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None
    policy: AnyPolicy = "blind"
    """How the fleet will react, for choosing among plans for the real day."""
    robust: bool = False
    """Whether to plan for the real day even with a paper's planner, or with no perturbations."""

    def __post_init__(self) -> None:
        check_range("time limit", self.time_limit, 0)
        check_range("iterations", self.iterations, 0)
        settle = partial(object.__setattr__, self)
        settle("time_limit", plain(self.time_limit))
        settle("iterations", None if self.iterations is None else math.ceil(self.iterations))
        settle("seed", whole_number("seed", self.seed, 0))
        if self.workers is not None:
            settle("workers", whole_number("workers", self.workers, 1, MOST_WORKERS))
        settle("planner", resolved(self.planner))

    @property
    def name(self) -> str:
        return planner_name(self.planner)

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.seed, self.time_limit, self.iterations)

    def planner_for(self, scenario: Scenario) -> Planner:
        """Raises InputError, with the planners that fit, if this one refuses the scenario."""
        planner = make_planner(self.planner, self.params)
        if reason := planner.refusal(scenario):
            fitting = [name for name, refusal in refusals(scenario).items() if refusal is None]
            raise InputError(
                f"{scenario.path or scenario.name}: {self.name} cannot plan this scenario: "
                f"{reason.rstrip('.')}. Planners that can: {', '.join(fitting)}."
            )
        return planner

    def solve(self, scenario: Scenario, progress: Progress = silent) -> Result:
        from planners.driver import Driver, Status

        def show(status: Status) -> None:
            progress(COMPILING if status.compiling else f"Planning: {self.name}", status.progress)

        planner = self.planner_for(scenario)
        limits: dict[str, Any] = {"time_limit": self.time_limit, "iterations": self.iterations}
        driver = Driver(**limits, seed=self.seed, workers=self.workers, on_status=show)

        def judged(solution: Solution) -> Result:
            seconds, plan = driver.elapsed, replace(solution.plan, provenance=self._provenance())
            result = Result(scenario, plan, engine.replay(scenario, plan), self.name, solution)
            recipe = self.recipe._replace(time_limit=driver.time_limit)
            return replace(result, interrupted=driver.interrupted, seconds=seconds, recipe=recipe)

        def chosen() -> Result:
            choice = choose_plan(scenario, planner, self.policy, driver)
            if shortfall := choice.chosen.shortfall:
                raise NoPlanError(str(shortfall), shortfall.partial and choice.solution)
            result = replace(judged(choice.solution), robust=robustness_of(scenario, choice))
            if not choice.ground:
                return result
            return _beside(result, Result(scenario, choice.ground.plan, choice.ground.paper))

        # A user's function does not look at the driver, so Ctrl-C must reach it.
        with driver if isinstance(self.planner, str) else nullcontext():
            try:
                if plans_for_risk(scenario, self.planner, robust=self.robust):
                    return under_what_is_known(chosen())
                return under_what_is_known(judged(planner.solve(scenario, driver)))
            except NoPlanError as error:
                if error.partial is None:
                    raise
                refusal = PartialPlanError(str(error), error.partial)
                refusal.result = judged(error.partial)
                raise refusal from None

    def _provenance(self) -> dict[str, Any]:
        provenance = {"planner": self.name, "seed": self.seed, "truckwing": __version__}
        params = json.loads(json.dumps(dict(self.params), default=repr))
        return provenance | ({"params": params} if params else {})


def plan(
    scenario: ScenarioLike,
    *,
    planner: PlannerLike = "auto",
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    risk: float | None = None,
    progress: Progress = silent,
) -> Result:
    """Plan a scenario and verify the plan in the engine.

    ``planner`` is a name, or a function of the scenario and its ``Limits`` that gives a plan.
    With no limit, the planner picks one. With ``iterations`` and no ``time_limit`` (seconds), the
    seed decides the plan. Ctrl-C ends the search with its best plan. Raises NoPlanError when there
    is no plan, and InputError when the planner cannot take the scenario.

    With ``[perturbations]``, ``auto`` gives the best plan for the real day that has an empty
    battery on at most the share ``risk`` of days. That is by default the scenario's; 1 plans for
    the calm day.
    """
    planning = Planning(planner, params or {}, time_limit, iterations, seed, workers)
    result = planning.solve(with_risk(as_scenario(scenario), risk), progress)
    if not result.robust:
        return result
    return with_fresh_days(result, planning.policy, planning.seed, time_limit)


def try_plan(scenario: Scenario, planning: Planning, progress: Progress = silent) -> Result | str:
    """One plan of a study, or why there is none. Ctrl-C ends the whole study."""
    try:
        result = planning.solve(scenario, progress)
    except (NoPlanError, PlannerError) as error:
        return str(error)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def plan_baseline(scenario: Scenario, like: Planning, progress: Progress = silent) -> Result | None:
    """A quick plan for ground vehicles alone; None if they cannot serve everyone."""
    from planners.auto.limits import default_seconds  # brings numba

    planning = Planning(BASELINE, seed=like.seed, workers=like.workers)
    seconds = min(0.2 + len(scenario.sites) / 200, 10.0)
    if scenario.objective.minimize == "cost":
        # Drones save a few percent of a cost, which a hasty baseline would double.
        seconds = max(seconds, default_seconds(scenario) / 2)
    if like.time_limit is not None:
        planning = replace(planning, time_limit=min(seconds, max(0.1, like.time_limit / 4)))
    elif like.iterations is not None:
        planning = replace(planning, iterations=BASELINE_ITERATIONS)
    else:
        planning = replace(planning, time_limit=seconds)
    try:
        return planning.solve(scenario, progress)
    except (NoPlanError, InputError):
        return None


def with_baseline(result: Result, like: Planning, progress: Progress = silent) -> Result:
    """The result beside a plan for ground vehicles alone."""
    if result.interrupted or result.ground or not result.feasible:
        return result
    if result.planner in ("auto", BASELINE) and not result.plan.flights:
        return _beside(result, result)
    baseline = plan_baseline(result.scenario, like, progress)
    if baseline and baseline.interrupted:
        return replace(result, interrupted=True)
    if not (baseline and baseline.feasible):
        return replace(result, ground_fails=True)
    return _beside(result, baseline)


def _beside(result: Result, ground: Result) -> Result:
    return replace(result, ground=ground, ground_makespan=ground.makespan)
