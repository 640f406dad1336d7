"""What the default limit leaves to a search ten times as long, on the examples' calm days."""

import argparse
import time
from statistics import fmean

import truckwing
from benchmarks.machine import provenance
from benchmarks.run import warm_up
from planners.auto import Auto
from planners.auto.limits import default_seconds
from planners.auto.ranking import rank_of_solution
from planners.driver import Driver
from scenarios.model.scenario import Scenario

EXAMPLES = ("helsinki", "grid", "radial", "mixed-fleet", "pdsmtsp", "mtspd", "mfstsp", "tdtl")
LONGER = 10


def mean_aim(scenario: Scenario, seconds: float, seeds: int, options: argparse.Namespace) -> float:
    aims = []
    for seed in range(seeds):
        # The CPU clock runs for each thread.
        now, pace = (
            (time.process_time, options.workers) if options.cpu_clock else (time.perf_counter, 1)
        )
        with Driver(
            time_limit=seconds * pace, seed=seed, workers=options.workers, now=now
        ) as driver:
            aims.append(rank_of_solution(scenario, Auto().solve(scenario, driver)).aim)
    return fmean(aims)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("examples", nargs="*", default=EXAMPLES)
    add("--seeds", type=int, default=4, help="at the default limit")
    add("--long-seeds", type=int, default=1)
    add("--workers", type=int, default=2)
    add("--cpu-clock", action="store_true", help="count the limit in CPU time, on a busy machine")
    options = parser.parse_args()
    print(provenance())
    print(f"\n| example | limit | mean | {LONGER} times as long | left |\n" + "| --- " * 5 + "|")
    for name in options.examples:
        scenario = truckwing.load(name)
        warm_up(Auto(), scenario)
        seconds = default_seconds(scenario)
        usual = mean_aim(scenario, seconds, options.seeds, options)
        longer = mean_aim(scenario, LONGER * seconds, options.long_seeds, options)
        cells = f"{seconds:.1f} s | {usual:.1f} | {longer:.1f} | {usual / longer - 1:+.2%}"
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
