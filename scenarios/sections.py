"""What a key of the schema can declare about itself, so that readers and writers need no list."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel

Marker = TypeVar("Marker")


@dataclass(frozen=True)
class Section:
    """A key that holds a table of keys, or with `row`, a list of them."""

    example: str  # What to add if it is missing.
    titles: tuple[str, ...]  # Of its sheet in a workbook.
    row: str | None = None  # What one of the list is called.
    bare_key: str | None = None  # The key meant by a column that is headed by a class alone.


@dataclass(frozen=True)
class Cell:
    """How a table's cell is read if it is no plain number.

    The kinds are "text", "list", "time", "moment", "rate" and "share".
    """

    kind: str


@dataclass(frozen=True)
class Refers:
    """The key's value holds names from another section. If `is_keyed`, they label its numbers."""

    section: str
    is_keyed: bool = False


@dataclass(frozen=True)
class Feature:
    """A key that not every method models. It counts once it differs from its default."""

    name: str | None = None  # If not the key itself.
    is_used: Callable[[Any, Any], bool] | None = None  # Of the record and the whole document.


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _within(part)


@cache
def _parts(record: type[BaseModel], key: str) -> tuple[Any, ...]:
    field = record.model_fields[key]
    return *field.metadata, *_within(field.annotation)


def marker(record: type[BaseModel], key: str, kind: type[Marker]) -> Marker | None:
    """What a record's key declares of this kind, if anything."""
    return next((part for part in _parts(record, key) if isinstance(part, kind)), None)


@cache
def marked(record: type[BaseModel], kind: type[Marker]) -> dict[str, Marker]:
    """The record's keys that declare something of this kind."""
    return {key: found for key in record.model_fields if (found := marker(record, key, kind))}


def record_of(record: type[BaseModel], key: str) -> type[BaseModel]:
    """The kind of record that a section holds."""
    return next(p for p in _parts(record, key) if isinstance(p, type) and issubclass(p, BaseModel))


def spelt(key: str) -> str:
    """A key as files have it: `class`, which Python must call `class_`."""
    return key.removesuffix("_")
