"""Stress tests: how a plan holds up on days that do not go as planned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, cast

import numpy as np

from planners.own.user_code import fingerprint
from scenarios import limits
from scenarios.errors import warn
from scenarios.model.scenario import Scenario
from sim import estimates
from sim.dispatch.dispatcher import Dispatcher
from sim.plan import Plan
from sim.policy import AnyPolicy, checked_policy
from sim.statistics import Statistics, Tally
from sim.stress import StressTest, batches
from truckwing.arguments import whole_number
from truckwing.replanning import AutoReplanner
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import Influence, StressResult
from truckwing.robust_planning import perturbations_of
from truckwing.studies.worker_pool import Pool

DEFAULT_RUNS = 1000
SENSITIVITY_RUNS = 200
BAD_QUANTILE = 0.95


@dataclass(frozen=True)
class Days:
    """The disturbed days that plans are tried on, and how the fleet responds to them."""

    runs: int = DEFAULT_RUNS
    policy: AnyPolicy = "blind"
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "runs", whole_number("runs", self.runs, 1))
        limits.RUNS.check(self.runs, f"runs = {self.runs}")
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0))
        checked_policy(self.policy)

    def __repr__(self) -> str:
        """It changes with a dispatcher's code, so that a study does not resume from another's."""
        is_own = isinstance(self.policy, Dispatcher)
        policy = fingerprint(cast(Any, self.policy)) if is_own else repr(self.policy)
        return f"Days(runs={self.runs}, policy={policy}, seed={self.seed})"

    @property
    def policy_name(self) -> str:
        return self.policy if isinstance(self.policy, str) else self.policy.name

    def test(self, scenario: Scenario, plan: Plan) -> StressTest:
        replanner = AutoReplanner(scenario) if self.policy_name == "replan" else None
        perturbations = perturbations_of(scenario)
        return StressTest(scenario, plan, perturbations, self.policy, self.seed, None, replanner)


def describe_days(scenario: Scenario) -> str:
    sentences = "; ".join(perturbations_of(scenario).describe()) or "none"
    default = scenario.settings.perturbations is None
    return (
        f"the mild default, as there is no [perturbations]: {sentences}" if default else sentences
    )


def run_tests(
    tests: Sequence[StressTest], runs: int | Sequence[int], pool: Pool, work: str = "Stress-testing"
) -> list[Statistics]:
    """The statistics of each test, over one number of runs or a number of its own."""
    counts = [runs] * len(tests) if isinstance(runs, int) else runs
    shares = [batches(count) for count in counts]
    items = ((number, batch) for number, share in enumerate(shares) for batch in share)
    tallies = pool.map(work, partial(_tally, tests), items, sum(map(len, shares)))
    statistics = [
        test.statistics_of(islice(tallies, len(share)))
        for test, share in zip(tests, shares, strict=True)
    ]
    next(tallies, None)  # lets the workers go
    return statistics


def _tally(tests: Sequence[StressTest], item: tuple[int, range]) -> Tally:
    return tests[item[0]].tally(item[1])


def stress_result(nominal: Result, days: Days, pool: Pool) -> StressResult:
    """Stress a replayed plan, and again without each source of perturbation in turn."""
    if not nominal.feasible:
        warn(f"the plan is infeasible even on paper: {nominal.violations[0].message}")
    test = days.test(nominal.scenario, nominal.plan)
    perturbations = perturbations_of(nominal.scenario)
    sources = perturbations.sources()
    spared = [replace(test, perturbations=perturbations.without(source)) for source in sources]
    counts = [days.runs, *[min(days.runs, SENSITIVITY_RUNS)] * len(spared)]
    statistics, *without = run_tests([test, *spared], counts, pool)
    influences = map(partial(_influence, statistics), sources, without)
    bad_run = int(np.argsort(statistics.aims, stable=True)[int(BAD_QUANTILE * days.runs)])
    return StressResult(
        nominal=nominal,
        recipe=nominal.recipe._replace(seed=days.seed),
        statistics=statistics,
        policy=days.policy_name,
        seed=days.seed,
        description=describe_days(nominal.scenario),
        bad_run=bad_run,
        bad=Result(nominal.scenario, nominal.plan, test.run(bad_run), nominal=False),
        sensitivity=tuple(sorted(influences, key=lambda each: (-each.makespan, -each.as_planned))),
    )


def _influence(disturbed: Statistics, source: str, spared: Statistics) -> Influence:
    same_days = disturbed.rows[: spared.runs]
    added = same_days["makespan"] - spared.makespans
    cost = spared.as_planned - float(same_days["as_planned"].mean())
    return Influence(source, estimates.mean(added), estimates.mean_interval(added), cost)
