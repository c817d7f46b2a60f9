"""Timing and reporting, shared by the benchmarks."""

import time
from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


def best_of(repeats: int, work: Callable[[], Answer]) -> tuple[float, Answer]:
    """The shortest time in seconds, after one run that compiles and warms the caches."""
    answer, times = work(), []
    for _ in range(repeats):
        begun = time.perf_counter()
        work()
        times.append(time.perf_counter() - begun)
    return min(times), answer


def show(what: str, figure: float, unit: str = "×", target: str = "") -> None:
    """Print one line of results."""
    print(
        f"  {what:68}{figure:10.3g} {unit}{f'  (target: {target})' if target else ''}", flush=True
    )


def check_agreement(what: str, ours: float, theirs: float, margin: float) -> None:
    """Stop if two answers differ: a ratio of times would then mean nothing."""
    if not abs(ours - theirs) <= margin:
        raise SystemExit(f"{what} gives {theirs!r}, and casevac {ours!r}.")
