"""One truck on large TSPLIB instances: our planner beside PyVRP, with the same time limit.

Both get the instance's own matrix, and the limit covers the first tour. Ours goes through the
engine. PyVRP runs on one thread; give ``--workers 1`` for the same.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp

from benchmarks.machine import provenance
from benchmarks.tours import INSTANCES, read_tour_instance
from planners.driver import Driver
from planners.registry import make_planner
from scenarios.model.scenario import Scenario
from sim.engine import replay

Clock = Callable[[], float]


def our_makespan(scenario: Scenario, options: argparse.Namespace, now: Clock) -> float:
    planner = make_planner(options.planner)
    with Driver(iterations=1) as warming_up:
        planner.solve(scenario, warming_up)
    with Driver(
        time_limit=options.time_limit, seed=options.seed, workers=options.workers, now=now
    ) as driver:
        plan = planner.solve(scenario, driver).plan
    verdict = replay(scenario, plan)
    return verdict.makespan if verdict.feasible else np.inf


def pyvrp_makespan(scenario: Scenario, options: argparse.Namespace, now: Clock) -> float:
    times: Any = scenario.roads.times(scenario.settings.fleet[0]).astype(np.int64)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in scenario.sites.xy.tolist()],
        clients=[pyvrp.Client(site) for site in scenario.sites.customers.tolist()],
        depots=[pyvrp.Depot(int(scenario.sites.depots[0]))],
        vehicle_types=[pyvrp.VehicleType(1)],
        distance_matrices=[times],
        duration_matrices=[np.zeros_like(times)],
    )
    deadline = now() + options.time_limit
    result = pyvrp.solve(data, lambda _: now() > deadline, options.seed, collect_stats=False)
    return float(result.cost())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("instances", nargs="*", default=INSTANCES)
    add("--planner", default="auto")
    add("--time-limit", type=float, default=10)
    add("--seed", type=int, default=0)
    add("--workers", type=int, help="threads for our planner")
    add("--cpu-clock", action="store_true", help="count the limit in CPU time, on a busy machine")
    options = parser.parse_args()
    now = time.process_time if options.cpu_clock else time.perf_counter
    print(provenance())
    print(f"\n| instance | optimum | {options.planner} | PyVRP |\n| --- | --- | --- | --- |")
    for name in options.instances:
        scenario, optimum = read_tour_instance(name)
        makespans = [solve(scenario, options, now) for solve in (our_makespan, pyvrp_makespan)]
        cells = " | ".join(f"{each:.0f} ({each / optimum - 1:+.2%})" for each in makespans)
        print(f"| {name} | {optimum:.0f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
