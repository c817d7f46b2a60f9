"""When the machine fails a command: one clear line, the right status, and no partial file."""

import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import casevac

CASEVAC = [sys.executable, "-m", "casevac"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs Linux's devices.")


def assert_one_line(status, err, words):
    assert status not in (0, None)
    [line] = err.splitlines()
    assert line.startswith("Error: ")
    assert words in line


@pytest.mark.parametrize("folder", ["missing", pytest.param("/proc", marks=on_linux)])
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("simulate bad.toml --log", "log.csv"),
        ("advise bad.toml --cards", "cards.html"),
        ("sweep bad.toml --vary beds --values 1,2 --csv", "table.csv"),
        ("sweep bad.toml --vary beds --values 1,2 --plot", "plot.png"),
        ("schedule bad.toml -o", "list.csv"),
        ("report bad.toml -o", "page.html"),
        ("export bad.toml -o", "model.lp"),
        ("new --hospitals bad.toml --site A,1,2,3 -o", "new.toml"),
    ],
)
def test_the_output_is_tried_before_the_input_is_even_read(command, arguments, folder, name):
    Path("bad.toml").write_text("not a scenario")
    outcome = command(*arguments.split(), Path(folder, name))
    assert outcome.status == 2
    assert_one_line(outcome.status, outcome.err, name)


def test_a_study_tries_its_folder_before_any_instance(command, monkeypatch):
    monkeypatch.setattr("casevac.studies.engines.run_instance", pytest.fail)
    Path("out/ec1-summary.csv").mkdir(parents=True)
    outcome = command("study", "ec1", "--instances", 1, "--jobs", 1, "--out", "out")
    assert outcome.status == 2
    assert_one_line(outcome.status, outcome.err, "ec1-summary.csv")


def test_auto_keeps_the_plans_when_no_evaluation_can_finish(command):
    endless = casevac.Scenario.from_arrays(
        rates=[[6, 2, 4, 3]], ambulances=3, beds=1, service_rate=[4, 7, 2, 3], discount_rate=1e-9
    )
    casevac.save(endless, "endless.toml")
    result = command("solve", "endless.toml", "--json").json()
    assert set(result["plans"]) == {"st-f", "st-g", "st-o"}
    assert "pih-g" in result["evaluation"]["skipped"]
    assert any("skipped" in note for note in result["evaluation"]["notes"])


@on_linux
@pytest.mark.parametrize(
    "arguments", ["examples boston", "compare by-hand", "compare by-hand --json"]
)
def test_a_full_disk_under_standard_output(arguments):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*CASEVAC, *arguments.split()], stdout=full, stderr=subprocess.PIPE)
    assert_one_line(done.returncode, done.stderr.decode(), "No space left")


@on_linux
@pytest.mark.parametrize("arguments", ["export boston -o out.lp", "new -o out.xlsx"])
def test_a_file_that_cannot_be_finished_is_not_left_half_written(tmp_path, arguments):
    limited = ["prlimit", "--fsize=500", *CASEVAC, *arguments.split()]
    done = subprocess.run(limited, cwd=tmp_path, capture_output=True, text=True)
    assert_one_line(done.returncode, done.stderr, "cannot be written")
    assert list(tmp_path.iterdir()) == []


def test_a_lack_of_memory(command, monkeypatch):
    def fail(*arguments, **keywords):
        raise MemoryError

    monkeypatch.setattr("casevac.simulation.simulator.gathered", fail)
    outcome = command("simulate", "las-vegas", "--policies", "nearest", "--replications", 10)
    assert_one_line(outcome.status, outcome.err, "memory")


@on_linux
def test_the_bound_shows_progress_and_gives_way_to_ctrl_c(tmp_path):
    """The solver never returns, and ignores Python's signals, so only the guard can end this."""
    stuck = (
        "import ctypes, highspy, os; from casevac.cli.main import main\n"
        "terminal = os.dup(2)\n"
        "def run(self):\n"
        "    os.write(terminal, b'<stuck>'); lock = ctypes.create_string_buffer(64)\n"
        "    for _ in range(2): ctypes.CDLL(None).pthread_mutex_lock(lock)\n"
        "highspy.Highs.run = run; main()"
    )
    arguments = "simulate las-vegas --policies nearest --bound --log log.csv".split()  # noqa: SIM905
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [sys.executable, "-c", stuck, *arguments],
        cwd=tmp_path,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        shown = b""
        while not (b"<stuck>" in shown and b"Solving the bound" in shown):
            assert select.select([screen], [], [], 60)[0], shown
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_truncated_cache_is_rebuilt(tmp_path, damaged):
    def advice():
        arguments = [*CASEVAC, "advise", "by-hand", "--policy", "nearest", "--json"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(arguments, env=environment, capture_output=True, check=True).stdout

    before, sizes = advice(), {}
    for path in tmp_path.rglob(damaged):
        sizes[path] = path.stat().st_size // 2
        os.truncate(path, sizes[path])
    assert advice() == before
    assert sizes
    assert all(path.stat().st_size > size for path, size in sizes.items())


def test_auto_keeps_the_plans_when_the_exact_model_fails_on_the_way(command, monkeypatch):
    def fail(*arguments):
        raise casevac.SolverError("The queue equations did not converge.")

    monkeypatch.setattr("casevac.mdp.unlimited.grid.solve", fail)
    casevac.save(casevac.load("by-hand").replace(casualties=None), "endless.toml")
    outcome = command("solve", "endless.toml")
    assert outcome.status == 0
    assert "Static plans" in outcome.out
    assert "did not converge" in " ".join(outcome.out.split())


@on_linux
def test_a_study_stopped_by_ctrl_c_says_nothing_of_its_workers(tmp_path):
    process = subprocess.Popen(
        [*CASEVAC, "study", "ec1", "--instances", "5000", "--jobs", "2", "--out", tmp_path],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        journal = tmp_path / "ec1.jsonl"
        while not journal.exists() or journal.read_text().count("\n") < 40:  # The workers are busy.
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)
    finally:
        process.kill()
