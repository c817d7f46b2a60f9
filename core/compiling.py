"""How the kernels, the inner loops of the simulator and the exact models, are compiled.

With NUMBA_DISABLE_JIT=1 they run as plain Python, so that a debugger can step through them. This
module alone uses private parts of numba.
"""

import ctypes
import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np

from . import progress
from .arrays import IS_COMPILED
from .fingerprint import fingerprint
from .importing import import_scipy_alone

import_scipy_alone()

import numba
from llvmlite import ir
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: on tuples of arrays it would cost more
# than the arithmetic. Without the GIL, plain threads run them on all cores.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_THIS_FILE = hashlib.sha256(Path(__file__).read_bytes()).digest()


def _field_names(kind: Any) -> tuple[Any, ...]:
    """Those of the named tuples in an argument's type, which numba knows only by their class."""
    parts = kind.types if isinstance(kind, numba.types.BaseTuple) else ()
    return getattr(kind, "fields", ()) if parts else (), *map(_field_names, parts)


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache on disk, in which a damaged or unwritable file only costs a compilation."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        arguments = getattr(signature, "args", signature)
        return super()._index_key(signature, codegen), tuple(map(_field_names, arguments))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Not before now, since a kernel may use names that are defined below it.
        self._cache_file._source_stamp = _THIS_FILE, fingerprint(self._py_func)
        try:
            found = super().load_overload(signature, context)
        except MemoryError:
            raise
        except Exception:  # Unpickling a truncated file can raise almost anything.
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            progress.report(progress.COMPILING, 0)
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """A function that only kernels call. It is optimised and assembled once, as part of them.

    numba would do both for each function and all that it calls, which is half of the wait.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _PartCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


_PART_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": _PartCompiler}


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk where that is writable."""
    if not IS_COMPILED:  # Compiled code wraps round, and divides by 0, without a warning.
        return np.errstate(all="ignore")(function)
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function for kernels alone. Python must not call it: it has no entry point."""
    return cast(Function, numba.njit(**_PART_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, for a short function that is copied into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_PART_OPTIONS)(function))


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


def _call_address_plainly(address: int) -> None:
    ctypes.CFUNCTYPE(None)(int(address))()


# Calls a C function `void f(void)`, which is how a kernel reaches a user's Python policy.
call_address: Callable[[int], None] = (
    intrinsic(_call_address) if IS_COMPILED else _call_address_plainly
)
