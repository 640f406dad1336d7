"""One stream of the search: its arrays and its cooling."""

import math

import numpy as np

from planners.auto.carried.loading import Loaded
from planners.auto.carried.moves.annealing import anneal
from planners.auto.carried.reading import snapshot_of
from planners.auto.carried.schedule import layout
from planners.auto.carried.schedule.layout import NONE, WAITING, Best, Problem, Records, State
from planners.auto.cycles import Cooling
from planners.driver import Snapshot
from planners.kernel import random_state

HOT, WARM, COLD = 1.4, 0.3, 0.03
"""Temperatures, as shares of the vehicle time that a customer takes on average."""
CYCLE_MOVES = 40
"""Times the square of the customers: small days gain more from restarts, large ones from time."""
LONE_CYCLE_MOVES = 600
"""For each customer, where one route's outline decides and many should be tried."""
FEWEST_CUSTOMERS = 12
FULL_HEAT_MOVES = 1000
"""For each customer. A cycle with fewer starts cooler."""
STEEP = 12.0
STEEP_FROM = 0.95
FRUITLESS_MOVES = 300
"""So many moves in a row that place nobody end the construction."""


class Stream:
    """Anneals in cycles, each from hot to cold; the last is fitted to what is left of the run."""

    def __init__(self, loaded: Loaded, problem: Problem, rng: np.random.Generator) -> None:
        self._loaded, self._problem, self._rng = loaded, problem, rng
        self._habits = problem.habits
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
            per_customer = self._work.reference * len(self._state.routes) / customers
            steepness = self._problem.habits.excess_weight / self._habits.excess_weight
            self._anneal(count, heat * per_customer * math.sqrt(steepness))
        return True

    def explore(self) -> None:
        """Begin at full heat in the next run."""
        self._rebuilds = len(self._state.routes) == 1
        self._cooling = self._new_cooling(HOT)

    def refine(self, leader: "Stream") -> None:
        if leader.best_makespan < math.inf:
            self._take_up(leader._best.nodes)
            self._origin = self._best.nodes
        self._problem = self._problem._replace(habits=self._habits)
        self._rebuilds = False
        self._cooling = self._new_cooling(WARM)

    def tidy(self) -> None:
        """In the next run, shorten the best plan's flights and routes at no cost in makespan."""
        self._take_up(self._best.nodes)
        self._work.tidying = True

    def snapshot(self) -> Snapshot:
        return snapshot_of(self._loaded, self._best.nodes)

    def _anneal(self, moves: int, temperature: float) -> None:
        anneal(self._problem, self._state, self._best, moves, temperature)

    def _construct(self) -> None:
        """Place the waiting customers, however small the limits are."""
        missing = math.inf
        while 0 < self._work.missing < missing and len(self._state.routes):
            missing = self._work.missing
            self._anneal(FRUITLESS_MOVES, 0.0)

    def _restart(self) -> None:
        """Heat alone seldom changes a plan's outline, so cycles set out afresh.

        A lone route is built anew, as the best tour without drones is seldom the best with them.
        Several routes would come out uneven: half of their cycles go back to the start, and half
        put a steep price on the last routes, as the usual one can favour an uneven plan.
        """
        habits, rng = self._habits, self._rng
        if self._rebuilds:
            if not self._work.missing:
                self._take_up(self._origin, emptied=True)
                self._construct()
            return
        if rng.random() < 0.5 and len(self._state.routes) > 1:
            weight, start = STEEP * habits.excess_weight, rng.uniform(STEEP_FROM, 1.0)
            habits = habits._replace(excess_weight=weight, excess_from=start)
        self._problem = self._problem._replace(habits=habits)
        if rng.random() < 0.5 and not self._work.missing:
            self._take_up(self._origin)

    def _new_cooling(self, hot: float) -> Cooling:
        customers = max(len(self._problem.customers), FEWEST_CUSTOMERS)
        cycle = CYCLE_MOVES * customers**2
        if self._rebuilds:
            cycle = min(cycle, max(LONE_CYCLE_MOVES * customers, cycle // 10))
        return Cooling(hot, COLD, cycle, min(1.0, FULL_HEAT_MOVES * customers / cycle))

    def _take_up(self, nodes: Records, *, emptied: bool = False) -> None:
        """Make these nodes the current plan, as a move that has touched them all."""
        state = self._state
        state.nodes[:] = state.kept[:] = nodes
        state.nodes["touched"] = True
        state.touched[:] = np.arange(len(nodes))
        self._work.touched, self._work.emptied = len(nodes), emptied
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
