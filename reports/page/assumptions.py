"""The report's last chapter: the scenario's inputs, and what the model takes for granted."""

import math

from ...analysis.results.tables import Column, Table, label
from ...core.errors import listing
from ...scenarios.scenario import Scenario
from ...scenarios.schema import RECORDS
from ...scenarios.survival import SOURCE

_ALIKE = "All casualties are alike. An ambulance carries one, and beds go in order of arrival."
_UNLISTED = ("latitude", "longitude", "x", "y", "treatment_distribution", "treatment_cv")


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


def _text(value: object) -> str | None:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(part)}" for key, part in value.items())
    if isinstance(value, list):
        return ", ".join(str(_text(item)) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else None if value is None else str(value)


def _incident(scenario: Scenario) -> list[str | Table]:
    """A table for each section of the scenario's file, such as its classes and vehicles."""
    data, parts = scenario.to_dict(), list[str | Table]()
    parts.append(f"Beds go to the most urgent class waiting. Times are in {scenario.time_unit}.")
    for section in filter(data.get, RECORDS):
        # Elsewhere 0 is a default, but in the timeline it is a time, or a facility that closes.
        unset = (None,) if section == "timeline" else (None, 0, "", [], {})
        used = (key for row in data[section] for key, value in row.items() if value not in unset)
        keys = [key for key in dict.fromkeys(used) if key not in _UNLISTED]
        columns = [label(key, key.replace("_", " ").capitalize()) for key in keys]
        rows = [[_text(row.get(key)) for key in keys] for row in data[section]]
        parts.append(Table(f"given {section}", section.capitalize(), columns, rows))
    if any(isinstance(triage.survival, str) for triage in scenario.classes):
        parts.append(f"The named curves are those of {SOURCE}, as quoted by another source.")
    return parts


def assumptions(scenario: Scenario) -> list[str | Table]:
    """The scenario's inputs, and what the model takes for granted."""
    s, unit = scenario, scenario.time_unit
    casualties = [None] * len(s.locations) if s.casualties is None else s.casualties.tolist()
    return [
        _worth(s),
        _trips(s),
        *(_incident(s) if s._is_pooled else [_ALIKE]),
        Table(
            "locations",
            "Locations, in the pooled view" if s._is_pooled else "Locations",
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
            "Facilities, in the pooled view" if s._is_pooled else "Facilities",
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
