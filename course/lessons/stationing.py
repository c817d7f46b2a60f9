"""Lesson 7: a mixed-integer program for where to station ambulances, and which wards to open."""

from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...core.errors import CasevacError
from ..exercises import Exercise, as_number, is_close, number
from ..model_check import model, optimum_of
from .common import (
    IN_CASUALTIES,
    OVER_CAPACITY,
    WORTH,
    Data,
    Setup,
    by_name,
    data_of,
    first_that,
    ones_for,
    routes_model,
    town,
    with_worth,
)

_DISCUSSION = (
    "Rounding can break the limit on nurses or on the fleet, and a rounded plan that is allowed "
    "need not be the best. The optimum moves in jumps as a limit changes, so it has no slope to "
    "serve as a price."
)


def _stationed(d: Data, has_wards: bool) -> Any:
    m, capacity = pyo.ConcreteModel(), d.capacity
    m.stationed = pyo.Var(d.sites, domain=pyo.NonNegativeIntegers)
    m.all_told = pyo.Constraint(expr=sum(m.stationed.values()) <= d.fleet)
    m.covered = pyo.Constraint(d.sites, rule=lambda m, i: m.stationed[i] >= 1)
    if has_wards:
        m.opened = pyo.Var(d.hospitals, domain=pyo.Binary)
        m.staffed = pyo.Constraint(
            expr=sum(d.nurses[j] * m.opened[j] for j in d.hospitals) <= d.staff
        )
        capacity = {j: d.capacity[j] + d.ward[j] * m.opened[j] for j in d.hospitals}
    return routes_model(d, dict(m.stationed.items()), capacity, m)


def _relaxed_optimum(integer_model: Any, keeps_bounds: bool = True) -> float:
    """Without `keeps_bounds`, PositiveIntegers becomes NonNegativeReals, as it may by hand."""
    relaxed = integer_model.clone()
    for variable in relaxed.component_data_objects(pyo.Var):
        if not keeps_bounds and variable.domain is pyo.PositiveIntegers:
            variable.domain = pyo.NonNegativeReals
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)
    return optimum_of(relaxed)


def _with_own_relaxation(wards: Exercise, bound: Exercise) -> tuple[Exercise, Exercise]:
    """Two right models can have different relaxations, so 7c also takes that of the student's."""
    accepted: list[Any] = []

    def check_wards(answer: Any) -> None:
        wards.check(answer)
        accepted[:] = [answer.clone()]

    def check_bound(answer: Any) -> None:
        if (found := as_number(answer)) is not None:
            for theirs, keeps_bounds in product(accepted, (True, False)):
                with suppress(CasevacError):
                    if is_close(found, _relaxed_optimum(theirs, keeps_bounds)):
                        return
        bound.check(answer)

    return replace(wards, check=check_wards), replace(bound, check=check_bound)


def _draw(rng: np.random.Generator) -> Setup | None:
    s = town(rng, 3, 4)
    names, nurses = s.facility_names, rng.integers(3, 9, 4)
    d = with_worth(data_of(s, fleet=int(rng.integers(7, 11)), staff=int(nurses.sum() // 2)))
    d.ward, d.nurses = by_name(names, rng.integers(3, 9, 4)), by_name(names, nurses)
    del d.ambulances
    whole = optimum_of(integer_model := _stationed(d, True))
    if (bound := _relaxed_optimum(integer_model)) < 1.01 * whole:
        return None
    variables = {"stationed": "site", "x": "site and hospital"}
    rules = {
        "all_told": "Your model can station more ambulances than there are.",
        "covered": "Your model can leave {0} with no ambulance.",
        "fleet": "Your model lets {0} use more ambulances than are stationed there.",
        "treated": OVER_CAPACITY,
        "staffed": "Your model can open wards for which there are no nurses.",
    }
    without_wards = {IN_CASUALTIES: lambda: _stationed(ones_for(d, "rate"), False)}
    with_wards = {
        IN_CASUALTIES: lambda: _stationed(ones_for(d, "rate"), True),
        "An open ward adds ward[j] to the capacity.": lambda: _stationed(ones_for(d, "ward"), True),
    }
    opened = variables | {"opened": "hospital"}
    wards, relaxation = _with_own_relaxation(
        model(lambda: _stationed(d, True), opened, rules, WORTH, with_wards),
        number(bound, {"That is the optimum with whole numbers. Relax both variables.": whole}),
    )
    exercises = {
        "7a": model(lambda: _stationed(d, False), variables, rules, WORTH, without_wards),
        "7b": wards,
        "7c": relaxation,
    }
    return Setup(s, d, exercises, _DISCUSSION)


def make(rng: np.random.Generator) -> Setup:
    """A town in which the relaxation is better than any real plan."""
    return first_that(lambda: _draw(rng))
