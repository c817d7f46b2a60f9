"""GraphHopper's Matrix API, answered at once or as a job: seconds and metres."""

from pathlib import Path
from typing import Any

from ....core.errors import InputError, quoted
from ...validation import look_up
from .reply import Reply

NAME = "GraphHopper"


def read(data: Any, path: Path) -> Reply | None:
    """The reply, if the data is one."""
    status = str(look_up(data, "status") or "").strip().casefold()
    is_job = look_up(data, "job_id") or status in ("waiting", "processing")
    if is_job and not look_up(data, "solution"):
        raise InputError(
            f"GraphHopper's job is not finished: its status is {quoted(status or 'unknown')}.",
            key=str(path),
            advice="Fetch the job's solution, and save that.",
        )
    solution = look_up(data, "solution") or data
    seconds, metres = look_up(solution, "times"), look_up(solution, "distances")
    if seconds is None and (solution is data or metres is None):
        return None  # Distances alone are laid out as OSRM's are.
    hints = (look_up(hint, "message") for hint in look_up(solution, "hints") or ())
    return Reply(seconds, metres, remarks=[f"warns: {hint}" for hint in hints if hint])
