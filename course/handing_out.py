"""Write the lessons for a class: the same for all, or other numbers for each student."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ..core import progress
from ..core.errors import InputError, listing, quoted, whole
from ..core.output import write_text
from ..core.vocabulary import argument
from ..scenarios.quantities import name_key
from ..scenarios.tables.opening import open_table
from ..scenarios.tables.sheets import HEADER_ROWS
from .added import ADDED, AddedExercise, added_exercises
from .answer_key import KEY, KeyRow, read_key, write_key
from .lessons import LATER_EXERCISES, set_up
from .notebook_files import blank_notebooks, notebook_text, read_notebook

MOST_STUDENTS = 2000
_HEADING = re.compile(r"(\w+[ _]?)?names?|students?([ _]?(id|number))?|id", re.IGNORECASE)
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # By Windows.


def read_students(source: str, notes: list[str]) -> list[str]:
    """Names from a count, or from a file with one student to a line or row."""
    if source.strip().isdecimal():
        count = min(whole(argument("students"), int(source), 1), MOST_STUDENTS + 1)
        names = [f"student-{number:02}" for number in range(1, count + 1)]
    else:
        sheet = open_table(Path(source), "students", notes)
        rows, columns = sheet.rows, None
        for position, header in enumerate(rows[:HEADER_ROWS]):
            if headed := [c for c in header.filled if _HEADING.fullmatch(str(header[c]))]:
                # By heading, so that a column added or moved changes nobody's numbers.
                columns = sorted(headed, key=lambda c: name_key(str(header[c])))
                rows = rows[position + 1 :]
                used = listing(quoted(header[c]) for c in columns)
                notes.append(f"{sheet.place(header)}: the students were read from under {used}.")
                break
        cells = ([row[c] for c in columns or row.filled if row[c] is not None] for row in rows)
        names = [" ".join(" ".join(map(str, parts)).split()) for parts in cells if parts]
    if not 0 < len(names) <= MOST_STUDENTS:
        raise InputError(f"give from 1 to {MOST_STUDENTS:,} students.", key=argument("students"))
    return names


def seed_of(student: str, seed: int) -> int:
    """A student's own seed. It goes by the name, so that a late enrolment changes no other."""
    digest = hashlib.sha256(f"{seed} {name_key(student)}".encode()).digest()
    return 1 + int.from_bytes(digest[:8]) % 999_999_999


def folder_of(student: str) -> str:
    """The name of a student's folder, which any file system accepts."""
    folder = re.sub(r"[^\w]+", "-", student).strip("-")[:60] or "student"
    return folder + "-" * bool(_RESERVED.fullmatch(folder))


def _check_folders(students: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for student in students:
        if (folder := folder_of(student).casefold()) in seen:
            raise InputError(
                f"{quoted(student)} and {quoted(seen[folder])} would share a folder.",
                key=argument("students"),
                advice="Add a number to one of the names.",
            )
        seen[folder] = student


def _answers(lesson: int, seed: int, added: Sequence[AddedExercise]) -> dict[str, str]:
    setup = set_up(lesson, seed)
    answers = {name: exercise.key() for name, exercise in setup.exercises.items()}
    for extra in added:
        answers[extra.name] = extra.exercise(setup.data).key() if extra.solution else "In words"
    return answers | {f"{lesson}w": f"In words: {setup.discussion}"}


def _answers_for_kept(path: Path, answers: dict[str, str], lesson: int) -> dict[str, str]:
    """A notebook that was handed out earlier may lack some of today's questions."""
    asked = set(blank_notebooks()[lesson].answer_names) - LATER_EXERCISES
    with suppress(InputError):
        asked |= set(read_notebook(path).questions)
    return {name: answer for name, answer in answers.items() if name in asked}


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"it cannot be made ({error.strerror})."
        raise InputError(cause, key=str(folder), advice="Choose another folder.") from None


def _earlier_key(folder: Path, seed: int, force: bool) -> list[KeyRow]:
    """The rows that stay in the key when more lessons or students are handed out."""
    rows = read_key(folder)
    same = [row for row in rows if row.seed == seed_of(row.student, seed)]
    if len(same) < len(rows) and not force:
        raise _other_seed(folder / KEY)
    return same


def _other_seed(path: Path) -> InputError:
    return InputError(
        "it is there already, with another seed.",
        key=str(path),
        advice=f"Choose another folder, or replace it with {argument('force', True)}.",
    )


def hand_out(
    folder: Path,
    seed: int,
    students: Sequence[str] = (),
    force: bool = False,
    lessons: Sequence[int] | None = None,
    add: Iterable[Path] = (),
) -> int:
    """Write the notebooks, and for a class an answer key.

    Parameters
    ----------
    folder : Path
        Where to write. Each student gets a folder inside it.
    seed : int
        With a student's name, it fixes that student's numbers.
    students : sequence of str
        Without any, one set of notebooks is written, with `seed` itself.
    force : bool
        Replace notebooks that are there already, although they may hold someone's work.
    lessons : sequence of int, optional
        Which lessons to write. The default is all.
    add : iterable of Path
        Files that each add an exercise.

    Returns
    -------
    int
        How many notebooks were there already, and were kept.
    """
    seed, blanks, add = whole("seed", seed, 0), blank_notebooks(), list(add)
    added = added_exercises(folder, add)
    extras = {n: [e for e in added if e.lesson == n] for n in lessons or blanks}
    for extra in (extra for extra in added if extra.path in add):
        if extra.lesson not in extras:
            cause = f"it belongs to lesson {extra.lesson}, which is not being handed out."
            raise InputError(cause, key=str(extra.path))
        if extra.solution:
            extra.exercise(set_up(extra.lesson, seed).data).key()
    earlier = _earlier_key(folder, seed, force) if students else []
    named = set(map(name_key, students))
    _check_folders([*students, *{r.student for r in earlier if name_key(r.student) not in named}])
    homes = [(name, seed_of(name, seed), folder / folder_of(name)) for name in students]
    work = [
        (student, own, lesson, home / blanks[lesson].path.name)
        for student, own, home in homes or [("", seed, folder)]
        for lesson in extras
    ]
    kept = {path for *_, path in work if path.exists() and not force}
    for _, own, _, path in work:
        if path in kept and path.is_file() and f"seed={own})".encode() not in path.read_bytes():
            raise _other_seed(path)

    # The key comes first, so that a failure leaves no class without one.
    key: dict[tuple[str, int], list[KeyRow]] = {}
    for row in earlier:
        key.setdefault((name_key(row.student), row.lesson), []).append(row)
    for done, (student, own, lesson, path) in enumerate(work if students else ()):
        progress.report("Working out the answers", done / len(work))
        if path not in kept or (name_key(student), lesson) not in key:
            answers = _answers(lesson, own, extras[lesson])
            answers = _answers_for_kept(path, answers, lesson) if path in kept else answers
            key[name_key(student), lesson] = [KeyRow(student, own, *a) for a in answers.items()]
    _make_folder(folder)
    if students:
        write_key(folder, (row for rows in key.values() for row in rows))
    for extra in (extra for extra in added if extra.path in add):
        _make_folder(folder / ADDED)
        copy = folder / ADDED / f"{extra.name}-{extra.path.stem}.py"
        write_text(copy, extra.path.read_bytes().decode("latin-1"), "latin-1")
    for student, own, lesson, path in work:
        if path not in kept:
            _make_folder(path.parent)
            cells = [cell for extra in extras[lesson] for cell in extra.cells]
            write_text(path, notebook_text(lesson, own, student or None, cells))
    return len(kept)
