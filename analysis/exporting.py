"""`export`: the fluid LP as an .lp or .mps file, and ST-O as an .nl file."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ  # noqa: F401 (registers the writers)

from ..models.fluid import fluid_model, objective_shift
from ..models.splitting import usable_routes
from ..models.static import static_model
from ..scenarios.errors import InputError
from ..scenarios.output import PathLike, replacing
from ..scenarios.reading import ScenarioLike, load

_LONGEST_NAME = 60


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


def export(scenario: ScenarioLike, path: PathLike) -> None:
    """Write the fluid LP (.lp or .mps) or ST-O (.nl), as the path's ending says."""
    s, kind = load(scenario), Path(path).suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps", "nl"):
        raise InputError(f"{path}: end it in .lp or .mps for the fluid LP, or .nl for ST-O.")
    if not np.any(usable_routes(s)):
        raise InputError("No ambulance has a route to an open facility, so the model is empty.")
    if kind != "nl" and objective_shift(s):
        raise InputError(
            "Every e^(−α/τ) is too small for a solver to tell from 0. Check discount_rate and the "
            "travel times against time_unit."
        )
    data = s.to_dict()
    for group, fallback in (("locations", "location"), ("facilities", "facility")):
        names = _plain_names((place["name"] for place in data[group]), fallback)
        data[group] = [place | {"name": n} for place, n in zip(data[group], names, strict=True)]
    model = (static_model if kind == "nl" else fluid_model)(type(s)(**data))
    model.del_component("scaling_factor")  # Not every reader of .nl takes a suffix.
    options = {} if kind == "nl" else {"labeler": _label}
    with replacing(path) as draft:
        model.write(str(draft), format=kind, io_options=options)
