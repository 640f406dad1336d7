"""What a search is told about a day that will not go to plan.

An ``ExpectedDay`` is a scenario whose times are the expected ones. Its ``Outlook`` says how far
they may stray, and so what margin a flight needs. Any other scenario has the calm outlook, which
asks for none.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario


class Spread(NamedTuple):
    """Coefficients of variation of one kind of time."""

    each: float = 0.0
    """Drawn anew for every leg or action, so that many of them even out."""
    per_day: float = 0.0
    """Shared by all such times of a day."""

    def variance(self, total: float, squares: float) -> float:
        """Of a sum of times, given their total and the total of their squares."""
        return self.each**2 * squares + (self.per_day * total) ** 2


class Outlook(NamedTuple):
    """Numbers and arrays only, so that a kernel can take it."""

    caution: Floats
    """By site: the standard deviations that a flight to it keeps in hand. A flight to several
    customers takes the highest."""
    road: Spread
    flight: Spread
    service: Spread
    handling: Spread
    wear: float
    """The share of the expected battery that a worn one lacks, at the caution in force."""
    winds: Floats
    """Rows of m/s towards the east and the north: the worst winds that every flight must outlast.
    Empty if there is no wind."""
    still_air: Floats
    """Metres between sites, for those winds. The scenario's own allow for the expected wind."""
    groundings: Floats
    """Rows of start and end, sorted and apart, between which no launch begins."""

    @property
    def is_calm(self) -> bool:
        """Whether a search may ignore it."""
        return not (self.caution.any() or self.wear or len(self.winds) or len(self.groundings))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExpectedDay(Scenario):
    outlook: Outlook


def outlook_of(scenario: Scenario) -> Outlook:
    if isinstance(scenario, ExpectedDay):
        return scenario.outlook
    steady, none = Spread(), np.zeros((0, 2))
    caution = np.zeros(len(scenario.sites))
    return Outlook(caution, steady, steady, steady, steady, 0.0, none, none, none)


def overrun(mean: float, variance: float, caution: float) -> float:
    """How far a sum of times passes its mean, ``caution`` standard deviations into its tail.

    Delays are skewed. The second term is that of Cornish and Fisher (1938) for a lognormal sum.
    """
    skew = max(0.0, caution**2 - 1) / 2 * variance / max(mean, 1e-9)
    return caution * math.sqrt(variance) + skew
