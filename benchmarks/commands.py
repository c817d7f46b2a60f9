"""Whole commands, each beside the last release, and at ten times the size."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .release import release_environment
from .timing import Timer, check_agreement, show, show_ratio

BOUND = "simulate", "--policies", "nearest", "--replications", "10", "--bound"
_KEPT = 0.01  # Two searches end at different points, which may differ by this share.
_FINITE = "solve", "--evaluate", "finite", "--policies", "pih-g"


def city(locations: int, facilities: int, casualties: int, seed: int = 0) -> dict[str, Any]:
    """Places at random in a square of 20 km, with the paper's blunt injuries."""
    rng = np.random.default_rng(seed)

    def place(name: str, **keys: Any) -> dict[str, Any]:
        return {"name": name, "x": rng.uniform(0, 20), "y": rng.uniform(0, 20), **keys}

    return {
        "time_unit": "hours",
        "discount_rate": 0.27,
        "flexible_ambulances": 2 * locations,
        "locations": [
            place(f"Site {i}", ambulances=3, casualties=casualties // locations)
            for i in range(locations)
        ],
        "facilities": [
            place(f"Hospital {j}", beds=int(rng.integers(4, 16)), treatment_time=rng.uniform(1, 3))
            for j in range(facilities)
        ],
        "travel": {"speed": "40 km/h", "handling_time": 0.15, "return_trip": True},
    }


class Command:
    """One command line on one scenario, with the present code or the last release."""

    def __init__(self, path: Path, words: tuple[str, ...], is_release: bool = False) -> None:
        self._line = [sys.executable, "-m", "casevac", words[0], str(path), *words[1:], "--json"]
        self._environment = release_environment() if is_release else dict(os.environ)
        self._environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has it.
        self.megabytes = 0.0

    def run(self, **environment: str) -> tuple[float, Any]:
        """The seconds, and the JSON."""
        begun = time.perf_counter()
        with subprocess.Popen(
            self._line, stdout=subprocess.PIPE, env=self._environment | environment
        ) as process:
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{' '.join(self._line)} failed.")
        self.megabytes = usage.ru_maxrss / 1024
        return time.perf_counter() - begun, json.loads(printed)

    def warm(self) -> float:
        """A Timer."""
        return self.run()[0]

    def cold(self) -> float:
        """A Timer, with an empty numba cache."""
        with tempfile.TemporaryDirectory() as cache:
            return self.run(NUMBA_CACHE_DIR=cache)[0]


@contextmanager
def saved(scenario: dict[str, Any]) -> Iterator[Path]:
    """The scenario, in a file of its own."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "city.json").write_text(json.dumps(scenario))
        yield Path(folder, "city.json")


def _check(ours: Any, theirs: Any) -> None:
    """Exact values to 1e-9, and the bound to 0.1%. A search's value is shown, as it may differ."""
    ours, theirs = (data.get("evaluation", data) for data in (ours, theirs))
    check_agreement("Replications", ours.get("replications", 0), theirs.get("replications", 0), 0)
    for name, before in theirs["policies"].items():
        now = ours["policies"][name]
        if name.startswith("st-") and now.get("classes"):
            continue  # In the release, the static plans stall once there are classes.
        margin = 2 * np.hypot(*(side.get("half_width", 0) for side in (now, before)))
        if name in ("lookahead", "schedule") and before.get("classes"):
            urgent = [
                sum(x["classes"][k]["value"] for k in ("red", "yellow")) for x in (now, before)
            ]
            show(f"  {name}: red and yellow survivors, now ÷ the release", urgent[0] / urgent[1])
            check_agreement(f"The release's {name}", min(urgent), urgent[1], _KEPT * urgent[1])
        else:
            best = min(now["value"], before["value"]) if name == "lookahead" else now["value"]
            check_agreement(f"The release's {name}", best, before["value"], margin + 1e-9 * best)
    for key, share in (("optimum", 1e-9), ("upper_bound", 1e-3)):
        if theirs.get(key):
            check_agreement(f"The release's {key}", ours[key], theirs[key], share * ours[key])


def beside_release(title: str, scenario: Any, words: tuple[str, ...], **targets: str) -> None:
    """Time a command in each state named, which is `warm` or `cold`."""
    with saved(scenario) as path:
        now, then = Command(path, words), Command(path, words, is_release=True)
        _check(now.run()[1], then.run()[1])
        for state, target in targets.items():
            timers: list[Timer] = [getattr(side, state) for side in (then, now)]
            show_ratio(f"{title}, {state}: the release ÷ now", *timers, target)


def growth(title: str, words: tuple[str, ...], usual: Any, large: Any) -> None:
    """Time and memory on a large scenario ÷ those on a usual one."""
    with saved(usual) as first, saved(large) as second:
        commands = Command(second, words), Command(first, words)
        show_ratio(f"{title}: time", *(command.warm for command in commands))
        show(
            f"{title}: memory",
            commands[0].megabytes / commands[1].megabytes,
            f"× ({commands[0].megabytes:.0f} MB)",
        )


def run() -> None:
    """Print the ratios."""
    beside_release("solve, 5 × 15", city(5, 15, 300), ("solve",), warm="0.87")
    beside_release("finite, 3 × 3", city(3, 3, 57), _FINITE, warm="0.87")
    growth("solve, 3,000 casualties ÷ 300", ("solve",), city(5, 15, 300), city(5, 15, 3000))
    growth("finite, 3 × 3, 10 times the states", _FINITE, city(3, 3, 57), city(3, 3, 87))
    growth("the bound, 10 times the routes", BOUND, city(10, 30, 600), city(30, 100, 6000))
