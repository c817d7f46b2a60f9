"""A digest of everything that goes into a kernel's machine code.

numba builds the functions that a kernel calls, and the constants that they read, into its code. Yet
it renews its cache only when the kernel's own file changes. So the names that a kernel uses are
followed here, from function to function, wherever they were defined.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = __name__.partition(".")[0]


def fingerprint(function: Callable[..., Any]) -> bytes:
    """It changes if the function would compile differently, and not with other edits."""
    return hashlib.sha256(repr(list(_function_parts(function, set()))).encode()).digest()


def _code_parts(code: CodeType) -> Iterator[object]:
    yield code.co_code, code.co_names, code.co_varnames, code.co_argcount
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_parts(constant)
        else:
            yield sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant


def _names_in(code: CodeType) -> list[str]:
    """Its globals and attributes, with those of the functions defined inside it."""
    nested = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names_in(c))
    return [*code.co_names, *nested]


def _function_parts(function: Any, seen: set[object]) -> Iterator[object]:
    yield function.__qualname__
    if function in seen:
        return
    seen.add(function)
    yield from _code_parts(function.__code__)
    names, known = _names_in(function.__code__), function.__globals__
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    for value in (function.__defaults__, *cells, *(known[n] for n in names if n in known)):
        yield from _value_parts(value, names, seen)


def _value_parts(value: Any, names: list[str], seen: set[object]) -> Iterator[object]:
    if isinstance(value, ModuleType | type):
        yield value.__name__, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
        home = value.__name__ if isinstance(value, ModuleType) else value.__module__
        if home.partition(".")[0] not in ("numpy", "math", "builtins"):
            for name in names:  # Any of them may be read from it, as in `incident.FLEXIBLE`.
                if name in vars(value) and not hasattr(value, "_fields"):
                    rest = [other for other in names if other != name]
                    yield from _value_parts(vars(value)[name], rest, seen)
    elif hasattr(value, "py_func"):
        yield sorted(value.targetoptions.items())
        yield from _function_parts(value.py_func, seen)
    elif callable(value) and isinstance(plain := inspect.unwrap(value), FunctionType):
        yield plain.__qualname__
        if plain.__module__.partition(".")[0] == _PACKAGE:  # An intrinsic, which writes the code.
            yield hashlib.sha256(Path(inspect.getfile(plain)).read_bytes()).digest()
    elif isinstance(value, np.ndarray | np.void):
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _value_parts(item, names, seen)
    else:
        yield value
