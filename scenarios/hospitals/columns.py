"""Which column of a hospital list holds what, and the reading of its cells."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ...core.errors import InputError, choose, listing, quoted, suggest
from ...core.vocabulary import argument
from ..quantities import parse_number, squash
from ..tables.cells import name_in, number_in, with_mend
from ..tables.sheets import HEADER_ROWS, Sheet, SheetRow
from ..tables.two_row_headers import with_bands_folded
from .lists import centre

# The headings that each key is known by, without case or punctuation; the likeliest first.
HEADINGS = {
    "name": "name hospitalname facilityname organisationname organizationname sitename "
    "locationname providername hospital facility site location",
    "latitude": "latitude lat geolat ycoord",
    "longitude": "longitude lon lng long geolon xcoord",
    "position": "geometry wkt thegeom geom geocodedhospitaladdress point coordinates",
    "beds": "usablebeds freebeds availablebeds",
    "total_beds": "beds totalbeds bedcount numbeds numberofbeds staffedbeds licensedbeds "
    "capacitybeds totalbeds7dayavg",
    "type": "type hospitaltype hospitalsubtype facilitytype subtype amenity",
    "speciality": "healthcarespeciality",
    "status": "status organisationstatus",
    "trauma": "trauma traumalevel traumacenterlevel traumacentrelevel traumadesignation "
    "traumacenter traumacentre",
    "emergency": "emergency emergencyservices emergencydepartment",
    "helipad": "helipad heliport helideck helicopterpad hashelipad",
    "address": "address address1 streetaddress addrstreet",
    "date": "collectionweek",
}
# A national list may put its own name in front, as in odhf_facility_type.
_ENDINGS = {
    "name": ("facilityname", "hospitalname"),
    "type": (
        "facilitytype",
        "hospitaltype",
        "establishmenttype",
        "organisationtype",
        "organizationtype",
        "providertype",
        "sitetype",
        "typeoffacility",
        "facilitycategory",
    ),
    "status": ("facilitystatus", "hospitalstatus", "operatingstatus"),
    "trauma": ("traumalevel", "traumadesignation"),
}
_BAND = re.compile(
    r"(?P<low>\d+)\s*(?:[-–—]|to)\s*\d+|(?:[>≥]=?|over|more than)\s*(?P<over>\d+)|"
    r"(?P<more>\d+) (?:or|and) (?:more|over)|(?:[<≤]=?|under|less than|fewer than|up to)\s*\d+"
)
_UNKNOWN_CODES = (9999, 99999, 999999)
_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_WKT = re.compile(r"(?:SRID=\d+;)?\s*(?:MULTI)?(?:POINT|POLYGON)\s*[ZM]*\s*\(", re.IGNORECASE)
_LATITUDE_FIRST = re.compile(r"(?:^|\()\s*([-+]?\d+\.\d+)\s*[,;]\s*([-+]?\d+\.\d+)\s*\)?$")


def _point(cell: Any) -> tuple[float, float] | None:
    """Latitude and longitude from WKT, which has longitude first, or from `(41.0, -87.0)`."""
    text = str(cell)
    if _WKT.match(text):
        pairs = re.findall(rf"[(,]\s*({_NUMBER})\s+({_NUMBER})", text, re.IGNORECASE)
        return centre([(float(x), float(y)) for x, y in pairs])[::-1] if pairs else None
    found = _LATITUDE_FIRST.search(text[-100:])
    return (float(found[1]), float(found[2])) if found else None


def _holds_a_position(row: SheetRow) -> bool:
    cells = [str(row[c]) for c in row.filled[:60]]
    degrees = [cell for cell in cells if re.fullmatch(r"[-+]?\d{1,3}[.,]\d+", cell)]
    return len(row.filled) > 1 and (len(degrees) > 1 or any(map(_point, cells)))


class HospitalColumns:
    """A list's header, and the column of each key that it has."""

    def __init__(self, sheet: Sheet, named: Mapping[str, str]) -> None:
        named = {
            choose(argument("column"), re.sub("[ -]", "_", k.strip()), HEADINGS): h
            for k, h in named.items()
        }
        known = {*" ".join(HEADINGS.values()).split(), *map(squash, named.values())}
        keys = {heading: heading for heading in known}
        sheet = with_bands_folded(
            sheet, lambda cell: keys.get(squash(str(cell)[:200])), may_leave_parts=True
        )
        self.sheet, rows = sheet, sheet.rows[:HEADER_ROWS]
        if not rows:
            raise InputError("it is empty.", key=sheet.source, advice="Give a list of hospitals.")
        scores = [
            (len(known & {squash(str(c)[:200]) for c in r.cells}), len(r.filled) > 1) for r in rows
        ]
        position = scores.index(max(scores))
        self.header, self.rows = rows[position], sheet.rows[position + 1 :]
        first = next((k for k, row in enumerate(rows) if _holds_a_position(row)), None)
        # A title may hold a position too, but then a row of known headings follows it.
        is_data = _holds_a_position(self.header) or len(self.header.filled) < 2
        self.has_header = first is None or not is_data
        self._by_heading: dict[str, int] = {}
        if (
            first is not None and is_data
        ):  # A column is then known by its number, or by its first cell.
            self.rows, width = sheet.rows[first:], len(rows[first].cells)
            self.header = SheetRow(rows[first].number, [f"column {c + 1}" for c in range(width)])
            self._by_heading = {squash(str(rows[first][c])[:200]): c for c in rows[first].filled}
            self._by_heading |= {str(c + 1): c for c in range(width)}
        self._by_heading |= {
            squash(str(self.header[c])[:200]): c for c in reversed(self.header.filled)
        }
        self.of = {key: self._named(key, heading) for key, heading in named.items()}
        for key, headings in HEADINGS.items() if self.has_header else ():
            found = [self._by_heading.get(heading) for heading in headings.split()]
            # Of several, the list's own comes after those of its sources.
            ending = (c for h, c in self._by_heading.items() if h.endswith(_ENDINGS.get(key, ())))
            found += sorted(ending, reverse=True)
            column = next((c for c in found if c is not None and c not in self.of.values()), None)
            is_displaced = key in ("latitude", "longitude") and "position" in named
            if column is not None and not is_displaced:
                self.of.setdefault(key, column)
        self._find_position()

    def _named(self, key: str, heading: str) -> int:
        if squash(heading) not in self._by_heading:
            hint = suggest(heading, (str(self.header[c]) for c in self.header.filled))
            hint = f"{hint} " if hint.startswith("Did") else ""
            raise self.refusal(
                f"no column is headed {quoted(heading)}, for {key}",
                f"{hint}Check {argument('column')}, and {argument('encoding')} if they look "
                "garbled",
            )
        return self._by_heading[squash(heading)]

    def _find_position(self) -> None:
        if {"latitude", "longitude"} <= self.of.keys():
            return
        self.of.pop("latitude", None), self.of.pop("longitude", None)
        for column in (self.of.get("position"), *self.header.filled):
            if column is not None and any(_point(row[column]) for row in self.rows[:200]):
                self.of["position"] = column
                return
        self.of.pop("position", None)
        if {"x", "y"} <= self._by_heading.keys():
            self.of |= {"latitude": self._by_heading["y"], "longitude": self._by_heading["x"]}

    def refusal(self, fault: str, mend: str) -> InputError:
        """An error that lists the headings found."""
        found = listing((quoted(self.header[c]) for c in self.header.filled), 40)
        found = (
            f"Its headings are {found}"
            if self.has_header
            else ("It has no header row, so give each column's number, from 1, as its HEADING")
        )
        return InputError(
            f"{fault}.",
            key=self.sheet.place(self.header),
            advice=f"{found}. {mend}.",
        )

    def text(self, row: SheetRow, key: str) -> str:
        """A cell as one line of text; empty if the list has no such column."""
        cell = row[self.of.get(key, -1)]
        cell = name_in(cell) if isinstance(cell, float) else cell
        return " ".join(
            re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", "" if cell is None else str(cell)).split()
        )

    def position(self, row: SheetRow) -> tuple[float, float]:
        """Latitude and longitude; NaN if they are missing, or 0, 0, or not degrees."""
        try:
            latitude, longitude = (
                number_in(self.sheet, row, self.of[k], k) for k in ("latitude", "longitude")
            )
        except (ValueError, KeyError):
            latitude, longitude = _point(row[self.of.get("position", -1)]) or (0, 0)
        is_usable = (latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180
        return (latitude, longitude) if is_usable else (math.nan, math.nan)

    def band(self, row: SheetRow, key: str) -> int | None:
        """A cautious number for a band: its low end, or half the top of one such as `<50`."""
        text = re.sub(r"(?<=\d),(?=\d{3})|\s*beds$", "", self.text(row, key).casefold()[:60])
        if not (found := _BAND.fullmatch(text)):
            return None
        low = found["low"] or found["over"] or found["more"]
        top = int(re.findall(r"\d+", text)[-1])
        return int(low or 0) or max(top // 2, 1)

    def count(self, row: SheetRow, key: str) -> int | None:
        """A number of beds, with an average rounded; None if it is unknown or only a range."""
        column = self.of.get(key, -1)
        text = re.sub(r"^(?:~|c\.|ca\.?|about|approx\.?)\s*|\s*(?:beds|\+)$", "", str(row[column]))
        if (
            not re.search(r"\d", text)
            or re.search(r"^[<>≤≥]|\d\s*[-–;/]\s*\d", text)
            or self.band(row, key)
        ):
            return None
        try:
            beds = parse_number(
                text, self.sheet.decimal_mark(column) or (None if "." in text else ".")
            )
        except ValueError as error:
            place = self.sheet.place(row, column, self.header[column])
            raise InputError(with_mend(error), key=place) from None
        return int(beds + 0.5) if 0 <= beds < math.inf and beds not in _UNKNOWN_CODES else None
