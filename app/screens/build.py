"""Build: open a scenario, edit it on the map and in tables, and save it."""

from collections.abc import Mapping
from functools import partial

from ...core.errors import InputError, choose
from ...scenarios.files.reading import examples
from ...scenarios.files.writing import save
from ...scenarios.uncertainty import WIDE
from .. import editing, opening
from ..grids import fill, find_cell
from ..maps import counts_text, map_of
from ..scenario_grids import matrix_key, scenario_grids
from ..store import written
from ..wording import Fault
from ..workspace import Data, Workspace, example

_SECTIONS = "locations", "facilities", "vehicles", "timeline", "classes"


def _at_its_key(fault: Fault) -> Fault:
    """Of all the ways to give trips, the road speed is the one that a cell can lack."""
    is_of_trips = fault.path == ("scenario", "travel")
    return fault._replace(path=(*fault.path, "speed")) if is_of_trips else fault


def view(workspace: Workspace, query: Mapping[str, str]) -> Data:
    """One table at a time, beside the map."""
    draft, (scenario, faults, _) = workspace.data["scenario"], workspace.checked
    grids = scenario_grids(draft)
    shown = next((grid for grid in grids if grid.name == query.get("table")), grids[0])
    others = fill(grids, workspace.data, map(_at_its_key, faults), [shown])
    people, beds = list[str](), list[str]()
    if s := scenario:
        counts = [[None]] * len(s.locations) if s.casualties is None else s.incident.casualties
        people = [counts_text(list(row), bool(s.classes)) for row in counts]
        beds = [f"{n:,} bed{'s' * (n != 1)}" for n in s.incident.beds.tolist()]
    warnings = scenario.warnings if scenario else ()
    return {
        "grids": grids,
        "grid": shown,
        "other_faults": others,
        "warnings": warnings,
        "notes": [note for note in workspace.data["notes"] if note not in warnings],
        "map": map_of(draft, people, beds) | {"editable": True},
        "has_matrix": bool(matrix_key(draft)),
        "can_be_located": editing.can_be_located(draft),
        "examples": examples(),
    }


def saved_file(workspace: Workspace, suffix: str) -> bytes:
    """The scenario as an ordinary file."""
    return written(f"scenario.{suffix}", partial(save, workspace.scenario))


def _opened(workspace: Workspace, opened: opening.Opened) -> str:
    workspace.open(*opened)
    return f"{opened[0].get('name', 'The scenario')} is open. Undo brings back the last one."


def _example(workspace: Workspace, form: Data) -> str:
    if form["example"] == "blank":
        return _opened(workspace, opening.blank())
    return _opened(workspace, (example(form["example"]).to_dict(), []))


def _set(workspace: Workspace, form: Data) -> str | None:
    start = workspace.data["scenario"].get("start")
    with workspace.editing() as data:
        if not (cell := find_cell(scenario_grids(data["scenario"]), form["cell"])):
            raise InputError("That cell is no longer there, so nothing was entered.")
        editing.write_cell(data, cell, form["value"])
    if start and workspace.data["scenario"].get("start") not in (start, None):
        return "The vehicles' times and the timeline have moved with the start."
    return None


def _add(workspace: Workspace, form: Data) -> str:
    with workspace.editing() as data:
        section = choose("section", form["section"], _SECTIONS)
        return editing.add(data["scenario"], section, form.get("at"))


def _remove(workspace: Workspace, form: Data) -> str:
    with workspace.editing(moves_rows=True) as data:
        section = choose("section", form["section"], _SECTIONS)
        return editing.remove(data, section, form["row"])


def _move(workspace: Workspace, form: Data) -> str | None:
    with workspace.editing() as data:
        section = choose("section", form["section"], _SECTIONS[:2])
        editing.move(data["scenario"], section, form["row"], form["at"])
    if matrix_key(workspace.data["scenario"]):
        return "The place has moved, but its road times are still those under Trips."
    return None


def _use_positions(workspace: Workspace, form: Data) -> str:
    with workspace.editing() as data:
        return editing.use_positions(data["scenario"])


def _locate(workspace: Workspace, form: Data) -> str:
    latitude = opening.number_in(form, "latitude", -85, 85)
    longitude = opening.number_in(form, "longitude", -180, 180)
    with workspace.editing() as data:
        return editing.locate(data["scenario"], latitude, longitude)


def _ranges(workspace: Workspace, form: Data) -> None:
    with workspace.editing() as data:
        data["scenario"].pop("uncertainty", None)
        if form["wide"]:
            data["scenario"]["uncertainty"] = {key: list(ends) for key, ends in WIDE.items()}


ACTIONS = {
    "example": _example,
    "upload": lambda workspace, form: _opened(workspace, opening.open_scenario(form["files"])),
    "hospitals": lambda workspace, form: _opened(workspace, opening.open_hospitals(form)),
    "set": _set,
    "add": _add,
    "remove": _remove,
    "move": _move,
    "use-positions": _use_positions,
    "locate": _locate,
    "ranges": _ranges,
}
