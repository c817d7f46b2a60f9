"""How an exercise went: the officer beside two policies, and the decisions that cost most."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from ..scenarios.moments import moment_text
from ..scenarios.scenario import Scenario
from ..simulation.episode import Episode
from .results.policy_key import policy_label
from .results.result import Result, Section, about, counted, warnings_of
from .results.tables import Column, Table, label

_MOST_SHOWN, _ROUNDING = 5, 1e-9


class Outcome(NamedTuple):
    """What one run earned. `untreated` is None if the casualties are unlimited."""

    value: float
    classes: tuple[float, ...]
    untreated: int | None
    ran: str | None


def outcome_of(episode: Episode, ran: str | None = None) -> Outcome:
    """Of a run that is over. `ran` is the policy that stood in for the one asked for."""
    run, view, _ = episode.state
    untreated = None
    if episode.scenario.casualties is not None:
        untreated = int(view.waiting.sum() + run.status["logged"] - run.status["treated"])
    return Outcome(episode.value, tuple(episode.class_values.tolist()), untreated, ran)


@dataclass(frozen=True)
class Decision:
    """A choice that differed from `soonest-bed`'s, and its cost in all and by class."""

    number: int
    time: float
    vehicle: str
    chosen: dict[str, Any] | None
    instead: dict[str, Any] | None
    cost: float
    class_costs: tuple[float, ...]


def trip_text(trip: dict[str, Any] | None, scenario: Scenario) -> str:
    """A trip in a few words."""
    if trip is None:
        return "wait"
    source = f" from {trip['location']}" * (len(scenario.locations) > 1)
    whom = f" {trip['class']}" if trip["class"] else ""
    return f"{trip['casualties']}{whom}{source} to {trip['facility']}"


@dataclass(frozen=True, eq=False, repr=False)
class Debrief(Result):
    """How an exercise went, as `Exercise.debrief` returns it.

    Its tables are `outcomes` and, if any decision lost something, `decisions`.

    Attributes
    ----------
    scenario : Scenario
        The incident.
    seed : int
        The exercise's seed.
    outcomes : dict
        For "you", "soonest-bed" and "lookahead": the `value`, its parts by class as `classes`, and
        the number `untreated`.
    decisions : tuple
        Each choice that differed from `soonest-bed`'s, the costliest first. Its `cost` is the value
        lost by it if `soonest-bed` makes all the later choices, and is negative for a gain.

    Examples
    --------
    >>> exercise = casevac.exercise(casevac.load("by-hand").replace(casualties=2))
    >>> exercise.hand_over("soonest-bed")
    >>> outcomes = exercise.debrief().outcomes
    >>> outcomes["you"].value == outcomes["soonest-bed"].value
    True
    """

    scenario: Scenario
    seed: int
    outcomes: dict[str, Outcome]
    decisions: tuple[Decision, ...]
    _made: int
    _handed_to: str | None
    _main_table = "outcomes"

    @property
    def _worth(self) -> str:
        return "Expected survivors" if self.scenario.incident.counts_survivors else "Value"

    def _outcomes(self) -> Table:
        s = self.scenario
        columns = [label("officer"), Column("value", self._worth)]
        columns += [Column(f"value {name}", name, 3) for name in s.class_names]
        columns += [Column("untreated", "Never treated")]
        rows = [
            [name, o.value, *o.classes[: len(s.class_names)], o.untreated]
            for name, o in self.outcomes.items()
        ]
        note = (
            "soonest-bed is a good dispatcher who knows what you knew. lookahead also studied the "
            "forecast beforehand, but not this day. All three met the same random numbers. This is "
            "one day, so a small difference may be luck."
        )
        shown = {name: policy_label(name, o.ran) for name, o in self.outcomes.items() if o.ran}
        return Table("outcomes", f"The same day, seed {self.seed}", columns, rows, note, shown)

    def _costliest(self) -> Section:
        s = self.scenario
        costly = [d for d in self.decisions if d.cost > _ROUNDING][:_MOST_SHOWN]
        if not costly:
            return "None of your decisions did worse in all than soonest-bed's would have."
        columns = [label("decision"), label("time"), label("vehicle"), label("chosen", "You chose")]
        columns += [label("instead", "soonest-bed's choice"), Column("cost", "Cost", 2)]
        columns += [Column(f"cost {name}", name, 2) for name in s.class_names]
        rows = [
            [
                *(d.number, moment_text(d.time, s.time_unit, s.start), d.vehicle),
                *(trip_text(d.chosen, s), trip_text(d.instead, s), d.cost),
                *(round(cost, 9) for cost in d.class_costs[: len(s.class_names)]),
            ]
            for d in costly
        ]
        note = (
            "The day was run twice from each decision: once with your choice and once with "
            "soonest-bed's, and with soonest-bed making all the later ones. The cost is the "
            "difference, so it includes that day's luck."
        )
        return Table("decisions", "The decisions that cost most", columns, rows, note)

    def _warnings(self) -> list[str]:
        s, ours, rule = self.scenario, self.outcomes["you"], self.outcomes["soonest-bed"]
        warnings = []
        if ours.untreated and ours.untreated > (rule.untreated or 0):
            left = counted(ours.untreated, "casualty was", "casualties were")
            warnings.append(f"{left} never treated.")
        if s.classes and ours.value > rule.value and ours.classes[0] < 0.99 * rule.classes[0]:
            warnings.append(
                f"Your total is above soonest-bed's, but {s.class_names[0]} casualties did worse. "
                "Common triage practice puts the most urgent class first."
            )
        return warnings

    def _sections(self) -> list[Section]:
        made = f"You made {counted(self._made, 'decision')}"
        made += f", and then handed over to {self._handed_to}." if self._handed_to else "."
        warnings = [f"Warning: {warning}" for warning in self._warnings()]
        return [made, *warnings, self._outcomes(), self._costliest()]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return about(self.scenario, [*warnings_of(self.scenario), *self._warnings()]) | {
            "seed": self.seed,
            "handed_to": self._handed_to,
            "outcomes": {name: outcome._asdict() for name, outcome in self.outcomes.items()},
            "decisions": [asdict(decision) for decision in self.decisions],
        }
