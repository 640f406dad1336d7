"""Running the streams under the driver."""

from collections.abc import Sequence

import numpy as np

from planners.auto.cycles import explore_then_refine
from planners.auto.depot.day import NODE
from planners.auto.depot.problem import Records, build_problem
from planners.auto.depot.result import DepotPlan
from planners.auto.depot.stream import Stream
from planners.auto.unservable import no_plan_error
from planners.driver import Driver, Snapshot
from planners.protocol import Solution
from scenarios.model import Scenario, Vehicle

GROUND_SHARE = 0.15


def fits(scenario: Scenario) -> bool:
    return not scenario.carried_drones


def solve(scenario: Scenario, driver: Driver, *, drones: bool = True) -> Solution:
    """Plan with the ground vehicles, and unless told otherwise with the depot drones."""
    best = plan_without_carried(scenario, driver, share=1.0, drones=drones)
    if best.left_out:
        raise no_plan_error(scenario, best.left_out, drones=drones)
    return Solution(best.plan(), best.makespan, driver.history())


def plan_without_carried(
    scenario: Scenario, driver: Driver, *, share: float, drones: bool = True
) -> DepotPlan:
    """The best plan found in a share of what is left of the limits.

    It leaves out the customers whom only other vehicles can serve. If there are none, its
    improvements are recorded in the driver.
    """
    flying = [
        drone
        for drone in (scenario.depot_drones if drones else ())
        if scenario.air.open[drone.depot]
    ]
    plans = []
    if any(drone.fleet.spare_batteries is not None for drone in flying):
        # Waits for spares are only estimated in the search, so the ground plan may be the better.
        plans.append(_search(scenario, scenario.ground_vehicles, driver, share * GROUND_SHARE))
    plans.append(_search(scenario, [*scenario.ground_vehicles, *flying], driver, share))
    return min(plans, key=lambda plan: (len(plan.left_out), plan.makespan))


def _search(
    scenario: Scenario, vehicles: Sequence[Vehicle], driver: Driver, share: float
) -> DepotPlan:
    if not vehicles:
        return DepotPlan(scenario, vehicles, np.zeros(0, NODE))
    first = Stream(build_problem(scenario, vehicles), driver.rng)
    streams = [first, *(first.fork(driver.rng) for _ in range(driver.streams - 1))]
    searches = [_Timed(stream, scenario, vehicles) for stream in streams]
    whole = not searches[0].best.left_out
    if not whole and not scenario.carried_drones:
        return searches[0].best
    return explore_then_refine(driver, searches, share=share, record=whole).best


class _Timed:
    """A stream as the driver sees it: with the best of its plans by their exact makespans."""

    def __init__(self, stream: Stream, scenario: Scenario, vehicles: Sequence[Vehicle]) -> None:
        self._stream = stream
        self._estimate = stream.best_makespan
        self._exact = not stream.problem.vehicles["charge_time"].any()
        self.best = DepotPlan(scenario, vehicles, stream.best_nodes.copy())
        self.best_makespan = self.best.makespan

    def advance(self, iterations: int, progress: float) -> bool:
        goes_on = self._stream.advance(iterations, progress)
        if self._stream.best_makespan < self._estimate:
            self._estimate = self._stream.best_makespan
            self._consider(self._stream.best_nodes)
        elif not self._exact:
            self._consider(self._stream.day.nodes)
        return goes_on

    def refine(self, leader: "_Timed") -> None:
        self._stream.refine(leader.best.nodes)

    def snapshot(self) -> Snapshot:
        return self.best.plan

    def _consider(self, nodes: Records) -> None:
        plan = DepotPlan(self.best.scenario, self.best.vehicles, nodes.copy())
        makespan = self._estimate if self._exact else plan.makespan
        if makespan < self.best_makespan:
            self.best, self.best_makespan = plan, makespan
