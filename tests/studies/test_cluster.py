"""A cluster that cannot run a study gives one line that says why. Each test starts its own."""

import logging
import subprocess
import sys
import threading

import pytest
from distributed import LocalCluster

from casevac.studies import cluster as engine

LOCAL = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
STUDY = "study", "ec1", "--instances", "2", "--scheduler"


@pytest.fixture(autouse=True)
def restore_logging():
    """After a failure the command leaves it off, as the process is about to end."""
    yield
    logging.disable(logging.NOTSET)


@pytest.fixture
def empty_cluster():
    with LocalCluster(n_workers=0, processes=False, silence_logs=50, **LOCAL) as cluster:
        yield cluster


@pytest.fixture
def start_dask(tmp_path):
    """Runs the dask command where `casevac` is a module of this text, and returns its address."""
    processes = []

    def start(text, *arguments):
        (tmp_path / "casevac.py").write_text(text)  # `python -m` looks in its own folder first.
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        line = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True))
        ready = (line for line in processes[-1].stderr if "Scheduler at" in line or "Regis" in line)
        return next(ready).split()[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def assert_one_line(status, err, *words):
    [line] = err.splitlines()
    assert (status, line[:7]) == (1, "Error: ")
    assert [word for word in words if word not in line] == []


MISSING = "raise ModuleNotFoundError(\"No module named 'casevac'\")"


def test_no_workers(command, empty_cluster, monkeypatch):
    monkeypatch.setattr(engine, "_FIRST_WORKER_SECONDS", 0)
    outcome = command(*STUDY, address := empty_cluster.scheduler_address)
    assert_one_line(outcome.status, outcome.err, "has no workers", f"`dask worker {address}`")


@pytest.mark.parametrize(
    ("module", "words"),
    [(MISSING, "cannot import casevac"), ("__version__ = '0.0.1'", "has casevac 0.0.1")],
    ids=["missing", "older"],
)
def test_a_worker_without_our_casevac(command, empty_cluster, start_dask, module, words):
    start_dask(module, "worker", empty_cluster.scheduler_address, "--no-nanny")
    outcome = command(*STUDY, empty_cluster.scheduler_address)
    assert_one_line(outcome.status, outcome.err, "The worker at", words, "Install casevac")


def test_a_scheduler_without_casevac(command, start_dask):
    outcome = command(*STUDY, start_dask(MISSING, "scheduler", "--port", "0"))
    assert_one_line(outcome.status, outcome.err, "The scheduler at", "cannot import casevac")


def test_a_lost_scheduler():
    with LocalCluster(n_workers=0, processes=False, silence_logs=50, **LOCAL) as cluster:
        line = [sys.executable, "-m", "casevac", *STUDY, cluster.scheduler_address]
        process = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
        while not cluster.scheduler.tasks and process.poll() is None:
            threading.Event().wait(0.1)
    try:
        err = process.communicate(timeout=100)[1]
    finally:
        process.kill()
    assert_one_line(process.returncode, err, "was lost")
