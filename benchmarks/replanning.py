"""What re-planning is worth on days with drone failures, and how long it takes."""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import truckwing
from benchmarks.machine import provenance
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

PLAN_ITERATIONS = 20_000
TARGET_SECONDS = 3.0
EXAMPLES = ("helsinki", "grid", "radial")


def worth(name: str, options: argparse.Namespace) -> None:
    """Print the mean makespan under each policy, all on the same days."""
    scenario = truckwing.load(name)
    own = scenario.settings.perturbations or MILD
    failing = own.model_dump(exclude_unset=True) | {
        "drone_failure": {"probability": options.failure}
    }
    scenario = vary(scenario, perturbations=failing)
    plan = truckwing.plan(scenario, iterations=PLAN_ITERATIONS, workers=options.workers)
    tests = [Days(options.runs, policy).test(scenario, plan.plan) for policy in POLICIES]
    blind, careful, anew = run_tests(tests, options.runs, Pool(options.workers))
    failures = careful.contingencies.get("drone_failure", 0)
    saved = (careful.makespans - anew.makespans) / 60
    low, high = estimates.mean_interval(saved)
    means = " | ".join(f"{each.makespan['mean'] / 60:.1f}" for each in (blind, careful, anew))
    print(
        f"| {name} | {plan.makespan / 60:.1f} | {failures:.0%} "
        f"| {means} | {saved.mean():.1f} ({low:.1f} to {high:.1f}) |"
    )


def town(customers: int, *, noisy: bool) -> Scenario:
    """Two trucks with two drones each, in a square of 10 km."""
    points = np.random.default_rng(0).uniform(-5000, 5000, (customers, 2)).tolist()
    sites = [{"id": "depot", "type": "depot", "x": 0, "y": 0}]
    sites += [
        {"id": f"c{n}", "type": "customer", "x": x, "y": y} for n, (x, y) in enumerate(points)
    ]
    truck = {"name": "truck", "kind": "ground", "count": 2, "speed": "30 km/h", "service_time": 90}
    drone = {"name": "drone", "kind": "drone", "carrier": "truck", "count": 2, "speed": "55 km/h"}
    drone |= {"endurance": "20 min", "launch_time": 45, "recovery_time": 30, "service_time": 45}
    settings = {"roads": {"kind": "manhattan"}, "fleet": [truck, drone]}
    return vary(Draft(settings, sites).build(), perturbations=MILD if noisy else None)


def speed(options: argparse.Namespace, clock: Callable[[], float], *, noisy: bool) -> None:
    """Print the time of one ``twin`` call that re-plans after an early failure."""
    scenario = town(options.customers, noisy=noisy)
    planned = truckwing.plan(scenario, iterations=PLAN_ITERATIONS, workers=options.workers)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("worth", "speed"))
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--failure", type=float, default=0.05, help="the chance on each flight")
    parser.add_argument("--customers", type=int, default=100)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--cpu-clock", action="store_true", help="count this process's CPU time")
    options = parser.parse_args()
    print(provenance())
    if options.only != "speed":
        print(f"\nMean makespan in minutes over the same {options.runs} days\n")
        print("| example | on paper | with a failure | blind | careful | replan | saved (95%) |")
        print("|" + " --- |" * 7)
        for name in EXAMPLES:
            worth(name, options)
    if options.only != "worth":
        print(f"\nRe-planning {options.customers} customers, forecast included\n")
        print("| perturbations | runs | old plan, min | new plan, min | seconds | under 3 s |")
        print("|" + " --- |" * 6)
        for noisy in (False, True):
            speed(
                options, time.process_time if options.cpu_clock else time.perf_counter, noisy=noisy
            )


if __name__ == "__main__":
    main()
