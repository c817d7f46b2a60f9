"""The report's last chapter: the scenario's inputs, and what the model takes for granted."""

import math
from collections.abc import Iterable
from itertools import compress
from typing import Any

from ...analysis.results.tables import Column, Table, label
from ...core.arrays import Bools
from ...core.errors import listing
from ...scenarios.moments import clock_text, moment_text
from ...scenarios.scenario import Scenario
from ...scenarios.schema import RECORDS
from ...scenarios.survival import SOURCE
from ...scenarios.uncertainty import EXACT

_ALIKE = "All casualties are alike. An ambulance carries one, and beds go in order of arrival."
_UNLISTED = ("latitude", "longitude", "x", "y", "treatment_distribution", "treatment_cv")
_ADMISSION_KEYS = ("accepts", "offers", "only", "limit", "handover_time", "chance_closed")
_MOMENTS = ("time", "until", "available_at")
_MEANINGS = {
    "like": "A class that is like another is as urgent as that class and shares its queue for "
    "beds. It takes from that class whatever is left blank.",
    "needs": "A class with needs goes only to a facility that offers all of them.",
    "only": "A facility with an entry under Only takes nobody who does not need that care.",
    "limit": "A limit is the most casualties that a facility has agreed to take in all, including "
    "those who walk in. The built-in rules go beyond it only if no other facility has room. A "
    "class counts toward the limit of a class that it is like.",
    "handover_time": "A vehicle stays for the handover after it unloads.",
    "chance_closed": "On a day when a facility is closed, it has no beds and nobody walks in.",
}
_FACTORS = {
    "size": "All counts of casualties and walk-ins together",
    "counts": "Each of those counts on its own",
    "beds": "Each facility's beds on their own",
    "travel": "All road times together",
}


def _worth(scenario: Scenario) -> str:
    s, unit = scenario, scenario.time_unit
    half_life = math.log(2) / s.discount_rate
    if s.classes:
        chance = "their class's survival curve at the time when their treatment starts"
        if not s.incident.counts_survivors:
            return (
                f"A casualty is worth the facility's reward times {chance}. Some rewards are "
                "above 1, so a value is not a number of people."
            )
        scaled = ", times the facility's reward" if (s.incident.rewards != 1).any() else ""
        return f"A casualty's chance of survival is given by {chance}{scaled}."
    fall = f"halves every {half_life:.3g} {unit}"
    if s.survival:
        points = zip(s.survival.times, s.survival.probabilities, strict=True)
        curve = listing((f"{chance:g} at {time:g} {unit}" for time, chance in points), 12)
        fall = f"follows the survival curve ({curve})"
    return f"A treatment counts at its {s.counted_at}, and its worth {fall}."


def _trips(scenario: Scenario) -> str:
    travel = scenario.travel
    text = f"Trip times are {travel.distribution}"
    if travel.cv:
        text += f", with a coefficient of variation of {travel.cv:g}"
    if travel.speed:
        text += f", at {travel.speed}"
        text += " over the distances given" if travel.distances else " between the coordinates"
    if travel.handling_time:
        text += f". Loading and unloading add {travel.handling_time:.3g} {scenario.time_unit}"
    return f"{text}. The return journey {'is counted' if travel.return_trip else 'takes no time'}."


def _joined(texts: Iterable[str]) -> str:
    texts = list(texts)
    return ("; " if any("," in text for text in texts) else ", ").join(texts)


def _text(value: object) -> str | None:
    if isinstance(value, dict):
        return _joined(f"{key} {_text(part)}" for key, part in value.items()) or "none"
    if isinstance(value, list):
        return _joined(str(_text(item)) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"
    return None if value is None else str(value)


def _meanings(keys: Iterable[str]) -> str:
    return " ".join(_MEANINGS[key] for key in keys if key in _MEANINGS)


def _section_table(s: Scenario, section: str, records: list[dict[str, Any]]) -> Table:
    """A section of the scenario's file, with a column for each key that is used."""
    # Elsewhere 0 is a default, but in the timeline it is a time, or a facility that closes.
    unset: tuple[object, ...] = (None,) if section == "timeline" else (None, 0, "", [], {})
    hidden = _UNLISTED + (_ADMISSION_KEYS if section == "facilities" else ())
    used = (key for row in records for key, value in row.items() if value not in unset)
    keys = [key for key in dict.fromkeys(used) if key not in hidden]
    columns = [label(key, key.replace("_", " ").capitalize()) for key in keys]

    def cell(key: str, value: Any) -> str | None:
        if s.start and key in _MOMENTS and value is not None:
            return f"{_text(value)} ({clock_text(value, s.time_unit, s.start)})"
        return _text(value)

    rows = [[cell(key, row.get(key)) for key in keys] for row in records]
    note = _meanings(key for key in keys if key != "limit")
    note += "A new limit is the total from that time on." if "limit" in keys else ""
    return Table(f"given {section}", section.capitalize(), columns, rows, note)


def _incident(scenario: Scenario) -> list[str | Table]:
    """A table for each section of the scenario's file, such as its classes and vehicles."""
    data, parts = scenario.to_dict(), list[str | Table]()
    order = "to the most urgent class waiting" if scenario.classes else "in order of arrival"
    parts.append(f"Beds go {order}. Times are in {scenario.time_unit}.")
    # The file may leave the beds to be worked out from a limit or from the total beds.
    for facility, beds in zip(data["facilities"], scenario.incident.beds.tolist(), strict=True):
        facility["beds"] = beds
    parts += [_section_table(scenario, key, data[key]) for key in filter(data.get, RECORDS)]
    if any(isinstance(triage.survival, str) for triage in scenario.classes):
        parts.append(f"The named curves are those of {SOURCE}, as quoted by another source.")
    return parts


def _admissions(scenario: Scenario) -> list[Table]:
    """Which classes each facility takes and on what terms, if any facility sets terms."""
    s, incident, given = scenario, scenario.incident, scenario.to_dict()["facilities"]

    def taken(accepts: Bools) -> str:
        names = _joined(compress(s.class_names, accepts))
        return "every class" if accepts.all() else names or "nobody"

    cells: dict[Column, list[str | None]] = {
        label("takes"): [] if incident.accepts.all() else list(map(taken, incident.accepts)),
        **{label(key): [_text(f.get(key)) for f in given] for key in ("offers", "only", "limit")},
        label("handover_time", f"Handover ({s.time_unit})"): [
            _text(time or None) for time in incident.handover_times.tolist()
        ],
        label("chance_closed", "Chance closed"): [
            f"{100 * chance:.4g}%" if chance else None for chance in incident.chances_closed
        ],
    }
    if not (used := {column: texts for column, texts in cells.items() if any(texts)}):
        return []
    rows = list(zip(s.facility_names, *used.values(), strict=True))
    note = _meanings(column.key for column in used)
    return [Table("admissions", "What each facility takes", [label("facility"), *used], rows, note)]


def _uncertainty(scenario: Scenario) -> list[str | Table]:
    """The ranges from which each simulated day is drawn, or that the numbers are exact."""
    incident = scenario.incident
    if incident.uncertainty.is_exact:
        exact = "The numbers of casualties and beds, and the mean trip times, are taken as exact"
        return [f"{exact}{', except that a facility may be closed' * incident.is_uncertain}."]
    rows = [
        [_FACTORS[key], *map(_text, limits)]
        for key, limits in incident.uncertainty
        if limits != EXACT
    ]
    ends = [label(end, f"{end.capitalize()} factor") for end in ("lowest", "highest")]
    note = (
        "Each simulated run multiplies the scenario's numbers by factors drawn from these ranges, "
        "evenly on a logarithmic scale. A plan that is made in advance does not see the draw. The "
        "exact models and the static plans use the scenario's own numbers."
    )
    columns = [label("what", "What varies"), *ends]
    return [Table("uncertainty", "How far the day may differ", columns, rows, note)]


def _situation(s: Scenario) -> list[str | Table]:
    """What the tables of the scenario cannot show of a situation."""
    if (situation := s.incident.situation) is None:
        return []
    data = situation.to_dict()
    queues = [{"name": f["name"], "queued": f.get("queued")} for f in data.get("facilities", ())]
    tables = {
        "queues now": queues if s.incident.present.queued.any() else [],
        "on the road": data.get("on_the_road"),
        "sent so far": data.get("sent"),
    }
    return [
        f"The figures below are as from {moment_text(situation.time, s.time_unit, s.start)}. The "
        "casualties are those waiting then, a limit is the room that it has left, and the timeline "
        "is what is still to come. The patients are those in beds, who each begin a whole "
        "treatment. A vehicle that is not on the road starts where it is first needed.",
        *(_section_table(s, title, rows) for title, rows in tables.items() if rows),
    ]


def assumptions(scenario: Scenario) -> list[str | Table]:
    """The scenario's inputs, and what the model takes for granted."""
    s, unit = scenario, scenario.time_unit
    casualties = [None] * len(s.locations) if s.casualties is None else s.casualties.tolist()
    return [
        _worth(s),
        _trips(s),
        *([f"Time 0 is {s.start}. Other times are counted from then."] if s.start else []),
        *_situation(s),
        *_uncertainty(s),
        *(_incident(s) if s.is_pooled else [_ALIKE]),
        *_admissions(s),
        Table(
            "locations",
            "Locations, in the pooled view" if s.is_pooled else "Locations",
            [
                label("location"),
                Column("casualties", "Casualties"),
                Column("ambulances", "Ambulances"),
            ],
            list(zip(s.location_names, casualties, s.ambulances.tolist(), strict=True)),
            f"Flexible ambulances: {s.flexible_ambulances:,}.",
        ),
        Table(
            "facilities",
            "Facilities, in the pooled view" if s.is_pooled else "Facilities",
            [
                label("facility"),
                Column("beds", "Beds"),
                Column("patients", "Patients"),
                Column("time", f"Treatment ({unit})", 3),
                label("distribution"),
                Column("reward", "Reward", 3),
            ],
            [
                [
                    f.name,
                    int(s.beds[j]),
                    int(s.patients[j]),
                    1 / s.service_rates[j],
                    f.treatment_distribution,
                    s.rewards[j],
                ]
                for j, f in enumerate(s.facilities)
            ],
        ),
    ]
