"""Our planner beside PyVRP on routing without drones: one thread each, and the same time limit.

PyVRP has its default settings. Both limits cover the first plan, and ours goes through the engine.
A case with no published value is measured against the better of the two.
"""

import argparse
import math
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
import pyvrp

from benchmarks.machine import provenance
from benchmarks.run import SAME, measure
from benchmarks.sets import SETS, Case, chosen_cases
from planners.auto.reach import team_leaders
from scenarios.model.scenario import Scenario

SCALES = {
    "solomon": 10,
    "homberger": 10,
    "uchoa": 1,
    "vidal": 1000,
    "prizes": 10,
    "pessoa": 1000,
    "road-days": 1,
}
"""What makes each set's figures the whole numbers that PyVRP takes, as in its own benchmarks."""
ENDLESS = np.iinfo(np.int64).max


def pyvrp_problem(scenario: Scenario, scale: int) -> tuple[Any, float]:
    """The same day for PyVRP, and what its costs are to be divided by."""

    def whole(value: float | None, factor: float = scale) -> int:
        return ENDLESS if value is None or value == math.inf else round(value * factor)

    sites, fleets = scenario.sites, scenario.settings.fleet
    per_cost = 1 if all(fleet.cost_per_km == 1000 for fleet in fleets) else 100
    service, depots = scenario.service_times(fleets[0]), sites.depots.tolist()
    clients = [
        pyvrp.Client(
            site,
            delivery=[whole(sites.parcels[site])],
            service_duration=whole(service[site]),
            tw_early=whole(sites.earliest[site]),
            tw_late=whole(sites.latest[site]),
            prize=whole(sites.penalty[site], scale * per_cost) % ENDLESS,
            required=bool(sites.penalty[site] == math.inf),
        )
        for site in sites.customers.tolist()
    ]
    vehicle_types = [
        pyvrp.VehicleType(
            num_available=fleet.count_at(sites.ids[vehicle.depot]),
            capacity=[whole(fleet.parcel_limit)],
            start_depot=depots.index(vehicle.depot),
            end_depot=depots.index(vehicle.end),
            fixed_cost=whole(fleet.fixed_cost, scale * per_cost),
            tw_early=whole(vehicle.earliest),
            tw_late=whole(vehicle.latest),
            shift_duration=whole(fleet.max_duration),
            unit_distance_cost=whole(fleet.cost_per_km / 1000, per_cost),
        )
        for fleet in fleets
        for vehicle in team_leaders(scenario, fleet)
    ]
    legs: Any = (scenario.roads.times(fleets[0]) * scale).round().astype(np.int64)
    locations = [pyvrp.Location(x, y) for x, y in sites.xy.tolist()]
    homes = [pyvrp.Depot(depot) for depot in depots]
    data = pyvrp.ProblemData(locations, clients, homes, vehicle_types, [legs], [legs])
    return data, scale * per_cost


def pyvrp_cost(options: argparse.Namespace, scale: int, case: Case) -> float:
    """Infinite if it finds no feasible plan."""
    data, divisor = pyvrp_problem(case.draft().build(), scale)
    now = time.process_time if options.cpu_clock else time.perf_counter
    deadline = now() + options.time_limit
    result = pyvrp.solve(data, lambda _: now() > deadline, options.seed, collect_stats=False)
    return float(result.cost()) / divisor


def both_costs(options: argparse.Namespace, scale: int, case: Case) -> tuple[float, float]:
    return measure(options, options.planner, case).figure, pyvrp_cost(options, scale, case)


def compare(options: argparse.Namespace, name: str) -> str:
    """Print a set's cases, and return its row of the summary."""
    cases, gaps = chosen_cases(SETS[name], options.only, quick=options.quick), []
    print(f"\n| {name} | best known | {options.planner} | PyVRP |\n| --- | --- | --- | --- |")
    with ProcessPoolExecutor(options.jobs) as pool:
        each = pool.map if options.jobs > 1 else map
        for case, costs in zip(
            cases, each(partial(both_costs, options, SCALES[name]), cases), strict=True
        ):
            best = case.published.get("best_known", min(costs))
            gaps.append([cost / best - 1 for cost in costs])
            cells = " | ".join(f"{cost:.1f} ({cost / best - 1:+.2%})" for cost in costs)
            print(f"| {case.name} | {best:.1f} | {cells} |", flush=True)
    if not gaps:
        return ""
    better, worse = (sum(gap[one] < gap[1 - one] - SAME for gap in gaps) for one in (0, 1))
    means = " | ".join(f"{fmean(column):+.2%}" for column in zip(*gaps, strict=True))
    return f"| {name} | {len(gaps)} | {means} | {better}, {len(gaps) - better - worse}, {worse} |\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sets", nargs="*", default=list(SCALES), help=f"of {', '.join(SCALES)}; by default all")
    add("--planner", default="auto")
    add("--time-limit", type=float, default=10)
    add("--quick", action="store_true", help="a small subset, spread over each set")
    add("--only", default="", help="a regular expression for the case's name")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1, help="cases to run side by side")
    add("--cpu-clock", action="store_true", help="count the limit in CPU time, on a busy machine")
    parser.set_defaults(workers=1, seeds=1, iterations=None, param=[])
    options = parser.parse_args()
    if unknown := set(options.sets) - set(SCALES):
        parser.error(f"there is no set {', '.join(sorted(unknown))}")
    print(provenance())
    rows = [compare(options, name) for name in options.sets]
    print(f"\n| set | cases | {options.planner} | PyVRP | better, equal, worse |")
    print("| --- " * 5 + "|\n" + "".join(rows), end="")


if __name__ == "__main__":
    main()
