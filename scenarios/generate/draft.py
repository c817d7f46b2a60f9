"""A scenario that is about to be written for someone to edit."""

from dataclasses import dataclass, field
from typing import Any

from ..fields import FieldPath


@dataclass
class Draft:
    """A scenario's keys, the comments to write beside them, and what to tell its author."""

    data: dict[str, Any]
    comments: dict[FieldPath, str]
    notes: list[str] = field(default_factory=list)
