"""How ``auto`` copes with thousands of customers: gain, overshoot, memory and time per move."""

import argparse
import math
import resource
import time

import numpy as np

from benchmarks.machine import provenance
from planners.driver import Driver
from planners.protocol import Solution
from planners.registry import make_planner
from scenarios.literature import paper_problems
from scenarios.model.scenario import Scenario
from scenarios.reading.draft import Draft
from sim.accounts import accounts_of
from sim.engine import replay

METRES_PER_CUSTOMER = 300
"""The side of the square that each customer has to itself, so that every size is as dense."""
TRUCKS = 20
DRONES_PER_TRUCK = 2
CUSTOMERS_PER_TRUCK = 50
"""On a working day, which needs as many trucks as its windows do."""


def city(customers: int, seed: int, aim: str | None = None) -> Scenario:
    """With an ``aim``, a working day: windows of two hours, a shift, a break and costs."""
    rng, side = np.random.default_rng(seed), METRES_PER_CUSTOMER * customers**0.5
    sites = paper_problems.site_rows([(side / 2, side / 2), *rng.uniform(0, side, (customers, 2))])
    trucks = paper_problems.ground_fleet(count=TRUCKS, speed="30 km/h", service_time="90 s")
    drones = paper_problems.drone_fleet(
        carrier="truck",
        count=DRONES_PER_TRUCK,
        speed="55 km/h",
        endurance="20 min",
        service_time="45 s",
        launch_time="30 s",
        recovery_time="30 s",
    )
    settings = {"version": 2, "roads": {"kind": "manhattan"}, "fleet": [trucks, drones]}
    if aim:
        for site, hour in zip(sites[1:], rng.integers(0, 7, customers).tolist(), strict=True):
            site |= {"earliest": 3600 * hour, "latest": 3600 * (hour + 2)}
        trucks |= {"count": 2 + customers // CUSTOMERS_PER_TRUCK, "shift_end": "9 h"}
        trucks |= {"break": {"duration": "30 min", "earliest": "3 h", "latest": "5 h"}}
        trucks |= {"fixed_cost": 50, "cost_per_km": 0.35, "cost_per_hour": 25}
        drones |= {"fixed_cost": 5, "cost_per_km": 0.02}
        settings["objective"] = {"minimize": aim}
    return Draft(settings, sites).build()


def value_of(scenario: Scenario, solution: Solution) -> float:
    """The engine's figure for the aim; infinite if the plan breaks a rule."""
    day = replay(scenario, solution.plan)
    by_cost = scenario.objective.minimize == "cost"
    return (
        math.inf
        if not day.feasible
        else accounts_of(scenario, day).cost
        if by_cost
        else day.makespan
    )


def solve(
    name: str, scenario: Scenario, options: argparse.Namespace, seconds: float
) -> tuple[Solution, float, float]:
    """The solution, the seconds that it took, and the microseconds of one of its later moves."""
    now = time.process_time if options.cpu_clock else time.perf_counter
    marks: list[tuple[float, int]] = []
    driver = Driver(
        time_limit=seconds,
        seed=options.seed,
        workers=options.workers,
        now=now,
        on_status=lambda _: marks.append((driver.elapsed, driver.iterations_done)),
    )
    with driver:
        solution = make_planner(name).solve(scenario, driver)
        took = driver.elapsed
    (began, before), (ended, after) = marks[len(marks) // 3], marks[-1]
    return solution, took, 1e6 * (ended - began) / max(after - before, 1)


def row(customers: int, options: argparse.Namespace) -> str:
    scenario, seconds = city(customers, options.seed, options.working_day), options.time_limit
    solution, took, per_move = solve("auto", scenario, options, seconds)
    value = value_of(scenario, solution)
    ground = value_of(scenario, solve("ground-only", scenario, options, seconds)[0])
    cells = [
        f"{customers:,}",
        f"{value:.0f}" if value < math.inf else "INFEASIBLE",
        f"{ground:.0f}",
        f"{value / ground - 1:+.1%}",
        f"{took:.1f}",
        f"{per_move:.1f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--customers", type=int, nargs="+", default=[500, 5000])
    add("--working-day", choices=["cost", "makespan"], help="add windows and costs, with this aim")
    add("--time-limit", type=float, default=30.0)
    add("--seed", type=int, default=0)
    add("--workers", type=int)
    add("--cpu-clock", action="store_true", help="count the limit in CPU time, on a busy machine")
    options = parser.parse_args()
    print(provenance())
    solve("auto", city(TRUCKS, options.seed, options.working_day), options, 1.0)
    print("\n| customers | auto | ground-only | gap | seconds | µs a move | peak MB |")
    print("| --- " * 7 + "|")
    for customers in options.customers:
        print(row(customers, options), flush=True)


if __name__ == "__main__":
    main()
