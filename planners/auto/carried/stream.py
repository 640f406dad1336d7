"""One stream of the search: its arrays and its cooling."""

import math
from copy import deepcopy

import numpy as np

from planners.auto.carried import goals
from planners.auto.carried.holding import hold_launches
from planners.auto.carried.loading import Loaded
from planners.auto.carried.moves.annealing import anneal
from planners.auto.carried.reading import snapshot_of
from planners.auto.carried.schedule import layout
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    CLOSED,
    LAUNCH,
    NONE,
    WAITING,
    Best,
    Problem,
    Records,
    State,
    Terms,
)
from planners.auto.cycles import Cooling
from planners.driver import Snapshot
from planners.kernel import random_state
from planners.protocol import Solution

HOT, WARM, COLD = 1.4, 0.3, 0.03
"""Temperatures, as shares of the vehicle time or the money that a customer takes on average."""
CYCLE_MOVES = 40
"""Times the square of the customers: small days gain more from restarts, large ones from time."""
COST_CYCLE_MOVES = 1000
"""For each customer. Cheap plans differ in outline more than one long cycle can mend."""
LONE_CYCLE_MOVES = 600
"""For each customer, where one route's outline decides and many should be tried."""
FEWEST_CUSTOMERS = 12
FULL_HEAT_MOVES = 1000
"""For each customer. A cycle with fewer starts cooler."""
ERRATIC = 0.3
"""The share of the cycles for cost whose moves stray further from the cheapest offers."""
STEEP = 12.0
STEEP_FROM = 0.95
WAIVED_UNTIL, LENIENT_UNTIL = 0.6, 0.8
"""The parts of a cycle in which drones bear none of their fixed cost, and less than all of it."""
OVERTIME = 0.3, 10.0
"""The least price of a second past a shift, in seconds of work, as a cycle begins and ends."""
DEARER, CHEAPER = 1.25, 0.85
"""Factors on that price, as the plan in hand has overtime or not."""
FRUITLESS_MOVES = 300
"""So many moves in a row that place nobody end the construction."""
CONSTRUCTING, SEARCHING = 0.7, 0.15
"""The share of the moves that set out from a customer who is left out."""
UNCERTAIN_FINISH = 0.85
"""On an uncertain day, a route that is due past this share of the makespan may be the last."""


class Stream:
    """Anneals in cycles, each from hot to cold; the last is fitted to what is left of the run."""

    _problem: Problem
    _habits: layout.Habits
    """The goal's own, from which a cycle may depart."""

    def __init__(self, loaded: Loaded, problem: Problem, rng: np.random.Generator) -> None:
        self._loaded, self._rng = loaded, rng
        self._state = _new_state(loaded, problem, rng)
        size = len(loaded.nodes)
        self._best = Best(loaded.nodes.copy(), np.zeros(size, np.int64), np.zeros(size, bool))
        self._work = self._state.work[0]
        self._work.seed, self._work.reference = NONE, CLOSED
        self._aim_at(problem, loaded.nodes)
        self._construct()
        self._gauge()
        self._origin = self._state.kept.copy()
        self.may_overrun = not self._work.best_forfeit
        """Whether overtime may be tried. With no plan for everyone, it would serve the rest."""
        self.explore()

    @property
    def best_makespan(self) -> float:
        """In the unit of the aim; infinite while a customer is left out who must be served."""
        return math.inf if self._work.best_missing else float(self._work.best)

    @property
    def standing(self) -> tuple[float, float]:
        """Lower is better: what the best plan forfeits, and then its aim."""
        forfeit = np.round(self._work.best_forfeit / self._problem.terms.must_serve, 9)
        return float(forfeit), float(self._work.best)

    @property
    def left_out(self) -> list[int]:
        return list(np.flatnonzero(self._best.nodes["kind"] == WAITING).tolist())

    def advance(self, iterations: int, progress: float) -> bool:
        problem, routes = self._problem, len(self._state.routes)
        if not (len(problem.customers) and routes) or self._work.stuck or self.standing <= (0, 0):
            return False
        for count, heat in self._cooling.steps(iterations, progress):
            if self._cooling.starting and self._cooling.cycles_done:
                self._restart()
            unit = self._work.reference / len(problem.customers)
            if not problem.terms.by_cost:
                steepness = self._problem.habits.excess_weight / self._habits.excess_weight
                unit *= routes * math.sqrt(steepness)
            phase = max(self._cooling.phase, self._settled)
            self._work.lenience = np.interp(phase, [WAIVED_UNTIL, LENIENT_UNTIL], [1, 0])
            self._anneal(count, heat * unit, self._price_overtime(phase))
        return True

    def explore(self) -> None:
        """Begin at full heat in the next run."""
        self._rebuilds, self._settled, self._overtime = len(self._state.routes) == 1, 0.0, 0.0
        self._cooling = self._new_cooling(HOT)

    def refine(self, leader: "Stream") -> None:
        self._take_up(leader._best.nodes)
        self._origin = self._best.nodes
        self._problem = self._problem._replace(habits=self._habits)
        self._rebuilds, self._settled = False, LENIENT_UNTIL
        self._cooling = self._new_cooling(WARM)

    def tidy(self, leader: "Stream") -> None:
        """In the next run, look for the cheapest plan that is as quick as the leader's."""
        nodes, routes = leader._best.nodes.copy(), self._state.routes
        finishes = nodes["start"][routes["finish"]] * (1 + 1e-12)
        if self._problem.air.wary:
            latest = np.maximum(finishes, UNCERTAIN_FINISH * finishes.max())
            routes["latest"] = np.minimum(routes["latest"], latest)
        problem = goals.cheapest(self._loaded.outset.scenario, self._problem)
        terms = problem.terms._replace(finish_by=float(finishes.max()))
        self._aim_at(problem._replace(terms=terms), nodes)
        self._gauge()
        self.refine(self)

    def snapshot(self) -> Snapshot:
        return snapshot_of(self._loaded, self._best.nodes)

    def result(self) -> Solution:
        """The best plan, with its makespan and its true cost."""
        scenario = self._loaded.outset.scenario
        problem = goals.as_counted(scenario, self._problem)
        state = _new_state(self._loaded, problem, np.random.default_rng(0))
        _set_prices(state, problem)
        state.work["reference"] = self._work.reference
        spare = deepcopy(self._best)
        _load(state, self._best.nodes)
        anneal(problem, state, spare, 0, 0.0)
        finishes = state.kept[state.routes["finish"]]
        penalties = scenario.sites.penalty[np.flatnonzero(state.kept["kind"] == WAITING)]
        cost = (finishes["cost"] + finishes["fine"]).sum() + penalties[np.isfinite(penalties)].sum()
        cost -= hold_launches(problem, state.routes, state.kept)
        plan = snapshot_of(self._loaded, state.kept)()
        return Solution(plan, float(finishes["start"].max(initial=0.0)), predicted_cost=float(cost))

    def _anneal(self, moves: int, temperature: float, terms: Terms | None = None) -> None:
        problem = self._problem._replace(terms=terms) if terms else self._problem
        anneal(problem, self._state, self._best, moves, temperature)

    def _price_overtime(self, phase: float) -> Terms:
        """Let a cheap day overrun its shifts for a while, at a price that adapts.

        Two routes can then become one, and only afterwards be shortened by more flights.
        """
        terms = self._problem.terms
        if not terms.by_cost or terms.resumed or terms.finish_by < math.inf or not self.may_overrun:
            return terms
        overruns = self._state.kept["overtime"][self._state.routes["finish"]].any()
        first, last = OVERTIME
        least = first * (last / first) ** phase
        self._overtime = min(max(least, self._overtime * (DEARER if overruns else CHEAPER)), 1e6)
        return terms._replace(overtime_price=self._overtime * terms.second)

    def _aim_at(self, problem: Problem, nodes: Records) -> None:
        self._problem, self._habits = problem, problem.habits
        self._work.best = self._work.best_forfeit = math.inf
        self._work.best_missing = 1
        _set_prices(self._state, problem)
        self._take_up(nodes)

    def _gauge(self) -> None:
        """Size the cost by the part that a move can change little by little."""
        problem, nodes = self._problem, self._state.kept
        if not problem.terms.by_cost:
            return
        routes = self._state.routes
        finishes = nodes[routes["finish"]]
        legs = nodes[(nodes["kind"] == ARRIVE) & (nodes["cost"] < CLOSED)]
        legs = legs[finishes["start"][legs["route"]] > 0]
        driving = legs["cost"].sum() + routes["hourly"][legs["route"]] @ legs["duration"]
        flights = nodes[nodes["kind"] == LAUNCH]
        flying = (flights["cost"] - problem.fleets["per_flight"][flights["fleet"]]).sum()
        lateness = 0.0 if problem.terms.resumed else finishes["fine"].sum()
        size = driving + max(flying, 0.0) + lateness
        served = len(problem.customers) - (nodes["kind"] == WAITING).sum()
        size *= len(problem.customers) / max(served, 1)
        self._work.reference = size or self._work.penalties or problem.terms.second

    def _construct(self) -> None:
        """Place the waiting customers, however small the limits are."""
        forfeit, self._work.urgency = math.inf, CONSTRUCTING
        if self._problem.terms.by_cost:
            self._work.reference = min(self._work.reference, self._problem.terms.second)
        while 0 < self._work.forfeit < forfeit and len(self._state.routes):
            forfeit = self._work.forfeit * (1 - layout.ROUNDING)
            self._anneal(FRUITLESS_MOVES, 0.0)
        self._work.urgency = SEARCHING

    def _restart(self) -> None:
        """Heat alone seldom changes a plan's outline, so cycles set out afresh.

        A lone route is built anew, as the best tour without drones is seldom the best with them.
        Several routes would come out uneven: half of their cycles go back to the start, and half
        put a steep price on the last routes, as the usual one can favour an uneven plan.
        """
        habits, rng, self._overtime = self._habits, self._rng, 0.0
        if self._rebuilds:
            reference = self._work.reference
            self._take_up(self._origin, emptied=True)
            self._construct()
            self._work.reference = (
                reference if self._problem.terms.by_cost else self._work.reference
            )
            return
        if self._problem.terms.by_cost:
            habits = goals.erratic(habits) if rng.random() < ERRATIC else habits
        elif rng.random() < 0.5 and len(self._state.routes) > 1:
            weight, start = STEEP * habits.excess_weight, rng.uniform(STEEP_FROM, 1.0)
            habits = habits._replace(excess_weight=weight, excess_from=start)
        self._problem = self._problem._replace(habits=habits)
        if rng.random() < 0.5:
            self._take_up(self._origin)

    def _new_cooling(self, hot: float) -> Cooling:
        customers = max(len(self._problem.customers), FEWEST_CUSTOMERS)
        cycle = CYCLE_MOVES * customers**2
        if self._problem.terms.by_cost:
            cycle = min(cycle, COST_CYCLE_MOVES * customers)
        elif self._rebuilds:
            cycle = min(cycle, max(LONE_CYCLE_MOVES * customers, cycle // 10))
        return Cooling(hot, COLD, cycle, min(1.0, FULL_HEAT_MOVES * customers / cycle))

    def _take_up(self, nodes: Records, *, emptied: bool = False) -> None:
        _load(self._state, nodes)
        self._work.emptied = emptied
        self._anneal(0, 0.0)


def _load(state: State, nodes: Records) -> None:
    """Make these nodes the current plan, as a move that has touched them all."""
    state.nodes[:] = state.kept[:] = nodes
    state.nodes["touched"] = True
    state.touched[:] = np.arange(len(nodes))
    state.work["touched"] = len(nodes)


def _set_prices(state: State, problem: Problem) -> None:
    routes, fleets = state.routes, problem.fleets
    carries = routes["fleet"][:, None] == fleets["carrier"]
    routes["hourly"] = fleets["per_second"][routes["fleet"]] * ~routes["parked"]
    routes["hire"] = (carries * fleets["fixed"]).max(axis=1) * ~routes["parked"]


def _new_state(loaded: Loaded, problem: Problem, rng: np.random.Generator) -> State:
    size, fleets = len(loaded.nodes), len(problem.fleets)
    windows = size // 2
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
        times=np.zeros((len(problem.sites) + 4, 2)),
        slots=np.zeros(size, layout.SLOT),
        offer=np.zeros(1, layout.OFFER),
        work=np.zeros(1, layout.WORK),
        random=random_state(rng),
    )
