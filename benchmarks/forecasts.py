"""How often the twin's 90% interval holds the true finish of a simulated day.

Each day is cut at a quarter, half and three quarters of the planned time, and forecast from its
events and from simulated fixes alone: every 30 s, with 15 m of noise and 5% missing.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

import truckwing
from benchmarks.machine import provenance
from benchmarks.simulated_fixes import simulated_fixes
from sim import estimates
from sim.observed.logs.log_writing import write_entries
from truckwing.formatting import table
from truckwing.studies.worker_pool import Pool

SHARES = (0.25, 0.5, 0.75)
EVENTS, FIXES, GROUND_FIXES = "events", "simulated fixes", "simulated fixes, none of drones"
Cut = tuple[str, float]


def forecasts(
    scenario: truckwing.Scenario, plan: truckwing.Plan, options: argparse.Namespace, day: int
) -> dict[Cut, tuple[bool, float, float]]:
    """For each source and moment: whether the interval held, its width, and the mean's error."""
    planned = truckwing.replay(scenario, plan).makespan
    true = truckwing.replay(scenario, plan, run=day, seed=10_000)
    results = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        logs = {EVENTS: true.save_log(Path(folder) / "events.csv")}
        for source in (FIXES, GROUND_FIXES)[: 1 + options.ground_fixes]:
            logs[source] = Path(folder) / f"{len(logs)}.csv"
            fixes = simulated_fixes(scenario, true.replay, day, drones=source == FIXES)
            write_entries(logs[source], fixes, scenario.sites.projection)
        for source, log in logs.items():
            for share in SHARES:
                limits = {"runs": options.runs, "seed": day, "workers": 1}
                twin = truckwing.twin(scenario, plan, log, at=share * planned, **limits)
                low, high = twin.interval
                error = twin.makespan["mean"] - true.makespan
                results[source, share] = low <= true.makespan <= high, high - low, error
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="helsinki")
    parser.add_argument("--plan", type=Path, help="by default, plan.json beside the scenario")
    parser.add_argument("--days", type=int, default=300)
    parser.add_argument("--runs", type=int, default=99, help="of each forecast")
    parser.add_argument("--ground-fixes", action="store_true", help="also without drones' fixes")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--quick", action="store_true", help="10 days of 39 runs")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    if options.quick:
        options.days, options.runs = 10, 39
    scenario = truckwing.load(options.scenario, set=options.set)
    plan = truckwing.load_plan(options.plan or scenario.path.with_name("plan.json"), scenario)
    work, found = partial(forecasts, scenario, plan, options), defaultdict(list)
    for results in Pool(options.workers).map("Days", work, range(options.days), options.days):
        for cut, result in results.items():
            found[cut].append(result)
    rows = [("from", "at", "held", "95% interval", "mean width", "mean error")]
    for (source, share), results in found.items():
        held, width, error = np.mean(results, axis=0)
        least, most = estimates.share_interval(round(held * len(results)), len(results))
        shares = f"{share:.0%}", f"{held:.1%}", f"{least:.1%} to {most:.1%}"
        rows.append((source, *shares, f"{width:.0f} s", f"{error:+.1f} s"))
    print(provenance())
    print(f"{scenario.name}: {options.days} simulated days, {options.runs} runs a forecast")
    print(table(rows))


if __name__ == "__main__":
    main()
