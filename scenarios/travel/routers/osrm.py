"""OSRM's /table service, and those that copy it, such as Mapbox's: seconds and metres."""

from pathlib import Path
from typing import Any

from ...validation import look_up
from .reply import Reply, waypoints

NAME = "OSRM"
_GUESSED = "found no road for {}, and guessed from the straight line"


def read(data: Any, path: Path) -> Reply | None:
    """The reply, if the data is one."""
    seconds, metres = look_up(data, "durations"), look_up(data, "distances")
    if seconds is None and metres is None:
        return None
    sources, ends = (
        waypoints(look_up(data, key), "distance") for key in ("sources", "destinations")
    )
    guessed = [(int(i), int(j)) for i, j in look_up(data, "fallback_speed_cells") or ()]
    return Reply(seconds, metres, "m", sources, ends, {_GUESSED: guessed})
