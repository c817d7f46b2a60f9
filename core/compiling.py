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
from llvmlite import binding, ir
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic

from .borrowing import lent

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: on tuples of arrays it would cost more
# than the arithmetic. Without the GIL, plain threads run them on all cores.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOURCES = Path(__file__), Path(__file__).with_name("borrowing.py")
_THESE_FILES = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).digest()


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
        self._cache_file._source_stamp = _THESE_FILES, fingerprint(self._py_func)
        try:
            # numba would first load all that compiling needs, which takes a quarter of a second.
            found = self._load_overload(signature, context)
        except MemoryError:
            raise
        except Exception:  # Unpickling a truncated file can raise almost anything.
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            context.refresh()
            progress.report(progress.COMPILING, 0)
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Library):
    """A function that only kernels call. It is linked, optimised and assembled as part of them.

    numba would do all three for each function and all that it calls, which is most of the wait.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Its code, with that of all that it calls."""
        libraries = [self]
        for library in libraries:  # The list grows, until it holds them all.
            called = library._linking_libraries if isinstance(library, _Part) else ()
            libraries += [each for each in dict.fromkeys(called) if each not in libraries]
        module = super()._get_module_for_linking().clone()
        for library in libraries[1:]:  # Callers come first, as LLVM drops what nothing calls.
            module.link_in(JITCodeLibrary._get_module_for_linking(library), preserve=True)
        return module

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Whole(_Library):
    """A kernel, with all the parts that it calls."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.enable_object_caching()

    def _optimize_final_module(self) -> None:
        # Most loops here are over a few places, so unrolling them would only lengthen the wait.
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_interleaving = False
        tuning.loop_vectorization = tuning.slp_vectorization = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


def _compiler_into(library: type[_Library]) -> type[Compiler]:
    class Into(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return Into


def _part(function: Function, **options: Any) -> Function:
    if not IS_COMPILED:
        return function
    options |= {"no_cpython_wrapper": True, "pipeline_class": _compiler_into(_Part)}
    part = numba.njit(**_OPTIONS, **options)(function)
    template_for = part.get_call_template
    part.get_call_template = lambda given, named: template_for(tuple(map(lent, given)), named)
    return cast(Function, part)


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk where that is writable."""
    if not IS_COMPILED:  # Compiled code wraps round, and divides by 0, without a warning.
        return np.errstate(all="ignore")(function)
    compiled = numba.njit(pipeline_class=_compiler_into(_Whole), **_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function for kernels alone. Python must not call it: it has no entry point."""
    return _part(function)


def inlined(function: Function) -> Function:
    """Like `inner`, for a short function that is copied into its callers."""
    return _part(function, forceinline=True)


@inlined
def sum_of(values: Any) -> float:
    """A vector's sum. NumPy's own reductions may allocate, which kernels cannot."""
    total = 0.0
    for value in values:
        total += value
    return total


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
