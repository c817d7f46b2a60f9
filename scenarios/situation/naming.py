"""Match a situation's names to its scenario's, and fill in those that go without saying."""

import re
from typing import Any

from ...core.errors import listing, quoted, suggest
from ..fields import ByName, FieldError, Record
from ..names import Names
from ..quantities import name_key
from ..scenario import Scenario
from .schema import SECTIONS, FacilityNow, LogEntry, Situation

_WHAT = {"location": "locations", "facility": "facilities", "class": "classes"}
_CALL_SIGN = re.compile(r"(.*?\D)[ #-]*\d+[a-z]?", re.IGNORECASE)


def _known(name: str | None, what: str, names: Names, *path: str) -> str | None:
    """The scenario's spelling. A name may be left out if there is only one."""
    if name is None and len(names) > 1:
        raise FieldError("it is missing.", *path, advice=f"Add one of {listing(names.names)}.")
    if name is None:
        return next(iter(names.names), None)
    if (found := names.find_loosely(name)) is None:
        advice = (
            suggest(name, names.names) if len(names) else "The scenario has none: leave it out."
        )
        raise FieldError(f"no {what} is named {quoted(name)}.", *path, advice=advice)
    return names.names[found]


def kind_named(name: str | None, scenario: Scenario) -> int:
    """The kind of a vehicle. Its name may have a number after it, as in "Ambulance 7"."""
    kinds = scenario.incident.kinds
    known = [kind.name for kind in kinds]
    stem = found[1].strip(" #-") if name and (found := _CALL_SIGN.fullmatch(name)) else name
    for spelling in (name, stem, f"{stem}s") if name else ():
        if (position := Names(known).find_loosely(str(spelling))) is not None:
            return position
    if len(kinds) == 1 and not scenario.vehicles and name_key(stem or "") == "ambulance":
        return 0
    return known.index(str(_known(name, "kind of vehicle", Names(known), "vehicle")))


def _by_class(value: Any, scenario: Scenario, key: str) -> Any:
    if not isinstance(value, ByName):
        return value
    names = scenario.incident.names["classes"]
    return ByName({str(_known(name, "class", names, key)): n for name, n in value.items()})


def _facility(row: FacilityNow, scenario: Scenario, warnings: list[str]) -> FacilityNow:
    classes, names = scenario.class_names, scenario.incident.names["facilities"]
    changes: dict[str, Any] = {"name": _known(row.name, "facility", names, "name")}
    for key in ("limit", "in_beds", "queued", "walked_in"):
        value = changes[key] = _by_class(getattr(row, key), scenario, key)
        if isinstance(value, int) and len(classes) > 1 and (value or key == "limit"):
            if key != "in_beds":
                example = ", ".join(f"{name} = ..." for name in classes[:3])
                raise FieldError("it must be by class.", key, advice=f"Write {{ {example} }}.")
            warnings.append(
                f"The {value:,} in beds at {changes['name']} have no class, so they were taken as "
                f"{classes[-1]}. Give them by class if their treatments take longer."
            )
    return row.model_copy(update=changes)


def _load(row: Any, section: str, scenario: Scenario) -> dict[str | None, int]:
    """A row's casualties by class."""
    names = scenario.incident.names["classes"]
    if not isinstance(row.casualties, ByName):
        is_empty = row.casualties == 0 and row.class_ is None and len(names)
        triage = names.names[-1] if is_empty else _known(row.class_, "class", names, "class_")
        return {triage: row.casualties}
    if row.class_ is not None:
        raise FieldError("the casualties are already by class.", "class_", advice="Leave it out.")
    load = {name: n for name, n in _by_class(row.casualties, scenario, "casualties").items() if n}
    if len(load) > 1 and section in ("on_the_road", "log"):
        advice = "Give the most urgent here, and count the others as queued at the facility."
        if section == "log":
            advice = 'Give a row for each class, with the same numbered vehicle, such as "Bus 1".'
        raise FieldError("a row can hold only one class.", "casualties", advice=advice)
    return load or {next(reversed(names.names), None): 0}


def _rows(row: Any, section: str, scenario: Scenario) -> list[Record]:
    changes, names = dict[str, Any](), scenario.incident.names
    for what in ("location", "facility"):
        is_guessed_later = isinstance(row, LogEntry) and getattr(row, what) is None
        if what in type(row).model_fields and not is_guessed_later:
            changes[what] = _known(getattr(row, what), what, names[_WHAT[what]], what)
    if section in ("on_the_road", "log") or getattr(row, "vehicle", None):
        kind = scenario.incident.kinds[kind_named(row.vehicle, scenario)]
        # A log keeps its call signs, which show that two rows are of one vehicle.
        changes["vehicle"] = (section == "log" and row.vehicle) or kind.name
    loads = _load(row, section, scenario).items()
    return [row.model_copy(update=changes | {"class_": k, "casualties": n}) for k, n in loads]


def with_known_names(situation: Situation, scenario: Scenario, warnings: list[str]) -> Situation:
    """In the scenario's spelling, and with one class to a row. Raises FieldError.

    The rows of `facilities`, `on_the_road` and `log` keep their numbers.
    """
    sections = {}
    for section in SECTIONS:
        rows = list[Record]()
        for number, row in enumerate(getattr(situation, section)):
            try:
                if isinstance(row, FacilityNow):
                    rows.append(_facility(row, scenario, warnings))
                else:
                    rows += _rows(row, section, scenario)
            except FieldError as fault:
                raise fault.within(section, number) from None
        sections[section] = tuple(rows)
    return situation.model_copy(update=sections)
