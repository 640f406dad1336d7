"""How a stress test scales: two worker processes against one, and memory against runs."""

import argparse
import time
import tracemalloc
from functools import partial

import truckwing
from benchmarks.machine import provenance
from scenarios.literature.generators import generate_instance
from sim.statistics import ROW
from sim.stress import WINDOW_RUNS


def planned(customers: int) -> truckwing.Result:
    scenario = generate_instance("urban", customers=customers, drones=3).build()
    return truckwing.plan(scenario, iterations=2000)


def speed_up(runs: int) -> None:
    day = planned(100)
    seconds = {}
    for workers in (1, 2):
        began = time.perf_counter()
        truckwing.stress(day.scenario, day, runs=runs, workers=workers)
        seconds[workers] = time.perf_counter() - began
    print(
        f"{runs:,} runs of 100 customers, start-up included: {seconds[1]:.1f} s on one worker, "
        f"{seconds[2]:.1f} s on two: {seconds[1] / seconds[2]:.2f} times as fast (target: 1.7)"
    )


def memory(runs: int) -> None:
    """The runs are done by workers, so that tracing slows only the process that keeps the rows."""
    day = planned(10)
    stress = partial(truckwing.stress, day.scenario, day, workers=2)
    stress(runs=100)  # imports
    peaks = []
    for count in (WINDOW_RUNS, runs):
        tracemalloc.start()
        result = stress(runs=count)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        peaks.append(peak)
        print(f"{result.runs:,} runs: {kept / 1e6:.2f} MB kept, {peak / 1e6:.2f} MB at the peak")
    growth = (peaks[1] - peaks[0]) / (runs - WINDOW_RUNS)
    print(f"The peak grows by {growth:.0f} bytes a run; a run's summary row has {ROW.itemsize}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timed-runs", type=int, default=20_000)
    parser.add_argument("--memory-runs", type=int, default=100_000)
    options = parser.parse_args()
    print(provenance())
    speed_up(options.timed_runs)
    memory(options.memory_runs)


if __name__ == "__main__":
    main()
