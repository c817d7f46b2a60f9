"""A schedule that casevac made: its rows, and what it is worth."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.output import PathLike, write_csv
from ...core.vocabulary import argument
from ...policies.schedule import Scheduled
from ...scenarios.files.workbook import write_workbook
from ...scenarios.scenario import Scenario
from ...scenarios.schedule_checks import shortfalls_of
from ...scenarios.schedules import AS_OF, KEYS, SENT_BEFORE, Listed, made_when, named
from ..results.result import DISCLAIMER, Result, Section, about, opening, warnings_of
from ..results.tables import Column, Table, label
from ..simulate.result import Simulation
from ..simulate.shortfalls import RIVAL, SLIGHT, worth_word
from ..solve.troubles import left_at_the_scene, left_waiting
from .revision import Revision, changes_table, revision_as_data, revision_sections

_FIND = "For each vehicle, find the first row that it can serve and for which someone is waiting."
_PREFER = "In that class, prefer a row that names the vehicle, and then one that names none."
_LOAD = "Load as many as fit, up to what the row has left, and count them off."
_REPEAT = (
    "When a class has used up its first rows, go through its round again and again, before any "
    "row of a less urgent class."
)
_USUAL_LOSS = 0.015  # To the first class under a wave plan. It gets a note, and more a warning.


def check_suffix(path: PathLike, *suffixes: str) -> str:
    """The file's suffix, which must be one of these."""
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        advice = f"End it in {' or '.join(suffixes)}."
        raise InputError("a schedule cannot be written so.", key=str(path), advice=advice)
    return suffix


def _as_printed(table: Table) -> Table:
    """A list without its last column, that of the vehicles, if no row names one."""
    if any(row[-1] for row in table.rows):
        return table
    return replace(table, columns=table.columns[:-1], rows=[row[:-1] for row in table.rows])


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Result, Listed):
    """An ordered list of who goes where, as `casevac.schedule` returns it.

    `to_frame` gives the tables "rows" and "values", and also "round" and "bad_day" for a wave plan
    and "additions" if they were asked for, and "changes" if a list was kept. A schedule can be
    given to `simulate` and `stress`, and to `schedule` as `keep`.

    Attributes
    ----------
    scenario : Scenario
        The incident that it was made for.
    upper_bound : float or None
        A value that no policy can exceed. An uncertain incident has none, and nor has a list that
        is made part-way through.
    revision : Revision or None
        If the list in use was given as `keep`: whether it changed, how, and for what gain.

    Examples
    --------
    >>> made = casevac.schedule(casevac.load("by-hand").replace(casualties=3), replications=50)
    >>> sum(row["casualties"] for row in made.rows), made.round
    (6, [])
    """

    scenario: Scenario
    upper_bound: float | None
    _policy: Scheduled
    _simulation: Simulation
    _remarks: list[str]
    _additions: Table | None
    revision: Revision | None = None
    _main_table = "rows"

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The first rows, in order. `class` and `vehicle` are None where they do not apply."""
        return [named(self.scenario, row) for row in self._policy.rows if not row.repeats]

    @property
    def round(self) -> list[dict[str, Any]]:
        """The rows that each class repeats after its first rows; none for an exact incident."""
        return [named(self.scenario, row) for row in self._policy.rows if row.repeats]

    def _as_written(self) -> list[dict[str, Any]]:
        s = self.scenario
        return [named(s, r) | {"repeat": r.repeats} | made_when(s, r) for r in self._policy.rows]

    @property
    def value(self) -> float:
        """Its mean value in simulation. With classes and no reward above 1, it counts survivors."""
        return self._simulation.values["schedule"]

    @property
    def half_width(self) -> float:
        """Half the value's 95% interval."""
        return float(self._simulation._figures["schedule"]["half_width"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What whoever follows the list must know, such as that a simple rule does better."""
        is_uncertain = self.scenario.incident.is_uncertain
        warnings = self._simulation._shortfalls("schedule", _USUAL_LOSS if is_uncertain else SLIGHT)
        run = self._simulation._runs["schedule"]
        warnings = [*self._stranded(), *warnings, *left_waiting(self.scenario, run, least=0.25)]
        people = self.scenario.incident.all_casualties.sum()
        if (over := self._simulation._figures["schedule"]["over_limit"]) >= max(people / 10, 1):
            warnings.append(
                f"On average {over:.3g} casualties go beyond the facilities' limits. Ask for more "
                "places, or add facilities."
            )
        if len(self.scenario.class_names) > 1 and self._simulation._conditions.is_order_free:
            warnings.append(
                "The order is free, so a more urgent class may wait for a less urgent one."
            )
        return tuple(warnings)

    def _stranded(self) -> list[str]:
        return [
            f"On average {whom} casualties are never fetched. They need a vehicle that carries "
            "them and an open facility that accepts them: find what is missing."
            for whom in left_at_the_scene(self.scenario, self._simulation._runs["schedule"], 0.05)
        ]

    @property
    def notes(self) -> list[str]:
        """Where the list falls short, and what was assumed or replaced."""
        return [*self.warnings, *self._assumptions()]

    def _assumptions(self) -> list[str]:
        is_kept = self.revision and not self.revision.changed  # Its notes are among the remarks.
        gaps = () if is_kept else shortfalls_of(self.scenario, self._policy.rows)
        lead = "The new list" if self.revision else "The list is short"
        short = [f"{lead}: {note}" for note in gaps]
        slight = [
            note for note in self._simulation._shortfalls("schedule") if note not in self.warnings
        ]
        return [
            *self._exactness(),
            *self._remarks,
            *slight,
            *short,
            *self._simulation._assumptions(),
        ]

    def _exactness(self) -> list[str]:
        if self.scenario.incident.is_uncertain or self.round:
            return []
        wide = argument("uncertainty", "wide")
        return [f"This list takes the counts as exact; {wide} makes one that holds for any number."]

    def _table_of(self, name: str, title: str, rows: list[Any], first: int, note: str) -> Table:
        columns = [
            label("row", "#"),
            label("location", "From"),
            *([label("class")] if self.scenario.classes else []),
            label("facility", "To"),
            Column("casualties", "Casualties"),
            label("vehicle"),
        ]
        cells = [[n, *(row[c.key] for c in columns[1:])] for n, row in enumerate(rows, first)]
        return Table(name, title, columns, cells, note)

    def _lists(self) -> list[Table]:
        rows, repeated = self.rows, self.round
        how = [_FIND, _PREFER, _LOAD] if any(row["vehicle"] for row in rows) else [_FIND, _LOAD]
        title = "The first rows, in order" if repeated else "The list, in order"
        lists = [self._table_of("rows", title, rows, 1, " ".join(how))]
        if repeated:
            lists.append(self._table_of("round", "The rounds", repeated, len(rows) + 1, _REPEAT))
        return lists

    def _values(self) -> Table:
        s, figures = self.scenario, self._simulation._figures
        columns = [
            label("policy"),
            Column("value", worth_word(s), 5),
            Column("half_width", "±", 2),
            *(Column(f"value {name}", name) for name in s.class_names),
        ]
        rows = [
            [name, f["value"], f["half_width"], *(part["value"] for part in f["classes"].values())]
            for name, f in figures.items()
        ]
        note = f"± is half a 95% interval. {RIVAL} is a good dispatcher with live information."
        if "rotation" in figures:
            note += (
                " rotation takes the facilities in turn, nearest first and in proportion to beds."
            )
        if self.upper_bound is not None:
            note += (
                f" No policy, in any order, can exceed {self.upper_bound:.5g}: the gap is "
                f"{max(self.upper_bound - self.value, 0):.3g}."
            )
        return Table("values", "What it is worth", columns, rows, note)

    def _method(self) -> str:
        runs, is_uncertain = self._simulation, self.scenario.incident.is_uncertain
        model = "over a sample of days" if is_uncertain else "over time"
        method = f"a linear program {model}, and a search by simulation"
        if self.scenario.incident.has_begun:
            starts = f"{RIVAL}'s trips{' and from the list in use' if self.revision else ''}"
            method = f"a short search by simulation, from {starts}"
        return (
            f"Method: {method}. The value is from {runs.replications:,} further replications, "
            f"seed {runs.seed}."
        )

    def _account(self) -> list[Section]:
        """The list, and what it is worth."""
        s, exactness = self.scenario, self._exactness()
        return [
            *(f"Warning: {warning}" for warning in self._stranded()),
            *(revision_sections(s, self.revision) if self.revision else []),
            *(f"Warning: {warning}" for warning in self.warnings[len(self._stranded()) :]),
            *exactness,
            *map(_as_printed, self._lists()),
            " ".join([self._method(), *self._assumptions()[len(exactness) :]]),
            self._values(),
            *([self._simulation._bad_day_table()] if s.incident.is_uncertain else []),
        ]

    def _sections(self) -> list[Section]:
        start = opening(self.scenario, warnings_of(self.scenario))
        return [*start, *self._account(), *filter(None, [self._additions]), DISCLAIMER]

    def _tables(self) -> dict[str, Table]:
        changes = {"changes": changes_table(self.scenario, self.revision)} if self.revision else {}
        return super()._tables() | {table.name: table for table in self._lists()} | changes

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        simulated = self._simulation.to_dict()
        of_the_kept = self.revision._warnings if self.revision else ()
        return about(self.scenario, [*warnings_of(self.scenario), *of_the_kept, *self.warnings]) | {
            "rows": self.rows,
            "round": self.round,
            "value": self.value,
            "half_width": self.half_width,
            "upper_bound": self.upper_bound,
            **{key: simulated[key] for key in ("replications", "seed", "order", "policies")},
            "additions": self._additions.records() if self._additions else None,
            **({"revision": revision_as_data(self.revision)} if self.revision else {}),
            "notes": self.notes,
        }

    def save(self, path: PathLike) -> None:
        """Write the rows as a table that `simulate` and `stress` can read back.

        A wave plan has the column `repeat`. Any warnings stand in a column beside the first row.
        A list that was made part-way through has `as_of` and `sent_before`, so that a later
        situation ticks off only those who have left since.

        Parameters
        ----------
        path : path or str
            A file that ends in .csv or .xlsx.
        """
        written = self._as_written()
        header, rows = list(KEYS), [[row[key] for key in KEYS] for row in written]
        extras = {
            "repeat": ["yes" if row.repeats else None for row in self._policy.rows],
            **{key: [row.get(key) for row in written] for key in (AS_OF, SENT_BEFORE)},
            "warning": [" ".join(self.warnings) or None, *[None] * (len(rows) - 1)],
        }
        for key, cells in extras.items():
            if any(cell is not None for cell in cells):
                header.append(key)
                rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
        if check_suffix(path, ".csv", ".xlsx") == ".csv":
            write_csv(path, header, rows)
        else:
            write_workbook({"Schedule": [header, *rows]}, Path(path))
