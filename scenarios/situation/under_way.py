"""The scenario as from now: the same places and curves, with a situation's numbers.

Its casualties are those waiting, its patients are those in beds, its limits are the room that is
left, and its timeline is what is still to come. Every time still counts from the start. The rest,
such as the vehicles on the road, is in `incident.present`.
"""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from ...core.arrays import Ints
from ...core.errors import listing
from ..editing import changed
from ..fields import ByName
from ..incident import NO_LIMIT, Incident
from ..plausibility import likely_mistakes
from ..scenario import Scenario
from .elapsed import INSTANT, beds_and_limits, past_walk_ins, still_to_come
from .present import present_of
from .reading import SituationLike, read_situation
from .schema import FacilityNow, Situation

SITUATION = "situation"  # Among the features that not every method models.
_REPORTED = ("en_route", "arrived_since_report", "sent_since_report")


class UnderWay(Scenario):
    """A scenario from the time of a situation on. `under_way` makes one."""

    original: Scenario
    situation: Situation

    @classmethod
    def of(
        cls, keys: dict[str, Any], original: Scenario, situation: Situation, notes: tuple[str, ...]
    ) -> Self:
        """From the keys of the scenario as from now."""
        s = cls(**keys)
        incident = replace(s.incident, situation=situation, situation_notes=notes)
        features = (*s._features, *[SITUATION] * incident.has_begun)
        vars(s).update(
            incident=incident, original=original, situation=situation, _features=features
        )
        return s

    def with_keys(self, keys: dict[str, Any]) -> Self:
        """The same situation, with other numbers in the scenario."""
        return self.of(keys, self.original, self.situation, self.incident.situation_notes)

    def replace(self, **changes: Any) -> Self:
        """A changed copy, which starts from the same situation."""
        return self.with_keys(changed(self.to_dict(), changes))

    def __eq__(self, other: object) -> bool:
        is_then = isinstance(other, UnderWay) and self.situation == other.situation
        return is_then and super().__eq__(other)

    __hash__ = Scenario.__hash__


def with_nobody_moving(s: Scenario) -> Scenario:
    """For the first draft of a list, in which every trip is to be one of the list's own.

    Those on the road are queued where they are going, and their vehicles stay away as long. Nobody
    has been sent, so nothing is ticked off the draft. The limits keep the room that they had left.
    """
    if not isinstance(s, UnderWay):
        return s
    queued = s.incident.present.queued + s.incident.present.aboard
    facilities = [
        FacilityNow.model_validate({"name": name, "queued": s.incident.named(counts)})
        for name, counts in zip(s.facility_names, queued, strict=True)
    ]
    empty = [row.model_copy(update={"casualties": 0}) for row in s.situation.on_the_road]
    changes = {"facilities": tuple(facilities), "on_the_road": tuple(empty), "sent": ()}
    return UnderWay.of(s.to_dict(), s.original, s.situation.model_copy(update=changes), ())


def counted_toward_limits(incident: Incident, situation: Situation) -> Ints:
    """By facility and class: those sent or walked in so far, or else those there or on the way."""
    present = present_of(incident, situation)
    there, walked_in = present.queued + present.aboard, np.zeros_like(present.queued)
    for _, j, k in past_walk_ins(incident, situation.time):
        walked_in[j, k] += 1
    for row in situation.facilities:
        there[j := incident.position("facilities", row.name)] += incident.counts(row.in_beds)
        if row.walked_in is not None:
            walked_in[j] = incident.counts(row.walked_in)
    return present.sent.sum(axis=0) + walked_in if situation.sent else there


def _room(incident: Incident, limits: Ints, counted: Ints) -> Any:
    """What a facility's limits have left, as a file would give it."""
    room = np.maximum(limits - counted, 0).tolist()
    left = {k: room[k] for k in np.flatnonzero(limits < NO_LIMIT).tolist()}
    return {incident.class_names[k]: left[k] for k in left} if incident.class_names else left.get(0)


def _set_facilities(keys: dict[str, Any], s: Scenario, situation: Situation, counted: Ints) -> None:
    incident, (beds, limits) = s.incident, beds_and_limits(s.incident, situation.time)
    in_beds = np.zeros_like(limits)
    for row in situation.facilities:
        j = incident.position("facilities", row.name)
        beds[j], in_beds[j] = (
            beds[j] if row.beds is None else row.beds,
            incident.counts(row.in_beds),
        )
        given = row.limit if isinstance(row.limit, ByName) else {None: row.limit}
        for name, limit in given.items():
            k = incident.position("classes", name)
            limits[j, k] = limits[j, k] if limit is None else limit
    for j, facility in enumerate(keys["facilities"]):
        # A facility that is open now is known not to be closed all day.
        for key in (*_REPORTED, *["chance_closed"] * bool(beds[j])):
            facility.pop(key, None)
        facility["beds"], facility["patients"] = int(beds[j]), incident.named(in_beds[j])
        facility["limit"] = (
            _room(incident, limits[j], counted[j]) if (limits[j] < NO_LIMIT).any() else None
        )


def _set_waiting(keys: dict[str, Any], s: Scenario, situation: Situation) -> None:
    incident, waiting = s.incident, np.zeros_like(s.incident.casualties)
    for row in situation.waiting:
        place = incident.position("locations", row.location)
        waiting[place, incident.position("classes", row.class_)] += row.casualties
    if situation.waiting or s.casualties is not None:
        for site, counts in zip(keys["locations"], waiting, strict=True):
            site["casualties"] = incident.named(counts)


def _timeline(s: Scenario, entries: list[dict[str, Any]], now: float, counted: Ints) -> list[Any]:
    incident, kept = s.incident, []
    for entry in entries:
        time, until = entry["time"], entry.get("until")
        if (time if until is None else until) <= now + INSTANT:
            continue
        for key in entry.keys() & {"casualties", "walk_ins"}:
            entry[key] = still_to_come(entry[key], time, until, now)
        if (limit := entry.get("limit")) is not None:
            limits = incident.limits_in(ByName(limit) if isinstance(limit, dict) else limit)
            j = incident.position("facilities", entry["facility"])
            entry["limit"] = _room(incident, limits, counted[j])
        kept.append(entry | {"time": max(time, now)})
    return kept


def _assumptions(s: Scenario, situation: Situation) -> list[str]:
    given, notes = {row.name for row in situation.facilities}, []
    if absent := [name for name in s.facility_names if name not in given]:
        names = listing(absent, 12)
        notes.append(
            f"These facilities are left out of the situation, and taken as empty: {names}."
        )
    if s.casualties is None and not situation.waiting:
        notes.append("The situation does not say who is waiting, so casualties stay unlimited.")
    if s.incident.has_limits and not situation.sent:
        notes.append(
            "The situation does not say who has been sent, so only those at a facility or on the "
            "way to it count toward its limits."
        )
    return notes


def under_way(scenario: Scenario, now: SituationLike | None) -> Scenario:
    """The scenario from the time of a situation on; or with None, as it is. Raises InputError."""
    if now is None:
        return scenario
    s = scenario.original if isinstance(scenario, UnderWay) else scenario
    situation, notes, warnings = read_situation(now, s)
    keys = s.to_dict() | {"report_age": None}
    counted = s.incident.toward_limits(counted_toward_limits(s.incident, situation))
    _set_waiting(keys, s, situation)
    _set_facilities(keys, s, situation, counted)
    keys["timeline"] = _timeline(s, keys.get("timeline") or [], situation.time, counted)
    later = UnderWay.of(keys, s, situation, (*notes, *_assumptions(s, situation)))
    if later.casualties is None or later.casualties.any():  # Such as a class with nowhere to go.
        warnings += likely_mistakes(later.incident)
    vars(later)["warnings"] = tuple(dict.fromkeys([*s.warnings, *warnings]))
    return later
