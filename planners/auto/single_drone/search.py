"""The streams of the search, and running them under the driver."""

from functools import partial

import numpy as np

from planners.auto.cycles import Cooling, explore_then_refine
from planners.auto.depot import plan_without_carried
from planners.auto.single_drone.anneal import CONTROL, State, anneal
from planners.auto.single_drone.problem import Problem, build_problem
from planners.auto.single_drone.sequence import BARE_MEETING, MEETING, Sequence, sequence_plan
from planners.driver import Driver, Snapshot
from planners.kernel import random_state
from planners.protocol import Solution
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario

# Heats are in mean seconds per customer.
HOT, WARM, COLD = 0.9, 0.7, 0.1
RELIEF, REFINING_RELIEF = 0.5, 0.3
RELIEF_ENDS = 0.75
"""The phase of a cycle from which the search sees true makespans."""
SHORTEST_CYCLE = 300
"""Iterations per customer. A cycle has six for each pair of customers, if that is more."""
REFINING_CYCLE = 200
NEIGHBOURHOOD = 25
EXPLORING = 0.65
REFINING_ROUNDS = 2
GROUND_SHARE = 0.05


def solve(scenario: Scenario, driver: Driver) -> Solution:
    """Start from the truck's own tour, so that no plan is worse than that."""
    problem, truck = build_problem(scenario), scenario.ground_vehicles[0]
    tour = plan_without_carried(scenario, driver, share=GROUND_SHARE).visits[truck.name]
    start = Sequence(
        np.array([truck.depot, *tour, truck.end]),
        np.array([BARE_MEETING, *[MEETING] * len(tour), BARE_MEETING]),
    )
    streams = [_Stream(scenario, problem, start, rng) for rng in driver.rng.spawn(driver.streams)]
    best = explore_then_refine(driver, streams, exploring=EXPLORING, rounds=REFINING_ROUNDS)
    return Solution(best.snapshot()(), best.best_makespan, driver.history())


class _Stream:
    def __init__(
        self, scenario: Scenario, problem: Problem, start: Sequence, rng: np.random.Generator
    ) -> None:
        self._scenario, self._problem = scenario, problem._replace(limits=problem.limits.copy())
        self._rng, self._refining = rng, False
        self._customers = self._focus = scenario.sites.customers
        room = 2 * len(start.site) + 2
        day, trial, best = (Sequence(*np.zeros((2, room), np.int64)) for _ in range(3))
        place, control = np.zeros(len(scenario.sites), np.int64), np.zeros(1, CONTROL)
        self._state = State(day, trial, best, np.zeros(room), place, control, random_state(rng))
        self._control = control[0]
        self._control["best_makespan"] = np.inf
        self._load(start)
        count = len(self._customers)
        cycle = max(SHORTEST_CYCLE, 6 * count)
        self._cooling = Cooling(HOT, COLD, cycle * count, SHORTEST_CYCLE / cycle)

    @property
    def best_makespan(self) -> float:
        return float(self._control["best_makespan"])

    def advance(self, iterations: int, progress: float) -> bool:
        cooling = self._cooling
        for count, heat in cooling.steps(iterations, progress):
            if self._refining and cooling.starting:
                self._load(self._best())
                self._focus = self._neighbourhood()
            temperature = heat * self.best_makespan / len(self._customers)
            anneal(self._problem, self._state, self._focus, count, temperature, self._relief())
        return self.best_makespan > 0

    def refine(self, leader: "_Stream") -> None:
        """From now on each cycle melts one neighbourhood of the best plan, and cools it again."""
        self._load(leader._best())
        cycle = REFINING_CYCLE * min(NEIGHBOURHOOD, len(self._customers))
        self._cooling, self._refining = Cooling(WARM, COLD, cycle, 1.0), True

    def snapshot(self) -> Snapshot:
        return partial(sequence_plan, self._scenario, self._best())

    def _relief(self) -> float:
        """None in every other cycle of a small day, where it would always favour the same plans."""
        if len(self._customers) <= NEIGHBOURHOOD and self._cooling.cycles_done % 2:
            return 0.0
        most = REFINING_RELIEF if self._refining else RELIEF
        return most * max(0.0, 1 - self._cooling.phase / RELIEF_ENDS)

    def _neighbourhood(self) -> Ints:
        ways = self._problem.roads[self._rng.choice(self._customers), self._customers]
        return self._customers[np.argsort(ways, kind="stable")[:NEIGHBOURHOOD]]

    def _best(self) -> Sequence:
        length, best = self._control["best_final"] + 1, self._state.best
        return Sequence(best.site[:length].copy(), best.role[:length].copy())

    def _load(self, sequence: Sequence) -> None:
        state, length = self._state, len(sequence.site)
        for copy in (state.day, state.trial):
            copy.site[:length], copy.role[:length] = sequence
        self._control["final"] = length - 1
        anneal(self._problem, state, self._focus, 0, 0.0, 0.0)  # Times it, and notes a best.
