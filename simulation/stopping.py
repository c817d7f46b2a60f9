"""Stop a run, and write down how it stands as a situation."""

from collections import Counter
from typing import Any

import numpy as np

from ..core.arrays import Ints, Records
from ..core.errors import InputError, quoted
from ..policies.view import NOBODY
from ..scenarios.fields import LARGEST
from ..scenarios.incident import FOUND, WALK_INS
from ..scenarios.moments import moment_text, parse_moment
from ..scenarios.scenario import Scenario
from ..scenarios.situation.elapsed import INSTANT
from ..scenarios.situation.schema import Situation
from ..scenarios.situation.under_way import UnderWay, counted_toward_limits
from .calendar import PATIENT_LEAVES, UNLOADS
from .episode import Episode
from .state import Run


def _by_facility(s: Scenario, people: Records) -> Ints:
    counts = np.zeros_like(s.incident.patients)
    np.add.at(counts, (people["facility"], people["triage"]), 1)
    return counts


def _come_so_far(run: Run, kind: int, counts: Ints) -> Ints:
    entries, counts = run.timeline[run.timeline["kind"] == kind], counts.copy()
    np.add.at(counts, (entries["place"], entries["triage"]), entries["today"] - entries["left"])
    return counts


def _waiting(s: Scenario, run: Run, log: Records) -> list[dict[str, Any]]:
    """Those whom a vehicle has reserved are still waiting."""
    counts, fetched = _come_so_far(run, FOUND, run.groups), log[log["location"] != NOBODY]
    np.subtract.at(counts, (fetched["location"], fetched["triage"]), 1)
    classes = s.class_names or (None,)
    return [
        {"location": s.location_names[i], "class": classes[k], "casualties": int(count)}
        for (i, k), count in np.ndenumerate(counts)
        if s.casualties is not None
    ]


def _counted_before(s: Scenario) -> Ints:
    """Those who counted toward limits when the run began, without having been listed as sent."""
    if not isinstance(s, UnderWay):
        return np.zeros_like(s.incident.patients)
    counted = counted_toward_limits(s.original.incident, s.situation)
    return np.asarray(counted - s.incident.present.sent.sum(axis=0))


def _facilities(s: Scenario, run: Run, log: Records, events: Records, time: float) -> list[Any]:
    in_beds = _by_facility(s, log[log["completed"] > time + INSTANT])
    patients = events[(events["kind"] <= PATIENT_LEAVES) & (events["time"] > time + INSTANT)]
    np.add.at(in_beds, (patients["subject"], PATIENT_LEAVES - patients["kind"]), 1)
    in_beds += run.queues["patients"]  # They count nothing, which `queued` could not say.
    queued = _by_facility(s, log[~np.isnan(log["arrived"]) & np.isnan(log["started"])])
    walked_in = _come_so_far(run, WALK_INS, _counted_before(s))
    limits = (
        {row.name: row.limit for row in s.situation.facilities} if isinstance(s, UnderWay) else {}
    )
    for entry in s.timeline:  # From its time on, the scenario's own limit holds again.
        if entry.limit is not None and entry.time <= time + INSTANT:
            limits.pop(s.facility_names[s.incident.position("facilities", entry.facility)], None)
    has_limits = s.incident.has_limits
    return [
        {
            "name": name,
            "beds": int(run.wards["beds"][j]),
            "limit": limits.get(name),
            "in_beds": s.incident.named(in_beds[j]),
            "queued": s.incident.named(queued[j]),
            "walked_in": s.incident.named(walked_in[j]) if has_limits else None,
        }
        for j, name in enumerate(s.facility_names)
    ]


def _on_the_road(s: Scenario, run: Run, events: Records, time: float) -> list[dict[str, Any]]:
    unloadings = np.sort(events[events["kind"] == UNLOADS], order="subject")
    return [
        {
            "vehicle": s.incident.kinds[vehicle["kind"]].name,
            "facility": s.facility_names[vehicle["facility"]],
            "arrives_at": max(float(due), time),
            "class": s.class_names[vehicle["triage"]] if s.classes else None,
            "casualties": int(vehicle["load"]),
        }
        for vehicle, due in zip(
            run.vehicles[unloadings["subject"]], unloadings["time"], strict=True
        )
    ]


def _sent(s: Scenario, run: Run, log: Records) -> list[dict[str, Any]]:
    sent, classes = Counter[tuple[Any, ...]](), s.class_names or (None,)
    for row in s.situation.sent if isinstance(s, UnderWay) else ():
        sent[row.location, row.class_, row.facility, row.vehicle] += row.casualties  # type: ignore[operator]
    fetched = log[log["location"] != NOBODY][["location", "triage", "facility", "vehicle"]]
    for i, k, j, vehicle in fetched.tolist():
        kind = s.incident.kinds[run.vehicles["kind"][vehicle]]
        sent[s.location_names[i], classes[k], s.facility_names[j], kind.name] += 1
    keys = "location", "class", "facility", "vehicle"
    return [dict(zip(keys, route, strict=True)) | {"casualties": n} for route, n in sent.items()]


def situation_of(episode: Episode, time: float) -> Situation:
    """How the episode stands at a time before its next event.

    A situation does not say how far a treatment has got, or where an empty vehicle is.
    """
    s, run = episode.scenario, episode.state.run
    log, events = (
        run.casualties[: run.status["logged"]],
        run.calendar[1 : run.status["pending"] + 1],
    )
    data = {
        "time": time,
        "waiting": _waiting(s, run, log),
        "facilities": _facilities(s, run, log, events, time),
        "on_the_road": _on_the_road(s, run, events, time),
        "sent": _sent(s, run, log),
    }
    return Situation.model_validate(data, context=s.time_unit)


def checked_stop(time: object, scenario: Scenario) -> float:
    """A time at which a run can be stopped. Raises InputError."""
    s = scenario
    advice = f"Give a time from {moment_text(s.incident.now, s.time_unit, s.start)} on."
    try:
        moment = parse_moment(time, s.time_unit, s.start)
    except ValueError as error:
        raise InputError(f"the run cannot be stopped then: {error}", advice=advice) from None
    if not s.incident.now <= moment <= LARGEST:
        raise InputError(f"the run cannot be stopped at {quoted(time)}.", advice=advice)
    return moment


def run_until(episode: Episode, time: float) -> Situation:
    """Follow the episode's policy until all that is due by this time has happened."""
    episode.finish(until=time + INSTANT)
    return situation_of(episode, time)
