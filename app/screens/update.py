"""Update: enter the present situation, and get a new list."""

from collections.abc import Mapping
from copy import deepcopy

import casevac  # Its names load on first use, so the first page needs no kernel.

from ...core.errors import CasevacError, InputError, choose
from ...scenarios.scenario import Scenario
from ...scenarios.situation.under_way import under_way
from ..grids import Field, Grid, fill, find_cell, rows_of, same_name
from ..jobs import Job
from ..scenario_grids import COUNT, by_class, choice, moment
from ..store import digest
from ..wording import Fault, faults_of
from ..workspace import Data, Workspace
from .plan import Planned, list_files, plans_of

SCREEN = "update"
_LISTS = "on_the_road", "sent"


def _situation(data: Data, s: Scenario) -> Data:
    """The draft, with a row for each site and hospital. A new row is as it was at the start."""
    now = deepcopy(data.get("now", {"time": s.start or 0}))

    def counts(row: list[int]) -> Data | int:
        return dict(zip(s.class_names, row, strict=True)) if s.classes else row[0]

    def entered(section: str, key: str, name: str, usual: Data) -> Data:
        rows = (row for row in now.get(section, ()) if same_name(row.get(key), name))
        return next(rows, {key: name, **usual})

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
            "Those in beds are being treated. Those queued are waiting for a bed.",
            [
                Field("Beds", ("beds",), "Type the total now.", blank="as planned"),
                *by_class(draft, "In beds", "in_beds", blank="0"),
                *by_class(draft, "Queued", "queued", blank="0"),
            ],
        ),
        grid(
            "on_the_road",
            "On the road",
            "A row for each vehicle on its way to a hospital. The others are taken as free.",
            [
                Field("Vehicle", ("vehicle",), "Choose one.", "choice", kinds),
                hospital,
                moment(draft, "Arrives at", "arrives_at"),
                *load,
            ],
            "vehicle on the road",
        ),
        grid(
            "sent",
            "Sent so far",
            "Optional: all who have left the sites, with those on the road. They are ticked off "
            "the list, and count toward the hospitals' limits.",
            [choice(draft, "Site", "location", "locations"), hospital, *load],
            "row of those sent",
        ),
    ]


def _check(s: Scenario, now: Data) -> tuple[list[Fault], list[str]]:
    try:
        warnings = under_way(s, _as_keys(now)).warnings
    except CasevacError as error:
        return faults_of(error, "now"), []
    return [], [warning for warning in warnings if warning not in s.warnings]


def _scenario(workspace: Workspace) -> Scenario:
    if not (scenario := workspace.checked.scenario):
        raise InputError("The scenario has a mistake. Mend it under Build.")
    return scenario


def _key(workspace: Workspace, now: Data) -> str:
    return digest([workspace.checked.key, now])


def view(workspace: Workspace, query: Mapping[str, str]) -> Data:
    """The situation's tables, and the latest list."""
    if not (s := workspace.checked.scenario) or s.casualties is None:
        return {}
    now = _situation(workspace.data, s)
    grids, (faults, warnings) = _grids(workspace.data["scenario"], now, s), _check(s, now)
    made = next(iter(workspace.results.get(SCREEN, {}).values()), None)
    plan = plans_of(workspace).get(workspace.checked.key)
    return {
        "grids": grids,
        "other_faults": fill(grids, {"now": now}, faults, grids),
        "has_faults": bool(faults),
        "warnings": warnings,
        "has_list": bool(plan and plan.schedule),
        "made": made,
        "is_stale": made is not None and made.key != _key(workspace, now),
    }


def _set(workspace: Workspace, form: Data) -> None:
    s = _scenario(workspace)
    with workspace.editing() as data:
        data["now"] = _situation(data, s)
        if not (cell := find_cell(_grids(data["scenario"], data["now"], s), form["cell"])):
            raise InputError("That cell is no longer there, so nothing was entered.")
        cell.write(data, form["value"])


def _add(workspace: Workspace, form: Data) -> None:
    s, section = _scenario(workspace), choose("section", form["section"], _LISTS)
    row: Data = {"casualties": 1} | ({"class": s.class_names[0]} if s.classes else {})
    row |= {"location": s.location_names[0]} if section == "sent" else {}
    row |= {"vehicle": s.incident.kinds[0].name} if section == "on_the_road" else {}
    with workspace.editing() as data:
        data["now"] = _situation(data, s)
        data["now"][section].append(row)


def _remove(workspace: Workspace, form: Data) -> None:
    with workspace.editing(moves_rows=True) as data:
        del data["now"][choose("section", form["section"], _LISTS)][form["row"]]


def _make(workspace: Workspace, form: Data) -> None:
    s = _scenario(workspace)
    now, plan = _situation(workspace.data, s), plans_of(workspace).get(workspace.checked.key)
    if _check(s, now)[0]:
        raise InputError("The situation has a mistake. Mend it first.")
    followed = plan.schedule if plan and form.get("keep") else None
    made = Planned(_key(workspace, now), workspace.data["scenario"], s)

    def work(job: Job) -> None:
        job.begin("Making the new list")
        made.schedule = casevac.schedule(s, now=_as_keys(now), keep=followed)
        made.files, made.sections["list"] = list_files(made.schedule), made.schedule._account()
        job.stop_if_cancelled()
        workspace.results[SCREEN] = {made.key: made}

    workspace.start(SCREEN, work)


ACTIONS = {"set": _set, "add": _add, "remove": _remove, "make": _make}
