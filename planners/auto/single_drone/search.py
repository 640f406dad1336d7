"""The streams of the search, and running them under the driver."""

from functools import partial

import numpy as np

from planners.auto import carried
from planners.auto.cycles import Cooling, explore_then_refine
from planners.auto.single_drone.anneal import CONTROL, State, anneal
from planners.auto.single_drone.best_roles import new_table
from planners.auto.single_drone.problem import Problem, build_problem
from planners.auto.single_drone.reorder import MOST_PIECES, reorder
from planners.auto.single_drone.sequence import BARE_MEETING, MEETING, Sequence, sequence_plan
from planners.driver import Driver, Snapshot
from planners.kernel import random_state
from planners.paper_parts.refusals import one_customer_a_flight
from planners.protocol import Solution
from planners.tour import optimize_tour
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

ORDER_HOT, ORDER_COLD, ORDER_RELIEF = 0.6, 0.06, 0.3
ORDER_CYCLE = 8
"""Iterations for each pair of customers."""
QUENCH_FROM = 0.94
"""The phase from which a cycle on the order only descends: just its end can be a best."""

POLISHING, POLISHING_FOR_LOOPS = 0.04, 0.2
"""Shares of the run. The order alone knows no revisits, and no flights back to their stop."""
POLISHING_HEAT = 0.1
FLIGHT_PRICE, TRAVEL_PRICE = 3e-8, 1e-9
"""Too small to cost any time that counts: a share of the time per customer, and of all travel."""


def solve(scenario: Scenario, driver: Driver) -> Solution:
    """Start from the truck's own tour, so that no plan is worse than that."""
    problem, truck = build_problem(scenario), scenario.ground_vehicles[0]
    customers, kicks = scenario.sites.customers, len(scenario.sites) if driver.seconds_left else 0
    tour = optimize_tour(
        problem.roads, truck.depot, customers, truck.end, kicks=kicks, rng=driver.rng
    )
    sites = np.array([truck.depot, *tour, truck.end])
    alone = scenario.roads.times(truck.fleet)[sites[:-1], sites[1:]].sum()
    if alone == np.inf:
        return carried.solve(scenario, driver)  # It can leave out whom no road reaches.
    problem.limits["flight_price"] = FLIGHT_PRICE * alone / len(sites)
    problem.limits["travel_price"] = TRAVEL_PRICE
    start = Sequence(sites, np.array([BARE_MEETING, *[MEETING] * len(tour), BARE_MEETING]))
    rngs, rules = driver.rng.spawn(driver.streams), scenario.rules
    if len(customers) > NEIGHBOURHOOD and not one_customer_a_flight(scenario):
        streams: list[_Stream] = [_OrderStream(scenario, problem, start, rng) for rng in rngs]
        loops = rules.revisit or rules.return_to_launch
        driver.run(streams, share=1 - (POLISHING_FOR_LOOPS if loops else POLISHING))
    else:
        streams = [_Stream(scenario, problem, start, rng) for rng in rngs]
        explore_then_refine(
            driver, streams, exploring=EXPLORING, rounds=REFINING_ROUNDS, share=1 - POLISHING
        )
    best = min(streams, key=lambda stream: stream.best_makespan)
    polish = _Polish(scenario, problem, best.best(), driver.rng)
    driver.run([polish])
    return Solution(polish.snapshot()(), polish.true_makespan(), driver.history())


class _Stream:
    """Anneals order and roles together."""

    def __init__(
        self, scenario: Scenario, problem: Problem, start: Sequence, rng: np.random.Generator
    ) -> None:
        self._scenario, self._problem = scenario, problem._replace(limits=problem.limits.copy())
        self._rng, self._refining = rng, False
        self._customers = self._focus = scenario.sites.customers
        room = 2 * len(self._customers) + 6
        day, trial, best = (Sequence(*np.zeros((2, room), np.int64)) for _ in range(3))
        place, control = np.zeros(len(scenario.sites), np.int64), np.zeros(1, CONTROL)
        self._state = State(day, trial, best, np.zeros(room), place, control, random_state(rng))
        self._control = control[0]
        self._control["best_makespan"] = np.inf
        self._load(start)
        self._cooling = self._first_cooling(len(self._customers))

    @property
    def best_makespan(self) -> float:
        return float(self._control["best_makespan"])

    def advance(self, iterations: int, progress: float) -> bool:
        cooling = self._cooling
        for count, heat in cooling.steps(iterations, progress):
            if self._refining and cooling.starting:
                self._load(self.best())
                self._focus = self._neighbourhood()
            self._step(count, heat * self.best_makespan / len(self._customers))
        return self.best_makespan > 0

    def refine(self, leader: "_Stream") -> None:
        """From now on each cycle melts one neighbourhood of the best plan, and cools it again."""
        self._load(leader.best())
        cycle = REFINING_CYCLE * min(NEIGHBOURHOOD, len(self._customers))
        self._cooling, self._refining = Cooling(WARM, COLD, cycle, 1.0), True

    def snapshot(self) -> Snapshot:
        return partial(sequence_plan, self._scenario, self.best())

    def best(self) -> Sequence:
        length, best = self._control["best_final"] + 1, self._state.best
        return Sequence(best.site[:length].copy(), best.role[:length].copy())

    def _first_cooling(self, customers: int) -> Cooling:
        cycle = max(SHORTEST_CYCLE, 6 * customers)
        return Cooling(HOT, COLD, cycle * customers, SHORTEST_CYCLE / cycle)

    def _step(self, iterations: int, temperature: float) -> None:
        anneal(self._problem, self._state, self._focus, iterations, temperature, self._relief())

    def _relief(self) -> float:
        """None in every other cycle of a small day, where it would always favour the same plans."""
        if len(self._customers) <= NEIGHBOURHOOD and self._cooling.cycles_done % 2:
            return 0.0
        most = REFINING_RELIEF if self._refining else RELIEF
        return most * max(0.0, 1 - self._cooling.phase / RELIEF_ENDS)

    def _neighbourhood(self) -> Ints:
        ways = self._problem.roads[self._rng.choice(self._customers), self._customers]
        return self._customers[np.argsort(ways, kind="stable")[:NEIGHBOURHOOD]]

    def _load(self, sequence: Sequence) -> None:
        state, length = self._state, len(sequence.site)
        for copy in (state.day, state.trial):
            copy.site[:length], copy.role[:length] = sequence
        self._control["final"] = length - 1
        self._time_and_keep()

    def _time_and_keep(self) -> None:
        anneal(self._problem, self._state, self._focus, 0, 0.0, 0.0)


class _OrderStream(_Stream):
    """Anneals the order alone, which is far quicker where each flight serves one customer."""

    def _first_cooling(self, customers: int) -> Cooling:
        cycle = ORDER_CYCLE * customers
        return Cooling(ORDER_HOT, ORDER_COLD, cycle * customers, SHORTEST_CYCLE / 3 / cycle)

    def _step(self, iterations: int, temperature: float) -> None:
        phase, state = self._cooling.phase, self._state
        table, pieces = new_table(len(state.seconds)), np.zeros((MOST_PIECES, 2), np.int64)
        relief = ORDER_RELIEF * max(0.0, 1 - phase / RELIEF_ENDS)
        temperature = temperature if phase < QUENCH_FROM else 0.0
        reorder(self._problem, state, table, pieces, iterations, temperature, relief)
        self._time_and_keep()


class _Polish(_Stream):
    """Cools the best plan to nothing, with every kind of move. That settles ties too."""

    def advance(self, iterations: int, progress: float) -> bool:
        heat = POLISHING_HEAT * max(0.0, 1 - progress / RELIEF_ENDS)
        if not heat and not self._refining:
            self._load(self.best())
            self._refining = True
        temperature = heat * self.best_makespan / len(self._customers)
        anneal(self._problem, self._state, self._focus, iterations, temperature, 0.0)
        return self.best_makespan > 0

    def true_makespan(self) -> float:
        """Of the best plan, less the prices that break ties."""
        self._problem.limits["flight_price"] = self._problem.limits["travel_price"] = 0.0
        self._load(self.best())
        return self.best_makespan
