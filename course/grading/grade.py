"""Turn the runs of each notebook into marks.

A notebook is run with the student's own numbers, and then again with numbers that the student has
not seen. A number, a list or a design is judged in the first run. A function or a model must be
right in both.
"""

import math
from collections.abc import Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ...core import progress
from ...core.errors import InputError, SolverError, quoted, whole
from ...core.parallel import run_in_parallel
from ...core.resources import cores, memory_limit
from ...core.vocabulary import argument
from ..handing_out import seed_of
from ..lesson import NOT_TRIED
from ..lessons import set_up
from ..notebook_files import Notebook
from .gradebook import Gradebook, LessonMarks, Mark
from .origins import borrowed_answers
from .submissions import Submission

if TYPE_CHECKING:
    from .cells import CodeCell
    from .execution import NotebookRun

_MOST_CHECKS = 8  # Of one number in one run. More than that is a search for the answer.
_SIMULATING = {6, 8}


def _must_be_general(submission: Submission, name: str, check: dict[str, Any]) -> bool:
    # The notebooks of version 0.1, which have no written question, ask for a number in 5c.
    return bool(check["is_general"]) and (name != "5c" or "5w" in submission.questions)


def _incidents(
    run: "NotebookRun", cells: Sequence["CodeCell"], known: Sequence[int] = ()
) -> list[str]:
    """The errors of a run, other than those that are known already, and its early end."""
    told = [f"{cells[k].place} raised {error}" for k, error in run.errors.items() if k not in known]
    if run.stopped:
        told.append(f"the notebook was stopped in {cells[run.stopped[0]].place}: {run.stopped[1]}.")
    return told


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _mark(checks: list[dict[str, Any]], on_unseen: str, borrowed: str | None) -> Mark:
    """`on_unseen` says what was wrong with the answer on other numbers, if anything."""
    last = checks[-1]
    if last["is_number"] and len(checks) > _MOST_CHECKS:
        borrowed = borrowed or f"The answer was found by calling the check {len(checks):,} times."
    proof = borrowed or last["origin"]
    flag = proof or "It is rounded to the same six digits as the key." * last["has_keys_digits"]
    if not last["is_right"]:
        return Mark(False, last["message"], flag)
    if on_unseen:
        advice = "Take every number from `data`, so that the answer holds for any town."
        return Mark(
            False,
            f"It is right for your own numbers, but not for others. {on_unseen} {advice}",
            flag,
        )
    if proof:
        return Mark(False, f"The mark is withheld. {proof}", flag, is_withheld=True)
    return Mark(True, "Right.", flag)


def _run_and_mark(
    s: Submission,
    notebook: Notebook,
    unmarked: LessonMarks,
    seed: int,
    time_limit: float,
    memory: int,
) -> LessonMarks:
    from .cells import code_cells
    from .execution import kernel_for

    every_cell = code_cells(s, notebook)
    cells = [cell for cell in every_cell if cell.is_needed]
    sources = [cell.source for cell in cells]
    added = {e.name: str(e.path.resolve()) for e in s.added if e.name in s.exercises}
    borrowed = dict(borrowed_answers((cell.source for cell in every_cell), added))
    task = {"lesson": s.lesson, "seed": s.seed, "added": added}
    with kernel_for(notebook.path, time_limit, memory) as kernel:
        own = kernel.run(task | {"unseen_seed": None, "exercises": list(s.exercises)}, sources)
        notes = [*s.notes, *map(_sentence, _incidents(own, cells))]
        right = [name for name, checks in own.checks.items() if checks[-1]["is_right"]]
        if own.stopped:
            problem = notes.pop()
            notes += [f"Until then, these were right: {', '.join(right)}."] if right else []
            return replace(unmarked, problem=problem, notes=tuple(notes))
        failures = {}
        if general := [n for n in right if _must_be_general(s, n, own.checks[n][-1])]:
            end = 1 + max(own.checks[name][-1]["position"] for name in general)
            task |= {"unseen_seed": seed_of(f"{s.student} unseen", seed), "exercises": general}
            unseen = kernel.run(task, sources[:end])
            for name in general:
                lost = {"is_right": False, "message": "The notebook did not get as far as it."}
                if not (last := unseen.checks.get(name, [lost])[-1])["is_right"]:
                    failures[name] = last["message"]
            if failures:
                notes += [
                    f"With other numbers, {i}" for i in _incidents(unseen, cells, list(own.errors))
                ]
    marks = unmarked.marks | {
        name: _mark(checks, failures.get(name, ""), borrowed.get(name))
        for name, checks in own.checks.items()
    }
    if own.errors:  # A cell that failed may well have held the answer.
        failed = Mark(False, "No answer reached the check. See the errors below.")
        marks = {n: failed if m.message == NOT_TRIED else m for n, m in marks.items()}
    return replace(unmarked, marks=marks, notes=tuple(notes))


def _grade_one(submission: Submission, seed: int, time_limit: float, memory: int) -> LessonMarks:
    from .cells import written_answer

    s, notebook = submission, submission.notebook
    written = [name for name in s.questions if name not in s.exercises]
    unmarked = LessonMarks(
        s.student,
        s.lesson,
        dict.fromkeys(s.exercises, Mark(False, "Not graded.")),
        {name: written_answer(notebook, name) if notebook else "" for name in written},
        s.problem,
        s.notes,
        s.flags,
    )
    if notebook is None:
        return unmarked
    if s.is_untouched:
        return replace(unmarked, problem="The notebook's code is as it was handed out.")
    try:
        return _run_and_mark(s, notebook, unmarked, seed, time_limit, memory)
    except (SolverError, CancelledError):  # No kernel starts, or grading was stopped.
        raise
    except Exception as error:  # Whatever one notebook does, the others must get their marks.
        cause = f"{type(error).__name__}: {error}"[:300]
        return replace(unmarked, problem=f"The notebook could not be run ({cause}).")


def _compile_simulator() -> None:
    """Compiling takes a while on first use, which must not count against the first student."""
    from ...analysis.simulate.simulate import simulate

    simulate(set_up(8, 0).scenario, policies="soonest-bed", replications=2)


def grade(
    submissions: Sequence[Submission],
    seed: int,
    time_limit: float,
    jobs: int | None = None,
    notes: Sequence[str] = (),
) -> Gradebook:
    """Run the students' notebooks, and mark them.

    Parameters
    ----------
    submissions : sequence of Submission
        What `find_submissions` gives.
    seed : int
        The class's seed, from which the unseen numbers follow. Grading again gives the same marks.
    time_limit : float
        The seconds that one run of one notebook may take.
    jobs : int, optional
        How many notebooks to run at once. The default is one for each core.
    notes : sequence of str
        Anything more for the gradebook to say.

    Returns
    -------
    Gradebook
    """
    if not (math.isfinite(time_limit) and time_limit > 0):
        cause = f"{quoted(time_limit)} cannot be used."
        raise InputError(cause, key=argument("time_limit"), advice="Give seconds above 0.")
    jobs = cores() if jobs is None else whole(argument("jobs"), jobs, 1)
    if not (find_spec("nbclient") and find_spec("ipykernel")):
        advice = 'Install them with `pip install "casevac[course]"`.'
        raise InputError("Grading needs nbclient and ipykernel.", advice=advice)
    if any(s.lesson in _SIMULATING and s.notebook and not s.is_untouched for s in submissions):
        with progress.unreported():
            _compile_simulator()
    memory = max(memory_limit() // jobs, 2 * 2**30)
    work = {k: partial(_grade_one, s, seed, time_limit, memory) for k, s in enumerate(submissions)}
    return Gradebook(list(run_in_parallel("Grading", work, threads=jobs).values()), tuple(notes))
