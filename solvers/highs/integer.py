"""Solve a linear model with integer variables.

HiGHS searches. Its integers are then rounded and held, and the LP that is left must give the same
objective. If it does not, or the model's numbers are so far apart that HiGHS's tolerances could
have hidden a better answer, the search is made again on checked LPs.
"""

from functools import partial

import numpy as np

from ...core.errors import UnboundedError
from ..branching import branch_and_bound, is_no_better, with_integers_fixed
from ..failures import gave_up, no_whole_numbers
from ..program import Answer, Program
from .interface import Session
from .linear import exponent_for, relaxed_optimum, solve_linear

_SAFE_SPREAD = 1e6
_MOST_NODES = 5000
_WORK_OF_A_SECOND_SEARCH = 400_000  # Nodes × entries of the matrix.


def _spread(program: Program) -> float:
    p = program
    groups = p.cost, np.concatenate([p.coefficients, p.row_lower, p.row_upper, p.lower, p.upper])
    sizes = (np.abs(group[np.isfinite(group) & (group != 0)]) for group in groups)
    return max((float(s.max()) / float(s.min()) for s in sizes if len(s)), default=1)


def _search(session: Session, program: Program, size: float) -> Answer | None:
    session.set_bounds(program.lower, program.upper)
    session.highs.clearSolver()
    x = session.run(
        solve_relaxation=False,
        solver="choose",
        presolve="on",
        user_objective_scale=exponent_for(size) + 10,
        user_bound_scale=0,
        primal_feasibility_tolerance=1e-9,
        dual_feasibility_tolerance=1e-9,
        mip_feasibility_tolerance=1e-8,
    ).x
    return None if x is None else Answer(x, float(program.cost @ x))


def solve_integer(session: Session) -> Answer:
    """The optimum of the integer model that a session holds."""
    program, relax = session.program, partial(relaxed_optimum, session)
    try:
        relaxed = solve_linear(session)
    except UnboundedError:
        session.set_cost(0)
        if _search(session, program, 1) is None:
            raise no_whole_numbers(program) from None
        raise
    size = np.abs(program.cost) @ np.abs(relaxed.x) or np.abs(program.cost).max()
    claim = _search(session, program, float(size))
    best = claim and relax(with_integers_fixed(program, claim))
    is_confirmed = claim is None or is_no_better(claim.cost, best)
    if _spread(program) > _SAFE_SPREAD or not is_confirmed:
        spare = min(_WORK_OF_A_SECOND_SEARCH // (len(program.rows) + 400), _MOST_NODES)
        nodes = spare if is_confirmed else _MOST_NODES
        best, is_finished = branch_and_bound(program, relax, best, nodes)
        if not (is_finished or is_confirmed):
            raise gave_up(
                program,
                "HiGHS's answer relied on variables that are only nearly whole, and a second "
                f"search found no proved answer in {nodes:,} nodes",
                "Make each big M, the large constant that multiplies a binary variable, smaller.",
            )
        if best and not is_finished:
            note = (
                "The model's numbers are far apart, so HiGHS's tolerances could hide a better "
                f"answer. A second search found none in {nodes:,} nodes, but did not finish."
            )
            best = best._replace(notes=(*best.notes, note), is_global=False)
    if best is None:
        raise no_whole_numbers(program)
    return best._replace(duals=None, reduced_costs=None)
