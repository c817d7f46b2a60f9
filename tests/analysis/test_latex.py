"""Models and tables as LaTeX. Where pdflatex is installed, they are compiled too."""

import re
import shutil
import subprocess

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.latex_printer import latex_printer
from scipy.optimize import linprog

import casevac
from casevac.analysis.results.latex import table_as_latex
from casevac.analysis.results.tables import PERCENT, Column, Table, label

NAMES = [r"A&E_1 #2 50% $x$ {a} \input{b} ^~", '[x] *y -- "z" <|> !`', "Hôpital Škoda Łódź α 駅"]
AWKWARD = casevac.Scenario.from_arrays(
    name=NAMES[0],
    rates=[[6, 5, 2], [5.5, 1, 0], [1e-1, 2, 3]],
    location_names=NAMES,
    facility_names=[name + "." for name in NAMES],
    ambulances=[1, 2, 0],
    flexible_ambulances=2,
    beds=2,
    service_rate=3,
    discount_rate=1.5,
)


def printed_optimum(text):
    """Solve one program as a reader of the page would copy it out."""
    lines = re.findall(r"\\row\{(.*?)\}\{(.*?)\}\{(?:\(.*?\))?\}\n", text, re.DOTALL)
    symbol = r"\\?[a-z]+(?:_\{[\d,]+\}|\^f)"
    names = sorted(set(re.findall(symbol, " ".join(formula for _, formula in lines))))

    def terms(formula):
        row = dict.fromkeys([*names, ""], 0.0)
        for sign, size, name in re.findall(rf"([+-]?)\s*([\d.e-]*\d)?(?:\\,)?({symbol})?", formula):
            if size or name:
                row[name] += float(sign + (size or "1"))
        return np.array(list(row.values()))

    formulas = [re.sub(r" \\times 10\^\{(.*?)\}", r"e\1", formula) for _, formula in lines]
    way, cost, rows = 1 if lines[0][0] == "minimise" else -1, terms(formulas[0]), []
    for formula in filter(lambda formula: "free" not in formula, formulas[1:]):
        left, relation, right = re.split(r"(\\le|\\ge|=) ", formula)
        for part in left.split(r",\allowbreak"):
            difference = terms(part) - terms(right)
            rows += [
                side * difference for side in {r"\le": [1], r"\ge": [-1], "=": [1, -1]}[relation]
            ]
    rows = np.array(rows)
    return (
        way * linprog(way * cost[:-1], rows[:, :-1], -rows[:, -1], bounds=(None, None)).fun
        + cost[-1]
    )


def edited(sense):
    m = casevac.fluid_model("by-hand")
    m.spare, m.debt, m.shift = pyo.Var(bounds=(0.1, 0.6)), pyo.Var(bounds=(-2, 0)), pyo.Var()
    m.band = pyo.Constraint(expr=(1, m.arrival_rate["Alder"] - m.spare, 2))
    m.link = pyo.Constraint(expr=m.shift == m.debt + m.rho["South", "Birch"])
    m.rho["South", "Alder"].fix(0.25)
    m.reward_rate.set_value(-sense * (m.reward_rate.expr - 0.1 * m.spare - m.shift + 3))
    m.reward_rate.sense = sense
    return m


@pytest.mark.parametrize(
    "model", [casevac.fluid_model(AWKWARD), edited(pyo.maximize), edited(pyo.minimize)]
)
def test_the_printed_program_and_its_dual_both_have_our_optimum(model, tmp_path):
    casevac.export(model, tmp_path / "model.tex")
    _, primal, dual = (tmp_path / "model.tex").read_text("utf-8").split(r"\subsection*")
    optimum = casevac.solve_model(model).objective
    assert [printed_optimum(primal), printed_optimum(dual)] == pytest.approx([optimum] * 2, 1e-6)


def test_a_figure_and_its_interval_share_a_cell():
    columns = [
        label("policy"),
        Column("v", "Value"),
        Column("h", "±", 2),
        Column("s", "%", PERCENT),
    ]
    rows = [["a_b & c", 1234.5, 0.251, 0.5], ["[d]", -2.0, None, None]]
    lines = table_as_latex(Table("t", "Title", columns, rows)).splitlines()
    assert r"a\_b \& c & $1{,}234 \pm 0.25$ & $50.00\%$ \\" in lines
    assert r"{[}d{]} & $-2$ & -- \\" in lines


def test_a_simulations_table_has_its_intervals():
    result = casevac.simulate("by-hand", policies="nearest", replications=50)
    value, half = re.search(r"\$([\d.]+) \\pm ([\d.]+)\$", result.to_latex()).groups()
    figures = result.to_dict()["policies"]["nearest"]
    assert float(value) == pytest.approx(figures["value"], rel=1e-3)
    assert float(half) == pytest.approx(figures["half_width"], rel=0.05)


@pytest.mark.parametrize("build", [casevac.fluid_model, casevac.static_model])
@pytest.mark.parametrize(("dedicated", "flexible"), [(1, 0), (0, 1), (1, 1)])
def test_pyomos_printer_takes_our_models(build, dedicated, flexible, caplog):
    scenario = casevac.load("by-hand").replace(ambulances=dedicated, flexible_ambulances=flexible)
    text = latex_printer(build(scenario))
    assert ("4 rho[North,Alder] + 2 rho[South,Alder]" in text) == bool(dedicated)
    assert ("4 theta[North,Alder] + 2 theta[South,Alder]" in text) == bool(flexible)
    assert r"arrival\_rate[Alder] = 4 " in text
    assert not caplog.records


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_it_compiles_and_names_stay_text(tmp_path):
    from pypdf import PdfReader

    notes = casevac.export(AWKWARD, path := tmp_path / "model.tex")
    assert "XeLaTeX" in notes[0]
    results = casevac.sensitivity(AWKWARD), casevac.compare(AWKWARD)
    tables = "".join(result.to_latex(name) for result in results for name in result._tables())
    path.write_text(path.read_text("utf-8").replace(r"\end{d", tables + r"\end{d"), "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    text = PdfReader(tmp_path / "model.pdf").pages[0].extract_text()
    assert all(part in text for part in ("A&E", "#2 50%", "input", "[x] *y", "U+99C5"))
