"""Find out who was set which lessons, and which notebook each student returned.

The answer key is the class list. Without it, the folders are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

from ...core.errors import InputError, listing, quoted, whole
from ...core.vocabulary import argument, command
from ...scenarios.quantities import name_key
from ..added import ADDED, AddedExercise, added_exercises
from ..answer_key import KEY, RESTORE_KEY, KeyRow, read_key
from ..handing_out import folder_of, seed_of
from ..lessons import LATER_EXERCISES
from ..notebook_files import Notebook, blank_notebooks, read_notebook

FEEDBACK = "feedback"
_NOT_STUDENTS = FEEDBACK, ADDED, "__MACOSX", "__pycache__"


@dataclass(frozen=True)
class Submission:
    """One student's work on one lesson."""

    student: str
    seed: int
    lesson: int
    questions: list[str]  #: The names of the exercises and written questions that were set.
    added: list[AddedExercise]
    notebook: Notebook | None  #: None if it is not to be run, and then `problem` says why.
    problem: str = ""
    notes: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()

    @property
    def exercises(self) -> dict[str, str]:
        """Each exercise that earns a mark, and the Python name that holds its answer."""
        names = blank_notebooks()[self.lesson].answer_names
        names |= {extra.name: extra.answer for extra in self.added if extra.solution}
        return {name: answer for name, answer in names.items() if name in self.questions}

    @property
    def is_untouched(self) -> bool:
        """Whether the notebook's code is still as it was handed out."""
        return self.notebook is not None and _is_blank(self.notebook, self.lesson, self.seed)


def _is_blank(notebook: Notebook, lesson: int, seed: int) -> bool:
    given = {code.replace("seed=0)", f"seed={seed})") for code in blank_notebooks()[lesson].code}
    return {code.strip() for code in notebook.code} <= given | {""}


class _Folder:
    """The notebooks in one student's folder."""

    def __init__(self, path: Path, pattern: str = "**/*.ipynb") -> None:
        self.path, self.notebooks, self.damaged = path, list[Notebook](), dict[str, str]()
        for file in sorted(path.glob(pattern)):
            if not any(part.startswith((".", "__")) for part in file.relative_to(path).parts):
                try:
                    self.notebooks.append(read_notebook(file))
                except InputError as error:
                    self.damaged[file.name] = error.cause

    def of_lesson(self, lesson: int) -> list[Notebook]:
        """The notebook with the lesson's own file name comes first, and then any renamed ones."""
        name = blank_notebooks()[lesson].path.name
        found = [n for n in self.notebooks if n.path.name == name or n.seeds(lesson)]
        return sorted(found, key=lambda notebook: notebook.path != self.path / name)

    def seeds(self) -> set[int]:
        return {seed for n in self.notebooks for k in blank_notebooks() for seed in n.seeds(k)}

    def _possible_names(self) -> Iterator[str]:
        """A folder's name has a dash where the student's name had spaces or punctuation."""
        name = self.path.name
        claimed = (str(n.student) for n in self.notebooks if n.student)
        yield from (c for c in claimed if name_key(folder_of(c)) == name_key(name))
        *parts, last = name.strip("-").split("-")
        for joints in islice(product((" ", "-", "'", ", "), repeat=len(parts)), 5000):
            yield "".join(part + joint for part, joint in zip(parts, joints, strict=True)) + last

    def owner(self, seed: int) -> str | None:
        """The name that the folder stands for, if a notebook has the seed that goes with it."""
        seeds = self.seeds()
        return next((n for n in self._possible_names() if seed_of(n, seed) in seeds), None)


@dataclass(frozen=True)
class _Student:
    name: str
    seed: int
    folder: _Folder


def _wrong_seed(place: Path, seed: int) -> InputError:
    return InputError(
        f"it was not handed out with the seed {seed}.",
        key=str(place),
        advice=f"Give {argument('seed')} the value that {command('course')} was given.",
    )


def _students(root: Path, seed: int, key: list[KeyRow], notes: list[str]) -> list[_Student]:
    paths = (path for path in sorted(root.iterdir()) if path.is_dir() and path.name[0] != ".")
    folders, students = {name_key(path.name): _Folder(path) for path in paths}, []
    listed = {name_key(row.student): row for row in key}.values()
    if altered := [row for row in key if row.seed != seed_of(row.student, seed)]:
        if len(altered) == len(key):
            raise _wrong_seed(root, seed)
        cause = f"the name or the seed of {quoted(altered[0].student)} has been changed."
        raise InputError(cause, key=str(root / KEY), advice=RESTORE_KEY)
    for row in listed:
        name = folder_of(row.student)
        folder = folders.pop(name_key(name), None) or _Folder(root / name)
        students.append(_Student(row.student, row.seed, folder))
    others = [folder for folder in folders.values() if folder.path.name not in _NOT_STUDENTS]
    if key:
        others = [folder for folder in others if folder.notebooks]
    elif (alone := _Folder(root, "*.ipynb")).notebooks and not any(f.seeds() for f in others):
        if seed in alone.seeds():
            return [_Student(root.resolve().name, seed, alone)]
        if owner := _Folder(root.resolve()).owner(seed):
            return [_Student(owner, seed_of(owner, seed), alone)]
        raise _wrong_seed(root, seed)
    owners = [folder.owner(seed) for folder in others]
    is_shared = not key and not any(owners)  # One set of notebooks was handed out to all.
    if is_shared and not any(folder.seeds() for folder in others):
        advice = f"Give the folder that {command('course')} wrote."
        raise InputError("it holds no notebook of the course.", key=str(root), advice=advice)
    if is_shared and not any(seed in folder.seeds() for folder in others):
        raise _wrong_seed(root, seed)
    for folder, owner in zip(others, owners, strict=True):
        name = owner or folder.path.name
        students.append(_Student(name, seed if is_shared else seed_of(name, seed), folder))
    if not key:
        notes.append(f"There is no {KEY}, so the students and lessons were read from the folders.")
    elif others:
        names = listing(quoted(folder.path.name) for folder in others)
        notes.append(f"These folders are not in {KEY}, and were graded by their names: {names}.")
    return students


def _questions_set(
    students: list[_Student], key: list[KeyRow], added: list[AddedExercise]
) -> dict[int, list[str]]:
    """The questions of each lesson that the class as a whole was set."""
    if key:
        lessons = sorted({row.lesson for row in key})
        return {n: sorted({row.exercise for row in key if row.lesson == n}) for n in lessons}
    found = {}
    for lesson, blank in blank_notebooks().items():
        returned = [notebook for s in students for notebook in s.folder.of_lesson(lesson)]
        if returned or any(blank.path.name in s.folder.damaged for s in students):
            asked = {name for notebook in returned for name in notebook.questions}
            known = {*blank.questions, *(e.name for e in added if e.lesson == lesson)}
            found[lesson] = sorted(asked & known | set(blank.answer_names) - LATER_EXERCISES)
    return found


def _seed_problem(notebook: Notebook, lesson: int, own: int, owners: dict[int, str]) -> str:
    seeds = notebook.seeds(lesson)
    if not seeds or own in seeds:
        return ""
    whose = f"the seed of {owners[seeds[0]]}" if seeds[0] in owners else f"the seed {seeds[0]}"
    return f"The notebook has {whose}, and not this student's own, which is {own}."


def _submission(
    student: _Student,
    lesson: int,
    questions: list[str],
    added: list[AddedExercise],
    owners: dict[int, str],
) -> Submission:
    name, found = blank_notebooks()[lesson].path.name, student.folder.of_lesson(lesson)
    extras = [extra for extra in added if extra.lesson == lesson]
    task = student.name, student.seed, lesson, questions, extras
    if not found:
        cause = student.folder.damaged.get(name)
        problem = f"The notebook is broken: {cause}" if cause else "The notebook is missing."
        return Submission(*task, None, problem)

    def unfitness(notebook: Notebook) -> tuple[bool, bool]:
        is_foreign = bool(_seed_problem(notebook, lesson, student.seed, owners))
        return _is_blank(notebook, lesson, student.seed), is_foreign

    notebook, notes, flags = min(found, key=unfitness), [], []
    if notebook.path != student.folder.path / name or len(found) > 1:
        notes.append(f"The file {notebook.path.relative_to(student.folder.path)} was graded.")
    if problem := _seed_problem(notebook, lesson, student.seed, owners):
        flags += [problem] if notebook.seeds(lesson)[0] in owners else []
        return Submission(*task, None, problem, tuple(notes), tuple(flags))
    if notebook.student and name_key(str(notebook.student)) != name_key(student.name):
        flags.append(f"The file was handed out to {notebook.student}, and its seed was changed.")
    return Submission(*task, notebook, "", tuple(notes), tuple(flags))


def find_submissions(
    root: Path, seed: int, lessons: Sequence[int] | None, notes: list[str]
) -> list[Submission]:
    """Each student's work on each lesson that was handed out, or on the chosen ones.

    Raises InputError if the folder is not a class's, or was handed out with another seed.
    """
    if not root.is_dir():
        advice = f"Give the folder that {command('course')} wrote."
        raise InputError("there is no such folder.", key=str(root), advice=advice)
    key, added = read_key(root), added_exercises(root)
    students = _students(root, whole("seed", seed, 0), key, notes)
    for_class, own = _questions_set(students, key, added), dict[tuple[int, int], list[str]]()
    for row in key:
        own.setdefault((row.seed, row.lesson), []).append(row.exercise)
    for lesson in sorted(set(lessons or ()) - set(for_class)):
        raise InputError(f"lesson {lesson} was not handed out.", key=argument("lessons"))
    for lesson, names in for_class.items():
        known = [*blank_notebooks()[lesson].questions, *(extra.name for extra in added)]
        if lost := [name for name in names if name not in known]:
            cause = f"it lists the exercise {quoted(lost[0])}, which is not known."
            advice = f"If you added that exercise, put back the folder {ADDED}."
            raise InputError(cause, key=str(root / KEY), advice=advice)
    owners = {student.seed: student.name for student in students}
    owners, listed = owners if len(owners) > 1 else {}, {row.seed for row in key}
    return [
        _submission(student, lesson, own.get((student.seed, lesson), names), added, owners)
        for student in students
        for lesson, names in for_class.items()
        if lesson in (lessons or for_class)
        and (student.seed not in listed or (student.seed, lesson) in own)
    ]
