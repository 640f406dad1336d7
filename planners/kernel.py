"""The decorators for compiled code, and the random numbers that it draws."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def lean_kernel(function: Function) -> Function:
    """Compile a function that neither allocates nor returns an array, nor calls one that does.

    It does without reference counts, which otherwise cost two atomic operations for each array
    of a named tuple at each call, and take long to compile.
    """
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def inner_kernel(function: Function) -> Function:
    """Compile a lean kernel into each kernel that calls it, with no wrapper for Python."""
    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return cast(Function, register_jitable(forceinline=True, **options)(function))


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
