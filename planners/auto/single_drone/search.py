"""The streams of the search, and running them under the driver."""

from functools import partial

import numpy as np

from planners.auto.cycles import Cooling, explore_then_refine
from planners.auto.single_drone.anneal import CONTROL, State, anneal, commit, keep_if_best
from planners.auto.single_drone.problem import Problem, build_problem
from planners.auto.single_drone.sequence import BARE_MEETING, MEETING, Sequence, sequence_plan
from planners.driver import Driver, Snapshot
from planners.kernel import random_state
from planners.protocol import Solution
from planners.tour import optimize_tour
from scenarios.model import Scenario

K = dict(hot=0.6, cold=0.02, warm=0.15, cycle=10000, full=2000, grow=1)
KICKS_PER_CUSTOMER = 20
MOST_KICKS = 2000


def solve(scenario: Scenario, driver: Driver) -> Solution:
    """Start from the truck's own tour, so that no plan is worse than that."""
    problem, truck = build_problem(scenario), scenario.ground_vehicles[0]
    customers = scenario.sites.customers
    kicks = min(KICKS_PER_CUSTOMER * len(customers), MOST_KICKS)
    tour = optimize_tour(
        problem.roads, truck.depot, customers, truck.end, kicks=kicks, rng=driver.rng
    )
    start = Sequence(
        np.array([truck.depot, *tour, truck.end]),
        np.array([BARE_MEETING, *[MEETING] * len(tour), BARE_MEETING]),
    )
    streams = [_Stream(scenario, problem, start, driver.rng) for _ in range(driver.streams)]
    best = explore_then_refine(driver, streams)
    return Solution(best.snapshot()(), best.best_makespan, driver.history())


class _Stream:
    def __init__(
        self, scenario: Scenario, problem: Problem, start: Sequence, rng: np.random.Generator
    ) -> None:
        self._scenario, self._problem = scenario, problem
        self._customers = len(scenario.sites.customers)
        room = 2 * len(start.site) + 2
        day, trial, best = (Sequence(*np.zeros((2, room), np.int64)) for _ in range(3))
        place, control = np.zeros(len(scenario.sites), np.int64), np.zeros(1, CONTROL)
        self._state = State(day, trial, best, np.zeros(room), place, control, random_state(rng))
        self._control = control[0]
        self._control["best_makespan"] = np.inf
        self._load(start)
        self._cooling = self._new_cooling(K["hot"])

    @property
    def best_makespan(self) -> float:
        return float(self._control["best_makespan"])

    def advance(self, iterations: int, progress: float) -> bool:
        for count, heat in self._cooling.steps(iterations, progress):
            anneal(self._problem, self._state, count, heat * self.best_makespan / self._customers)
        return self.best_makespan > 0

    def refine(self, leader: "_Stream") -> None:
        self._load(leader._best())
        self._cooling = self._new_cooling(K["warm"])

    def snapshot(self) -> Snapshot:
        return partial(sequence_plan, self._scenario, self._best())

    def _new_cooling(self, hot: float) -> Cooling:
        cycle = K["cycle"] * min(1.0, self._customers / 100) ** K["grow"]
        return Cooling(hot, K["cold"], cycle * self._customers, K["full"] / K["cycle"])

    def _best(self) -> Sequence:
        length, best = self._control["best_final"] + 1, self._state.best
        return Sequence(best.site[:length].copy(), best.role[:length].copy())

    def _load(self, sequence: Sequence) -> None:
        state, length = self._state, len(sequence.site)
        for copy in (state.day, state.trial):
            copy.site[:length], copy.role[:length] = sequence
        self._control["final"] = length - 1
        commit(self._problem, state, 0, length - 1, 0)
        self._control["makespan"] = state.seconds[1:length].sum()
        keep_if_best(state)
