"""Edits that touch several parts of a scenario's draft, and keep its names and tables in step."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

from ..core.errors import InputError, quoted
from ..scenarios.geography import EARTH_RADIUS_KM
from ..scenarios.quantities import KILOMETRES
from ..scenarios.schema import RECORDS
from ..scenarios.survival import PUBLISHED
from .grids import Cell, same_name
from .maps import point_of, unit_of_map
from .opening import usual_classes
from .scenario_grids import matrix_key, names_in, position_keys
from .times import count_from_the_start
from .workspace import Data

# For each section: the keys that hold one of its names, a list of them, or numbers by them.
_REFERENCES = {
    "locations": "location sent_since_report",
    "facilities": "facility",
    "vehicles": "vehicle",
    "classes": "class like accepts casualties carries limit patients reward treatment_time "
    "en_route arrived_since_report in_beds queued",
}
_SINGLE = "location", "facility", "vehicle", "class", "like"
_RECORDS = *RECORDS, "waiting", "on_the_road", "sent"  # Of a scenario, and of a situation.
_RIVALS = {"half_life": "discount_rate", "treatment_time": "service_rate"}
_STEMS = {"locations": "Site", "facilities": "Hospital", "vehicles": "Vehicle", "classes": "class"}


def _references(draft: Data, section: str) -> Iterator[tuple[Data, str]]:
    for record in (record for key in _RECORDS for record in draft.get(key, ())):
        yield from ((record, key) for key in _REFERENCES.get(section, "").split() if key in record)


def _rename(draft: Data, section: str, old: str, new: str | None) -> None:
    """In every reference to it. With None, the references go."""

    def renamed(name: Any) -> Any:
        return new if same_name(name, old) else name

    for record, key in _references(draft, section):
        value = record[key]
        if isinstance(value, dict):
            record[key] = {renamed(name): n for name, n in value.items() if renamed(name)}
        elif isinstance(value, list):
            record[key] = list(filter(None, map(renamed, value)))
        elif key in _SINGLE:
            record[key] = renamed(value)
        if record[key] is None:
            del record[key]


def write_cell(data: Data, cell: Cell, typed: str | bool) -> None:
    """Change a cell, and whatever must change with it."""
    draft, path = data["scenario"], cell.path
    if path[0] == "scenario" and len(path) == 4 and path[3] == "name":
        section, name = str(path[1]), " ".join(str(typed).split())
        others = names_in(draft, section)
        old = others.pop(int(path[2]))
        if not name or any(same_name(name, other) for other in others):
            cause = f"{quoted(name)} is taken" if name else "A name cannot be empty"
            raise InputError(f"{cause}, so {quoted(old)} keeps its name.")
        for part in (draft, data.get("now", {})):
            _rename(part, section, old, name)
        if (record := draft[section][path[2]]).get("survival") in tuple(PUBLISHED):
            record["survival"] += f" {old}"  # The old name said which curve it was.
    if path[:2] == ("scenario", "uncertainty"):
        typed = str(typed).strip() or "1"
    if path == ("scenario", "start"):
        count_from_the_start(draft)
    cell.write(data, typed)
    record = draft[path[1]][path[2]] if path[:2] == ("scenario", "facilities") else draft
    for pair in _RIVALS.items() if path[:2] != ("scenario", "classes") else ():
        if path[-1] in pair and path[-1] in record:
            record.pop(pair[pair[0] == path[-1]], None)
    if path[1:] == ("travel", "distribution") and typed != "lognormal":
        draft["travel"].pop("cv", None)


def _beside_the_others(draft: Data) -> tuple[float, float] | None:
    keys = position_keys(draft)
    points = [
        p for place in draft["locations"] + draft["facilities"] if (p := point_of(place, keys))
    ]
    if not points:
        return None
    east, north = zip(*points, strict=True)
    step = max(max(east) - min(east), max(north) - min(north), 1 if keys[0] == "x" else 0.01) / 8
    return points[0][0] + step * (1 + len(points) % 3), points[0][1] - step * (
        1 + len(points) % 4
    ) / 2


def move(draft: Data, section: str, row: int, point: tuple[float, float]) -> None:
    """Put a place at a point, given east first."""
    for key, number in zip(position_keys(draft), point, strict=False):
        draft[section][row][key] = round(float(number), 6)


def _first_classes(draft: Data) -> str:
    draft["classes"] = usual_classes(draft["time_unit"])
    for key in ("discount_rate", "half_life", "survival", "counted_at"):
        draft.pop(key, None)
    for site in draft["locations"]:
        site["casualties"] = {"red": site.get("casualties", 5)}
    for record in draft["facilities"] + draft.get("timeline", []):
        record |= {"limit": {"red": record["limit"]}} if "limit" in record else {}
        record |= {"class": "red"} if {"casualties", "walk_ins"} & record.keys() else {}
    return (
        "There are now three classes, whose survival curves replace discounting. The casualties "
        "are all red, and a site that had no count has 5. Check these guesses."
    )


def _new_record(draft: Data, section: str) -> Data:
    classes = names_in(draft, "classes")
    if section == "timeline":
        entry = {"time": "30 min", "location": names_in(draft, "locations")[0], "casualties": 1}
        return entry | ({"class": classes[0]} if classes else {})
    taken = names_in(draft, section)
    names = (f"{_STEMS[section]} {n}" for n in count(len(taken) + 1))
    record: Data = {"name": next(n for n in names if not any(same_name(n, t) for t in taken))}
    if section == "locations" and (classes or "casualties" in draft["locations"][0]):
        record["casualties"] = {} if classes else 0
    elif section == "facilities":
        first = draft["facilities"][0]
        record |= {"beds": 4} | {
            k: first[k] for k in ("treatment_time", "service_rate") if k in first
        }
    elif section == "vehicles":
        record |= {"count": 1, "carries": 1}
    elif section == "classes":
        record |= {"survival": 0.9, "treatment_time": "30 min"}
    return record


def add(draft: Data, section: str, point: tuple[float, float] | None = None) -> str:
    """Add a record that is ready to edit, and return what the user should know of it."""
    if section == "classes" and not draft.get("classes"):
        return _first_classes(draft)
    record, point = _new_record(draft, section), point or _beside_the_others(draft)
    draft.setdefault(section, []).append(record)
    added = f"{record.get('name', 'An entry')} was added."
    if section not in ("locations", "facilities"):
        return added
    added += f" Give its {'casualties' if section == 'locations' else 'beds'} in the table."
    if point:
        move(draft, section, -1, point)
    if not (key := matrix_key(draft)):
        return added
    matrix = draft["travel"][key]
    if section == "locations":
        matrix.append([None] * len(draft["facilities"]))
    else:
        draft["travel"][key] = [[*row, None] for row in matrix]
    return f"{added} It has no routes until you fill them in, under Trips."


def remove(data: Data, section: str, row: int) -> str:
    """Remove a record with all that depends on it, and return what the user should know."""
    draft = data["scenario"]
    if section in ("locations", "facilities", "classes") and len(draft[section]) == 1:
        raise InputError("The last one cannot be removed. Add another first.")
    name, gone = draft[section].pop(row).get("name", "The entry"), 0
    key = _REFERENCES.get(section, "none").split()[0]
    for group in filter(draft.get, ("timeline", "vehicles")):
        kept = [record for record in draft[group] if not same_name(record.get(key), name)]
        gone, draft[group] = gone + len(draft[group]) - len(kept), kept
    for part in (draft, data.get("now", {})):
        _rename(part, section, name, None)
    if (matrix := matrix_key(draft)) and section in ("locations", "facilities"):
        for line in (
            [draft["travel"][matrix]] if section == "locations" else draft["travel"][matrix]
        ):
            del line[row]
    also = f" So were the rows of the timeline and vehicles that named it ({gone})." * bool(gone)
    return f"{name} was removed.{also}"


def use_positions(draft: Data) -> str:
    """Work the trips out from the map, in place of a table of them."""
    travel, note = draft["travel"], "Trips are now straight lines at the road speed in Settings."
    travel.pop(matrix_key(draft), None)
    travel.setdefault("speed", "40 km/h")
    if position_keys(draft):
        return note
    for east, section in ((0, "locations"), (8, "facilities")):
        for n, place in enumerate(draft[section]):
            place |= {"x": east, "y": len(draft[section]) - 2 * n}
    return f"{note} The positions are made up: drag each place to where it is."


def can_be_located(draft: Data) -> bool:
    """Whether its map is a plane on which the trips are straight lines of a known unit."""
    is_straight = not matrix_key(draft) and draft["travel"].get("metric") != "manhattan"
    return is_straight and position_keys(draft) == ("x", "y") and unit_of_map(draft) in KILOMETRES


def locate(draft: Data, latitude: float, longitude: float) -> str:
    """Put the first site at a point on the earth, and the others as they lie around it."""
    places = draft["locations"] + draft["facilities"]
    points = [point for place in places if (point := point_of(place, ("x", "y")))]
    if not can_be_located(draft) or len(points) < len(places):
        raise InputError("Every place needs its x and y first.")
    degrees = math.degrees(KILOMETRES[unit_of_map(draft)] / EARTH_RADIUS_KM)
    for place, (x, y) in zip(places, points, strict=True):
        east = (x - points[0][0]) * degrees / math.cos(math.radians(latitude))
        place["latitude"] = round(latitude + (y - points[0][1]) * degrees, 6)
        place["longitude"] = round(math.remainder(longitude + east, 360), 6)
        del place["x"], place["y"]
    for key in ("metric", "distance_unit"):
        draft["travel"].pop(key, None)
    return "The places now have a latitude and a longitude, and the map can show streets."
