"""The tables of a simulation, from each policy's figures."""

from typing import Any

from ...scenarios.scenario import Scenario
from ..results.policy_key import policy_label
from ..results.tables import PERCENT, TENTHS, Column, Table, label
from .shortfalls import worth_word

Figures = dict[str, dict[str, Any]]  # By policy.

_WAITS = [
    Column("mean_time_to_treatment", "Mean wait", 3),
    Column("p90_time_to_treatment", "90% wait", 3),
]


def labels_of(figures: Figures) -> dict[str, str]:
    """What to print for each policy that another stood in for."""
    return {name: policy_label(name, f["ran"]) for name, f in figures.items() if "ran" in f}


def meaning_of_value(s: Scenario) -> str:
    """The start of a table's note."""
    if s.incident.counts_survivors:
        return "Survivors are expected numbers"
    if s.classes:
        return "Value is the chance of survival × the facility's reward, added up over everyone"
    return "Value is the expected discounted reward"


def policy_table(s: Scenario, figures: Figures, against: str, bound: float | None) -> Table:
    """Each policy's value, in all and by class."""
    total = [Column("value", worth_word(s), 5), Column("half_width", "±", 2)]
    gain = ("gain", "gain_half_width")
    if against == "nearest":
        gain = ("difference_from_nearest", "difference_half_width")
    others = [
        Column(gain[0], f"Over {against}", 3),
        Column(gain[1], "±", 2),
        *([Column("share_of_bound", "Of bound", PERCENT)] if bound else []),
        *_WAITS,
    ]
    for key, heading in (("never_fetched", "Never fetched"), ("over_limit", "Over a limit")):
        others += [Column(key, heading, 3)] if any(f[key] for f in figures.values()) else []
    by_class = [Column(f"value {name}", name) for name in s.class_names]
    note = (
        f"{meaning_of_value(s)}, ± half a 95% interval. A wait is the {s.time_unit} from the "
        "incident to the start of treatment, among those treated."
    )
    if bound is not None:
        note += f" No policy can exceed {bound:.5g}."
    if s.casualties is None:
        note += " Casualties are unlimited, so waits and counts run until the reward is spent."
    rows = [
        [
            name,
            *(figure[column.key] for column in total),
            *(part["value"] for part in figure["classes"].values()),
            *(figure[column.key] for column in others),
        ]
        for name, figure in figures.items()
    ]
    title = "Survivors under each policy" if s.incident.counts_survivors else "Value of each policy"
    columns = [label("policy"), *total, *by_class, *others]
    return Table("policies", title, columns, rows, note, labels_of(figures))


def class_table(s: Scenario, figures: Figures) -> Table:
    """What happens to each class."""
    columns = [
        Column("casualties", "Casualties"),
        Column("treated", "Treated"),
        Column("untreated", "Untreated", 3),
        Column("value", worth_word(s)),
        Column("half_width", "±", 2),
        *_WAITS,
    ]
    rows = [
        [name, triage, *(part[column.key] for column in columns)]
        for name, figure in figures.items()
        for triage, part in figure["classes"].items()
    ]
    note = "Walk-ins are included. The untreated add nothing; their fate is not modelled."
    columns = [label("policy"), label("class"), *columns]
    return Table("classes", "Each class", columns, rows, note, labels_of(figures))


def bad_day_table(s: Scenario, figures: Figures) -> Table:
    """The worst tenth of days."""
    columns = [label("policy"), Column("casualties", "Casualties", TENTHS)]
    columns += [Column("value", worth_word(s), TENTHS)]
    people = s.incident.all_casualties.sum(axis=0) + s.incident.inbound.sum(axis=0)
    present = [name for name, count in zip(s.class_names, people, strict=False) if count]
    for name in present:
        columns += [Column(f"value {name}", name, TENTHS), Column(f"of {name}", "out of", TENTHS)]
    columns += [Column("peak_queue", "Longest queue", TENTHS), label("facility", "At")]
    rows = []
    for name, figure in figures.items():
        day = figure["bad_day"]
        by_class = (day["classes"][k][key] for k in present for key in ("value", "casualties"))
        longest = max(day["peak_queue"])
        at = s.facility_names[day["peak_queue"].index(longest)] if longest else None
        rows.append([name, day["casualties"], day["value"], *by_class, longest, at])
    note = (
        "These are means over the worst tenth of the simulated days: those on which the casualties "
        "whose survival falls with time fare worst, person for person. Each class's figure "
        "is followed by its number of casualties on those days."
    )
    return Table("bad_day", "On a bad day", columns, rows, note, labels_of(figures))


def _place_table(
    figures: Figures, place: str, names: tuple[str, ...], columns: list[Column], note: str
) -> Table:
    rows = [
        [policy, *cells]
        for policy, figure in figures.items()
        for cells in zip(names, *(figure[column.key] for column in columns), strict=True)
    ]
    name = {"location": "locations", "facility": "facilities"}[place]
    title, columns = f"{name.capitalize()}, on average", [label("policy"), label(place), *columns]
    return Table(name, title, columns, rows, note, labels_of(figures))


def location_table(s: Scenario, figures: Figures) -> Table:
    """How each location is cleared."""
    cleared = Column("time_to_clear", f"{s.time_unit.capitalize()} to clear")
    note = "A location is clear at its last pick-up; a dash means that some run never cleared it."
    columns = [Column("fetched", "Fetched"), cleared]
    return _place_table(figures, "location", s.location_names, columns, note)


def facility_table(s: Scenario, figures: Figures) -> Table:
    """What each facility receives."""
    columns = [
        Column("casualties_received", "Casualties"),
        Column("peak_queue", "Peak queue"),
        Column("bed_use", "Beds in use", PERCENT),
    ]
    start = "now" if s.incident.situation else "time 0"
    note = f"Use runs from {start} to the end of the last treatment anywhere."
    return _place_table(figures, "facility", s.facility_names, columns, note)


def vehicle_table(figures: Figures) -> Table:
    """What each kind of vehicle does."""
    columns = [
        label("vehicle"),
        Column("count", "Count"),
        Column("trips", "Trips"),
        Column("casualties", "Casualties"),
        Column("use", "In use", PERCENT),
    ]
    rows = [
        [name, *(kind[column.key] for column in columns)]
        for name, figure in figures.items()
        for kind in figure["vehicles"]
    ]
    note = "Use runs from when a vehicle is available to the end of the last trip by any."
    columns = [label("policy"), *columns]
    return Table("vehicles", "Vehicles, on average", columns, rows, note, labels_of(figures))
