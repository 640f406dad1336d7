"""How often the twin's 90% interval, made at half time, holds a simulated day's true finish."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import truckwing
from benchmarks.machine import provenance
from sim import estimates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=300)
    parser.add_argument("--runs", type=int, help="of each forecast")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    scenario = truckwing.load("helsinki", set=options.set)
    plan = truckwing.load_plan(scenario.path.with_name("plan.json"), scenario)
    half_time = truckwing.replay(scenario, plan).makespan / 2
    held, widths, errors = 0, [], []
    with tempfile.TemporaryDirectory() as folder:
        for day in range(options.days):
            true = truckwing.replay(scenario, plan, run=day, seed=10_000)
            log = true.save_log(Path(folder) / "log.csv")
            forecast = truckwing.twin(
                scenario, plan, log, at=half_time, runs=options.runs, seed=day, workers=1
            )
            low, high = forecast.interval
            held += low <= true.makespan <= high
            widths.append(high - low)
            errors.append(forecast.makespan["mean"] - true.makespan)
    least, most = estimates.share_interval(held, options.days)
    print(provenance())
    print(f"Held on {held / options.days:.1%} of {options.days} days ({least:.1%} to {most:.1%})")
    print(f"Mean width {np.mean(widths):.0f} s; mean error of the mean {np.mean(errors):+.1f} s")


if __name__ == "__main__":
    main()
