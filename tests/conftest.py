import os
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

from support.commands import run_command

os.environ["MPLBACKEND"] = "Agg"  # No test opens a window.

# Seeded, and with no deadline, because a first call compiles the kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs `casevac ARGUMENTS` in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return partial(run_command, capsys, monkeypatch)


@pytest.fixture
def short_search(monkeypatch):
    """For tests of a schedule's form, not its quality."""
    monkeypatch.setattr("casevac.search.schedule.affordable_runs", lambda *_: 0)
