"""The decorators for compiled code, and the random numbers that it draws."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from planners.kernel_cache import keep_between_runs

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]

PUBLIC_NUMBA_ONLY = bool(os.environ.get("TRUCKWING_PUBLIC_NUMBA"))


def _if_offered(**options: bool) -> dict[str, bool]:
    """Those of numba's undocumented options that it still has. They only save time."""
    try:
        offered = [] if PUBLIC_NUMBA_ONLY else dir(numba.core.cpu.CPUTargetOptions)
    except AttributeError:
        offered = []
    return {name: value for name, value in options.items() if name in offered}


_LEAN = _if_offered(_nrt=False, no_cfunc_wrapper=True)


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function that may allocate arrays."""
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    keep_between_runs(compiled)
    return cast(Function, compiled)


def lean_kernel(function: Function) -> Function:
    """Compile a function that neither allocates nor returns an array, nor calls one that does.

    It does without reference counts, which otherwise cost two atomic operations for each array
    of a named tuple at each call, and take long to compile.
    """
    return kernel(function, **_LEAN)


def inner_kernel(function: Function, *, inline: bool = True) -> Function:
    """Compile a lean kernel into each kernel that calls it, with no wrapper for Python."""
    jitable = register_jitable(forceinline=inline, error_model="numpy", **_LEAN)
    return cast(Function, jitable(function))


def random_state(rng: np.random.Generator) -> RandomState:
    """A stream for compiled code, which a ``Generator`` is too slow to be passed into."""
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@lean_kernel
def uniform(state: RandomState) -> float:
    """A number in [0, 1), by SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@lean_kernel
def below(state: RandomState, bound: int) -> int:
    """A whole number in [0, bound)."""
    return int(uniform(state) * bound)


@lean_kernel
def shuffle(state: RandomState, values: NDArray[Any], count: int) -> None:
    """Shuffle the first ``count`` values in place."""
    for last in range(count - 1, 0, -1):
        other = below(state, last + 1)
        values[last], values[other] = values[other], values[last]
