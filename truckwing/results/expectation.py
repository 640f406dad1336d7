"""What to expect of a plan on the real day: the figures that a summary leads with."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario
from sim import estimates
from sim.estimates import Interval
from sim.ranking import on_time_target
from sim.statistics import Statistics
from truckwing.formatting import counted, duration, money, percent, span
from truckwing.time_of_day import format_clock, start_of


@dataclass(frozen=True, repr=False, eq=False)
class Expectation:
    """From days that took no part in choosing the plan."""

    scenario: Scenario
    statistics: Statistics
    ground: Statistics | None
    """Ground vehicles alone, on the first of the same days."""

    @property
    def risk_target(self) -> float:
        return self.scenario.objective.risk

    @property
    def mean(self) -> float:
        """Of the scenario's aim: seconds or money."""
        return estimates.mean(self.statistics.aims)

    @property
    def range(self) -> Interval:
        """The aim lies within it on nine days in ten."""
        return _range(self.statistics.aims)

    @property
    def risk(self) -> float:
        return self.statistics.empty_battery

    @property
    def misses_target(self) -> bool:
        """Whether the days show clearly that the plan is too risky, or late too often."""
        standing = self.statistics.standing()
        return standing.is_unsafe or standing.is_unpunctual

    @cached_property
    def saving(self) -> tuple[float, Interval] | None:
        """The share of the aim of ground vehicles alone that is saved, with its 95% interval."""
        if self.ground is None or not (alone := estimates.mean(self.ground.aims)):
            return None
        own = self.statistics.aims[: self.ground.runs]
        ratio = estimates.mean(own) / alone
        # The delta method, for the ratio of two means from the same days.
        low, high = estimates.mean_interval((own - ratio * self.ground.aims) / alone)
        return 1 - ratio, (1 - ratio - high, 1 - ratio - low)

    def summary(self) -> dict[str, Any]:
        statistics = self.statistics
        saving, interval = self.saving or (None, None)
        return {
            "runs": statistics.runs,
            "makespan": _figures(statistics.makespans),
            "cost": _figures(statistics.costs),
            "risk": self.risk,
            "risk_interval": list(statistics.intervals["empty_battery"]),
            "on_time": statistics.on_time,
            "delivered_share": statistics.delivered_share,
            "misses_target": self.misses_target,
            "saving": saving,
            "saving_interval": interval and list(interval),
        }

    def facts(self) -> list[tuple[str, str | None]]:
        statistics, rows = self.statistics, []
        if statistics.by_cost:
            rows.append(("Expected cost", self._spread(statistics.costs, money)))
        finish = self._spread(statistics.makespans, duration)
        if (start := start_of(self.scenario)) is not None:
            clock = format_clock(start, statistics.makespan["mean"], with_seconds=False)
            finish = f"{clock}, after {finish}"
        lost = statistics.parcels["lost"]
        return [
            *rows,
            ("Expected finish", finish),
            ("Risk", self.risk_text),
            ("On time", self.on_time_text),
            ("Left over", f"{lost:.3g} parcels a day, absent customers apart" if lost else None),
            ("Expected saving", self.saving_text),
        ]

    @property
    def risk_text(self) -> str:
        statistics, target = self.statistics, f"the target of {100 * self.risk_target:g}%"
        if not statistics.flight_risk:
            return "no drone flies, so no battery can run empty"
        low, high = statistics.intervals["empty_battery"]
        if self._is_certain:
            return "a battery runs EMPTY" if self.risk else "no battery runs empty"
        verdict = f"so few days cannot prove {target}"
        if self.risk_target == 1:
            verdict = "no target was set"
        elif low > self.risk_target:
            verdict = f"{target} is NOT met"
        elif high <= self.risk_target:
            verdict = f"{target} is met"
        elif self.risk <= self.risk_target and high < 3 * self.risk_target:
            verdict = f"in line with {target}"
        found = f"{percent(self.risk)} of {counted(statistics.runs, 'day')}"
        return f"an empty battery on {found} ({span((low, high), percent)}): {verdict}"

    @property
    def on_time_text(self) -> str | None:
        sites = self.scenario.sites
        if not np.isfinite(sites.latest[sites.customers]).any():
            return None
        text = f"{percent(self.statistics.on_time)} of deliveries"
        if self.statistics.standing().is_unpunctual:
            text += f": the target of {100 * on_time_target(self.scenario):g}% is NOT met"
        return text

    @property
    def saving_text(self) -> str | None:
        if self.saving is None or self.ground is None or self.ground is self.statistics:
            return None
        saving, interval = self.saving
        alone = (money if self.statistics.by_cost else duration)(estimates.mean(self.ground.aims))
        doubt = "" if self._is_certain else f" ({span(interval, percent)})"
        return f"{percent(saving)}{doubt} against ground vehicles alone ({alone})"

    @property
    def _is_certain(self) -> bool:
        table = self.scenario.settings.perturbations
        return table is not None and not table.is_random

    def _spread(self, sample: Floats, write: Any) -> str:
        mean: str = write(estimates.mean(sample))
        return mean if self._is_certain else f"{mean} (9 days in 10: {span(_range(sample), write)})"


def _range(sample: Floats) -> Interval:
    low, high = np.quantile(sample, (0.05, 0.95)).tolist()
    return low, high


def _figures(sample: Floats) -> dict[str, float]:
    return dict(zip(("mean", "p05", "p95"), (estimates.mean(sample), *_range(sample)), strict=True))
