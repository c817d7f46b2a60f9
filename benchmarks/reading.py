"""The readers at one size and at ten times it: a hospital list, and a table of pairs."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from casevac import Scenario
from casevac.scenarios.hospitals.selection import ListOptions, select

from .timing import show, show_ratio, timer

HOSPITALS = 7596  # With 34 columns, as many as the HIFLD list of 2020.


def hospital_list(folder: Path, times: int) -> Callable[[], object]:
    """Reads a list spread over the United States."""
    rng, path = np.random.default_rng(0), folder / f"hospitals-{times}.csv"
    others = "".join(f",OTHER{k}" for k in range(27))
    rows = (
        f"HOSPITAL {k},GENERAL ACUTE CARE,OPEN,{north},{east},200,LEVEL II" + f",FIELD {k:07}" * 27
        for k, (north, east) in enumerate(
            rng.uniform([30, -120], [45, -75], (times * HOSPITALS, 2))
        )
    )
    path.write_text("\n".join([f"NAME,TYPE,STATUS,LATITUDE,LONGITUDE,BEDS,TRAUMA{others}", *rows]))
    return partial(select, path, np.array([[40.0, -100.0]]), ListOptions(100))


def pair_table(folder: Path, times: int) -> Callable[[], object]:
    """Reads 100,000 × `times` pairs."""
    sites, facilities, path = range(100 * times), range(1000), folder / f"pairs-{times}.csv"
    rows = (f"S{i},H{j},{5 + (i + j) % 50}" for i in sites for j in facilities)
    path.write_text("\n".join(["from_id,to_id,travel_time", *rows]))
    return partial(
        Scenario,
        time_unit="hours",
        half_life=2,
        locations=[{"name": f"S{i}", "ambulances": 1} for i in sites],
        facilities=[{"name": f"H{j}", "beds": 1, "treatment_time": 1} for j in facilities],
        travel={"file": path},
    )


def _peak(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run() -> None:
    """Print the ratios."""
    with tempfile.TemporaryDirectory() as folder:
        for what, make in (("75,960 hospitals", hospital_list), ("a million pairs", pair_table)):
            small, large = (make(Path(folder), times) for times in (1, 10))
            show_ratio(f"{what} ÷ a tenth as many: time", timer(large), timer(small), "near 10", 3)
            most = _peak(large)
            show("  memory", most / _peak(small), f"× ({most / 2**20:.0f} MB)", "near 10")
