"""All that a program may rely on, as data. Run at a release, it prints what to freeze."""

import inspect
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import typer.main

import casevac
from casevac.cli.main import app
from casevac.course import Lesson

TRIAGED = Path(__file__).parents[1] / "stored" / "format-1" / "triaged.toml"
SMALL = "--policies nearest,pih-g,lookahead"
COMMANDS = [
    f"solve las-vegas {SMALL}",
    f"solve by-hand {SMALL}",
    f"solve las-vegas --evaluate simulate {SMALL}",
    "compare greedy-trap --steps",
    "compare --random 2",
    f"simulate las-vegas --replications 20 --bound {SMALL}",
    "advise las-vegas --policy pih-g",
    f"sweep by-hand --vary beds --values 1,2 {SMALL}",
    "sweep by-hand",
    f"report by-hand -o report.html {SMALL}",
    "export by-hand -o model.lp",
    "new -o new.toml",
    "examples",
    "examples by-hand",
    "study ec1 --instances 1 --jobs 1",
    "study base --instances 4 --replications 2 --jobs 1",
    "sensitivity by-hand",
    "solve triaged.toml --policies nearest,soonest-bed",
    "simulate triaged.toml --replications 5 --bound --policies nearest,soonest-bed,lookahead",
    "simulate triaged.toml --replications 5 --policies nearest --schedule schedule.csv",
    "schedule triaged.toml --replications 5 --additions",
    "advise triaged.toml --policy soonest-bed",
    "compare triaged.toml",
]


def copy_inputs(folder):
    """The files that the commands read."""
    for name in ("triaged.toml", "schedule.csv"):
        shutil.copy(TRIAGED.with_name(name), folder)


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def members(thing):
    """Each public member, with its parameters if it is a method."""
    found = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}
    return {name: parameters(m) if inspect.ismethod(m) else None for name, m in found.items()}


def python_names():
    """Functions and classes, the members of what they return, and the columns of their tables."""
    scenario, states = casevac.load("by-hand").replace(casualties=2), []
    model, triaged = casevac.static_model(scenario), casevac.load(TRIAGED)
    casevac.advise(scenario, lambda state: states.append(state) or scenario.travel_rates)
    results = {
        "solve": casevac.solve(scenario),
        "compare": casevac.compare(scenario),
        "compare_random": casevac.compare_random(1),
        "simulate": casevac.simulate(scenario, policies="nearest", replications=2),
        "advise": casevac.advise(scenario, "nearest"),
        "cards": casevac.cards(scenario),
        "sweep": casevac.sweep(scenario, "beds", [1]),
        "sensitivity": casevac.sensitivity(scenario),
        "schedule": casevac.schedule(triaged, replications=2),
        "simulate triaged": casevac.simulate(triaged, policies="nearest", replications=2),
        "advise triaged": casevac.advise(triaged, "nearest"),
    }
    lesson = Lesson(1)
    things = results | {
        "value_function": casevac.value_function(scenario),
        "solve_model": casevac.solve_model(model),
        "Plan": results["compare"].exact,
        "Scenario": scenario,
        "State": states[0],
        "Lesson": lesson,
        "Verdict": lesson.check("1a", None),
    }
    public = {name: getattr(casevac, name) for name in casevac.__all__}
    public |= {f"plot.{name}": getattr(casevac.plot, name) for name in casevac.plot.__all__}
    public["course.Lesson"] = Lesson
    is_error = {n: inspect.isclass(p) and issubclass(p, Exception) for n, p in public.items()}
    return {
        "signatures": {
            n: parameters(p) for n, p in public.items() if callable(p) and not is_error[n]
        },
        "errors": {n: [c.__name__ for c in public[n].__mro__] for n in public if is_error[n]},
        "members": {name: members(thing) for name, thing in things.items()},
        "columns": {
            f"{name} {table}": list(result.to_frame(table).reset_index().columns)
            for name, result in results.items()
            for table in result._tables()
        }
        | {f"{n} log": list(results[n].log().columns) for n in ("simulate", "simulate triaged")},
        "components": {
            build.__name__: [c.name for c in build(given).component_objects()]
            for build, given in [
                (casevac.fluid_model, scenario),
                (casevac.static_model, scenario),
                (casevac.schedule_model, triaged),
            ]
        },
    }


def flags():
    return {
        name: {flag: repr(p.default) for p in command.params for flag in p.opts}
        for name, command in typer.main.get_command(app).commands.items()
    }


def key_paths(data, path=""):
    """Every key in a JSON document, by its path."""
    if isinstance(data, dict):
        return {
            p for key, v in data.items() for p in (f"{path}/{key}", *key_paths(v, f"{path}/{key}"))
        }
    return (
        set().union(*(key_paths(item, path) for item in data)) if isinstance(data, list) else set()
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        copy_inputs(folder)
        printed = {
            line: subprocess.check_output(
                [sys.executable, "-m", "casevac", *line.split(), "--json"], cwd=folder
            )
            for line in COMMANDS
        }
    keys = {
        line: sorted(key_paths(json.loads(text[text.index(b"{\n") :])))
        for line, text in printed.items()
    }
    frozen = python_names() | {"flags": flags(), "json": keys}
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in frozen.items()
    )
    Path(sys.argv[1]).write_text("{" + ",\n".join(lines) + "}\n")
