"""One stream of the search: its arrays and its cooling."""

import math
from functools import partial

import numpy as np

from planners.auto.carried import layout
from planners.auto.carried.annealing import anneal
from planners.auto.carried.layout import NONE, WAITING, Best, Problem, Records, State
from planners.auto.carried.loading import Loaded
from planners.auto.carried.reading import read_plan
from planners.auto.cycles import Cooling
from planners.driver import Snapshot
from planners.kernel import random_state

K = dict(hot=0.8, cold=0.03, warm=0.2, cycle=20, full=300, restart=0.5)
FRUITLESS_MOVES = 300
"""So many moves in a row that place nobody end the construction."""


class Stream:
    """Anneals in cycles, each from hot to cold; the last is fitted to what is left of the run."""

    def __init__(self, loaded: Loaded, problem: Problem, rng: np.random.Generator) -> None:
        self._loaded, self._problem, self._rng = loaded, problem, rng
        self._state = _new_state(loaded, problem, rng)
        size = len(loaded.nodes)
        self._best = Best(loaded.nodes.copy(), np.zeros(size, np.int64), np.zeros(size, bool))
        self._work = self._state.work[0]
        self._work.best, self._work.seed = math.inf, NONE
        self._take_up(loaded.nodes)
        self._construct()
        self._origin = self._state.kept.copy()
        self.explore()

    @property
    def best_makespan(self) -> float:
        return float(self._work.best)

    @property
    def left_out(self) -> list[int]:
        """The customers who have no place in the current plan."""
        return list(np.flatnonzero(self._state.kept["kind"] == WAITING).tolist())

    def advance(self, iterations: int, progress: float) -> bool:
        customers = len(self._problem.customers)
        if not (customers and len(self._state.routes)) or self.best_makespan <= 0:
            return False
        if self._work.tidying:
            self._anneal(iterations, 0.0)
            return True
        for count, heat in self._cooling.steps(iterations, progress):
            if self._cooling.starting and self._cooling.cycles_done:
                self._restart()
            self._anneal(count, heat * self._work.reference * len(self._state.routes) / customers)
        return True

    def explore(self) -> None:
        """Begin at full heat in the next run."""
        self._cooling = self._new_cooling(K["hot"])

    def refine(self, leader: "Stream") -> None:
        if leader.best_makespan < math.inf:
            self._take_up(leader._best.nodes)
            self._origin = self._best.nodes
        self._cooling = self._new_cooling(K["warm"])

    def tidy(self) -> None:
        """In the next run, shorten the best plan's flights and routes at no cost in makespan."""
        self._take_up(self._best.nodes)
        self._work.tidying = True

    def snapshot(self) -> Snapshot:
        return partial(read_plan, self._loaded, self._best.nodes.copy())

    def _anneal(self, moves: int, temperature: float) -> None:
        anneal(self._problem, self._state, self._best, moves, temperature)

    def _construct(self) -> None:
        """Place the waiting customers, however small the limits are."""
        missing = math.inf
        while 0 < self._work.missing < missing and len(self._state.routes):
            missing = self._work.missing
            self._anneal(FRUITLESS_MOVES, 0.0)

    def _restart(self) -> None:
        """Heat alone seldom changes a plan's outline, so some cycles set out afresh."""
        if self._rng.random() < K["restart"] and not self._work.missing:
            self._take_up(self._origin)

    def _new_cooling(self, hot: float) -> Cooling:
        customers = max(len(self._problem.customers), 15)
        cycle = K["cycle"] * customers**2
        return Cooling(hot, K["cold"], cycle, min(1.0, K["full"] * customers / cycle))

    def _take_up(self, nodes: Records) -> None:
        """Make these nodes the current plan, as a move that has touched them all."""
        state = self._state
        state.nodes[:] = state.kept[:] = nodes
        state.nodes["touched"] = True
        state.touched[:] = np.arange(len(nodes))
        self._work.touched = len(nodes)
        self._anneal(0, 0.0)


def _new_state(loaded: Loaded, problem: Problem, rng: np.random.Generator) -> State:
    size, fleets = len(loaded.nodes), len(problem.fleets)
    windows = len(problem.sites) + 2 * len(loaded.routes)
    return State(
        nodes=loaded.nodes.copy(),
        kept=loaded.nodes.copy(),
        routes=loaded.routes.copy(),
        windows=np.zeros(windows, layout.WINDOW),
        hangars=np.zeros((windows, fleets), layout.HANGAR),
        stock=np.zeros((size, fleets), layout.HANGAR),
        touched=np.zeros(size, np.int64),
        timed=np.zeros(size, np.int64),
        pieces=np.zeros(size, np.int64),
        scratch=np.zeros(len(problem.sites) + 4, np.int64),
        slots=np.zeros(size, layout.SLOT),
        offer=np.zeros(1, layout.OFFER),
        work=np.zeros(1, layout.WORK),
        random=random_state(rng),
    )
