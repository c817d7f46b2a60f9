"""Which features of a scenario each method models.

This table drives `auto`, the notes on what a result ignores, and the table in docs/commands.md.
A feature that a method does not declare here is reported as ignored.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..scenarios.scenario import Scenario
from ..scenarios.situation.under_way import SITUATION

_DURATIONS = ("travel.distribution", "treatment_distribution")
_WORTH = ("survival", "counted_at")
_INCIDENT = ("classes", "vehicles", "timeline")
_TERMS = ("limit", "handover_time", SITUATION)
_EXACT_INCIDENT = ("return_trip", *_DURATIONS, *_WORTH, *_INCIDENT, *_TERMS)

FOLDED_RETURN = (
    "The exact model folds the way back into the trip, so casualties arrive later than they "
    "would. Its optimum is the best in that model only, and a simulated policy can earn more."
)
POOLED_VIEW = (
    "the pooled view: one average class, all there at time 0, in identical ambulances, with no "
    "walk-ins and no change of beds"
)


@dataclass(frozen=True)
class Method:
    """A way to work on a scenario."""

    subject: str  # As a sentence calls it.
    models: tuple[str, ...]
    pools: tuple[str, ...] = ()
    approximates: Mapping[str, str] = field(default_factory=dict)  # With what must be said.

    def lacks(self, scenario: Scenario) -> list[str]:
        """The scenario's features that this method pools or ignores."""
        return [f for f in scenario._features if f not in (*self.models, *self.approximates)]

    def notes(self, scenario: Scenario, also_ignored: tuple[str, ...] = ()) -> list[str]:
        """What a result of this method must say."""
        lacking, notes = self.lacks(scenario), []
        if SITUATION in lacking:
            lacking.remove(SITUATION)
            notes.append(
                f"{self.subject} takes from the situation only who is waiting, the beds, and who "
                "is in them. It cannot take the time that has passed, those queued or the vehicles "
                "on the road, so its clock starts again and its figures are not the value from now."
            )
        notes += scenario.incident.situation_notes if self is not PLANS else ()
        if pooled := [feature for feature in lacking if feature in self.pools]:
            notes.append(
                f"For {', '.join(pooled)}, {self.subject.lower()} uses {POOLED_VIEW}. Its figures "
                "are not survivors."
            )
        if ignored := [*(f for f in lacking if f not in self.pools), *also_ignored]:
            exact = ", and takes the file's numbers as exact" * ("uncertainty" in ignored)
            notes.append(f"{self.subject} ignores {', '.join(ignored)}{exact}.")
        return notes + [self.approximates[f] for f in scenario._features if f in self.approximates]

    def treatment_of(self, feature: str) -> str:
        """One word for the manual's table."""
        groups = {"yes": self.models, "pooled": self.pools, "roughly": self.approximates}
        return next((word for word, group in groups.items() if feature in group), "no")


PLANS = Method("Each static plan", ("return_trip",), _INCIDENT)
EXACT = Method("This method", (), _INCIDENT, {"return_trip": FOLDED_RETURN})
SIMULATION = Method("The simulation", (*_EXACT_INCIDENT, "uncertainty"))
BOUND = Method("The bound", _EXACT_INCIDENT)
