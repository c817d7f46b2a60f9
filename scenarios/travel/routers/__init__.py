"""A matrix from a router's saved reply. casevac itself calls no service.

A router is a module whose `read` gives a Reply, or None if the data is not its own. Replies name no
places, so they go by position, which is checked against coordinates where both sides have them.
"""

import json
from pathlib import Path
from typing import Any

from ....core.errors import InputError, quoted
from ...files.syntax import parse_json
from ...quantities import name_key
from ...validation import look_up
from ..request import TravelRequest
from . import google_distance_matrix, google_routes, graphhopper, openrouteservice, osrm, valhalla
from .matrix import matrix_of

_ROUTERS = (valhalla, google_distance_matrix, google_routes, graphhopper, openrouteservice, osrm)
_SUCCESS = ("ok", "", "success", "200", "finished", "waiting", "processing")
_MATRICES = ("durations", "times", "distances", "rows", "solution", "sources_to_targets")


def _parsed(text: str, path: Path) -> Any:
    if text.lstrip().startswith("<"):
        return google_distance_matrix.from_xml(text, path)
    return parse_json(text, path)


def _complaint(data: Any) -> str:
    """A router's own words for why it gave no matrix, with its code; empty if it has none."""
    error = look_up(data, "error")
    codes = [look_up(part, key) for part in (error, data) for key in ("code", "status")]
    codes = [code for code in codes if isinstance(code, str) and name_key(code) not in _SUCCESS]
    said = [look_up(part, key) for part in (error, data) for key in ("message", "error_message")]
    said += [error if isinstance(error, str) else None, look_up(data, "error_description")]
    said = [text for text in said if isinstance(text, str) and text.strip()]
    has_matrix = any(look_up(data, key) for key in _MATRICES)
    if not (
        error
        or (said and not has_matrix)
        or (codes and (not has_matrix or look_up(data, "code") in codes))
    ):
        return ""
    words = said[:1] or codes[:1] or [json.dumps(error)]
    text = "".join(filter(str.isprintable, " ".join(words[0].split())))[:400]
    return f'"{text}"' + (f" ({quoted(codes[0])[1:-1]})" if said and codes else "")


def read_reply(text: str, path: Path, request: TravelRequest) -> list[list[float]]:
    """A row for each location and a column for each facility."""
    data = _parsed(text, path)
    for part in data if isinstance(data, list) else [data]:
        if complaint := _complaint(part):
            raise InputError(
                f"the router answered with an error: {complaint}.",
                key=str(path),
                advice="Mend the request, repeat it, and save the new reply.",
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
                f"it looks like a reply of {router.NAME}, but part of it is missing or changed. "
                "It may have been cut off.",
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
