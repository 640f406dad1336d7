"""Estimates from a sample of runs, each with a 95% confidence interval."""

import math

import numpy as np
from scipy import special

from scenarios.arrays import Floats

Interval = tuple[float, float]
TAIL = 0.025
NORMAL_QUANTILE = float(special.ndtri(1 - TAIL))


def deviation(sample: Floats) -> float:
    # Identical runs have no spread at all, although their mean may be off by a rounding.
    return float(np.std(sample - sample[0], ddof=1)) if len(sample) > 1 else 0.0


def mean(sample: Floats) -> float:
    return float(sample[0] + np.mean(sample - sample[0]))


def mean_interval(sample: Floats) -> Interval:
    """By Student's t."""
    quantile = float(special.stdtrit(max(1, len(sample) - 1), 1 - TAIL))
    half = quantile * deviation(sample) / math.sqrt(len(sample))
    return mean(sample) - half, mean(sample) + half


def deviation_interval(sample: Floats) -> Interval:
    """From the mean of the squared deviations, which needs no normal sample."""
    count = len(sample)
    low, high = mean_interval((sample - mean(sample)) ** 2 * count / max(1, count - 1))
    return math.sqrt(max(0.0, low)), math.sqrt(high)


def quantile_interval(ordered: Floats, level: float) -> Interval:
    """Between two order statistics of a sorted sample; its extremes where it is too small."""
    count = len(ordered)
    below = special.bdtr(np.arange(count), count, level)
    low, high = np.searchsorted(below, [TAIL, 1 - TAIL])
    return float(ordered[max(low - 1, 0)]), float(ordered[min(high, count - 1)])


def tail_terms(sample: Floats, share: float) -> Floats:
    """Terms whose mean is that of the worst ``share`` of runs (Rockafellar and Uryasev 2000)."""
    threshold = np.quantile(sample, 1 - share, method="inverted_cdf")
    return np.asarray(threshold + np.maximum(sample - threshold, 0) / share)


def share_interval(hits: int, count: int) -> Interval:
    """By Wilson (1927), with the exact lower end for up to three hits, where his is far too high.

    One empty battery in ten days would else prove a risk over 1% (Brown, Cai and DasGupta 2001).
    """
    squared = NORMAL_QUANTILE**2
    centre = (hits + squared / 2) / (count + squared)
    half = (
        NORMAL_QUANTILE * math.sqrt(hits * (count - hits) / count + squared / 4) / (count + squared)
    )
    low = centre - half if hits > 3 else float(special.betaincinv(hits, count - hits + 1, TAIL))
    return (low if hits else 0.0), (centre + half if hits < count else 1.0)
