"""H-AACONC, the ant colony that feeds the heuristic with truck routes: section 4.3."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from planners.driver import Driver, Snapshot
from planners.kernel import random_state
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.parameters import require_within
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.zachos import ants, handover, trails
from planners.zachos.mixed_fleet import LONGEST_MOVE_MOST, Descent, MixedFleet, depot_distances
from planners.zachos.problem import CHECKS, TOLERANCE, read_problem
from planners.zachos.routes import Routes, empty_routes, visits
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario

MOST_TRAILS = 100_000_000
STEPS_PER_SLICE = 100_000


@dataclass(frozen=True)
class AntColony(PaperPlanner):
    """Ants build routes for trucks alone, and the heuristic shares them among the fleets."""

    summary: ClassVar[str] = (
        "Ant colony of Zachos (2024): depots with trucks, motorbikes and drones"
    )
    default_seconds: ClassVar[float] = 60.0

    ants: int = 192
    local_search_every: int = 10
    primary_clusters: int = 4
    cluster_size: int = 24
    sectors: int = 16
    temperature: float = 0.2
    cooling: float = 1.0
    least_evaporation: float = 0.001
    most_evaporation: float = 0.01
    deposit: float = 1.0
    distance_weight: float = 1.0
    pheromone_weight: float = 1.0
    longest_move: int = 2
    patience: int = 5000
    """The generations without a better plan that end the search."""
    least_diversity: float = 0.01

    def __post_init__(self) -> None:
        require_within(self, 2, 10_000, "ants")
        require_within(self, 1, 1000, "primary_clusters", "cluster_size")
        require_within(self, 1, self.cluster_size, "sectors")
        require_within(self, 1, math.inf, "local_search_every", "patience")
        require_within(self, 0, 1e6, "temperature", "deposit")
        require_within(self, 0, 1, "cooling", "most_evaporation", "least_diversity")
        require_within(self, 0, self.most_evaporation, "least_evaporation")
        require_within(self, 0, 8, "distance_weight", "pheromone_weight")  # No underflow.
        require_within(self, 1, LONGEST_MOVE_MOST, "longest_move")

    @property
    def checks(self) -> tuple[Check, ...]:
        return *CHECKS, _pheromone_fits

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        try:
            colony = Colony(self, scenario, driver)
        except TimeoutError:
            first_plan = MixedFleet(local_search=False).method(scenario, driver)
            return replace(first_plan, details={"generations": 0, "stopped_by": "time"})
        driver.run([colony])
        return Solution(
            colony.best.plan(),
            colony.best_makespan,
            driver.history(),
            details={"generations": colony.generations, "stopped_by": colony.stop_reason()},
        )


class Candidate(NamedTuple):
    """A plan, and the ants' truck routes that it came from."""

    makespan: float
    plan: Snapshot
    tours: list[Ints]


class Colony:
    """Algorithm 7. An iteration is a generation; the first one runs whatever the limits."""

    def __init__(self, settings: AntColony, scenario: Scenario, driver: Driver) -> None:
        self._settings, self._scenario, self._driver = settings, scenario, driver
        self._problem = read_problem(scenario)
        self._trucks = handover.trucks_only(scenario, self._problem)
        self._distances = depot_distances(scenario)
        self._trails = trails.new_trails(
            scenario, self._trucks, settings, lambda: driver.seconds_left > 0
        )
        self._generation = ants.new_generation(
            settings.ants, len(scenario.sites.customers), driver.rng
        )
        self._work = [ants.new_ant(self._trails) for _ in range(min(driver.workers, settings.ants))]
        self._leg_counts = np.zeros(self._trucks.times.shape[1:], np.int64)
        self._random = random_state(driver.rng)
        self._temperature = settings.temperature
        self._diversity = 1.0
        self.generations = self._improved_in = 0
        self.best = self._next_candidate()
        self._update_pheromone(self.best)

    @property
    def best_makespan(self) -> float:
        return self.best.makespan

    def snapshot(self) -> Snapshot:
        return self.best.plan

    def advance(self, iterations: int, progress: float) -> bool:
        for _ in range(iterations):
            if self.stop_reason() != "generations":
                return False
            self.generations += 1
            candidate = self._next_candidate()
            if candidate.makespan < self.best.makespan * (1 - TOLERANCE):
                self.best, self._improved_in = candidate, self.generations
            self._update_pheromone(candidate)
        return True

    def stop_reason(self) -> str:
        """Which of the four conditions holds. The driver counts the generations."""
        if not self._driver.seconds_left:  # First, as a generation cut short has no true diversity.
            return "time"
        if self.generations - self._improved_in >= self._settings.patience:
            return "patience"
        if self._diversity < self._settings.least_diversity:
            return "diversity"
        return "generations"

    def _next_candidate(self) -> Candidate:
        settings, driver = self._settings, self._driver
        truck_routes = self._best_ant()
        if self.generations % settings.local_search_every == 0:
            improve = partial(handover.improve_truck_routes, self._trucks, truck_routes)
            while driver.seconds_left and improve(settings.longest_move):
                pass
        routes = empty_routes(self._problem)
        handover.hand_over(self._problem, routes, truck_routes, self._distances, self._random)
        descent = Descent(self._scenario, self._problem, routes, settings.longest_move)
        descent.offload()
        while driver.seconds_left and descent.improve():
            pass
        return Candidate(descent.best_makespan, descent.snapshot(), visits(truck_routes))

    def _best_ant(self) -> Routes:
        """Send the ants out on all threads, in slices. If time runs out, the rest stay at home."""
        generation, threads = self._generation, len(self._work)
        walk = partial(ants.walk, self._trucks, self._trails, generation)
        count, steps = generation.customer.shape
        per_slice = threads * max(1, STEPS_PER_SLICE // steps)
        generation.makespan[:] = np.inf
        for numbers in np.array_split(np.arange(count), math.ceil(count / per_slice)):
            shares = zip(self._work, np.array_split(numbers, threads), strict=True)
            self._driver.map(lambda share: walk(*share), shares)
            if not self._driver.seconds_left:
                break
        best, routes = generation.makespan.argmin(), empty_routes(self._trucks)
        handover.follow_ant(self._trucks, routes, generation.customer[best], generation.route[best])
        return routes

    def _update_pheromone(self, candidate: Candidate) -> None:
        """Equations 1 to 4, then evaporation that is the faster the more the ants differ."""
        settings, best = self._settings, self.best
        worse_by = candidate.makespan / best.makespan - 1 if best.makespan else 0.0
        if worse_by > self._temperature * self._driver.rng.exponential():
            candidate, worse_by = best, 0.0
        self._temperature *= settings.cooling
        amount, depots = settings.deposit / (1 + worse_by), self._trucks.depot
        trails.lay_pheromone(self._trails, depots, candidate.tours, amount)
        self._diversity = ants.diversity(
            self._generation, self._leg_counts, both_ways=self._trails.both_ways
        )
        span = settings.most_evaporation - settings.least_evaporation
        trails.evaporate(self._trails, settings.least_evaporation + span * self._diversity)


def _pheromone_fits(scenario: Scenario) -> str | None:
    depots, sites = len(scenario.sites.depots), len(scenario.sites)
    if depots * sites**2 <= MOST_TRAILS:
        return None
    return (
        f"it keeps at most {MOST_TRAILS:,} pheromone values, "
        f"and {sites:,} sites with {depots} depot(s) need {depots * sites**2:,}"
    )
