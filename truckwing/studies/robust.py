"""Robust plans: planned for a worse day than expected, and chosen by stress test."""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple, cast

from planners.protocol import NoPlanError
from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.roads.protocol import Roads
from sim import engine
from sim.battery import has_battery_limit
from sim.statistics import Statistics
from truckwing.planning import BASELINE, Planning, try_plan
from truckwing.results.plan_result import Result
from truckwing.results.robustness import Candidate, Robustness
from truckwing.studies.stress import Days, run_tests, stress_result
from truckwing.studies.worker_pool import Pool

RESERVES = (0.0, 0.1, 0.2, 0.3, 0.45)
BUFFERS = (0.0, 0.25)


class Margins(NamedTuple):
    reserve: float
    """The share of each battery that the planner may not use; 1 grounds the drones."""
    buffer: float
    """The share by which the planner takes driving to be slower."""


def robust_plan(
    scenario: Scenario, planning: Planning, days: Days, pool: Pool, target: float
) -> Result:
    """The quickest plan whose risk is under the target, or else the safest, stress-tested."""
    planning.planner_for(scenario)
    planned = _plan_with_margins(scenario, planning, pool)
    results = list(planned.values())
    # The choice is made on other days than those reported, which would flatter the winner.
    trials = replace(days, seed=days.seed + 1)
    tried = run_tests([trials.test(scenario, each.plan) for each in results], days.runs, pool)
    best = min(range(len(results)), key=lambda number: _rank(tried[number], target))
    candidates = tuple(
        Candidate(*margins, result.makespan, each.makespan["mean"], each.empty_battery, n == best)
        for n, (margins, result, each) in enumerate(zip(planned, results, tried, strict=True))
    )
    stress = stress_result(results[best], days, pool)
    (plain,) = run_tests([days.test(scenario, results[0].plan)], days.runs, pool)
    figures = stress.statistics.empty_battery, stress.makespan["mean"]
    robustness = Robustness(
        target, candidates, *figures, plain.empty_battery, plain.makespan["mean"]
    )
    return replace(results[best], stress=stress, robust=robustness)


def _rank(statistics: Statistics, target: float) -> tuple[int, float, float]:
    """Plans that are clearly under the target come first, by speed; then the rest, by risk."""
    if statistics.intervals["empty_battery"][1] < target:
        return 0, 0, statistics.makespan["mean"]
    return 1, statistics.empty_battery, statistics.makespan["mean"]


def _plan_with_margins(scenario: Scenario, planning: Planning, pool: Pool) -> dict[Margins, Result]:
    grid = [Margins(0, 0)]
    if any(map(has_battery_limit, scenario.settings.fleet)):
        buffers = BUFFERS if scenario.carried_drones else (0.0,)
        grid = [*(Margins(*pair) for pair in product(RESERVES, buffers)), Margins(1, 0)]
    task = partial(_plan_candidate, scenario, replace(planning, workers=1))
    outcomes = list(pool.map("Planning with margins", task, grid, len(grid)))
    planned = {
        margins: outcome
        for margins, outcome in zip(grid, outcomes, strict=True)
        if isinstance(outcome, Result) and outcome.feasible
    }
    if not planned:
        raise NoPlanError(outcomes[0] if isinstance(outcomes[0], str) else "no plan is feasible")
    return planned


def _plan_candidate(scenario: Scenario, planning: Planning, margins: Margins) -> Result | str:
    if margins.reserve == 1:
        return try_plan(scenario, replace(planning, planner=BASELINE, params={}))
    outcome = try_plan(pessimistic(scenario, margins), planning)
    if isinstance(outcome, str) or outcome.solution is None or not any(margins):
        return outcome if isinstance(outcome, str) else replace(outcome, scenario=scenario)
    # The planner's bound, proof and history are about the worse day, not about this one.
    solution = replace(outcome.solution, lower_bound=None, optimal=False, history=())
    verdict = engine.replay(scenario, outcome.plan)
    return Result(scenario, outcome.plan, verdict, outcome.planner, solution)


def pessimistic(scenario: Scenario, margins: Margins) -> Scenario:
    """The scenario with smaller batteries and slower roads."""

    def with_reserve(fleet: Fleet) -> Fleet:
        full = {"endurance": fleet.endurance, "battery": fleet.battery}
        usable = {key: size * (1 - margins.reserve) for key, size in full.items() if size}
        return fleet.model_copy(update=usable)

    fleets = tuple(map(with_reserve, scenario.settings.fleet))
    settings = scenario.settings.model_copy(update={"fleet": fleets})
    roads = cast(Roads, _SlowRoads(scenario.roads, 1 + margins.buffer))
    return replace(scenario, settings=settings, roads=roads)


class _SlowRoads:
    """Other roads, with every time multiplied by a factor."""

    def __init__(self, roads: Roads, factor: float) -> None:
        self._roads = roads
        self._factor = factor
        self._times: dict[str, Floats] = {}

    def times(self, fleet: Fleet) -> Floats:
        if fleet.name not in self._times:
            self._times[fleet.name] = self._roads.times(fleet) * self._factor
        return self._times[fleet.name]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._roads, name)
