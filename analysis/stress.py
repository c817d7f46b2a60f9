"""`stress`: hold the plans fixed, and simulate them on days that differ from the forecast."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core import progress
from ..core.errors import InputError, listing, whole
from ..core.parallel import run_in_parallel
from ..core.streams import EVALUATION, TUNING, stream_key
from ..policies.catalogue import Choices, built_in
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.ordering import Order
from ..scenarios.quantities import name_key
from ..scenarios.scenario import Scenario
from ..scenarios.schedules import ScheduleLike
from ..scenarios.variants import scaled, with_uncertainty
from ..search.simulated_weights import tuned_for_simulation
from ..simulation.setting import Conditions
from ..simulation.simulator import Simulator
from .results.policy_key import policy_label
from .results.result import DISCLAIMER, Result, Section, about, opening, warnings_of
from .results.tables import PERCENT, Column, Table, label
from .schedule.schedule import TIME_LIMIT, searched_list
from .simulate.figures import figures_of
from .simulate.shortfalls import RIVAL, worth_word
from .simulate.simulate import checked_replications, chosen_policies, conditions_of

AS_FORECAST = "as forecast"
_MOST_NAMED = 3
_KEYS = "value", "half_width", "classes", "untreated", "never_fetched", "over_limit", "peak_queue"


@dataclass(frozen=True)
class StressCase:
    """One way in which the day could differ from the forecast.

    Attributes
    ----------
    name : str
        Such as "twice the casualties".
    policies : dict
        For each policy, its `value`, `half_width` and `classes`, as in a simulation's JSON.
    shortfall : float
        How far the plan is below `soonest-bed` for the first class. It is negative if it is above.
    """

    name: str
    policies: dict[str, dict[str, Any]]
    shortfall: float


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Result):
    """A stress test, as `casevac.stress` returns it. `to_frame` gives the table "cases".

    Attributes
    ----------
    scenario : Scenario
        The forecast that the plans were made for.
    plan : str
        The policy under test, by which the cases are sorted.
    cases : tuple of StressCase
        First the case in which the plan is furthest below `soonest-bed` for the first class.
    replications, seed : int
        The runs of each policy in each case, and the seed of their random numbers.
    notes : list of str
        What was assumed or left out.

    Examples
    --------
    >>> rows = [{"class": "red", "facility": "Northridge", "casualties": 1, "repeat": True}]
    >>> result = casevac.stress("rail-crash", schedule=rows, replications=20)
    >>> result.cases[0].shortfall > 0
    True
    """

    scenario: Scenario
    plan: str
    cases: tuple[StressCase, ...]
    replications: int
    seed: int
    notes: list[str]
    _first_class: str | None
    _policies: list[Policy]
    _main_table = "cases"

    def _first_value(self, figures: dict[str, Any]) -> float:
        return float(figures["classes"].get(self._first_class, figures)["value"])

    def _verdict(self) -> str:
        return " ".join([*self._breakdowns(), self._weakest()])

    def _breakdowns(self) -> Iterator[str]:
        """The cases that leave people untreated. They may be no worse than under any other plan."""
        usual = next(case for case in self.cases if case.name == AS_FORECAST).policies[self.plan]
        broken = [
            case
            for case in self.cases
            if case.name.endswith(" closed")
            and case.policies[self.plan]["untreated"] >= usual["untreated"] + 0.5
        ]
        for case in broken[:_MOST_NAMED]:
            ours, rival = case.policies[self.plan], case.policies[RIVAL]
            lost = [k for k, c in ours["classes"].items() if c["value"] == 0]
            lost = [k for k in lost if usual["classes"][k]["value"] > 0]
            whom = f", and no {listing(lost)} casualty survives" if lost else ""
            cause = " No list can mend that: they need another facility."
            yield (
                f"With {case.name}, {ours['untreated']:.3g} casualties are never treated{whom}."
                + cause * (rival["never_fetched"] >= ours["untreated"] - 0.5)
            )
        if others := [case.name for case in broken[_MOST_NAMED:]]:
            yield f"Some also go untreated with {listing(others)}."

    def _weakest(self) -> str:
        worst, whom = self.cases[0], f" for {self._first_class}" if self._first_class else ""
        plan = "The list" if self.plan == "schedule" else self.plan
        if worst.shortfall <= 5e-4 * self._first_value(worst.policies[RIVAL]):
            return f"{plan} keeps up with {RIVAL}{whom} in every case."
        ours, theirs = (self._first_value(worst.policies[name]) for name in (self.plan, RIVAL))
        return (
            f'{plan} is weakest in the case "{worst.name}". There it is {1 - ours / theirs:.1%} '
            f"below {RIVAL}{whom}: {ours:.4g} against {theirs:.4g}."
        )

    def _table(self) -> Table:
        s = self.scenario
        heading = f"{self._first_class or worth_word(s)} over {RIVAL}"
        columns = [label("case"), label("policy"), Column("value", worth_word(s), 4)]
        columns += [Column("half_width", "±", 2)]
        columns += [Column(f"value {name}", name, 3) for name in s.class_names]
        columns += [
            Column("first_class_gain", heading, PERCENT),
            Column("untreated", "Untreated", 2),
        ]
        rows = []
        for case in self.cases:
            rival = self._first_value(case.policies[RIVAL])
            for name, f in case.policies.items():
                gain = self._first_value(f) / rival - 1 if rival and name != RIVAL else None
                by_class = (part["value"] for part in f["classes"].values())
                shown = policy_label(name, f.get("ran"))
                rows.append(
                    [case.name, shown, f["value"], f["half_width"], *by_class, gain, f["untreated"]]
                )
        note = (
            f"± is half a 95% interval. {RIVAL} is a good dispatcher with live information, who "
            "meets each case afresh. Every other policy keeps what it made of the forecast."
        )
        return Table("cases", f"Each case, beside {RIVAL}", columns, rows, note)

    @property
    def _warnings(self) -> list[str]:
        return [*warnings_of(self.scenario), *(w for p in self._policies for w in p.warnings())]

    def _method(self) -> str:
        method = (
            f"Method: simulation, {self.replications:,} replications of each case, seed "
            f"{self.seed}. A case changes the file's numbers, rounded to the nearest, and has no "
            "other uncertainty."
        )
        return " ".join([method, *self.notes])

    def _sections(self) -> list[Section]:
        start = opening(self.scenario, self._warnings)
        return [self._verdict(), *start, self._table(), self._method(), DISCLAIMER]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return about(self.scenario, self._warnings) | {
            "plan": self.plan,
            "first_class": self._first_class,
            "cases": [{"case": case.name, "policies": case.policies} for case in self.cases],
            "replications": self.replications,
            "seed": self.seed,
            "notes": list(self.notes),
        }


def _changes(s: Scenario, first: list[int]) -> Iterator[tuple[str, dict[str, Any]]]:
    yield AS_FORECAST, {}
    if s.casualties is not None:
        yield "half the casualties", {"counts": 0.5}
        yield "twice the casualties", {"counts": 2}
    if len(s.class_names) > 1 and first:
        factors = 1 + np.isin(np.arange(len(s.class_names)), first)
        yield f"twice the {s.class_names[first[0]]}", {"counts": factors}
    yield "half the beds", {"beds": 0.5}
    yield "roads 50% slower", {"travel": 1.5}
    for j, name in enumerate(s.facility_names):
        yield f"{name} closed", {"beds": np.arange(len(s.facilities)) != j}


def stress_test(
    s: Scenario, policies: list[Policy], conditions: Conditions, count: int, seed: int,
    notes: list[str],
) -> Stress:  # fmt: skip
    """For policies that are already made. The first is the plan, and one is `soonest-bed`."""
    key, first = stream_key(seed, EVALUATION), s.incident.first_classes(conditions.order)
    jobs: dict[str, Callable[[], StressCase]] = {}

    def run(case: str, day: Scenario) -> StressCase:
        figures, firsts = {}, {}
        for policy in policies:
            with progress.unreported():
                runs = Simulator(day, policy, conditions).run(count, key)
            found = figures_of(day, runs, runs.values, runs.values, None)
            figures[policy.name] = {k: found[k] for k in _KEYS} | (
                {"ran": policy.ran} if policy.ran else {}
            )
            firsts[policy.name] = float(runs.class_values[:, first[0] if first else 0].mean())
        return StressCase(case, figures, firsts[RIVAL] - firsts[policies[0].name])

    for case, factors in _changes(s, first):
        try:
            jobs[case] = partial(run, case, scaled(s, **factors))
        except InputError as refusal:
            notes.append(f'The case "{case}" was left out: {refusal.cause}')
    here = jobs if any(policy.calls_python for policy in policies) else ()
    cases = sorted(run_in_parallel("Stress test", jobs, here).values(), key=lambda c: -c.shortfall)
    notes += [note for policy in policies for note in policy.notes()]
    first_class = s.class_names[first[0]] if s.classes and first else None
    return Stress(s, policies[0].name, tuple(cases), count, seed, notes, first_class, policies)


def stress(
    scenario: ScenarioLike,
    *,
    schedule: ScheduleLike | None = None,
    policies: Choices | None = None,
    replications: int | None = None,
    seed: int = 0,
    order: Order = None,
    uncertainty: str | None = None,
) -> Stress:
    """Find where a plan breaks, by holding it fixed on days that differ from the forecast.

    The cases are: as forecast; half and twice the casualties; twice the first class; half the
    beds; roads 50% slower; and each facility closed in turn.

    Parameters
    ----------
    scenario : Scenario, path or str
        The forecast: a scenario, its file, or the name of a bundled example.
    schedule : Schedule, path, DataFrame or list of mappings, optional
        The list to test. The default is the one that `casevac.schedule` makes.
    policies : str, list or mapping, optional
        Other policies to test beside it, as for `simulate`. `soonest-bed` is always among them.
    replications : int, optional
        The runs of each policy in each case. The default is 1,000, or fewer if it is very large.
    seed : int, default 0
        The seed of the random numbers.
    order : str or list of str, optional
        The classes in the order in which they are moved, or "free".
    uncertainty : {"wide", "none"}, optional
        The ranges that the plans are made for, in place of the scenario's own.

    Returns
    -------
    Stress
        Each policy's value by class in each case, the plan's worst case first.

    Examples
    --------
    >>> rows = [{"class": "red", "facility": "UCLA", "casualties": 1, "repeat": True}]
    >>> result = casevac.stress("rail-crash", schedule=rows, replications=20)
    >>> len(result.cases)
    16
    """
    s = with_uncertainty(load(scenario), uncertainty)
    count, seed = checked_replications(replications, s), whole("seed", seed, 0)
    conditions, plans, notes = conditions_of(s, None, order), Plans(s), list[str]()
    if isinstance(policies, str | list | tuple):  # The list is always tested.
        named = policies.split(",") if isinstance(policies, str) else policies
        policies = [p for p in named if not (isinstance(p, str) and name_key(p) == "schedule")]
    chosen = chosen_policies(policies or [RIVAL], schedule, plans)
    if any(p.name == RIVAL and p.calls_python for p in chosen):
        raise InputError(f'the name "{RIVAL}" is taken.', key="policies", advice="Choose another.")
    chosen += [] if RIVAL in (policy.name for policy in chosen) else [built_in(RIVAL, plans)]
    for policy in chosen:
        Simulator(s, policy, conditions)  # Meets the limits before any long work.
    is_listed = any(policy.is_a_list or policy.name == "schedule" for policy in chosen)
    if not is_listed and (s.casualties is not None or len(chosen) == 1):
        chosen.append(searched_list(s, conditions, seed, TIME_LIMIT, notes))
    key = stream_key(seed, TUNING)
    fitted = [tuned_for_simulation(policy, plans, conditions, key) for policy in chosen]
    fitted.sort(key=lambda policy: (not policy.is_a_list, policy.name == RIVAL))
    return stress_test(s, fitted, conditions, count, seed, notes)
