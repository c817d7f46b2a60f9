"""`sweep`: the values as one parameter varies."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import progress
from ..core.errors import InputError, LimitError, choose, quoted, whole
from ..core.vocabulary import argument
from ..policies.catalogue import Choices
from ..policies.plans import Plans
from ..scenarios.editing import position_of
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.quantities import parse_number
from ..scenarios.scenario import Scenario
from ..scenarios.variants import with_uncertainty
from .compare import gap_between
from .coverage import PLANS
from .results.result import Result, Section, about, opening, warnings_of
from .results.tables import PERCENT, Column, Table, label
from .solve.valuation import value_policies

PARAMETERS = ("discount_rate", "flexible_ambulances", "ambulances", "beds", "casualties")
MOST_POINTS = 1000
_MOST_NOTES = 6
_POLICIES = ("nearest", "shortest-wait", "pih-g", "lookahead", "optimal")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """The policies' values at each setting of a parameter, as `sweep` returns them.

    Its one table is `points`.

    Attributes
    ----------
    scenario : Scenario
        The scenario before the parameter was changed.
    parameter : str
        What was varied.
    at : str or None
        The place at which it was varied, or None if it was varied at every place.

    Examples
    --------
    >>> result = casevac.sweep("by-hand", "beds", [1, 2], at="Alder", policies="nearest")
    >>> result.settings
    [1, 2]
    >>> result.values["nearest"][0] < result.values["nearest"][1]
    True
    """

    scenario: Scenario
    parameter: str
    at: str | None
    _points: list[dict[str, Any]]
    _main_table = "points"

    @property
    def settings(self) -> list[float]:
        """The parameter's settings, in the order given."""
        return [point["setting"] for point in self._points]

    @property
    def values(self) -> dict[str, list[float | None]]:
        """Each policy's value at each setting, or None where it could not be evaluated."""
        return {
            name: [point["policies"].get(name, {}).get("value") for point in self._points]
            for name in self._names()
        }

    def _caption(self) -> str:
        everywhere = {"ambulances": "location", "casualties": "location", "beds": "facility"}
        words = self.parameter.replace("_", " ").capitalize()
        if self.parameter not in everywhere:
            return words
        return f"{words} at {self.at or 'each ' + everywhere[self.parameter]}"

    def _names(self) -> list[str]:
        return list(dict.fromkeys(name for point in self._points for name in point["policies"]))

    def _has_classes(self) -> bool:
        return bool(self.scenario.classes) and all(p["method"] == "simulate" for p in self._points)

    def _counts_survivors(self) -> bool:
        return self._has_classes() and self.scenario.incident.counts_survivors

    def _table(self) -> Table:
        names = self._names()
        classes = self.scenario.class_names if self._has_classes() else ()
        parts = [(name, triage) for name in names for triage in classes]
        columns = [
            Column(self.parameter, self._caption()),
            *(Column(name, name, 5) for name in names),
            *(Column(f"{name} {triage}", f"{name} {triage}") for name, triage in parts),
            label("method"),
            Column("fluid_objective", "LP", 5),
            Column("gap", "Greedy's gap", PERCENT),
        ]
        rows = [
            [
                point["setting"],
                *(point["policies"].get(name, {}).get("value") for name in names),
                *(_class_value(point, *part) for part in parts),
                point["method"],
                point["fluid_objective"],
                point["gap"],
            ]
            for point in self._points
        ]
        what = "survivors" if self._counts_survivors() else "value"
        what += ", in all and by class" if classes else ""
        note = f"Each policy's {what}, then the fluid objective (EC.21), which is not a value."
        if len({point["method"] for point in self._points}) > 1:
            note += (
                " The rows were evaluated by different methods, whose models differ. To use one "
                f"throughout, set {argument('evaluate')}."
            )
        counts = Counter(note for point in self._points for note in point["notes"])
        notes = [text for text, _ in counts.most_common()]
        return Table(
            "points",
            "Sweep",
            columns,
            rows,
            " ".join([note, *notes[:_MOST_NOTES], *PLANS.notes(self.scenario)]),
        )

    def _sections(self) -> list[Section]:
        return [*opening(self.scenario, warnings_of(self.scenario)), self._table()]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        swept = {"parameter": self.parameter, "at": self.at, "points": self._points}
        return about(self.scenario, warnings_of(self.scenario)) | swept


def _class_value(point: dict[str, Any], policy: str, triage: str) -> float | None:
    figures = point["policies"].get(policy)
    return float(figures["classes"][triage]["value"]) if figures else None


def _in_the_same_mix(
    scenario: Scenario, at: str | None, total: object
) -> dict[str, dict[str, int]]:
    """So many casualties at each location, split among the classes as its own are."""
    s, split = scenario, {}
    count = whole(
        "values", int(total) if isinstance(total, float) and total.is_integer() else total, 0
    )
    for i in range(len(s.locations)) if at is None else [position_of(at, s.location_names, "at")]:
        own, everyone = s.incident.casualties[i], s.incident.all_casualties.sum(axis=0)
        mix = own if own.any() else everyone + (not everyone.any())
        counts = np.diff(np.round(count * mix.cumsum() / mix.sum()), prepend=0).astype(int)
        split[s.location_names[i]] = dict(zip(s.class_names, counts.tolist(), strict=True))
    return split


def _variant(scenario: Scenario, parameter: str, at: str | None, setting: float) -> Scenario:
    try:
        if parameter == "casualties" and scenario.classes:
            return scenario.replace(casualties=_in_the_same_mix(scenario, at, setting))
        return scenario.replace(**{parameter: setting if at is None else {at: setting}})
    except InputError as error:
        key = f"With {parameter} = {quoted(setting)}"
        raise InputError(error.cause, key=key, advice=error.advice) from None


def sweep(
    scenario: ScenarioLike,
    parameter: str,
    values: Iterable[float],
    *,
    at: str | None = None,
    policies: Choices | None = None,
    evaluate: str = "auto",
    queue_limit: int | None = None,
    index: str = "exact",
    uncertainty: str | None = None,
) -> Sweep:
    """Solve the scenario once for each setting of one parameter.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.
    parameter : {"discount_rate", "flexible_ambulances", "ambulances", "beds", "casualties"}
        What to vary. With triage classes, the casualties keep their mix of classes.
    values : iterable of float
        The settings to try.
    at : str, optional
        The location or facility whose ambulances, beds or casualties change. By default they
        change at every place.
    policies : str, list or mapping, optional
        The policies to evaluate, given as for `solve`. The default is a few of the built-in ones.
    evaluate, queue_limit, index, uncertainty : optional
        How the policies are evaluated, as for `solve`.

    Returns
    -------
    Sweep
        For each setting, the policies' values, the fluid objective and greedy's gap.

    Examples
    --------
    >>> result = casevac.sweep("by-hand", "ambulances", [1, 2], policies="st-f")
    >>> result.to_frame()["fluid_objective"].round(6).tolist()
    [3.625, 4.5]
    """
    s = with_uncertainty(load(scenario), uncertainty)
    parameter = choose("parameter", str(parameter).replace("-", "_"), PARAMETERS)
    if at is not None and parameter in PARAMETERS[:2]:
        raise InputError(f"{parameter} belongs to no one place.", key="at", advice="Leave it out.")
    settings = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not settings:
        raise InputError("give a list of one or more numbers.", key="values")
    if len(settings) > MOST_POINTS:
        raise LimitError(
            f"the limit is {MOST_POINTS:,}.", key="values", advice="Take longer steps."
        )
    variants = [_variant(s, parameter, at, setting) for setting in settings]
    points: list[dict[str, Any]] = []
    for setting, variant in zip(map(parse_number, settings), variants, strict=True):
        progress.report("Sweeping", len(points) / len(settings))
        plans = Plans(variant)
        usual = (*_POLICIES[:2], "soonest-bed", *_POLICIES[2:4]) if s.is_pooled else _POLICIES
        chosen = usual if policies is None else policies
        valuation = value_policies(plans, chosen, evaluate, queue_limit, index)
        points.append(
            {
                "setting": setting if parameter == "discount_rate" else int(setting),
                "fluid_objective": plans["st-f"].fluid_objective,
                "gap": gap_between(plans["st-f"], plans["st-g"]),
                **valuation.to_dict(),
            }
        )
    return Sweep(s, parameter, at, points)
