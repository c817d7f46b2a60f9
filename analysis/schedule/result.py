"""A schedule that casevac made: its rows, and what it is worth."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.output import PathLike, write_csv
from ...policies.schedule import Scheduled
from ...scenarios.files.workbook import write_workbook
from ...scenarios.scenario import Scenario
from ...scenarios.schedules import Listed, named, read_schedule
from ..results.result import DISCLAIMER, Result, Section, about, opening, warnings_of
from ..results.tables import Column, Table, label
from ..simulate.result import Simulation

_RIVAL = "soonest-bed"
_KEYS = ("location", "class", "facility", "casualties", "vehicle")
_FIND = "For each vehicle, find the first row that it can serve and for which someone is waiting."
_PREFER = "In that class, prefer a row that names the vehicle, and then one that names none."
_LOAD = "Load as many as fit, up to what the row has left, and count them off."


def check_suffix(path: PathLike, *suffixes: str) -> str:
    """The file's suffix, which must be one of these."""
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(
            f"{path}: a schedule cannot be written so. End it in {' or '.join(suffixes)}."
        )
    return suffix


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Result, Listed):
    """An ordered list of who goes where. Tables: rows, values, and additions if asked for."""

    scenario: Scenario
    upper_bound: float | None
    _policy: Scheduled
    _simulation: Simulation
    _remarks: list[str]
    _additions: Table | None
    _main_table = "rows"

    @property
    def rows(self) -> list[dict[str, Any]]:
        """In order. `class` and `vehicle` are None where they do not apply."""
        return [named(self.scenario, row) for row in self._policy.rows if not row.repeats]

    @property
    def round(self) -> list[dict[str, Any]]:
        """The rows that repeat."""
        return [named(self.scenario, row) for row in self._policy.rows if row.repeats]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What whoever follows the list must know."""
        return tuple(self._simulation._shortfalls("schedule"))

    def _as_written(self) -> list[dict[str, Any]]:
        return [named(self.scenario, row) | {"repeat": row.repeats} for row in self._policy.rows]

    @property
    def value(self) -> float:
        """Its mean value in simulation. With classes, that is the expected survivors."""
        return self._simulation.values["schedule"]

    @property
    def half_width(self) -> float:
        """Half the value's 95% interval."""
        return float(self._simulation._figures["schedule"]["half_width"])

    @property
    def notes(self) -> list[str]:
        """What was assumed or replaced, and where the list falls short."""
        s, simulation = self.scenario, self._simulation
        notes = [f"The list is short: {note}" for note in read_schedule(self, s).notes]
        if len(s.class_names) > 1 and not simulation._conditions.order:
            notes.append(
                "The order is free, so a more urgent class may wait for a less urgent one."
            )
        return [*self._remarks, *notes, *simulation.notes]

    def _list(self) -> Table:
        has_vehicles = any(row["vehicle"] for row in self.rows)
        columns = [
            label("row", "#"),
            label("location", "From"),
            *([label("class")] if self.scenario.classes else []),
            label("facility", "To"),
            Column("casualties", "Casualties"),
            *([label("vehicle")] if has_vehicles else []),
        ]
        rows = [[n, *(row[c.key] for c in columns[1:])] for n, row in enumerate(self.rows, 1)]
        how = [_FIND, _PREFER, _LOAD] if has_vehicles else [_FIND, _LOAD]
        return Table("rows", "The list, in order", columns, rows, " ".join(how))

    def _values(self) -> Table:
        s, figures = self.scenario, self._simulation._figures
        columns = [
            label("policy"),
            Column("value", "Survivors" if s.classes else "Value", 5),
            Column("half_width", "±", 2),
            *(Column(f"value {name}", name) for name in s.class_names),
        ]
        rows = [
            [name, f["value"], f["half_width"], *(part["value"] for part in f["classes"].values())]
            for name, f in figures.items()
        ]
        note = f"± is half a 95% interval. {_RIVAL} is a good dispatcher with live information."
        if self.upper_bound is not None:
            note += (
                f" No policy, in any order, can exceed {self.upper_bound:.5g}: the gap is "
                f"{max(self.upper_bound - self.value, 0):.3g}."
            )
        return Table("values", "What it is worth", columns, rows, note)

    def _method(self) -> str:
        runs = self._simulation
        return (
            "Method: a time-indexed LP, and a search by simulation. The value is from "
            f"{runs.replications:,} further replications, seed {runs.seed}."
        )

    def _sections(self) -> list[Section]:
        return [
            *opening(self.scenario, warnings_of(self.scenario)),
            self._list(),
            " ".join([self._method(), *self.notes]),
            self._values(),
            *([self._additions] if self._additions else []),
            DISCLAIMER,
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        simulated = self._simulation.to_dict()
        return about(self.scenario, warnings_of(self.scenario)) | {
            "rows": self.rows,
            "value": self.value,
            "half_width": self.half_width,
            "upper_bound": self.upper_bound,
            **{key: simulated[key] for key in ("replications", "seed", "order", "policies")},
            "additions": self._additions.records() if self._additions else None,
            "notes": self.notes,
        }

    def save(self, path: PathLike) -> None:
        """Write the rows as .csv or .xlsx, which `simulate` can read back."""
        rows = [list(row.values()) for row in self.rows]
        if check_suffix(path, ".csv", ".xlsx") == ".csv":
            write_csv(path, _KEYS, rows)
        else:
            write_workbook({"Schedule": [list(_KEYS), *rows]}, Path(path))
