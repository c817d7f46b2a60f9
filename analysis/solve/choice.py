"""Which of the evaluated policies to recommend.

The greatest value is not enough. A policy can reach it by leaving at the scene those who are hard
to save, or by spending the most urgent class's beds on others. Such a policy is passed over
whenever another was evaluated that does neither.
"""

from collections.abc import Callable
from typing import NamedTuple

from ...core.errors import LimitError, SolverError
from ..simulate.result import Simulation
from ..simulate.shortfalls import RIVAL, first_classes
from .traffic import traffic_of
from .valuation import Valuation

_FEW = 0.05  # Casualties, on average.
_KEPT_OF_RIVAL, _KEPT_OF_BEST = 0.99, 0.8  # The least that the first class may keep.


class Choice(NamedTuple):
    """A policy, and why any of greater value were passed over."""

    policy: str
    reasons: list[str]


def _by_value(valuation: Valuation, names: list[str]) -> list[str]:
    """The best first. A tie goes to the simplest."""
    figures = valuation.figures()
    most = max(figures[name]["value"] for name in names)

    def rank(name: str) -> tuple[float, bool, bool]:
        value = figures[name]["value"]
        is_tied = value >= most * (1 - 1e-12)
        return -(most if is_tied else value), name != "nearest", "ran" in figures[name]

    return sorted(names, key=rank)


def _safe_in_simulation(simulation: Simulation, names: list[str]) -> Choice:
    s, figures, reasons = simulation.scenario, simulation._figures, []

    def keep(is_safe: Callable[[str], bool], fault: str) -> None:
        safe = [name for name in names if is_safe(name)] or list(names)
        if safe[0] != names[0]:
            reasons.append(f"{names[0]} has a higher total, but {fault}.")
        names[:] = safe

    if s.casualties is not None:
        least = min(figures[name]["never_fetched"] for name in names) + _FEW
        left = figures[names[0]]["never_fetched"]
        keep(lambda n: figures[n]["never_fetched"] <= least, f"leaves {left:.3g} at the scene")
    for k in first_classes(s, simulation._conditions) if len(s.class_names) > 1 else ():
        own = {name: float(simulation._runs[name].class_values[:, k].mean()) for name in names}
        best, rival = max(own.values()), float(simulation._rival[:, k].mean())
        floor = max(_KEPT_OF_RIVAL * min(rival, best), _KEPT_OF_BEST * best)
        enough = {name for name in names if own[name] >= floor}
        keep(enough.__contains__, f"does worse for {s.class_names[k]}")
    if s.casualties is not None and RIVAL in figures:
        most = figures[RIVAL]["untreated"] + max(0.5, 0.01 * float(s.casualties.sum()))
        untreated = figures[names[0]]["untreated"]
        keep(lambda n: figures[n]["untreated"] <= most, f"leaves {untreated:.3g} untreated")
    return Choice(names[0], reasons)


def _safe_in_the_finite_model(valuation: Valuation, names: list[str]) -> Choice:
    """Following a policy forward is slow, so each is looked at only if those before it fail."""
    s, left = valuation.policies[names[0]].scenario, dict[str, float]()
    is_served = s.travel_rates.any(axis=1) & (s.ambulances + s.flexible_ambulances > 0)
    within_reach = 0 if s.casualties is None else int(s.casualties[is_served].sum())
    for name in names:
        try:
            left[name] = within_reach - float(traffic_of(valuation, name).to_facilities.sum())
        except (LimitError, SolverError, MemoryError):
            left[name] = 0.0  # The answer says that it could not be followed.
        if left[name] <= _FEW:
            break
    chosen = min(left, key=lambda name: max(left[name], _FEW))
    reason = f"{names[0]} has a higher value, but leaves {left[names[0]]:.3g} at the scene."
    return Choice(chosen, [] if chosen == names[0] else [reason])


def choose_policy(valuation: Valuation) -> Choice | None:
    """The safe policy of greatest value. It is `optimal` only if no other was evaluated."""
    names = [name for name in valuation.names if not valuation.policies[name].is_optimal]
    if not (names := names or valuation.names):
        return None
    names = _by_value(valuation, names)
    if valuation.simulation:
        return _safe_in_simulation(valuation.simulation, names)
    if valuation.method == "finite":
        return _safe_in_the_finite_model(valuation, names)
    return Choice(names[0], [])
