"""The result of a stress test."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.model.scenario import Scenario
from sim.estimates import Interval
from sim.plan import Plan
from sim.statistics import QUANTILES, Statistics, rendezvous_waits
from truckwing.formatting import counted, duration, facts, money, percent, signed, span
from truckwing.results.output import Output, save_table
from truckwing.results.plan_result import Result

MOST_SHOWN = 4
LEAST_WAIT_SHOWN = 0.05
ENDS_EARLY = "a day with parcels left over can end early, which flatters the times"


class Rendezvous(NamedTuple):
    """How long a ground vehicle waits for a flight's drone, on paper and on average."""

    flight: str
    vehicle: str
    site: str
    planned_wait: float
    mean_wait: float

    @property
    def added_wait(self) -> float:
        return self.mean_wait - self.planned_wait


class Influence(NamedTuple):
    """What one source of perturbation costs, against the same days without it."""

    source: str
    makespan: float
    """The seconds that it adds to the mean."""
    interval: Interval
    as_planned: float
    """The share of runs that it takes off their plan."""


@dataclass(frozen=True, repr=False, eq=False)
class StressResult(Output):
    """A plan's figures over many disturbed days."""

    nominal: Result
    statistics: Statistics
    policy: str
    seed: int
    description: str
    """The perturbations, in words."""
    bad_run: int
    """The number of the run at the 95th percentile of the aim."""
    bad: Result
    sensitivity: tuple[Influence, ...]
    """The costliest source first."""

    @property
    def scenario(self) -> Scenario:
        return self.nominal.scenario

    @property
    def plan(self) -> Plan:
        return self.nominal.plan

    @property
    def feasible(self) -> bool:
        """Whether the plan is feasible when nothing disturbs it."""
        return self.nominal.feasible

    @property
    def runs(self) -> int:
        return self.statistics.runs

    @property
    def makespan(self) -> dict[str, float]:
        """Mean, sd, quantiles and more, in seconds."""
        return self.statistics.makespan

    @property
    def as_planned(self) -> float:
        return self.statistics.as_planned

    @cached_property
    def rendezvous(self) -> tuple[Rendezvous, ...]:
        """Every recovery of the plan, first the one that adds the most waiting."""
        planned, mean = rendezvous_waits(self.nominal.replay), self.statistics.waits
        meetings = [
            Rendezvous(flight, route.vehicle, stop.at, planned.get(flight, 0), mean.get(flight, 0))
            for route in self.plan.routes
            for stop in route.stops
            for action in stop.actions
            if action.type == "recover" and (flight := action.flight)
        ]
        return tuple(sorted(meetings, key=lambda each: -each.added_wait))

    def summary(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "feasible": self.feasible,
            "violations": [violation._asdict() for violation in self.nominal.violations],
            "nominal_makespan": self.nominal.makespan,
            "perturbations": self.description,
            "policy": self.policy,
            "seed": self.seed,
            **self.statistics.summary(),
            **({"expected": expected.summary()} if (expected := self.nominal.expected) else {}),
            "bad_run": self.bad_run,
            "rendezvous": [meeting._asdict() for meeting in self.rendezvous],
            "sensitivity": [influence._asdict() for influence in self.sensitivity],
        } | self.recipe.summary()

    def _save_data(self, folder: Path) -> list[Path]:
        paths = [self.nominal.save_plan(folder / "plan.json")] if self.nominal.planner else []
        return [*paths, self.save_runs(folder / "runs.csv")]

    def save_runs(self, path: Path) -> Path:
        rows = self.statistics.rows
        lines = ((number, *row.item()) for number, row in enumerate(rows))
        return save_table(path, ("run", *(rows.dtype.names or ())), lines)

    def __str__(self) -> str:
        statistics, expected = self.statistics, self.nominal.expected
        figures, intervals = self.makespan, statistics.intervals

        def share(name: str) -> str:
            value = percent(getattr(self.statistics, name))
            return f"{value} of runs ({span(intervals[name], percent)})"

        def time(name: str) -> str:
            return f"{duration(figures[name])} ({span(intervals[name], duration)})"

        title = f"{self.scenario.name}: {counted(self.runs, 'run')}, policy {self.policy}"
        verdict = "" if self.feasible else ", INFEASIBLE"
        rows = [
            *zip_longest(["Perturbations"], self.description.split("; "), fillvalue=""),
            ("On paper", duration(self.nominal.makespan) + verdict),
            ("Mean makespan", time("mean")),
            ("Spread (sd)", time("sd")),
            *((name, time(name)) for name in QUANTILES),
            ("Worst 5%, mean", time("worst5")),
            ("Mean cost", self._cost_text()),
            ("Expected saving", expected.saving_text if expected else None),
            ("Plan holds", share("held")),
            ("Empty battery", share("empty_battery")),
            ("Parcels left over", share("lost") if statistics.lost else None),
            ("", ENDS_EARLY if statistics.lost else None),
            ("Delivered", self._delivered_text()),
            ("On time", self._on_time_text()),
            ("Overtime", share("overtime") if statistics.overtime else None),
            *self._causes(),
            ("A bad run", f"replay --run {self.bad_run} --seed {self.seed} --policy {self.policy}"),
        ]
        return facts(f"{title} (95% intervals in brackets)", rows)

    def _cost_text(self) -> str | None:
        cost, interval = self.statistics.cost, self.statistics.cost_intervals["mean"]
        if not cost["max"]:
            return None
        return (
            f"{money(cost['mean'])} ({span(interval, money)}); {money(self.nominal.cost)} on paper"
        )

    def _delivered_text(self) -> str | None:
        parcels = self.statistics.parcels
        fates = {"absent": "for absent customers", "lost": "left over", "skipped": "not planned"}
        rest = [f"{parcels[fate]:.3g} {words}" for fate, words in fates.items() if parcels[fate]]
        share = (
            f"{percent(self.statistics.delivered_share)} of {sum(parcels.values()):,.0f} parcels"
        )
        return f"{share}; on an average day {', '.join(rest)}" if rest else None

    def _on_time_text(self) -> str | None:
        statistics, sites = self.statistics, self.scenario.sites
        if sites.latest[sites.customers].min(initial=math.inf) == math.inf:
            return None
        interval = span(statistics.intervals["on_time"], percent)
        return f"{percent(statistics.on_time)} of deliveries ({interval})"

    def _causes(self) -> list[tuple[str, str]]:
        risks = sorted(self.statistics.flight_risk.items(), key=lambda pair: -pair[1])
        late = [each for each in self.rendezvous if each.added_wait > LEAST_WAIT_SHOWN]
        causes = {
            "Riskiest flights": [f"{flight} {percent(risk)}" for flight, risk in risks if risk],
            "Most often late": [
                f"{site} {percent(risk)}" for site, risk in self.statistics.late_risk.items()
            ],
            "Added waiting": [
                f"{each.flight} at {each.site} {signed(each.added_wait)}" for each in late
            ],
            "Matters most": [f"{each.source} {signed(each.makespan)}" for each in self.sensitivity],
        }
        return [(label, ", ".join(parts[:MOST_SHOWN])) for label, parts in causes.items()]
