"""The limits on exact evaluation, and the cores to use."""

import os
from functools import cache
from pathlib import Path

import psutil

from .errors import LimitError

MOST_MEMORY = 8 * 2**30
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def cores() -> int:
    """The cores that this process may use."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@cache
def _installed_memory() -> int:
    total = int(psutil.virtual_memory().total)
    if _CONTAINER_LIMIT.is_file() and (limit := _CONTAINER_LIMIT.read_text().strip()).isdigit():
        return min(total, int(limit))
    return total


def memory_limit() -> int:
    """MOST_MEMORY, or half of the machine's or container's memory if that is less."""
    return min(MOST_MEMORY, _installed_memory() // 2)


def count_text(count: float) -> str:
    """A count that may be astronomical."""
    return f"{round(count):,}" if count < 1e15 else f"over 10^{min(len(str(count)) - 1, 300)}"


def check_size(model: str, states: int, most_states: int, memory: int, advice: str) -> None:
    """Refuse a model that is over the limit on states or on memory."""
    if states > most_states:
        excess = f", and the limit is {most_states:,}"
    elif memory > memory_limit():
        excess = (
            f" and needs {memory / 2**30:,.1f} GB; the limit is {memory_limit() / 2**30:.1f} GB"
        )
    else:
        return
    raise LimitError(f"The {model} has {count_text(states)} states{excess}.", advice=advice)
