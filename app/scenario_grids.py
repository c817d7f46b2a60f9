"""The tables in which a scenario is edited. A key that they do not show stays in the draft."""

from collections.abc import Sequence
from typing import Any

from ..scenarios.schema import MATRICES
from .grids import Field, Grid, at, rows_of
from .workspace import Data, checked

COUNT = "Type a whole number, 0 or more."
_NAME = Field("Name", ("name",), "Type a name of its own.", "text")
_SPEED = "Type a speed with its unit, such as 40 km/h."
_SPREADS = "exponential", "lognormal", "fixed"
_FACTORS = {
    "size": "All counts of casualties together",
    "counts": "Each count on its own",
    "beds": "Each hospital's beds",
    "travel": "All road times together",
}


def names_in(draft: Data, section: str) -> list[str]:
    """The names of a section's records."""
    return [str(record.get("name", "")) for record in draft.get(section, ())]


def position_keys(draft: Data) -> tuple[str, ...]:
    """The keys that place things on the map, east first; none if nothing has a position."""
    places = draft["locations"] + draft["facilities"]
    pairs = [("longitude", "latitude"), ("x", "y")]
    pairs = pairs[::-1] if draft["travel"].get("metric") else pairs
    counts = [sum(pair[0] in place or pair[1] in place for place in places) for pair in pairs]
    return pairs[counts.index(max(counts))] if any(counts) else ()


def matrix_key(draft: Data) -> str | None:
    """The key of the table of trips, unless they are worked out from positions."""
    return next((key for key in MATRICES if key in draft["travel"]), None)


def by_class(draft: Data, heading: str, key: str, **more: Any) -> list[Field]:
    """A count's column for each class, or its one column if there are no classes."""
    if not (classes := names_in(draft, "classes")):
        return [Field(heading, (key,), COUNT, blank=more.get("blank", ""))]
    return [Field(heading, (key,), COUNT, triage=c, classes=classes, **more) for c in classes]


def _length(draft: Data, heading: str, *key: str, blank: str = "") -> Field:
    unit = draft["time_unit"]
    hint = f"Type a number of {unit}, or a time such as 1 h 30 min."
    heading += f" ({'min' if unit == 'minutes' else 'h'})"
    return Field(heading, key, hint, blank=blank, time_unit=unit)


def moment(draft: Data, heading: str, key: str) -> Field:
    """A column of moments."""
    clock = ", or a time of day such as 14:20" if draft.get("start") else ""
    hint = f"Type the {draft['time_unit']} since the start{clock}."
    heading = _length(draft, heading).heading
    heading = f"{heading[:-1]} or hh:mm)" if clock else heading
    return Field(heading, (key,), hint, time_unit=draft["time_unit"], start=draft.get("start"))


def choice(draft: Data, heading: str, key: str, section: str, blank: str = "") -> Field:
    """A column that names a record of another section."""
    return Field(heading, (key,), "Choose one.", "choice", names_in(draft, section), blank)


def _position(draft: Data) -> list[Field]:
    fields = {
        "latitude": ("Latitude", "Type the degrees north, from -90 to 90."),
        "longitude": ("Longitude", "Type the degrees east, from -180 to 180."),
        "x": ("East (x)", "Type a number."),
        "y": ("North (y)", "Type a number."),
    }
    return [Field(fields[key][0], (key,), fields[key][1]) for key in sorted(position_keys(draft))]


def _records(draft: Data, key: str, title: str, one: str, note: str, fields: list[Field]) -> Grid:
    labels = (name or f"{one} {n + 1}".capitalize() for n, name in enumerate(names_in(draft, key)))
    rows = rows_of(((("scenario", key, n), label) for n, label in enumerate(labels)), fields)
    return Grid(key, title, note, fields, rows, one)


def _sites(draft: Data) -> Grid:
    blank = "0" if draft.get("classes") else "unlimited"
    fields = [_NAME, *by_class(draft, "Casualties", "casualties", blank=blank)]
    fields += [Field("Own ambulances", ("ambulances",), COUNT, blank="0"), *_position(draft)]
    note = "The casualties who are there at the start. Those found later go in the timeline."
    return _records(draft, "locations", "Sites", "site", note, fields)


def _hospitals(draft: Data) -> Grid:
    classes, used = names_in(draft, "classes"), {key for f in draft["facilities"] for key in f}
    roots = [str(c.get("name")) for c in draft.get("classes", ()) if not c.get("like")]

    def if_used(field: Field, is_usual: object = False) -> list[Field]:
        return [field] if is_usual or field.key[0] in used else []

    has_needs = any(c.get("needs") for c in draft.get("classes", ()))
    fields = [
        _NAME,
        Field("Beds", ("beds",), COUNT),
        *if_used(Field("All its beds", ("total_beds",), COUNT)),
        *(Field("Takes", ("accepts",), "", "member", triage=c, classes=roots) for c in roots),
        *by_class(draft, "Limit", "limit", blank="none"),
        _length(draft, "Treatment", "treatment_time", blank="by class" if classes else ""),
        *if_used(Field("Treatment rate", ("service_rate",), "Type a number above 0.")),
        Field("Patients already", ("patients",), COUNT, blank="0"),
        _length(draft, "Handover", "handover_time", blank="0"),
        Field("Helipad", ("helipad",), kind="flag"),
        Field("Chance closed", ("chance_closed",), "Type a chance, such as 10%.", blank="0"),
        *if_used(Field("Offers", ("offers",), kind="list"), has_needs),
        *if_used(Field("Only for", ("only",), kind="list"), has_needs),
        Field("Reward", ("reward",), "Type a number above 0.", blank="1"),
        *_position(draft),
    ]
    note = (
        "Beds are how many it can treat at once, and 0 closes it. A limit is the most that it has "
        "agreed to take in all."
    )
    if any("beds" not in hospital for hospital in draft["facilities"]):
        note += (
            " Beds in grey come from the share in Settings, or the limit, until you type your own."
        )
    grid = _records(draft, "facilities", "Hospitals", "hospital", note, fields)
    if scenario := checked(draft).scenario:
        for row, beds in zip(grid.rows, scenario.incident.document.free_beds(), strict=True):
            row.cells[1].implied = "" if "beds" in at(draft, row.record[1:]) else str(beds)
    return grid


def _vehicles(draft: Data) -> Grid:
    fields = [
        _NAME,
        Field("How many", ("count",), COUNT, blank="1"),
        *by_class(draft, "Seats", "carries", is_for_each=True),
        moment(draft, "Ready at", "available_at"),
        choice(draft, "Serves", "location", "locations", "any site"),
        _length(draft, "Loading", "handling_time", blank="usual"),
        Field("Flies at", ("speed",), _SPEED, "text", blank="by road"),
        Field("Needs a helipad", ("needs_helipad",), kind="flag"),
    ]
    note = "A vehicle carries one class on each trip."
    return _records(draft, "vehicles", "Vehicles", "kind of vehicle", note, fields)


def _timeline(draft: Data) -> Grid:
    fields = [
        moment(draft, "At", "time"),
        moment(draft, "Until", "until"),
        choice(draft, "Site", "location", "locations"),
        choice(draft, "Hospital", "facility", "facilities"),
        *([choice(draft, "Class", "class", "classes")] if draft.get("classes") else []),
        Field("Found", ("casualties",), COUNT),
        Field("Walk in", ("walk_ins",), COUNT),
        Field("New beds", ("beds",), "Type the new total."),
        *by_class(draft, "New limit", "limit"),
    ]
    note = (
        "Each entry is one of three things: casualties found at a site, people who walk in to a "
        "hospital, or a hospital's new beds or limits."
    )
    return _records(draft, "timeline", "Timeline", "entry", note, fields)


def _classes(draft: Data) -> Grid:
    curves = "Type a chance such as 0.99, or a curve such as moderate red or optimistic yellow."
    fields = [
        _NAME,
        Field("Survival", ("survival",), curves),
        _length(draft, "Treatment", "treatment_time"),
        choice(draft, "As urgent as", "like", "classes"),
        Field("Needs", ("needs",), kind="list"),
    ]
    note = (
        "The most urgent comes first. Survival is a chance; or pessimistic, moderate or "
        "optimistic, followed by red or yellow; or a curve such as “initial: 0.5, half_life: 60”."
    )
    return _records(draft, "classes", "Classes", "class", note, fields)


def _uncertainty() -> Grid:
    fields = [
        Field(heading, (n,), "Type a factor.", blank="1")
        for n, heading in enumerate(("Lowest", "Highest"))
    ]
    rows = rows_of(((("scenario", "uncertainty", k), text) for k, text in _FACTORS.items()), fields)
    note = "Each simulated day multiplies your numbers by factors from these ranges."
    rule = "Type two factors from 0.001 to 1,000, such as 0.5 and 2, with the lowest first."
    return Grid("uncertainty", "Uncertainty", note, fields, rows, is_headed=True, rule=rule)


def _trips(draft: Data) -> Sequence[Grid]:
    if not (key := matrix_key(draft)):
        return []
    unit = draft["time_unit"]
    what = {"rates": f"trips per {unit[:-1]}", "times": unit, "distances": "distances"}[key]
    hint = "Type a number, or leave it empty if there is no route."
    hospitals, sites = (
        enumerate(names_in(draft, "facilities")),
        enumerate(names_in(draft, "locations")),
    )
    timed = unit if key == "times" else ""
    fields = [Field(name, (j,), hint, blank="no route", time_unit=timed) for j, name in hospitals]
    rows = rows_of(((("scenario", "travel", key, i), name) for i, name in sites), fields)
    note = f"One-way {what}, from each site to each hospital. Moving a place does not change them."
    return [Grid("trips", "Trips", note, fields, rows, is_headed=True)]


def _settings(draft: Data) -> Grid:
    worth = [
        _length(draft, "A treatment's worth halves in", "half_life"),
        Field("Discount rate, in its place", ("discount_rate",), "Type a number above 0."),
    ]
    speed = Field("Road speed", ("travel", "speed"), _SPEED, "text")
    share = Field("Share of all beds that is free", ("free_bed_share",), "Type a share, as 1%.")
    fields = [
        Field("Title", ("name",), kind="text"),
        Field("Time of day at the start", ("start",), "Type a time such as 14:05.", "text"),
        *([] if draft.get("classes") else worth),
        Field("Plain ambulances for any site", ("flexible_ambulances",), COUNT, blank="0"),
        *([share] if any("total_beds" in f for f in draft["facilities"]) else []),
        *([speed] if matrix_key(draft) in (None, "distances") else []),
        _length(draft, "Loading and unloading", "travel", "handling_time", blank="0"),
        Field("The way back takes time too", ("travel", "return_trip"), kind="flag"),
        Field("Trip times vary as", ("travel", "distribution"), "", "choice", _SPREADS, "default"),
        Field(
            "Their standard deviation ÷ mean",
            ("travel", "cv"),
            "Type a number such as 0.3 for lognormal times, and otherwise nothing.",
        ),
    ]
    return Grid(
        "settings", "Settings", "", fields, rows_of([(("scenario",), "")], fields), is_form=True
    )


def scenario_grids(draft: Data) -> list[Grid]:
    """Every table, in the order of their tabs."""
    records = (make(draft) for make in (_sites, _hospitals, _vehicles, _timeline, _classes))
    return [*records, *_trips(draft), _uncertainty(), _settings(draft)]
