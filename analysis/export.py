"""`export`: the fluid LP as .lp or .mps, ST-O as .nl, and the places and flows as .geojson."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..core.errors import InputError
from ..core.output import PathLike, replacing
from ..models.fluid import fluid_model, model_route_values, objective_shift
from ..models.splitting import usable_routes
from ..models.static import static_model
from ..scenarios.files.reading import ScenarioLike, load
from .coverage import PLANS

_LONGEST_NAME = 40  # A route has two, and CBC takes names of up to 100 letters.
_FAINT = 1e-6
_NEGATED = (
    "MPS has no standard way to maximise, so the file minimises the negative of EC.21. Change the "
    "sign of the optimum that a solver reports."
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


def _label(component: Any) -> str:
    index = component.index()
    parts = index if isinstance(index, tuple) else [] if index is None else [index]
    return str(component.parent_component().local_name) + (f"({','.join(parts)})" if parts else "")


def export(scenario: ScenarioLike, path: PathLike) -> list[str]:
    """Write the fluid LP (.lp or .mps), ST-O (.nl), or the places and flows (.geojson).

    Returns what a reader of the file must know. An .mps file minimises the negative of EC.21.
    """
    s, kind = load(scenario), Path(path).suffix.lower().removeprefix(".")
    if kind == "geojson":
        from .geojson import write_geojson  # It needs the evaluators, which are slow to import.

        return write_geojson(s, path)
    if kind not in ("lp", "mps", "nl"):
        raise InputError(
            f"{path}: end it in .lp or .mps for the fluid LP, .nl for ST-O, or .geojson for a map."
        )
    if not np.any(usable_routes(s)):
        raise InputError("No ambulance has a route to an open facility, so the model is empty.")
    if kind != "nl" and objective_shift(s):
        raise InputError(
            "Every e^(−α/τ) is too small for a solver to tell from 0. Check discount_rate and the "
            "travel times against time_unit."
        )
    notes, data = PLANS.notes(s), s.pooled_view().replace(sent_since_report=None).to_dict()
    for group, fallback in (("locations", "location"), ("facilities", "facility")):
        names = _plain_names((place["name"] for place in data[group]), fallback)
        data[group] = [place | {"name": n} for place, n in zip(data[group], names, strict=True)]
    model = (static_model if kind == "nl" else fluid_model)(type(s)(**data))
    model.del_component("scaling_factor")  # Not every reader of .nl takes a suffix.
    options: dict[str, Any] = {} if kind == "nl" else {"labeler": _label}
    if kind != "nl" and (best := model_route_values(s).max()) < _FAINT:
        notes.append(
            f"No route is worth over {best:.1e}, which most solvers take for 0. Multiply the "
            "objective by a large number there."
        )
    if kind == "mps":
        model.reward_rate.set_value(-model.reward_rate.expr)
        model.reward_rate.sense = pyo.minimize
        options["skip_objective_sense"] = True
        notes.append(_NEGATED)
    with replacing(path) as draft, LoggingIntercept(module="pyomo"):  # It logs to standard output.
        model.write(str(draft), format=kind, io_options=options)
        if kind == "mps":
            remark = "".join(f"* {line}\n" for line in textwrap.wrap(_NEGATED, 76))
            draft.write_text(remark + draft.read_text("ascii"), "ascii")
    return notes
