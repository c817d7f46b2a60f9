"""`export`: write a model for another solver or for LaTeX, or the places and flows for a map."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import polynomial_degree

from ..core.errors import InputError, listing
from ..core.output import PathLike, replacing, write_text
from ..models.fluid import fluid_model, model_route_values, objective_shift
from ..models.splitting import is_model, scenario_of, usable_routes
from ..models.static import static_model
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from ..solvers.any_model import check_one_objective, linear_program
from ..solvers.components import restated
from ..solvers.program import Program
from .coverage import PLANS
from .lp_as_latex import lp_as_latex

_LONGEST_NAME = 40  # A route has two, and CBC takes names of up to 100 letters.
_LONGEST_LABEL = 90
_KEYWORDS = (
    "st|subject|such|bounds?|free|end|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos"
    "|m(ax|in)(imi[sz]e|imum)?"
)
_FAINT = 1e-6
_NEGATED = (
    "MPS has no standard way to maximise, so the file minimises the negative of the objective. "
    "Change the sign of the optimum that a solver reports."
)


def _plain_names(names: Iterable[str], fallback: str) -> list[str]:
    """Distinct names in the letters, digits and underscores that every solver reads."""
    plain: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        word = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:_LONGEST_NAME]
        word = word or f"{fallback}_{number}"
        while word in plain:
            word += f"_{number}"
        plain[word] = None
    return list(plain)


class _Labels:
    """Distinct names for a model's parts, such as rho(North,Alder), that every solver reads."""

    def __init__(self, scenario: Scenario | None) -> None:
        s = scenario
        self._sites, self._wards = (
            dict(zip(names, _plain_names(names, fallback), strict=True))
            for names, fallback in (
                (s.location_names if s else (), "location"),
                (s.facility_names if s else (), "facility"),
            )
        )
        self._given: Any = ComponentMap()
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if component not in self._given:
            wanted = self._wanted(component)
            others = (f"{wanted[:_LONGEST_LABEL]}_{k}" for k in count(len(self._taken)))
            label = next(name for name in chain([wanted], others) if name not in self._taken)
            self._taken.add(label)
            self._given[component] = label
        return str(self._given[component])

    def _wanted(self, component: Any) -> str:
        index, family = component.index(), component.parent_component().name
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        words = []
        for k, part in enumerate(parts, 1):
            is_site = k < len(parts) or family == "dedicated_fleet"
            places = (self._sites, self._wards) if is_site else (self._wards, self._sites)
            known = (names[part] for names in places if part in names)
            words.append(next(known, None) or _plain_names([str(part)], "index")[0])
        label = _plain_names([family], "name")[0] + (f"({','.join(words)})" if words else "")
        # The .lp format reserves some words, and reads e1 as a number's exponent.
        is_unsafe = re.fullmatch(r"(?i)e?\d.*|e|inf.*|nan.*|" + _KEYWORDS, label)
        return (f"x_{label}" if is_unsafe else label)[: _LONGEST_LABEL + 5]


def _own_model(s: Scenario, kind: str) -> Any:
    if not np.any(usable_routes(s)):
        raise InputError(
            "No ambulance has a route to an open facility, so the model is empty.",
            advice="Check the ambulances, the beds and the travel times.",
        )
    return (static_model if kind == "nl" else fluid_model)(s)


def _scenario_notes(s: Scenario, is_fluid: bool, kind: str) -> list[str]:
    if is_fluid and objective_shift(s):
        raise InputError(
            "Every route's worth is too small for a solver to tell from 0.",
            advice="Check discount_rate and the travel times against time_unit.",
        )
    notes = PLANS.notes(s)
    if is_fluid and kind != "tex" and (best := model_route_values(s).max()) < _FAINT:
        notes.append(
            f"No route is worth over {best:.1e}, which most solvers take for 0. Multiply the "
            "objective by a large number there."
        )
    return notes


def _write_for_a_solver(model: Any, path: PathLike, kind: str) -> list[str]:
    """Write a model of plain constraints, which this changes."""
    program, notes = Program.of(model), []
    parts = [*program.constraints, program.objective]
    most = {"lp": 2, "mps": 1}.get(kind)
    if most and (
        names := listing(
            parts[row].name
            for row, term in program.nonlinear
            if (polynomial_degree(term) or 3) > most
        )
    ):
        raise InputError(
            f"The model is not linear in {names}, which an .{kind} file cannot hold.",
            advice="End the file's name in .nl.",
        )
    for equation in program.left_out:
        equation.deactivate()
    for suffix in list(model.component_objects(pyo.Suffix)):  # Not every reader of .nl takes one.
        suffix.parent_block().del_component(suffix)
    options: dict[str, Any] = {} if kind == "nl" else {"labeler": _Labels(scenario_of(model))}
    if kind == "mps":
        options["skip_objective_sense"] = True
        if program.sign < 0:
            program.objective.set_value(-program.objective.expr)
            program.objective.sense = pyo.minimize
            notes.append(_NEGATED)
    with replacing(path) as draft, LoggingIntercept(module="pyomo"):  # It logs to standard output.
        model.write(str(draft), format=kind, io_options=options)
        if notes:
            remark = "".join(f"* {line}\n" for line in textwrap.wrap(_NEGATED, 76))
            draft.write_text(remark + draft.read_text("utf-8"), "utf-8")
    return notes


def export(scenario: ScenarioLike | Any, path: PathLike) -> list[str]:
    """Write a model for another solver or for LaTeX, or the places and flows for a map.

    Parameters
    ----------
    scenario : Scenario, path, str or Pyomo model
        A scenario, its file, or the name of a bundled example. Or a model, such as an edited
        `fluid_model`, which is written in place of the scenario's own and is left as it is.
    path : path or str
        The file to write. Its ending chooses what it holds: `.lp` or `.mps` for the fluid linear
        program, `.tex` for a LaTeX document with that program and its dual, `.nl` for the best
        static plan's program (ST-O), or `.geojson` for the places and flows.

    Returns
    -------
    list of str
        What a reader of the file must know, such as that an `.mps` file minimises the negative
        of the objective.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     casevac.export("by-hand", pathlib.Path(folder, "model.tex"))
    []
    """
    kind, is_given = Path(path).suffix.lower().removeprefix("."), is_model(scenario)
    s = scenario_of(scenario) if is_given else load(scenario)
    if kind == "geojson" and s and not is_given:
        from .geojson import write_geojson  # It needs the evaluators, which are slow to import.

        return write_geojson(s, path)
    if kind not in ("lp", "mps", "tex", "nl"):
        raise InputError(
            f"{'a model cannot be written as' if is_given else 'there is no export to'} this kind "
            "of file.",
            key=str(path),
            advice="End it in .lp, .mps, .tex or .nl"
            + ("." if is_given else " for a model, or in .geojson for a map."),
        )
    model: Any = _own_model(s, kind) if s and not is_given else scenario
    notes = _scenario_notes(s, model.component("reward_rate") is not None, kind) if s else []
    if kind == "tex":
        text, warnings = lp_as_latex(linear_program(model, "a linear program's dual"), notes)
        write_text(path, text)
        return notes + warnings
    plain = restated(model)
    check_one_objective(plain.model)
    if plain.parts:
        notes.append(f"These are written as plain constraints: {plain.parts}.")
    is_users = is_given and plain.model is model
    return notes + _write_for_a_solver(model.clone() if is_users else plain.model, path, kind)
