"""Replaying one plan on many disturbed days."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.engine import Simulator
from sim.events import Replay
from sim.plan import Plan
from sim.policy import AnyPolicy
from sim.state import DayState, Replanner
from sim.statistics import ROW, Statistics, Tally

BATCH = 50
"""Runs are summed in batches of this size, so the sums do not depend on who ran them."""
WINDOW_RUNS = 2000
"""Arrival windows come from this many runs, which keeps memory from growing with customers."""


def batches(runs: int, size: int = BATCH) -> list[range]:
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]


@dataclass(frozen=True, eq=False)
class StressTest:
    """A plan and the days to try it on. Runs are numbered from 0; seed and number decide a day."""

    scenario: Scenario
    plan: Plan
    perturbations: Perturbations | None
    policy: AnyPolicy = "blind"
    seed: int = 0
    state: DayState | None = None
    replanner: Replanner | None = None

    def run(self, number: int) -> Replay:
        return self._simulator().run(self.seed, number)

    def tally(self, numbers: range) -> Tally:
        return self._tally(self._simulator(), numbers)

    def tallies(self, runs: int, size: int = BATCH) -> Iterator[Tally]:
        """The runs in this process, so many at a time."""
        simulator = self._simulator()
        return (self._tally(simulator, numbers) for numbers in batches(runs, size))

    def statistics(self, runs: int) -> Statistics:
        """Do the runs in this process."""
        return self.statistics_of(self.tallies(runs))

    def statistics_of(self, tallies: Iterable[Tally]) -> Statistics:
        total = Tally()
        for tally in tallies:
            total.extend(tally)
        return Statistics(total, self.scenario, self.plan)

    def _tally(self, simulator: Simulator, numbers: range) -> Tally:
        tally, rows = Tally(), []
        for number in numbers:
            run = simulator.run(self.seed, number)
            rows.append(tally.count(run, accounts_of(self.scenario, run)))
            if number < WINDOW_RUNS:
                tally.arrivals.append(self._arrivals(run))
        tally.rows.append(np.array(rows, ROW))
        return tally

    def _simulator(self) -> Simulator:
        return Simulator(
            self.scenario,
            self.plan,
            perturbations=self.perturbations,
            policy=self.policy,
            state=self.state,
            replanner=self.replanner,
        )

    def _arrivals(self, run: Replay) -> NDArray[np.float32]:
        sites = self.scenario.sites
        arrivals = np.full(len(sites), np.nan, np.float32)
        for event in run.events:
            if event.activity == "deliver":
                arrivals[sites.index[event.site]] = event.start
        return arrivals
