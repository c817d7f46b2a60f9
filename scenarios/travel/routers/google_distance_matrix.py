"""Google's Distance Matrix API, as JSON or XML. Each `value` is in seconds or metres."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ....core.errors import InputError, quoted
from ...validation import look_up
from .reply import Reply

NAME = "Google's Distance Matrix"
_DOUBTS = {
    "NOT_FOUND": "could not find an address of {}",
    "MAX_ROUTE_LENGTH_EXCEEDED": "gave up on {}, as too long",
}


def from_xml(text: str, path: Path) -> dict[str, Any]:
    """The XML reply, in the shape of the JSON one."""
    try:
        if "<!DOCTYPE" in text or "<!ENTITY" in text:  # Google sends neither.
            raise ElementTree.ParseError("it declares a document type")
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(
            f"it is not a router's reply ({error}).", key=str(path), advice="Save it again."
        ) from None

    def cell(element: Any) -> dict[str, Any]:
        parts = {part.tag: {"value": part.findtext("value")} for part in element}
        return parts | {"status": element.findtext("status")}

    rows = [{"elements": list(map(cell, row.findall("element")))} for row in root.findall("row")]
    return {key: root.findtext(key) for key in ("status", "error_message")} | {"rows": rows}


def read(data: Any, path: Path) -> Reply | None:
    """The reply, if the data is one."""
    if not isinstance(rows := look_up(data, "rows"), list):
        return None
    if (status := str(look_up(data, "status") or "OK").strip().upper()) != "OK":
        cause = look_up(data, "error_message") or status
        raise InputError(
            f"Google answered {quoted(cause)}, not OK.", key=str(path), advice="Repeat the request."
        )
    cells = [list(look_up(row, "elements")) for row in rows]

    def values(*keys: str) -> list[list[Any]]:
        parts = ([[look_up(cell, key) for key in keys] for cell in row] for row in cells)
        return [[look_up(next(filter(None, cell), None), "value") for cell in row] for row in parts]

    reply = Reply(values("duration_in_traffic", "duration"), values("distance"))
    for i, row in enumerate(cells):
        for j, cell in enumerate(row):
            if doubt := _DOUBTS.get(str(look_up(cell, "status")).strip().upper()):
                reply.doubts.setdefault(doubt, []).append((i, j))
    if any(look_up(cell, "duration_in_traffic") for row in cells for cell in row):
        reply.remarks.append("gave times in traffic too, and those were used")
    return reply
