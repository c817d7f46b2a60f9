"""The instructor's answer key. It is also the record of who was set which exercises."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from ..core.output import write_csv
from ..scenarios.quantities import name_key
from ..scenarios.tables.opening import open_table
from ..scenarios.tables.sheets import HEADER_ROWS

KEY = "answer-key.csv"
RESTORE_KEY = "Put back the key as it was written, or move it out of the folder."


class KeyRow(NamedTuple):
    """One student's answer to one exercise."""

    student: str
    seed: int
    exercise: str
    answer: str

    @property
    def lesson(self) -> int:
        """An exercise's name starts with its lesson's number."""
        return int(self.exercise[0])


def _seed_in(text: str) -> int | None:
    """A spreadsheet may have saved it with separators, or in scientific notation."""
    if re.fullmatch(r"\d{1,3}(\D\d{3}){1,2}", text):
        text = re.sub(r"\D", "", text)
    try:
        return round(float(text.replace(",", ".")))
    except (ValueError, OverflowError):
        return None


def read_key(folder: Path) -> list[KeyRow]:
    """The rows of a class's key, or none if it has no key."""
    if not (folder / KEY).is_file():
        return []
    sheet, found, columns = open_table(folder / KEY, "answer key", []), [], None
    for row in sheet.rows:
        headings = [name_key(str(cell)) for cell in row.cells]
        if set(KeyRow._fields) <= set(headings):
            columns = [headings.index(field) for field in KeyRow._fields]
        elif columns and len(row.filled) > 1:
            student, seed, exercise, answer = (str(row[c] or "").strip() for c in columns)
            if not (student and (own := _seed_in(seed)) and exercise[:1] in set("123456789")):
                cause = "it needs a student, a seed and an exercise."
                raise InputError(cause, key=sheet.place(row), advice=RESTORE_KEY)
            found.append(KeyRow(student, own, exercise.lower(), answer))
        elif not columns and row.number > HEADER_ROWS:
            break
    if not columns:
        cause = f"it lacks the headings {', '.join(KeyRow._fields)}."
        raise InputError(cause, key=str(folder / KEY), advice=RESTORE_KEY)
    return found


def write_key(folder: Path, rows: Iterable[KeyRow]) -> None:
    """Write the key, with each student's rows together."""
    by_student: dict[str, list[KeyRow]] = {}
    for row in rows:
        by_student.setdefault(name_key(row.student), []).append(row)
    ordered = (row for own in by_student.values() for row in sorted(own, key=lambda r: r.exercise))
    write_csv(folder / KEY, KeyRow._fields, ordered)
