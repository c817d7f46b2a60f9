"""`exercise`: one simulated incident in which a person is the transport officer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import progress
from ..core.errors import InputError, whole
from ..core.streams import EVALUATION, stream_key
from ..policies.catalogue import Choice
from ..policies.policy import Policy
from ..scenarios.editing import position_of
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.incident import NO_LIMIT
from ..scenarios.scenario import Scenario
from ..simulation.episode import Departure, Episode
from ..simulation.setting import USUAL
from .advisers import Advisers
from .debrief import Debrief, Decision, Outcome, outcome_of
from .observation import Observation, observed

RULE = "soonest-bed"
_UNLIMITED = NO_LIMIT // 2


@dataclass(frozen=True)
class _Turn:
    """A decision that differed from the rule's, with the run as it stood just before."""

    number: int
    before: Episode
    vehicle: str
    chosen: Departure | None
    instead: Departure | None


class Exercise:
    """An incident that stops whenever a vehicle needs a trip, as `casevac.exercise` returns it.

    Attributes
    ----------
    scenario : Scenario
        The incident.
    seed : int
        It fixes the day: everyone with the same scenario and seed meets the same random numbers.
    decisions : int
        How many the officer has made.

    Examples
    --------
    >>> exercise = casevac.exercise("rail-crash", seed=1)
    >>> exercise.question["vehicle"], exercise.hint()["facility"]
    ('First ambulances', 'Northridge')
    >>> exercise.send("Holy Cross", "red")
    >>> exercise.decisions
    1
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.seed, self.decisions = scenario, seed, 0
        self._advisers = Advisers(scenario, USUAL)
        key = stream_key(seed, EVALUATION)
        self._start = Episode(scenario, self._advisers.get(RULE, seed), USUAL, key)
        self._episode, self._turns = self._start.copy(), list[_Turn]()
        self._handed_to: str | None = None
        self._advance()

    def _is_routine(self, seen: Observation) -> bool:
        """Whether the vehicle can take nobody, or need only drive back to the one location."""
        return not seen.loads.any() or bool(len(seen.waiting) == 1 and seen.empty_times[0] > 0)

    def _advance(self) -> None:
        episode = self._episode
        while episode.advance() and self._is_routine(observed(episode)):
            episode.apply(episode.suggestion())

    def _named(self, trip: Departure | None) -> dict[str, Any] | None:
        s = self.scenario
        return trip and {
            "class": s.class_names[trip.triage] if s.classes else None,
            "location": s.location_names[trip.location],
            "facility": s.facility_names[trip.facility],
            "casualties": trip.load,
        }

    @property
    def is_over(self) -> bool:
        """Whether no decision is left."""
        return not self._episode.is_asking

    def _seen(self) -> Observation:
        if self.is_over:
            raise InputError("The exercise is over.", advice="Ask for its debrief.")
        return observed(self._episode)

    @property
    def question(self) -> dict[str, Any]:
        """All that the officer knows now.

        The keys are `time`, `vehicle`, `at` (its location, or None if it is choosing where to go),
        `locations`, `facilities` and `trips`, which are those that it may make. Counts are listed
        by class, and None stands for unlimited.
        """
        s, seen = self.scenario, self._seen()

        def counts(row: Any) -> list[int | None]:
            return [None if n > _UNLIMITED else n for n in row.tolist()]

        return {
            "time": seen.time,
            "vehicle": s.incident.kinds[seen.kind or 0].name,
            "at": None if seen.location is None else s.location_names[seen.location],
            "locations": [
                {"name": name, "waiting": counts(row), "drive": float(drive)}
                for name, row, drive in zip(
                    s.location_names, seen.waiting, seen.empty_times, strict=True
                )
            ],
            "facilities": [
                {
                    "name": name,
                    "beds": int(seen.beds[j]),
                    "in_beds": int(seen.in_beds[j]),
                    **{k: counts(getattr(seen, k)[j]) for k in ("queued", "on_the_road", "room")},
                }
                for j, name in enumerate(s.facility_names)
            ],
            "trips": [
                (self._named(Departure(k, i, j, int(seen.loads[k, i, j]))) or {})
                | {"time": float(seen.loaded_times[i, j])}
                for k, i, j in np.argwhere(seen.loads).tolist()
            ],
        }

    def _decide(self, trip: Departure | None) -> None:
        episode, self.decisions = self._episode, self.decisions + 1
        if trip != (usual := episode.suggestion()):
            vehicle = self.scenario.incident.kinds[self._seen().kind or 0].name
            self._turns.append(_Turn(self.decisions, episode.copy(), vehicle, trip, usual))
        episode.apply(trip)
        self._advance()

    def send(self, facility: str, triage: str | None = None, location: str | None = None) -> None:
        """Send the vehicle with as many as it can take, and go on to the next decision.

        Parameters
        ----------
        facility : str
            Where to take them.
        triage, location : str, optional
            Their class, and where they are. Either may be left out if only one is possible.
        """
        s, loads = self.scenario, self._seen().loads
        j = position_of(facility, s.facility_names, "facility")
        trips = np.argwhere(loads[:, :, j])
        for axis, name, names, key in (
            (0, triage, s.class_names, "triage"),
            (1, location, s.location_names, "location"),
        ):
            if name is not None:
                trips = trips[trips[:, axis] == position_of(name, names, key)]
        if len(trips) > 1:
            raise InputError("Several trips go there.", advice="Name the class and the location.")
        if not len(trips):
            raise InputError("The vehicle cannot make that trip now.", advice="Choose another.")
        k, i = trips[0].tolist()
        self._decide(Departure(k, i, j, int(loads[k, i, j])))

    def wait(self) -> None:
        """Hold the vehicle until something next happens. If nothing more is due, the run ends."""
        self._seen()
        self._decide(None)

    def hint(self, policy: Choice = RULE) -> dict[str, Any] | None:
        """What a policy would do now.

        Parameters
        ----------
        policy : str or function, default "soonest-bed"
            Any policy but a list or a static plan.

        Returns
        -------
        dict or None
            The trip's `class`, `location`, `facility` and `casualties`; or None to wait.
        """
        self._seen()
        return self._named(self._episode.suggestion(self._advisers.get(policy, self.seed)))

    def hand_over(self, policy: Choice = RULE) -> None:
        """Let a policy make every decision that is left.

        Parameters
        ----------
        policy : str or function, default "soonest-bed"
            Any policy but a list or a static plan.
        """
        self._seen()
        adviser, episode = self._advisers.get(policy, self.seed), self._episode.copy()
        episode.finish(adviser)
        self._episode, self._handed_to = episode, adviser.name

    def _played_by(self, policy: Policy) -> Outcome:
        episode = self._start.copy()
        episode.finish(policy)
        return outcome_of(episode, policy.ran)

    def _costed(self, turn: _Turn) -> Decision:
        theirs, ours = turn.before.copy(), turn.before.copy()
        theirs.finish()
        ours.apply(turn.chosen)
        ours.finish()
        return Decision(
            turn.number,
            turn.before.time,
            turn.vehicle,
            self._named(turn.chosen),
            self._named(turn.instead),
            theirs.value - ours.value,
            tuple((theirs.class_values - ours.class_values).tolist()),
        )

    def debrief(self) -> Debrief:
        """Set the officer's result beside two policies' on the same day.

        Returns
        -------
        Debrief
            The survivors under each, and what each of the officer's decisions cost.
        """
        if not self.is_over:
            raise InputError("The exercise is not over.", advice="Finish it, or hand it over.")
        outcomes = {"you": outcome_of(self._episode)}
        for name in (RULE, "lookahead"):
            outcomes[name] = self._played_by(self._advisers.get(name, self.seed))
        costed: list[Decision] = []
        for turn in self._turns:
            progress.report("Weighing each decision", len(costed) / len(self._turns))
            costed.append(self._costed(turn))
        worst_first = tuple(sorted(costed, key=lambda decision: -decision.cost))
        return Debrief(
            self.scenario, self.seed, outcomes, worst_first, self.decisions, self._handed_to
        )


def exercise(scenario: ScenarioLike, *, seed: int = 0) -> Exercise:
    """Start an exercise in which you choose each vehicle's trip.

    The day is the first replication of `simulate` with the same seed. Where there is one location,
    an empty vehicle drives back to it unasked, with the load set aside that `soonest-bed` would
    choose. You choose afresh when it gets there.

    Parameters
    ----------
    scenario : Scenario, path or str
        The incident: a scenario, a scenario file, or the name of a bundled example.
    seed : int, default 0
        The seed of the random numbers.

    Returns
    -------
    Exercise
        It stands at its first decision.

    Examples
    --------
    >>> exercise = casevac.exercise(casevac.load("by-hand").replace(casualties=2))
    >>> while not exercise.is_over:
    ...     exercise.send("Alder")
    >>> exercise.decisions
    4
    """
    return Exercise(load(scenario), whole("seed", seed, 0))
