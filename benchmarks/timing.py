"""Timing and reporting, shared by the benchmarks."""

import time
from collections.abc import Callable
from statistics import median
from typing import TypeVar

Answer = TypeVar("Answer")
Timer = Callable[[], float]  # Does some work, and returns the seconds that count.

PAIRS = 5


def timer(work: Callable[[], object], calls: int = 1) -> Timer:
    """Times a call, as the mean of `calls` in a row."""

    def seconds() -> float:
        begun = time.perf_counter()
        for _ in range(calls):
            work()
        return (time.perf_counter() - begun) / calls

    return seconds


def median_of(repeats: int, work: Callable[[], Answer]) -> tuple[float, Answer]:
    """The median time in seconds, after one run that compiles and warms the caches."""
    answer = work()
    return median(timer(work)() for _ in range(repeats)), answer


def show_ratio(what: str, top: Timer, bottom: Timer, target: str = "", pairs: int = PAIRS) -> float:
    """Time the two in turns, and print the median of top ÷ bottom with its range."""
    times = [(top(), bottom()) if k % 2 else (bottom(), top())[::-1] for k in range(pairs)]
    ratios = [above / below for above, below in times]
    seconds = " ÷ ".join(f"{median(side):.3g} s" for side in zip(*times, strict=True))
    show(what, median(ratios), f"× ({min(ratios):.3g} to {max(ratios):.3g}; {seconds})", target)
    return median(ratios)


def show(what: str, figure: float, unit: str = "×", target: str = "") -> None:
    """Print one line of results."""
    print(
        f"  {what:68}{figure:10.4g} {unit}{f'  (target: {target})' if target else ''}", flush=True
    )


def check_agreement(what: str, ours: float, theirs: float, margin: float) -> None:
    """Stop if two answers differ: a ratio of times would then mean nothing."""
    if not abs(ours - theirs) <= margin:
        raise SystemExit(f"{what} gives {theirs!r}, and casevac {ours!r}.")
