"""Replace each moment that is written as a time of day by the time since the start."""

from collections.abc import Mapping
from typing import Any

from ..fields import FieldError, is_list
from ..moments import doubts_about, parse_moment, parse_start
from ..quantities import squash
from ..schema import RECORDS
from ..sections import Cell, marked
from ..validation import Origin, time_unit_of

_MEND = 'Give a time since the start, such as "20 min", or with start, a time of day.'


def convert_moments(data: dict[str, Any], origin: Origin) -> None:
    """Change `data` but not the records in it, which may be the caller's. Raises FieldError."""
    start, time_unit, written = data.get("start"), time_unit_of(data), []
    try:
        if start is not None:
            parse_start(start)
    except ValueError as error:
        raise FieldError(str(error), "start", advice='Write it like "14:05".') from None
    for group, kind in RECORDS.items():
        keys = {squash(k): k for k, cell in marked(kind, Cell).items() if cell.kind == "moment"}
        if not (keys and is_list(data.get(group))):
            continue
        data[group] = [dict(r) if isinstance(r, Mapping) else r for r in data[group]]
        for number, record in enumerate(data[group]):
            for key, value in record.items() if isinstance(record, dict) else ():
                if value is None or not (known := keys.get(squash(str(key)))):
                    continue
                try:
                    record[key] = parse_moment(value, time_unit, start)
                except ValueError as error:
                    raise FieldError(str(error), group, number, known, advice=_MEND) from None
                written.append(value)
    origin.notes += doubts_about(written, time_unit, start)
