"""The waits that users meet, each beside the last release and on three scenarios."""

import tempfile
from pathlib import Path

import numpy as np

from casevac import load
from casevac.scenarios.generate.incidents import triaged_instance

from .commands import BOUND, beside_release, city
from .release import Interpreter
from .timing import check_agreement, show_ratio

_READING = """
import casevac
def total_rate(path, sites, facilities):
    return casevac.Scenario(
        time_unit="minutes", half_life=120, travel={"file": path},
        locations=[{"name": f"S{i}", "ambulances": 1} for i in range(sites)],
        facilities=[{"name": f"H{j}", "beds": 1, "treatment_time": 60} for j in range(facilities)],
    ).travel_rates.sum()
"""
# The header, the form of a row, and the number of locations.
_TABLES = {
    "whole minutes": ("from_id,to_id,travel_time", "S{0},H{1},{2:.0f}", 200),
    "decimals, all different": ("origin,destination,minutes", "S{0},H{1},{2:.6f}", 400),
    "semicolons, five columns": ("n;from;to;minutes;km", "{3};S{0};H{1};{2:.2f};{2:.1f}", 50),
}


def _tables() -> None:
    rng = np.random.default_rng(0)
    with (
        tempfile.TemporaryDirectory() as folder,
        Interpreter(_READING) as now,
        Interpreter(_READING, is_release=True) as then,
    ):
        for title, (header, form, sites) in _TABLES.items():
            path, times = Path(folder, "pairs.csv"), rng.uniform(3, 60, (sites, 200_000 // sites))
            cells = enumerate(np.ndenumerate(times))
            path.write_text("\n".join([header, *(form.format(*at, t, n) for n, (at, t) in cells)]))
            code = f"answer = total_rate({str(path)!r}, *{times.shape})"
            total = now.run(code)[1]
            check_agreement("The release", total, then.run(code)[1], 1e-12 * total)
            timers = (lambda side=side, code=code: side.run(code)[0] for side in (then, now))
            show_ratio(f"200,000 pairs, {title}: the release ÷ now", *timers, "3")


def run() -> None:
    """Print the ratios."""
    small = {"las-vegas": load("las-vegas").to_dict(), "2 × 2": city(2, 2, 40)}
    for name, scenario in (small | {"3 × 3": city(3, 3, 15)}).items():
        beside_release(f"solve, {name}", scenario, ("solve",), cold="2")
    triaged = {
        "rail-crash": load("rail-crash").to_dict(),
        "1 × 7, 90": triaged_instance(1, 0, (1, 7, 90)).to_dict(),
        "3 × 8, 120": triaged_instance(1, 1, (3, 8, 120)).to_dict(),
    }
    with tempfile.TemporaryDirectory() as folder:
        page = str(Path(folder, "report.html"))
        for words, targets in (
            (("solve",), {"cold": "1.5"}),
            (("schedule",), {"warm": "2"}),
            (("report", "-o", page), {"warm": "2"}),
            (("schedule", "--additions"), {"warm": "3"}),
        ):
            for name, scenario in triaged.items():
                title = " ".join(word for word in words if word not in ("-o", page))
                beside_release(f"{title}, {name}", scenario, words, **targets)
    for seed in range(3):
        beside_release(
            f"the bound, 10 × 30, map {seed}", city(10, 30, 600, seed), BOUND, warm="1.6"
        )
    _tables()
