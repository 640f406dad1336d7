"""One search with given margins, and what the rehearsal makes of its plan."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from planners.driver import Driver
from planners.protocol import NoPlanError, Solution
from planners.risk.expected_day import Margins, expected_day, rough_makespan
from planners.risk.rehearsal import Rehearsal, rehearse
from planners.risk.sampled_days import SampledDays
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.engine import Simulator
from sim.events import Replay
from sim.plan import Plan
from sim.ranking import aim_of

Solver = Callable[[Scenario, Driver, Plan | None], Solution]
"""A planner's search, from a plan if it is given one and can use it."""

REHEARSED_DAYS = 16_000
"""They give a risk of 0.7% with a standard error of a tenth of it."""
REHEARSED_DELIVERIES = 1_200_000
FEWEST_REHEARSED_DAYS = 1000


@dataclass(frozen=True, eq=False)
class Trial:
    margins: Margins
    solution: Solution
    shortfall: NoPlanError | None
    """Says who is left out that must be served."""
    paper: Replay
    rehearsal: Rehearsal
    missed: frozenset[str]
    is_sound: bool
    """Whether it breaks no other rule, on paper or under what is certain to happen."""
    aim: tuple[float, ...]

    @property
    def plan(self) -> Plan:
        return self.solution.plan


class Trials:
    """Runs searches for shares of a plain plan's limits, one after another."""

    def __init__(
        self, scenario: Scenario, table: Perturbations, driver: Driver, seconds: float | None
    ) -> None:
        self.scenario, self.table, self.driver = scenario, table, driver
        self.made: list[Trial] = []
        self._seconds = seconds
        self._horizon = rough_makespan(scenario)
        self._never_quicker = False
        count = REHEARSED_DELIVERIES // max(len(scenario.sites.customers), 1)
        count = min(max(count, FEWEST_REHEARSED_DAYS), REHEARSED_DAYS)
        self.days = SampledDays(scenario, table, count, driver.rng.spawn(1)[0])

    def make(self, solver: Solver, margins: Margins, share: float, start: Plan | None) -> Trial:
        span = 0.0, self._horizon
        day = expected_day(
            self.scenario, self.table, margins, span, never_quicker=self._never_quicker
        )
        shortfall = None
        with self._driver_for(share) as driver:
            try:
                solution = solver(day, driver, start)
            except NoPlanError as error:
                solution, shortfall = error.partial or Solution(Plan(), 0.0), error
        trial = self._judged(margins, solution, shortfall)
        self._horizon = trial.paper.makespan or self._horizon
        # A plan that counts on a tailwind or on quiet roads may fail on paper.
        self._never_quicker |= not trial.is_sound
        self.made.append(trial)
        return trial

    @contextmanager
    def _driver_for(self, share: float) -> Iterator[Driver]:
        whole = self.driver
        with Driver(
            time_limit=None
            if self._seconds is None
            else min(share * self._seconds, whole.seconds_left),
            iterations=None if whole.iterations is None else math.ceil(share * whole.iterations),
            seed=int(whole.rng.integers(2**63)),
            workers=whole.workers,
            on_status=lambda status: whole.report(compiling=status.compiling),
        ) as part:
            yield part
        whole.interrupted |= part.interrupted
        whole.iterations_done += part.iterations_done // 2

    def _judged(self, margins: Margins, solution: Solution, shortfall: NoPlanError | None) -> Trial:
        scenario, plan = self.scenario, solution.plan
        certain = Simulator(scenario, plan, perturbations=self.table.scripted())
        paper = certain.nominal
        violations = {*paper.violations, *certain.run().violations}
        missed = frozenset(str(each.site) for each in paper.violations if each.rule == "missed")
        rehearsal = rehearse(scenario, plan, self.days, paper.makespan)
        costs = accounts_of(scenario, paper).costs
        cost = costs.total - costs.time - costs.lateness + rehearsal.running_cost
        return Trial(
            margins,
            solution,
            shortfall,
            paper,
            rehearsal,
            missed,
            is_sound=all(each.rule == "missed" for each in violations)
            and paper.makespan < math.inf,
            aim=aim_of(scenario.objective, costs.penalties, rehearsal.makespan, cost),
        )
