"""Work the course's lessons as a student would: rightly, in another way, or with a slip.

`python -m support.coursework 1000 30`, run in `tests/`, builds every lesson for 1,000 seeds, and
tries every right and wrong answer below on the first 30.
"""

import contextlib
import functools
import io
import re
import sys
import time
from pathlib import Path

import nbformat

from casevac.course import Lesson
from casevac.course import lesson as lesson_module
from casevac.course.notebook_files import blank_notebooks

FOLDER = Path(__file__).parents[2] / "notebooks"

# An exercise, what a slip changes in its solution, and what the check must then say.
SLIPS = [
    ("1a", "-data.alpha / data", "-data.alpha * data", "A trip takes"),
    ("1b", "data.rate[i, j] * on_route[i, j]", "on_route[i, j]", "Capacity counts casualties"),
    ("1b", ", sense=pyo.maximize", "", "wrong way"),
    ("1b", ", domain=pyo.NonNegativeReals", "", "be negative"),
    ("1b", "hospitals) <= 1", "hospitals) == 1", "own_time"),
    ("1b", "rate * data.reward[j]", "rate", "reward is missing"),
    ("1c", "received = {", "model = model.clone()\nreceived = {", "variable of another model"),
    ("1b", "rho", "share", "needs a Var named rho"),
    ("1c", "sum(model.theta[:, :])", 'sum(model.theta["Arena", :])', "flexible ambulances"),
    ("1d", "sum(received.values())", "sum(data.capacity.values())", "too large a share"),
    ("2a", "data.rate[i, j] * dual.bed", "dual.bed", "uses `rate` units"),
    ("2a", ">= data.worth", ">= 0.9 * data.worth", "earns more than"),
    ("2b", "price * data.extra", "price", "a whole unit"),
    ("2c", "rise = ", "rise = -1 * ", "too low"),
    ("2d", "highest = data.capacity[data.hospital] + low", "highest = low", "the increase"),
    ("3a", "room[j] / town.rate[i, j]", "room[j]", "counts casualties"),
    ("3a", ", reverse=True", "", "lowest worth up"),
    ("3b", "earned) / optimum", "earned) / earned", "Divide by the optimum"),
    ("3c", "first = max(", "first = min(", "undo greedy's first step"),
    ("3d", "[5.9, 0]", "[5.9, 3]", "The gap is"),
    ("4a", "(total + (total", "(total - (total", "larger root"),
    ("4b", "* data.ambulances[i] ", "* 0.5 * data.ambulances[i] ", "objective is too low"),
    ("4b", ":]) == 1", ":]) <= 1", "must add up"),
    ("4c", "share = ", "share = 100 * ", "percentage"),
    ("5a", "leaving = data.alpha + ", "leaving = 2 * data.alpha + ", "lets V be less"),
    ("5b", "(patients + 1)", "patients", "new patient"),
    ("5c", "return next", "return -1 + next", "prefers East|nobody came later"),
    ("6a", "ddof=1", "ddof=0", "n − 1"),
    ("6a", "stats.t.ppf(0.975, len(values) - 1)", "stats.norm.ppf(0.975)", "Student"),
    (
        "6b",
        "half_width(differences)",
        "math.hypot(half_width(data.myopic), half_width(data.shortest_wait))",
        "independent",
    ),
    ("6c", "math.ceil", "math.floor", "Round up"),
    ("6d", " + state.en_route", "", "not clearly above 0"),
    ("7a", "PositiveIntegers", "NonNegativeReals", "whole number"),
    ("7a", "PositiveIntegers", "NonNegativeIntegers", "no ambulance"),
    ("7b", "data.nurses[j] * model", "model", "no nurses"),
    ("7c", "solve_model(relaxed)", "solve_model(model)", "with whole numbers"),
    (
        "8a",
        "(1 + (minutes / midpoint) ** shape)",
        "(1 + minutes / midpoint) ** shape",
        "then add 1",
    ),
    ("8b", "t * data.treatment", "(t + 1) * data.treatment", "Turn 0 starts"),
    ("8b", "== data.casualties", "<= data.casualties", "exactly once"),
    ("8c", 'saved["red"]', 'saved["yellow"]', "too few red"),
    ("8d", '"facility": j', '"facility": "East"', "queues form"),
    ("8d", "in sent.items()", "in reversed(sent.items())", "yellow row comes before"),
    ("1b", " * math.exp(-data.alpha / rate)", "", "decay during the trip"),
    ("1b", "rate * data.reward[j]", "data.reward[j]", "one casualty"),
    ("1b", "-data.alpha / rate", "-data.alpha * rate", "A trip takes"),
    ("1b", "earns[r] * on_route[r]", "earns[r] * model.rho[r]", "objective. rho is a share"),
    ("1b", "j] * on_route[i, j]", "j] * m.rho[i, j]", "constraints. rho is a share of the time"),
    ("1b", "hospitals) <= 1", "hospitals) <= data.ambulances[i]", "add up to at most 1"),
    ("1b", "<= data.capacity[j]", "<= 1.5 * data.capacity[j]", "than it can treat"),
    ("1b", "Reals)", "Reals, bounds=(0, 0.01))", "bounds of rho"),
    (
        "1c",
        "earns[r] * on_route[r] for r in earns",
        "earns[r] * on_route[r] for r in list(earns)[:-1]",
        "too low",
    ),
    (
        "1d",
        "received[j] <= data.most_share * everyone",
        "received[j] / everyone <= data.most_share",
        "must be linear",
    ),
    (
        "3a",
        "key=town.worth.get",
        "key=lambda r: town.rate[r] * town.reward[r[1]]",
        "without the decay",
    ),
    ("3e", "min(town.worth[r] for", "max(town.worth[r] for", "too high"),
    ("3e", "town.worth[r] / town.rate[r]", "town.worth[r]", "worth ÷ rate"),
    ("3e", "bed_price, ambulance_price\n", "ambulance_price, bed_price\n", "two dicts"),
    ("5a", "actions = [[]]", "actions = []", "what waiting earns"),
    (
        "5a",
        "leaving = data.alpha + ",
        "leaving = 0 + ",
        "discount rate is missing|could not be solved",
    ),
    (
        "5c",
        '"North", at_north',
        '"North", 0',
        "not the right whole number|nobody came|prefers East",
    ),
    (
        "7b",
        "data.ward[j] * model.opened[j]",
        "data.ward[j] * model.opened[j] ** 2",
        "must be linear",
    ),
    ("9a", "<= m.ready[j]", "<= data.beds", "than it has ready beds"),
    (
        "9a",
        "for_incident(data.mean)",
        "for_incident(dict.fromkeys(data.sites, 99))",
        "than are there",
    ),
    ("9b", "m.ready[j].fix(ready[j])", "pass", "too high"),
    ("9c", "total / len(data.incidents)", "total", "Take their mean"),
    ("9c", "data.casualties[s][i]", "data.mean[i]", "not the mean"),
    ("9d", "best - delivered", "promised - best", "what it promises"),
    ("9e", "- best", "- delivered", "Compare with the two-stage plan"),
]

# An exercise, and a change that leaves its solution right.
VARIANTS = [
    (
        "1b",
        "sum(earns[r] * on_route[r] for r in earns), sense=pyo.maximize",
        "-sum(earns[r] * on_route[r] for r in earns)",
    ),
    ("1b", "domain=pyo.NonNegativeReals", "bounds=(0, 1)"),
    (
        "1b",
        "return sum(m.rho[i, j] for j in data.hospitals) <= 1",
        "return 60 >= 60 * sum(m.rho[i, :])",
    ),
    (
        "1d",
        "everyone = sum(received.values())",
        "model.all = everyone = pyo.Var()\n"
        "model.adds = pyo.Constraint(expr=everyone == sum(received.values()))",
    ),
    ("2a", "expr=beds + fleet", "expr=-beds - fleet, sense=pyo.maximize"),
    (
        "3a",
        "return plan",
        "return {route: __import__('numpy').array(x) for route, x in plan.items() if x}",
    ),
    ("3a", "key=town.worth.get, reverse=True)", "key=town.worth.get)[::-1]"),
    (
        "4b",
        "sum(worth(j, model.arrivals[j]) for j in data.hospitals), sense=pyo.maximize",
        "-sum(worth(j, model.arrivals[j]) for j in data.hospitals)",
    ),
    ("5a", "pyo.Var(counts, counts)", "pyo.Var(counts, counts, domain=pyo.NonNegativeReals)"),
    # With a big M, whose relaxation is weaker. 7c must then accept that relaxation.
    (
        "7b",
        "with_flows(model, {j: data.capacity[j] + data.ward[j] * model.opened[j] for j in "
        "data.hospitals})",
        """model.extra = pyo.Var(data.hospitals, bounds=lambda m, j: (0, data.ward[j]))
model.link = pyo.Constraint(data.hospitals, rule=lambda m, j: m.extra[j] <= 100 * m.opened[j])
with_flows(model, {j: data.capacity[j] + model.extra[j] for j in data.hospitals})""",
    ),
    (
        "7c",
        'pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)',
        "relaxed.stationed.domain = pyo.NonNegativeReals\nrelaxed.opened.domain = pyo.UnitInterval",
    ),
]


def notebook(number):
    (path,) = FOLDER.glob(f"{number}-*.ipynb")
    return nbformat.read(path, 4)


def solutions(number):
    """The code that opens the file, and that of each exercise."""
    text = (FOLDER / "solutions" / f"lesson_{number}.py").read_text("utf-8")
    opening, *parts = re.split(r"^# %% (\w+)\n", text, flags=re.MULTILINE)
    return opening, dict(zip(parts[::2], parts[1::2], strict=True))


def worked(number, seed, last=None, slip=("", ""), and_after=False):
    """The verdicts on the solutions, up to an exercise in which a slip is made."""
    (opening, parts), names, verdicts = solutions(number), {}, {}
    exec(opening.replace(f"Lesson({number})", f"Lesson({number}, {seed})"), names)
    cells = blank_notebooks()[number].answer_names.items()
    for (exercise, code), (checked, answer) in zip(parts.items(), cells, strict=True):
        assert exercise != last or slip[0] in code
        exec(code.replace(*slip) if exercise == last else code, names)
        if last is None or exercise >= last:
            verdicts[exercise] = names["lesson"].check(checked, names[answer])
        if exercise == last and not and_after:
            break
    return verdicts


def fill_in(lesson, number, answers=None):
    """Put the solutions, or other answers, into a notebook's cells."""
    parts = solutions(number)[1] | (answers or {})
    for cell in lesson.cells:
        for tag in cell.metadata.get("tags", ()):
            cell.source = parts.get(tag, cell.source)
    return lesson


def work(folder, number, answers=None, edit=lambda cells: None):
    """Solve a notebook that was handed out, in place."""
    (path,) = Path(folder).glob(f"{number}-*.ipynb")
    lesson = fill_in(nbformat.read(path, 4), number, answers)
    edit(lesson.cells)
    nbformat.write(lesson, path)
    return path


def _accepted(seeds, exercise, before, after):
    with contextlib.redirect_stdout(io.StringIO()):
        return {
            s for s in seeds if worked(int(exercise[0]), s, exercise, (before, after))[exercise]
        }


def _try_many_seeds(built, tried):
    for number in blank_notebooks():
        start = time.process_time()
        for seed in range(built):
            Lesson(number, seed)
        print(
            f"Lesson {number} built {built} times in {time.process_time() - start:.0f} s",
            flush=True,
        )
    seeds, lesson_module.set_up = set(range(tried)), functools.cache(lesson_module.set_up)
    solved = [(name, "", "") for number in blank_notebooks() for name in solutions(number)[1]]
    for right in solved + VARIANTS:
        if refused := seeds - _accepted(seeds, *right):
            print("A right answer is refused:", right, sorted(refused), flush=True)
    # Some numbers make a slip harmless, as when a forgotten factor is 1. Look into each.
    for *slip, _ in SLIPS:
        if accepted := _accepted(seeds, *slip):
            print("A slip is accepted:", slip, sorted(accepted), flush=True)


if __name__ == "__main__":
    _try_many_seeds(*map(int, sys.argv[1:]))
