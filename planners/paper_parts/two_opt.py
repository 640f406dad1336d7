"""Plain 2-opt (Croes 1958), for the papers that name it."""

from planners.kernel import lean_kernel
from scenarios.arrays import Floats, Ints

BETTER = 1 - 1e-12
"""A time is better only below this share of another, so that rounding cannot make moves cycle."""


@lean_kernel
def reverse(path: Ints, first: int, last: int) -> None:
    """Reverse the stretch between two positions, both included."""
    for step in range((last - first + 1) // 2):
        path[first + step], path[last - step] = path[last - step], path[first + step]


@lean_kernel
def two_opt_pass(times: Floats, path: Ints, count: int) -> bool:
    """Reverse each inner stretch of ``path[:count]`` that shortens it; True if there was one.

    A stretch is timed both ways as it grows, so asymmetric times cost nothing extra. Quadratic.
    """
    improved = False
    for first in range(1, count - 2):
        forwards = backwards = 0.0
        for last in range(first + 1, count - 1):
            forwards += times[path[last - 1], path[last]]
            backwards += times[path[last], path[last - 1]]
            before, after = path[first - 1], path[last + 1]
            kept = times[before, path[first]] + forwards + times[path[last], after]
            turned = times[before, path[last]] + backwards + times[path[first], after]
            if turned < kept * BETTER:
                reverse(path, first, last)
                forwards, backwards = backwards, forwards
                improved = True
    return improved
