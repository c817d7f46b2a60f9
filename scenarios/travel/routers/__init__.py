"""A matrix from a router's saved reply. casevac itself calls no service.

A router is a module whose `read` gives a Reply, or None if the data is not its own. Replies name no
places, so they go by position, which is checked against coordinates where both sides have them.
"""

import json
from pathlib import Path
from typing import Any

from ....core.errors import InputError, quoted
from ...files.syntax import parse_json
from ...validation import look_up
from ..request import TravelRequest
from . import google_distance_matrix, google_routes, openrouteservice, osrm, valhalla
from .matrix import matrix_of

_ROUTERS = (valhalla, google_distance_matrix, google_routes, openrouteservice, osrm)


def _parsed(text: str, path: Path) -> Any:
    if text.lstrip().startswith("<"):
        return google_distance_matrix.from_xml(text, path)
    return parse_json(text, path)


def read_reply(text: str, path: Path, request: TravelRequest) -> list[list[float]]:
    """A row for each location and a column for each facility."""
    data = _parsed(text, path)
    if error := look_up(data[0] if isinstance(data, list) and data else data, "error"):
        cause = look_up(error, "message") or (
            error if isinstance(error, str) else json.dumps(error)
        )
        raise InputError(
            f"it holds the error {quoted(cause)}.", key=str(path), advice="Repeat the request."
        )
    for router in _ROUTERS:
        try:
            reply = router.read(data, path)
        except (
            TypeError,
            AttributeError,
            KeyError,
            IndexError,
            ValueError,
            OverflowError,
        ) as fault:
            if isinstance(fault, InputError):
                raise
            raise InputError(
                f"it looks like a reply of {router.NAME}, but part of it is missing or changed.",
                key=str(path),
                advice="Save the whole reply as it came.",
            ) from None
        if reply:
            return matrix_of(reply, router.NAME, path, request)
    raise InputError(
        "it has no durations matrix.",
        key=str(path),
        advice=f"Save a reply of {', '.join(router.NAME for router in _ROUTERS[::-1])}.",
    )
