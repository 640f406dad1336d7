"""The default plan on fresh days, against the plans of an earlier release."""

import argparse
import subprocess
import time
from pathlib import Path
from statistics import fmean

import truckwing
from benchmarks.machine import provenance
from scenarios.model.perturbations import MILD
from scenarios.model.scenario import Scenario
from scenarios.reading.loader import find_scenario, vary
from sim.plan import Plan
from sim.statistics import Statistics
from truckwing.studies.stress import Days, run_tests
from truckwing.studies.worker_pool import Pool

DAYS = Path(__file__).with_name("days")
NAMES = ("town", "fleet", "windy", "helsinki", "radial")
FRESH_SEED = 77_000
RISKS = (0.001, 0.003, 0.01, 0.03, 0.1, 1.0)


def source_of(name: str) -> Path:
    return find_scenario(DAYS / name if (DAYS / name).is_dir() else name)


def load(name: str) -> Scenario:
    """A day with no perturbations of its own gets the mild default of ``stress``."""
    scenario = truckwing.load(source_of(name))
    return scenario if scenario.settings.perturbations else vary(scenario, perturbations=MILD)


def released_plan(name: str, seed: int, kind: str, options: argparse.Namespace) -> Plan:
    """The release's ``robust`` or ``plain`` plan. It is slow to make, so it is kept."""
    path = options.keep / f"{name}-{seed}-{kind}.json"
    if not path.exists():
        folder = options.keep / "last"
        flags = ["--robust"] if kind == "robust" else ["--runs", "0"]
        command = ["run", source_of(name), *flags, "--seed", str(seed), "--no-plots"]
        subprocess.run(
            [options.release, *command, "--out", folder], check=True, capture_output=True
        )
        (folder / "plan.json").rename(path)
    return truckwing.load_plan(path)


def fresh(scenario: Scenario, plans: list[Plan], seed: int, runs: int) -> list[Statistics]:
    days = Days(runs, "blind", FRESH_SEED + seed)
    return run_tests([days.test(scenario, plan) for plan in plans], runs, Pool())


def timed(scenario: Scenario, seed: int, risk: float | None) -> tuple[Plan, float]:
    began = time.perf_counter()
    plan = truckwing.plan(scenario, seed=seed, risk=risk).plan
    return plan, time.perf_counter() - began


def against_release(options: argparse.Namespace) -> None:
    print("| day | empty battery, by seed | mean, min | the release's | gap | worst seed | time |")
    print("|" + " --- |" * 7)
    gaps = []
    for name in options.days:
        scenario, seeds = load(name), range(options.seeds)
        truckwing.plan(scenario, iterations=50)  # compiles
        plain_seconds = timed(scenario, 0, risk=1)[1]
        plans, seconds = zip(*(timed(scenario, seed, None) for seed in seeds), strict=True)
        pairs = [
            fresh(
                scenario, [plan, released_plan(name, seed, "robust", options)], seed, options.runs
            )
            for seed, plan in enumerate(plans)
        ]
        ours, theirs = ([pair[side].makespan["mean"] / 60 for pair in pairs] for side in (0, 1))
        gaps.append(fmean(ours) / fmean(theirs) - 1)
        risks = ", ".join(f"{own.empty_battery:.2%}" for own, _ in pairs)
        worst = max(own / other - 1 for own, other in zip(ours, theirs, strict=True))
        print(
            f"| `{name}` | {risks} | {fmean(ours):.1f} | {fmean(theirs):.1f} | {gaps[-1]:+.1%} "
            f"| {worst:+.1%} | {max(seconds) / plain_seconds:.1f} times |",
            flush=True,
        )
    print(f"\nMean gap: {fmean(gaps):+.1%}")


def working_day(options: argparse.Namespace) -> None:
    scenario = load("working")
    print("| plan | on time, by seed | empty battery | days with overtime | mean cost |")
    print("|" + " --- |" * 5)
    for label, risk in ("for the calm day", 1), ("the default", None):
        found = [
            fresh(scenario, [timed(scenario, seed, risk)[0]], seed, options.runs)[0]
            for seed in range(options.seeds)
        ]
        shares = (
            fmean(getattr(each, key) for each in found) for key in ("empty_battery", "overtime")
        )
        print(
            f"| {label} | {', '.join(f'{each.on_time:.1%}' for each in found)} "
            f"| {' | '.join(map('{:.2%}'.format, shares))} "
            f"| {fmean(each.cost['mean'] for each in found):.2f} |",
            flush=True,
        )


def price_of_risk(options: argparse.Namespace) -> None:
    """Draw the expected day against the risk target, with the release's two plans."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    figure = Figure(figsize=(4.6 * len(options.days), 3.6), layout="constrained")
    for ax, name in zip(
        figure.subplots(1, len(options.days), squeeze=False)[0], options.days, strict=True
    ):
        scenario = load(name)
        plans = [timed(scenario, 0, risk)[0] for risk in RISKS]
        plans += [released_plan(name, 0, kind, options) for kind in ("robust", "plain")]
        *ours, robust, plain = fresh(scenario, plans, 0, options.runs)
        minutes = [each.makespan["mean"] / 60 for each in ours]
        print(
            name,
            *(f"{m:.1f} ({each.empty_battery:.1%})" for m, each in zip(minutes, ours, strict=True)),
        )
        ax.plot(RISKS, minutes, "o-", color="#1f6fb2", label="the plan for this target")
        for found, label, marker in (robust, "--robust", "s"), (plain, "default", "X"):
            place = max(found.empty_battery, RISKS[0]), found.makespan["mean"] / 60
            text = f"version 1.0, {label}: at its risk of {found.empty_battery:.1%}"
            ax.plot(*place, marker, color="#c8501e", markersize=8, label=text)
        ax.set(title=name, xscale="log", xlabel="risk target: days with an empty battery")
        ax.set_ylabel("expected makespan, min")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        ax.spines[["top", "right"]].set_visible(False)
        ax.margins(y=0.12)
        ax.legend(frameon=False, fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.2))
    figure.savefig(options.picture, dpi=110)


def main() -> None:
    parts = {"release": against_release, "working": working_day, "picture": price_of_risk}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--release", help="the truckwing command of an installed version 1.0")
    parser.add_argument("--keep", type=Path, default=Path("outputs/released-plans"))
    parser.add_argument("--days", type=lambda text: text.split(","), default=NAMES)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--picture", type=Path, default=Path("docs/images/price-of-risk.png"))
    options = parser.parse_args()
    print(provenance(), end="\n\n")
    parts[options.part](options)


if __name__ == "__main__":
    main()
