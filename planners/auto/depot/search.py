"""Running the streams under the driver."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TypeVar

from planners.auto.cycles import explore_then_refine
from planners.auto.depot.lone_route import LoneRoute
from planners.auto.depot.problem import Records, build_problem, makes_several_trips
from planners.auto.depot.result import DepotPlan, read_plan
from planners.auto.depot.stream import Stream
from planners.auto.unservable import no_plan_error
from planners.driver import Driver, Snapshot
from planners.protocol import Solution
from scenarios.model.scenario import Scenario, Vehicle

GROUND_SHARE = 0.15
EXPLORING = 0.8

Searched = TypeVar("Searched", LoneRoute, "_Timed")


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
        return DepotPlan(scenario, {}, 0.0)
    rngs = driver.rng.spawn(driver.streams)
    if len(vehicles) == 1 and not makes_several_trips(scenario, vehicles[0].fleet):
        routes = driver.map(partial(LoneRoute, scenario, vehicles[0]), rngs)
        return _run(scenario, routes, driver, share)
    first = Stream(build_problem(scenario, vehicles), rngs[0])
    streams = [first, *map(first.fork, rngs[1:])]
    return _run(scenario, [_Timed(each, scenario, vehicles) for each in streams], driver, share)


def _run(
    scenario: Scenario, streams: Sequence[Searched], driver: Driver, share: float
) -> DepotPlan:
    start = streams[0].result()
    if start.left_out and not scenario.carried_drones:
        return start
    whole = not start.left_out
    best = explore_then_refine(driver, streams, exploring=EXPLORING, share=share, record=whole)
    return best.result()


class _Timed:
    """A stream as the driver sees it: with the best of its plans by their exact makespans."""

    def __init__(self, stream: Stream, scenario: Scenario, vehicles: Sequence[Vehicle]) -> None:
        self._stream, self._read = stream, partial(read_plan, scenario, vehicles)
        self._estimate = stream.best_makespan
        self._exact = not stream.problem.vehicles["charge_time"].any()
        self.best_makespan = math.inf
        self._consider(stream.best_nodes)

    def advance(self, iterations: int, progress: float) -> bool:
        goes_on = self._stream.advance(iterations, progress)
        if self._stream.best_makespan < self._estimate:
            self._estimate = self._stream.best_makespan
            self._consider(self._stream.best_nodes)
        elif not self._exact:
            self._consider(self._stream.day.nodes)
        return goes_on

    def refine(self, leader: "_Timed") -> None:
        self._stream.refine(leader._best)

    def result(self) -> DepotPlan:
        return self._read(self._best)

    def snapshot(self) -> Snapshot:
        return self.result().plan

    def _consider(self, nodes: Records) -> None:
        makespan = self._estimate if self._exact else self._read(nodes).makespan
        if makespan < self.best_makespan:
            self._best, self.best_makespan = nodes.copy(), makespan
