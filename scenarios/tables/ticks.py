"""Turn a capability table's ticks into a facility's lists: accepts, offers and only."""

from collections.abc import Mapping
from typing import Any

from ...core.errors import quoted
from ..fields import FieldError, is_list
from ..quantities import name_key
from ..validation import look_up

TICKS = "ticks"  # Where a record keeps them until then: by list, a yes or a no for each name.


def _listed(value: Any) -> list[str]:
    return [] if value is None else list(map(str, value if is_list(value) else [value]))


def _keys(value: Any) -> set[str]:
    return set(map(name_key, _listed(value)))


def with_ticks_merged(record: dict[str, Any], data: Mapping[str, Any]) -> dict[str, Any]:
    """The facility's record. A name that the table has no column for stays as it was."""
    classes = data["classes"] if is_list(data.get("classes")) else ()
    answers = record.pop(TICKS, {})
    for key, ticks in answers.items():
        before = _listed(record.get(key))
        if key == "accepts" and record.get(key) is None:
            # A class that is like another follows it without being listed.
            before = [str(look_up(c, "name")) for c in classes if not look_up(c, "like")]
        kept = [name for name in before if name_key(name) not in _keys(list(ticks))]
        names = [*kept, *(name for name in ticks if ticks[name])]
        record[key] = names if names or key == "accepts" else None
    refused = _keys([name for name, tick in answers.get("accepts", {}).items() if not tick])
    for triage in classes:
        if _keys(look_up(triage, "name")) & refused:
            _check_kept_away(record, triage)
    return record


def _check_kept_away(record: Mapping[str, Any], triage: Any) -> None:
    """Leaving a class out of `accepts` has no effect if the class that it is like is in."""
    offers = _keys(record.get("offers")) | _keys(record.get("only"))
    like = look_up(triage, "like")
    if _keys(like) & _keys(record["accepts"]) and _keys(look_up(triage, "needs")) <= offers:
        raise FieldError(
            f"{quoted(record.get('name'))} takes class {quoted(like)}, so it cannot refuse class "
            f"{quoted(look_up(triage, 'name'))}, which is like it.",
            advice="Write 0 for its limit, or give the class a need that this facility lacks.",
        )
