"""Random factors on times and batteries."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from scenarios.arrays import Floats
from scenarios.model.table_model import TableModel

MOST = 1000
Ratio = Annotated[float, Field(ge=0, le=MOST)]

# The sets of keys that can describe each distribution, besides the optional mean.
_SHAPES: dict[str, list[set[str]]] = {
    "lognormal": [{"cv"}],
    "gamma": [{"cv"}],
    "uniform": [{"low", "high"}, {"cv"}],
    "triangular": [{"low", "mode", "high"}, {"low", "high"}, {"cv"}],
    "empirical": [{"sample"}],
    "constant": [set()],
}
_SHAPE_KEYS = ("cv", "low", "mode", "high", "sample")
_HALF_WIDTH_PER_CV = {"uniform": math.sqrt(3), "triangular": math.sqrt(6)}


class Factor(TableModel):
    """A random factor. One given by its ``cv`` has mean 1; ``mean`` scales any to another."""

    dist: Literal["lognormal", "gamma", "triangular", "uniform", "empirical", "constant"] = (
        "lognormal"
    )
    cv: Ratio | None = None
    mean: float | None = Field(default=None, gt=0, le=MOST)
    low: Ratio | None = None
    mode: Ratio | None = None
    high: Ratio | None = None
    sample: tuple[Ratio, ...] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key in _SHAPE_KEYS if getattr(self, key) is not None}
        if given not in _SHAPES[self.dist]:
            shapes = (", ".join(k for k in _SHAPE_KEYS if k in s) for s in _SHAPES[self.dist])
            takes = "; or ".join(shapes) or "only a mean"
            has = ", ".join(sorted(given)) or "nothing"
            raise ValueError(f"dist = {self.dist!r} takes {takes}, but has {has}")
        if self.dist in _HALF_WIDTH_PER_CV:
            low, mode, high = self._corners()
            if low < 0:
                most = 1 / _HALF_WIDTH_PER_CV[self.dist]
                raise ValueError(
                    f"cv = {self.cv:g} makes factors negative; keep it below {most:.2f}"
                )
            if not low <= mode <= high:
                raise ValueError(f"expected low <= mode <= high, not {low:g}, {mode:g}, {high:g}")
        if self._unscaled_mean() == 0:
            raise ValueError("the factor is always 0")
        return self

    @property
    def expected(self) -> float:
        return self.mean or self._unscaled_mean()

    @property
    def is_random(self) -> bool:
        return bool(self.cv) or self.low != self.high or len(set(self.sample or ())) > 1

    @property
    def has_effect(self) -> bool:
        return self.is_random or self.expected != 1

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Independent factors."""
        if not self.is_random:
            return np.full(count, self.expected)
        drawn = self._draw_unscaled(rng, count)
        return drawn if self.mean is None else drawn * (self.mean / self._unscaled_mean())

    def _draw_unscaled(self, rng: np.random.Generator, count: int) -> Floats:
        # A tiny cv would make the gamma's shape overflow.
        variance = max((self.cv or 0.0) ** 2, 1e-30)
        if self.dist == "lognormal":
            spread = math.log1p(variance)
            return rng.lognormal(-spread / 2, math.sqrt(spread), count)
        if self.dist == "gamma":
            return rng.gamma(1 / variance, variance, count)
        if self.sample:
            return np.take(self.sample, rng.integers(len(self.sample), size=count))
        low, mode, high = self._corners()
        if self.dist == "uniform" or low == high:
            return rng.uniform(low, high, count)
        return rng.triangular(low, mode, high, count)

    def _corners(self) -> tuple[float, float, float]:
        if self.low is None or self.high is None:
            half_width = (self.cv or 0.0) * _HALF_WIDTH_PER_CV[self.dist]
            return 1 - half_width, 1.0, 1 + half_width
        return self.low, (self.low + self.high) / 2 if self.mode is None else self.mode, self.high

    def _unscaled_mean(self) -> float:
        if self.sample:
            return math.fsum(self.sample) / len(self.sample)
        return 1.0 if self.low is None else sum(self._corners()) / 3

    def __str__(self) -> str:
        if not self.is_random:
            return f"{self.expected:g}"
        if self.sample:
            shape = f"one of {len(self.sample)} values"
        elif self.cv is None:
            shape = f"{self.dist} from {self.low:g} to {self.high:g}"
        else:
            shape = f"{self.dist} with cv {self.cv:g}"
        return shape if math.isclose(self.expected, 1) else f"{shape}, mean {self.expected:.3g}"


def _constant_from_number(value: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return {"dist": "constant", "mean": value} if is_number else value


FactorOrNumber = Annotated[
    Factor, BeforeValidator(_constant_from_number, json_schema_input_type=Factor | float)
]
