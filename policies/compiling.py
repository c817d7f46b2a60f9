"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: on tuples of arrays it would cost more
# than the arithmetic. Without the GIL, plain threads run them on all cores.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk where that is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function for kernels alone. Python must not call it: it has no entry point."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, for a short function that is copied into its callers."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )


@inlined
def sum_of(values: Any) -> float:
    """A vector's sum. NumPy's own reductions may allocate, which kernels cannot."""
    total = 0.0
    for value in values:
        total += value
    return total


def merged(function: Function) -> Function:
    """For a long function with one caller. Merging it before typing saves compiling it twice."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _call_address(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.FunctionType(ir.VoidType(), []).as_pointer()
        builder.call(builder.inttoptr(arguments[0], pointer), [])
        return context.get_dummy_value()

    return numba.void(numba.int64), generate


# Calls a C function `void f(void)`, which is how a kernel reaches a user's Python policy.
call_address: Callable[[int], None] = intrinsic(_call_address)
