"""Several numbers that a kernel works on as one, with the processor's vector instructions.

They add, subtract, multiply and divide lane by lane. LLVM picks the instructions, so any processor
will do. numba's own vectoriser gives up on loops like ours. Each operation is given twice: as plain
Python, for NUMBA_DISABLE_JIT=1, and as instructions for the compiler.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import IS_COMPILED
from .importing import import_scipy_alone

import_scipy_alone()

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

Lanes = Any

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Type(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Type)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Type()


class _PlainLanes(np.ndarray):
    """Like a number, and unlike an array, it is never changed in place."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other


def _lanes(numbers: Any) -> Lanes:
    return np.full(LANES, numbers, float).view(_PlainLanes)


def _operation(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    return intrinsic if IS_COMPILED else lambda _: plain


def _gather_plainly(array: Any, start: int, places: Any, at: int) -> Lanes:
    # Spare lanes may point past the end, and what they read is never used.
    return _lanes(array.take(int(start) + places[at : at + LANES].astype(int), mode="clip"))


def _vector_of(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _INDEX(lane))
    return vector


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [at])


@_operation(_lanes)
def each(typing: Any, number: Any) -> Any:
    """The same number in each lane."""
    return _LANES(types.float64), lambda _, builder, __, given: _vector_of(
        builder, [*given] * LANES
    )


@_operation(lambda array, at: _lanes(array[at : at + LANES]))
def load(typing: Any, array: Any, at: Any) -> Any:
    """array[at], array[at + 1], and so on."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        first = _address(context, builder, array, *given)
        return builder.load(builder.bitcast(first, _VECTOR.as_pointer()), align=8)

    return _LANES(array, types.intp), generate


@_operation(lambda array, lanes: np.copyto(array[:LANES], lanes))
def store(typing: Any, array: Any, lanes: Any) -> Any:
    """Fill the start of an array."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        first = _address(context, builder, array, given[0], _INDEX(0))
        builder.store(given[1], builder.bitcast(first, _VECTOR.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(array, _LANES), generate


@_operation(_gather_plainly)
def gather(typing: Any, array: Any, start: Any, places: Any, at: Any) -> Any:
    """array[start + places[at]], array[start + places[at + 1]], and so on."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        first, numbers = _address(context, builder, array, *given[:2]), []
        place = _address(context, builder, places, *given[2:])
        for lane in range(LANES):
            offset = builder.load(builder.gep(place, [_INDEX(lane)]))
            offset = context.cast(builder, offset, places.dtype, types.intp)
            numbers.append(builder.load(builder.gep(first, [offset])))
        return _vector_of(builder, numbers)

    return _LANES(array, types.intp, places, types.intp), generate


@_operation(lambda left, right, then, otherwise: _lanes(np.where(left > right, then, otherwise)))
def if_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` where left > right, and `otherwise` elsewhere."""

    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *given[:2]), *given[2:])

    return _LANES(*[_LANES] * 4), generate


@_operation(lambda left, right: sum(1 << n for n in range(LANES) if left[n] > right[n]))
def lanes_above(typing: Any, left: Any, right: Any) -> Any:
    """A number whose bit n is set if left > right in lane n."""

    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *given), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_LANES, _LANES), generate


def _define(signs: tuple[Callable[[Any, Any], Any], ...], instruction: str) -> None:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return getattr(builder, instruction)(*given)

    for sign in signs:
        type_callable(sign)(lambda _: lambda a, b=None: _LANES if a == b == _LANES else None)
        lower_builtin(sign, _LANES, _LANES)(generate)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub,), "fsub")
_define((operator.mul,), "fmul")
_define((operator.truediv,), "fdiv")
