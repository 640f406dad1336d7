"""Run planners on a published set, and print their results beside the published ones.

Every plan goes through the engine. A negative gap is better than published.
"""

import argparse
import math
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from benchmarks.machine import provenance
from benchmarks.sets import SETS, Case, chosen_cases
from planners.driver import Driver
from planners.protocol import NoPlanError, Planner
from planners.registry import make_planner
from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.engine import replay

# Published values are rounded, some to two decimals and some to five digits.
SAME = 3e-5


@dataclass(frozen=True)
class Outcome:
    figure: float
    """The makespan, or the cost where that is the aim."""
    seconds: float
    remark: str


_warm: set[type] = set()


def warm_up(planner: Planner, scenario: Scenario) -> None:
    """Load a planner's compiled code, once in a process, so that no case pays for it."""
    if type(planner) not in _warm:
        _warm.add(type(planner))
        with Driver(time_limit=1, iterations=1, workers=1) as driver, suppress(NoPlanError):
            planner.solve(scenario, driver)


def measure(options: argparse.Namespace, name: str, case: Case) -> Outcome:
    """The mean over a case's files, of which most have one."""
    drafts = (case.draft, *case.more_drafts)
    outcomes = [_best_of_seeds(options, name, case, draft().build()) for draft in drafts]
    remarks = ", ".join(dict.fromkeys(each.remark for each in outcomes if each.remark))
    return Outcome(fmean(o.figure for o in outcomes), fmean(o.seconds for o in outcomes), remarks)


def _best_of_seeds(
    options: argparse.Namespace, name: str, case: Case, scenario: Scenario
) -> Outcome:
    """The best figure, with the mean time of one seed."""
    planner = make_planner(name, dict(param.split("=", 1) for param in options.param))
    if refusal := planner.refusal(scenario):
        return Outcome(math.inf, 0, f"refused: {refusal}")
    now = time.process_time if options.cpu_clock else time.perf_counter
    limits = {"time_limit": options.time_limit, "iterations": options.iterations}
    if options.time_limit is None and options.iterations is None:
        limits["time_limit"] = case.time_limit
    warm_up(planner, scenario)
    outcomes = []
    for seed in range(options.seed, options.seed + options.seeds):
        with Driver(**limits, seed=seed, workers=options.workers, now=now) as driver:
            try:
                solution = planner.solve(scenario, driver)
            except NoPlanError as error:
                return Outcome(math.inf, driver.elapsed, f"no plan: {error}")
            seconds = driver.elapsed
        if driver.interrupted:
            raise KeyboardInterrupt
        verdict = replay(scenario, solution.plan)
        if not verdict.feasible:
            return Outcome(math.inf, seconds, f"INFEASIBLE: {verdict.violations[0].message}")
        figure, predicted = verdict.makespan, solution.predicted_makespan
        if scenario.objective.minimize == "cost":
            figure, predicted = accounts_of(scenario, verdict).cost, solution.predicted_cost or 0.0
        optimum = case.published.get("optimum", math.nan)
        remarks = {
            "proven": solution.optimal,
            f"bound {solution.lower_bound or 0:.2f}": solution.lower_bound and name != "auto",
            f"PREDICTED {predicted:.4f}": not math.isclose(predicted, figure, rel_tol=1e-6),
            "BELOW THE OPTIMUM": figure < optimum * (1 - SAME),
            "BOUND ABOVE THE OPTIMUM": (solution.lower_bound or 0) > optimum * (1 + SAME),
        }
        remark = ", ".join(text for text, holds in remarks.items() if holds)
        outcomes.append(Outcome(figure, seconds, remark))
    best = min(outcomes, key=lambda outcome: outcome.figure)
    return Outcome(best.figure, fmean(outcome.seconds for outcome in outcomes), best.remark)


def case_row(case: Case, outcome: Outcome, methods: list[str]) -> str:
    published = [
        f"{value:.2f} ({outcome.figure / value - 1:+.2%})" if value else ""
        for value in map(case.published.get, methods)
    ]
    cells = [case.name, f"{outcome.figure:.2f}", *published, f"{outcome.seconds:.1f}"]
    return f"| {' | '.join(cells)} | {outcome.remark} |"


def totals(label: str, results: list[tuple[Case, Outcome]], method: str) -> str:
    """A case with no plan counts as an infinite gap: it is never left out."""
    gaps = [
        outcome.figure / case.published[method] - 1
        for case, outcome in results
        if method in case.published
    ]
    if not gaps:
        return ""
    better, worse = sum(gap < -SAME for gap in gaps), sum(gap > SAME for gap in gaps)
    return (
        f"{label} against {method}: mean {fmean(gaps):+.2%}, worst {max(gaps):+.2%}; "
        f"{better} better, {len(gaps) - better - worse} equal, {worse} worse\n"
    )


def run_planner(options: argparse.Namespace, name: str, cases: list[Case]) -> None:
    methods = list(dict.fromkeys(method for case in cases for method in case.published))
    print(f"\n| case | {name} | {' | '.join(methods)} | seconds | |")
    print("| --- " * (len(methods) + 4) + "|")
    results = []
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = (pool.map if options.jobs > 1 else map)(partial(measure, options, name), cases)
        for case, outcome in zip(cases, outcomes, strict=True):
            print(case_row(case, outcome, methods), flush=True)
            results.append((case, outcome))
    print()
    for group in ["all", *sorted({group for case in cases for group in case.groups})]:
        members = [pair for pair in results if group in ("all", *pair[0].groups)]
        print("".join(totals(f"{name}, {group},", members, method) for method in methods), end="")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("set", choices=SETS)
    add("--planners", default="auto", help="names, separated by commas")
    add("--time-limit", type=float, help="seconds a case; by default the set's own")
    add("--iterations", type=int)
    add("--quick", action="store_true", help="a small subset, spread over the set")
    add("--only", default="", help="a regular expression for the case's name or group")
    add("--seed", type=int, default=0)
    add("--seeds", type=int, default=1, help="take the best of this many seeds")
    add("--workers", type=int, help="threads for one case")
    add("--jobs", type=int, default=1, help="cases to run side by side")
    add("--cpu-clock", action="store_true", help="count the limit in CPU time, on a busy machine")
    add("--param", action="append", default=[], metavar="NAME=VALUE")
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    cases = chosen_cases(SETS[options.set], options.only, quick=options.quick)
    print(provenance())
    for name in options.planners.split(","):
        run_planner(options, name, cases)


if __name__ == "__main__":
    main()
