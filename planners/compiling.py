"""Keeping a search of a hundred small functions quick to compile and to call.

The shortcuts are taken only with releases of numba on which they were tried. With any other, the
same search is built through numba's public interface, and finds the same plans more slowly.
"""

from contextlib import suppress
from typing import TypeVar

import numba

from planners.kernel import PUBLIC_NUMBA_ONLY, Function, inner_kernel
from scenarios.errors import warn

Arrays = TypeVar("Arrays")

_NEWEST_TRIED = (0, 68)


def subroutine(function: Function) -> Function:
    """A lean kernel that only kernels call, and that is built and cached as part of them."""
    return inner_kernel(function, inline=False)


@subroutine
def by_reference(arrays: Arrays) -> Arrays:
    """A named tuple to hand to subroutines, good until the calling kernel returns."""
    return arrays


if not PUBLIC_NUMBA_ONLY and numba.version_info.short <= _NEWEST_TRIED:
    with suppress(ImportError, AttributeError, TypeError):
        from planners.numba_internals import by_reference, subroutine

if not PUBLIC_NUMBA_ONLY and subroutine.__module__ == __name__:
    warn(
        f"with numba {numba.__version__} the search is many times slower, so a time limit gives "
        "worse plans; for full speed, install numba {}.{}".format(*_NEWEST_TRIED)
    )

__all__ = ["by_reference", "subroutine"]
