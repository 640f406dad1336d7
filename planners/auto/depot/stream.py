"""One stream of the search: its start, its cooling, and the tour optimizer between rounds."""

import math

import numpy as np

from planners.auto.cycles import Cooling
from planners.auto.depot.anneal import CONTROL, Work, anneal, construct
from planners.auto.depot.day import OUT, Day, empty_day, put_in, settle, take_out, trip_path
from planners.auto.depot.problem import Problem, Records
from planners.auto.depot.score import score
from planners.kernel import lean_kernel, random_state
from planners.tour import improve_path, new_tour
from scenarios.arrays import Ints

# Heats are in mean seconds per customer. Full heat lets whole clusters change hands.
HOT, WARM, COLD = 5.0, 0.5, 0.1
SHORTEST_CYCLE = 600
"""Iterations per customer. A cycle has two for each pair of customers, if that is more."""
POLISHING_PERIOD = 30
"""Iterations per customer."""
KICKS_PER_STOP = 0.3
POLISHED_STOPS = 12
FINEST_GRAIN = 0.02


class Stream:
    """Anneals in cycles, each from hot to cold; the last is fitted to what is left of the run."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, start: Records | None = None
    ) -> None:
        self.day = empty_day(problem)
        self.problem, self._rng = problem, rng
        scratch = len(problem.customers) + 3
        self._work = Work(
            control=np.zeros(1, CONTROL),
            best_nodes=self.day.nodes.copy(),
            removed=np.zeros(scratch, np.int64),
            path=np.zeros(scratch, np.int64),
            random=random_state(rng),
        )
        self._control = self._work.control[0]
        self._aim = self.day.aim[0]
        self._tour = new_tour(len(problem.customers))
        self._unpolished = 0
        self._control["best_makespan"] = math.inf
        if start is None:
            self._construct()
        else:
            self.day.nodes[:] = self.day.kept[:] = start
        self._note_best()
        self._cooling = self._new_cooling(HOT)

    @property
    def best_makespan(self) -> float:
        return float(self._control["best_makespan"])

    @property
    def best_nodes(self) -> Records:
        return self._work.best_nodes

    def advance(self, iterations: int, progress: float) -> bool:
        customers = len(self.problem.customers)
        if not customers or self.best_makespan <= 0:
            return False
        cooling, control = self._cooling, self._control
        for count, heat in cooling.steps(iterations, progress):
            if cooling.starting:
                if cooling.cycles_done and cooling.hot == HOT:
                    self._start_afresh()
                self._aim_at(max(score(self.day)[1], self.best_makespan))
            weights = self.day.vehicles["weight"].sum()
            control["temperature"] = heat * self._aim["target"] * weights / customers
            self._aim["penalty"] = cooling.phase
            anneal(self.day, self.problem, self._work, count)
            self._unpolished += count
            if self._unpolished >= POLISHING_PERIOD * customers:
                self._polish(KICKS_PER_STOP)
        return True

    def fork(self, rng: np.random.Generator) -> "Stream":
        """Another stream that starts from the same plan."""
        return Stream(self.problem, rng, self.day.nodes)

    def refine(self, nodes: Records) -> None:
        """Go on from this plan in the next run, at temperatures that keep its outline."""
        self.day.nodes[:] = self.day.kept[:] = nodes
        self._cooling = self._new_cooling(WARM)

    def _start_afresh(self) -> None:
        """Build a new plan, since even full heat leaves a far cluster with the team that has it."""
        day, problem = self.day, self.problem
        day.nodes[:] = day.kept[:] = empty_day(problem).nodes
        day.vehicles[:] = problem.vehicles
        construct(day, problem, self._work, np.tile(self._rng.permutation(problem.customers), 2))
        if (day.nodes["trip"][problem.customers] == OUT).any():
            day.nodes[:] = day.kept[:] = self.best_nodes

    def _aim_at(self, target: float) -> None:
        self._aim["target"], self._aim["per_target"] = target, 1 / target

    def _construct(self) -> None:
        problem = self.problem
        self._aim_at(1.0)
        # The second pass finds a place for those whom a drone reaches only by way of others.
        construct(
            self.day, problem, self._work, np.tile(self._rng.permutation(problem.customers), 2)
        )
        served = self.day.nodes["trip"] != OUT
        if not served[problem.customers].all():
            customers = problem.customers[served[problem.customers]]
            self.problem = problem._replace(customers=customers)
        self._polish(0)

    def _new_cooling(self, hot: float) -> Cooling:
        count = len(self.problem.customers)
        cycle = max(SHORTEST_CYCLE, 2 * count)
        return Cooling(hot, COLD * self._grain(), cycle * count, SHORTEST_CYCLE / cycle)

    def _grain(self) -> float:
        """The way to a near neighbour, as a share of the mean time that a customer takes.

        Service and the way from the depot make it small, and then the search must end colder.
        """
        customers, neighbours = self.problem.customers, self.problem.neighbours
        if neighbours.shape[1] < 2 or self.best_makespan <= 0:
            return 1.0
        vehicles = self.problem.vehicles
        alike = vehicles[vehicles["flies"] == vehicles["flies"].all()]
        ways = self.problem.legs[alike[0]["layer"], customers, neighbours[customers, 1]]
        seconds = np.nan_to_num(ways, posinf=0.0).sum() * alike[0]["pace"]
        return float(np.clip(seconds / (self.best_makespan * len(alike)), FINEST_GRAIN, 1.0))

    def _polish(self, kicks_per_stop: float) -> None:
        """Run the tour optimizer on the long trips on the ground."""
        day, work, self._unpolished = self.day, self._work, 0
        for trip in (np.flatnonzero(day.nodes["stops"] >= POLISHED_STOPS)).tolist():
            vehicle = day.vehicles[day.nodes["vehicle"][trip]]
            if not vehicle["flies"]:
                count = trip_path(day, trip, work.path, OUT, OUT)
                times, kicks = day.legs[vehicle["layer"]], int(count * kicks_per_stop)
                improve_path(self._tour, times, work.path, count, kicks, work.random)
                _reorder(day, trip, work.path, count)
        self._note_best()

    def _note_best(self) -> None:
        makespan = score(self.day)[1]
        if makespan < self.best_makespan:
            self._control["best_makespan"] = makespan
            self._work.best_nodes[:] = self.day.nodes


@lean_kernel
def _reorder(day: Day, trip: int, path: Ints, count: int) -> None:
    for place in range(count - 2, 0, -1):
        take_out(day, path[place])
        put_in(day, path[place], trip, day.nodes[path[place]].time)
    settle(day, True)
