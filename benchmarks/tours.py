"""The shared tour optimizer alone, on one thread, against TSPLIB's optima."""

import argparse
import re
import time

import numpy as np

from benchmarks.machine import provenance
from benchmarks.sets import data_folder
from planners.kernel import random_state
from planners.tour import improve_path, kick_tour, nearest_neighbour_order, new_tour
from scenarios.literature.importers import read_instance
from scenarios.model.scenario import Scenario

INSTANCES = ("pr1002", "pr2392")
KICKS_AT_ONCE = 500


def read_tour_instance(name: str) -> tuple[Scenario, float]:
    """A TSPLIB instance as a scenario with one truck, and its optimum."""
    folder = data_folder() / "tsplib"
    optima = dict(re.findall(r"(\w+) *: *(\d+)", (folder / "optima.txt").read_text()))
    files = sorted(folder.glob(f"{name}.*tsp"))
    if not files or name not in optima:
        raise SystemExit(f"{folder} has no instance {name!r} with a known optimum.")
    return read_instance("tsplib", files[0]).build(), float(optima[name])


def tour_time(scenario: Scenario, cpu_seconds: float, seed: int) -> float:
    """The time of the best tour found, from nothing, in so much CPU time."""
    times = scenario.roads.times(scenario.settings.fleet[0])
    deadline = time.process_time() + cpu_seconds
    path = np.array([*range(len(times)), 0])
    tour, random = new_tour(len(times)), random_state(np.random.default_rng(seed))
    nearest_neighbour_order(times, path, len(path))
    total = improve_path(tour, times, path, len(path), 0, random)
    while time.process_time() < deadline:
        total -= kick_tour(tour, times, KICKS_AT_ONCE, random)
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--time-limit", type=float, default=5, help="CPU seconds an instance")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(provenance())
    print("\n| instance | optimum | tour optimizer |\n| --- | --- | --- |")
    for name in options.instances:
        scenario, optimum = read_tour_instance(name)
        tour_time(scenario, 0, options.seed)  # Compiles.
        total = tour_time(scenario, options.time_limit, options.seed)
        print(f"| {name} | {optimum:.0f} | {total:.0f} ({total / optimum - 1:+.2%}) |", flush=True)


if __name__ == "__main__":
    main()
