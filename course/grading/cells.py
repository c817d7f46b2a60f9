"""Which of a notebook's cells are run in grading, and which hold its written answers."""

import ast
import re
import symtable
from collections.abc import Iterable
from typing import NamedTuple

from ..notebook_files import WRITE_HERE, Notebook, blank_notebooks
from .execution import EXAMINER
from .origins import parsed
from .submissions import Submission


class CodeCell(NamedTuple):
    """Code to run."""

    source: str
    place: str  #: How feedback names the cell.
    is_needed: bool = True


def _names_in(sources: Iterable[str]) -> set[str]:
    nodes = (node for source in sources for node in ast.walk(parsed(source)))
    return {node.id for node in nodes if isinstance(node, ast.Name)}


def _defined_by(source: str) -> set[str]:
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


def _idle_examples(notebook: Notebook, lesson: int) -> set[str]:
    """Our own examples and figures, if they are unchanged and the student's code uses none of it.

    They take longer than all the rest, and are not the student's work.
    """
    blank = [cell for cell in blank_notebooks()[lesson].cells if cell.kind == "code"]
    examples = {c.source for c in blank[1:] if not c.tags and "lesson." not in c.source}
    defined = set().union(*map(_defined_by, examples))
    while True:
        used = defined & _names_in(code for code in notebook.code if code not in examples)
        needed = {code for code in examples if used & (_names_in([code]) | _defined_by(code))}
        if not needed:
            return examples
        examples -= needed


def code_cells(submission: Submission, notebook: Notebook) -> list[CodeCell]:
    """The notebook's code, with a check added wherever the student's own may be missing.

    Later exercises reuse names such as `model`, so an added check comes before the next exercise.
    """
    idle, cells = _idle_examples(notebook, submission.lesson), list[CodeCell]()
    waiting, last = dict(submission.exercises), None

    def ensure_checked(name: str) -> None:
        call = f"{EXAMINER}.current.ensure_checked({name!r}, lambda: {waiting.pop(name)})"
        cells.append(CodeCell(call, f"the check of {name}"))

    for number, cell in enumerate(notebook.cells, 1):
        if cell.kind != "code":
            continue
        tag = next((tag for tag in cell.tags if tag in submission.exercises), None)
        if tag and tag != last:
            if last and last in waiting:
                ensure_checked(last)
            last = tag
        place = f"cell {number}" + (f" (exercise {tag})" if tag else "")
        cells.append(CodeCell(cell.source, place, cell.source not in idle))
    for name in list(waiting):
        ensure_checked(name)
    return cells


def written_answer(notebook: Notebook, name: str) -> str:
    """The text in a written question's cell, and in any text cells that were added after it."""
    marker, parts = re.compile(rf"\**Your answer to {name}\b[.:]?\**"), list[str]()
    for cell in notebook.cells:
        if cell.id == f"answer-{name}" or marker.search(cell.source):
            parts.append(marker.sub("", cell.source, 1))
        elif parts and (cell.kind == "code" or re.match(r"\*\*\d\w\.\*\*", cell.source)):
            break
        elif parts:
            parts.append(cell.source)
    return "\n\n".join(parts).replace(WRITE_HERE, "").strip()
