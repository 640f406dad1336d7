"""The matrices that the search reads, with each kept once."""

import numpy as np

from planners.closed_legs import longest_open
from scenarios.arrays import Floats

ROWS_AT_ONCE = 64


class Layers:
    """Collects matrices. One that is a multiple of another is known by that one and a factor."""

    def __init__(self) -> None:
        self._matrices: list[Floats] = []
        self._found: dict[int, tuple[Floats, int, int, float]] = {}

    def add(self, matrix: Floats) -> tuple[int, int, float]:
        """Its layer, that of its transpose, and the factor.

        Both are kept so that all the legs of one customer lie in rows, which the cache favours.
        """
        if id(matrix) not in self._found:
            layer, factor = self._find(matrix)
            inward, ratio = self._find(self._matrices[layer].T)
            assert np.isclose(ratio, 1)
            self._found[id(matrix)] = matrix, layer, inward, factor
        return self._found[id(matrix)][1:]

    def longest(self, layer: int) -> float:
        return longest_open(self._matrices[layer])

    def has_closed_legs(self) -> bool:
        return any(matrix.max() == np.inf for matrix in self._matrices)

    def stacked(self, closed: dict[int, float]) -> Floats:
        """All layers, with finite values for the closed legs: those given, or else long ones."""
        if len(self._matrices) == 1 and not self.has_closed_legs():
            return np.require(self._matrices[0], float, ["C", "W"])[np.newaxis]
        stack = np.empty((len(self._matrices), *self._matrices[0].shape))
        for layer, matrix in enumerate(self._matrices):
            stack[layer] = matrix
            stack[layer][matrix == np.inf] = closed.get(layer, 2 * self.longest(layer))
        return stack

    def _find(self, matrix: Floats) -> tuple[int, float]:
        longest = longest_open(matrix)
        for layer, known in enumerate(self._matrices):
            factor = longest / self.longest(layer) if longest and self.longest(layer) else 1.0
            if all(
                np.allclose(
                    matrix[row : row + ROWS_AT_ONCE],
                    known[row : row + ROWS_AT_ONCE] * factor,
                    1e-13,
                    0,
                )
                for row in range(0, len(matrix), ROWS_AT_ONCE)
            ):
                return layer, factor
        self._matrices.append(matrix)
        return len(self._matrices) - 1, 1.0
