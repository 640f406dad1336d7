"""The matheuristic of Algorithm 1: the VNS and the reduced MILP in turn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from planners.brandt import scope
from planners.brandt.operators import hand_to_drone, new_workspace
from planners.brandt.plans import snapshot_of
from planners.brandt.reduced_milp import can_gain, improve_flights
from planners.brandt.schedule import makespan_of
from planners.brandt.vns import Tuning, anneal_flights, optimize_routes
from planners.driver import Driver, Snapshot
from planners.kernel import random_state
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.parameters import require_positive, require_within
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.tandem.problem import tandem_of
from planners.tandem.routing import FLIGHTS, duplicate, new_routing, stops_of
from planners.tandem.truck_alone import route_through_all
from scenarios.model.scenario import Scenario

KICKS_PER_CUSTOMER = 10
MOST_KICKS = 5000
COUNTED_MILP_NODES = 20
"""What limits a reduced MILP under an iteration limit, when no clock may decide the plan."""


@dataclass(frozen=True)
class Matheuristic(PaperPlanner):
    """The defaults are those of the thesis's Table 7, with its minutes as seconds."""

    summary: ClassVar[str] = (
        "VNS, annealing and a reduced MILP (Brandt 2024): one truck and several carried drones"
    )
    default_seconds: ClassVar[float] = 10.0

    vns_iterations: int = 100_000
    """Between two reduced MILPs."""
    route_period: int = 150
    """Once in so many iterations the routes are optimized, and then the flights annealed."""
    annealing_period: int = 300
    """Once in so many iterations the flights are annealed."""
    route_neighbours: int = 1
    alpha: float = 0.706
    """After a stop goes to a drone (RCT): the chance that the truck takes a drone's customer
    (ICNT) rather than alters its route (TRA)."""
    annealing_iterations: int = 10
    annealing_neighbours: int = 1
    start_temperature: float = 7200.0
    end_temperature: float = 6e-9
    beta: float = 0.972
    """The cooling factor."""
    penalty: float = 120_000.0
    """For each faulty flight."""
    milp_share: float = 0.1
    """The share of the time limit that one reduced MILP may take; 0 leaves it out."""
    milp_flights: int = 2000
    """The most flights that a reduced MILP chooses from."""
    free_placement: bool = False
    """Whether a new flight may use any stops that work. The author's leaves only when all drones
    are aboard, and lands, no later than the truck, where no other flight starts or ends."""

    def __post_init__(self) -> None:
        shares = ("alpha", "beta", "milp_share")
        require_within(self, 0, 1, *shares)
        require_positive(
            self, *(name for name in vars(self) if name not in {*shares, "free_placement"})
        )
        if self.vns_iterations < self.route_period:
            raise ValueError(
                f"vns_iterations must be at least route_period, {self.route_period}, "
                f"not {self.vns_iterations}"
            )

    @property
    def checks(self) -> tuple[Check, ...]:
        return scope.CHECKS

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        search = _Search(self, scenario, driver)
        driver.run([search])
        details = {"reduced_milps": len(search.solved_routes)}
        return Solution(driver.best_plan(), driver.best_makespan, driver.history(), details=details)


class _Search:
    """An iteration of the driver is one step: an iteration of the VNS that acts, or one MILP."""

    def __init__(self, settings: Matheuristic, scenario: Scenario, driver: Driver) -> None:
        self._settings, self._scenario, self._driver = settings, scenario, driver
        self._tandem = tandem = tandem_of(scenario)
        self._work = new_workspace(tandem, random_state(driver.rng), settings.free_placement)
        types = Tuning.__annotations__.items()
        self._tuning = Tuning(*(kind(getattr(settings, name)) for name, kind in types))
        kicks = min(KICKS_PER_CUSTOMER * tandem.end, MOST_KICKS) if driver.seconds_left else 0
        self._best = new_routing(tandem, route_through_all(tandem.drive, kicks, driver.rng))
        self._trial = duplicate(self._best)
        self.solved_routes: set[tuple[int, ...]] = set()
        driver.record(self.best_makespan, self.snapshot())
        self._assign_first_flights()
        self._steps = self._alternate()

    @property
    def best_makespan(self) -> float:
        return makespan_of(self._tandem, self._best)

    def snapshot(self) -> Snapshot:
        return snapshot_of(self._scenario, self._tandem, self._best)

    def advance(self, iterations: int, progress: float) -> bool:
        for _ in range(iterations):
            if not self._driver.seconds_left:
                return False
            next(self._steps)
        return True

    def _assign_first_flights(self) -> None:
        """Section 4.4.2: offer the drones random customers until they can take no more."""
        flights = -1
        while flights < self._best.counts[FLIGHTS]:
            flights = self._best.counts[FLIGHTS]
            for customer in self._driver.rng.permutation(stops_of(self._best)[1:-1]):
                if self._driver.seconds_left:
                    hand_to_drone(self._tandem, self._best, self._work, customer)

    def _alternate(self) -> Iterator[None]:
        while True:
            yield from self._vns()
            self._reduced_milp()
            yield

    def _vns(self) -> Iterator[None]:
        """Algorithm 2, which acts only in the iterations that are multiples of a period."""
        state = (self._tandem, self._best, self._trial, self._work, self._tuning)
        periods = (self._settings.route_period, self._settings.annealing_period)
        iteration = min(periods)
        while iteration <= self._settings.vns_iterations:
            if iteration % self._settings.route_period == 0:
                optimize_routes(*state)
            anneal_flights(*state)
            iteration += min(period - iteration % period for period in periods)
            yield

    def _reduced_milp(self) -> None:
        settings, driver, route = self._settings, self._driver, tuple(stops_of(self._best))
        if not settings.milp_share or route in self.solved_routes:
            return
        if can_gain(self._tandem, self._best):
            self.solved_routes.add(route)
            timed = driver.iterations is None and driver.time_limit
            improve_flights(
                self._scenario,
                self._tandem,
                self._best,
                driver,
                most_flights=settings.milp_flights,
                seconds=settings.milp_share * timed if timed else math.inf,
                nodes=None if timed else COUNTED_MILP_NODES,
            )
