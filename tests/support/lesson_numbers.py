"""The numbers that a seed gives each lesson. Run at a release, it writes what to freeze."""

import json
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from casevac.course import Lesson

SEEDS = 0, 7, 123_456_789


def plain(value):
    """A lesson's data as JSON holds it."""
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    if isinstance(value, dict):
        return {k if isinstance(k, str) else repr(plain(k)): plain(v) for k, v in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def given_numbers(lesson):
    return {"scenario": plain(lesson.scenario), "data": plain(vars(lesson.data))}


def numeric_answers(lesson):
    answers = {}
    for exercise, text in lesson._key().items():
        with suppress(ValueError):
            answers[exercise] = json.loads(text)
    return answers


if __name__ == "__main__":
    lessons = [Lesson(number, seed) for number in range(1, 9) for seed in SEEDS]
    entries = (
        {"lesson": x.number, "seed": x.seed, **given_numbers(x), "answers": numeric_answers(x)}
        for x in lessons
    )
    Path(sys.argv[1]).write_text("".join(json.dumps(entry) + "\n" for entry in entries))
