"""Which of several plans is best. Every verdict of a study, the twin or a report comes from here.

Safety comes first, then parcels delivered, then deliveries on time, and only then the aim. A plan
loses on one of the first three only if it is clearly worse, by a 95% interval.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Objective
from sim import estimates

Ground = Literal["safety", "parcels", "on_time", "aim"]
ROUNDING = 1e-9

WHY: dict[Ground, str] = {
    "safety": "a plan that is quicker or cheaper empties a battery too often",
    "parcels": "a plan that is quicker or cheaper leaves more parcels over",
    "on_time": "a plan that is quicker or cheaper is late too often",
    "aim": "no rival is quicker or cheaper",
}


class Estimate(NamedTuple):
    """A figure with its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)


@dataclass(frozen=True)
class Standing:
    """What a plan is ranked by."""

    aim: tuple[float, ...]
    risk: Estimate
    """The share of days with an empty battery."""
    lost: Estimate
    """Parcels a day that should have been delivered and were not, absent customers apart."""
    on_time: Estimate
    risk_target: float
    on_time_target: float = 0.0
    lost_by_day: Floats | None = None
    """Given only by plans that met the same days, which are then compared day by day."""

    @property
    def is_unsafe(self) -> bool:
        return self.risk.low > self.risk_target + ROUNDING

    @property
    def is_unpunctual(self) -> bool:
        return self.on_time.high < self.on_time_target - ROUNDING


class Verdict(NamedTuple):
    best: int
    decided_by: Ground
    """What ruled out the rival with the best aim; "aim" if the winner has it."""
    beaten_by: tuple[Ground | None, ...]
    """What each plan lost on."""


def aim_of(
    objective: Objective, penalties: float, makespan: float, cost: float
) -> tuple[float, ...]:
    """Lower is better."""
    return (cost,) if objective.minimize == "cost" else (penalties, makespan, cost)


def on_time_target(scenario: Scenario) -> float:
    """It holds only for hard windows on a day with perturbations of its own."""
    objective, sites = scenario.objective, scenario.sites
    is_hard = objective.late_cost_per_hour is None and scenario.settings.perturbations is not None
    return (
        objective.on_time if is_hard and (sites.latest[sites.customers] < math.inf).any() else 0.0
    )


def rank(standings: Sequence[Standing]) -> Verdict:
    """Of plans that tie, the first wins."""
    left = dict(enumerate(standings))
    beaten: dict[int, Ground] = {}
    tests: dict[Ground, Callable[[Standing, list[Standing]], bool]] = {
        "safety": _less_safe,
        "parcels": _loses_more,
        "on_time": _less_punctual,
    }
    for ground, loses in tests.items():
        rivals = list(left.values())
        beaten |= {number: ground for number, each in left.items() if loses(each, rivals)}
        left = {number: each for number, each in left.items() if number not in beaten}
    best = min(left, key=lambda number: _rounded(left[number].aim))
    tempting = min([best, *beaten], key=lambda number: _rounded(standings[number].aim))
    grounds = (None if n == best else beaten.get(n, "aim") for n in range(len(standings)))
    return Verdict(best, beaten.get(tempting, "aim"), tuple(grounds))


def _rounded(aim: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(float(f"{figure:.10g}") for figure in aim)


def _less_safe(plan: Standing, rivals: list[Standing]) -> bool:
    if not all(rival.is_unsafe for rival in rivals):
        return plan.is_unsafe
    return plan.risk.low > min(rival.risk.value for rival in rivals) + ROUNDING


def _loses_more(plan: Standing, rivals: list[Standing]) -> bool:
    fewest = min(rivals, key=lambda rival: rival.lost.value)
    if plan.lost_by_day is None or fewest.lost_by_day is None:
        return plan.lost.low > fewest.lost.high + ROUNDING
    return estimates.mean_interval(plan.lost_by_day - fewest.lost_by_day)[0] > ROUNDING


def _less_punctual(plan: Standing, rivals: list[Standing]) -> bool:
    if not all(rival.is_unpunctual for rival in rivals):
        return plan.is_unpunctual
    return plan.on_time.high < max(rival.on_time.value for rival in rivals) - ROUNDING
