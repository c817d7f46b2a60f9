"""`advise`: where each vehicle should go now, and the runner-up."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, LimitError, choose, listing, quoted
from ..core.streams import TUNING, stream_key
from ..policies.assignment import BEATS
from ..policies.catalogue import Choice, resolve_one
from ..policies.lookahead.policy import Lookahead
from ..policies.optimal import OptimalNow
from ..policies.plans import Plans
from ..policies.policy import INDEXES, Policy
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.incident import FLEXIBLE
from ..scenarios.moments import moment_text
from ..scenarios.ordering import Order
from ..scenarios.scenario import Scenario
from ..scenarios.situation.reading import SituationLike
from ..scenarios.situation.under_way import under_way
from ..scenarios.variants import rebuilt, with_uncertainty
from ..search.refitting import quickly_guided
from ..search.simulated_weights import is_beyond_the_paper, tuned_for_simulation
from ..simulation.episode import Departure, Episode
from ..simulation.setting import Conditions
from ..simulation.sizes import depth_for
from .coverage import EXACT, POOLED_VIEW
from .results.policy_key import policy_label
from .results.result import DISCLAIMER, Result, Section, about, opening
from .results.tables import PERCENT, Column, Table, label
from .simulate.simulate import conditions_of
from .value_function import value_function

MOST_AMBULANCES = 10_000
_EFFORT = 1.2e8  # Less than in simulation, as someone is waiting for the answer.

_COLUMNS = [
    Column("ambulance", "#"),
    label("fleet"),
    label("location", "From"),
    label("facility", "To"),
    label("runner_up_location", "Runner-up from"),
    label("runner_up_facility", "to"),
    Column("runner_up_share", "Its priority", PERCENT),
]
_LOAD = [label("vehicle"), label("class"), Column("casualties", "Takes")]


@dataclass(frozen=True)
class Assignment:
    """What one vehicle should do. Its destination and load are None if it should wait.

    Attributes
    ----------
    number : int
        The vehicle's place in the order in which vehicles choose, from 1.
    vehicle : str
        Its kind.
    is_flexible : bool
        Whether it may serve any location.
    location, facility, triage_class : str or None
        Where it loads, where it goes, and which class it takes.
    casualties : int or None
        How many it takes.
    runner_up_location, runner_up_facility : str or None
        The next best route.
    runner_up_share : float or None
        That route's priority, as a share of the first choice's.
    """

    number: int
    vehicle: str
    is_flexible: bool
    location: str | None
    facility: str | None = None
    triage_class: str | None = None
    casualties: int | None = None
    runner_up_location: str | None = None
    runner_up_facility: str | None = None
    runner_up_share: float | None = None

    def _record(self) -> dict[str, Any]:
        fleet = "flexible" if self.is_flexible else "dedicated"
        known = vars(self) | {"ambulance": self.number, "fleet": fleet, "class": self.triage_class}
        return {column.key: known[column.key] for column in (*_COLUMNS, *_LOAD)}


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Result):
    """A destination for each vehicle, as `casevac.advise` returns it.

    `to_frame` gives the table "ambulances".

    Attributes
    ----------
    scenario : Scenario
        The incident, with the state that the advice is for.
    policy : str
        The policy that was asked for.
    assignments : tuple of Assignment
        What each vehicle should do, in the order in which to send them.
    notes : list of str
        What was assumed or left out.
    ran : str or None
        The policy that took its place, if one did.

    Examples
    --------
    >>> first = casevac.advise("rail-crash", "soonest-bed").assignments[0]
    >>> first.triage_class, first.casualties, first.facility
    ('red', 1, 'Northridge')
    """

    scenario: Scenario
    policy: str
    assignments: tuple[Assignment, ...]
    notes: list[str]
    ran: str | None = None
    _main_table = "ambulances"

    def _table(self) -> Table:
        is_plain = not (self.scenario.classes or self.scenario.vehicles)
        columns = _COLUMNS if is_plain else [_COLUMNS[0], *_LOAD, *_COLUMNS[2:], _COLUMNS[1]]
        note = (
            "Send the vehicles in this order. One with no destination should wait. The last figure "
            "is the runner-up's priority, as a share of the first choice's."
        )
        records = (assignment._record() for assignment in self.assignments)
        rows = [[record[column.key] for column in columns] for record in records]
        title = f"Where to go, by {policy_label(self.policy, self.ran)}"
        return Table("ambulances", title, columns, rows, note)

    def _sections(self) -> list[Section]:
        start = opening(self.scenario, list(self.scenario.warnings))
        return [*start, self._table(), *self.notes, DISCLAIMER]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return about(self.scenario, list(self.scenario.warnings)) | {
            "policy": self.policy,
            "ran": self.ran,
            "ambulances": [assignment._record() for assignment in self.assignments],
            "notes": list(self.notes),
        }


def _sent_since_report(scenario: Scenario, unseen: Ints, notes: list[str]) -> Ints:
    """By route: as the facilities give it, or else those `unseen` from the nearest location."""
    s, guessed = scenario, []
    sent = np.zeros(s.travel_rates.shape, np.int64)
    for j, facility in enumerate(s.facilities):
        if isinstance(facility.sent_since_report, dict):
            for name, count in facility.sent_since_report.items():
                sent[s.incident.position("locations", name), j] = count
            if sent[:, j].sum() > unseen[j]:
                raise InputError(
                    f"facility {quoted(facility.name)}, sent_since_report: it exceeds en_route "
                    "and arrived_since_report together. Make them agree."
                )
        elif unseen[j]:
            sent[s.travel_rates[:, j].argmax(), j] = unseen[j]
            guessed += [facility.name] if len(s.locations) > 1 else []
    if guessed:
        notes.append(
            f"Those sent to {listing(guessed)} since the report are taken to have come from the "
            "nearest location. Give sent_since_report to say where they came from."
        )
    return sent


def _show_reports(scenario: Scenario, episode: Episode, notes: list[str]) -> None:
    """Let the dispatcher see the facilities as the scenario reports them."""
    incident, (_, view, board) = scenario.incident, episode.state
    aboard, arrived = incident.reported("en_route"), incident.reported("arrived_since_report")
    if incident.situation and not (aboard.any() or scenario.report_age):
        return  # The episode has started from it.
    reported, sent = incident.patients + incident.present.queued, aboard + arrived
    aboard += incident.present.aboard
    if scenario.report_age:
        view.sent[:] = _sent_since_report(scenario, (aboard + arrived).sum(axis=1), notes)
    else:
        reported, arrived = reported + arrived, 0 * arrived
    in_beds, view.now["report_age"] = incident.in_beds(reported), scenario.report_age
    view.by_class["aboard"], view.by_class["queued"] = aboard, reported - in_beds + arrived
    counts = {"patients": reported, "in_beds": in_beds, "arrived": arrived, "en_route": aboard}
    for name, by_class in counts.items():
        view.facilities[name] = by_class.sum(axis=1)
    if not incident.present.sent.any():  # Or else they have been counted.
        board.care["sent"], board.care["counted"] = sent, incident.toward_limits(sent)


def _first_moment(scenario: Scenario, notes: list[str]) -> Scenario:
    """The incident with its first vehicles free at once, and nothing to come."""
    s, keys = scenario, with_uncertainty(_with_everyone_arrived(scenario), "none").to_dict()
    incident, now = s.incident, s.incident.now
    away = [delivery.kind for delivery in incident.present.deliveries]
    free = [kind for v, kind in enumerate(incident.kinds) if kind.count > away.count(v)]
    soonest = min((kind.available_at for kind in free), default=now)
    if away:
        first = min(delivery.arrives_at for delivery in incident.present.deliveries)
        notes.append(
            f"Vehicles on the road are left out, and there are {len(away):,}. The first of them "
            f"arrives at {moment_text(first, s.time_unit, s.start)}."
        )
    if later := [kind.name for kind in free if kind.available_at > soonest]:
        notes.append(f"These are not available yet, and are left out: {listing(later)}.")
    if soonest > now:
        subject = "No other vehicle" if away else "No vehicle"
        notes.append(f"{subject} is available until {soonest:g} {s.time_unit}; these come first.")
    if s.timeline and not incident.situation:
        notes.append("The advice is for the state at time 0. It ignores the timeline.")
    for vehicle in keys.get("vehicles") or ():
        vehicle["available_at"] = 2 * now + 1 if vehicle.get("available_at", 0) > soonest else now
    return rebuilt(s, keys | {"timeline": None})


def _with_everyone_arrived(scenario: Scenario, others: Ints | int = 0) -> Scenario:
    incident = scenario.incident
    counts = incident.patients + sum(map(incident.reported, ("en_route", "arrived_since_report")))
    names = scenario.class_names
    patients = [
        dict(zip(names, row, strict=True)) if names else row[0]
        for row in (counts + others).tolist()
    ]
    cleared = dict.fromkeys(("en_route", "arrived_since_report", "sent_since_report", "report_age"))
    return scenario.replace(patients=patients, **cleared)


def _fitted_lookahead(scenario: Scenario, conditions: Conditions) -> Policy:
    s, live = _with_everyone_arrived(scenario), replace(conditions, update_rate=None)
    if is_beyond_the_paper(s) or s.incident.has_begun:
        return quickly_guided(s, live, stream_key(0, TUNING), _EFFORT)
    trial = resolve_one("lookahead", Plans(s))
    tuned = cast(Lookahead, tuned_for_simulation(trial, None, live, stream_key(0, TUNING)))
    # How far along the road they are is not given, so nobody is known to be overtaken.
    return replace(tuned, settings=tuned.settings._replace(overtaking=0.0))


def _ready(
    choice: Choice, s: Scenario, index: str, conditions: Conditions, notes: list[str]
) -> Policy:
    """The policy as it will act on this state. `notes` learn what it overlooks."""
    index, present = choose("index", index, INDEXES), s.incident.present
    is_moving = (s.incident.reported("en_route") + present.aboard).any()
    # Resolving the usual choice would load IPOPT, and solve a plan that fitting does not use.
    policy = None if choice == "lookahead" else resolve_one(choice, Plans(s), index)
    if policy is None or policy.is_tuned:
        policy = _fitted_lookahead(s, conditions)
    elif policy.is_optimal:
        state = Scenario(**_with_everyone_arrived(s, present.queued + present.aboard).to_dict())
        decision = value_function(state)._decision(None, None)
        notes += EXACT.notes(state)
        if s.incident.has_begun:
            notes.append("Its model has no clock, and counts those queued among the patients.")
        if is_moving or s.report_age:
            notes.append("It counts those on the road as arrived, and takes the report as current.")
        return OptimalNow(policy.name, s, decision.priorities)
    notes += policy.notes()
    if s.is_pooled and not policy.knows_classes:
        notes.append(f"This policy chooses routes on {POOLED_VIEW}.")
    if not policy.counts_the_road and is_moving and not s.report_age:
        notes.append("This policy does not count the casualties on the road.")
    return policy


def _runner_up(priorities: Floats, i: int, j: int) -> tuple[int, int, float | None] | None:
    """The next best route, with ties going as usual, and its priority as a share of the best."""
    others = priorities.copy()
    others[i, j] = 0
    if not others.max() > 0:
        return None
    a, b = np.argwhere(others * BEATS >= others.max())[0].tolist()
    return a, b, float(others[a, b] / priorities[i, j]) if priorities[i, j] < np.inf else None


def _assignment(episode: Episode, departure: Departure | None) -> Assignment:
    s, (run, view, _) = episode.scenario, episode.state
    kind = s.incident.kinds[run.vehicles[episode.asker]["kind"]]
    who = episode.asker + 1, kind.name, kind.home == FLEXIBLE
    if departure is None:
        return Assignment(*who, None if kind.home == FLEXIBLE else s.location_names[kind.home])
    k, i, j, load = departure[:4]
    triage = s.class_names[k] if s.classes else None
    first = Assignment(*who, s.location_names[i], s.facility_names[j], triage, load)
    if not (second := _runner_up(np.where(episode.loads()[k] > 0, view.priority, 0), i, j)):
        return first
    return replace(
        first,
        runner_up_location=s.location_names[second[0]],
        runner_up_facility=s.facility_names[second[1]],
        runner_up_share=second[2],
    )


def _most_moved(s: Scenario) -> int:
    """By one trip of every vehicle."""
    seats = sum(kind.count * int(kind.carries.max()) for kind in s.incident.kinds)
    return max(seats if s.casualties is None else min(seats, int(s.casualties.sum())), 1)


def advise(
    scenario: ScenarioLike,
    policy: Choice = "lookahead",
    *,
    index: str = "exact",
    order: Order = None,
    uncertainty: str | None = None,
    now: SituationLike | None = None,
) -> Advice:
    """Say where each free vehicle should go now.

    The state is the situation `now`. Without one, it is the scenario's `casualties`, each
    facility's `patients`, `arrived_since_report` and `en_route`, and `report_age`. The advice is
    for the vehicles that are free to go now, or if none is, for the first to be available.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, a scenario file, or the name of a bundled example.
    policy : str or function, default "lookahead"
        A policy that chooses by the state, so not a static plan or a list.
    index : {"exact", "pooled"}
        The form of the Myopic and policy improvement priorities. "pooled" is the published one.
    order : str or list of str, optional
        The classes in the order in which they are moved, or "free" to let `lookahead` choose.
    uncertainty : {"wide", "none"}, optional
        The ranges over which `lookahead` is fitted, in place of the scenario's own.
    now : path, dict or Situation, optional
        The situation part-way through the incident, from which to go on.

    Returns
    -------
    Advice
        A destination and a runner-up for each vehicle.

    Examples
    --------
    >>> advice = casevac.advise("rail-crash", "nearest")
    >>> {assignment.facility for assignment in advice.assignments}
    {'Northridge'}
    """
    s = under_way(with_uncertainty(load(scenario), uncertainty), now)
    notes, time = list(s.incident.situation_notes), s.incident.now
    if sum(kind.count for kind in s.incident.kinds) > MOST_AMBULANCES:
        raise LimitError(f"Advice covers up to {MOST_AMBULANCES:,} vehicles.", advice="Give fewer.")
    conditions = conditions_of(s, 0.0 if s.report_age else None, order)
    moment, assignments = _first_moment(s, notes), []
    depth_for(moment, _most_moved(s))  # Meets the limit before any long work.
    chosen = _ready(policy, s, index, conditions, notes)
    episode = Episode(moment, chosen, conditions, most_moved=_most_moved(s))
    episode.advance(until=time)
    _show_reports(s, episode, notes)
    while episode.advance(until=time):
        departure = episode.suggestion()
        assignments.append(_assignment(episode, departure))
        episode.apply(departure)
    return Advice(s, chosen.name, tuple(assignments), list(dict.fromkeys(notes)), chosen.ran)
