"""The plan with the best expected aim among those that meet the targets, as the engine finds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planners.auto.bounds import lower_bound
from planners.auto.limits import default_seconds
from planners.driver import Driver
from planners.ground_only import GroundOnly
from planners.protocol import Solution
from planners.risk.rehearsal import rehearse
from planners.risk.sampled_days import SampledDays
from planners.risk.trials import Solver, Trial, Trials
from planners.risk.tuning import Tuning
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.plan import Plan
from sim.ranking import Verdict, rank
from sim.statistics import Statistics

SEARCHES_IN_A_TIME_LIMIT = 2.4
"""A time limit is shared out as if it were for so many plain plans."""
GROUND_SHARE = {"makespan": 0.12, "cost": 0.4}
"""Drones save a few percent of a cost, which a hasty plan for the ground would double."""
FINALISTS = 3
"""Where the engine knows what the rehearsal does not; else the rehearsal's best is enough."""
UNREHEARSED = {"closure", "drone_failure", "breakdown"}

Judge = Callable[[list[Plan]], list[Statistics]]
"""Plays plans in the engine, all on the same days."""


@dataclass(frozen=True)
class Choice:
    finalists: list[Trial]
    statistics: list[Statistics]
    """Of each finalist, from the days that decided. Empty after Ctrl-C."""
    verdict: Verdict
    ground: Trial | None
    """The plan for ground vehicles alone, if they can serve as many."""
    solution: Solution
    """The chosen plan, with a prediction and a bound for the day on paper."""

    @property
    def chosen(self) -> Trial:
        return self.finalists[self.verdict.best]


def choose(
    scenario: Scenario,
    table: Perturbations,
    solver: Solver,
    judge: Judge,
    driver: Driver,
    *,
    reads_outlook: bool,
    reserve: float | None,
) -> Choice:
    """If no plan meets the targets, it is the safest. The plan may leave customers out.

    ``reserve`` is the share of a battery that the dispatcher guards; None if it flies blind.
    """
    driver.default_to(seconds=SEARCHES_IN_A_TIME_LIMIT * default_seconds(scenario))
    seconds = None if driver.time_limit is None else driver.time_limit / SEARCHES_IN_A_TIME_LIMIT
    trials = Trials(scenario, table, driver, seconds)
    tuning = Tuning(trials, solver, scenario.objective.risk, reads_outlook=reads_outlook)
    tuning.search()
    sparing = None if driver.interrupted else tuning.sparing(reserve or 0.0)
    ground = _ground_alone(trials, tuning)
    count = 1 if reserve is None and UNREHEARSED.isdisjoint(table.sources()) else FINALISTS

    for is_last in False, True:
        finalists = _finalists(tuning.ranked(trials.made), count, sparing, ground)
        if driver.interrupted:
            verdict = Verdict(0, "aim", (None,))
            return Choice(finalists[:1], [], verdict, ground, _on_paper(trials, finalists[0]))
        statistics = judge([trial.plan for trial in finalists])
        standings = [each.standing() for each in statistics]
        if is_last or not (standings[0].is_unsafe and tuning.meets(finalists[0])):
            break
        tuning.distrust(finalists[0], statistics[0].empty_battery)
    verdict = rank(standings)
    return Choice(
        finalists, statistics, verdict, ground, _on_paper(trials, finalists[verdict.best])
    )


def _on_paper(trials: Trials, trial: Trial) -> Solution:
    """The search's own prediction, bound and proof were about the expected day."""
    scenario = trials.scenario
    calm = SampledDays(scenario, Perturbations(), 1, np.random.default_rng(0))
    longest = max((each.solution.history for each in trials.made), key=len)
    return replace(
        trial.solution,
        predicted_makespan=rehearse(scenario, trial.plan, calm, 0.0).makespan,
        predicted_cost=None,
        lower_bound=None if trial.solution.lower_bound is None else lower_bound(scenario),
        optimal=False,
        history=longest if trial.plan.flights else trial.solution.history,
    )


def _ground_alone(trials: Trials, tuning: Tuning) -> Trial | None:
    best = tuning.ranked(trials.made)[0]
    if not best.plan.flights:
        return best
    if trials.scenario.ground_vehicles and not trials.driver.interrupted:
        ground = trials.make(
            lambda day, driver, _: GroundOnly().solve(day, driver),
            tuning.margins,
            GROUND_SHARE[trials.scenario.objective.minimize],
            None,
        )
        return ground if ground.is_sound and ground.missed <= best.missed else None
    return None


def _finalists(ranked: list[Trial], count: int, *safer: Trial | None) -> list[Trial]:
    """The best by the rehearsal, and those whose worth only the engine can see."""
    distinct = {trial.plan: trial for trial in reversed(ranked)}
    finalists = [trial for trial in ranked if distinct[trial.plan] is trial][:count]
    for trial in safer:
        if trial and trial in ranked and all(trial.plan != each.plan for each in finalists):
            finalists.append(trial)
    return finalists
