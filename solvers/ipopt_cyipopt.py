"""IPOPT through cyipopt, which asks for values and derivatives by callback."""

from typing import Any

import cyipopt
import numpy as np

from ..scenarios.arrays import Floats, Ints
from .ipopt import Outcome
from .jets import Jet
from .program import OBJECTIVE, Program
from .terms import nonlinear_terms

_CONVERGED = (0, 1, 3)  # To `tol`; to `acceptable_tol`; as far as double precision can move.


def _joined(parts: list[Any], kind: type = float) -> Any:
    return np.concatenate([np.zeros(0, kind), *(np.ravel(part) for part in parts)])


class _Callbacks:
    """The scaled program. IPOPT adds up entries that are listed twice."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.cost, self.linear = program.scaled_cost(), program.scaled_coefficients()
        self.groups = groups = nonlinear_terms(program)
        self.term_rows = _joined([group.rows for group in groups], int)
        first = [np.broadcast_arrays(g.rows, g.columns) for g in groups]
        second = [np.broadcast_arrays(g.rows, g.columns[:, None], g.columns) for g in groups]
        self.first = [_joined([arrays[k] for arrays in first], int) for k in range(2)]
        self.second = [_joined([arrays[k] for arrays in second], int) for k in range(3)]
        self.in_objective = self.first[0] == OBJECTIVE
        self.in_triangle = self.second[1] >= self.second[2]
        self._point = b""
        self._found: list[Floats] = []

    def _terms_at(self, x: Floats, order: int) -> Floats:
        if x.tobytes() != self._point:
            jets = []
            for group in self.groups:
                scales = self.program.column_scale[group.columns]
                variables = Jet.variables(x[group.columns])
                jets.append(group.run([v / scales[k] for k, v in enumerate(variables)], Jet.apply))
            self._point = x.tobytes()
            self._found = [_joined([getattr(jet, part) for jet in jets]) for part in Jet.__slots__]
        return self._found[order]

    def objective(self, x: Floats) -> float:
        return float(self.cost @ x + self._terms_at(x, 0)[self.term_rows == OBJECTIVE].sum())

    def gradient(self, x: Floats) -> Floats:
        columns, slopes = self.first[1][self.in_objective], self._terms_at(x, 1)[self.in_objective]
        return self.cost + np.bincount(columns, slopes, len(x))

    def constraints(self, x: Floats) -> Floats:
        program, count = self.program, len(self.program.constraints)
        linear = np.bincount(program.rows, self.linear * x[program.columns], count)
        terms = np.bincount(self.term_rows - OBJECTIVE, self._terms_at(x, 0), count + 1)
        return np.asarray(linear + terms[1:], dtype=float)

    def jacobianstructure(self) -> tuple[Ints, Ints]:
        rows, columns = (part[~self.in_objective] for part in self.first)
        return np.append(self.program.rows, rows), np.append(self.program.columns, columns)

    def jacobian(self, x: Floats) -> Floats:
        return np.append(self.linear, self._terms_at(x, 1)[~self.in_objective])

    def hessianstructure(self) -> tuple[Ints, Ints]:
        return self.second[1][self.in_triangle], self.second[2][self.in_triangle]

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        weights = np.append(objective_factor, multipliers)[self.second[0] - OBJECTIVE]
        return np.asarray((weights * self._terms_at(x, 2))[self.in_triangle])


def run(program: Program, start: Floats, options: dict[str, Any]) -> Outcome:
    """Run IPOPT on the scaled program."""
    problem = cyipopt.Problem(
        len(start), len(program.constraints), _Callbacks(program), *program.scaled_bounds()
    )
    for name, value in options.items():
        problem.add_option(name, value)
    x, info = problem.solve(start)
    converged, message = info["status"] in _CONVERGED, info["status_msg"].decode()
    return Outcome(converged, message, x, info["mult_g"], info["mult_x_U"] - info["mult_x_L"])
