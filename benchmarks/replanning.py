"""What re-planning is worth on bad days, and how long it takes.

python -m benchmarks.replanning [--only worth|speed] [--quick]
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import truckwing
from benchmarks.machine import provenance
from scenarios.arrays import Floats
from scenarios.model.perturbations import MILD
from scenarios.model.scenario import Scenario
from scenarios.reading.draft import Draft
from scenarios.reading.loader import vary
from sim import estimates
from sim.observed import log_of
from sim.observed.logs.log_entries import Entry
from sim.observed.logs.log_writing import write_entries
from sim.policy import POLICIES
from truckwing.studies.stress import Days, run_tests
from truckwing.studies.worker_pool import Pool

PLAN_ITERATIONS, SMALL_ITERATIONS = 20_000, 1000
FIRST_SEED = 1000
"""The gain that a new plan must show was chosen on the first 200."""
CLEARLY_WORSE = MOST_DAYS_WORSE = 0.05
BAD_DAYS = {
    "drone_failure": {"probability": 0.05},
    "wind": {"speed": [0, "8 m/s"]},
    "battery_health": {"dist": "uniform", "low": 0.7, "high": 1},
}
TARGET_SECONDS = 3.0
EXAMPLES = ("helsinki", "grid", "radial")


class Played(NamedTuple):
    """Makespans and lost parcels, a row for each policy and a column for each day."""

    makespans: Floats
    lost: Floats


def played(
    scenario: Scenario, runs: int, seed: int, iterations: int, workers: int | None
) -> Played:
    """The plan is made for the calm day, and so has no margin."""
    plan = truckwing.plan(scenario, iterations=iterations, workers=1, risk=1).plan
    tests = [Days(runs, policy, seed).test(scenario, plan) for policy in POLICIES]
    results = run_tests(tests, runs, Pool(workers))
    lost = [[each.parcels["lost"]] * runs for each in results]
    return Played(np.array([each.makespans for each in results]), np.array(lost))


def small_day(seed: int) -> Scenario:
    """Six to ten customers, one or two vans with drones, and sometimes a drone at the depot."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(-6000, 6000, (rng.integers(6, 11), 2)).tolist()
    van = {"name": "van", "kind": "ground", "speed": "36 km/h", "service_time": "2 min"}
    drone = {"kind": "drone", "speed": "72 km/h", "endurance": 60 * int(rng.integers(10, 21))}
    vans, drones, couriers = rng.integers([1, 1, 0], [3, 3, 2]).tolist()
    fleet = [van | {"count": vans}, drone | {"name": "drone", "carrier": "van", "count": drones}]
    fleet.append(drone | {"name": "courier", "count": couriers})
    repairs = {"probability": 0.5, "duration": ["5 min", "30 min"]}
    table = BAD_DAYS | {"drone_failure": {"probability": 0.1}, "breakdown": repairs}
    return Draft({"fleet": fleet, "perturbations": table}, sites_at(points)).build()


def example(name: str) -> Scenario:
    scenario = truckwing.load(name)
    own = (scenario.settings.perturbations or MILD).model_dump(exclude_unset=True)
    return vary(scenario, perturbations=own | BAD_DAYS)


def worth(name: str, days: Played) -> bool:
    """Print a row, and say whether it meets the targets."""
    _, careful, anew = days.makespans / 60
    low, high = estimates.mean_interval(careful - anew)
    worse = float(np.mean(anew > (1 + CLEARLY_WORSE) * careful))
    is_met = anew.mean() <= careful.mean() and worse < MOST_DAYS_WORSE
    means = " | ".join(f"{mean / 60:.1f}" for mean in days.makespans.mean(axis=1))
    lost = ", ".join(f"{mean:.2f}" for mean in days.lost.mean(axis=1))
    print(
        f"| {name} | {means} | {np.mean(careful - anew):.1f} ({low:.1f} to {high:.1f}) "
        f"| {worse:.1%} | {lost} | {'met' if is_met else 'MISSED'} |",
        flush=True,
    )
    return bool(is_met)


def sites_at(points: list[list[float]]) -> list[dict[str, object]]:
    customers = (
        {"id": f"c{n}", "type": "customer", "x": x, "y": y} for n, (x, y) in enumerate(points)
    )
    return [{"id": "depot", "type": "depot", "x": 0, "y": 0}, *customers]


def town(customers: int, *, noisy: bool) -> Scenario:
    """Two trucks with two drones each, in a square of 10 km."""
    points = np.random.default_rng(0).uniform(-5000, 5000, (customers, 2)).tolist()
    truck = {"name": "truck", "kind": "ground", "count": 2, "speed": "30 km/h", "service_time": 90}
    drone = {"name": "drone", "kind": "drone", "carrier": "truck", "count": 2, "speed": "55 km/h"}
    drone |= {"endurance": "20 min", "launch_time": 45, "recovery_time": 30, "service_time": 45}
    settings = {"roads": {"kind": "manhattan"}, "fleet": [truck, drone]}
    return vary(Draft(settings, sites_at(points)).build(), perturbations=MILD if noisy else None)


def speed(options: argparse.Namespace, clock: Callable[[], float], *, noisy: bool) -> None:
    """Print the time of one ``twin`` call that re-plans after an early failure."""
    scenario = town(options.customers, noisy=noisy)
    planned = truckwing.plan(
        scenario, iterations=options.iterations, workers=options.workers, risk=1
    )
    now = planned.makespan / 10
    rows = [*log_of(scenario, planned.replay).until(now).entries, Entry(now, "drone-1", "fail", "")]
    with tempfile.TemporaryDirectory() as folder:
        write_entries(log := Path(folder) / "log.csv", rows)
        old = truckwing.twin(scenario, planned, log, workers=options.workers)
        truckwing.twin(scenario, planned, log, replan=True, iterations=1, runs=1)  # compiles
        began = clock()
        new = truckwing.twin(scenario, planned, log, replan=True, workers=options.workers)
        seconds = clock() - began
    verdict = "met" if seconds < TARGET_SECONDS and new.feasible and new.replanned else "MISSED"
    means = " | ".join(f"{each.makespan['mean'] / 60:.1f}" for each in (old, new))
    print(f"| {'mild' if noisy else 'none'} | {new.runs} | {means} | {seconds:.2f} | {verdict} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("worth", "speed"))
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--example-runs", type=int, help="by default, as many as --runs")
    parser.add_argument("--examples", nargs="*", default=EXAMPLES)
    parser.add_argument("--iterations", type=int, default=PLAN_ITERATIONS, help="for each plan")
    parser.add_argument("--quick", action="store_true", help="20 days, and quicker plans")
    parser.add_argument("--customers", type=int, default=100)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--cpu-clock", action="store_true", help="count this process's CPU time")
    options, verdicts = parser.parse_args(), []
    if options.quick:
        options.runs, options.iterations = 20, SMALL_ITERATIONS
    print(provenance())
    if options.only != "speed":
        print("\nMean makespan in minutes over the same days\n")
        print("| days | blind | careful | replan | saved (95%) | over 5% worse | parcels lost | |")
        print("|" + " --- |" * 8)
        seeds = range(FIRST_SEED, FIRST_SEED + options.runs)
        small = [played(small_day(n), 1, n, SMALL_ITERATIONS, 1) for n in seeds]
        verdicts.append(worth("small", Played(*map(np.hstack, zip(*small, strict=True)))))
        for name in options.examples:
            runs = options.example_runs or options.runs
            days = played(example(name), runs, 0, options.iterations, options.workers)
            verdicts.append(worth(name, days))
    if options.only != "worth":
        print(f"\nRe-planning {options.customers} customers, forecast included\n")
        print("| perturbations | runs | old plan, min | new plan, min | seconds | under 3 s |")
        print("|" + " --- |" * 6)
        clock = time.process_time if options.cpu_clock else time.perf_counter
        for noisy in (False, True):
            speed(options, clock, noisy=noisy)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
