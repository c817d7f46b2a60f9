"""The marks of a class: as a table, as JSON, and as a page of feedback for each student."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...analysis.results.result import Result, Section
from ...analysis.results.tables import Column, Table, label
from ...core.errors import InputError, listing
from ...core.output import write_csv, write_text
from ...scenarios.files.workbook import write_workbook
from ..handing_out import folder_of
from .submissions import FEEDBACK

WRITTEN = "written-answers.csv"
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_REMARKS = 30
_LONGEST_CELL = 32_000  # A spreadsheet's limit.


@dataclass(frozen=True)
class Mark:
    """The outcome of one exercise, which is worth one point."""

    is_earned: bool
    message: str
    flag: str = ""  #: Why the answer may not be the student's own.
    is_withheld: bool = False  #: Whether only the flag cost the point.


@dataclass(frozen=True)
class LessonMarks:
    """One student's outcome in one lesson."""

    student: str
    lesson: int
    marks: dict[str, Mark]
    written: dict[str, str]
    problem: str = ""  #: Why the whole notebook earns nothing.
    notes: tuple[str, ...] = ()
    notebook_flags: tuple[str, ...] = ()

    @property
    def points(self) -> int:
        """The points earned."""
        return sum(mark.is_earned for mark in self.marks.values())

    @property
    def flags(self) -> list[str]:
        """Each reason to doubt that the work is the student's own."""
        return [f"Lesson {self.lesson}: {flag}" for flag in self.notebook_flags] + [
            f"{name}: {mark.flag}" for name, mark in self.marks.items() if mark.flag
        ]

    def feedback(self) -> str:
        """What the student is told."""
        lines = (
            [self.problem] if self.problem else [f"{n}: {m.message}" for n, m in self.marks.items()]
        )
        lines += self.notes
        blank = "No answer was read." if self.problem else "No answer."
        for name, text in self.written.items():
            lines.append(f"{name}: {'Your instructor will read it.' if text else blank}")
        title = f"Lesson {self.lesson}: {self.points} of {len(self.marks)}"
        return "\n  ".join([title, *lines])


def _printable(cell: Any) -> Any:
    return _UNPRINTABLE.sub("\ufffd", cell) if isinstance(cell, str) else cell


def _for_a_sheet(rows: list[list[Any]]) -> list[list[Any]]:
    def fitted(cell: Any) -> Any:
        is_long = isinstance(cell, str) and len(cell) > _LONGEST_CELL
        return f"{cell[:_LONGEST_CELL]} [The rest is in the notebook.]" if is_long else cell

    return [[fitted(_printable(cell)) for cell in row] for row in rows]


def _record(student: str, lessons: list[LessonMarks]) -> dict[str, Any]:
    marks = {name: mark for lesson in lessons for name, mark in lesson.marks.items()}
    return {
        "student": student,
        "points": sum(lesson.points for lesson in lessons),
        "out_of": len(marks),
        "withheld": sum(mark.is_withheld for mark in marks.values()),
        "problems": [f"Lesson {each.lesson}: {each.problem}" for each in lessons if each.problem],
        "flags": [flag for lesson in lessons for flag in lesson.flags],
        "lessons": [
            {"lesson": each.lesson, "points": each.points, "out_of": len(each.marks)}
            for each in lessons
        ],
        "exercises": [
            {
                "exercise": name,
                "points": int(mark.is_earned),
                "message": each.problem or mark.message,
            }
            for each in lessons
            for name, mark in each.marks.items()
        ],
    }


@dataclass(frozen=True, eq=False, repr=False)
class Gradebook(Result):
    """Every student's marks."""

    lessons: list[LessonMarks]
    notes: tuple[str, ...] = ()
    _main_table = "students"

    def _by_student(self) -> dict[str, list[LessonMarks]]:
        students: dict[str, list[LessonMarks]] = {}
        for lesson in self.lessons:
            students.setdefault(lesson.student, []).append(lesson)
        return students

    def to_dict(self) -> dict[str, Any]:
        """The marks as JSON data: what `--json` prints."""
        records = [_record(*item) for item in self._by_student().items()]
        return {"students": records, "notes": list(self.notes)}

    def _sections(self) -> list[Section]:
        records = self.to_dict()["students"]
        keys = {"points": "Points", "out_of": "Out of", "withheld": "Withheld"}
        columns = [label("student"), *(Column(*item) for item in keys.items())]
        table = Table(
            "students",
            "Marks",
            [*columns, Column("flags", "Flags")],
            [[r["student"], *(r[key] for key in keys), len(r["flags"])] for r in records],
            "Each exercise is worth one point. A point is withheld if the answer is right but was "
            "taken from casevac itself. A flag is a reason to doubt that the work is the "
            "student's own. Written answers are left for you to mark.",
        )
        whose: dict[str, dict[str, None]] = {}
        for key in ("flags", "problems"):
            for record in records:
                for remark in record[key]:
                    whose.setdefault(remark, {})[record["student"]] = None
        remarks = [_printable(f"{listing(who, 6)}. {remark}") for remark, who in whose.items()]
        if len(remarks) > _MOST_REMARKS:
            more = len(remarks) - _MOST_REMARKS
            remarks[_MOST_REMARKS:] = [f"The gradebook has {more:,} more such remarks."]
        ran = "Grading ran the students' code on this computer."
        return [table, *remarks, " ".join([ran, *self.notes])]

    def _marks_sheet(self) -> list[list[Any]]:
        lessons = sorted({each.lesson for each in self.lessons})
        exercises = sorted({name for each in self.lessons for name in each.marks})
        totals = ["student", "points", "out_of", "withheld"]
        header = [*totals, *(f"lesson_{n}" for n in lessons), *exercises, "problems", "flags"]
        rows: list[list[Any]] = [header]
        for record in self.to_dict()["students"]:
            points = {each["lesson"]: each["points"] for each in record["lessons"]}
            points |= {each["exercise"]: each["points"] for each in record["exercises"]}
            remarks = (" ".join(record[key]) or None for key in ("problems", "flags"))
            rows.append([*map(record.get, totals), *map(points.get, lessons + exercises), *remarks])
        return _for_a_sheet(rows)

    def _written_sheet(self) -> list[list[Any]]:
        """By question, because that is the quickest order in which to mark them."""
        rows = [
            [n, each.student, text] for each in self.lessons for n, text in each.written.items()
        ]
        return _for_a_sheet([["question", "student", "answer"], *sorted(rows, key=lambda r: r[0])])

    def save(self, path: Path) -> Self:
        """Write the gradebook, and beside it the written answers and the feedback.

        Returns the gradebook with a note that says where they are.
        """
        marks, written, folder = self._marks_sheet(), self._written_sheet(), path.parent / FEEDBACK
        files = [str(path)]
        if path.suffix.lower() == ".xlsx":
            write_workbook({"Gradebook": marks, "Written answers": written}, path)
        else:
            write_csv(path, marks[0], marks[1:])
            if written[1:]:
                write_csv(path.with_name(WRITTEN), written[0], written[1:])
                files.append(str(path.with_name(WRITTEN)))
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"it cannot be made ({error.strerror}).", key=str(folder)) from None
        for student, lessons in self._by_student().items():
            total = "{student}: {points} of {out_of} points".format(**_record(student, lessons))
            text = "\n\n".join([total, *(lesson.feedback() for lesson in lessons)])
            write_text(folder / f"{folder_of(student)}.txt", _printable(text) + "\n")
        note = f"Wrote {', '.join(files)}, and a file for each student in {folder}."
        return replace(self, notes=(*self.notes, note))
