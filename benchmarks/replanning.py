"""Advice and a new list part-way through, in a running process, beside the quickest command."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import casevac
from casevac.scenarios.generate.incidents import triaged_instance
from casevac.scenarios.variants import with_uncertainty

from .timing import show_ratio, timer

SIZE = 3, 10, 200  # Locations, facilities and casualties.
MINUTE = 15  # Early, so that most of the casualties are still to be moved.


def _times(uncertainty: str, path: Path) -> None:
    s = with_uncertainty(triaged_instance(0, 0, SIZE), uncertainty)
    casevac.save(s, path)
    line = [sys.executable, "-m", "casevac", "simulate", str(path)]
    line += ["--policies", "nearest", "--replications", "10"]
    quickest = timer(partial(subprocess.run, line, check=True, capture_output=True))
    plan = casevac.schedule(s)
    now = casevac.simulate(s, policies=[plan], replications=2).situation(MINUTE)
    jobs = {
        "advice": (partial(casevac.advise, s, now=now), 0.25),
        "revising the list in use": (partial(casevac.schedule, s, now=now, keep=plan), 2),
        "a list, with none in use": (partial(casevac.schedule, s, now=now), 2),
    }
    quickest()
    for name, (job, most) in jobs.items():
        job()  # The first advice fits lookahead to the whole incident.
        title = f"uncertainty {uncertainty}: {name} ÷ simulate"
        show_ratio(title, timer(job), quickest, f"{most} or less")


def run() -> None:
    """Print the ratios."""
    with tempfile.TemporaryDirectory() as folder:
        for uncertainty in ("none", "wide"):
            _times(uncertainty, Path(folder, "incident.json"))
