"""A linear program and its dual as a LaTeX document, with their numbers.

For the largest c·x with rows a·x ≤ b and x ≥ 0, the dual is the least b·y with Aᵀy ≥ c and y ≥ 0.
A row of the other direction has y ≤ 0, an equation has a free y, and a free variable gives the dual
an equation. For a minimum every sign is the other way. Any other bound is written as a row.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.repn import generate_standard_repn

from ..core.errors import listing
from ..models.splitting import scenario_of
from ..solvers.program import Program
from .results.latex import escaped, figure
from .results.result import unit_of

DIGITS = 7
_TERMS_A_PARAGRAPH = 400  # TeX holds a whole paragraph in memory.
_RELATIONS = {1: r"\le", 0: "=", -1: r"\ge"}
_WHOLE = 2
_DOMAINS = {1: r"\ge 0", -1: r"\le 0", 0: r"\ \mbox{free}", _WHOLE: r"\ \mbox{whole}"}
_SHARES = {"rho": r"\rho", "theta": r"\theta"}
# The name of each kind of row in the fluid model, and the letter of its price.
_OWN_ROWS = {
    "facility_capacity": ("capacity", "v"),
    "dedicated_fleet": ("dedicated", "u"),
    "flexible_fleet": ("flexible", "u"),
    "arrivals": ("arrivals", "z"),
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=25mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{3pt}
% A line of a program: what stands to its left, its formula, and what stands to its right.
\newcommand{\row}[3]{{\raggedright\hangindent=9em\makebox[6em][l]{#1}$#2$\hfill\mbox{#3}\par}}
"""


class _Row(NamedTuple):
    """`side` is 1 for ≤, 0 for = and −1 for ≥. `price` is the symbol of its dual variable."""

    name: str
    price: str
    terms: list[tuple[float, int]]
    side: int
    limit: float


class _Symbols:
    """Short symbols for a program's parts, and the lines that say what each stands for."""

    def __init__(self, program: Program) -> None:
        self._model, self._counts = program.model, {"x": 0, "y": 0}
        self.scenario = s = scenario_of(program.model)
        self._sites, self._wards = (
            {name: k for k, name in enumerate(names, 1)}
            for names in ((s.location_names, s.facility_names) if s else ((), ()))
        )
        self.added: list[str] = []

    def _family(self, component: Any) -> str:
        family = component.parent_component()
        return str(family.name) if self.scenario and family.parent_block() is self._model else ""

    def numbered(self, letter: str, meaning: str) -> str:
        self._counts[letter] += 1
        symbol = f"{letter}_{{{self._counts[letter]}}}"
        self.added.append(f"${symbol}$ is {meaning}.")
        return symbol

    def variable(self, variable: Any) -> str:
        family, index = self._family(variable), variable.index()
        if family in _SHARES:
            return f"{_SHARES[family]}_{{{self._sites[index[0]]},{self._wards[index[1]]}}}"
        if family == "arrival_rate" and index in self._wards:
            return rf"\lambda_{{{self._wards[index]}}}"
        return self.numbered("x", escaped(variable.name))

    def row(self, constraint: Any, is_one_of_two: bool) -> tuple[str, str]:
        """A constraint's label, and the symbol of its price."""
        family, index = self._family(constraint), constraint.index()
        places = self._sites if family == "dedicated_fleet" else self._wards
        if family not in _OWN_ROWS or is_one_of_two or not (index is None or index in places):
            return "", self.numbered("y", f"the price of {escaped(constraint.name)}")
        word, letter = _OWN_ROWS[family]
        if index is None:
            return word, f"{letter}^f"
        return f"{word} {places[index]}", f"{letter}_{{{places[index]}}}"

    def key(self) -> Iterator[str]:
        if s := self.scenario:
            for title, places in (("Locations $i$", self._sites), ("Facilities $j$", self._wards)):
                named = "; ".join(f"{k}~{escaped(name)}" for name, k in places.items())
                yield rf"\textbf{{{title}:}} {named}."
            yield (
                r"$\rho_{i,j}$ is the share of their time that location $i$'s dedicated ambulances "
                r"spend on the route to facility $j$, and $\theta_{i,j}$ is that share for the "
                r"flexible ambulances. In the dual, $v_j$ is the price of facility $j$'s capacity, "
                f"which is in casualties per {unit_of(s)}. $u_i$ is the price of all of location "
                "$i$'s ambulances together, and $u^f$ that of all the flexible ones."
            )
        yield from self.added


def _number(value: float) -> str:
    return figure(f"{value + 0.0:.{DIGITS}g}")


def _formula(terms: Iterable[tuple[float, str]], ending: str = "") -> list[str]:
    """The pieces of a sum. A term with no symbol is a constant."""
    pieces: list[str] = []
    for weight, symbol in terms:
        if weight:
            size = _number(abs(weight))
            term = symbol if size == "1" and symbol else size + (rf"\,{symbol}" if symbol else "")
            pieces.append(("- " if weight < 0 else "+ " if pieces else "") + term)
    return [*(pieces or ["0"]), *([ending] if ending else [])]


def _lines(left: str, pieces: list[str], right: str = "") -> Iterator[str]:
    for first in range(0, len(pieces), _TERMS_A_PARAGRAPH):
        last = first + _TERMS_A_PARAGRAPH
        wrapped = (" ".join(pieces[k : min(k + 4, last)]) for k in range(first, last, 4))
        formula = "\n  ".join(filter(None, wrapped))
        yield rf"\row{{{'' if first else left}}}{{{formula}}}{{{right * (last >= len(pieces))}}}"


def _signs(symbols: list[str], signs: list[int]) -> Iterator[str]:
    for sign, ending in _DOMAINS.items():
        if chosen := [symbol for symbol, own in zip(symbols, signs, strict=True) if own == sign]:
            yield from _lines("", [*(rf"{s},\allowbreak" for s in chosen[:-1]), chosen[-1], ending])


def _sides(lower: float, upper: float) -> list[tuple[int, float]]:
    sides = [(0, upper)] if lower == upper else [(-1, lower), (1, upper)]
    return [(side, float(limit)) for side, limit in sides if math.isfinite(limit)]


def _rows(p: Program, symbols: _Symbols, names: list[str], signs: list[int]) -> Iterator[_Row]:
    terms: list[list[tuple[float, int]]] = [[] for _ in p.constraints]
    for row, weight, column in zip(p.rows, p.coefficients.tolist(), p.columns, strict=True):
        terms[row].append((weight, int(column)))
    for row, constraint in enumerate(p.constraints):
        ordered = sorted(terms[row], key=lambda term: term[1])
        for side, limit in (sides := _sides(p.row_lower[row], p.row_upper[row])):
            yield _Row(*symbols.row(constraint, len(sides) > 1), ordered, side, limit)
    for column, sign in enumerate(signs):
        lower = -math.inf if sign == 1 else p.lower[column]
        upper = math.inf if sign == -1 else p.upper[column]
        for side, limit in _sides(lower, upper):
            price = symbols.numbered("y", f"the price of a bound on ${names[column]}$")
            yield _Row("", price, [(1.0, column)], side, limit)


def _both_programs(p: Program, symbols: _Symbols) -> Iterator[str]:
    names = [symbols.variable(variable) for variable in p.variables]
    signs = np.select([p.lower == 0, p.upper == 0], [1, -1], 0).tolist()
    rows, costs, way = list(_rows(p, symbols, names, signs)), (p.sign * p.cost).tolist(), -p.sign
    constant = float(generate_standard_repn(p.objective.expr, quadratic=False).constant), ""
    aims = ("maximise", "minimise")[::way]
    yield r"\subsection*{The linear program}"
    yield from _lines(aims[0], _formula([*zip(costs, names, strict=True), constant]))
    columns: list[list[tuple[float, str]]] = [[] for _ in names]
    for k, row in enumerate(rows):
        ending = f"{_RELATIONS[row.side]} {_number(row.limit)}"
        formula = _formula(((weight, names[column]) for weight, column in row.terms), ending)
        tag = f"({row.name}{': ' if row.name else ''}${row.price}$)"
        yield from _lines("" if k else "subject to", formula, tag)
        for weight, column in row.terms:
            columns[column].append((weight, row.price))
    yield from _signs(names, signs)
    if whole := [name for name, is_whole in zip(names, p.integer, strict=True) if is_whole]:
        yield from _signs(whole, [_WHOLE] * len(whole))
    yield rf"\subsection*{{{'The dual of its relaxation' if whole else 'Its dual'}}}"
    yield from _lines(aims[1], _formula([*((row.limit, row.price) for row in rows), constant]))
    for k, column_terms in enumerate(columns):
        ending = f"{_RELATIONS[-way * signs[k]]} {_number(costs[k])}"
        yield from _lines(
            "" if k else "subject to", _formula(column_terms, ending), f"(${names[k]}$)"
        )
    yield from _signs([row.price for row in rows], [way * row.side for row in rows])


def lp_as_latex(program: Program, notes: list[str]) -> tuple[str, list[str]]:
    """The document, which prints the `notes`; and what else its reader must know."""
    symbols = _Symbols(program)
    programs, s = list(_both_programs(program, symbols)), symbols.scenario
    if any(r"\lambda" in line for line in programs):
        symbols.added.insert(0, r"$\lambda_j$ is facility $j$'s arrival rate, and $z_j$ its price.")
    fixed = listing((f"{v.name} = {v.value:g}" for v in program.fixed_variables()), 50)
    remarks = [
        f"Numbers are rounded to {DIGITS} significant figures.",
        *([f"These variables are fixed, and count as constants: {fixed}."] if fixed else []),
        *notes,
    ]
    title = (
        f"{s.name}: the fluid model" if s and s.name else "The fluid model" if s else "The model"
    )
    opening = "\n\n".join(
        [rf"\section*{{{escaped(title)}}}", *symbols.key(), *map(escaped, remarks)]
    )
    # pdfLaTeX stops at a letter that it has no font for, unless it is told what to print.
    foreign = sorted({ord(character) for character in opening if not character.isascii()})
    stand_ins = (rf"\DeclareUnicodeCharacter{{{code:04X}}}{{[U+{code:04X}]}}" for code in foreign)
    fallback = [r"\ifdefined\DeclareUnicodeCharacter", *stand_ins, r"\fi"] if foreign else []
    lines = [_PREAMBLE, *fallback, r"\begin{document}", opening, "", *programs, r"\end{document}"]
    warning = (
        "Some names have letters that pdfLaTeX cannot print, so it shows their Unicode numbers. To "
        "see the letters, choose a font with the fontspec package and compile with XeLaTeX."
    )
    return "\n".join(lines) + "\n", [warning] if foreign else []
