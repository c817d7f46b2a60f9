"""Choose the hospitals near an incident from a list, and account for every other row."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, listing, quoted
from ..geography import great_circle_km
from ..quantities import name_key
from ..tables.sheets import SheetRow
from .columns import HospitalColumns
from .kinds import adult_trauma_level, is_for_children, is_open, says, type_of
from .lists import open_list


@dataclass(frozen=True)
class ListOptions:
    """The flags of `casevac new` that say how to read a list, and whom to keep."""

    radius_km: float = 25.0
    all_general: bool = False
    beds: int | None = None  # Usable ones, where the list gives none.
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None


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


@dataclass
class Selection:
    """The hospitals kept, nearest first, and what happened to every other row."""

    kept: list[Hospital]
    left_out: dict[str, list[Hospital]]  # By reason.
    too_far: int
    notes: list[str]


def _reason(
    hospital: Hospital, row: SheetRow, columns: HospitalColumns, options: ListOptions
) -> str | None:
    """Why it is left out, if it is."""
    status, kind, speciality = (columns.text(row, key) for key in ("status", "type", "speciality"))
    is_centre = adult_trauma_level(hospital.trauma) is not None
    despite = ", though listed as a trauma centre" if is_centre else ""
    if is_open(status) is False:
        return f"status {status}"
    if type_of(kind) == "unsuitable" or (type_of(kind) == "other" and not is_centre):
        return f"type {kind}{despite}, not a general hospital"
    if speciality and all(
        type_of(word) in ("unsuitable", "other") for word in speciality.split(";")
    ):
        return f"speciality {speciality}, not a general hospital"
    if is_for_children(hospital.name):
        return "a children's hospital, by its name"
    if not (options.all_general or is_centre):
        if "trauma" in columns.of:
            return "not listed as an adult trauma centre (--all-general keeps these)"
        if says(columns.text(row, "emergency")) is False:
            return "no emergency department (--all-general keeps these)"
    if hospital.beds == 0:
        return "no usable beds"
    is_counted = hospital.beds or hospital.total_beds or options.beds
    return None if is_counted else "number of beds unknown (--beds N keeps these)"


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
    lacking = {}
    if "name" not in columns.of:
        lacking["the name"] = "--column name=HEADING"
    if not {"latitude", "position"} & columns.of.keys():
        lacking["the position"] = "--column latitude=HEADING --column longitude=HEADING"
    if not ({"beds", "total_beds"} & columns.of.keys() or options.beds):
        lacking["the beds"] = (
            "--column total_beds=HEADING, --column beds=HEADING for usable ones, or --beds N"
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
            "that. --column names one."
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
    rows, radius = columns.rows, options.radius_km
    places = np.reshape([columns.position(row) for row in rows], (-1, 2))
    km = great_circle_km(places, sites)
    if lost := [str(rows[k].number) for k in np.flatnonzero(np.isnan(places[:, 0]))]:
        notes.append(f"Left out for want of a usable position: rows {listing(lost, 10)}.")
    _check_sites(columns, places, sites, km, radius)
    nearest, kept_rows = km.min(axis=1), []
    selection = Selection([], {}, int((nearest > radius).sum()), notes)
    near = sorted(np.flatnonzero(nearest <= radius).tolist(), key=lambda k: nearest[k])
    for k in _latest(near, columns, places, notes):
        row = rows[k]
        columns.sheet.check_width(columns.header, row)
        hospital = Hospital(
            name=columns.text(row, "name") or "Unnamed",
            row=row.number,
            latitude=float(places[k, 0]),
            longitude=float(places[k, 1]),
            km=float(nearest[k]),
            beds=columns.count(row, "beds"),
            total_beds=columns.count(row, "total_beds"),
            trauma=columns.text(row, "trauma"),
            address=columns.text(row, "address"),
        )
        if reason := _reason(hospital, row, columns, options):
            selection.left_out.setdefault(reason, []).append(hospital)
        else:
            selection.kept.append(hospital)
            kept_rows.append(row)
    if not selection.kept:
        reasons = "; ".join(f"{len(some)}: {reason}" for reason, some in selection.left_out.items())
        raise InputError(
            f"every hospital within {radius:g} km was left out ({reasons}).",
            key=str(path),
            advice="Raise --radius-km.",
        )
    _note_assumptions(selection, kept_rows, columns)
    selection.kept = _told_apart(selection.kept)
    return selection


def _check_sites(
    columns: HospitalColumns, places: Floats, sites: Floats, km: Floats, radius_km: float
) -> None:
    for k in np.flatnonzero(~(km <= radius_km).any(axis=0))[:1]:
        if np.isnan(km).all():
            raise columns.refusal(
                "no row has a latitude and longitude in degrees",
                "Name them with --column latitude=HEADING --column longitude=HEADING, or export "
                "the list in WGS 84",
            )
        mend = "Raise --radius-km, or check the site: LAT comes first, and west is negative."
        if (great_circle_km(places, sites[k : k + 1, ::-1]) <= radius_km).any():
            mend = "Its latitude and longitude look swapped."
        raise InputError(
            f"no hospital is within {radius_km:g} km of site {k + 1}; the nearest is "
            f"{np.nanmin(km[:, k]):,.0f} km away.",
            key=columns.sheet.source,
            advice=mend,
        )
