"""What one new order among 100 customers does to a re-plan: who is moved, the cost, the time.

Each day has random customers, and the order comes in a quarter of the way through. The twin's
re-plan is set against two free ones, which pay no price for change: one with as many iterations,
and a long one.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import truckwing
from benchmarks.machine import provenance
from planners.auto import carried
from planners.driver import Driver
from sim.engine import replay
from truckwing.formatting import table
from truckwing.twins.replan_search import FEWEST_ITERATIONS

VAN = {"name": "van", "kind": "ground", "speed": "30 km/h", "service_time": "2 min", "count": 3}
DRONE = {"name": "drone", "kind": "drone", "carrier": "van", "speed": "60 km/h"}
DRONE |= {"endurance": "20 min", "service_time": "1 min", "launch_time": "30 s"}
FLEETS = {"vans": [VAN], "vans with drones": [VAN, DRONE]}


def one_day(fleet: list[dict], seed: int, options: argparse.Namespace, folder: Path) -> tuple:
    points = np.random.default_rng(seed).uniform(-5000, 5000, (options.customers + 1, 2))
    sites = [{"id": "depot", "type": "depot", "x": 0, "y": 0}]
    sites += [{"id": f"c{n}", "x": x, "y": y} for n, (x, y) in enumerate(points.tolist(), start=1)]
    morning, noon = (truckwing.build(sites=own, fleet=fleet) for own in (sites[:-1], sites))
    planned = truckwing.plan(morning, iterations=options.iterations, seed=seed, workers=1)
    log, at = planned.save_log(folder / "log.csv"), options.at * planned.makespan
    before = truckwing.twin(noon, planned, log, at=at).state
    began = time.perf_counter(), time.process_time()
    twin = truckwing.twin(noon, planned, log, at=at, replan=True, seed=seed)
    seconds = time.perf_counter() - began[0], time.process_time() - began[1]
    if not (twin.replanned and twin.feasible):
        raise SystemExit(f"day {seed} was not mended: {twin.headline}")
    gaps = []
    for iterations in (FEWEST_ITERATIONS, options.iterations):
        with Driver(iterations=iterations, seed=seed, workers=1) as driver:
            free = carried.resume(noon, before, driver, change_price=0).plan
        gaps.append(twin.makespan["mean"] / replay(noon, free, before).makespan - 1)
    moved = str(len(twin.replanning.moved))
    return moved, *(f"{gap:+.2%}" for gap in gaps), *(f"{each:.2f}" for each in seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--customers", type=int, default=100)
    parser.add_argument("--iterations", type=int, default=40_000, help="morning and long free")
    parser.add_argument("--at", type=float, default=0.25, help="the share of the day that is over")
    parser.add_argument("--quick", action="store_true", help="2 days")
    options = parser.parse_args()
    rows = [
        ("fleet", "day", "others moved", "over free", "over long free", "seconds", "CPU seconds")
    ]
    with tempfile.TemporaryDirectory() as folder:
        warm_up = argparse.Namespace(customers=8, iterations=10, at=0.25)
        for name, fleet in FLEETS.items():
            one_day(fleet, 0, warm_up, Path(folder))
            for seed in range(2 if options.quick else options.days):
                rows.append((name, str(seed), *one_day(fleet, seed, options, Path(folder))))
    print(provenance())
    print(table(rows))


if __name__ == "__main__":
    main()
