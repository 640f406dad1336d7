"""The random numbers of one day. Each source has its own, and none depends on the plan."""

import zlib
from dataclasses import dataclass

import numpy as np

from scenarios.model.factors import Factor


@dataclass(frozen=True)
class Dice:
    seed: int
    number: int

    def generator(self, source: str, entry: int = 0) -> np.random.Generator:
        key = zlib.crc32(source.encode()), entry, self.number, self.seed % 2**64
        # NumPy takes an array of words in half the time, and makes the same generator of it.
        return np.random.default_rng(np.array(key, np.uint32) if max(key) < 2**32 else key)

    def factors(self, source: str, factor: Factor | None, count: int) -> list[float]:
        if factor is None:
            return [1.0] * count
        drawn: list[float] = factor.draw(self.generator(source), count).tolist()
        return drawn


class Factors:
    """The factor on one kind of time, where it is the same all day."""

    def __init__(self, expected: float = 1.0) -> None:
        self.expected = expected

    def take(self, slot: int) -> float:
        return self.expected


class DrawnFactors(Factors):
    """A day's factors on one kind of time, each kept for a site, so that all plans meet the same.

    A slot gives its factor once. A second use, as on a second visit, draws anew.
    """

    def __init__(
        self, dice: Dice, source: str, each: Factor | None, per_day: Factor | None, count: int
    ) -> None:
        super().__init__((each.expected if each else 1.0) * (per_day.expected if per_day else 1.0))
        (self._per_day,) = dice.factors(f"{source}_per_day", per_day, 1)
        self._each = each
        if each is not None:
            self._generator = dice.generator(source)
            self._unused: list[float | None] = each.draw(self._generator, count).tolist()

    def take(self, slot: int) -> float:
        if self._each is None:
            return self._per_day
        factor, self._unused[slot] = self._unused[slot], None
        if factor is None:
            factor = self._each.draw(self._generator, 1).item()
        return factor * self._per_day
