"""Let one compiled function lend its named tuples to another, as a pointer each.

numba would pass every field of every array separately, which for the simulator is hundreds of
arguments to each call. Writing and optimising that code would be much of the wait to compile.
"""

from typing import Any

from .importing import import_scipy_alone

import_scipy_alone()

from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
)


class Borrowed(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple. Its fields can be read, but it cannot be unpacked."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Borrowed({target})")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"Borrowed{self.target.instance_class.__name__}", (self._code,)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.promote if other == self.target else None


def lent(kind: Any) -> Any:
    """The type that a called function gets.

    A tuple of tuples lends each, and so can still be unpacked. A constant loses its value, so that
    one version of the function serves every call.
    """
    if not isinstance(kind, types.BaseNamedTuple):
        return types.unliteral(kind)
    if all(isinstance(field, types.BaseNamedTuple | Borrowed) for field in kind):
        return types.NamedTuple([lent(field) for field in kind], kind.instance_class)
    return Borrowed(kind)


@register_model(Borrowed)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Borrowed) -> None:
        super().__init__(manager, kind, manager[kind.target].get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Borrowed

    def generic_resolve(self, kind: Borrowed, name: str) -> Any:
        field = dict(zip(kind.target.fields, kind.target, strict=True)).get(name)
        return Borrowed(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(Borrowed)
def _read_field(context: Any, builder: Any, kind: Borrowed, pointer: Any, name: str) -> Any:
    position = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, position)
    return field if isinstance(kind.target[position], types.BaseNamedTuple) else builder.load(field)


@lower_cast(types.BaseNamedTuple, Borrowed)
def _lend(context: Any, builder: Any, source: Any, target: Borrowed, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)


@lower_cast(types.NamedTuple, types.NamedTuple)
def _lend_each(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    fields = zip(cgutils.unpack_tuple(builder, value), source, target, strict=True)
    return context.make_tuple(builder, target, [context.cast(builder, *each) for each in fields])
