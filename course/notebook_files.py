"""The lessons' notebooks as data: our blank ones, and those that students return."""

import json
import re
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError, quoted

_LESSON = re.compile(
    r"^[^#\n]*\bLesson\(\s*(?:number\s*=\s*)?(\d+)(?:\s*,\s*(?:seed\s*=\s*)?(\d+))?\s*\)", re.M
)
_CHECK = re.compile(r'lesson\.check\("(\w+)", (\w+)\)')
_QUESTION = re.compile(r"^\*\*(\d\w+)\.\*\*", re.MULTILINE)
WRITE_HERE = "*Double-click this cell, and write a few sentences here.*"


class Cell(NamedTuple):
    """One cell of a notebook."""

    kind: str  #: "code", "markdown" or "raw".
    source: str
    tags: tuple[str, ...] = ()
    id: str = ""


class Notebook(NamedTuple):
    """What matters of a notebook file."""

    path: Path
    cells: list[Cell]
    student: str | None  #: To whom it was handed out, if it says.

    @property
    def code(self) -> list[str]:
        """The source of each code cell."""
        return [cell.source for cell in self.cells if cell.kind == "code"]

    def seeds(self, lesson: int) -> list[int]:
        """The seeds with which its code asks for a lesson."""
        calls = _LESSON.findall("\n".join(self.code))
        return [int(seed[:30] or 0) for number, seed in calls if number == str(lesson)]

    @property
    def questions(self) -> list[str]:
        """The names of the exercises and written questions that its text sets."""
        return _QUESTION.findall("\n".join(c.source for c in self.cells if c.kind == "markdown"))

    @property
    def answer_names(self) -> dict[str, str]:
        """For each exercise that it checks, the Python name that holds the answer."""
        return dict(_CHECK.findall("\n".join(self.code)))


def read_notebook(path: Path) -> Notebook:
    """Raise InputError if the file is not a notebook."""
    try:
        document = json.loads(path.read_bytes())
        cells = [
            Cell(
                cell["cell_type"],
                "".join(cell["source"]).replace("\r\n", "\n"),
                tuple(cell.get("metadata", {}).get("tags") or ()),
                str(cell.get("id", "")),
            )
            for cell in document["cells"]
        ]
        return Notebook(path, cells, document.get("metadata", {}).get("casevac", {}).get("student"))
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}).", key=str(path)) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("it is damaged, or is not a Jupyter notebook.", key=str(path)) from None


@cache
def blank_notebooks() -> dict[int, Notebook]:
    """Each lesson's notebook as it is shipped, by number."""
    paths = Path(import_module("casevac.notebooks").__path__[0]).glob("*.ipynb")
    return dict(sorted((int(path.name.partition("-")[0]), read_notebook(path)) for path in paths))


def chosen_lessons(text: str | None, key: str) -> list[int]:
    """The lessons that a text such as "1-3,9" names, or all of them."""
    known, chosen = blank_notebooks(), set[int]()
    if text is None:
        return list(known)
    for part in re.split(r"[,;\s]+", re.sub(r"\s*[-–]\s*", "-", text).strip(", ")):
        ends = [int(end) if end.isdecimal() else 0 for end in part[:20].split("-", 1)]
        if not set(ends) <= set(known) or ends[0] > ends[-1]:
            raise InputError(
                f"{quoted(part)} is not a lesson or a range of lessons.",
                key=key,
                advice=f"Give numbers from 1 to {len(known)}, such as 1-3,9.",
            )
        chosen |= set(range(ends[0], ends[-1] + 1))
    return sorted(chosen)


def _as_json(cell: Cell) -> dict[str, Any]:
    metadata = {"tags": list(cell.tags)} if cell.tags else {}
    outputs: dict[str, Any] = {"execution_count": None, "outputs": []}
    known = {"cell_type": cell.kind, "id": cell.id, "metadata": metadata}
    return (
        known | {"source": cell.source.splitlines(True)} | (outputs if cell.kind == "code" else {})
    )


def notebook_text(lesson: int, seed: int, student: str | None, added: Iterable[Cell]) -> str:
    """A lesson's notebook for one student, with the instructor's cells before the closing score."""
    text = blank_notebooks()[lesson].path.read_text("utf-8")
    document = json.loads(text.replace("seed=0)", f"seed={seed})", 1))
    document["cells"][-1:-1] = map(_as_json, added)
    if student is not None:
        document["metadata"]["casevac"] = {"student": student}
    return json.dumps(document, indent=1, ensure_ascii=False, sort_keys=True) + "\n"
