"""Time factors from logged durations: those of many days, and the one of today.

A duration is its usual time, times a factor of its own, times one for the whole day.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from scenarios.arrays import Floats
from scenarios.model.factors import MOST, Factor
from sim import estimates
from sim.estimates import Interval
from sim.observed.pace.logged_durations import Duration

FEWEST = 5
"""No factor is fitted to fewer durations than this."""
INCIDENT_RATIO, INCIDENT_SPREADS = 2.0, 5.0
"""A duration beyond both, in medians and in spreads of the logarithm, holds an incident."""
SIGNIFICANCE = 0.05
CLEARLY_LIKELIER = 2.0
"""The gain in log-likelihood for which a gamma is preferred to a lognormal."""


class Ratios(NamedTuple):
    """One day's durations of one source, each over its usual time."""

    values: Floats
    rounding: Floats
    """The variance that each gets from the resolution of the log's times."""

    @classmethod
    def of(cls, durations: Iterable[Duration], resolution: float) -> "Ratios":
        """Activities that are too short for the log's clock are left out."""
        rows = [(each.seconds, each.usual, max(each.resolution, resolution)) for each in durations]
        seconds, usual, coarse = np.array([r for r in rows if r[1] >= r[2]]).reshape(-1, 3).T
        return cls(seconds / usual, (coarse / usual) ** 2 / 6)

    def up_to(self, most: float) -> "Ratios":
        return Ratios(self.values[self.values <= most], self.rounding[self.values <= most])


class Fit(NamedTuple):
    """A factor, as the logs show it."""

    dist: str
    mean: float
    interval: Interval
    """Of the mean, at 95%."""
    cv: float
    day_cv: float | None
    """None if the days do not differ by more than chance."""
    durations: int
    left_out: int
    """The durations that are too long to be ordinary."""


def fit(days: Sequence[Ratios]) -> Fit | None:
    """By the method of moments, with an F test for a factor of the day. None for too few rows."""
    logged = sum(len(day.values) for day in days)
    if logged < FEWEST:
        return None
    most = _ordinary_limit(np.concatenate([day.values for day in days]))
    days = [kept for day in days if (kept := day.up_to(most)).values.any()]
    if not days:
        return None
    values = np.concatenate([day.values for day in days])
    if day_cv := _day_cv(days):
        independent = np.array([day.values.mean() for day in days])
    else:
        independent, days = values, [Ratios(values, np.concatenate([d.rounding for d in days]))]
    rounding = np.concatenate([day.rounding / day.values.mean() ** 2 for day in days]).mean()
    cv = math.sqrt(max(0.0, _variance_within(days) - rounding))
    dist = _likelier(np.concatenate([day.values / day.values.mean() for day in days]), cv)
    mean, interval = estimates.mean(independent), estimates.mean_interval(independent)
    return Fit(dist, mean, interval, cv, day_cv, len(values), logged - len(values))


def _ordinary_limit(values: Floats) -> float:
    median, one_spread_up = np.quantile(values, (0.5, 0.84))
    if median == 0:
        return math.inf
    return float(median * max(INCIDENT_RATIO, (one_spread_up / median) ** INCIDENT_SPREADS))


def _variance_within(days: Sequence[Ratios]) -> float:
    """Of the values, each relative to the mean of its day."""
    squares = sum(float(np.sum((day.values / day.values.mean() - 1) ** 2)) for day in days)
    return squares / max(1, sum(len(day.values) - 1 for day in days))


def _day_cv(days: Sequence[Ratios]) -> float | None:
    counts = np.array([len(day.values) for day in days])
    freedom = len(days) - 1, int(counts.sum()) - len(days)
    if min(freedom) < 1:
        return None
    means = np.array([day.values.mean() for day in days])
    between = float(np.var(means / means.mean(), ddof=1))
    by_chance = max(_variance_within(days) * float(np.mean(1 / counts)), 1e-12)
    if special.fdtrc(*freedom, between / by_chance) > SIGNIFICANCE:
        return None
    return math.sqrt((between - by_chance) / (1 + by_chance))


def _likelier(values: Floats, cv: float) -> str:
    """Lognormal or gamma, for values of mean 1."""
    if cv < 1e-3 or not values.all():
        return "lognormal"
    logs, shape = np.log(values), 1 / cv**2
    lognormal = -logs.mean() - math.log(2 * math.pi * math.e * logs.var()) / 2
    gamma = shape * math.log(shape) - math.lgamma(shape) + (shape - 1) * logs.mean() - shape
    return "gamma" if (gamma - lognormal) * len(values) > CLEARLY_LIKELIER else "lognormal"


def factor_of_today(prior: Factor, own: Factor | None, today: Ratios) -> Factor:
    """The day's factor, given its durations so far: Bayes' rule with both taken as lognormal.

    ``own`` is the factor that each activity draws anew.
    """
    if not (prior.is_random and today.values.any()):
        return prior
    today = today.up_to(_ordinary_limit(today.values))
    values = today.values / (own.expected if own else 1.0)
    scatter = max(_cv(own) ** 2 + today.rounding.mean(), _variance_within([today]))
    noise, spread = math.log1p(scatter / len(values)), math.log1p(_cv(prior) ** 2)
    trust = spread / (spread + noise)
    centre = (1 - trust) * (math.log(prior.expected) - spread / 2)
    centre += trust * (math.log(values.mean()) + noise / 2)
    left = (1 - trust) * spread
    return Factor(mean=min(math.exp(centre + left / 2), MOST), cv=math.sqrt(math.expm1(left)))


def _cv(factor: Factor | None) -> float:
    if factor is None or factor.cv is not None:
        return (factor and factor.cv) or 0.0
    drawn = factor.draw(np.random.default_rng(0), 4096)
    return float(drawn.std() / drawn.mean())
