"""Each policy's value by the method asked for, and how to present it."""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from ...core import progress
from ...core.errors import LimitError, SolverError, choose, whole
from ...core.vocabulary import argument, command
from ...mdp.finite.evaluate import check_finite, evaluate_finite
from ...mdp.outcome import Evaluation, Traffic
from ...mdp.repeatability import recorded, warn_of_randomness
from ...mdp.unlimited.evaluate import TOLERANCE, evaluate_unlimited
from ...policies.catalogue import Choices, built_in, resolve
from ...policies.plans import Plans
from ...policies.policy import Policy
from ...search.exact_weights import tuned_for_finite
from ..coverage import EXACT
from ..methods import METHODS, automatic_method, check_simulation_is_quick
from ..results.result import Section
from ..results.tables import PERCENT, Column, Table, label
from ..simulate.result import Simulation
from ..simulate.simulate import default_replications, simulate_policies
from ..simulate.tables import labels_of

_QUEUE_LIMIT = "the queue limit, which only the exact model with unlimited casualties has"
_NO_MEMORY = "There is not enough memory."


@dataclass(frozen=True, eq=False)
class Valuation:
    """The values, from an exact evaluator or the simulator or neither, with notes on them."""

    method: str
    names: list[str] = field(default_factory=list)
    exact: Evaluation | None = None
    simulation: Simulation | None = None
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    stand_ins: dict[str, str] = field(default_factory=dict)
    is_pooled: bool = False  # The values are of the pooled view, and not survivors.
    policies: dict[str, Policy] = field(default_factory=dict)  # As they ran.
    given_limit: int | None = None
    traffic: dict[str, Traffic] = field(default_factory=dict)  # Filled in as it is needed.

    def value_of_nearest(self, plans: Plans) -> float:
        """By the same method, whether or not it was asked for."""
        if self.simulation:
            return float(self.simulation._nearest.mean())
        if self.exact and "nearest" in self.exact.values:
            return self.exact.values["nearest"]
        alone = [built_in("nearest", plans)]
        if self.method == "finite":
            return evaluate_finite(alone).values["nearest"]
        limit = self.given_limit if self.exact and self.exact.states else None
        return evaluate_unlimited(alone, limit).values["nearest"]

    @property
    def optimum(self) -> float | None:
        """The optimal value, if an exact model gave it."""
        return self.exact.values.get("optimal") if self.exact else None

    def figures(self) -> dict[str, dict[str, Any]]:
        """Each policy's value, and what else is known of it."""
        if self.simulation:
            return self.simulation._figures
        exact = self.exact or Evaluation("none", {})
        return {
            name: {
                "value": exact.values[name],
                "share_of_optimum": exact.values[name] / self.optimum if self.optimum else None,
                **({"ran": self.stand_ins[name]} if name in self.stand_ins else {}),
                **({"error": exact.errors[name]} if exact.errors else {}),
            }
            for name in self.names
        }

    def to_dict(self) -> dict[str, Any]:
        """The `evaluation` key of solve's JSON."""
        data = {
            "method": self.method,
            "policies": deepcopy(self.figures()),
            "optimum": self.optimum,
        }
        if self.exact:
            data |= {k: getattr(self.exact, k) for k in ("states", "queue_limit", "upper_bound")}
        if self.simulation:
            data |= {"replications": self.simulation.replications, "seed": self.simulation.seed}
        return data | {"pooled": self.is_pooled, "notes": self.notes, "skipped": self.skipped}

    def describe(self) -> str:
        """The method, and the notes."""
        exact, method = self.exact, "Method: none; no policy was evaluated."
        if self.simulation:
            method = self.simulation._method()
        elif exact and self.method == "finite":
            method = f"Method: exact, finite casualties ({exact.states:,} states)."
        elif exact and exact.states:
            method = (
                f"Method: exact, unlimited casualties, with room for {exact.queue_limit:,} to wait "
                f"at each facility ({exact.states:,} states)."
            )
        elif exact:
            method = "Method: exact, unlimited casualties, in closed form."
        return " ".join([method, *self.notes])

    def sections(self) -> list[Section]:
        """The method, and the table of values if there is one."""
        if self.simulation:
            return [self.describe(), self.simulation._policy_table()]
        if not (self.exact and self.names):
            return [self.describe()]
        columns = [Column("value", "Value", 7), Column("share_of_optimum", "Of optimum", PERCENT)]
        note = "Value is the expected discounted reward from the casualties brought in."
        if self.is_pooled:
            columns[0] = Column("value", "Pooled value", 7)
            note += " It is that of the pooled view, and not a number of survivors."
        if self.exact.errors:
            columns.append(Column("error", "Error", 2))
            note += " Error estimates what the queue limit changes."
        if any(name.startswith(("st-", "pih-")) for name in self.names):
            note += " In a name, st is a static plan, and pih the policy improvement heuristic."
        rows = [[name, *(f[c.key] for c in columns)] for name, f in self.figures().items()]
        title, columns = "Value of each policy", [label("policy"), *columns]
        table = Table("policies", title, columns, rows, note, labels_of(self.figures()))
        return [self.describe(), table]


def value_policies(
    plans: Plans, choices: Choices | None, evaluate: str, queue_limit: int | None, index: str
) -> Valuation:
    """Evaluate the chosen policies, or all the built-in ones.

    Under "auto", an evaluation that cannot finish is skipped with its reason.
    """
    method, notes = choose("evaluate", evaluate, METHODS), []
    queue_limit = None if queue_limit is None else whole("queue_limit", queue_limit, 0)
    policies = resolve(choices, plans, index)
    for_exact = [policy for policy in policies if choices is not None or not policy.needs_the_road]
    if method == "none":
        return Valuation(method)
    if is_automatic := method == "auto":
        method, reason = automatic_method(for_exact, queue_limit)
        notes += [reason] if reason else []
    policies = policies if method == "simulate" else for_exact
    try:
        if method == "simulate":
            notes += [] if queue_limit is None else [f"This method ignores {_QUEUE_LIMIT}."]
            return _simulated(policies, plans, notes, choices is not None, is_automatic)
        return _exact(method, policies, plans, queue_limit)
    except (LimitError, SolverError, MemoryError) as failure:
        if not (is_automatic or (method == "unlimited" and isinstance(failure, LimitError))):
            raise
        lead = {"simulate": "Simulation was skipped too."}.get(
            method, "The exact model was skipped."
        )
        notes.append(
            f"{lead} {str(failure) if not isinstance(failure, MemoryError) else _NO_MEMORY}"
        )
        s = plans.scenario
        has_closed_form = method == "unlimited" or (s.casualties is None and not EXACT.lacks(s))
        return _static_only(policies, notes, has_closed_form)


def _simulated(
    policies: list[Policy], plans: Plans, notes: list[str], were_named: bool, is_automatic: bool
) -> Valuation:
    optimal = {policy.name: policy for policy in policies if policy.is_optimal}
    skipped = [] if were_named and not is_automatic else list(optimal)
    policies = [policy for policy in policies if policy.name not in skipped]
    if skipped and were_named:
        asking = argument("evaluate", "simulate")
        notes = [*notes, f"Skipped {', '.join(skipped)}, which is simulated only with {asking}."]
    if not policies:
        return Valuation("none", notes=notes, skipped=skipped)
    s = plans.scenario
    if is_automatic:
        check_simulation_is_quick(s)
    simulation = simulate_policies(policies, plans, default_replications(s), 0)
    names = [policy.name for policy in policies]
    notes, ran = [*notes, *simulation.notes], simulation._policies
    ran = {name: optimal.get(name, policy) for name, policy in ran.items()}
    return Valuation("simulate", names, None, simulation, notes, skipped, policies=ran)


def _exact_notes(method: str, policies: list[Policy], has_limit: bool) -> list[str]:
    scenario = policies[0].scenario
    ignored: tuple[str, ...] = (
        ("casualties",) if method == "unlimited" and scenario.casualties is not None else ()
    )
    ignored += (_QUEUE_LIMIT,) if method == "finite" and has_limit else ()
    blind = [
        f"{p.name}: nobody is on the road in this model." for p in policies if p.needs_the_road
    ]
    return [*EXACT.notes(scenario, ignored), *blind, *(n for p in policies for n in p.notes())]


def _finite(everyone: list[Policy], plans: Plans) -> Evaluation:
    """If one policy is sure to be the answer, all that the answer needs shares the cores."""
    rules = [policy for policy in everyone if not policy.is_optimal]
    if len(rules) != 1 or rules[0].calls_python:
        return evaluate_finite(everyone)
    nearest = [] if rules[0].name == "nearest" else [built_in("nearest", plans)]
    try:
        check_finite(plans.scenario, len(everyone) + len(nearest) + 1)
    except LimitError:  # Then there is room for them only in turn.
        return evaluate_finite(everyone)
    return evaluate_finite([*nearest, *everyone], followed=rules[0])


def _exact(method: str, policies: list[Policy], plans: Plans, queue_limit: int | None) -> Valuation:
    names = [policy.name for policy in policies]
    for policy in policies:
        policy.check_exact()
    everyone = policies if "optimal" in names else [*policies, built_in("optimal", plans)]
    everyone = [recorded(policy) for policy in everyone]
    if method == "finite":
        check_finite(plans.scenario, len(everyone))
        progress.report("Tuning lookahead", 0)
        everyone = [tuned_for_finite(policy) for policy in everyone]
        exact = _finite(everyone, plans)
    else:
        everyone = [policy.for_unlimited() for policy in everyone]
        exact = evaluate_unlimited(everyone, queue_limit)
    notes = _exact_notes(method, everyone, queue_limit is not None) + warn_of_randomness(everyone)
    if unsettled := [
        n for n in names if exact.errors.get(n, 0) > 100 * TOLERANCE * exact.values[n]
    ]:
        notes.append(
            f"The limit may matter for {', '.join(unsettled)}: see the error, and raise "
            f"{argument('queue_limit')} or use {command('simulate')}."
        )
    stand_ins = {policy.name: policy.ran for policy in everyone if policy.ran}
    is_pooled, ran = plans.scenario.is_pooled, {policy.name: policy for policy in everyone}
    return Valuation(method, names, exact, None, notes, [], stand_ins, is_pooled, ran, queue_limit)


def _static_only(policies: list[Policy], notes: list[str], has_closed_form: bool) -> Valuation:
    static = [policy for policy in policies if policy.static_plan and has_closed_form]
    kept = [policy.name for policy in static]
    skipped = [policy.name for policy in policies if policy.name not in kept]
    if not static:
        return Valuation("none", notes=notes, skipped=skipped)
    notes = [*_exact_notes("unlimited", static, False), *notes]
    notes += [f"Skipped: {', '.join(skipped)}."] if skipped else []
    is_pooled = static[0].scenario.is_pooled
    exact, ran = evaluate_unlimited(static), dict(zip(kept, static, strict=True))
    return Valuation("unlimited", kept, exact, None, notes, skipped, {}, is_pooled, ran)
