"""Plan: the answer, the list to print, its stress test and the report, for one version or two."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import TYPE_CHECKING

import casevac  # Its names load on first use, so the first page needs no kernel.

from ...analysis.results.result import Section
from ...analysis.results.tables import Column, Table, label
from ...core.errors import CasevacError, InputError
from ...scenarios.scenario import Scenario
from ..grids import Cell
from ..jobs import Job
from ..maps import counts_text, map_of
from ..scenario_grids import scenario_grids
from ..workspace import Data, Workspace, checked

if TYPE_CHECKING:
    from ...analysis.schedule.result import Schedule
    from ...analysis.solve.solve import Solution

SCREEN = "plan"
_MOST_KEPT, _MOST_CHANGES = 6, 12
_DRAWING = Lock()  # Matplotlib's settings are shared by all threads.


@dataclass
class Planned:
    """What has been worked out for one version of a scenario, part by part."""

    key: str
    draft: Data
    scenario: Scenario
    solution: "Solution | None" = None
    map: Data | None = None
    map_note: str = ""
    schedule: "Schedule | None" = None
    sections: dict[str, list[Section]] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)


def written(name: str, write: Callable[[Path], object]) -> dict[str, bytes]:
    """A file's content under its name."""
    with TemporaryDirectory() as folder, _DRAWING:
        write(path := Path(folder) / name)
        return {name: path.read_bytes()}


def list_files(schedule: "Schedule") -> dict[str, bytes]:
    """A list as a sheet to print, and as a table."""
    from ...reports.page.schedule import write_schedule

    sheet = written("sheet.html", lambda path: write_schedule(schedule, path))
    return sheet | written("list.csv", schedule.save)


def _draw(plan: Planned, solution: "Solution") -> None:
    s, answer = plan.scenario, solution._answer
    flows = answer.traffic.on_routes if answer and answer.traffic else None
    if flows is None:
        flows, unit = solution.plans["st-f"].flows, s.time_unit[:-1]
        notes = [f"{rate:.3g} per {unit}" * bool(rate) for rate in flows.sum(axis=0)]
        plan.map_note = "Lines and numbers are the linear program's rates, not the policy's."
    else:
        received = (solution.answer or {})["by_class"]
        notes = [counts_text(list(received[n].values()), bool(s.classes)) for n in s.facility_names]
        plan.map_note = (
            "A line's width is the casualties on its route. A hospital's numbers are those that it "
            "receives on average, with any walk-ins."
        )
    plan.map = map_of(plan.draft, (), notes, flows)


@contextmanager
def _part(plan: Planned, name: str) -> Iterator[None]:
    """A part that cannot be made says why, and the others go on."""
    try:
        yield
    except CasevacError as refusal:
        plan.refusals[name] = str(refusal)


def _answer(plan: Planned, job: Job, which: str) -> None:
    if not plan.solution:
        job.begin(f"Finding who should go where{which}")
        solution = casevac.solve(plan.scenario)
        _draw(plan, solution)
        plan.sections["answer"], plan.solution = solution._opening(), solution


def _list(plan: Planned, job: Job, which: str) -> None:
    if plan.scenario.casualties is None:
        plan.refusals["list"] = "A list needs the number of casualties at each site."
    elif not plan.schedule:
        job.begin(f"Making the list{which}")
        with _part(plan, "list"):
            schedule = casevac.schedule(plan.scenario)
            plan.files |= list_files(schedule)
            plan.sections["list"], plan.schedule = schedule._account(), schedule


def _stress(plan: Planned, job: Job) -> None:
    if "stress" not in plan.sections:
        job.begin("Testing it on worse days")
        with _part(plan, "stress"):
            result = casevac.stress(
                plan.scenario,
                schedule=plan.schedule,
                policies=None if plan.schedule else "lookahead",
            )
            plan.sections["stress"] = [result._verdict(), result._table(), result._method()]


def _report(plan: Planned, job: Job) -> None:
    if "report.html" not in plan.files:
        job.begin("Writing the report")
        with _part(plan, "report"):
            plan.files |= written("report.html", lambda path: casevac.report(plan.scenario, path))


def plans_of(workspace: Workspace) -> dict[str, Planned]:
    """By version, the latest last."""
    plans: dict[str, Planned] = workspace.results.setdefault(SCREEN, {})
    return plans


def _planned(workspace: Workspace, draft: Data) -> Planned:
    (scenario, _, key), plans = checked(draft), plans_of(workspace)
    if scenario is None:
        raise InputError("The scenario has a mistake. Mend it under Build.")
    plans[key] = plans.pop(key, None) or Planned(key, draft, scenario)
    for old in list(plans)[:-_MOST_KEPT]:
        del plans[old]
    return plans[key]


def _make(workspace: Workspace, form: Data) -> None:
    kept = _planned(workspace, workspace.kept) if workspace.kept else None
    plan = _planned(workspace, workspace.data["scenario"])

    def work(job: Job) -> None:
        for part in (_answer, _list):
            part(plan, job, "")
            if kept:
                part(kept, job, " in the kept version")
        _stress(plan, job)
        _report(plan, job)

    workspace.start(SCREEN, work)


def _figures(plan: Planned | None) -> dict[str, float | None]:
    if not (plan and plan.solution and (answer := plan.solution.answer)):
        return {}
    worth = "Expected survivors" if plan.scenario.incident.counts_survivors else "Value"
    classes = plan.solution._valuation.figures()[answer["policy"]].get("classes") or {}
    received = "Received by" if answer["unit"] == "casualties" else "Share of"
    return {
        f"{worth}, under the answer's policy": answer["value"],
        **{f"Of that, {name}": part["value"] for name, part in classes.items()},
        "Never treated": answer["untreated"],
        **({f"{worth}, under the list": plan.schedule.value} if plan.schedule else {}),
        **{f"{received} {name}": n for name, n in (answer["casualties_to"] or {}).items()},
    }


def _side_by_side(kept: Planned | None, plan: Planned | None) -> Table | None:
    before, after = _figures(kept), _figures(plan)
    if not (before and after):
        return None
    rows = []
    for name in before | after:
        a, b = before.get(name), after.get(name)
        if max(a or 0, b or 0) >= 0.005 or not name.startswith(("Received", "Share")):
            rows.append([name, a, b, None if a is None or b is None else round(b - a, 9)])
    columns = [label("figure", ""), Column("kept", "Kept"), Column("present", "Present")]
    note = "A simulated figure carries sampling error, so a small change may be chance."
    return Table(
        "versions", "The two versions", [*columns, Column("change", "Change", 3)], rows, note
    )


def _changes(kept: Data, draft: Data) -> list[str]:
    """What differs between two versions, in the words of the tables."""

    def texts(version: Data) -> dict[tuple[str, str], dict[str, object]]:
        def shown(cell: Cell) -> object:
            value = cell.read({"scenario": version})
            return {True: "yes", False: "no", "": "empty"}.get(value, value)

        return {
            (grid.title, row.label): {cell.label: shown(cell) for cell in row.cells}
            for grid in scenario_grids(version)
            for row in grid.rows
        }

    before, after, changes = texts(kept), texts(draft), []
    for row in before | after:
        if row in before and row in after:
            cells = ((name, old, after[row].get(name, old)) for name, old in before[row].items())
            changes += [f"{name}: from {old} to {new}" for name, old, new in cells if old != new]
        else:
            changes.append(f"{row[0]}: {row[1]} was {'added' if row in after else 'removed'}")
    more = len(changes) - _MOST_CHANGES
    return changes[:_MOST_CHANGES] + [f"and {more:,} more"] * (more > 0)


def view(workspace: Workspace, query: Mapping[str, str]) -> Data:
    """The present version's results; or else the latest, marked as stale."""
    plans = {key: plan for key, plan in plans_of(workspace).items() if plan.solution}
    key, kept_key = workspace.checked.key, checked(workspace.kept).key if workspace.kept else None
    plan, kept = plans.get(key) or next(reversed(plans.values()), None), plans.get(kept_key or "")
    is_stale = plan is not None and plan.key != key
    return {
        "plan": plan,
        "is_stale": is_stale,
        "kept": kept,
        "differs": kept_key not in (None, key),
        "changes": _changes(workspace.kept, workspace.data["scenario"]) if workspace.kept else [],
        "versions": None if is_stale or kept is plan else _side_by_side(kept, plan),
    }


def _keep(workspace: Workspace, form: Data) -> str | None:
    if form["keep"] and not workspace.checked.scenario:
        raise InputError("The scenario has a mistake. Mend it under Build.")
    workspace.kept = workspace.data["scenario"] if form["keep"] else None
    workspace.save()
    return None


ACTIONS = {"make": _make, "keep": _keep}
