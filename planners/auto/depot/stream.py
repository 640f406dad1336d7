"""One stream of the search: its start, its cooling, and the tour optimizer between rounds."""

import math
from functools import partial

import numpy as np

from planners.auto.cycles import Cooling
from planners.auto.depot.goal import SHORTLIST, SMALL_DAY, Goal, empty_day, empty_nodes
from planners.auto.depot.kernels.anneal import anneal
from planners.auto.depot.polish import polished
from planners.auto.depot.problem import Problem
from planners.auto.depot.recombine import make_room
from planners.auto.depot.result import NOBODY, DepotPlan, read_plan
from planners.auto.depot.tactics import heats_for, set_tactics
from planners.driver import Snapshot
from planners.kernel import random_state
from scenarios.arrays import Ints

POLISHING_PERIOD = 30
"""Iterations per customer."""
KICKS_PER_STOP = 0.3
FINEST_GRAIN = 0.02
POOLED_ROUTES = 2**16
POOL_GAP, POOLING_FROM = 0.06, 0.2
"""Routes are pooled from plans this near the best, from this phase of a cycle on."""
SQUEEZE_FROM, SQUEEZE_RISE, SQUEEZE_HEAT = 200.0, 1000.0, 0.01
SQUEEZING = (0.1, 0.7)
"""The phases of a cycle in which customers who found no place are forced in."""
SQUEEZED_SHARE = 0.05
"""Of the customers. With more of them out, the fleet is plainly too small."""
LOSS_HEAT, LOSS_HEAT_ENDS = 0.25, 0.7


class Stream:
    """Anneals in cycles, each from hot to cold; the last is fitted to what is left of the run.

    It ends early once its makespan is at ``bound``.
    """

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        rng: np.random.Generator,
        start: Ints | None = None,
        *,
        bound: float = 0.0,
        pooling: bool = False,
    ) -> None:
        self.problem, self.goal, self._rng, self._bound = problem, goal, rng, bound
        self.day = empty_day(
            problem, goal, random_state(rng), routes=POOLED_ROUTES if pooling else 1
        )
        self._aim, self._tactics = self.day.aim[0], self.day.tactics[0]
        self._progress, self._pooling = self.day.progress[0], pooling
        self._blank, self._heats = empty_nodes(problem), heats_for(problem, goal)
        self._unpolished = 0
        penalties = goal.penalty[problem.customers]
        self._required = problem.customers[np.isinf(penalties)]
        self._penalties = penalties[np.isfinite(penalties)]
        sites = problem.scenario.sites
        barred = sites.penalty[np.setdiff1d(sites.customers, problem.customers)]
        self._barred_penalties = float(barred[np.isfinite(barred)].sum())
        set_tactics(self._tactics, problem, goal)
        self._price_step = float(self._tactics["price_step"])
        if start is None:
            self._load(NOBODY, problem.customers)
            self._polish(0)
        else:
            self._load(start, self._required)
        self._cooling = self._new_cooling(self._heats.hot)

    @property
    def standing(self) -> tuple[int, float, float]:
        """Of the best plan: lower is better."""
        best = self._progress
        penalties = float(f"{best['best_penalties']:.10g}") if self.goal.hurries else 0.0
        return int(best["best_missed"]), penalties, float(best["best_aim"])

    @property
    def best_makespan(self) -> float:
        """Or the cost. Infinite while a plan that ends later or costs more might be better."""
        missed, penalties, figure = self.standing
        if missed or penalties > 1e-9:
            return math.inf
        return figure if self.goal.hurries else figure + self._barred_penalties

    @property
    def best_trips(self) -> Ints:
        return self.day.best[: self._progress["best_length"]].copy()

    def result(self) -> DepotPlan:
        return read_plan(self.problem, self.goal, self.best_trips)

    def snapshot(self) -> Snapshot:
        reading = partial(read_plan, self.problem, self.goal, self.best_trips)
        return lambda: reading().plan()

    def advance(self, iterations: int, progress: float) -> bool:
        customers, cooling = len(self.problem.customers), self._cooling
        if not customers or self.best_makespan <= self._bound:
            return False
        for count, heat in cooling.steps(iterations, progress):
            if cooling.starting:
                self._begin_cycle()
            self._set_heat(heat, cooling.phase)
            anneal(self.day, NOBODY, NOBODY, count)
            if self._pooling:
                make_room(self.day)
            self._unpolished += count
            if self._unpolished >= POLISHING_PERIOD * customers:
                self._polish(KICKS_PER_STOP)
        return True

    def refine(self, leader: "Stream") -> None:
        self.go_on_from(leader.best_trips)

    def go_on_from(self, trips: Ints) -> None:
        """Search from this plan in the next run, at temperatures that keep its outline."""
        self._load(trips, NOBODY)
        self._cooling = self._new_cooling(self._heats.warm)

    def _begin_cycle(self) -> None:
        if self._cooling.cycles_done and self._cooling.hot == self._heats.hot:
            # Even full heat leaves a far cluster with the team that has it.
            self.day.vehicles["weight"] = self.day.vehicles["penalty_weight"] = 1.0
            everybody = self._cooling.cycles_done % 2 == 0 or self.goal.hurries
            self._load(NOBODY, self.problem.customers if everybody else self._required)
        self._aim["target_loss"] = math.inf

    def _set_heat(self, heat: float, phase: float) -> None:
        aim, tactics, vehicles = self._aim, self._tactics, self.day.vehicles
        missed, penalties, figure = self.standing
        if self.goal.hurries:
            length = (aim["target"] - aim["origin"]) * vehicles["weight"].sum()
            tactics["temperature"] = heat * length / len(self.problem.customers)
            aim["penalty"] = phase
        else:
            pools = self._pooling and phase > POOLING_FROM
            tactics["temperature"] = heat * self._leg_cost()
            tactics["pool_below"] = figure * (1 + POOL_GAP) if pools else 0.0
        aim["strict"] = not self._is_lenient(missed, phase)
        if missed and not aim["strict"]:
            self._squeeze(phase)
        tactics["price_step"] = 0.0 if missed else self._price_step
        # Where some are left out for want of room, it must be able to try others in their place.
        loss = aim["per_missed"] if missed else 0.0
        if penalties and not missed:
            loss = aim["per_penalty"] * self._penalties.mean()
        warmth = max(0.0, 1 - phase / LOSS_HEAT_ENDS) if aim["strict"] else 0.0
        tactics["loss_temperature"] = LOSS_HEAT * loss * warmth

    def _squeeze(self, phase: float) -> None:
        """Raise the limits' prices slowly, and the heat with them, until cost hardly counts."""
        aim, tactics = self._aim, self._tactics
        rise = SQUEEZE_FROM * SQUEEZE_RISE ** np.interp(phase, SQUEEZING, (0, 1))
        for price in ("per_excess", "per_overload"):
            aim[price] = rise * aim[f"least_{price}"]
        tactics["temperature"] = max(tactics["temperature"], SQUEEZE_HEAT * aim["per_overload"])

    def _is_lenient(self, missed: int, phase: float) -> bool:
        """Whether limits may now be passed at a price."""
        count, cycles = len(self.problem.customers), self._cooling.cycles_done
        if missed:
            is_close = missed <= 3 + SQUEEZED_SHARE * count or self.problem.has_closed_legs
            return is_close and cycles % 3 < 2 and SQUEEZING[0] < phase < SQUEEZING[1]
        # On a small day the prices may need longer to settle than a cycle lasts.
        return self._heats.lenient and (count > SMALL_DAY or cycles % 2 == 1)

    def _leg_cost(self) -> float:
        """What a leg of usual length costs the vehicles that are in use."""
        vehicles, busy = self.day.vehicles, self.day.totals["busy"] * (self.day.totals["trips"] > 0)
        metres, seconds = self.problem.usual_leg
        costs = vehicles["per_metre"] * metres + vehicles["per_second"] * seconds
        return float(costs @ busy / busy.sum() if busy.sum() > 0 else costs.mean())

    def _load(self, trips: Ints, newcomers: Ints) -> None:
        """Make the plan that of the trips, cut down to the limits, and serve the newcomers."""
        day, shortlist, strangers = self.day, self._tactics["shortlist"], self._tactics["strangers"]
        day.nodes[:] = day.kept[:] = self._blank
        self._aim["strict"], self._aim["target_loss"] = True, math.inf
        self._tactics["shortlist"], self._tactics["strangers"] = SHORTLIST, len(day.customers)
        # The second pass finds a place for those who can be reached only by way of others.
        anneal(day, trips, np.tile(self._rng.permutation(newcomers), 2), 0)
        self._tactics["shortlist"], self._tactics["strangers"] = shortlist, strangers

    def _new_cooling(self, hot: float) -> Cooling:
        count, heats = max(1, len(self.problem.customers)), self._heats
        cycle = max(heats.shortest_cycle, heats.cycle_per_pair * count)
        cold = heats.cold * (self._grain() if self.goal.hurries else 1.0)
        return Cooling(hot, cold, cycle * count, heats.shortest_cycle / cycle)

    def _grain(self) -> float:
        """The way to a near neighbour, as a share of the mean time that a customer takes.

        Service and the way from the depot make it small, and then the search must end colder.
        """
        problem, guide = self.problem, self.problem.guide
        length = self._progress["best_aim"] - self._aim["origin"]
        if problem.adjacent.shape[1] < 2 or length <= 0:
            return 1.0
        ways = problem.legs[
            guide["time_layer"], problem.customers, problem.adjacent[problem.customers, 1]
        ]
        seconds = ways[ways * guide["pace"] < problem.horizon].sum() * guide["pace"]
        alike = (problem.traits["flies"] == guide["flies"]).sum()
        return float(np.clip(seconds / (length * alike), FINEST_GRAIN, 1.0))

    def _polish(self, kicks_per_stop: float) -> None:
        self._unpolished = 0
        if (trips := polished(self.day, kicks_per_stop)) is not None:
            self.day.nodes[:] = self.day.kept[:] = self._blank
            anneal(self.day, trips, NOBODY, 0)
