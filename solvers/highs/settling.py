"""Give a fluid model, edited or not, the optimum that `ties` chooses among several.

An unedited model thus gets the plan and the prices that `solve` reports, in any time unit.
"""

from contextlib import suppress

import numpy as np

from ...core.arrays import Floats
from ...core.errors import SolverError
from ...models.splitting import scenario_of
from ...scenarios.scenario import Scenario
from ..checking import broken_rows
from ..greedy import solve_greedy
from ..program import Answer, Program
from .interface import Session
from .linear import relaxed_optimum, solve_linear
from .ties import Optimum, SparseLP, at_limits, chosen_basis, chosen_point


def _greedy_point(program: Program, scenario: Scenario) -> Floats | None:
    """Algorithm 2's plan as values of the variables, if the edits still allow it."""
    plan, model, x = solve_greedy(scenario), program.model, []
    shares = {id(model.component("rho")): plan.rho, id(model.component("theta")): plan.theta}
    row, column = (
        {name: k for k, name in enumerate(names)}
        for names in (scenario.location_names, scenario.facility_names)
    )
    try:
        for variable in program.variables:
            family = shares[id(variable.parent_component())]
            x.append(family[row[variable.index()[0]], column[variable.index()[1]]])
    except (KeyError, TypeError):  # An edit has added a variable.
        return None
    point = np.array(x)
    is_inside = ((program.lower <= point) & (point <= program.upper)).all()
    return point if is_inside and not broken_rows(program, point, negligible=0) else None


def solve_with_ties_settled(session: Session) -> Answer:
    """The optimum of the LP that a session holds. HiGHS is left at that optimum's basis."""
    p, answer = session.program, solve_linear(session)
    scenario, rows = scenario_of(p.model), session.rows
    if scenario is None or answer.duals is None or not len(rows):
        return answer
    scales = p.declared_scales(p.variables)
    lp = SparseLP(
        cost=p.cost / scales,
        rows=p.rows,
        columns=p.columns,
        coefficients=p.coefficients / scales[p.columns],
        lower=np.append(p.lower * scales, np.where(p.is_constant_row, -np.inf, p.row_lower)),
        upper=np.append(p.upper * scales, np.where(p.is_constant_row, np.inf, p.row_upper)),
    )
    capacity = p.model.component("facility_capacity")
    is_capacity = np.array([c.parent_component() is capacity for c in p.constraints])
    optimum = chosen_point(lp, Optimum(answer.x * scales, answer.duals), _greedy_point(p, scenario))
    optimum = chosen_basis(lp, optimum, is_capacity)
    if optimum.basic is None:
        return answer
    if np.allclose(optimum.x, answer.x * scales, 1e-12, 0) and optimum.duals is answer.duals:
        return answer
    session.set_basis(optimum.basic, at_limits(lp, optimum.x)[1])
    # With numbers many powers of ten apart, only the first answer may pass the checks.
    with suppress(SolverError):
        if settled := relaxed_optimum(session, p):
            return settled
    session.highs.clearSolver()
    return solve_linear(session)
