"""Update a scenario's facilities from a bed poll or a capability table.

The table has a row for each hospital that answered, and any columns that a facilities table may
have. A cell that is filled replaces the facility's value, and a blank one leaves it as it was.
"""

from collections.abc import Mapping
from typing import Any

from ...core.errors import InputError, listing, quoted, suggest
from ..fields import FieldError, as_total, is_list, match_keys
from ..names import Names
from ..plausibility import is_named_total
from ..quantities import name_key
from ..schema import Facility
from ..tables.records import read_records
from ..tables.sheets import Sheet
from ..tables.ticks import with_ticks_merged
from ..validation import Origin, look_up

_RIVALS = {"service_rate": "treatment_time", "treatment_time": "service_rate"}


def _updated(facility: Any, answer: dict[str, Any], data: Mapping[str, Any]) -> dict[str, Any]:
    record = match_keys(dict(facility), Facility.model_fields)
    for key, value in answer.items():
        if key in ("beds", "limit"):
            for count in value.values() if isinstance(value, Mapping) else [value]:
                as_total(count)
        if isinstance(value, Mapping) and isinstance(record.get(key), Mapping):
            named = set(map(name_key, value))
            value = {k: v for k, v in record[key].items() if name_key(str(k)) not in named} | dict(
                value
            )
        if key != "name" and value is not None:
            record[key] = value
            record.pop(_RIVALS.get(key, ""), None)
    return with_ticks_merged(record, data)


def apply_poll(sheet: Sheet, data: dict[str, Any], origin: Origin) -> None:
    """Replace the list of facilities in `data`. `origin` learns who is in only one of the two."""
    facilities: Any = data.get("facilities")
    if not is_list(facilities):
        return  # The check of the whole scenario reports this.
    names = Names([str(look_up(facility, "name")) for facility in facilities])
    given = data["classes"] if is_list(data.get("classes")) else ()
    classes = [str(look_up(triage, "name")) for triage in given]
    own = Origin(
        notes=origin.notes, unit_sources=origin.unit_sources, blank_counts=origin.blank_counts
    )
    answers = read_records(sheet, "facilities", data, own, is_update=True)
    if not any(answer.keys() - {"name"} for answer in answers):
        raise InputError(
            "none of its columns is a class or a key of a facility.",
            key=sheet.source,
            advice="Give each hospital a row. "
            f"Head the columns {listing(classes or ['beds', 'limit'])}.",
        )
    facilities, answered, strangers = list(facilities), set[int](), list[str]()
    for number, answer in enumerate(answers):
        name, place = str(answer.get("name", "")), own.cells["facilities", number]
        if (j := names.find_loosely(name)) is None:
            strangers += [] if is_named_total(name) else [name]
            continue
        if j in answered:
            raise InputError(f"{quoted(name)} has a second row.", key=place, advice="Keep one.")
        answered.add(j)
        try:
            facilities[j] = _updated(facilities[j], answer, data)
        except FieldError as fault:
            raise InputError(fault.cause, key=place, advice=fault.advice) from None
        except (TypeError, ValueError):
            return  # The facility is no table, which the check of the whole scenario reports.
        origin.cells |= {
            ("facilities", j, *path[2:]): cell
            for path, cell in own.cells.items()
            if path[1] == number and path[2:] and path[2] in answer
        }
    data["facilities"] = facilities
    _note_unmatched(
        sheet,
        strangers,
        [n for j, n in enumerate(names.names) if j not in answered],
        bool(answered),
        origin,
    )


def _note_unmatched(
    sheet: Sheet, strangers: list[str], silent: list[str], has_matches: bool, origin: Origin
) -> None:
    if strangers:
        cause = f"no facility is named {listing(map(quoted, strangers))}"
        hint = suggest(strangers[0], silent) if silent else ""
        if not has_matches:
            raise InputError(f"{cause}.", key=sheet.source, advice=hint)
        hint = f" {hint}" if hint.startswith("Did") else ""
        origin.notes.append(f"{sheet.source}: {cause}, so their rows were not used.{hint}")
    if silent:
        origin.notes.append(
            f"{sheet.source} has no row for {listing(map(quoted, silent))}, so the scenario's own "
            "numbers stand there."
        )
