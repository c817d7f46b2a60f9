"""Update: enter the present situation, and get a new list."""

from base64 import b64encode
from collections.abc import Mapping
from contextlib import nullcontext
from copy import deepcopy

import casevac  # Its names load on first use, so the first page needs no kernel.

from ...core.errors import CasevacError, InputError, choose
from ...scenarios.moments import moment_text
from ...scenarios.scenario import Scenario
from ...scenarios.schedules import read_schedule
from ...scenarios.situation.under_way import under_way
from ..grids import Field, Grid, fill, find_cell, rows_of, same_name
from ..jobs import Job
from ..opening import uploaded
from ..scenario_grids import COUNT, by_class, choice, moment
from ..store import digest
from ..times import needing_a_start
from ..wording import Fault, faults_of
from ..workspace import Data, Workspace
from .plan import Planned, list_files, plans_of

SCREEN = "update"
_LISTS = "on_the_road", "sent"


def _situation(data: Data, s: Scenario) -> Data:
    """The draft, with a row for each site and hospital. A new row is as it was at the start."""
    now: Data = deepcopy(data.get("now", {"time": s.start or 0}))

    def counts(row: list[int]) -> Data | int:
        return dict(zip(s.class_names, row, strict=True)) if s.classes else row[0]

    def entered(section: str, key: str, name: str, usual: Data) -> Data:
        rows = (row for row in now.get(section, ()) if same_name(row.get(key), name))
        return dict(next(rows, {key: name, **usual}))

    sites = zip(s.location_names, s.incident.casualties.tolist(), strict=True)
    hospitals = zip(s.facility_names, s.incident.patients.tolist(), strict=True)
    return (
        {section: [] for section in _LISTS}
        | now
        | {
            "waiting": [
                entered("waiting", "location", n, {"casualties": counts(c)}) for n, c in sites
            ],
            "facilities": [
                entered("facilities", "facility", name, {"in_beds": counts(c)} if any(c) else {})
                for name, c in hospitals
            ],
        }
    )


def _as_keys(now: Data) -> Data:
    """As a situation's file has them."""
    waiting = [{"casualties": 0} | row for row in now["waiting"]]
    hospitals = [
        {"name" if k == "facility" else k: v for k, v in r.items()} for r in now["facilities"]
    ]
    return now | {"waiting": waiting, "facilities": hospitals}


def _grids(draft: Data, now: Data, s: Scenario) -> list[Grid]:
    def grid(name: str, title: str, note: str, fields: list[Field], adds: str = "") -> Grid:
        labels = [
            f"{title} {n}" if adds else row.get("location") or row["facility"]
            for n, row in enumerate(now[name], 1)
        ]
        rows = rows_of(((("now", name, n), text) for n, text in enumerate(labels)), fields)
        return Grid(name, title, note, fields, rows, adds, is_headed=not adds)

    clock = [moment(draft, "The time now", "time")]
    kinds = [kind.name for kind in s.incident.kinds]
    has_walk_ins = bool(s.incident.walk_ins.any() or s.incident.has_limits)
    vehicle = Field("Vehicle", ("vehicle",), "Choose one.", "choice", kinds)
    hospital = choice(draft, "Hospital", "facility", "facilities")
    load = [choice(draft, "Class", "class", "classes")] * bool(s.classes)
    load += [Field("Casualties", ("casualties",), COUNT)]
    return [
        Grid("time", "The time", "", clock, rows_of([(("now",), "")], clock), is_form=True),
        grid(
            "waiting",
            "Waiting",
            "Everyone who is at each site now. The counts begin as they were at the start.",
            by_class(draft, "Waiting", "casualties", blank="0"),
        ),
        grid(
            "facilities",
            "Hospitals",
            "Those in beds are being treated. Those queued are waiting for a bed. A limit is "
            "the most that it has agreed to take in all, with those already sent.",
            [
                Field("Beds", ("beds",), "Type the total now.", blank="as planned"),
                *by_class(draft, "In beds", "in_beds", blank="0"),
                *by_class(draft, "Queued", "queued", blank="0"),
                *by_class(draft, "New limit", "limit", blank="as planned"),
                *by_class(draft, "Walked in", "walked_in", blank="as planned") * has_walk_ins,
            ],
        ),
        grid(
            "on_the_road",
            "On the road",
            "A row for each vehicle on its way to a hospital. The others are taken as free.",
            [
                vehicle,
                hospital,
                moment(draft, "Arrives at", "arrives_at"),
                *load,
            ],
            "vehicle on the road",
        ),
        grid(
            "sent",
            "Sent so far",
            "All who have left the sites, with those on the road. They are ticked off the list in "
            "use, and count toward the hospitals' limits. The vehicle may be left out.",
            [choice(draft, "Site", "location", "locations"), hospital, *load, vehicle],
            "row of those sent",
        ),
    ]


def _check(s: Scenario, now: Data) -> tuple[list[Fault], list[str]]:
    if faults := needing_a_start(now, "now", s.start):
        return faults, []
    try:
        warnings = under_way(s, _as_keys(now)).warnings
    except CasevacError as error:
        return faults_of(error, "now"), []
    return [], [warning for warning in warnings if warning not in s.warnings]


def _key(workspace: Workspace, now: Data) -> str:
    return digest([workspace.checked.key, now])


def present_key(workspace: Workspace) -> str | None:
    """The key of a list that is not out of date."""
    s = workspace.checked.scenario
    return _key(workspace, _situation(workspace.data, s)) if s else None


def _latest(workspace: Workspace) -> Planned | None:
    return next(iter(workspace.results.get(SCREEN, {}).values()), None)


def _lists(workspace: Workspace) -> dict[str, tuple[str, Data | None]]:
    """The lists that may be in use, the likeliest first. Each has a label, and is as an upload."""

    def as_upload(made: Planned) -> Data:
        return {"name": "list.csv", "content": b64encode(made.files["list.csv"]).decode()}

    lists: dict[str, tuple[str, Data | None]] = {}
    if file := workspace.uploaded_list:
        lists["file"] = f"The list in {file['name']}", file
    if (plan := plans_of(workspace).get(workspace.checked.key)) and plan.schedule:
        lists["plan"] = "The list from Plan", as_upload(plan)
    lists["none"] = "None: make a list afresh", None
    if (made := _latest(workspace)) and made.schedule:
        s = made.schedule.scenario
        time = moment_text(s.incident.present.time, s.time_unit, s.start)
        lists["latest"] = f"The list made here, for {time}", as_upload(made)
    return lists


def view(workspace: Workspace, query: Mapping[str, str]) -> Data:
    """The situation's tables, and the latest list."""
    if not (s := workspace.checked.scenario) or s.casualties is None:
        return {}
    now, made = _situation(workspace.data, s), _latest(workspace)
    grids, (faults, warnings) = _grids(workspace.data["scenario"], now, s), _check(s, now)
    return {
        "grids": grids,
        "other_faults": fill(grids, {"now": now}, faults, grids),
        "has_faults": bool(faults),
        "warnings": warnings,
        "lists": {name: text for name, (text, _) in _lists(workspace).items()},
        "chosen": query.get("keep"),
        "made": made,
        "is_stale": made is not None and made.key != _key(workspace, now),
    }


def _set(workspace: Workspace, form: Data) -> None:
    s = workspace.scenario
    with workspace.editing() as data:
        data["now"] = _situation(data, s)
        if not (cell := find_cell(_grids(data["scenario"], data["now"], s), form["cell"])):
            raise InputError("That cell is no longer there, so nothing was entered.")
        cell.write(data, form["value"])


def _add(workspace: Workspace, form: Data) -> None:
    s, section = workspace.scenario, choose("section", form["section"], _LISTS)
    row: Data = {"casualties": 1} | ({"class": s.class_names[0]} if s.classes else {})
    row |= {"facility": s.facility_names[0]} if len(s.facilities) == 1 else {}
    row |= {"location": s.location_names[0]} if section == "sent" else {}
    row |= {"vehicle": s.incident.kinds[0].name} if section == "on_the_road" else {}
    with workspace.editing() as data:
        data["now"] = _situation(data, s)
        data["now"][section].append(row)


def _remove(workspace: Workspace, form: Data) -> None:
    with workspace.editing(moves_rows=True) as data:
        del data["now"][choose("section", form["section"], _LISTS)][form["row"]]


def _clear(workspace: Workspace, form: Data) -> str:
    with workspace.editing(moves_rows=True) as data:
        data.pop("now", None)
    return "The situation is as it was at the start. Undo brings yours back."


def _upload_list(workspace: Workspace, form: Data) -> str:
    with uploaded(form["files"][:1]) as uploads:
        read_schedule(uploads.first, workspace.scenario)  # So that a mistake shows at once.
        workspace.uploaded_list = {
            "name": uploads.first.name,
            "content": form["files"][0]["content"],
        }
    workspace.store.write("list", workspace.uploaded_list)
    return "The list is open, and can be chosen as the one in use."


def _make(workspace: Workspace, form: Data) -> None:
    s, lists = workspace.scenario, _lists(workspace)
    now = _situation(workspace.data, s)
    if _check(s, now)[0]:
        raise InputError("The situation has a mistake. Mend it first.")
    if form["keep"] not in lists:
        raise InputError("That list was for another version of the scenario. Choose again.")
    (text, file), keys = lists[form["keep"]], _as_keys(now)
    # A hospital of which nothing was entered is left out, so that the result says it is assumed.
    keys["facilities"] = [row for row in keys["facilities"] if len(row) > 1]
    made = Planned(_key(workspace, now), workspace.data["scenario"], s)

    def work(job: Job) -> None:
        job.begin("Making the new list")
        with uploaded([file]) if file else nullcontext() as uploads:
            made.schedule = casevac.schedule(s, now=keys, keep=uploads.first if uploads else None)
        first, *rest = made.schedule._account()
        basis = [f"The list in use was {text[0].lower()}{text[1:]}."] if file else []
        made.sections["list"] = [first, *basis, *rest]
        made.files = list_files(made.schedule)
        job.stop_if_cancelled()
        workspace.results[SCREEN] = {made.key: made}

    workspace.start(SCREEN, work)


ACTIONS = {
    "set": _set,
    "add": _add,
    "remove": _remove,
    "clear": _clear,
    "upload-list": _upload_list,
    "make": _make,
}
