"""Editable tables: how a value in a draft becomes a cell's text, and back."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ..scenarios.fields import FieldPath
from ..scenarios.quantities import name_key
from .times import readable
from .wording import Fault, sentence

Kind = Literal["value", "text", "list", "flag", "choice", "member"]

_BETWEEN_KEYS = {"and", "or", "is", "are", "both", "given", "missing"}


@dataclass(frozen=True)
class Field:
    """A column. `key` is the path from a row's record, and `hint` says what may be typed."""

    heading: str
    key: FieldPath
    hint: str = ""
    kind: Kind = "value"
    choices: Sequence[str] = ()
    blank: str = ""  # What an empty cell means.
    # For a column that is one of several by class: the class, all of them, and whether one plain
    # number stands for each class or for the last alone.
    triage: str | None = None
    classes: Sequence[str] = ()
    is_for_each: bool = False
    # For a column of times: their unit, and the time of day at the start if they are moments.
    time_unit: str = ""
    start: str | None = None


def at(data: Any, path: FieldPath) -> Any:
    """The value at a path, or None."""
    for step in path:
        if isinstance(data, dict):
            data = data.get(step)
        else:
            is_there = isinstance(data, list) and isinstance(step, int) and step < len(data)
            data = data[step] if is_there else None
    return data


def as_text(value: Any) -> str:
    """A value as it is typed."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {as_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return " ".join(map(as_text, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _as_value(text: str) -> Any:
    """A number, or pairs such as "red: 80, green: 20". The schema reads any other text."""
    if re.fullmatch(r"-?\d{1,15}(\.\d{1,20})?", text, re.ASCII):
        return float(text) if "." in text else int(text)
    pairs = [part.rpartition(": ") for part in text.split(", ")]
    if text and all(key for key, _, _ in pairs):
        return {
            key: list(map(_as_value, item.split()))
            if key in ("times", "probabilities")
            else _as_value(item.strip())
            for key, _, item in pairs
        }
    return text or None


def same_name(one: object, other: object) -> bool:
    """Whether two names are one, whatever their case and spacing."""
    return one is not None and name_key(str(one)) == name_key(str(other))


@dataclass
class Cell:
    """One field of one record."""

    record: FieldPath
    field: Field
    label: str
    value: Any = None
    fault: str = ""
    implied: str = ""  # What is in use while it is empty, if that differs from row to row.

    @property
    def blank(self) -> str:
        """What it means when it is empty."""
        return self.implied or self.field.blank

    @property
    def path(self) -> FieldPath:
        """Where its value is."""
        return *self.record, *self.field.key

    @property
    def id(self) -> str:
        """Its name in the page."""
        return json.dumps([*self.path, *filter(None, [self.field.triage])])

    def _by_class(self, value: Any) -> dict[str, Any]:
        classes = self.field.classes
        if isinstance(value, dict):
            return {next((c for c in classes if same_name(c, k)), k): n for k, n in value.items()}
        owners = classes if self.field.is_for_each else classes[-1:]
        return {} if value is None else dict.fromkeys(owners, value)

    def read(self, data: Any) -> Any:
        """Its text, or whether it is ticked."""
        f, value = self.field, at(data, self.path)
        if f.kind == "member":
            return value is None or any(same_name(name, f.triage) for name in value)
        if f.kind == "flag":
            return bool(value)
        if f.kind == "list":
            return ", ".join(value or ())
        if f.kind == "choice":
            return next((c for c in f.choices if same_name(value, c)), as_text(value))
        if f.time_unit:
            value = readable(value, f.time_unit, f.start)
        return as_text(self._by_class(value).get(f.triage) if f.triage else value)

    def write(self, data: Any, typed: str | bool) -> None:
        """Put what was typed in the draft. An empty cell removes its key."""
        f, old, text = self.field, at(data, self.path), str(typed).strip()
        value: Any = _as_value(text) if f.kind == "value" else text or None
        if f.kind == "member":
            value = [
                name
                for name in (f.classes if old is None else old)
                if not same_name(name, f.triage)
            ]
            value += [f.triage] * bool(typed)
            value = None if set(value) == set(f.classes) else value
        elif f.kind == "flag":
            value = bool(typed)
        elif f.kind == "list":
            value = [word.strip() for word in re.split("[,;]", text) if word.strip()] or None
        elif f.triage:
            counts = self._by_class(old) | {f.triage: value}
            value = {name: count for name, count in counts.items() if count is not None}
            value = value if value or f.is_for_each else None  # No seats is not the default seats.
        *steps, last = self.path
        for step, following in zip(steps, self.path[1:], strict=True):
            if isinstance(data, dict) and data.get(step) is None:
                data[step] = [1, 1] if isinstance(following, int) else {}  # A range, or a table.
            data = data[step]
        if value is None and isinstance(data, dict):
            data.pop(last, None)
        else:
            data[last] = value


@dataclass
class Row:
    """`label` heads it if no cell names it."""

    record: FieldPath
    label: str
    cells: list[Cell]
    fault: str = ""


@dataclass
class Grid:
    """A table of records. With `adds`, which names one of them, rows can be added and removed."""

    name: str
    title: str
    note: str
    fields: Sequence[Field]
    rows: list[Row]
    adds: str = ""
    is_headed: bool = False
    is_form: bool = False  # One record, shown as a list of labelled fields.
    rule: str = ""  # What to say of any mistake between the cells of a row.
    faults: list[str] = field(default_factory=list)


def rows_of(records: Iterable[tuple[FieldPath, str]], fields: Sequence[Field]) -> list[Row]:
    """A row for each record's path and label."""
    headings = [f"{f.heading} {f.triage or ''}".strip() for f in fields]

    def cells(path: FieldPath, label: str) -> list[Cell]:
        labels = (f"{label}, {heading}" if label else heading for heading in headings)
        return [Cell(path, f, text) for f, text in zip(fields, labels, strict=True)]

    return [Row(path, label, cells(path, label)) for path, label in records]


def _in_headings(text: str, fields: Iterable[Field]) -> str:
    """A text such as "walk_ins and beds are both given.", with the columns for the keys."""
    headings = {str(f.key[-1]): f"“{f.heading}”" for f in fields}
    headings.setdefault("service_rate", "a rate")  # It has a column only while it is in use.
    # A key such as "time" is a plain word too, unless its sentence is all about keys.
    is_of_keys = set(text.partition(".")[0].split()) <= headings.keys() | _BETWEEN_KEYS
    return re.sub(r"\w+" if is_of_keys else r"\w+_\w+", lambda m: headings.get(m[0], m[0]), text)


def _worded(fault: Fault, cell: Cell) -> str:
    """Without a file's terms: the column's own hint takes the place of the library's advice."""
    hint = cell.field.hint
    if cell.value == "" and hint:
        return f"This cannot be empty. {hint}"
    return sentence(f"{fault.cause} {hint if fault.advice and hint else fault.advice}".strip())


def _worded_for(fault: Fault, grid: Grid) -> str:
    """A mistake that lies between several cells."""
    return grid.rule or sentence(_in_headings(f"{fault.cause} {fault.advice}".strip(), grid.fields))


def _is_at(fault: Fault, cell: Cell) -> bool:
    within = fault.path[len(cell.path) :]
    is_its_class = not (within and cell.field.triage) or same_name(within[0], cell.field.triage)
    return fault.path[: len(cell.path)] == cell.path and is_its_class


def fill(
    grids: Sequence[Grid], data: Any, faults: Iterable[Fault], shown: Iterable[Grid]
) -> list[str]:
    """Give the cells that are shown their values, and put each mistake at its cell or its row.

    Returns the mistakes that belong to no table.
    """
    for cell in (cell for grid in shown for row in grid.rows for cell in row.cells):
        cell.value = cell.read(data)
    rows, others = [(grid, row) for grid in grids for row in grid.rows], []
    for fault in faults:
        found = ((grid, c) for grid, row in rows for c in row.cells if _is_at(fault, c))
        # A range's fault is at the pair, so it shows at the row that holds both ends.
        nearby = [
            (g, r) for g, r in rows if fault.path[: len(r.record)] == r.record and not g.is_form
        ]
        if place := next(found, None):
            grid, cell = place
            cell.value = cell.read(data)
            cell.fault = _worded(fault, cell)
            grid.faults.append(f"{cell.label}: {cell.fault}")
        elif nearby:
            grid, row = nearby[0]
            row.fault = _worded_for(fault, grid)
            grid.faults.append(f"{row.label}: {row.fault}")
        else:
            others.append(_worded_for(fault, next(grid for grid in grids if grid.is_form)))
    return others


def find_cell(grids: Iterable[Grid], name: str) -> Cell | None:
    """The cell with this id. No other part of a draft can be edited."""
    path = tuple(json.loads(name))
    rows = (row for grid in grids for row in grid.rows if path[: len(row.record)] == row.record)
    return next((cell for row in rows for cell in row.cells if cell.id == name), None)
