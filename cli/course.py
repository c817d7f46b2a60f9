"""casevac course"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from .common import option, working

Lessons = Annotated[str | None, option("Only these lessons, such as 1-3,9.", metavar="LIST")]


def run(
    output: Annotated[Path, option("The folder to write.", "--output", "-o", metavar="DIR")],
    students: Annotated[
        str | None,
        option(
            "A count, or a file of names. Each student gets other numbers, and you get a key.",
            metavar="N|FILE",
        ),
    ] = None,
    seed: Annotated[int, option("It fixes the lessons' numbers.", metavar="S")] = 0,
    force: Annotated[bool, option("Replace notebooks that are there already.", "--force")] = False,
    lessons: Lessons = None,
    add: Annotated[
        list[Path] | None,
        option("A Python file with an exercise of your own. Repeat it for more.", metavar="FILE"),
    ] = None,
) -> None:
    """Write the course's notebooks."""
    from ..course.added import ADDED
    from ..course.answer_key import KEY
    from ..course.handing_out import hand_out, read_students
    from ..course.notebook_files import chosen_lessons

    notes: list[str] = []
    chosen = chosen_lessons(lessons, "--lessons")
    names = [] if students is None else read_students(students, notes)
    with working():
        kept = hand_out(output, seed, names, force, chosen, add or ())
    if kept:
        notes.append(
            f"{kept:,} notebooks were there already, and were kept as they were. --force replaces "
            "them."
        )
    if names:
        notes.append(
            f"Each of {len(names):,} students has a folder. Keep {output / KEY} to yourself. To "
            f"grade the returned notebooks, run `casevac grade {output} --seed {seed}`."
        )
    if (output / ADDED).is_dir():
        notes.append(f"Keep {output / ADDED} to yourself: it holds your solutions.")
    if not find_spec("jupyterlab"):
        notes.insert(
            0, 'JupyterLab is not installed here. `pip install "casevac[course]"` adds it.'
        )
    print(f"Wrote {output}. Open a notebook with `jupyter lab`.", *notes, sep="\n")
