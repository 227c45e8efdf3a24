"""How kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., object])

# Without the GIL, tasks run side by side. With NumPy's error model, a division by zero is one
# curve's NaN and not the whole date's exception. Fused multiply-adds are the only liberty taken.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return cast(_Function, numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def step(function: _Function) -> _Function:
    """Compile a function that only kernels call. It may not allocate arrays.

    Having no reference counts to keep makes such calls nearly free.
    """
    compiler = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, **_OPTIONS)
    return cast(_Function, compiler(function))
