"""`check`: read a scenario back as it was understood, and point out likely slips."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.errors import listing
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.incident import FLEXIBLE, NO_LIMIT
from ..scenarios.moments import moment_text
from ..scenarios.quantities import convert, parse_speed
from ..scenarios.scenario import Scenario
from ..scenarios.triage import Happening
from .results.result import Result, Section, about, counted, summary
from .results.tables import TENTHS, Column, Table, label
from .slips import likely_slips


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioCheck(Result):
    """A scenario as it was understood, which is what `check` returns.

    `to_frame` gives its tables by name: "people", "classes", "vehicles", "hospitals", "timeline",
    "trips", "uncertainty" and "units". A table with no rows is left out.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was checked.
    warnings : tuple of str
        The scenario's own warnings, and then the likely slips.

    Examples
    --------
    >>> casevac.check("rail-crash").to_dict()["people"][0]["total"]
    60
    """

    scenario: Scenario
    warnings: tuple[str, ...]
    _main_table = "people"

    def _all_tables(self) -> list[Table]:
        makers = _people, _classes, _vehicles, _facilities, _timeline, _trips, _uncertainty, _units
        return [make(self.scenario) for make in makers]

    def _sections(self) -> list[Section]:
        start = f" Time 0 is {self.scenario.start}." if self.scenario.start else ""
        return [
            summary(self.scenario) + start,
            *(table for table in self._all_tables() if table.rows),
            *([f"Warning: {text}" for text in self.warnings] or ["No likely slip was found."]),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data, with a list of rows for each table."""
        tables = {table.name: table.records() for table in self._all_tables()}
        return about(self.scenario, list(self.warnings)) | {"start": self.scenario.start} | tables


def _by_class(s: Scenario, prefix: str) -> list[Column]:
    """Without classes there is one column, which has the prefix alone as its key."""
    columns = [Column(f"{prefix} {name}", name) for name in s.class_names]
    return columns or [Column(prefix, prefix.capitalize())]


def _minutes(s: Scenario, time: float) -> float:
    return convert(float(time), s.time_unit, "minutes")


def _people(s: Scenario) -> Table:
    incident, rows = s.incident, list[list[Any]]()
    for names, when, counts, is_always_shown in (
        (s.location_names, "there at time 0", incident.casualties, True),
        (s.location_names, "found later", incident.all_casualties - incident.casualties, False),
        (s.facility_names, "walk in", incident.walk_ins, False),
        (s.facility_names, "patients at time 0", incident.patients, False),
    ):
        for name, row in zip(names, counts.tolist(), strict=True):
            if is_always_shown and s.casualties is None:
                rows.append([name, "unlimited", None])
            elif is_always_shown or any(row):
                rows.append([name, when, *(row if s.classes else ()), sum(row)])
    columns = _by_class(s, "people") if s.classes else []
    return Table(
        "people", "People", [label("place"), label("who"), *columns, Column("total", "Total")], rows
    )


def _classes(s: Scenario) -> Table:
    incident, hour = s.incident, convert(1, "hours", s.time_unit)
    rows = []
    for k, triage in enumerate(s.classes):
        times = incident.treatment_times[incident.accepts[:, k], k]
        spread = [_minutes(s, pick(times)) if len(times) else None for pick in (min, max)]
        chances = incident.curves[k].at([0, hour, 2 * hour]).tolist()
        needs = ", ".join(triage.needs or ())
        rows.append(
            [triage.name, triage.like, needs, int(incident.ranks[k]) + 1, *chances, *spread]
        )
    columns = [
        *map(label, ("class", "like", "needs")),
        Column("rank", "Urgency"),
        *(Column(f"survival_{h}h", f"At {h} h", 2) for h in range(3)),
        Column("shortest_treatment", "Shortest", TENTHS),
        Column("longest_treatment", "Longest", TENTHS),
    ]
    note = (
        "Urgency 1 is moved first. Then come the chances of survival if treatment starts at that "
        "time, and the mean minutes in a bed at the facilities that take the class."
    )
    return Table("classes", "Classes", columns, rows, note)


def _vehicles(s: Scenario) -> Table:
    given, rows = {vehicle.name: vehicle for vehicle in s.vehicles}, []
    for kind in s.incident.kinds:
        own = given.get(kind.name)
        way = f"flies at {own.speed}" if own and own.speed else "by road"
        rows.append(
            [
                kind.name,
                "any location" if kind.home == FLEXIBLE else s.location_names[kind.home],
                way + (", to helipads" if own and own.needs_helipad else ""),
                moment_text(kind.available_at, s.time_unit, s.start),
                kind.count,
                *np.asarray(kind.carries).tolist(),
            ]
        )
    columns = [*map(label, ("vehicle", "serves", "travels", "available")), Column("count", "Count")]
    note = "Under each class are the seats for it. A trip carries one class." if s.classes else ""
    return Table("vehicles", "Vehicles", [*columns, *_by_class(s, "seats")], rows, note)


def _takes(s: Scenario, j: int) -> str:
    incident, parts = s.incident, []
    for k in np.flatnonzero(incident.accepts[j]):
        limit = incident.limits[j, k]
        name = s.class_names[k] if s.classes else "anyone"
        parts.append(name + (f" (up to {limit:,})" if limit < NO_LIMIT else ""))
    return (", ".join(parts) or "nobody") if incident.first_beds[j] else "nobody: it is closed"


def _facilities(s: Scenario) -> Table:
    incident, rows = s.incident, []
    for j, f in enumerate(s.facilities):
        remarks = [
            *(f"offers {offer}" for offer in f.offers or ()),
            *(f"{offer} only" for offer in f.only or ()),
            "helipad" if f.helipad else "",
            f"{_minutes(s, f.handover_time):g} min handover" if f.handover_time else "",
            f"{100 * f.chance_closed:g}% chance closed" if f.chance_closed else "",
            "" if s.classes else f"{_minutes(s, incident.treatment_times[j, 0]):.4g} min in a bed",
        ]
        rows.append([f.name, int(incident.beds[j]), _takes(s, j), ", ".join(filter(None, remarks))])
    columns = [label("facility"), Column("beds", "Beds"), label("takes"), label("remarks")]
    note = "Beds are how many it can treat at once, at time 0."
    unstated = [f for f in s.facilities if f.beds is None]
    if any(f.limit is not None for f in unstated):
        note += (
            " Where a facility has limits and no beds of its own, they are the sum of its limits."
        )
    if any(f.limit is None for f in unstated):
        share = incident.document.free_bed_share or 0
        note += f" Where only total_beds is given, {100 * share:g}% of those are taken as free."
    return Table("hospitals", "What each facility takes", columns, rows, note)


def _event(entry: Happening) -> str:
    if not entry.changes_facility:
        count, verb = (
            (entry.casualties, "found") if entry.walk_ins is None else (entry.walk_ins, "walk in")
        )
        return " ".join(filter(None, [f"{count:,}", entry.class_, verb]))
    parts = [] if entry.beds is None else [f"{counted(entry.beds, 'bed')} in all"]
    if isinstance(entry.limit, dict):
        limits = listing((f"{count:,} {name}" for name, count in entry.limit.items()), 20)
        parts.append(f"limits of {limits}" if limits else "no limits")
    elif entry.limit is not None:
        parts.append(f"a limit of {entry.limit:,}")
    return "; ".join(parts)


def _timeline(s: Scenario) -> Table:
    rows = [
        [
            moment_text(entry.time, s.time_unit, s.start),
            None if entry.until is None else moment_text(entry.until, s.time_unit, s.start),
            entry.location or entry.facility,
            _event(entry),
        ]
        for entry in sorted(s.timeline, key=lambda entry: entry.time)
    ]
    return Table("timeline", "Timeline", [*map(label, ("time", "until", "place", "event"))], rows)


def _trips(s: Scenario) -> Table:
    rows: list[list[Any]] = []
    for name, times in zip(s.location_names, s.incident.driving_times, strict=True):
        routes = np.flatnonzero(np.isfinite(times) & (s.incident.first_beds > 0))
        if len(routes) == 0:
            rows.append([name, None, 0, None, None, None])
            continue
        spread = [_minutes(s, pick(times[routes])) for pick in (np.min, np.median, np.max)]
        rows.append([name, s.facility_names[routes[times[routes].argmin()]], len(routes), *spread])
    columns = [
        label("location"),
        label("nearest", "Nearest facility"),
        Column("routes", "Routes"),
        *(Column(key, key.capitalize(), TENTHS) for key in ("shortest", "median", "longest")),
    ]
    handling = _minutes(s, s.travel.handling_time)
    note = "These are one-way minutes by road to the open facilities."
    note += f" Loading and unloading add {handling:g} min." if handling else ""
    return Table("trips", "Trip times", columns, rows, note)


def _uncertainty(s: Scenario) -> Table:
    meanings = {
        "size": "all counts of people together",
        "counts": "each count on its own",
        "beds": "each facility's beds",
        "travel": "all road times together",
    }
    ranges = s.incident.uncertainty
    rows = [] if ranges.is_exact else [[key, meanings[key], *factors] for key, factors in ranges]
    ends = [Column(key, key.capitalize(), 3) for key in ("lowest", "highest")]
    return Table("uncertainty", "Uncertainty", [label("factor"), label("multiplies"), *ends], rows)


def _units(s: Scenario) -> Table:
    rows = [["Times and rates with no unit of their own", s.time_unit, "time_unit"]]
    sources, travel = s._origin.unit_sources, s.travel
    if travel.speed:
        is_on_globe = all(p.latitude is not None for p in (*s.locations, *s.facilities))
        unit = travel.distance_unit or parse_speed(travel.speed)[1]
        source = "distance_unit" if travel.distance_unit else "the speed"
        if travel.distances is None and is_on_globe and not travel.metric:
            rows.append(["Positions", "degrees", f"straight lines, driven at {travel.speed}"])
        else:
            what = "x and y" if travel.distances is None else "Distances"
            rows.append([f"{what} with no unit of their own", unit, source])
    columns = [label("numbers"), label("unit"), label("source", "Taken from")]
    return Table("units", "Units", columns, rows + [list(source) for source in sources])


def check(scenario: ScenarioLike) -> ScenarioCheck:
    """Read a scenario back as it was understood, and point out what is probably a slip.

    Nothing is solved or simulated. The slips include a vehicle that can make no trip, a blank count
    among filled ones, two hospitals at one spot, and a treatment time that overrides every class.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.

    Returns
    -------
    ScenarioCheck
        The people, vehicles, facilities, timeline, trip times and units, and the warnings.

    Examples
    --------
    >>> grounded = casevac.load("rail-crash").replace(helipad=False)
    >>> casevac.check(grounded).warnings[0][:30]
    '"Helicopter" can make no trip,'
    """
    s = load(scenario)
    return ScenarioCheck(s, tuple(dict.fromkeys((*s.warnings, *likely_slips(s)))))
