"""Branch and bound on relaxations whose answers have been checked.

It is slow, and exact: a variable counts as whole only once its bounds hold it there. So a big M
cannot leak through a 0 that is really 1e-9, as it can within a solver's tolerance.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from ..core.errors import SolverError, UnboundedError
from .checking import OPTIMALITY
from .failures import TimeLimitError
from .program import Answer, Program

Relaxation = Callable[[Program], Answer | None]  # None where it is infeasible.
_NARROW = 16  # The widest range that is split without a relaxation to guide it.


def with_integers_fixed(program: Program, answer: Answer) -> Program:
    """The program that is left when each integer variable is held at its nearest whole value."""
    whole = np.clip(answer.x.round(), program.lower, program.upper)
    lower, upper = (np.where(program.integer, whole, end) for end in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper)


def is_no_better(bound: float, best: Answer | None) -> bool:
    """Whether nothing that costs `bound` or more can beat the best answer."""
    return best is not None and bound >= best.cost - OPTIMALITY * abs(best.cost)


def branch_and_bound(
    program: Program, relax: Relaxation, best: Answer | None, most_nodes: int
) -> tuple[Answer | None, bool]:
    """The best answer with whole numbers, and whether the search was finished."""
    order = count()
    pending = [(-math.inf, 0, program)]

    def branch(node: Program, column: int, split: float, bound: float) -> None:
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[column], upper[column] = split + 1, split
        for child in (replace(node, lower=lower), replace(node, upper=upper)):
            heapq.heappush(pending, (bound, -next(order), child))

    for _ in range(most_nodes):
        if not pending or is_no_better(pending[0][0], best):
            return best, True
        bound, _, node = heapq.heappop(pending)
        is_open = node.integer & (node.lower < node.upper)
        try:
            answer = relax(node)
        except SolverError as error:
            # A relaxation that cannot be solved proves nothing, but its halves may be easier.
            is_narrow = is_open & (node.upper - node.lower <= _NARROW)
            if isinstance(error, TimeLimitError | UnboundedError) or not is_narrow.any():
                raise
            column = int(is_narrow.argmax())
            branch(node, column, (node.lower[column] + node.upper[column]) // 2, bound)
            continue
        if answer is None or is_no_better(answer.cost, best):
            continue
        fractions = np.abs(answer.x - answer.x.round()) * is_open
        if fractions.max() < 1e-4:
            whole = relax(with_integers_fixed(node, answer)) if is_open.any() else answer
            if whole and (best is None or whole.cost < best.cost):
                best = whole
            if not is_open.any() or is_no_better(answer.cost, best):
                continue
        column = int((fractions - ~is_open).argmax())
        branch(node, column, min(math.floor(answer.x[column]), node.upper[column] - 1), answer.cost)
    return best, not pending
