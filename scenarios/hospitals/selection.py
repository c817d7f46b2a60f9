"""Choose the hospitals near an incident from a list, and account for every other row."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, listing, quoted
from ...core.vocabulary import argument
from ..geography import great_circle_km
from ..quantities import name_key, squash
from ..tables.sheets import SheetRow
from .columns import HospitalColumns
from .kinds import (
    adult_trauma_level,
    has_childrens_trauma_care,
    is_for_children,
    is_open,
    kind_by_name,
    says,
    trauma_tier,
    type_of,
)
from .lists import open_list

_FARTHEST_CENTRE_KM = 300
_UNNAMED = "Unnamed"
_SAME_SPOT_KM, _SAME_GROUNDS_KM = 0.03, 0.25


@dataclass(frozen=True)
class ListOptions:
    """How to read a list, and which of its hospitals to keep."""

    radius_km: float = 25.0
    all_general: bool = False
    beds: int | None = None  # Usable ones, where the list gives none.
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    is_triaged: bool = False  # Then general and children's hospitals have a part to play too.


@dataclass(frozen=True)
class Hospital:
    """A row of the list that is near enough."""

    name: str
    row: int
    latitude: float
    longitude: float
    km: float
    beds: int | None  # Usable ones.
    total_beds: int | None
    trauma: str
    address: str
    helipad: bool | None
    is_for_children: bool
    beds_as_listed: str  # The cell, if it is a band or otherwise no number.


@dataclass
class Selection:
    """The hospitals kept, nearest first, and what happened to every other row."""

    kept: list[Hospital]
    left_out: dict[str, list[Hospital]]  # By reason.
    too_far: int
    has_trauma_levels: bool
    notes: list[str]
    next_centre: Hospital | None = None  # The nearest major trauma centre beyond the radius.

    @property
    def uncounted(self) -> list[Hospital]:
        """Those that were left out only because the list does not give their beds."""
        return self.left_out.get(_beds_unknown(), [])


def _beds_unknown() -> str:
    return f"number of beds unknown ({argument('beds', 'N')} keeps these)"


def _reason(
    hospital: Hospital, row: SheetRow, columns: HospitalColumns, options: ListOptions
) -> str | None:
    """Why it is left out, if it is."""
    status, kind, speciality = (columns.text(row, key) for key in ("status", "type", "speciality"))
    is_centre = adult_trauma_level(hospital.trauma) is not None
    despite = ", though listed as a trauma centre" if is_centre else ""
    unsuitable = ("unsuitable",) if options.is_triaged else ("unsuitable", "children")
    if is_open(status) is False:
        return f"status {status}"
    if type_of(kind) in unsuitable or (type_of(kind) == "other" and not is_centre):
        return f"type {kind}{despite}, not a general hospital"
    if speciality and all(
        type_of(word) in (*unsuitable, "other") for word in speciality.split(";")
    ):
        return f"speciality {speciality}, not a general hospital"
    if hospital.is_for_children and not options.is_triaged:
        return "a children's hospital, by its name"
    is_centre |= options.is_triaged and has_childrens_trauma_care(hospital.trauma, hospital.name)
    if not (options.all_general or is_centre):
        mend, named = f"({argument('all_general', True)} keeps these)", kind_by_name(hospital.name)
        if "trauma" in columns.of and not options.is_triaged:
            return f"not listed as an adult trauma centre {mend}"
        if says(emergency := columns.text(row, "emergency")) is False:
            return f"no emergency department {mend}"
        is_telling = (
            options.is_triaged if named == "specialist hospital" else type_of(kind) == "unknown"
        )
        if named and is_telling and not says(emergency):
            return f"{'an' if named[0] == 'o' else 'a'} {named}, by its name {mend}"
    if hospital.beds == 0:
        return "no usable beds"
    is_counted = hospital.beds or hospital.total_beds or options.beds
    return None if is_counted else _beds_unknown()


def _without_repeats(selection: Selection) -> None:
    """Of rows with one name at one spot, keep the one that says most."""

    def is_same(a: Hospital, b: Hospital) -> bool:
        km = great_circle_km(*(np.array([[h.latitude, h.longitude]]) for h in (a, b)))[0, 0]
        has_moved = a.name == _UNNAMED or (a.address and b.address and a.address != b.address)
        return bool(km <= (_SAME_SPOT_KM if has_moved else _SAME_GROUNDS_KM))

    def detail(h: Hospital) -> tuple[int, ...]:
        return (
            -(adult_trauma_level(h.trauma) is not None),
            -(h.beds or 0),
            -(h.total_beds or 0),
            h.row,
        )

    by_name: dict[str, list[Hospital]] = {}
    for hospital in sorted(selection.kept, key=detail):
        namesakes = by_name.setdefault(squash(hospital.name), [])
        if any(is_same(hospital, other) for other in namesakes):
            selection.left_out.setdefault("the same hospital again", []).append(hospital)
        else:
            namesakes.append(hospital)
    rows = {hospital.row for namesakes in by_name.values() for hospital in namesakes}
    selection.kept = [hospital for hospital in selection.kept if hospital.row in rows]


def _hospital(
    row: SheetRow, columns: HospitalColumns, place: Floats, km: float, options: ListOptions
) -> Hospital:
    name, counts, listed = columns.text(row, "name") or _UNNAMED, [], ""
    for key in ("beds", "total_beds"):
        counts.append(columns.count(row, key))
        if counts[-1] is None and re.search(
            r"(?<![-\d,])(?!9{4})\d", text := columns.text(row, key)
        ):
            listed, counts[-1] = text, None if options.beds else columns.band(row, key)
    return Hospital(
        name=name,
        row=row.number,
        latitude=float(place[0]),
        longitude=float(place[1]),
        km=km,
        beds=counts[0],
        total_beds=counts[1],
        trauma=columns.text(row, "trauma"),
        address=columns.text(row, "address"),
        helipad=says(columns.text(row, "helipad")),
        is_for_children=is_for_children(name) or type_of(columns.text(row, "type")) == "children",
        beds_as_listed=listed,
    )


def _told_apart(hospitals: list[Hospital]) -> list[Hospital]:
    for detail in ("{0.address}", "row {0.row}"):
        counts = Counter(name_key(hospital.name) for hospital in hospitals)
        hospitals = [
            replace(h, name=f"{h.name} ({detail.format(h)})")
            if counts[name_key(h.name)] > 1 and detail.format(h)
            else h
            for h in hospitals
        ]
    return hospitals


def _check_columns(columns: HospitalColumns, options: ListOptions) -> None:
    def naming(*keys: str) -> str:
        return " ".join(argument("column", f"{key}=HEADING") for key in keys)

    lacking = {}
    if "name" not in columns.of:
        lacking["the name"] = naming("name")
    if not {"latitude", "position"} & columns.of.keys():
        lacking["the position"] = naming("latitude", "longitude")
    if not ({"beds", "total_beds"} & columns.of.keys() or options.beds):
        lacking["the beds"] = (
            f"{naming('total_beds')}, {naming('beds')} for usable ones, or {argument('beds', 'N')}"
        )
    if lacking:
        raise columns.refusal(
            f"no column was found for {' or '.join(lacking)}", f"Add {'; '.join(lacking.values())}"
        )


def _latest(
    near: list[int], columns: HospitalColumns, places: Floats, notes: list[str]
) -> list[int]:
    """A list with a row for each hospital and week gives each hospital's last."""
    if "date" not in columns.of:
        return near

    def week(k: int) -> list[int]:
        text = columns.text(columns.rows[k], "date")[:10].replace("/", "-")
        parts = [int(part) for part in text.split("-") if part.isdecimal()]
        return parts[-1:] + parts[:-1] if parts and parts[-1] > 1000 else parts

    last = {(columns.text(columns.rows[k], "name"), *places[k]): k for k in sorted(near, key=week)}
    if len(last) < len(near):
        notes.append(f"Left out {len(near) - len(last):,} nearby rows of earlier weeks.")
    kept = set(last.values())
    return [k for k in near if k in kept]


def _note_assumptions(selection: Selection, rows: list[SheetRow], columns: HospitalColumns) -> None:
    if absent := [key.upper() for key in ("status", "type", "trauma") if key not in columns.of]:
        selection.notes.append(
            f"{columns.sheet.source} has no {listing(absent)} column, so no row was left out for "
            f"that. {argument('column')} names one."
        )
    tests: dict[str, Callable[[str], bool]] = {
        "type": lambda text: type_of(text) == "unknown",
        "status": lambda text: is_open(text) is None,
    }
    for key, is_unknown in tests.items():
        words = dict.fromkeys(quoted(t) for row in rows if is_unknown(t := columns.text(row, key)))
        if words and key in columns.of:
            selection.notes.append(f"Kept, though their {key} is not understood: {listing(words)}.")


def select(path: Path, sites: Floats, options: ListOptions) -> Selection:
    """Sort the list's rows. `sites` has a row of latitude and longitude for each site."""
    notes: list[str] = []
    columns = HospitalColumns(open_list(path, options.encoding, notes), options.columns)
    _check_columns(columns, options)
    if not columns.has_header:
        notes.append(f"{path} has no header row, so its first row was read as a hospital.")
    rows, radius = columns.rows, options.radius_km
    places = np.reshape([columns.position(row) for row in rows], (-1, 2))
    km = great_circle_km(places, sites)
    if lost := [str(rows[k].number) for k in np.flatnonzero(np.isnan(places[:, 0]))]:
        notes.append(f"Left out for want of a usable position: rows {listing(lost, 10)}.")
    _check_sites(columns, places, sites, km, radius)
    nearest, kept_rows = km.min(axis=1), []
    selection = Selection([], {}, int((nearest > radius).sum()), "trauma" in columns.of, notes)
    near = sorted(np.flatnonzero(nearest <= radius).tolist(), key=lambda k: nearest[k])
    for k in _latest(near, columns, places, notes):
        row = rows[k]
        columns.sheet.check_width(columns.header, row)
        hospital = _hospital(row, columns, places[k], float(nearest[k]), options)
        if reason := _reason(hospital, row, columns, options):
            selection.left_out.setdefault(reason, []).append(hospital)
        else:
            selection.kept.append(hospital)
            kept_rows.append(row)
    if not selection.kept:
        reasons = "; ".join(f"{len(some)}: {reason}" for reason, some in selection.left_out.items())
        if cells := [
            h.beds_as_listed
            for some in selection.left_out.values()
            for h in some
            if h.beds_as_listed
        ]:
            reasons += f"; beds are listed as {listing(map(quoted, cells), 3)}"
        raise InputError(
            f"every hospital within {radius:g} km was left out ({reasons}).",
            key=str(path),
            advice=f"Raise {argument('radius_km')}.",
        )
    beyond = np.flatnonzero((nearest > radius) & (nearest <= _FARTHEST_CENTRE_KM))
    for k in sorted(beyond.tolist(), key=lambda k: nearest[k]):
        if trauma_tier(columns.text(rows[k], "trauma")) == 1:
            hospital = _hospital(rows[k], columns, places[k], float(nearest[k]), options)
            if not (hospital.is_for_children or _reason(hospital, rows[k], columns, options)):
                selection.next_centre = hospital
                break
    _note_assumptions(selection, kept_rows, columns)
    _without_repeats(selection)
    selection.kept = _told_apart(selection.kept)
    return selection


def _check_sites(
    columns: HospitalColumns, places: Floats, sites: Floats, km: Floats, radius_km: float
) -> None:
    for k in np.flatnonzero(~(km <= radius_km).any(axis=0))[:1]:
        if np.isnan(km).all():
            raise columns.refusal(
                "no row has a latitude and longitude in degrees",
                f"Name them with {argument('column', 'latitude=HEADING')} "
                f"{argument('column', 'longitude=HEADING')}, or export the list in WGS 84",
            )
        mend = (
            f"Raise {argument('radius_km')}, or check the site: its latitude comes first, and "
            "west is negative."
        )
        if (great_circle_km(places, sites[k : k + 1, ::-1]) <= radius_km).any():
            mend = "Its latitude and longitude look swapped."
        raise InputError(
            f"no hospital is within {radius_km:g} km of site {k + 1}; the nearest is "
            f"{np.nanmin(km[:, k]):,.0f} km away.",
            key=columns.sheet.source,
            advice=mend,
        )
