"""Plan: the answer, the list to print, its stress test and the report, for one version or two."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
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
from ..store import written
from ..wording import sentence
from ..workspace import Data, Workspace, checked

if TYPE_CHECKING:
    from ...analysis.schedule.result import Schedule
    from ...analysis.solve.solve import Solution

SCREEN = "plan"
_MOST_KEPT, _MOST_CHANGES = 6, 12
_INTERVAL = "± (half its 95% interval)"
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


def present_key(workspace: Workspace) -> str:
    """The key of a plan that is not out of date."""
    return workspace.checked.key


def list_files(schedule: "Schedule") -> dict[str, bytes]:
    """A list as a sheet to print, and as a table."""
    from ...reports.page.schedule import write_schedule

    sheet = written("sheet.html", partial(write_schedule, schedule))
    return {"sheet.html": sheet, "list.csv": written("list.csv", schedule.save)}


def _draw(plan: Planned, solution: "Solution") -> None:
    s, answer, weights = plan.scenario, solution._answer, None
    if not (answer and answer.traffic and answer.traffic.on_routes is not None):
        flows, unit = solution.plans["st-f"].flows, s.time_unit[:-1]
        notes = [f"{rate:.3g} per {unit}" * bool(rate) for rate in flows.sum(axis=0)]
        plan.map_note = "Lines and numbers are the linear program's rates, not the policy's."
    else:
        from ...analysis.solve.sentences import _whole_numbers

        # Rounded as in the answer's sentences, so that the two agree.
        received, walk_ins = answer._by_class(answer.traffic)
        sent = (received - walk_ins).T * (100 if answer.is_in_shares else 1)
        texts = (
            counts_text(n, bool(answer._classes))
            for n in zip(*map(_whole_numbers, sent), strict=True)
        )
        notes = [text + "%" * (answer.is_in_shares and bool(text)) for text in texts]
        flows = answer.traffic.on_routes
        # A hospital matters by its share of a class, and more so for a more urgent class.
        shares = sent / sent.sum(axis=1, keepdims=True).clip(1e-9)
        weights = (shares.T / range(1, len(shares) + 1)).max(axis=1)
        plan.map_note = "Lines and numbers show those who are sent to each hospital, on average."
    plan.map = map_of(plan.draft, (), notes, flows, weights=weights)


@contextmanager
def _part(plan: Planned, name: str) -> Iterator[None]:
    """A part that cannot be made says why, and the others go on."""
    try:
        yield
    except CasevacError as refusal:
        plan.refusals[name] = sentence(str(refusal))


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


def _policy_to_test(plan: Planned) -> str:
    """The answer's, unless that is the rule that every case is set against."""
    answer = plan.solution.answer if plan.solution else None
    return answer["policy"] if answer and answer["policy"] != "soonest-bed" else "lookahead"


def _stress(plan: Planned, job: Job) -> None:
    if "stress" not in plan.sections:
        job.begin("Testing it on worse days")
        with _part(plan, "stress"):
            policy = None if plan.schedule else _policy_to_test(plan)
            result = casevac.stress(plan.scenario, schedule=plan.schedule, policies=policy)
            plan.sections["stress"] = [result._verdict(), result._table(), result._method()]


def _report(plan: Planned, job: Job) -> None:
    if "report.html" not in plan.files:
        job.begin("Writing the report")
        with _part(plan, "report"), _DRAWING:
            plan.files["report.html"] = written(
                "report.html", partial(casevac.report, plan.scenario)
            )


def plans_of(workspace: Workspace) -> dict[str, Planned]:
    """By version, the latest last."""
    plans: dict[str, Planned] = workspace.results.setdefault(SCREEN, {})
    return plans


def _planned(workspace: Workspace, draft: Data) -> Planned:
    (scenario, _, key), plans = checked(draft), plans_of(workspace)
    if scenario is None:
        raise InputError("The scenario has a mistake. Mend it under Build.")
    plans[key] = plans.pop(key) if key in plans else Planned(key, draft, scenario)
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
    figures = plan.solution._valuation.figures()[answer["policy"]]
    classes = figures.get("classes") or {}
    received = "Received by" if answer["unit"] == "casualties" else "Share of"
    return {
        f"{worth}, under the answer's policy": answer["value"],
        _INTERVAL: figures.get("half_width"),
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
        is_slight = name.startswith(("Received", "Share")) and max(a or 0, b or 0) < 0.005
        if not is_slight and (a, b) != (None, None):
            is_paired = a is not None and b is not None and name != _INTERVAL
            rows.append([name, a, b, round((b or 0) - (a or 0), 9) if is_paired else None])
    columns = [label("figure", ""), Column("kept", "Kept"), Column("present", "Present")]
    columns.append(Column("change", "Change"))
    methods = {p.solution.method for p in (kept, plan) if p and p.solution}
    note = "A simulated change that is within the ± may be chance." * ("simulate" in methods)
    if "unlimited" in methods and len(methods) > 1:
        note = "One version's casualties are taken as unlimited, so the values do not compare."
    return Table("versions", "The two versions", columns, rows, note)


def _changes(kept: Data, draft: Data) -> list[str]:
    """What differs between two versions, in the words of the tables."""

    def texts(version: Data) -> dict[tuple[str, str], dict[str, object]]:
        def shown(cell: Cell) -> object:
            value = cell.read({"scenario": version})
            return {True: "yes", False: "no", "": cell.blank or "empty"}.get(value, value)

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
        "is_under_way": workspace.is_busy(SCREEN) and list(plans_of(workspace))[-1:] == [key],
        "kept": kept,
        "differs": kept_key not in (None, key),
        "changes": _changes(workspace.kept, workspace.data["scenario"]) if workspace.kept else [],
        "versions": None if is_stale or kept is plan else _side_by_side(kept, plan),
    }


def _keep(workspace: Workspace, form: Data) -> None:
    workspace.kept = workspace.data["scenario"] if form["keep"] and workspace.scenario else None
    workspace.save()


ACTIONS = {"make": _make, "keep": _keep}
