"""casevac grade"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import InputError
from .common import Json, check_outputs, emit, option, working
from .course import Lessons


def run(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that `casevac course` wrote.")
    ],
    seed: Annotated[int, option("The seed that `casevac course` was given.", metavar="S")] = 0,
    output: Annotated[
        Path | None,
        option(
            "The gradebook, as .csv or .xlsx. The default is gradebook.csv in DIR. The feedback "
            "is written beside it.",
            "--output",
            "-o",
            metavar="FILE",
        ),
    ] = None,
    lessons: Lessons = None,
    time_limit: Annotated[
        float, option("How long one run of a notebook may take.", metavar="SECONDS")
    ] = 120.0,
    jobs: Annotated[
        int | None, option("Notebooks to run at once. The default is one a core.", metavar="N")
    ] = None,
    as_json: Json = False,
) -> None:
    """Grade the returned notebooks. This runs the students' code on your computer.

    That code can do whatever you can, such as read or delete your files. Unless you trust it, grade
    in a container or a virtual machine.
    """
    from ..course.grading.grade import grade
    from ..course.grading.submissions import find_submissions
    from ..course.notebook_files import chosen_lessons

    notes: list[str] = []
    chosen = None if lessons is None else chosen_lessons(lessons, "--lessons")
    submissions = find_submissions(folder, seed, chosen, notes)
    output = output or folder / "gradebook.csv"
    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("end the name in .csv or .xlsx.", key=str(output))
    check_outputs(output)
    if sys.stderr.isatty():
        print("Grading runs the students' code on this computer. Ctrl-C stops it.", file=sys.stderr)
    with working():
        gradebook = grade(submissions, seed, time_limit, jobs, notes)
    emit(gradebook.save(output), as_json)
